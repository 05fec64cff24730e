"""A sweep's jobs have the configs that Hydra gives."""

from greylab._cli.composition import composer, register_components
from greylab._cli.expansion import job_configs


def test_a_sweep_has_the_configs_that_hydra_composes():
    register_components()
    words = ["model=gm,nn", "++base.window=null,4,5", "++base.anchor=true,false", "seed=1,2"]
    jobs = list(job_configs(words))
    assert len({tuple(overrides) for overrides, _ in jobs}) == 24
    with composer() as composed:
        assert [config for _, config in jobs] == [composed(overrides) for overrides, _ in jobs]

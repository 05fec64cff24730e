"""Each quick way gives what the plain way gives."""

import pickle

import numpy as np
import pytest
from support import ENERGY, long_frame

import greylab
from greylab._cli.composition import composer, register_components
from greylab._cli.expansion import job_configs
from greylab._numerics.network import Network
from greylab._numerics.objective import Objective
from greylab._numerics.populations import link_losses, tanh
from greylab._numerics.series import Series
from greylab._pipeline.compose import compose
from greylab._pipeline.pipeline import _generator
from greylab_plugins.nfln_choquet.integrals import choquet, choquet_by_time


def test_tanh():
    x = np.concatenate([np.linspace(-30, 30, 2001), [1e-300, -np.inf]])
    assert [tanh(value) for value in x] == pytest.approx(np.tanh(x), rel=1e-15, abs=0)
    assert np.isnan(tanh(np.nan))


def test_population_losses():
    rng = np.random.default_rng(0)
    z, reach, target = rng.normal(size=(7, 11)), rng.random(7), rng.normal(size=7)
    assert link_losses(z, reach, target) == pytest.approx(
        np.abs(reach * np.tanh(z.T) - target).mean(axis=1), rel=1e-13
    )
    network = Network(3, 4, logistic=True)
    objective = network.objective(rng.normal(size=(7, 3)), reach, 2, rng)
    members = objective.draw(11, rng)
    squares = objective.residuals(members) ** 2
    assert objective.loss(members) == pytest.approx(squares.mean(axis=1), rel=1e-13)
    features, genes = rng.normal(size=(5, 7)), rng.random((11, 6))
    assert (
        pytest.approx(choquet(features)(genes[:, :-1]) + genes[:, -1:])
        == choquet_by_time(features)(genes).T
    )


@pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")
@pytest.mark.parametrize("anchor", [False, True])
@pytest.mark.parametrize("corrector", ["last", "markov", "persist", {"name": "trig", "period": 6}])
def test_a_corrected_panel_is_its_series_one_by_one(corrector, anchor):
    rows = 100 * np.exp(np.random.default_rng(0).normal(0.02, 0.05, (6, 14)).cumsum(axis=1))
    rows[0] = 5
    chosen = {"base": {"anchor": anchor}, "corrector": corrector}
    assert compose("gm", **chosen).batched
    frame = long_frame(**{f"s{index}": row for index, row in enumerate(rows)})
    alone = [greylab.Forecaster(**chosen).fit(row).predict(3) for row in rows]
    assert greylab.forecast(frame, 3, **chosen)["yhat"].to_numpy() == pytest.approx(np.ravel(alone))


@pytest.mark.parametrize("name", ["auto", "greynet"])
def test_fitted_values_come_when_asked_for(name):
    model = greylab.Forecaster(name).fit(ENERGY[:-1]).update(ENERGY[-1])
    whole, before = compose(name).fit(Series(ENERGY), 0), model.predict(3)
    assert before == pytest.approx(whole.predict(3))
    assert pickle.loads(pickle.dumps(model)).fitted_ == pytest.approx(whole.fitted)
    assert model.residuals_ == pytest.approx(ENERGY - whole.fitted)
    assert model.predict(3).tolist() == before.tolist()


def test_a_sweep_has_the_configs_that_hydra_composes():
    register_components()
    words = ["model=gm,nn", "++base.window=null,4,5", "++base.anchor=true,false", "seed=1,2"]
    jobs = list(job_configs(words))
    assert len({tuple(overrides) for overrides, _ in jobs}) == 24
    with composer() as composed:
        assert [config for _, config in jobs] == [composed(overrides) for overrides, _ in jobs]


def test_svr_refuses_a_length_that_takes_too_long():
    with pytest.raises(greylab.InputError, match="at most 30,000 points"):
        greylab.Forecaster("svr").fit(np.arange(1.0, 30_002))


def test_a_gradient_is_that_of_the_loss_as_given():
    ends = {"lower": np.array([-9.0]), "upper": np.array([9.0]), "start": np.zeros(1)}
    penalised = Objective(lambda x: x[:, 0] ** 2 + 5 * x[:, 0], residuals=lambda x: x, **ends)
    assert penalised.gradient(np.ones(1))[1] == pytest.approx([7], rel=1e-5)
    rounded = Objective.of_residuals(lambda x: x, loss=lambda x: (x[:, 0] ** 2).round(3), **ends)
    assert rounded.gradient(np.ones(1))[1] == pytest.approx([2], rel=1e-5)


@pytest.mark.parametrize(("inputs", "hidden"), [(3, 8), (1, 2)])
def test_the_logistic_network_is_the_linear_one_squashed(inputs, hidden):
    rng = np.random.default_rng(0)
    x, targets = rng.normal(size=(5, inputs)), np.zeros(5)
    linear, logistic = (Network(inputs, hidden, s).objective(x, targets, 1, rng) for s in (0, 1))
    (net, slopes), (output, squashed) = (o.linearize(linear.start) for o in (linear, logistic))
    assert output == pytest.approx(1 / (1 + np.exp(-net)), rel=1e-14)
    assert squashed == pytest.approx(slopes * (output * (1 - output))[:, None], rel=1e-14)


@pytest.mark.parametrize("seed", [0, 7, 2**32 - 1, 2**32])
def test_a_roles_stream_is_numpys_for_that_role_and_seed(seed):
    drawn = _generator(compose("nn").base, seed).random(3)
    assert drawn.tolist() == np.random.default_rng([0, seed]).random(3).tolist()

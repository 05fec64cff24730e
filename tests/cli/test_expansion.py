"""Every job gets the config that Hydra's own launcher gives it."""

import json
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf
from support import INPUTS, ROOT

from greylab import InputError
from greylab._cli import run, sweep
from greylab._cli.arguments import parse
from greylab._cli.composition import launch, needs_launcher, register_components
from greylab._cli.main import main
from greylab._cli.overrides import as_words

# Typed together, in any order. A phrase holds the words that need each other.
SWEEPS = [
    "model=gm,nn",
    "corrector=glob(*persist)",
    "base.window=4,5",
    "base.window=null,4",
    "base.alpha=range(0.25,0.75,0.25)",
    "base.alpha=1,1.0",
    "base.anchor=true,false",
    "seed=choice(2,1)",
    "level=[80] level.0=50,60",
    "base.order=[0,1,1] base.order.0=1,2",
    "base.order=[0,1,1],[1,1,1] base.order.0=2",
    "base.optimizer.steps=1,2",
    "base.optimizer.steps=1,2 base.optimizer={steps:3}",
    "base.damping=1,1.0 ~base.damping=1",
    "+case.a=1,2 ++case.a=3",
    "+case.text='a,b',\"it's\"",
]
SINGLES = [
    "base=nngm",
    "+experiment=nn-residual-energy-gm",
    "base.shift=2",
    "~base.anchor=false",
    "+horizon=2",
    "test=${base.window}",
    "seeds=${seed}",
    "+case.name=${hydra:job.name}",
    "data.path=hydra,glob(1).csv",
    "data.value='${x}'",
    "select.base.window=[4,6]",
    "hydra.job.name=other",
    "hydra.job.env_set={}",
]


def typed(phrases, most):
    return st.lists(st.sampled_from(phrases), max_size=most, unique=True)


def by_greylab(words):
    """The configs with which the command line would run its jobs."""
    configs = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweep.Sweep, "run_job", lambda *given: configs.append(given[-1]))
        patch.setattr(run, "run_job", lambda config, *_: configs.append(config))
        main(words)
    return configs


def by_hydra(words):
    configs, arguments = [], parse(words)
    flags = ["-m"] if arguments.multirun else []
    register_components()
    launch(
        lambda config: configs.append(OmegaConf.to_container(config, resolve=True)),
        [*flags, *as_words(arguments.overrides())],
    )
    return configs


def assert_the_same_configs(words):
    # As JSON, so that 1, 1.0 and true differ.
    assert json.dumps(by_greylab(words)) == json.dumps(by_hydra(words))


@pytest.mark.slow
@pytest.mark.parametrize("phrase", SWEEPS)
def test_each_kind_of_sweep(cli, phrase):
    assert_the_same_configs(["-m", *phrase.split()])


@pytest.mark.slow
@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.tuples(typed(SWEEPS, 2), typed(SINGLES, 3))
    .map(lambda both: both[0] + both[1])
    .flatmap(st.permutations)
)
@example(["base.window=4,5", "test=${base.window}"])
@example(["model=gm,nn", "base.window=null,4", "base.alpha=1,1.0"])
@example(["+case.name=${hydra:job.name}"])
def test_generated_overrides(cli, phrases):
    words = " ".join(phrases).split()
    words += ["-m"] if set(phrases) & set(SWEEPS) else []
    try:
        expected = by_hydra(words)
    except InputError:
        assert cli(*words).status == 2
    else:
        assert json.dumps(by_greylab(words)) == json.dumps(expected)


@pytest.mark.slow
def test_an_interpolation_follows_the_swept_value(cli):
    configs = by_greylab(["-m", "base.window=4,5", "test=${base.window}"])
    assert [config["test"] for config in configs] == [4, 5]


def test_only_hydras_own_syntax_needs_the_launcher():
    assert not needs_launcher({}, ["data.path='hydra glob(1).csv'", "+hydration=1,2"])
    for word in ("+hydra.job.x=1", "hydra/launcher=joblib", "test=${seed}", "model=glob(*)"):
        assert needs_launcher({}, [word])


def test_conf_holds_no_interpolation():
    """Jobs that share a composition would share its value."""
    assert not [file for file in (ROOT / "conf").rglob("*.yaml") if "${" in file.read_text("utf-8")]


@pytest.mark.parametrize(
    ("words", "folder"),
    [
        ("base=dgm11 hydra.run.dir=结果/${base.name}", "结果/dgm11"),
        ("seed=3 hydra.run.dir=runs/${hydra.job.override_dirname}", "runs/seed=3,tracking=none"),
        ("-cd own experiment=mine hydra.run.dir=${hydra:job.name}-${seed}", "greylab-7"),
    ],
)
def test_hydras_folder_is_worked_out(cli, words, folder):
    Path("own/experiment").mkdir(parents=True)
    Path("own/experiment/mine.yaml").write_text("# @package _global_\nseed: 7")
    assert cli(*words.split(), "tracking=none").status == 0
    assert Path(folder, "metrics.json").is_file()


@pytest.mark.slow
def test_a_sweep_of_list_items_in_a_folder_of_hydras(cli):
    words = ["level=[80]", "level.0=50,60", "hydra.sweep.dir=${base.name}"]
    assert cli("-m", f"data.path={INPUTS / 'clean.csv'}", *words).status == 0
    saved = [yaml.safe_load(file.read_text()) for file in Path("gm11").glob("*/config.yaml")]
    assert sorted(config["level"] for config in saved) == [[50], [60]]


@pytest.mark.parametrize("flags", [[], ["-m"]])
def test_a_broken_interpolation_is_refused(cli, flags):
    result = cli(*flags, "test=${nothing}")
    assert result.status == 2
    assert "'nothing' not found" in result.err
    assert "Error executing" not in result.err


def test_a_job_is_named_and_repeated_by_the_keys_as_typed(cli, monkeypatch):
    jobs = []
    monkeypatch.setattr(
        sweep.Sweep, "_execute", lambda _, name, __, line: jobs.append((name, line))
    )
    monkeypatch.setattr(sweep.Sweep, "_report", lambda *_: None)
    main(["-m", "base.optimizer=ga,de", "base.optimizer.population=9", "model=nn"])
    command = "greylab base.optimizer=de base.optimizer.population=9 model=nn"
    assert jobs[1] == ("base.optimizer=de", command)

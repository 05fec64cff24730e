"""Hydra's words on the command line: its idioms work, and its errors are one line."""

from pathlib import Path

import pytest

from greylab._cli.main import main

OWN = {
    "broken": "a: [1\n b: 2",
    "flat": "# @package _global_\nengine: 5",
    "huge": "# @package _global_\nhydra: {sweeper: {params: {seed: 'range(1,1000000000)'}}}",
}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-m model=glob(zz*)", "matches nothing"),
        ("-m seed=glob(*)", "named choices"),
        ("-m base.alpha=interval(0,1)", "base.alpha=0,0.5,1"),
        ("~tracking=mlflow", "Write tracking=none"),
        ("-m seed=range(0,5,0)", "holds no values"),
        ("-m base.alpha=range(0,1,0.0)", "holds no values"),
        ("-m seed=shuffle(range(1,1000000000))", "more than 10,000 jobs"),
        ("-m seed=range(200) horizon=range(200)", "more than 10,000 jobs"),
        ("-m -cd own experiment=huge", "more than 10,000 jobs"),
        ("-m hydra/launcher=joblib hydra.launcher.n_jobs=0", "at least 1"),
        ("-m hydra/launcher=joblib hydra.launcher.batch_size=0", "batch_size"),
        ("-cd own experiment=broken", "broken.yaml"),
        ("-cd own experiment=flat", "group of settings"),
        ("--cfg nothing", "job or hydra or all"),
        ("--cfg job --package nothing", "such as base"),
        ("hydra.run.dir=${x", "out=results"),
        ("out=~no-such-user/x", "home folder"),
        ("-sc", "install=bash"),
        ("view=forecasts", "Add -m"),
        ("-m metric=mape", "Unknown metric"),
        ("model=nn seeds=10000 horizon=10000 level=[80,95] test=0", "take seeds=2498"),
    ],
)
def test_a_refusal_is_one_line(cli, line, message):
    Path("own/experiment").mkdir(parents=True)
    for name, text in OWN.items():
        Path(f"own/experiment/{name}.yaml").write_text(text)
    result = cli(*line.split())
    errors = [each for each in result.err.splitlines() if each.startswith("error: ")]
    assert (result.status, len(errors)) == (2, 1)
    assert message in errors[0]
    assert not list(Path().glob("outputs/*"))


def test_hydras_idioms(cli):
    assert "paper: nn-residual" in cli("+experiment=nn-residual-energy-gm", "--cfg", "job").out
    first = cli("-m", "--cfg", "job", "model=glob(*naive)")
    assert "name: naive" in first.out
    assert "first of 2 jobs" in first.err
    assert cli("hydra.run.dir=run-${now:%Y}").status == 0
    assert list(Path().glob("run-2*/metrics.json"))


def test_tab_completion(capsys, monkeypatch):
    monkeypatch.setenv("COMP_LINE", "greylab corrector=mark")
    assert main(["-sc", "query=bash"]) == 0
    assert "corrector=markov" in capsys.readouterr().out


def test_an_unexpected_error_is_one_line(cli, monkeypatch):
    monkeypatch.delenv("GREYLAB_TRACEBACK")
    monkeypatch.setattr("greylab._cli.run.parse", lambda words: 1 / 0)
    assert cli("model=gm").err.startswith("error: Unexpected ZeroDivisionError")

import json
import subprocess
import sys
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points

import numpy as np
import pytest
from support import ROOT, finish, start

from greylab import Forecaster, InputError
from greylab._pipeline.registry import Registry
from greylab.plugin import Base, Corrector, Fit, Optimizer, Solution
from greylab.testing import check_component


def install(project, target):
    """Build the project's wheel and unpack it, without touching this environment."""
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, project], check=True)
    return str(target)


@pytest.mark.slow
def test_the_wheel_runs_outside_the_checkout(tmp_path):
    site = install(ROOT, tmp_path / "site")
    out, _ = finish(start(tmp_path, "corrector=markov", "tracking=none", PYTHONPATH=site))
    assert "3.90" in out
    finish(start(tmp_path, "model=greynet", "level=80", "tracking=none", PYTHONPATH=site))
    (tmp_path / "where.py").write_text("from greylab._pipeline.conf import CONF; print(CONF)")
    assert finish(start(tmp_path, module="where", PYTHONPATH=site))[0].startswith(site)


@pytest.mark.slow
def test_an_outside_plugin_joins_lists_sweeps_and_workers(tmp_path):
    site = {"PYTHONPATH": install(ROOT / "examples" / "greylab-fading", tmp_path / "site")}
    assert "[plugin fading]" in finish(start(tmp_path, "list", "corrector", **site))[0]
    sweep = ["-m", "model=fading-gm,nn", "corrector=fading", "seeds=3", "jobs=2"]
    out, _ = finish(start(tmp_path, *sweep, "tracking=none", "format=json", **site))
    methods = {row["method"] for row in json.loads(out)["leaderboard"]}
    assert {"fading-gm+gm11+fading", "nngm+nngm+fading"} <= methods
    assert "greylab-fading" in next(tmp_path.glob("outputs/*/nngm*/config.yaml")).read_text()


HEADER = "from greylab.plugin import hookimpl\nfrom greylab_plugins.trig import Trig\n"


@pytest.mark.parametrize(
    ("name", "source", "problem"),
    [
        ("raises", "import absent_library", "absent_library"),
        ("exits", "raise SystemExit(3)", "SystemExit"),
        ("misspelt", "@hookimpl\ndef greylab_corectors(): ...", "greylab_corectors"),
        ("unmarked", "def greylab_correctors(): ...", "@hookimpl"),
        (
            "misfiled",
            "@hookimpl\ndef greylab_bases(): return {'x': Trig}",
            "no greylab.plugin.Base",
        ),
        (
            "a_clash",
            "@hookimpl\ndef greylab_correctors(): return {'gp': Trig}",
            "'gp-sign' already",
        ),
    ],
)
def test_a_faulty_plugin_is_named_and_stops_no_other(tmp_path, monkeypatch, name, source, problem):
    (tmp_path / f"plugin_{name}.py").write_text(HEADER + source)
    monkeypatch.syspath_prepend(tmp_path)
    known = Registry(
        [EntryPoint(name, f"plugin_{name}", "greylab"), *entry_points(group="greylab")]
    )
    (message,) = known.problems
    assert f"Plugin '{name}'" in message
    assert problem in message
    assert type(known.build("corrector", "gp")).__name__ == "GPSign"


@dataclass(frozen=True, kw_only=True)
class Faulty(Corrector):
    fault: str = ""

    def fit(self, residuals, rng):
        values = residuals.values
        if self.fault == "no look-ahead":
            REMEMBERED.append(residuals.actual[-1])
            return Fit(values, lambda h: np.full(h, sum(REMEMBERED)))
        if self.fault == "awkward series":
            return Fit(values / np.abs(values).max(), np.zeros)
        if self.fault == "determinism":
            return Fit(values + np.random.default_rng().random(), np.zeros)
        return Fit(values, lambda h: np.arange(h)[::-1])


REMEMBERED = []


@pytest.mark.parametrize("fault", ["shapes", "determinism", "no look-ahead", "awkward series"])
def test_conformance_catches(fault):
    with pytest.raises(AssertionError, match=f"- {fault}:"):
        check_component(Faulty(fault=fault))


@dataclass(frozen=True, kw_only=True)
class OneShort(Base):
    def fit(self, y, rng):
        return Fit(y, lambda h: np.ones(h - 1))


def test_a_forecast_of_the_wrong_length_is_named():
    with pytest.raises(InputError, match=r"base's predict\(4\) gave 3 values"):
        Forecaster(base=OneShort()).fit([1, 2, 3, 5]).predict(4)


def test_conformance_catches_an_idle_undecorated_local_optimizer():
    class Idle(Optimizer):
        patience: int = 3

        def minimize(self, objective, rng):
            return Solution(objective.start, np.zeros(1))

    with pytest.raises(AssertionError, match=r"(?s)- settings:.*- pickling:.*- minimising:"):
        check_component(Idle)

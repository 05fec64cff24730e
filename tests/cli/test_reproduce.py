"""The verdicts of `greylab reproduce`, and the experiments that they rest on."""

import numpy as np
import pytest
import yaml

from greylab import Forecaster
from greylab._cli.reproduce import count_figures, judge
from greylab._data.signals import cosine
from greylab._pipeline.conf import options, read_option

EXPERIMENTS = {name: read_option("experiment", name) for name in options("experiment")}


@pytest.mark.parametrize(
    ("by_seed", "verdict", "within", "side"),
    [
        ([9.4], "not reproduced", 0, "lower"),
        ([9.6], "reproduced", 1, None),
        ([10.4, 10.4, 30, 1], "reproduced", 0.5, None),
        ([10.6], "not reproduced", 0, "higher"),
        ([8, 8, 8, 16], "not reproduced", 0, "lower"),  # the mean is 10
        ([8, 8, 12.2, 12.2], "not reproduced", 0, "higher"),  # and here the median is near it
    ],
)
def test_a_reproduction_needs_the_median_and_a_seed_within_tolerance(
    by_seed, verdict, within, side
):
    assert judge(np.array(by_seed), 10) == {"verdict": verdict, "within": within, "side": side}


def test_a_printed_mean_is_held_against_the_mean():
    assert judge(np.array([8, 8, 10, 14]), 10, of_mean=True)["verdict"] == "reproduced"


def test_a_figure_counts_once_by_its_best_case():
    def row(method, verdict, side=None, default=None, printed=1):
        names = {"paper": "p", "data": "d", "metric": "m", "method": method, "printed": printed}
        return names | {"verdict": verdict, "side": side, "matched_default": default}

    rows = [row("a", "reproduced", default="lags"), row("a", "under a reading")]
    rows += [row("b", "not reproduced", "lower"), row("b", "under a reading", default="lags")]
    rows += [row("c", "not reproduced", "lower"), row("c", "not reproduced", "higher")]
    rows += [row("d", "not printed", printed=None), row("e", "skipped")]
    assert count_figures(rows) == {
        "printed": 4, "reproduced": 1, "under a reading": 1, "not reproduced": 1,
        "skipped": 1, "failed": 0, "with a matched default": 1, "lower": 1,
    }  # fmt: skip


@pytest.mark.parametrize("name", [name for name in EXPERIMENTS if name.endswith("-closest")])
def test_a_closest_case_is_the_stated_one_plus_its_named_reading(name):
    stem = name.removesuffix("-closest")
    stated, reading = EXPERIMENTS.get(f"{stem}-stated") or EXPERIMENTS[stem], {}
    words = EXPERIMENTS[name]["case"]["reading"]
    for word in words.split():
        key, value = word.split("=")
        role, setting = key.split(".")
        reading.setdefault(role, {})[setting] = yaml.safe_load(value)
    assert not reading.keys() & stated.keys()
    assert EXPERIMENTS[name] == stated | reading | {"case": stated["case"] | {"reading": words}}


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("nn-residual-energy-gp-gm", "gm11+gm11+gp [residual.offset=1]"),
        ("nn-residual-energy-mlp-gm", "gm11+gm11+mlp [residual.offset=1]"),
        ("nn-residual-energy-nn-mape", "nngm+nngm+none [base.loss=mape]"),
        ("nn-residual-electricity-nn-mape", "nngm+nngm+none [base.loss=mape]"),
        ("nonadditive-fln-energy-markov-gm", "gm11+gm11+markov [residual.offset=1]"),
        ("nonadditive-fln-electricity-trig", "gm11+gm11+trig [corrector.period=23.0]"),
    ],
)
def test_a_superseded_experiment_runs_as_released(cli, name, label):
    assert cli(f"experiment={name}", "seeds=1", "format=json").json["label"] == label


@pytest.mark.slow
def test_the_spread_and_the_switching_time_come_from_the_seeds(cli):
    found = cli("reproduce", "paper=fnagm-enagm", "seeds=3", "jobs=1", "format=json").json
    y = cosine()
    models = (Forecaster("enagm", corrector={"switching_time": 0}, seed=s) for s in range(3))
    errors = np.abs([model.fit(y).residuals_ for model in models])
    wins = errors < abs(Forecaster(base="gm11-online").fit(y).residuals_)
    maes = errors[:, 20:].mean(axis=1)
    spread = [row["ours"] for row in found["spread"] if row["experiment"].endswith("cosine-enagm")]
    assert spread == pytest.approx([maes.std(ddof=1), maes.min(), maes.max()])
    row = found["switching"][0]
    assert row["ours"] == next(k for k in range(1, 99) if wins[:, k - 1 : k + 4].sum(0).min() > 1)
    expected = [wins[:, 5:12].mean(), wins[:, 12:].mean(), errors[:, 5:12].mean()]
    assert [row["wins_before"], row["wins_after"], row["mae_before"]] == pytest.approx(expected)

"""What release 0.1.0 computed and stored. These numbers never change."""

import json
import pickle
import shutil
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from support import INPUTS, ROOT, long_frame

import greylab
from greylab.plugin import Base, Fit
from greylab.testing import check_component

SAMPLES = ROOT / "tests" / "release_0_1"
MODELS = json.loads((SAMPLES / "models.json").read_text())
RUNS = ["auto", "markov", "online"]
Y = MODELS["y"]


def assert_repeats(model, released):
    np.testing.assert_allclose(model.fitted_, released["fitted"], rtol=1e-6)
    np.testing.assert_allclose(model.predict(3), released["forecast"], rtol=1e-6)


@pytest.mark.parametrize("name", MODELS["presets"])
def test_every_preset_keeps_its_numbers(name):
    released = MODELS["presets"][name]
    assert set(released["params"]) <= set(greylab.Forecaster(name).fit(Y).params_)
    # `auto` alone may improve. What it was has a name of its own.
    model = greylab.Forecaster("ensemble" if name == "auto" else name, seed=1).fit(Y)
    assert_repeats(model, released)
    if "interval" in released:
        np.testing.assert_allclose(model.predict_interval(3, 80), released["interval"], rtol=1e-6)


@pytest.mark.parametrize("name", MODELS["pickled"])
def test_a_pickle_opens_with_its_numbers(name):
    model = pickle.loads((SAMPLES / "models.pickle").read_bytes())[name]
    assert_repeats(model, MODELS["pickled"][name])
    assert len(model.update(91).fitted_) == len(Y) + 1


@dataclass(frozen=True, kw_only=True)
class Mean(Base):
    stochastic = False

    def fit(self, y, rng):
        assert type(y) is np.ndarray
        return Fit(np.full(len(y), y.mean()), lambda h: np.full(h, y.mean()))


def test_a_plugin_that_takes_a_bare_vector():
    check_component(Mean)
    assert greylab.Forecaster(base=Mean(window=4)).fit(Y).predict(1) == [np.mean(Y[-4:])]
    quarters = long_frame(a=Y).assign(ds=pd.period_range("2000Q1", periods=len(Y), freq="Q"))
    assert list(greylab.forecast(quarters, 2, base=Mean())["yhat"]) == [np.mean(Y)] * 2


@pytest.mark.parametrize("name", RUNS)
def test_a_saved_config_repeats_its_numbers(cli, name):
    shutil.copy(INPUTS / "models" / "seasonal_quarters.csv", ".")
    stored = json.loads((SAMPLES / name / "metrics.json").read_text())
    again = cli(f"config={SAMPLES / name}", "out=again", "format=json")
    assert "differs" not in again.err
    assert (again.json["data"], again.json["split"]) == (stored["data"], stored["split"])
    for key in ("metrics", "params", "future_params"):
        for item, value in stored[key].items():
            assert again.json[key][item] == pytest.approx(value, rel=1e-6), item
    old, new = (pd.read_csv(f"{folder}/forecast.csv") for folder in (SAMPLES / name, "again"))
    pd.testing.assert_frame_equal(new, old, rtol=1e-6)


@pytest.mark.slow
def test_tracked_runs_still_compare(cli, tmp_path):
    from mlflow import MlflowClient
    from mlflow.entities import Metric, Param

    from greylab._cli.main import main

    shutil.copy(INPUTS / "models" / "seasonal_quarters.csv", ".")
    assert main(["data.path=seasonal_quarters.csv", "model=dgm11"]) == 0
    uri = f"sqlite:///{tmp_path}/mlruns/mlflow.db"
    client = MlflowClient(uri)
    for name in RUNS:
        stored = json.loads((SAMPLES / name / "mlflow.json").read_text())
        run = client.create_run("1", tags=stored["tags"]).info.run_id
        metrics = [Metric(key, value, 0, step) for key, value, step in stored["metrics"]]
        client.log_batch(run, metrics, [Param(*pair) for pair in stored["params"].items()])
        client.log_artifacts(run, str(SAMPLES / name))
        client.set_terminated(run)
    board = cli("compare", "format=json", f"tracking.uri={uri}").json["leaderboard"]
    rows = {row["method"]: row for row in board}
    for name in RUNS:
        stored = json.loads((SAMPLES / name / "metrics.json").read_text())
        row = rows[stored["label"].replace("+gm11+none", "")]
        assert row["mean"] == stored["metrics"]["test_mape"]
    # A new run on the same file is ranked together with the stored one.
    old, new = rows["auto [base.damping=0.95]"], rows["dgm11"]
    assert (old["digest"], old["split"]) == (new["digest"], new["split"])
    assert main(["data.path=seasonal_quarters.csv", "model=auto", "base.damping=0.95"]) == 0
    board = cli("compare", "format=json", f"tracking.uri={uri}").json["leaderboard"]
    means = {row["method"]: row["mean"] for row in board}
    assert means["auto [base.damping=0.95]"] < means["ensemble [base.damping=0.95]"] == old["mean"]

"""What release 0.2.0 computed and stored. These numbers never change."""

import gzip
import json
import pickle
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import greylab

SAMPLES = ROOT / "tests" / "release_0_2"
RECORDED = json.loads((SAMPLES / "models.json").read_text())
RUNS = ["auto", "select", "markov"]
RELEASED_AUTO = "blend"  # the name that the `auto` of this release has now
# Corrected results: these were not given the period. Their plugin's tests hold the right numbers.
CORRECTED = [({"model": name}, "quarters") for name in ("arima", "ets", "theta")]
# AutoARIMA's fits to four or five points (here or in the backtests) vary with the processor.
UNSTEADY = [({"model": "arima"}, case) for case in ("five points", "mixed signs")]
KEPT = [each for each in RECORDED["models"] if (each["choices"], each["case"]) not in CORRECTED]


def assert_repeats(model, released):
    close = {"rtol": 1e-6, "atol": 1e-9}
    np.testing.assert_allclose(model.fitted_, released["fitted"], **close)
    np.testing.assert_allclose(model.predict(3), released["forecast"], **close)
    if "interval" in released:
        np.testing.assert_allclose(model.predict_interval(3, 80), released["interval"], **close)
    assert set(released["params"]) <= set(model.params_)


@pytest.mark.parametrize(
    "released", KEPT, ids=lambda r: "-".join([*r["choices"].values(), r["case"]])
)
def test_every_component_and_preset_keeps_its_numbers(released):
    case, choices = RECORDED["cases"][released["case"]], released["choices"]

    def fitted(**changes):
        model = greylab.Forecaster(**choices | changes, period=case.get("period"))
        return model.fit(case["y"], case.get("X"))

    if choices.get("model") == "auto":
        assert set(released["params"]) <= set(fitted().params_)
        assert_repeats(fitted(model=RELEASED_AUTO), released)
    elif (choices, released["case"]) in UNSTEADY:
        np.testing.assert_allclose(fitted().predict(3), released["forecast"], rtol=0.01)
    else:
        assert_repeats(fitted(), released)


@pytest.mark.parametrize("name", RECORDED["pickled"])
def test_a_pickled_forecaster_opens_with_its_numbers(name):
    model = pickle.loads((SAMPLES / "models.pickle").read_bytes())[name]
    assert_repeats(model, RECORDED["pickled"][name])
    points = len(model.fitted_)
    assert len(model.update(91).fitted_) == points + 1


@pytest.mark.parametrize("name", RUNS)
def test_a_saved_config_repeats_its_numbers(cli, name):
    shutil.copy(SAMPLES / "sales.csv", ".")
    stored = json.loads((SAMPLES / name / "metrics.json").read_text())
    again = cli(f"config={SAMPLES / name}", "out=again", "format=json")
    assert "differs" not in again.err
    assert (again.json["data"], again.json["split"]) == (stored["data"], stored["split"])
    for item, value in stored["metrics"].items():
        assert again.json["metrics"][item] == pytest.approx(value, rel=1e-6), item
    for key in ("params", "future_params"):
        for item, value in stored[key].items():
            if not item.startswith("select."):  # these name `auto`
                assert again.json[key][item] == pytest.approx(value, rel=1e-6), item
    old, new = (pd.read_csv(f"{folder}/forecast.csv") for folder in (SAMPLES / name, "again"))
    pd.testing.assert_frame_equal(new, old, rtol=1e-6)
    old, new = (pd.read_csv(f"{folder}/series.csv") for folder in (SAMPLES / name, "again"))
    assert list(new)[: old.shape[1]] == [c.replace("=auto]", f"={RELEASED_AUTO}]") for c in old]


@pytest.mark.slow
def test_a_store_opens_in_another_folder_and_takes_new_runs(cli, tmp_path):
    (tmp_path / "mlruns").mkdir()
    with closing(sqlite3.connect(tmp_path / "mlruns" / "mlflow.db")) as store:
        store.executescript(gzip.decompress((SAMPLES / "mlflow.sql.gz").read_bytes()).decode())
        runs = store.execute("SELECT run_uuid FROM runs ORDER BY start_time").fetchall()
    for name, (run,) in zip(RUNS, runs, strict=True):
        shutil.copytree(SAMPLES / name, tmp_path / "mlruns" / "artifacts" / run / "artifacts")
    from greylab._cli.main import main

    assert main(["data=china_energy", "protocol=rolling", "protocol.window=8"]) == 0
    board = cli("compare", "format=json").json["leaderboard"]
    stored = {name: json.loads((SAMPLES / name / "metrics.json").read_text()) for name in RUNS}
    assert {each["metrics"]["test_mape"] for each in stored.values()} <= {r["mean"] for r in board}
    views = cli("compare", "view=forecasts", "format=json").json["forecasts"]
    (energy,) = [view for view in views if view["data"] == "china_energy"]
    assert sorted(energy["methods"]) == ["gm11", "gm11+gm11+markov"]
    old = pd.read_csv(SAMPLES / "markov" / "forecast.csv")["yhat"].dropna()
    shown = pd.DataFrame(energy["rows"])["gm11+gm11+markov"].dropna()
    np.testing.assert_allclose(shown, old)

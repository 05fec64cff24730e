"""`scenario`: several futures of the drivers, and a forecast for each."""

import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import INPUTS

import greylab
from greylab import InputError
from greylab._experiment.comparing.entries import entry_of_folder

pytestmark = pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")

FILE = INPUTS / "plans" / "scenarios.csv"
SHEET = pd.read_csv(FILE)
PANEL = pd.concat(
    [SHEET.assign(port="east"), SHEET.assign(port="west", freight=SHEET["freight"] ** 0.5)],
    ignore_index=True,
)
ONE = {"model": "auto", "value": "freight", "drivers": "income", "level": 80}
EACH = ONE | {"scenario": "scenario"}
WORDS = ["data.value=freight", "data.drivers=income", "data.scenario=scenario"]


def alone(table, name):
    own = table[table["scenario"].fillna(name) == name]
    return own.drop(columns="scenario").reset_index(drop=True)


@pytest.mark.parametrize("table", [SHEET, PANEL], ids=["one", "panel"])
def test_each_scenario_is_the_run_of_its_rows_alone(table):
    ahead, result = greylab.forecast(table, **EACH), greylab.evaluate(table, **EACH)
    assert ahead.columns[-1] == result.forecast.columns[-1] == result.series.columns[-1]
    for name in ("low", "high"):
        own = greylab.evaluate(alone(table, name), **ONE)
        pd.testing.assert_frame_equal(alone(result.forecast, name), own.forecast)
        pd.testing.assert_frame_equal(alone(result.series, name), own.series)
        pd.testing.assert_frame_equal(
            alone(ahead, name), greylab.forecast(alone(table, name), **ONE)
        )
        assert (result.metrics, result.counts) == (own.metrics, own.counts)


@pytest.mark.slow
def test_the_offered_settings_give_two_forecasts_in_every_output(cli, tmp_path):
    refused = cli(FILE)
    assert refused.status == 2
    assert shlex.split(refused.err.strip().removesuffix("."))[-3:] == WORDS
    printed = cli(FILE, *WORDS, "out=run", "format=json").json
    assert [row["scenario"] for row in printed["series"]] == ["low", "high"]
    assert printed["counts"]["series"] == 1
    table = pd.read_csv(tmp_path / "run" / "forecast.csv")
    assert table["scenario"].fillna("").tolist() == [""] * 14 + ["low"] * 3 + ["high"] * 3
    last = table[table["ds"] == 2027]["yhat"]
    np.testing.assert_allclose(last, 5.02 * np.array([145.6, 173.5]), rtol=0.02)
    first_sheet = openpyxl.load_workbook(tmp_path / "run" / "forecast.xlsx").worksheets[0]
    assert {"low", "high"} <= {cell for row in first_sheet.values for cell in row}
    again = cli("config=run/config.yaml", "format=json").json
    assert again["forecast"] == printed["forecast"]


@pytest.mark.slow
def test_a_result_from_a_frame_is_repeated_from_its_folder(cli, tmp_path):
    result = greylab.evaluate(
        PANEL.rename(columns={"scenario": "case"}), **ONE, scenario="case", exclude=2017
    )
    result.save(tmp_path / "saved")
    again = pd.DataFrame(cli("config=saved/config.yaml", "format=json").json["forecast"])
    pd.testing.assert_frame_equal(again, result.forecast, check_dtype=False)


def test_any_scenario_s_drivers_count_in_the_identity_of_a_job(cli, tmp_path):
    SHEET.replace(173.5, 180).to_csv(tmp_path / "other.csv", index=False)
    first, second = (
        cli(f"data.path={file}", *WORDS, "format=json").json for file in (FILE, "other.csv")
    )
    assert first["fingerprint"] != second["fingerprint"]


@pytest.mark.parametrize(
    "table",
    [
        SHEET.fillna({"scenario": "actual"}),
        SHEET.fillna({"scenario": "low"}),
        pd.concat([alone(SHEET, name).assign(scenario=name) for name in ("low", "high")]),
        SHEET.sort_values("year", ascending=False, kind="stable"),
    ],
    ids=["actual", "named as one", "past repeated", "newest first"],
)
def test_other_ways_to_write_the_past(table):
    pd.testing.assert_frame_equal(greylab.forecast(table, **EACH), greylab.forecast(SHEET, **EACH))


def test_a_future_row_with_no_name_is_shared():
    shared = SHEET.drop(17).assign(scenario=SHEET["scenario"].mask(SHEET["year"] == 2025))
    low, high = (rows["yhat"] for _, rows in greylab.forecast(shared, **EACH).groupby("scenario"))
    assert np.isclose(low, high).tolist() == [True, False, False]


def test_sums_over_time_come_for_each_scenario():
    times = pd.period_range("2021Q3", periods=18, freq="Q")
    table = SHEET.assign(year=times[SHEET["year"] - 2011])
    sums = greylab.forecast(table, 4, **EACH, rollup="year")
    steps = greylab.forecast(table, 4, **EACH).groupby("scenario", sort=False)["yhat"].sum()
    assert sums.set_index("scenario")["yhat"].to_dict() == pytest.approx(steps.to_dict())
    pd.testing.assert_frame_equal(
        greylab.evaluate(table, horizon=4, **EACH, rollup="year").rollup, sums
    )


def test_a_warning_on_a_later_scenario_names_it():
    result = greylab.evaluate(SHEET.replace(173.5, 1e5), **EACH)
    assert any(text.startswith("In the scenario 'high': ") for text in result.warnings)
    assert result.overall.code == "in-doubt"


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (SHEET[:-1], {}, "'high' has no 'income' for 2027, though 'low' has"),
        (SHEET.drop(15), {"missing": "interpolate"}, "'low' has no 'income' for 2026"),
        (SHEET.replace(163.6, np.nan), {}, "'high' has no 'income' for 2026"),
        (PANEL[:-3], {}, "'high' has no 'income' for 'west' in 2025"),
        (pd.concat([PANEL, PANEL[-1:]]), {}, "In the scenario 'high': .*2027"),
        (SHEET[:14], {}, "No row after the last value names a scenario"),
        (SHEET, {"drivers": None}, "no drivers are named. Set value='freight', drivers='income'"),
        (SHEET, {"scenario": "income"}, "a column of their own"),
        (SHEET, {"scenario": "senario"}, "Did you mean 'scenario'"),
        (PANEL, {"scenario": None}, "names scenarios .* scenario='scenario'"),
        (SHEET.fillna({"scenario": "actual"}), {"scenario": None}, "names scenarios"),
    ],
)
def test_refusals(table, settings, message):
    with pytest.raises(InputError, match=message):
        greylab.forecast(table, 3, **EACH | settings)


@pytest.mark.slow
def test_a_sweep_compares_each_series_once(cli, tmp_path):
    PANEL.to_csv(tmp_path / "ports.csv", index=False)
    words = ["-m", "data.path=ports.csv", *WORDS, "data.exclude=2023", "model=blend,drift"]
    assert cli(*words, "out=sweep").status == 0
    (entry, _) = map(
        entry_of_folder, sorted(p.parent for p in tmp_path.glob("sweep/*/metrics.json"))
    )
    assert entry.by_series()["unique_id"].tolist() == ["east", "west"]
    assert cli(*words, "data.series=east", "out=east").status == 0
    assert list((tmp_path / "east").rglob("curves.*"))


def test_totals_add_up_in_each_scenario():
    ahead = greylab.forecast(PANEL, **EACH, totals=True)
    wide = ahead.pivot(index=["scenario", "ds"], columns="unique_id", values="yhat")
    np.testing.assert_allclose(wide["Total"], wide["east"] + wide["west"])
    own = greylab.forecast(alone(PANEL, "high"), **ONE, totals=True)
    pd.testing.assert_frame_equal(alone(ahead, "high"), own)

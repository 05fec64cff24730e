"""`exclude`: times that are shown, and neither fitted nor scored."""

import pickle
import shlex

import numpy as np
import pandas as pd
import pytest
from support import INPUTS, long_frame

import greylab
from greylab import InputError
from greylab._data import ReadOptions, read_frame

pytestmark = pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")

DIP = INPUTS / "plans" / "dip_in_the_last_year.csv"
YEARS = 100 * 1.04 ** np.arange(16) + np.random.default_rng(0).normal(0, 2, 16)
SEASON = 1 + 0.3 * np.sin(np.arange(72) * np.pi / 6)


def months(values):
    return pd.DataFrame({"ds": pd.date_range("2017", periods=len(values), freq="MS"), "y": values})


def excluded(frame, exclude, **options):
    return np.flatnonzero(read_frame(frame, ReadOptions(exclude=exclude, **options)).excluded)


@pytest.mark.slow
def test_the_dip_is_shown_and_the_forecast_goes_on_from_before_it(cli, tmp_path):
    assert cli(DIP, "data.exclude=2020", "out=first", "handout=false").status == 0
    table = pd.read_csv(tmp_path / "first" / "forecast.csv", index_col="ds")
    assert table.columns[-1] == "excluded"
    assert table[table["excluded"]]["y"].to_dict() == {2020: 190}
    assert table.loc[2021, "yhat"] == pytest.approx(535, rel=0.015)
    assert cli("config=first/config.yaml", "out=again").status == 0
    again = pd.read_csv(tmp_path / "again" / "forecast.csv", index_col="ds")
    pd.testing.assert_frame_equal(again, table)
    assert "excluded" not in greylab.evaluate(DIP).forecast


@pytest.mark.parametrize("model", ["gm", "auto", "markov-gm", "drift", "naive"])
def test_excluded_ends_give_the_later_steps_of_the_series_without_them(model):
    whole = greylab.forecast(long_frame(a=YEARS), 3, model, level=80, exclude=[2000, "2014..2015"])
    cut = greylab.forecast(long_frame(a=YEARS)[1:-2], 5, model, level=80)[2:]
    assert whole["ds"].tolist() == [2016, 2017, 2018]
    columns = ["yhat", "lo-80", "hi-80"]
    # The intervals' own test can start one point sooner in the series that was cut.
    np.testing.assert_allclose(whole["yhat"], cut["yhat"])
    np.testing.assert_allclose(whole[columns], cut[columns], rtol=0.01)


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "auto"},
        {"model": "markov-gm", "protocol": "online"},
        {"protocol": "rolling", "window": 5, "step": 2},
        {"base": {"window": 4}},
        {"select": {"model": ["gm", "drift"]}},
        {"model": "auto", "drivers": "x"},
        {"model": "auto", "drivers": "x", "future_drivers": "forecast"},
        {"model": "negm11", "uneven": True},
        {"period": 4, "base": {"seasonal": "ratio"}},
    ],
    ids=str,
)
def test_an_excluded_value_changes_nothing_but_itself(settings):
    def run(odd):
        frame = long_frame(a=YEARS, b=YEARS[::-1], c=YEARS[:14])
        if "drivers" in settings:
            frame["x"] = frame["y"] / 2 + np.cos(frame["ds"])
        frame.loc[frame["ds"].isin([2000, 2006, 2011, 2012, 2015]), frame.columns[2:]] = odd
        exclude = "[2000,2006,2011..2012,2015]"
        return greylab.evaluate(frame, 4, horizon=2, level=80, exclude=exclude, **settings)

    first, second = run(-40.0), run(9000.0)
    assert not first.failures
    assert np.isfinite(first.series[["test_mase", "drift_test_mae", "expected_error"]]).all(
        axis=None
    )
    pd.testing.assert_frame_equal(first.series, second.series)
    pd.testing.assert_frame_equal(*(each.forecast.drop(columns="y") for each in (first, second)))
    assert first.findings == second.findings


def test_scores_and_baselines_rest_on_the_real_points():
    values = [10, 12, 99, 16, 18, 99, 23, 99, 27]
    row = greylab.evaluate(values, 3, "naive", exclude=[3, 6, 8]).series.iloc[0]
    assert row["test_mae"] == row["naive_test_mae"] == (5 + 9) / 2
    assert row["test_mase"] == 7 / 2
    assert row["drift_test_mae"] == 1  # the line through 10 and 18 gives 22 and 26
    quarters = [1, 5, 3, 9, 2, 6, 4, 10, 3, 99, 5, 11, 4, 8, 6, 12]
    row = greylab.evaluate(quarters, 4, "naive", period=4, exclude=10).series.iloc[0]
    assert row["snaive_test_mae"] == (1 + 2 + 1 + 1) / 4


@pytest.mark.parametrize("exclude", [2020, "2020-03..2021-06", "2021-03..2021-12", 2022, 2017])
def test_a_season_carries_over_a_gap(exclude):
    truth = (200 + np.arange(72.0)) * SEASON
    frame = months(truth * np.random.default_rng(1).normal(1, 0.01, 72))
    frame.loc[excluded(frame, exclude), "y"] = 3
    ahead = greylab.forecast(frame, 12, base={"seasonal": "test"}, exclude=exclude)
    np.testing.assert_allclose(ahead["yhat"], (272 + np.arange(12)) * SEASON[:12], rtol=0.04)


def test_no_held_out_value_reaches_a_stand_in():
    def tested(values):
        result = greylab.evaluate(
            months(values), 14, base={"seasonal": "test"}, level=80, exclude="2019,2021-08..2021-12"
        )
        return result.forecast.drop(columns="y")

    values = (200 + np.arange(72.0)) * SEASON
    pd.testing.assert_frame_equal(tested(values), tested(np.append(values[:58], values[:14])))


def test_a_panel_stays_in_batches_and_a_series_without_the_time_is_left_alone():
    frame = long_frame(a=YEARS, b=2 * YEARS, short=YEARS[:9])
    panel = read_frame(frame, ReadOptions(exclude=2012))
    assert sorted(map(list, panel.alike(np.arange(3)))) == [[0, 1], [2]]
    together = greylab.forecast(frame, 2, exclude=2012).set_index("unique_id")["yhat"]
    np.testing.assert_allclose(together["b"], 2 * together["a"])
    np.testing.assert_allclose(together["short"], greylab.forecast(YEARS[:9], 2)["yhat"])


@pytest.mark.parametrize(
    ("exclude", "positions"),
    [
        (2018, range(12, 24)),
        ("2018Q2", [15, 16, 17]),
        ("[2017-03..2017-05, Feb 2018]", [2, 3, 4, 13]),
        ([pd.Timestamp("2017-02-01"), pd.Period("2017-04")], [1, 3]),
        (pd.date_range("2017-02", periods=2, freq="MS"), [1, 2]),
        ("2019-11..2030", [34, 35]),
    ],
)
def test_the_ways_to_name_times(exclude, positions):
    frame = months(np.arange(36.0))
    for times in (frame["ds"], frame["ds"].dt.to_period("M"), frame["ds"].dt.strftime("%Y-%m")):
        assert excluded(frame.assign(ds=times), exclude).tolist() == list(positions)


@pytest.mark.parametrize(
    "times",
    [
        pd.period_range("2019Q1", periods=20, freq="Q-MAR"),
        pd.period_range("2019-01-07", periods=20, freq="W"),
        pd.date_range("2019-03-30 18:00", periods=20, freq="h", tz="Europe/Paris"),
        pd.date_range("2019-01-31", periods=20, freq="ME"),
        pd.date_range("2019-01-01", periods=20, freq="MS").strftime("%B"),
        pd.date_range("2019-01-01", periods=20, freq="MS").strftime("%Y%m").astype(int),
    ],
)
def test_a_shock_s_remedy_names_its_points_on_any_calendar(times):
    values = 100.0 + np.arange(20) % 3
    values[[2, 14, 15]] = 500, 30, 30
    frame = pd.DataFrame({"ds": times, "y": values})
    given = 3 if times[0] == "January" else str(times[2])
    findings = greylab.evaluate(frame, 0, "naive", exclude=given, period=1).findings
    (shock,) = (each for each in findings if each.code == "shock")
    assert excluded(frame, shock.remedy.settings["data.exclude"]).tolist() == [2, 14, 15]


@pytest.mark.slow
def test_the_printed_remedy_runs_on_lists_and_built_in_data(cli):
    values = "data.values=[41,42,43,45,46,9,8,50,51,52,54,55]"
    findings = cli(values, "format=json").json["findings"]
    (text,) = (each["remedy"]["text"] for each in findings if each["code"] == "shock")
    run = cli(values, shlex.split(text.removesuffix("."))[-1], "format=json").json
    assert run["metrics"]["fit_mape"] < 2
    plain, without = (
        cli("data=china_energy", *more, "format=json").json for more in ([], ["data.exclude=2004"])
    )
    assert plain["metrics"]["test_mape"] != without["metrics"]["test_mape"]


def test_a_test_of_excluded_points_offers_a_longer_one():
    result = greylab.evaluate(DIP, 1, exclude=2020)
    (note,) = (each for each in result.findings if each.code == "test-excluded")
    assert result.metrics["test_mape"] is None
    assert greylab.evaluate(DIP, **note.remedy.settings, exclude=2020).metrics["test_mape"] < 1


@pytest.mark.parametrize(
    ("exclude", "message"),
    [
        (2030, "no '2030' to exclude: the data's times are 2010 to 2020"),
        ("2020..2015", "ends before it starts. Write exclude='2015..2020'"),
        ("2018..", "needs both its ends. Write it as in exclude='2018..2020'"),
        ("covid", "'covid', which is not a time"),
        ("2010..2015", "fewer than 4 points are left to fit. Exclude fewer, or take test=1"),
        ("2010..2020", "Exclude fewer.$"),
    ],
)
def test_refusals(exclude, message):
    with pytest.raises(InputError, match=message):
        greylab.evaluate(DIP, exclude=exclude)


@pytest.mark.parametrize("model", ["auto", "markov-gm"])
def test_a_forecaster_agrees_with_forecast_after_a_fit_an_update_and_a_pickle(model):
    y, exclude = pd.Series(YEARS, range(2000, 2016)), [2005, "2014..2015"]
    y[[2005, 2014, 2015]] = 1.0
    expected = greylab.forecast(y, 3, model, level=80, exclude=exclude)[["yhat", "lo-80", "hi-80"]]
    fitted = greylab.Forecaster(model, exclude=exclude).fit(y)
    updated = greylab.Forecaster(model, exclude=exclude).fit(y.iloc[:-1]).update(1.0)
    counted = greylab.Forecaster(model, exclude=[6, 15, 16]).fit(y.tolist())
    for each in (fitted, updated, counted, pickle.loads(pickle.dumps(fitted))):
        np.testing.assert_allclose(each.forecast(3, 80), expected)
        assert np.flatnonzero(np.isnan(each.residuals_)).tolist() == [5, 14, 15]
    assert "to 13 points" in updated.summary()
    marks = [line for line in updated.plot().axes[0].lines if line.get_label() == "Excluded"]
    assert np.asarray(marks[0].get_ydata()).tolist() == [1, 1, 1]


@pytest.mark.parametrize("exclude", [1, 2, 6, 11, 12, [2, 11], "10..12"])
def test_a_running_total_goes_on_wherever_its_gap_lies(exclude):
    totals = 5.0 * np.arange(1, 13)
    result = greylab.evaluate(
        totals, 2, "naive", horizon=2, cumulative=True, exclude=exclude, level=80
    )
    real = result.forecast[~result.forecast["excluded"]]
    np.testing.assert_allclose(real["yhat"][1:], 5.0 * real["ds"][1:])

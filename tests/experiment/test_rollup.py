"""`rollup`: sums over each year, quarter or month."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import INPUTS

from greylab import Forecaster, ForecastWarning, InputError, evaluate, forecast

TO_JUNE = INPUTS / "plans" / "months_to_june.csv"
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


@pytest.mark.slow
def test_a_years_sum_holds_its_actual_months_and_is_surer_than_its_months_added_up(cli):
    assert (
        cli(
            f"data.path={TO_JUNE}",
            "model=auto",
            "level=80",
            "until=2024-12",
            "rollup=year",
            "out=o",
        ).status
        == 0
    )
    (year,) = pd.read_csv("o/rollup.csv").to_dict("records")
    assert list(year) == ["unique_id", "ds", "yhat", "lo-80", "hi-80", "actual"]
    months = pd.read_csv("o/forecast.csv").tail(12)
    actual, future = months["y"].sum(), months.tail(6)
    assert (year["ds"], year["actual"]) == (2024, actual)
    assert year["yhat"] == pytest.approx(actual + future["yhat"].sum())
    widths = future["hi-80"] - future["lo-80"]
    assert np.hypot.reduce(widths) < year["hi-80"] - year["lo-80"] < 0.95 * widths.sum()
    assert cli(f"data.path={TO_JUNE}", "out=o").status == 0
    assert not Path("o/rollup.csv").exists()


@pytest.mark.parametrize(
    ("times", "span", "code"),
    [
        (pd.date_range("2024-01-10", periods=40, tz="Asia/Tokyo"), "month", "M"),
        (pd.date_range("2023-01-02", periods=40, freq="W-MON"), "quarter", "Q"),
        (pd.date_range("2020-02-01", periods=40, freq="MS"), "year", "Y"),
        (pd.date_range("2020-02-01", periods=40, freq="MS"), "quarter", "Q"),
    ],
)
def test_the_sums_are_those_of_the_rows(times, span, code):
    frame = pd.DataFrame({"ds": times, "y": 50.0 + np.arange(40)})
    steps = forecast(frame, 62, "drift").rename(columns={"yhat": "y"})
    rows = pd.concat([frame, steps])
    spans = pd.DatetimeIndex(rows["ds"]).tz_localize(None).to_period(code).astype(str)
    with pytest.warns(ForecastWarning, match="has no sum"):
        sums = forecast(frame, 62, "drift", rollup=span)
    expected = rows.groupby(spans)["y"].sum()[spans[40] :][:-1]
    assert sums["ds"].astype(str).tolist() == expected.index.tolist()
    np.testing.assert_allclose(sums["yhat"], expected)


@pytest.mark.parametrize(
    ("first", "name", "named"),
    [(3, "{0}/{1}", ["2023/24", "2024/25"]), (6, "FY{0}", ["FY2023", "FY2024"])],
)
def test_fiscal_years_follow_the_files_own(first, name, named):
    rows = [
        (f"{name.format(year, year - 1999)} {MONTHS[(first + k) % 12]}", year)
        for year in range(2020, 2024)
        for k in range(12)
    ]
    frame = pd.DataFrame(rows[:-5], columns=["month", "sales"])
    sums = forecast(frame, 17, "naive", rollup="year")
    assert sums["ds"].tolist() == named
    assert sums["actual"].tolist() == [7 * 2023, 0]
    assert sums["yhat"].tolist() == [12 * 2023] * 2


def test_fiscal_quarters_of_pandas_add_up_to_their_years():
    quarters = pd.period_range("2021Q1", periods=10, freq="Q-MAR")
    sums = forecast(pd.Series(np.arange(1.0, 11), quarters), 2, "naive", rollup="year")
    assert sums.loc[0, ["ds", "yhat", "actual"]].tolist() == ["FY2023", 39, 19]


def test_series_of_other_spans_and_seeds_get_their_own_sums():
    one = pd.read_csv(TO_JUNE).set_axis(["ds", "y"], axis=1)
    parts = [one.assign(unique_id="a"), one[2:-9].assign(unique_id="b")]
    settings = {"model": "mlp-gm", "seeds": 2, "until": 2024, "rollup": "year", "level": 80}
    alone = pd.concat([evaluate(part, 0, **settings).rollup for part in parts], ignore_index=True)
    pd.testing.assert_frame_equal(evaluate(pd.concat(parts), 0, **settings).rollup, alone)
    assert alone["ds"].tolist() == [2024, 2023, 2024]


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        ([1, 2, 3, 4, 5], {"horizon": 3}, "need evenly spaced dates"),
        (pd.Series([1, 2, 3, 4], range(2020, 2024)), {"horizon": 3}, "cannot split"),
        (TO_JUNE, {}, "no forecast to sum"),
    ],
)
def test_sums_that_cannot_be_made_are_refused(data, settings, message):
    with pytest.raises(InputError, match=message):
        evaluate(data, rollup="quarter", **settings)


def test_a_forecaster_gives_the_same_sums_until_the_same_time():
    y = pd.read_csv(TO_JUNE, index_col="month")["sales"]
    y.index = pd.PeriodIndex(y.index, freq="M")
    model = Forecaster("auto", exclude="2024-03").fit(y[:-1]).update(y.iloc[-1])
    assert len(model.forecast(until=2025)) == 18
    settings = {"until": 2025, "rollup": "year", "level": [80, 95]}
    expected = forecast(y, model="auto", exclude="2024-03", **settings).set_index("ds")
    sums = model.forecast(**settings)
    pd.testing.assert_frame_equal(sums, expected.drop(columns="unique_id"), check_names=False)


def test_percentages_are_not_summed(tmp_path):
    pd.read_csv(TO_JUNE).assign(**{"full (%)": 80}).to_csv(tmp_path / "a.csv", index=False)
    with pytest.warns(ForecastWarning, match="Percentages have no sum"):
        sums = forecast(tmp_path / "a.csv", 6, value="all", rollup="year")
    assert sums["unique_id"].tolist() == ["sales"]
    with pytest.raises(InputError, match="Percentages have no sum"):
        forecast(tmp_path / "a.csv", 6, value="full (%)", rollup="year")

"""`until`: a forecast up to a time, however far each series is from it."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from greylab import ForecastWarning, InputError, evaluate, forecast

Y = 100 + 3.0 * np.arange(12)


def series(times, name="a"):
    return pd.DataFrame({"unique_id": name, "ds": times, "y": Y[: len(times)]})


@pytest.mark.parametrize(
    ("times", "until", "steps"),
    [
        (range(2010, 2022), 2030, 9),
        (range(1970, 2030, 5), 2042, 3),
        (pd.period_range("2023-01", periods=12, freq="M"), "2024-06", 6),
        (pd.period_range("2023-01", periods=12, freq="M"), 2025, 24),
        (pd.date_range("2023-01-31", periods=12, freq="ME"), dt.date(2024, 3, 30), 2),
        (pd.period_range("2021Q1", periods=12, freq="Q-MAR"), "2024Q3", 3),
        (pd.date_range("2024-01-01", periods=12, freq="W-MON"), "2024-04", 6),
        (pd.bdate_range("2024-01-01", periods=12), pd.Timestamp("2024-01-22"), 4),
        (range(1, 13), 20, 8),
    ],
)
def test_it_is_the_horizon_that_reaches_that_time(times, until, steps):
    frame = series(times)
    pd.testing.assert_frame_equal(forecast(frame, until=until), forecast(frame, steps))


def test_each_series_goes_to_the_same_time_and_is_graded_over_its_own_way():
    parts = [series(range(2010, 2022)), series(range(2014, 2026), "b")]
    result = evaluate(pd.concat(parts), model="auto", until=2027, level=80, jobs=2)
    assert result.forecast.groupby("unique_id")["ds"].max().tolist() == [2027, 2027]
    for row, (part, h) in enumerate(zip(parts, (6, 2), strict=True)):
        alone = evaluate(part, model="auto", horizon=h, level=80)
        np.testing.assert_allclose(result.forecast_of(row)["hi-80"], alone.forecast["hi-80"], 1e-6)
        expected = result.series["expected_error"][row]
        assert expected == pytest.approx(alone.series["expected_error"][0], 1e-5)


def test_a_time_in_the_past_is_refused_with_the_first_that_would_do():
    early, late = series(range(2000, 2012)), series(range(2010, 2022), "b")
    with pytest.raises(InputError, match="Take until=2022 or later"):
        forecast(late, until=2021)
    with pytest.warns(ForecastWarning, match="Series 'b' failed"):
        assert set(forecast(pd.concat([early, late]), until=2015)["unique_id"]) == {"a"}
    for wrong, message in (("soon", "not a time"), (10**9, "steps ahead")):
        with pytest.raises(InputError, match=message):
            forecast(late, until=wrong)


def test_a_horizon_that_looks_like_a_year_runs_with_a_warning():
    with pytest.warns(ForecastWarning, match="until=2030"):
        assert len(forecast(series(range(2010, 2022)), 2030, "naive")) == 2030
    assert "until" not in "".join(evaluate(Y, model="naive", horizon=2030).warnings)


@pytest.mark.slow
def test_it_is_saved_and_takes_the_place_of_a_saved_horizon(cli):
    series(range(2010, 2022)).to_csv("a.csv", index=False)
    assert cli("data.path=a.csv", "out=first").status == 0
    assert cli("config=first/config.yaml", "until=2030", "out=second").status == 0
    assert cli("config=second/config.yaml", "out=third").status == 0
    assert pd.read_csv("third/forecast.csv")["ds"].max() == 2030
    assert Path("third/forecast.csv").read_bytes() == Path("second/forecast.csv").read_bytes()

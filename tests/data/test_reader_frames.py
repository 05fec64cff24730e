"""Data frames and lists."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from greylab._data import ReadOptions, read_frame, read_values
from greylab._errors import InputError

VALUES = [3.0, 5.0, 8.0, 9.0, 14.0, 20.0]


def times(panel, length, series=0):
    return panel.timeline.labels(np.full(length, series), np.arange(length))


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(
    "freq",
    ["D", "3D", "B", "W", "MS", "ME", "BME", "BMS", "QS", "QE", "YS", "YE", "h", "15min", "250ms"],
)
def test_timestamps_continue_as_pandas_does(freq, zone):
    index = pd.date_range("2021-03-24 09:30", periods=40, freq=freq, tz=zone)
    labels = times(read_frame(pd.Series(VALUES, index[:6])), 40)
    pd.testing.assert_series_equal(pd.Series(labels), pd.Series(index))


@pytest.mark.parametrize(
    "expected",
    [
        list(range(1990, 2030, 5)),
        [202007, 202008, 202009, 202010, 202011, 202012, 202101, 202102],
        list(pd.period_range("2020Q1", periods=8, freq="Q-MAR")),
        list(pd.period_range("2020-01-01", periods=8, freq="W")),
        [date(2020, month, 15) for month in range(1, 9)],
        [f"2020-{month:02}" for month in range(1, 9)],
    ],
)
def test_times_keep_their_type(expected):
    panel = read_frame(pd.DataFrame({"unique_id": 7, "ds": expected[:6], "y": VALUES}))
    pd.testing.assert_series_equal(pd.Series(times(panel, 8)), pd.Series(expected))


def test_dates_continue_past_the_end_of_nanoseconds():
    index = pd.date_range("2000", periods=6, freq="YS", unit="ns")
    assert times(read_frame(pd.Series(VALUES, index)), 501)[-1] == np.datetime64("2500-01-01")


@pytest.mark.parametrize("dtype", [object, "category", "string", "string[pyarrow]", int, "Int64"])
def test_ids_keep_their_type_and_order(dtype):
    names = [9, 2] if dtype in (int, "Int64") else ["9", "2"]
    frame = pd.DataFrame({"unique_id": names * 4, "ds": np.repeat([4, 3, 2, 1], 2), "y": range(8)})
    frame = frame.astype({"unique_id": dtype})
    before = frame.copy()
    panel = read_frame(frame)
    assert panel.ids.tolist() == names
    assert panel.values.tolist() == [6, 4, 2, 0, 7, 5, 3, 1]
    pd.testing.assert_frame_equal(frame, before)


def test_the_panel_shares_no_memory_with_the_frame():
    frame = pd.DataFrame({"ds": range(6), "y": VALUES})
    assert not np.shares_memory(read_frame(frame).values, frame["y"].to_numpy())


@pytest.mark.parametrize(
    ("data", "name", "first"),
    [
        (pd.Series(VALUES), "series", 1),
        (pd.Series(VALUES, range(1990, 1996), name="gas"), "gas", 1990),
        (pd.DataFrame({"gas": VALUES}, index=[3, 4, 8, 9, 11, 12]), "gas", 1),
        (pd.DataFrame([VALUES], ["Peru"], range(1990, 1996)), "Peru", 1990),
        (pd.DataFrame({"ds": range(6), "y": VALUES, "price": 2.5}), "y", 0),
        (
            pd.Series(VALUES, pd.MultiIndex.from_product([["a"], range(6)], names=["id", "t"])),
            "a",
            0,
        ),
    ],
)
def test_layouts(data, name, first):
    panel = read_frame(data)
    assert (panel.ids.tolist(), panel.values.tolist()) == ([name], VALUES)
    assert times(panel, 1)[0] == first


def test_each_series_has_its_own_calendar():
    indexes = [pd.date_range("2020-01-01", periods=7, freq=freq) for freq in ("ME", "B", "MS", "W")]
    parts = [
        pd.DataFrame({"unique_id": n, "ds": i[:6], "y": VALUES}) for n, i in enumerate(indexes)
    ]
    panel = read_frame(pd.concat(parts))
    assert [times(panel, 7, n)[-1] for n in range(4)] == [index[-1] for index in indexes]


def test_bad_series_are_listed_and_the_rest_kept():
    series = {
        "short": ([1, 2], [1, 2]),
        "good": ([5, 6, 7, 8], [1, 2, 3, 4]),
        "skipped": ([1, 2, 5, 6], [1, 2, 5, 6]),
        "repeated": ([1, 2, 2, 3], [1, 2, 3, 4]),
        "missing": ([1, 2, 3, 4, 5], [2, None, 6, 8, 9]),
        "not a number": ([1, 2, 3, 4], [1, "abc", 3, 4]),
        "finite": ([1, 2, 3, 4], [1, np.inf, 3, 4]),
        "time": ([1, None, 3, 4], [1, 2, 3, 4]),
    }
    rows = [(name, *point) for name, pair in series.items() for point in zip(*pair, strict=True)]
    frame = pd.DataFrame(rows, columns=["unique_id", "ds", "y"])
    panel = read_frame(frame)
    assert (panel.ids.tolist(), times(panel, 2).tolist()) == (["good"], [5, 6])
    assert [failure.unique_id for failure in panel.failures] == [n for n in series if n != "good"]
    assert all(failure.unique_id in failure.cause for failure in panel.failures[1:])

    panel = read_frame(frame, ReadOptions(missing="interpolate"))
    assert panel.ids.tolist() == ["good", "skipped", "missing"]
    assert panel.values.tolist() == [1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 2, 4, 6, 8, 9]
    assert np.flatnonzero(panel.filled).tolist() == [6, 7, 11]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame(), "empty"),
        ([1, 2, 3, 4], "DataFrame"),
        (pd.DataFrame({"unique_id": ["a", pd.NA], "ds": [1, 2], "y": 1}), "Row 1 has nothing"),
        (pd.DataFrame({"ds": pd.to_datetime([None] * 4), "y": 1}), "time is missing"),
        (pd.Series([True, False, True, True]), "not a number"),
    ],
)
def test_refused_frames(data, message):
    with pytest.raises(InputError, match=message):
        read_frame(data)


@pytest.mark.parametrize(("start", "last"), [(1, 7), (1990, 1996), ("2020-06-28", "2020-07-04")])
def test_lists(start, last):
    panel = read_values(VALUES, name="gas", start=start)
    assert (panel.ids.tolist(), panel.values.tolist()) == (["gas"], VALUES)
    assert times(panel, 7)[-1] == last


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "empty"),
        (5, "list of numbers"),
        ([1, 2, 3], "at least 4"),
        ([1, None, 3, 4, 5], "position 2 is missing"),
        ([1, "abc", 3, 4], "'abc' at position 2"),
        ([1, [2, 3], 3, 4], "not a number"),
        ([1, 10**400, 3, 4], "too large"),
    ],
)
def test_refused_lists(values, message):
    with pytest.raises(InputError, match=message):
        read_values(values)

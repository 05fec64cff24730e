"""Logs, added up by period."""

import numpy as np
import pandas as pd
import pytest
from support import contents

from greylab._data import ReadOptions, read_file, read_frame, sources
from greylab._errors import InputError

PERIODS = {"day": "D", "week": "W-SUN", "month": "M", "quarter": "Q", "year": "Y"}


def log(first="2018-01-01", last="2023-12-31", days="D"):
    """Sales on every day, with returns. The rare item leaves periods empty."""
    rng, days = np.random.default_rng(0), pd.date_range(first, last, freq=days).repeat(2)
    return pd.DataFrame(
        {
            "sold": days + pd.to_timedelta(np.tile([9, 17], len(days) // 2), "h"),
            "shop": rng.choice(["north", "south"], len(days)),
            "item": rng.choice(["tea", "urn"], len(days), p=[0.98, 0.02]),
            "amount": rng.integers(-5, 40, len(days)) / 2,
        }
    )


def span(frame, unit):
    panel = read_frame(frame, ReadOptions(sum=unit))
    left_out = any(each.code == "unfinished-period" for each in panel.findings)
    return *panel.timeline.span(panel.lengths), left_out


@pytest.mark.parametrize("unit", PERIODS)
def test_sums_are_those_of_pandas(unit, tmp_path):
    frame = log().sample(frac=1, random_state=0)
    periods = frame["sold"].dt.to_period(PERIODS[unit])
    sums = frame.pivot_table("amount", ["shop", "item"], periods, "sum", fill_value=0)
    expected = {"/".join(name): row.tolist() for name, row in sums.iterrows()}
    frame.to_csv(tmp_path / "log.csv", index=False, date_format="%d.%m.%Y %I:%M %p")
    options = ReadOptions(sum=unit, id=["shop", "item"])
    for panel in read_frame(frame, options), read_file(tmp_path / "log.csv", options):
        assert {name: y for name, (_, y) in contents(panel).items()} == expected
        assert panel.parts_of("north/tea") == ("north", "tea")


def test_count_counts_rows_unless_a_column_is_called_so():
    frame, options = log(last="2018-04-30"), ReadOptions(sum="month", value="count")
    assert read_frame(frame, options).values.tolist() == [62, 56, 62, 60]
    assert read_frame(frame.assign(count=2), options).values.tolist() == [124, 112, 124, 120]


@pytest.mark.parametrize(
    ("frame", "unit", "expected"),
    [
        (log("2018-01-15", "2018-08-20"), "month", ("2018-02", "2018-07", True)),
        (log("2018-01-01", "2018-08-30"), "month", ("2018-01", "2018-07", True)),
        (log("2018-01-01", "2018-06-29", "B"), "month", ("2018-01", "2018-06", False)),
        (log("2018-01-01", "2018-02-02", "B"), "week", ("2018-01-01", "2018-01-29", False)),
        (log("2018-01-02", "2018-02-08", "B"), "week", ("2018-01-08", "2018-01-29", True)),
        (log("2018-01-02", "2022-12-30"), "year", (2018, 2022, False)),
        (log("2018-01-01", "2022-12-01", "MS"), "year", (2018, 2022, False)),
        (log("2018-02-01", "2023-11-01", "MS"), "year", (2019, 2022, True)),
        (log("2018-01-01", "2018-01-09")[:-1], "day", ("2018-01-01", "2018-01-08", True)),
    ],
)
def test_a_period_that_is_covered_in_part_is_left_out(frame, unit, expected):
    assert span(frame, unit) == expected


def test_a_long_log_reads_as_a_short_one_does(tmp_path, monkeypatch):
    path, options = tmp_path / "log.csv", ReadOptions(sum="month", id="shop")
    rows = log().to_csv(index=False, sep=";", decimal=",")
    path.write_text(f"Till export;;;\n\n{rows};;;\nTotal;;;99\n", encoding="utf-8")
    expected = contents(read_file(path, options))
    monkeypatch.setattr(sources, "_LONG_LOG", 1000)
    panel = read_file(path, options)
    assert contents(panel) == expected and "with no date" in " ".join(panel.notes)


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("sold", "soon", "'soon' cannot be read in row 7"),
        ("sold", "", "missing in row 7"),
        ("amount", "n/k", "'n/k' in row 7"),
    ],
)
def test_no_row_is_lost_in_silence(column, cell, message):
    frame = log(last="2018-06-30").astype(str)
    frame.loc[7, column] = cell
    with pytest.raises(InputError, match=message):
        read_frame(frame, ReadOptions(sum="month"))


@pytest.mark.parametrize(
    ("title", "prices"), [("Precio", range(20, 34)), ("Tarif", [4, 90] * 7)], ids=["named", "fixed"]
)
def test_the_offer_to_sum_a_sparse_log_takes_weeks_and_no_price(title, prices):
    days = pd.Timestamp("2021-03-01") + pd.to_timedelta(np.cumsum([0, 3, 7, 2, 9, 4, 5] * 2), "D")
    sold = {"day": days, "what": ["tea", "urn"] * 7, "n": np.arange(14) % 5 + 1, title: prices}
    with pytest.raises(InputError) as refusal:
        read_frame(pd.DataFrame(sold), ReadOptions(value="all"))
    assert refusal.value.remedy.settings == {"data.sum": "week", "data.value": "n"}

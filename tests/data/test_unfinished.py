"""A last period that the file marks as unfinished."""

import pandas as pd
import pytest
from support import INPUTS

import greylab
from greylab import InputError

YEARS = [str(year) for year in range(2018, 2024)]
VALUES = [10.0, 12.0, 13.0, 15.0, 18.0, 19.0]
MARKED = [
    *("2024 (to June)", "2024 YTD", "YTD 2024", "YTD", "2024 (year to date)", "Jan-Jun 2024"),
    *("2024 Jan–Sep", "2024 H1", "1H 2024", "2024 Q1-Q3", "2024 (partial)", "2024 so far"),
    *("2024 (9 months)", "9M 2024", "2024 (as of 30 June)", "2024 through Q2", "2024 (first half)"),
    *("2024 (bis Mai)", "2024 (1. Halbjahr)", "2024 (Stand 30.06.)", "2024 (hasta junio)"),
    *("2024 (janv.-juin)", "2024 (parziale)", "2024 (t/m mei)", "2024年1-6月", "2024上半年"),
]


def down(labels, values, name="year"):
    return "\n".join([f"{name},n", *(f"{t},{v}" for t, v in zip(labels, values, strict=True))])


def across(labels, values):
    return f"name,{','.join(labels)}\nn,{','.join(map(str, values))}"


def test_the_unfinished_year_is_forecast_in_full():
    frame = greylab.forecast(INPUTS / "plans" / "part_year.csv", 1, "drift")
    assert frame[["ds", "yhat"]].to_numpy().tolist() == [[2024, 790 + 180 / 8]]
    (note,) = (each for each in frame.attrs["findings"] if each["code"] == "unfinished-period")
    assert "'2024 (Jan-Apr)'" in note["message"]


@pytest.mark.parametrize("layout", [down, across])
@pytest.mark.parametrize("label", MARKED)
def test_it_is_left_out_in_either_order(read, layout, label):
    labels, values = [*YEARS, label], [*VALUES, 7]
    assert read(layout(labels, values)) == {"n": (2018, VALUES)}
    assert read(layout(labels[::-1], values[::-1])) == {"n": (2018, VALUES)}


@pytest.mark.parametrize("layout", [down, across])
@pytest.mark.parametrize("label", ["2024p", "2024 (est.)", "2024 (provisional)", "2024*", "2024 e"])
def test_a_provisional_year_stays(read, layout, label):
    assert read(layout([*YEARS, label], [*VALUES, 21])) == {"n": (2018, [*VALUES, 21])}


def test_the_same_part_of_the_year_before_goes_too(read):
    text = across([*YEARS, "Jan-Jun 2023", "Jan-Jun 2024"], [*VALUES, 9, 10])
    assert read(text) == {"n": (2018, VALUES)}


def test_a_month_or_a_fiscal_year_can_be_unfinished(read):
    months = [f"2024-0{month}" for month in range(1, 7)]
    assert read(down([*months, "2024-07 (to 15th)"], [*VALUES, 7], "month")) == {
        "n": ("2024-01", VALUES)
    }
    fiscal = [f"{year}/{year - 1999}" for year in range(2018, 2024)]
    assert read(down([*fiscal, "2024/25 YTD"], [*VALUES, 7])) == {"n": (2018, VALUES)}


@pytest.mark.parametrize(
    "labels",
    [
        [f"{year} H{half}" for year in (2021, 2022, 2023, 2024) for half in (1, 2)][1:-1],
        [
            f"{part} {y}"
            for y in (2023, 2024)
            for part in ("Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec")
        ][:6],
    ],
)
def test_halves_and_quarters_among_their_like_stay(read, labels):
    assert read(down(labels, VALUES, "period"))["n"][1] == VALUES


def test_a_year_in_the_middle_is_not_dropped(read):
    with pytest.raises(InputError, match=r"2020 \(Jan-Jun\)"):
        read(down([year.replace("2020", "2020 (Jan-Jun)") for year in YEARS], VALUES))


def test_a_mark_beside_the_value_counts_for_its_own_series():
    frame = pd.DataFrame(
        {"unique_id": ["a"] * 6 + ["b"] * 6, "ds": [*range(2018, 2024)] * 2, "y": VALUES * 2}
    )
    for note, years in (("YTD", [2024, 2023]), ("provisional", [2024, 2024])):
        ahead = greylab.forecast(frame.assign(note=[None] * 11 + [note]), 1, "naive")
        assert ahead["ds"].tolist() == years

"""A panel knows the parts of its ids, whatever they hold."""

import pandas as pd
import pytest

from greylab._data import ReadOptions, read_frame

LONG = pd.DataFrame(
    [
        (land, goods, year, year - 1990.0, year - 1980.0)
        for land in ("Avaria", "Bel/Mar")
        for goods in ("Oil/gas", "Coal")
        for year in range(2001, 2007)
    ],
    columns=["land", "goods", "year", "in", "out"],
)
PAIRS = [(land, goods) for land in ("Avaria", "Bel/Mar") for goods in ("Oil/gas", "Coal")]


def parts(frame, **options):
    panel = read_frame(frame, ReadOptions(**options))
    assert ["/".join(panel.parts_of(name)) for name in panel.ids] == list(panel.ids)
    return [panel.parts_of(name) for name in panel.ids]


@pytest.mark.parametrize("uneven", [False, True])
def test_id_columns_are_the_parts(uneven):
    assert parts(LONG, id=["land", "goods"], value="in", uneven=uneven) == PAIRS


def test_the_title_of_a_value_column_is_the_last_part():
    found = parts(LONG, id=["land", "goods"], value="all")
    assert found == [(*pair, title) for title in ("in", "out") for pair in PAIRS]


def test_one_column_is_one_part():
    coal = LONG[LONG["goods"] == "Coal"]
    assert parts(coal, id="land", value="in") == [("Avaria",), ("Bel/Mar",)]


def test_rows_with_time_across_and_a_choice_of_them():
    wide = LONG.pivot_table("in", ["land", "goods"], "year", sort=False).reset_index()
    assert parts(wide) == PAIRS
    assert parts(wide, series="Coal") == PAIRS[1::2]

"""Publishers' ways of writing headers, times and flags, with invented values."""

import zipfile

import pandas as pd
import pytest
from support import contents

from greylab._data import read_file, read_frame
from greylab._errors import InputError

YEARS = range(2016, 2020)
A, B = [10, 11, 12, 13], [20, 21, 22, 23]
ONE, TWO = {"Coal": (2016, A)}, {"Coal": (2016, A), "Gas": (2016, B)}
ROWS = "2016,10,20\n2017,11,21\n2018,12,22\n2019,13,23\n"
PAIRS = "Av,10,20,11,21,12,22,13,23\nBo,20,10,21,11,22,12,23,13\n"
SEXES = {"Av/Men": (2016, A), "Bo/Men": (2016, B), "Av/Women": (2016, B), "Bo/Women": (2016, A)}


def yearly(pattern):
    return ",".join(pattern.format(year) for year in YEARS)


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        ("2016-S2,2017-S1,2017-S2,2018-S1", "2016-07"),
        ("H1 2016,H2 2016,H1 2017,H2 2017", "2016-01"),
        ("2016K2,2016K3,2016K4,2017K1", "2016Q2"),
        ("2016KW02,2016KW03,2016KW04,2017KW01", "2016Q2"),
        ("2016 II,2016 III,2016 IV,2017 I", "2016Q2"),
        ("Apr-Jun 2016,Jul-Sep 2016,Oct-Dec 2016,Jan-Mar 2017", "2016Q2"),
        ("2016MM11,2016MM12,2017MM01,2017MM02", "2016-11"),
        (yearly("{}JJ00"), 2016),
        ("2016,2017 1/,2018,2019a", 2016),
        ("平成29年度,平成30年度,令和元年度,令和2年度", 2017),
    ],
)
def test_times_down_and_across(read, labels, first):
    down = "".join(f"{t},{y}\n" for t, y in zip(labels.split(","), A, strict=True))
    assert read(f"period,Coal\n{down}") == {"Coal": (first, A)}
    assert read(f"fuel,{labels}\nCoal,10,11,12,13\n") == {"Coal": (first, A)}


FORMS = {
    "measure before the year": (f"id,{yearly('POP{}')}\nCoal,10,11,12,13\nGas,20,21,22,23\n", TWO),
    "measures after the year": (f"Region,{yearly('{0} Men,{0} Women')}\n{PAIRS}", SEXES),
    "years above measures": (f",{yearly('{},')}\nRegion,{yearly('Men,Women')}\n{PAIRS}", SEXES),
    "years above shares": (
        f",{yearly('{0},{0}')}\nRegion,{yearly('Number,%')}\n{PAIRS}",
        {"Av": (2016, A), "Bo": (2016, B)},
    ),
    "measures above years": (
        f"Region,Men,,,,Women,,,\n,{yearly('{}')},{yearly('{}')}\n"
        "Av,10,11,12,13,20,21,22,23\nBo,20,21,22,23,10,11,12,13\n",
        SEXES,
    ),
    "years in the names of series": (
        f"year,{yearly('Plant {}')}\n" + "".join(f"{y}{f',{y - 2006}' * 4}\n" for y in YEARS),
        {f"Plant {year}": (2016, A) for year in YEARS},
    ),
    "growth below": (f"Year,Coal,Gas\n{ROWS}2016-2019,3,3\nGrowth %,1,2\nShare of all,4,6\n", TWO),
    "numbered footnotes": (f"Year,Coal,Gas\n{ROWS}\nFootnotes:\n1,Guessed\n2,Revised\n", TWO),
    "numbered columns": (f"Year,Coal,Gas\n(1),(2),(3)\n{ROWS}", TWO),
    "rows of flags": (f"Name,{yearly('{}')}\nCoal,10,11,12,13\nCodes,A,A,A,P\n", ONE),
    "flags first": ("Year,Coal\n2016,10\n2017,r 11\n2018,(p) 12\n2019,*13\n", ONE),
    "triangles": ("Year,Net\n2016,1\n2017,△2\n2018,▲ 3\n2019,4\n", {"Net": (2016, [1, -2, -3, 4])}),
    "labelled SDMX": (
        f"TIME_PERIOD:Time,OBS_VALUE:Value,WEIGHT:Weight\n{ROWS}",
        {"OBS_VALUE:Value": (2016, A)},
    ),
    "French properties": (
        "Libellé,Coal,Gas\nidBank,0017,0018\n"
        f"Dernière mise à jour,15/01/2022 08:45,15/01/2022 08:45\nPériode,,\n{ROWS}",
        TWO,
    ),
    "numbered periods": (
        "Year,Period,Coal\n2016,3,10\n2016,4,11\n2017,1,12\n2017,2,13\n",
        {"Coal": ("2016Q3", A)},
    ),
    "Portuguese months": (
        "Ano,Mês,Coal\n2016,outubro,10\n2016,novembro,11\n2016,dezembro,12\n2017,janeiro,13\n",
        {"Coal": ("2016-10", A)},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    content, expected = FORMS[form]
    assert read(content) == expected


@pytest.mark.parametrize(
    "name", ["% of total", "Share (%)", "1-Month Net Change", "Coal_PC1", "Rank", "Lower 95% CI"]
)
def test_derived_columns_are_no_series(read, name):
    assert read(f"Year,Coal,{name}\n{ROWS}") == ONE


def test_rolling_months_are_no_measures(read):
    with pytest.raises(InputError):
        read(f"Region,{yearly('Feb-Apr {0},Mar-May {0}')}\n{PAIRS}")


def test_a_share_price_is_a_series(read):
    assert read(f"Year,Coal,Share price\n{ROWS}") == ONE | {"Share price": (2016, B)}


def test_half_years_are_not_joined_to_months(read):
    rows = "2016-S1,99\n2016-03,10\n2016-04,11\n2016-05,12\n2016-06,13\n2016-S2,99\n"
    assert read(f"period,Coal\n{rows}") == {"Coal": ("2016-03", A)}


@pytest.mark.parametrize("name", ["symbol", "status", "quality"])
def test_an_id_may_be_named_as_flags_are(name):
    frame = pd.DataFrame({name: ["Coal"] * 4 + ["Gas"] * 4, "year": [*YEARS] * 2, "use": A + B})
    assert contents(read_frame(frame)) == TWO


def test_a_far_cell_in_ods(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="{}"></table:table-cell>'
    row = "<table:table-row>{}</table:table-row>"
    gap = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = "".join(row.format(cell.format(y) + cell.format(y - 2006)) for y in YEARS)
    rows += f'<table:table-row table:number-rows-repeated="999995">{gap}</table:table-row>'
    rows += row.format(gap + cell.format(1))
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="S">{rows}</table:table>')
    panel = read_file(tmp_path / "far.ods")
    assert contents(panel) == {"series": (2016, A)}
    assert any("WQK1000000" in note for note in panel.notes)

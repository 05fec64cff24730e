"""A panel knows the unit and the number format that its file gave each series."""

import pytest
from xlsxwriter import Workbook

from greylab._data import ReadOptions, read_file
from greylab._data.notation import Notation

YEARS = range(2001, 2006)


def down(header, row):
    return header + "".join(f"\n{row.format(year=year, n=year - 1990)}" for year in YEARS)


@pytest.mark.parametrize(
    ("text", "units"),
    [
        (down("year,Demand (GWh),Korea (Rep.)", "{year},{n},{n}"), ["GWh", ""]),
        (down("year,online_pct,Top 10% earners", "{year},{n},{n}"), ["%", ""]),
        (down("year,a,b,c", "{year},{n}.5%,${n},{n}"), ["%", "$", ""]),
        (down("year,gas,oil\n,(bcm),(Mt)", "{year},{n},{n}"), ["bcm", "Mt"]),
        (down("单位：万吨,,\nyear,a,b", "{year},{n},{n}"), ["万吨", "万吨"]),
        (down("id,year,Debt (% of GDP)", "a,{year},{n}\nb,{year},{n}"), ["% of GDP"] * 2),
        (down("id,unit,year,value", "a,head,{year},{n}\nb,kg,{year},{n}"), ["head", "kg"]),
        (down("unit,year,value", "Surgery,{year},{n}\nX-ray,{year},{n}"), ["", ""]),
        ("name,Unit,2001,2002,2003,2004\na,head,1,2,3,4\nb,t,1,2,3,4", ["head", "t"]),
    ],
)
def test_units_in_text(tmp_path, text, units):
    (file := tmp_path / "data.csv").write_text(text, encoding="utf-8")
    panel = read_file(file, ReadOptions(value=None if "id," in text or "unit," in text else "all"))
    assert [panel.notation_of(name).unit for name in panel.ids] == units


def test_number_formats_of_the_chosen_sheet(tmp_path):
    formats = {"rate": "0.0%", "cost": "#,##0.00 [$€-407];[Red]-0", "load": '0 "kW"', "n": None}
    with Workbook(file := tmp_path / "data.xlsx") as book:
        book.add_worksheet("Notes").write(2, 4, 0.5, book.add_format({"num_format": "0%"}))
        sheet = book.add_worksheet("Data")
        sheet.write_column(2, 0, YEARS)
        sheet.write_row(1, 0, ["year", *formats])
        for column, code in enumerate(formats.values(), 1):
            look = book.add_format({"num_format": code}) if code else None
            sheet.write_column(2, column, [None, 0.2, 0.3, 0.4, 0.5], look)
    panel = read_file(file, ReadOptions(value="all"))
    assert panel.values.tolist() == [0.2, 0.3, 0.4, 0.5] * 4
    assert list(map(panel.notation_of, formats)) == [
        Notation("%", formats["rate"]),
        Notation("€", formats["cost"]),
        Notation("kW", formats["load"]),
        Notation(),
    ]


def test_what_stands_for_a_hundred_per_cent():
    notations = Notation("%", "0%"), Notation("%", '0"%"'), Notation("% of GDP"), Notation("GWh")
    assert [each.hundred_per_cent for each in notations] == [1, 100, 100, None]

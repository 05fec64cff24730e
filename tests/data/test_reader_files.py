"""Files as people save them."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from greylab._data import ReadOptions, read_file
from greylab._errors import InputError
from greylab._limits import MAX_FILE_BYTES, MAX_POINTS, MAX_WORKBOOK_BYTES

INPUTS = Path(__file__).parents[1] / "inputs"
ENERGY = Path(__file__).parents[3] / "shared" / "data" / "primary_energy.csv"
DEMAND = np.loadtxt(INPUTS / "clean.csv", delimiter=",", skiprows=1)[:, 1].tolist()
BODY = "2001,10\n2002,12\n2003,15\n2004,19\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "用电量 [a, b] (2024).csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, ReadOptions(**options))

    return read


def times(panel, series=0, ahead=0):
    positions = np.arange(panel.lengths[series] + ahead)
    return list(panel.timeline.labels(np.full(len(positions), series), positions))


def contents(panel):
    parts = np.split(panel.values, panel.offsets[1:-1])
    return {name: part.tolist() for name, part in zip(panel.ids, parts, strict=True)}


def dated(labels):
    return "when;sales\n" + "".join(f"{t};{10 + n * n}\n" for n, t in enumerate(labels.split("|")))


def said(panel):
    return " ".join(panel.notes)


@pytest.mark.parametrize(
    ("file", "name", "first"),
    [
        ("clean.csv", "demand", 1981),
        ("german_excel.csv", "Stromverbrauch (Größe)", 1981),
        ("newest_first_utf16.txt", "Demand", 1981),
        ("no_header_one_column.txt", "series", 1),
        ("title_and_total.xlsx", "Demand", 1981),
        ("yearbook_gbk.csv", "用电量", 1981),
        ("years_across.csv", "China", 1981),
    ],
)
def test_saved_files_give_the_clean_series(file, name, first):
    panel = read_file(INPUTS / file)
    assert contents(panel) == {name: DEMAND}
    assert times(panel, ahead=3) == list(range(first, first + 25))
    assert file in panel.notes[0]


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("refuse_missing_value.csv", r"1990 \(row 11\).*data.missing=interpolate"),
        ("refuse_skipped_year.csv", r"1990 is skipped.*row 11.*data.missing=interpolate"),
        ("refuse_repeated_year.csv", r"1989 is repeated, in row 10 and row 11.*data.id="),
        ("refuse_two_value_columns.csv", r"'demand', 'population'.*data.value=demand"),
    ],
)
def test_faulty_files_are_refused(file, message):
    with pytest.raises(InputError, match=message):
        read_file(INPUTS / file)


@pytest.mark.parametrize("file", ["refuse_missing_value.csv", "refuse_skipped_year.csv"])
def test_interpolation_fills_the_gap_and_says_so(file):
    panel = read_file(INPUTS / file, ReadOptions(missing="interpolate"))
    assert panel.values.tolist() == [*DEMAND[:9], (5865 + 6775) / 2, *DEMAND[10:]]
    assert np.flatnonzero(panel.filled).tolist() == [9]
    assert "interpolation: 1990" in said(panel)


@pytest.mark.skipif(not ENERGY.exists(), reason="the third-party data is not distributed")
def test_primary_energy_needs_no_settings():
    panel, frame = read_file(ENERGY), pd.read_csv(ENERGY, converters={"y": float})
    assert (len(panel), panel.failures) == (218, ())
    assert panel.values.tolist() == frame["y"].tolist()


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("utf-8-sig", "年份,用电量"),
        ("utf-16-le", "year,Größe"),
        ("utf-16-be", "年份,用电量"),
        ("utf-32", "year,Größe"),
        ("gbk", "year,北京"),
        ("gbk", "年,能源消费"),
        ("big5", "年度,用電量"),
        ("big5", "year,台北"),
        ("shift_jis", "年,電力需要"),
        ("shift_jis", "year,エネルギー"),
        ("cp949", "연도,전력"),
        ("cp1252", "Année,Énergie (€)"),
        ("cp1252", "Año,°C"),
        ("cp1251", "Год,Потребление электроэнергии"),
    ],
)
def test_encodings(read, encoding, header):
    panel = read(f"{header}\n{BODY}".encode(encoding))
    assert contents(panel) == {header.split(",")[1]: [10, 12, 15, 19]}
    assert ("data.encoding=" in said(panel)) == ("utf" not in encoding)


def test_a_named_encoding_wins(read):
    assert read(f"year,Ζήτηση\n{BODY}".encode("cp1253"), encoding="cp1253").ids[0] == "Ζήτηση"


@pytest.mark.parametrize(
    "content",
    [
        BODY,
        "Sales\n" + BODY,
        ",0\n" + BODY,
        "year,2020\n" + BODY,
        "sep=;\nyear;v\n" + BODY.replace(",", ";"),
        "year v\n" + BODY.replace(",", "   "),
        "year,v\r" + BODY.replace("\n", "\r"),
        "Table 3, 2001-2004\nUpdated:,2024-01-01\n\nyear,v\n,GWh\n" + BODY,
        "year,v\n" + BODY + "Total,56\nSource: NBS, 2005\n",
        "v,YEAR\n10,2001\n12,2002\n15,2003\n19,2004\n",
        ",year,v\n0,2001,10\n1,2002,12\n2,2003,15\n3,2004,19\n",
        "year,v,remark\n2001,10,\n2002,12,revised\n2003,15,\n2004,19,\n",
        "year,v\n２００１,１０\n2002.0, 12 \n\n2003,$15\n2004*,1.9e1\n",
        "Year,2001,2002,2003,2004\nv,10,12,15,19\n",
        "2004,2003,2002,2001\n19,15,12,10\n",
    ],
)
def test_forms_of_one_table(read, content):
    panel = read(content)
    assert (panel.values.tolist(), times(panel)) == ([10, 12, 15, 19], [2001, 2002, 2003, 2004])


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("v\n30,5\n47,25\n52\n69,5\n", [30.5, 47.25, 52, 69.5]),
        ("v\n10,5\n11,2\n12,7\n13,1\n", [10.5, 11.2, 12.7, 13.1]),
        ("3 096\n3 280\n3 519\n4 118\n", [3096, 3280, 3519, 4118]),
        ("v\n1'000.5\n−2\n(3)\n12,34,567\n", [1000.5, -2, -3, 1234567]),
        ("t,v\n1,1.234\n2,1.345\n3,1.456\n4,1.567\n", [1.234, 1.345, 1.456, 1.567]),
        ("1,50\n2,70\n3,90\n4,10\n", [50, 70, 90, 10]),
        ("12.5,17,19,30\n", [12.5, 17, 19, 30]),
    ],
)
def test_numbers(read, content, values):
    assert read(content).values.tolist() == values


@pytest.mark.parametrize(("mark", "as_point", "as_comma"), [(",", 1234, 1.234), (".", 1.234, 1234)])
def test_ambiguous_numbers_need_a_setting(read, mark, as_point, as_comma):
    content = "year;v\n" + "".join(f"{year};1{mark}234\n" for year in range(2001, 2005))
    with pytest.raises(InputError, match=r"ambiguous.*data\.decimal=point"):
        read(content)
    assert read(content, decimal="point").values[0] == as_point
    assert read(content, decimal="comma").values[0] == as_comma


@pytest.mark.parametrize(
    ("labels", "following"),
    [
        ("1990|1995|2000|2005", 2010),
        ("0|1|2|3", 4),
("1.998|1.999|2.000|2.001", 2002),
        ("FY2019|FY2020|FY2021|FY2022", 2023),
        ("2008/09|2009/10|2010/11|2011/12", 2012),
        ("2002Q1|2002-q2|Q3 2002|2002年第四季度", "2003Q1"),
        ("2020-09|2020/10|2020M11|2020年12月", "2021-01"),
        ("2010-09|2010-10|2010-11|2010-12", "2011-01"),
        ("202009|202010|202011|202012", "2021-01"),
        ("Sept 2020|Okt. 2020|Nov-20|2020 DECEMBER", "2021-01"),
        ("Nov|Dec|Jan|Feb", "March"),
        ("Feb|Jan|Dec|Nov", "March"),
        ("20200225|20200226|20200227|20200228", "2020-02-29"),
        ("1 Jun 2020|June 8th, 2020|Mon, 15 Jun 2020|2020年6月22日", "2020-06-29"),
        ("2020-W01|2020-W02|2020-W03|2020-W04", "2020-01-27"),
        ("2020-06-05|2020-06-08|2020-06-09|2020-06-10|2020-06-11|2020-06-12", "2020-06-15"),
        ("31/10/2019|30/11/2019|31/12/2019|31/01/2020", "2020-02-29"),
        ("2019-11-30|2019-12-30|2020-01-30|2020-02-29", "2020-03-30"),
        ("6/30/2019|9/30/2019|12/31/2019|3/31/2020", "2020-06-30"),
        ("01/01/2017|01/01/2018|01/01/2019|01/01/2020", "2021-01-01"),
        ("01/11/2019|01/12/2019|01/01/2020|01/02/2020", "2020-03-01"),
        ("2020-01-01 22:00|2020-01-01 22:30|2020-01-01 11:00 PM|2020-01-01T23:30:00",
         "2020-01-02T00:00:00"),
    ],
)  # fmt: skip
def test_time_continues(read, labels, following):
    assert times(read(dated(labels)), ahead=1)[-1] == following


def test_spreadsheet_day_numbers(read):
    assert times(read("date,v\n43991,5\n43992,7\n43993,8\n43994,6\n"))[0] == "2020-06-09"


def test_unusual_names_are_told_by_their_cells(read):
    rows = [f"{year},{name},{year % 7}\n" for year in range(2002, 2006) for name in ("p", "q")]
    assert contents(read("a,b,c\n" + "".join(rows))) == {"p": [0, 1, 2, 3], "q": [0, 1, 2, 3]}


def test_year_and_month_columns_combine(read):
    panel = read("year,month,v\n2019,11,5\n2019,12,7\n2020,1,8\n2020,2,6\n")
    assert times(panel, ahead=1) == ["2019-11", "2019-12", "2020-01", "2020-02", "2020-03"]


def test_ambiguous_dates_need_a_setting(read):
    content = dated("01/04/2020|02/04/2020|03/04/2020|04/04/2020")
    with pytest.raises(InputError, match=r"ambiguous.*data\.dayfirst=true"):
        read(content)
    assert times(read(content, dayfirst=True), ahead=1)[-1] == "2020-04-05"
    assert times(read(content, dayfirst=False), ahead=1)[-1] == "2020-05-04"


def test_uneven_dates_can_be_numbered_instead(read):
    content = dated("2020-01-01|2020-01-11|2020-01-21|2020-02-03")
    with pytest.raises(InputError, match=r"not evenly spaced.*row 5.*data\.time=none"):
        read(content, missing="interpolate")
    assert times(read(content, time="none")) == [1, 2, 3, 4]


WIDE = (
    'year,"oil, crude [Mt]",Gas Use,煤\n2000,,1,\n2001,5,2,9\n2002,6,3,8\n2003,7,4,7\n2004,8,5,6\n'
)


@pytest.mark.parametrize(
    ("value", "ids"),
    [
        ("oil, crude [Mt]", ["oil, crude [Mt]"]),
        ("gasuse", ["Gas Use"]),
        ("[煤, Gas Use]", ["煤", "Gas Use"]),
        ("煤,gas use", ["煤", "Gas Use"]),
        ("['oil, crude [Mt]', 煤]", ["oil, crude [Mt]", "煤"]),
        (["oil, crude [Mt]", "煤"], ["oil, crude [Mt]", "煤"]),
    ],
)
def test_values_are_chosen_by_name(read, value, ids):
    assert list(read(WIDE, value=value).ids) == ids


def test_blanks_at_the_ends_shorten_a_wide_series(read):
    panel = read(WIDE, value="Gas Use,煤")
    assert contents(panel) == {"Gas Use": [1, 2, 3, 4, 5], "煤": [9, 8, 7, 6]}
    assert times(panel, 1) == [2001, 2002, 2003, 2004]
    assert "blanks" in said(panel)


def test_years_across(read):
    content = (
        '"Last Updated Date","2024-03-28",\n\nName,Unit,2000,2001,2002,2003,2004,\n'
        "NA,t,,1,2,3,4,\n007,t,5,6,7,8,..,\nGap,t,1,2,,4,5,\nTotal,t,6,9,9,15,9,\nSource: UN\n"
    )
    panel = read(content)
    assert contents(panel) == {"NA": [1, 2, 3, 4], "007": [5, 6, 7, 8], "Total": [6, 9, 9, 15, 9]}
    assert [(f.unique_id, "2002 (row 6)" in f.cause) for f in panel.failures] == [("Gap", True)]
    assert contents(read(content, value="na")) == {"NA": [1, 2, 3, 4]}


@pytest.mark.parametrize("header", ["unique_id,ds,y", "Country,Year,Value"])
def test_long_tables_keep_ids_as_text(read, header):
    ids = ["NA", "007", "7", "US:CA"]
    rows = [f"{name},{year},{year % 10 * n}\n" for year in (2003, 2001, 2002, 2004)
            for n, name in enumerate(ids, 3)]  # fmt: skip
    panel = read(f"{header}\n{''.join(rows)}Total,8010,180\n")
    assert (list(panel.ids), panel.failures) == (ids, ())
    assert contents(panel)["US:CA"] == [6, 12, 18, 24]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("年份,用电量\n".encode() + b"2001,5\xff\n", {}, "line 2 is not"),
        ("\n \n", {}, "empty"),
        ("year,v\n2001,\n2002,\n2003,\n2004,\n", {}, "All values are missing"),
        ("year\n2001\n2002\n2003\n2004\n", {}, "None of the columns"),
        ("year,v\n", {}, "no numbers"),
        (bytes(range(256)) * 4, {}, "not a text table"),
        (b"PK\x03\x04broken", {}, "workbook cannot be opened"),
        (b"PAR1broken", {}, "Parquet file cannot be read"),
        (b"year,Gr\xf6\xdfe\n", {"encoding": "utf-8"}, "not valid utf-8"),
        ("year,v\n2001,1\n2002,2\n2003,3\n", {}, "only 3 values"),
        ("year,v\n2000,abc\n" + BODY, {}, r"'abc' at 2000 \(row 2\) is not a number"),
        ("2000,abc\n" + BODY, {}, r"'abc' at 2000 \(row 1\)"),
        (BODY + "2005,21²\n", {}, r"2005 \(row 5\) is not a number"),
        (BODY + "2005,1e101\n", {}, "too large"),
        (BODY + "2005,inf\n", {}, r"'inf' at 2005"),
        (BODY + "2005,5 k\n", {}, r"2005 \(row 5\) is not a number"),
        (BODY + "2005,5 bn\n", {}, r"2005 \(row 5\) is not a number"),
        (BODY + "2OO5,21\n", {}, "'2OO5' cannot be read in row 5"),
        (BODY + ",21\n", {}, "time is missing in row 5"),
        (BODY + '2005,"21\n2006,22\n', {}, "never closed"),
        ("year,v\n" + BODY + "2005,1,021\n", {}, "Row 6 has more cells"),
        ("year,v\n" + BODY + "9999999999,5\n", {"missing": "interpolate"}, "too long to fill"),
        ("v\n1\n2\n\n4\n5\n", {}, "row 4 is missing"),
        ("year,sales\n" + BODY, {"value": "sale"}, "Did you mean 'sales'"),
        ("year,v\n" + BODY, {"value": "year", "time": "year"}, "different columns"),
        ("unique_id,ds,y\na,1,1\nb,1,1\n", {}, "None of the 2 series"),
        ("unique_id,ds,y\na,1,1\na,2,1\n,3,1\n", {}, "Row 4 has nothing in the column 'unique_id'"),
        pytest.param("5\n" * (MAX_POINTS + 1), {}, "the limit is 100,000", id="too long"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read_file(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_file(tmp_path)


@pytest.mark.parametrize(
    ("start", "limit"), [(b"year", MAX_FILE_BYTES), (b"PK\x03\x04", MAX_WORKBOOK_BYTES)]
)
def test_huge_files_are_refused_unread(tmp_path, start, limit):
    with (tmp_path / "huge").open("wb") as file:
        file.write(start)
        file.truncate(limit + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read_file(tmp_path / "huge")


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks(tmp_path, suffix):
    path, months = tmp_path / f"book.{suffix}", [date(2020, month, 1) for month in range(1, 5)]
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Made in 2021"]}).to_excel(book, sheet_name="Cover", index=False)
        for sheet, values in ("North", [1.234, "2,5", 3, 4]), ("南", [5, 6, 7, 9]):
            frame = pd.DataFrame({"month": months, "v": values})
            frame.to_excel(book, sheet_name=sheet, index=False, startrow=2, startcol=1)
    panel = read_file(path)
    assert panel.values.tolist() == [1.234, 2.5, 3, 4]
    assert times(panel, ahead=1)[-1] == "2020-05-01"
    assert "'North'" in said(panel) and "data.sheet=" in said(panel)
    assert read_file(path, ReadOptions(sheet="南")).values.tolist() == [5, 6, 7, 9]
    with pytest.raises(InputError, match="no sheet 'West'"):
        read_file(path, ReadOptions(sheet="West"))


def test_old_excel_format(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([("year", "v"), (2001, 1.5), (2002, 2), (2003, 4), (2004, 8)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "old.xls")
    assert contents(read_file(tmp_path / "old.xls")) == {"v": [1.5, 2, 4, 8]}


def test_parquet(tmp_path):
    days = [*pd.date_range("2020-01-31", periods=4, freq="ME")] * 2
    frame = pd.DataFrame({"unique_id": ["b"] * 4 + ["007"] * 4, "ds": days, "y": range(8)})
    frame.to_parquet(tmp_path / "long.parquet", row_group_size=3)
    panel = read_file(tmp_path / "long.parquet")
    assert contents(panel) == {"b": [0, 1, 2, 3], "007": [4, 5, 6, 7]}
    assert times(panel, 1, ahead=1)[-1] == "2020-05-31"


@pytest.mark.parametrize(
    "options",
    [
        {"missing": "drop"},
        {"decimal": ";"},
        {"separator": "ab"},
        {"encoding": "klingon"},
        {"dayfirst": "maybe"},
        {"value": []},
    ],
)
def test_invalid_settings_are_named(options):
    with pytest.raises(InputError, match=f"data.{next(iter(options))}"):
        ReadOptions(**options)


def test_world_bank_headers(read):
    years = ",".join(f"{year} [YR{year}]" for year in range(2010, 2014))
    panel = read(f"Country Name,Country Code,{years}\nAruba,ABW,3,4,5,7\nChad,TCD,1,2,..,4\n")
    assert (contents(panel), times(panel)) == ({"Aruba": [3, 4, 5, 7]}, [2010, 2011, 2012, 2013])

"""Statistical offices' downloads: stand-ins, the real files, and the remedies that they get."""

import csv
import re
import shlex
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
import yaml
from support import DATA, INPUTS, needs_data

from greylab import forecast
from greylab._cli.arguments import parse
from greylab._data import ReadOptions, read_file, read_frame, read_values
from greylab._errors import InputError
from greylab._remedies import as_arguments, as_typed

OFFICES, REAL = INPUTS / "offices", DATA / "offices"
both_ways = pytest.mark.parametrize("default", [{}, {"value": "all"}], ids=["unset", "all"])


def contents(panel):
    """Each series' first time and values."""
    series = np.arange(len(panel))
    firsts = panel.timeline.labels(series, 0 * series)
    parts = np.split(panel.values, panel.offsets[1:-1])
    return {n: (t, y.tolist()) for n, t, y in zip(panel.ids, firsts, parts, strict=True)}


def line(first, step, length=6):
    return [first + step * n for n in range(length)]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "table.csv").write_text(content, encoding="utf-8")
        return read_file(tmp_path / "table.csv", ReadOptions(**options))

    return read


STACKED, THIRTEEN = "years_quarters_months_stacked.csv", "month_13_is_year_total.csv"
STAND_INS = [
    ("legend_sheet_first.xlsx", {}, {"Northquay": (2016, [41, 43, 46, 48, 51, 53])}),
    (STACKED, {"frequency": "year"}, {"Bread price index": (2016, line(102.75, 6))}),
    (STACKED, {"frequency": "quarter"}, {"Bread price index": ("2016Q1", line(100.5, 1.5, 24))}),
    (STACKED, {"frequency": "month"}, {"Bread price index": ("2016-01", line(100, 0.5, 72))}),
    (THIRTEEN, {"frequency": "year"}, {"Value": (2013, [*line(100, 10), 132, 156])}),
    ("growth_columns_after_years.xlsx", {}, {"Avaria": (2002, line(10, 1, 20)),
        "Borland": (2002, line(30, 1, 20)), "Oldunion": (2002, line(5, 1, 5))}),
    ("letter_flags.tsv", {}, {"A,KG,XA": (2016, [210, 214, 221, 226, 233, 238]),
        "A,KG,XB": (2017, [88, 90, 93, 95, 99]), "A,KG,XC": (2016, [51, 53, 54, 57, 59])}),
    ("letter_flags.tsv", {"series": "XB"}, {"A,KG,XB": (2017, [88, 90, 93, 95, 99])}),
    ("two_id_columns_long.csv", {"series": "[XA/BUY,XC/LET]"},
        {"XA/BUY": (2016, line(100, 2)), "XC/LET": (2016, line(20, 2))}),
    ("two_id_columns_long.csv", {"id": "[TOPIC,AREA]", "series": "BUY/XA"},
        {"BUY/XA": (2016, line(100, 2))}),
    ("flag_column_taken_as_id.csv", {}, {"Goats/head": (2016, line(900, 2)),
        "Goats/tonnes": (2016, line(40, 2)), "Geese/head": (2016, line(700, 2)),
        "Geese/tonnes": (2016, line(10, 2))}),
    ("three_header_rows.xlsx", {"series": "Visiting"}, {"Visiting": ("2016-01-01", line(100, 3))}),
    ("long_blank_tail.csv", {"value": "counted"},
        {"Avaria": (2016, line(300, 5)), "Borland": (2016, line(700, 5))}),
    ("pick_one_from_long.csv", {"series": "Borland"}, {"Borland": (2016, line(700, 5))}),
    ("two_early_years.csv", {"start": "2016"}, {"Avaria": (2016, [100, 103, 107, 110, 114, 118]),
        "Borland": (2016, [50, 52, 53, 56, 58, 61])}),
    ("timestamp_column_offered.csv", {}, {"OBS_VALUE": (2016, line(200, 4))}),
]  # fmt: skip


@both_ways
@pytest.mark.parametrize(("file", "options", "expected"), STAND_INS)
def test_stand_ins(file, options, expected, default):
    panel = read_file(OFFICES / file, ReadOptions(**default | options))
    assert (contents(panel), panel.failures) == (expected, ())


def test_a_stray_cell_costs_nothing():
    started = time.monotonic()
    panel = read_file(OFFICES / "stray_far_cell.xlsx")
    assert panel.lengths.tolist() == [12] and "ALL100000" in " ".join(panel.notes)
    assert time.monotonic() - started < 5


YEARS = range(2016, 2020)
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
A, B = (2016, [10, 11, 12, 13]), (2016, [20, 21, 22, 23])


def rows(*patterns, times=YEARS):
    """Rows for each pattern and time. The first pattern's values are A's, the second's B's."""
    return "".join(
        pattern.format(t=t, y=10 * n + k, z=50 + k * k) + "\n"
        for n, pattern in enumerate(patterns, 1)
        for k, t in enumerate(times)
    )


FORMS = {
    "sdmx with labels": (
        "STRUCTURE,STRUCTURE_ID,ACTION,REF_AREA,Reference area,SEX,Sex,TIME_PERIOD,Time period,"
        "OBS_VALUE,Observation value,OBS_STATUS,UNIT_MULT,DECIMALS,BASE_PER\n"
        + rows("FLOW,X:Y(1.0),I,AV,Avaria,F,Women,{t},,{y},,A,3,1,2015",
               "FLOW,X:Y(1.0),I,AV,Avaria,M,Men,{t},,{y},,E,3,1,2015",
               "FLOW,X:Y(1.0),I,BO,Borland,F,Women,{t},,{y},,A,6,2,2010"),
        {"series": "Avaria"}, {"Avaria/Women": A, "Avaria/Men": B}),
    "sdmx of two frequencies": (
        "FREQ,geo,TIME_PERIOD,OBS_VALUE\n" + rows("A,AV,{t},{y}", "A,BO,{t},{y}")
        + rows("Q,AV,{t}-Q1,{y}"), {"frequency": "year"}, {"AV": A, "BO": B}),
    "eurostat of two frequencies": (
        "freq,geo\\TIME_PERIOD\t2016 \t2016-Q1 \t2016-Q2 \t2016-Q3 \t2016-Q4 \t2017 \t2018 \t2019\n"
        "A,AV\t10 \t: \t: \t: \t: \t11 e\t12 \t13 p\nQ,AV\t: \t1 \t2 \t3 \t4 \t: \t: \t: \n",
        {"frequency": "year"}, {"A,AV": A}),
    "eurostat sheet with flag columns": (
        "Dataset:,Trips\nTime frequency,,Annual\n\nTIME,2016,,2017,,2018,,2019,\n"
        "GEO (Labels),,,,,,,,\nAvaria,10,,11,b,12,,13,p\nBorland,20,e,21,,22,,23,\n\n"
        "Special value\n:,not available\nAvailable flags:\nb,break in time series\n",
        {}, {"Avaria": A, "Borland": B}),
    "fao bulk": (
        "Area Code,Area Code (M49),Area,Item Code,Item,Unit,"
        + ",".join(f"Y{t},Y{t}F,Y{t}N" for t in YEARS) + "\n"
        "2,'004,Avaria,15,Oats,t,10,A,,11,E,,12,A,,13,X,Guessed\n"
        "2,'004,Avaria,16,Rye,t,20,A,,21,E,,22,A,,23,X,\n"
        "3,'008,Borland,16,Rye,t,1,A,,2,E,,3,A,,4,X,\n",
        {"series": "Avaria"}, {"Avaria/Oats": A, "Avaria/Rye": B}),
    "imf outlook": (
        "WEO Country Code\tISO\tWEO Subject Code\tCountry\tSubject Descriptor\tSubject Notes\tUnits"
        "\tScale\t2016\t2017\t2018\t2019\tEstimates Start After\n"
        "512\tAVA\tNGDP\tAvaria\tOutput\tSee A\tCrowns\tBillions\t10\t11\t12\t13\t2018\n"
        "512\tAVA\tNGDPD\tAvaria\tOutput\tSee B\tDollars\t\t20\t21\t22\t23\t2018\n"
        "914\tBOR\tNGDP\tBorland\tOutput\tSee A\tCrowns\tBillions\tn/a\t--\t2\t3\t2017\n\n"
        "A Fund, Outlook Database, April 2021\n",
        {"series": "Avaria"}, {"Avaria/Crowns": A, "Avaria/Dollars": B}),
    "statcan": (
        "REF_DATE,GEO,DGUID,UOM,UOM_ID,SCALAR_FACTOR,SCALAR_ID,VECTOR,COORDINATE,VALUE,STATUS,"
        "SYMBOL,TERMINATED,DECIMALS\n"
        + rows("{t},Avaria,2016A0001,Persons,249,units,0,v1,1.1,{y},,,,0",
               "{t},Avaria,2016A0001,Dollars,81,thousands,3,v2,1.2,{y},E,r,,1"),
        {"id": "VECTOR"}, {"v1": A, "v2": B}),
    "un": (
        "SortOrder,LocID,Notes,ISO3_code,Location,VarID,Variant,Time,MidPeriod,PopTotal\n"
        + rows("1,4,,AVA,Avaria,2,Medium,{t},{t}.5,{y}",
               "2,8,3,BOR,Borland,2,Medium,{t},{t}.5,{y}"),
        {}, {"AVA": A, "BOR": B}),
    "undata with footnotes": (
        "Country or Area,Year,Value,Value Footnotes\n"
        + rows("Avaria,{t},{y},1", "Borland,{t},{y},") + "\nfootnoteSeqID,Footnote\n1,A guess.\n",
        {}, {"Avaria": A, "Borland": B}),
    "eia": (
        "MSN,YYYYMM,Value,Column_Order,Description,Unit\nPEAT,201513,Not Available,1,Peat,Btu\n"
        + rows("PEAT,{t}13,{y},1,Peat,Btu", "TIDE,{t}13,{y},2,Tide,Btu"),
        {}, {"PEAT": A, "TIDE": B}),
    "bls long": (
        "series_id\tyear\tperiod\tvalue\tfootnote_codes\n"
        + rows("CU01\t2016\tM{t}\t{y}\t", times=["09", 10, 11, 12, 13]),
        {}, {"CU01": ("2016-09", A[1])}),
    "bls calendar": (
        f"Series Id:,CU01\nYears:,2016 to 2017\n\nYear,{','.join(MONTHS)},Annual,HALF1\n"
        f"2016,{','.join(map(str, range(12)))},5.5,2.5\n2017,12,13(P){',' * 12}\n",
        {}, {"value": ("2016-01", list(range(14)))}),
    "ons with several series": (
        "Title,Bread,Milk\nCDID,BRD1,MLK2\nPreUnit,,\nUnit,Index,Index\n"
        "Release Date,02-04-2031,02-04-2031\nNext release,9 May 2031,9 May 2031\n"
        "Important Notes,,\n2015,,\n" + rows("{t},{y},{z}") + rows("2019 Q{t},1,2", times="1234"),
        {"frequency": "year", "series": "Bread"}, {"Bread": A}),
    "abs": (
        ",Jobs ;  Men ;,Jobs ;  Women ;\nUnit,000,000\nSeries Type,Trend,Trend\n"
        "Data Type,STOCK,STOCK\nFrequency,Month,Month\nCollection Month,1,1\n"
        "Series Start,Jan-2016,Jan-2016\nSeries End,Apr-2016,Apr-2016\nNo. Obs,4,4\n"
        "Series ID,A84423127L,A84423113X\n" + rows("{t}-2016,{y},{z}", times=MONTHS[:4]),
        {"series": "Jobs ; Men ;"}, {"Jobs ;  Men ;": ("2016-01", A[1])}),
    "fred": ("observation_date,GDP\n2015-01-01,.\n" + rows("{t}-01-01,{y}"),
        {}, {"GDP": ("2016-01-01", A[1])}),
    "genesis down": (
        "Tabelle: 61111-0002\nPreisindex: Deutschland, Monate;;;\n;;Preisindex;"
        "Veränderung zum Vorjahresmonat\n;;2020=100;in (%)\n"
        + rows("2016;{t};{y},0;+0,{z}", times=["Januar", "Februar", "März", "April"])
        + "2016;Mai;...;...\n__________\n© Ein Amt, 2024\nStand: 01.02.2024 / 10:11:12\n",
        {"value": "all"}, {"Preisindex": ("2016-01", A[1])}),
    "genesis across": (
        "Tabelle: 12411-0010\nBevölkerung;;;;\n;Stichtag;;;\n"
        ";31.12.2016;31.12.2017;31.12.2018;31.12.2019\n;Anzahl;Anzahl;Anzahl;Anzahl\n"
        "Avaria;10;11;12;13\nBorland;20;21;22;23\n__________\n© Ein Amt, 2024\n",
        {}, {"Avaria": ("2016-12-31", A[1]), "Borland": ("2016-12-31", B[1])}),
    "genesis flat": (
        "statistics_code;time_code;time_label;time;1_variable_attribute_code;"
        "1_variable_attribute_label;2_variable_attribute_label;value;value_unit;value_q\n"
        + rows("61111;JAHR;Jahr;2016;MONAT{y};{t};Brot;{y},0;2020=100;e", times=MONTHS[:4]),
        {}, {"value": ("2016-01", A[1])}),
    "e-stat long": (
        "tab_code,表章項目,area_code,地域,time_code,時間軸（年次）,unit,value,annotation\n"
        + rows("1,人口,01000,北,{t}000000,{t}年,人,{y},",
               "1,人口,02000,南,{t}000000,{t}年,人,{y},"),
        {}, {"北": A, "南": B}),
    "world bank with two indicators": (
        "Country Name,Country Code,Series Name,Series Code,"
        + ",".join(f"{t} [YR{t}]" for t in YEARS)
        + "\nAvaria,AVA,Output,NY.A,10,11,12,13\nAvaria,AVA,People,SP.B,20,21,22,23\n"
        "Borland,BOR,Output,NY.A,..,..,..,..\n,,,,,,,\nData from database: Indicators,,,,,,,\n",
        {"series": "Avaria"}, {"Avaria/Output": A, "Avaria/People": B}),
    "headings across": (
        "Mt,2016,2017,2018,2019\nImports\nAvaria,10,11,12,13\nExports\nAvaria,20,21,22,23\n",
        {}, {"Imports/Avaria": A, "Exports/Avaria": B}),
    "headings down": (
        "year,jobs\nMen,\n" + rows("{t},{y}") + "Women,\n" + rows("{t},2{y}").replace(",21", ",2"),
        {}, {"Men": A, "Women": B}),
    "merged names across": (
        "Area,Item,2016,2017,2018,2019\nAV,Oats,10,11,12,13\n,Rye,20,21,22,23\n"
        "BO,Oats,1,2,3,4\n,Rye,1,2,3,4\n", {"series": "AV"}, {"AV/Oats": A, "AV/Rye": B}),
    "merged names down": (
        "Area,Year,Use\nAV,2016,10\n,2017,11\n,2018,12\n,2019,13\n"
        "BO,2016,20\n,2017,21\n,2018,22\n,2019,23\n", {}, {"AV": A, "BO": B}),
    "years over quarters": (
        ",2016,,,,2017\n,Q1,Q2,Q3,Q4,Q1\nAvaria,10,11,12,13,14\n",
        {}, {"Avaria": ("2016Q1", [*A[1], 14])}),
    "year written once": ("Year,Quarter,Use\n2016,Q3,10\n,Q4,11\n2017,Q1,12\n,Q2,13\n",
        {}, {"Use": ("2016Q3", A[1])}),
    "merged header": (
        ",Men,,Women,\nYear,Town,Land,Town,Land\n" + rows("{t},{y},{z},{z},{z}"),
        {"series": "Men/Town"}, {"Men/Town": A}),
    "unit row": (",Coal,Gas\n,Mt,bcm\n" + rows("{t},{y},{z}"), {"series": "Coal"}, {"Coal": A}),
    "growth without captions": ("EJ,2016,2017,2018,2019,2019,2009-19\nAV,10,11,12,13,0.1,0.2\n",
        {}, {"AV": A}),
    "growth over a span like a month": (
        "EJ,2008,2009,2010,2011,2012,2012,2008-11\nAV,9,10,11,12,13,0.1,0.2\n",
        {"start": 2009}, {"AV": (2009, A[1])}),
    "shares for the same years": (
        ",Use,,,,Part of all,,,\n,2016,2017,2018,2019,2016,2017,2018,2019\n"
        "AV,10,11,12,13,1,1,1,1\n",
        {}, {"AV": A}),
    "growth down": ("Date,Year,Use,Growth (%)\n" + rows("{t}-12-31,{t},{y},0.{z}"),
        {"value": "all"}, {"Use": ("2016-12-31", A[1])}),
    "index bases as units": (
        "year;Brot;Milch\n;2020=100;2020=100\n" + rows("{t};{y};{z}"),
        {"series": "Brot"}, {"Brot": A}),
    "prices as units": (
        ",Dubai,Brent\nUS dollars,$/bbl *,$/bbl †\n" + rows("{t},{y},{z}"),
        {"series": "Dubai"}, {"Dubai": A}),
    "a series called units": ("what,year,y\n" + rows("Units,{t},{y}", "Sales,{t},{y}"),
        {}, {"Units": A, "Sales": B}),
    "names after the years": ("2016,2017,2018,2019,Area\n10,11\xa0b,12,13,AV\n", {}, {"AV": A}),
    "marked years": ("Area,2016,2017r,2018 1),2019 (est.)\nAV,10,11,12,13\n", {}, {"AV": A}),
    "bls years": ("Series ID,Year,Period,Value\n" + rows("C1,{t},A01,{y}"), {}, {"Value": A}),
    "numbered series": ("age,year,people\n" + rows("20,{t},{y}", "30,{t},{y}"),
        {}, {"20": A, "30": B}),
    "age bands": ("band,year,people\n" + rows("15-24,{t},{y}", "25-34,{t},{y}"),
        {}, {"15-24": A, "25-34": B}),
    "twin rows": ("Area,2016,2017,2018,2019\nAV,10,11,12,13\nBO,20,21,22,23\nBO,10,11,12,13\n",
        {}, {"AV": A, "BO (row 3)": B, "BO (row 4)": A}),
    "spellings": (
        "id,year,y\nCôte d'Or,2016,10\nCo\u0302te d'Or,2017,11\nCÔTE D'OR,2018,12\n"
        "Côte  d'Or ,2019,13\n" + rows("b,{t},{y}", "c,{t},{y}"),
        {}, {"Côte d'Or": A, "b": A, "c": B}),
    "spellings that share times": ("id,year,y\n" + rows("mW,{t},{y}", "MW,{t},{y}"),
        {}, {"mW": A, "MW": B}),
    "repeated header": ("id,year,y\n" + rows("a,{t},{y}") + "id,year,y\n" + rows("b,{t},{y}"),
        {}, {"a": A, "b": A}),
    "every other year": (
        "Area," + ",".join(map(str, range(2016, 2023))) + "\nAV,10,,11,,12,,13\n", {}, {"AV": A}),
    "blank ends": ("year,v\n2015,...\n" + rows("{t},{y}") + "2020,[x]\n2021,\n", {}, {"v": A}),
}  # fmt: skip


@both_ways
@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form, default):
    content, options, expected = FORMS[form]
    panel = read(content, **default | options)
    assert (contents(panel), panel.failures) == (expected, ())


@pytest.mark.parametrize("fault", ["b,2017,21,E\n", ",2017,5,\n", "b,2O20,5,\n", "b,2020,abc,\n"])
def test_one_faulty_row_stops_no_other_series(read, fault):
    panel = read("place,year,y,mark\n" + rows("a,{t},{y},", "b,{t},{y},") + fault)
    assert contents(panel)["a"] == A and len(panel.failures) == 1


def test_all_makes_no_series_of_a_cross_section(read):
    with pytest.raises(InputError, match="has no times"):
        read("Area,Oil,Gas\n" + rows("{t},{z},{y}", times="ABCDE"), value="all")


def test_all_leaves_out_drivers(read):
    panel = read(
        "year,v,price\n" + rows("{t},{y},{z}") + "2020,,70\n", value="all", drivers="price"
    )
    assert (contents(panel), panel.ahead) == ({"v": A}, 1)


@pytest.mark.parametrize(
    ("times", "start", "end", "first", "length"),
    [
        (pd.date_range("2019-01", periods=40, freq="ME"), 2020, "2020", 12, 12),
        (pd.period_range("2019Q1", periods=40, freq="Q"), "2020-04", 2021, 5, 7),
        (pd.date_range("2020-01-01", periods=99, freq="h", tz="CET"), *["2020-01-02"] * 2, 24, 24),
        ([f"2020-{month:02}" for month in range(1, 13)], "2020Q2", "2020Q3", 3, 6),
    ],
)
def test_a_span_takes_in_whole_periods(times, start, end, first, length):
    panel = read_frame(pd.Series(range(len(times)), times), ReadOptions(start=start, end=end))
    assert panel.values.tolist() == line(first, 1, length)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 2030}, "leave nothing of 2016 to 2019"),
        ({"end": "soon"}, "data.end is 'soon'"),
        ({"series": "Avria"}, "Did you mean 'Avaria'"),
        ({"frequency": "month"}, "yearly, not by month"),
    ],
)
def test_selections_that_cannot_be_met(read, options, message):
    with pytest.raises(InputError, match=message):
        read("year,Avaria\n" + rows("{t},{y}"), **options)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ([2000, 2005, 2010, 2015], "2000 to 2015, every 5 years"),
        (pd.date_range("2020-03-31", periods=4, freq="QE"), "2020-03-31 to 2020-12-31, quarterly"),
        (pd.date_range("2020-01-06", periods=4, freq="7D"), "weekly"),
        (pd.date_range("2020-01-06", periods=4, freq="15min"), "every 15 minutes"),
        (pd.period_range("2020-01", periods=4, freq="M"), "2020-01 to 2020-04, monthly"),
    ],
)
def test_the_summary(times, words):
    summary = read_frame(pd.Series(A[1], times, name="gas")).notes[0]
    assert summary.startswith("Read 1 series ('gas')") and words in summary


@pytest.mark.slow
def test_selections_are_saved_and_work_on_any_source(cli):
    words = "data.id=[AREA,TOPIC]", "data.series=XA", "data.start=2017", "data.end=2021"
    first = cli(f"data.path={OFFICES / 'two_id_columns_long.csv'}", *words, "out=a", "format=csv")
    assert "XA/LET" in first.out and cli("config=a", "format=csv").out == first.out
    assert cli("data=china_electricity", "data.start=1985", "out=b").status == 0
    with open("b/config.yaml", encoding="utf-8") as saved:  # noqa: PTH123
        assert yaml.safe_load(saved)["data"]["start"] == "1985"
    assert read_values(range(9), ReadOptions(start=3, end=6)).values.tolist() == [2, 3, 4, 5]
    frame = pd.read_csv(OFFICES / "pick_one_from_long.csv")
    assert set(forecast(frame, 1, series=["Borland"], start=2017)["unique_id"]) == {"Borland"}


def check_remedies(path, **default):
    """Run what a refusal offers, as a shell and as Python would. Both must read the same."""
    try:
        findings = read_file(path, ReadOptions(**default)).findings
        remedy = next((each.remedy for each in findings if each.severity == "failure"), None)
    except InputError as error:
        remedy = error.remedy
    offered = [each for each in remedy.choices if "model" not in each] if remedy else []
    for settings in offered:
        arguments = parse(shlex.split(as_typed(settings)))
        typed = {key.removeprefix("data."): arguments.text(key) for key in arguments.typed}
        panel = read_file(path, ReadOptions(**default | typed))
        spelled = read_file(path, ReadOptions(**default | eval(f"dict({as_arguments(settings)})")))
        assert contents(panel) == contents(spelled)
        assert panel.filled is None or panel.filled.mean() < 0.1
        assert not panel.undated and len(panel) >= len(panel.failures)
    return [as_typed(settings) for settings in offered]


@pytest.mark.slow
@both_ways
def test_every_remedy_of_the_stand_ins_runs(default):
    files = [*OFFICES.iterdir(), *INPUTS.glob("refuse_*")]
    found = {remedy for file in files for remedy in check_remedies(file, **default)}
    assert {"data.start=2016", "data.frequency=quarter", "data.missing=interpolate"} <= found


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["a, b", "it's", 'a "b", c', "US$ `x`!", "[t]", "null", "a\nb", "Mt."]
)
def test_remedies_quote_any_name(tmp_path, cli, name):
    path = tmp_path / "wide.csv"
    pd.DataFrame({"year": YEARS, name: A[1], "other": B[1]}).to_csv(path, index=False)
    one, _, several = check_remedies(path)
    for remedy, ids in (one, {name}), (several, {name, "other"}):
        word = subprocess.check_output(["sh", "-c", f"printf %s {remedy}"], text=True)
        result = cli(f"data.path={path}", word, "test=0", "format=csv")
        assert {row[0] for row in csv.reader(result.out.splitlines(True))} == {"unique_id", *ids}


def test_no_remedy_invents_most_of_the_data(read):
    with pytest.raises(InputError, match="would invent most") as refusal:
        read("day,v\n1,5\n7,6\n20,8\n41,9\n95,12\n")
    assert "data." not in str(refusal.value).replace("data.uneven", "")


@needs_data
@pytest.mark.parametrize("file", sorted(path.name for path in REAL.glob("*")))
def test_every_remedy_of_the_real_files_runs(file):
    check_remedies(REAL / file, value="all")


def numbers(cells):
    """The numbers among some cells, read without the product's code."""
    found = (re.match(r"-?[\d,]*\.?\d+(e[+-]?\d+)?", str(cell)) for cell in cells)
    return [float(match[0].replace(",", "")) for match in found if match]


def text_table(file, **options):
    return pd.read_csv(REAL / file, dtype=str, keep_default_na=False, **options)


def sheet(file, name=0, **options):
    return pd.read_excel(REAL / file, name, engine="calamine", **options)


def by_row(table, first, last, step=1):
    return {row[0]: numbers(row[first:last][::step]) for row in table.to_numpy()}


def by_group(table, keys, value):
    return {"/".join(key): numbers(part[value]) for key, part in table.groupby(keys)}


def by_column(table, step=1):
    return {name: numbers(table[name])[::step] for name in table.columns[1:]}


def eia(yearly):
    table = text_table("eia_mer.csv")
    return by_group(table[table["YYYYMM"].str.endswith("13") == yearly], ["Description"], "Value")


def ons(pattern):
    table = text_table("ons_cpi.csv")
    return by_column(table[table["Title"].str.fullmatch(pattern)])


ESTIMATES = "population__sex_all__age_all__variant_estimates"
REAL_FILES = [
    ("bp_review_2020.xlsx", {}, lambda f: by_row(sheet(f, 1, header=2), 1, 56)),
    ("eia_mer.csv", {"frequency": "year"}, lambda _: eia(True)),
    ("eia_mer.csv", {"frequency": "month"}, lambda _: eia(False)),
    ("estat_feh.csv", {"decimal": "point"},
        lambda f: by_row(text_table(f, encoding="cp932").iloc[:, 3:], 2, None)),
    ("eurostat_flags.tsv", {}, lambda f: by_row(text_table(f, sep="\t"), 1, None)),
    ("eurostat_sheet.xlsx", {}, lambda f: by_column(sheet(f, 2, header=9))),
    ("faostat.csv", {}, lambda f: by_group(text_table(f), ["Item", "Unit"], "Value")),
    ("imf_weo.xls", {}, lambda f: by_row(text_table(f, sep="\t", encoding="utf-16-le"), 5, 47)),
    ("ine_spain.xlsx", {}, lambda f: by_column(sheet(f, header=6), -1)),
    ("nbs_province.csv", {}, lambda f: by_row(text_table(f, encoding="gbk", header=3), 1, 99, -1)),
    ("nbs_quarterly.csv", {}, lambda f: by_row(text_table(f, encoding="gbk", header=2), 1, 9, -1)),
    ("oecd_dp_live.csv", {}, lambda f: by_group(text_table(f), ["LOCATION", "SUBJECT"], "Value")),
    ("ons_cpi.csv", {"frequency": "year"}, lambda _: ons(r"\d{4}")),
    ("ons_cpi.csv", {"frequency": "quarter"}, lambda _: ons(r"\d{4} Q\d")),
    ("ons_cpi.csv", {"frequency": "month"}, lambda _: ons(r"\d{4} [A-Z]{3}")),
    ("owid_pop_proj.csv", {"value": ESTIMATES},
        lambda f: by_group(text_table(f), ["Entity"], ESTIMATES)),
    ("wdi_bulk.csv", {"missing": "interpolate"},
        lambda f: by_row(text_table(f, skiprows=4), 4, None)),
    ("wdi_databank.xlsx", {"start": 2012, "missing": "interpolate"},
        lambda f: by_row(sheet(f), 4, None)),
]  # fmt: skip


@needs_data
@pytest.mark.parametrize(("file", "options", "independent"), REAL_FILES)
def test_real_files_give_every_value(file, options, independent):
    panel = read_file(REAL / file, ReadOptions(**{"value": "all"} | options))
    known = np.ones(len(panel.values), bool) if panel.filled is None else ~panel.filled
    parts = (np.split(array, panel.offsets[1:-1]) for array in (panel.values, known))
    found = {name: y[kept].tolist() for name, y, kept in zip(panel.ids, *parts, strict=True)}
    assert found == {name.strip(): y for name, y in independent(file).items() if len(y) >= 4}

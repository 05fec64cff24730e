"""The handout's workbook answers the question first, in the file's own units and formats."""

import textwrap
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from xlsxwriter import Workbook

EUROS, PER_CENT = "[$€-407]#,##0", "0.0%"


@pytest.fixture
def budget(cli):
    """Straight lines over the 18 months to June 2026, which `drift` continues exactly."""
    with Workbook("budget.xlsx") as book:
        sheet, steps = book.add_worksheet(), np.arange(18)
        sheet.write_row(0, 0, ["Month", "=Sales!A1", "Online"])
        months = pd.date_range("2025-01-01", periods=18, freq="MS")
        columns = {"mmm-yy": months, EUROS: 1000 + 50 * steps, PER_CENT: 0.2 + 0.01 * steps}
        sheet.write_string(0, 1, "=Sales!A1")
        for column, (code, values) in enumerate(columns.items()):
            sheet.write_column(1, column, values, book.add_format({"num_format": code}))

    def run(*words):
        result = cli("budget.xlsx", "model=drift", "horizon=6", "out=out", *words)
        assert result.status == 0
        return result, openpyxl.load_workbook("out/forecast.xlsx")

    return run


def records(sheet, header=0):
    names, *rows = list(sheet.rows)[header:]
    return [{name.value: cell for name, cell in zip(names, row, strict=True)} for row in rows]


def test_the_first_sheet_answers_the_question(budget):
    result, book = budget()
    sales, online = records(book.worksheets[0], header=3)
    shown = ["Series", "Unit", "Last period", "Last value", "Forecast for", "Forecast", "Change"]
    expected = ["=Sales!A1", "€", datetime(2026, 6, 1), 1850, datetime(2026, 12, 1), 2150, 300]
    assert [sales[name].value for name in shown] == expected
    assert sales["Series"].data_type == "s"
    assert sales["Change in %"].value == pytest.approx(300 / 1850)
    assert sales["80 % low"].value <= 2150 <= sales["80 % high"].value
    assert sales["Grade"].value == pd.read_csv("out/series.csv")["grade"][0]
    assert (sales["Forecast"].number_format, online["Forecast"].number_format) == (EUROS, PER_CENT)
    assert sales["Forecast for"].number_format == book["History"]["A2"].number_format == "mmm yyyy"
    assert (online["Forecast"].value, online["Change"].value) == pytest.approx((0.43, 6))
    assert "Online (%)\n" in result.out
    assert "2026-12     43.00" in result.out
    assert "sets out from 38 and rises by about 1 a month" in result.out


def test_a_native_chart_reads_the_history_and_the_forecast(budget):
    _, book = budget()
    chart = book["Summary"]._charts[0]
    cells = [book["Chart data"][line.val.numRef.f.partition("!")[2]] for line in chart.series]
    history, forecast = ([cell.value for (cell,) in column] for column in cells[:2])
    assert history == [*range(1000, 1900, 50), *[None] * 6]
    assert forecast[17:] == pytest.approx(range(1850, 2200, 50))
    assert chart.title.tx.strRef.f == "'Chart data'!$A$1"  # not the formula that its name is


def test_bounds_are_folded_away_and_rows_have_room(budget):
    _, book = budget()
    sheet = book["Forecast"]
    folded = [each for each in sheet.column_dimensions.values() if each.hidden]
    hidden = {column for each in folded for column in range(each.min, each.max + 1)}
    assert [c.value for c in sheet[1] if c.column not in hidden] == ["time", "=Sales!A1", "Online"]
    listed = [[cell.value for cell in row.values()][2:] for row in records(book["Ranges"])]
    future = pd.read_csv("out/forecast.csv").query("split == 'future'")
    np.testing.assert_allclose(listed, future.iloc[:, 4:])
    sheet = book["Verdicts"]
    for cell in sheet["B"][1:]:
        lines = textwrap.wrap(cell.value, int(sheet.column_dimensions["B"].width))
        assert sheet.row_dimensions[cell.row].height >= 15 * len(lines) > 15


def test_sums_are_printed_and_get_a_sheet(budget):
    result, book = budget("rollup=year")
    (sales,) = records(book["Sums"])
    known, ahead = sum(range(1600, 1900, 50)), sum(range(1900, 2200, 50))
    assert [sales[name].value for name in ("Year", "Sum", "Known so far")] == pytest.approx(
        [2026, known + ahead, known]
    )
    assert f"2026  {known + ahead}" in result.out


def test_the_errors_behind_the_verdict(budget):
    result, book = budget("test=1", "data.series=Online")
    errors = {name: last for name, last, *_ in list(book["Tests"].values)[1:]}
    naive = 200 * 0.01 / (0.36 + 0.37)
    assert errors["this model"] == pytest.approx(0, abs=1e-9)
    assert errors["repeating the last value"] == pytest.approx(naive)
    assert f"{naive:.2f}" in result.out


def test_a_total_stands_out_and_is_drawn_before_its_parts(cli, monkeypatch):
    monkeypatch.setattr("greylab._report.job_page.MOST_FIGURES", 2)
    parts = {name: np.arange(8) * rise + 10 for rise, name in enumerate("abc", 1)}
    pd.DataFrame({"year": range(2001, 2009), **parts}).to_csv("parts.csv", index=False)
    assert cli("parts.csv", "model=drift", "totals=true", "out=out").status == 0
    lines = records(openpyxl.load_workbook("out/forecast.xlsx")["Summary"], header=3)
    assert [line["Series"].value for line in lines if line["Last value"].font.b] == ["Total"]
    assert sorted(file.stem for file in Path("out/figures").glob("*.svg")) == ["01-Total", "02-a"]

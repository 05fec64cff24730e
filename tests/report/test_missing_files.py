"""A figure, workbook or page that fails costs that file alone, and names stay valid in XML."""

import json
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import fromstring

import openpyxl
import pandas as pd
import pytest
from support import ENERGY, INPUTS, long_frame

from greylab import ForecastWarning, evaluate
from greylab._report.tables import printable

FIGURE = {"figures/01-y.png", "figures/01-y.svg"}
HANDOUT = {"forecast.csv", "series.csv", "config.yaml", "metrics.json", "report.html"}
HANDOUT |= {"forecast.xlsx", *FIGURE}
CURVES = {"curves.pdf", "curves.svg", "curves.png"}
BOARD = {"leaderboard.csv", "leaderboard.html", "leaderboard.xlsx", *CURVES}
BOARD |= {"errors.pdf", "errors.svg", "errors.png", "ranks.pdf", "ranks.svg", "ranks.png"}


def broken(*_, **__):
    raise ZeroDivisionError("planted")


def files_in(folder, pattern="**/*"):
    files = (file for file in Path(folder).glob(pattern) if file.is_file())
    return {file.relative_to(folder).as_posix() for file in files}


def failures_in(folder):
    findings = json.loads(Path(folder, "metrics.json").read_text(encoding="utf-8"))["findings"]
    return [finding for finding in findings if finding["severity"] == "failure"]


@pytest.fixture
def handout(cli):
    pd.DataFrame({"year": range(1990, 2008), "y": ENERGY}).to_csv("y.csv", index=False)
    return lambda *words: cli("y.csv", "model=naive", "out=out", *words)


@pytest.mark.parametrize(
    ("culprit", "code", "missing"),
    [
        ("_report.sheets.Sheet.paragraph", "file-missing", {"forecast.xlsx"}),
        ("_report.job_page.forecast_chart", "file-missing", FIGURE),
        ("_report.job_page.future_table", "file-missing", {"report.html"}),
        ("_report.job_page.fit_chart", "chart-missing", set()),
        ("_cli.one_job.as_table", "not-printed", set()),
    ],
)
def test_one_failure_costs_its_own_files(handout, monkeypatch, culprit, code, missing):
    monkeypatch.setattr(f"greylab.{culprit}", broken)
    result = handout()
    assert result.status == 1
    assert files_in("out") == HANDOUT - missing
    assert pd.read_csv("out/forecast.csv")["yhat"].iloc[-1] == ENERGY[-1]
    (failure,) = failures_in("out")
    assert failure["code"] == code
    assert all(text in failure["message"] for text in ("planted", *missing))
    assert f"error: {failure['message']}" in result.err


@pytest.mark.parametrize(
    "tracking",
    ["tracking=none", pytest.param("tracking.uri=sqlite:///runs.db", marks=pytest.mark.slow)],
)
def test_resuming_makes_what_was_missing(handout, monkeypatch, tracking):
    with monkeypatch.context() as patch:
        patch.setattr("greylab._report.job_page.write_workbook", broken)
        assert handout(tracking).status == 1
    assert handout(tracking, "resume=true").status == 0
    assert files_in("out") >= HANDOUT


def test_saving_from_python_warns_of_a_missing_file(tmp_path, monkeypatch):
    monkeypatch.setattr("greylab._report.job_page.render_page", broken)
    with pytest.warns(ForecastWarning, match=r"report\.html is missing"):
        evaluate(ENERGY, 4, "naive").save(tmp_path)
    assert files_in(tmp_path) >= {"forecast.csv", "series.csv", "config.yaml", "metrics.json"}


@pytest.mark.parametrize(
    ("culprit", "missing"),
    [
        ("charts.methods.curves_chart", CURVES),
        ("rankings.render_page", {"leaderboard.html"}),
        ("showing.write_frames", {"leaderboard.xlsx"}),
    ],
)
def test_a_sweep_keeps_its_other_files(cli, monkeypatch, culprit, missing):
    monkeypatch.setattr(f"greylab._report.{culprit}", broken)
    result = cli("-m", "model=naive,drift", "format=xlsx", "out=s")
    assert result.status == 1
    assert files_in("s", "*") == BOARD - missing
    (message,) = [line for line in result.err.splitlines() if line.startswith("error:")]
    assert all(name in message for name in missing)


def test_a_job_without_its_page_is_still_ranked(cli, monkeypatch):
    monkeypatch.setattr("greylab._report.job_page.render_page", broken)
    result = cli("-m", "model=gm,drift", "out=s")
    assert (result.status, result.err.count("report.html is missing")) == (1, 2)
    assert "7.24" in result.out


@pytest.mark.slow
def test_compare_names_what_is_missing(cli, monkeypatch):
    store = "tracking.uri=sqlite:///runs.db"
    run = evaluate(ENERGY, 4, "drift").log(store.partition("=")[2])
    monkeypatch.setattr("greylab._report.rankings.render_page", broken)
    result = cli("compare", store, "format=json", "out=s")
    assert result.status == 1
    assert "error: leaderboard.html is missing" in result.err
    assert [finding["code"] for finding in result.json["findings"]] == ["file-missing"]
    kept = BOARD - {"leaderboard.html", "leaderboard.xlsx"}
    assert files_in("s") == {*kept, f"reports/{run}.html"}


def test_a_panel_with_a_four_point_series(cli):
    assert cli(INPUTS / "sheets" / "panel_with_a_four_point_series.csv", "out=out").status == 0
    verdicts = dict(
        row[:2] for row in openpyxl.load_workbook("out/forecast.xlsx")["Verdicts"].values
    )
    assert "no points were held out" in verdicts["Corvale"]


@pytest.mark.parametrize(("seconds", "shown"), [(15, "hh:mm:ss"), (900, "hh:mm")])
def test_the_workbook_shows_seconds_where_times_have_them(cli, seconds, shown):
    times = [datetime(2024, 3, 1, 8) + timedelta(seconds=seconds * k) for k in range(21)]
    pd.DataFrame({"time": times[:18], "y": ENERGY}).to_csv("log.csv", index=False)
    assert cli("log.csv", "model=naive", "horizon=3", "out=out").status == 0
    book = openpyxl.load_workbook("out/forecast.xlsx")
    cells = [*book["History"]["A"][1:], *book["Forecast"]["A"][1:]]
    assert [cell.value for cell in cells] == times
    assert {cell.number_format for cell in cells} == {f"yyyy-mm-dd {shown}"}


def test_printable_text_is_valid_xml():
    allowed = {0x9, 0xA, 0xD, *range(0x20, 0xD800), *range(0xE000, 0xFFFE)}  # XML 1.0, rule 2
    assert set(map(ord, printable("".join(map(chr, range(0x10000)))))) <= allowed


@pytest.mark.parametrize(
    "words",
    [
        ("odd\uffff\x1b.parquet", "model=naive"),
        ("-m", "model=naive,drift", "data.path=odd\uffff\x1b.parquet", "view=forecasts"),
    ],
    ids=["handout", "sweep"],
)
def test_every_file_is_valid_xml_whatever_the_names(cli, words):
    long_frame(**{"a\uffff\ufffe\x00\x0bz": ENERGY}).to_parquet("odd\uffff\x1b.parquet")
    form = ["format=xlsx"] if "-m" in words else []
    assert cli(*words, *form, "out=out").status == 0
    documents = [file.read_bytes() for file in Path("out").rglob("*.svg")]
    (workbook,) = Path("out").glob("*.xlsx")
    with zipfile.ZipFile(workbook) as archive:
        documents += map(archive.read, archive.namelist())
    texts = ["".join(fromstring(document).itertext()) for document in documents]
    assert any("a\\uffff\\ufffe" in text for text in texts)
    for page in Path("out").rglob("*.html"):
        assert not set("\uffff\ufffe\x00\x0b\x1b") & set(page.read_text(encoding="utf-8"))

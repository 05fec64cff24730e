"""`greylab FILE`, its workbook, figures and page, and the verdict."""

import json
import re
import shlex
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import ELECTRICITY, ENERGY, INPUTS, ROOT

from greylab import forecast
from greylab._report import job_page
from greylab._report.charts import lettering
from greylab._report.tables import decimals, rounded

CLEAN = INPUTS / "clean.csv"
PLATEAU = [20, 31, 45, 60, 72, 80, 84, 85, 85, 86, 85, 84, 85, 86, 85, 85, 84, 85]
NAMES = ["=1+1", "007", "<b>../北", "plain"]


@pytest.fixture
def regions(tmp_path):
    columns = {name: ENERGY * (k + 1) for k, name in enumerate(NAMES)}
    table = pd.DataFrame({"month": pd.period_range("2020-01", periods=18, freq="M"), **columns})
    table.loc[5, "007"] = table.loc[17, "plain"] = None
    table.to_csv(tmp_path / "a=b.csv", index=False)
    return "a=b.csv", "data.missing=interpolate", "out=out"


@pytest.mark.parametrize("command", [(), ("forecast",)])
def test_a_file_alone_gets_auto_with_intervals_untracked(cli, command):
    result = cli(*command, CLEAN)
    assert result.status == 0
    assert result.out.startswith("Read 1 series")
    assert "\nauto on clean.csv\n" in result.out
    assert not Path("mlruns").exists()
    (folder,) = Path("outputs").iterdir()
    expected = forecast(ELECTRICITY, 3, "auto", level=[80, 95]).iloc[:, 2:]
    np.testing.assert_allclose(pd.read_csv(folder / "forecast.csv").iloc[-3:, 4:], expected)
    assert "auto+" not in (folder / "report.html").read_text(encoding="utf-8")


def test_a_missing_file_is_named(cli):
    assert "There is no file 'demand.xlsx'" in cli("demand.xlsx").err
    assert cli("forecast").status == cli(CLEAN, "data=cosine").status == 2


def test_the_handout_of_several_series(cli, regions):
    assert cli(*regions).status == 0
    table = pd.read_csv("out/forecast.csv")
    assert table.loc[table["filled"], ["unique_id", "ds"]].to_numpy().tolist() == [
        ["007", "2020-06"]
    ]

    book = openpyxl.load_workbook("out/forecast.xlsx")
    header, *rows = book["Forecast"].rows
    assert [cell.value for cell in header[1::5]] == NAMES
    assert {cell.data_type for cell in header} == {"s"}
    assert [row[0].value for row in rows] == [datetime(2021, month, 1) for month in (6, 7, 8, 9)]
    future = table[table["split"] == "future"].iloc[:, 4:9].to_numpy()
    np.testing.assert_allclose([[cell.value for cell in row[1:6]] for row in rows[1:]], future[:3])
    np.testing.assert_allclose([[cell.value for cell in row[16:]] for row in rows[:3]], future[9:])
    marked = [
        c.coordinate for row in book["History"].rows for c in row if "filled" in c.number_format
    ]
    assert marked == ["C7"]

    figures = sorted(file.name for file in Path("out/figures").iterdir())
    assert figures[::2] == ["01-1-1.png", "02-007.png", "03-b-北.png", "04-plain.png"]
    drawn = Path("out/figures/02-007.svg").read_text(encoding="utf-8")
    assert all(text in drawn for text in ("007: forecast to 2021-09", "Filled in", "95 % interval"))
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert re.findall('href="#(series-.)"', page) == re.findall('id="(series-.)"', page) != []
    assert page.count('class="verdict"') == page.count("<svg") + 1 == 5
    assert "<b>" not in page


@pytest.mark.slow
def test_a_later_run_removes_its_own_files_and_no_others(cli, regions):
    cli(*regions, "data.series=[plain,007]")
    Path("out/figures/02-mine.png").write_text("mine")
    cli(*regions, "data.series=plain")
    left = sorted(file.name for file in Path("out/figures").iterdir())
    assert left == ["01-plain.png", "01-plain.svg", "02-mine.png"]
    assert "Skipped" in cli(*regions, "data.series=plain", "resume=true").err
    assert Path("out/figures/01-plain.png").exists()
    Path("forecast.xlsx").write_bytes((INPUTS / "title_and_total.xlsx").read_bytes())
    assert cli(f"data.path={CLEAN}", "out=.").status == 0
    assert "would overwrite" in cli("forecast.xlsx", "out=.").err


def test_a_name_with_no_font_gets_a_note(cli, regions, monkeypatch):
    monkeypatch.setattr(lettering, "_installed", list)
    assert "No installed font" in cli(*regions, "data.series=<b>../北").err
    assert "No installed font" not in cli(*regions, "data.series=plain").err


@pytest.mark.slow
def test_the_page_stays_small(cli, monkeypatch):
    monkeypatch.setattr(job_page, "MOST_FIGURES", 2)
    walk = 1000 + np.random.default_rng(0).normal(size=100_000).cumsum()
    pd.DataFrame({"y": walk}).to_csv("long.csv", index=False)
    pd.DataFrame(
        {"unique_id": np.arange(100_000) // 5, "ds": np.arange(100_000) % 5, "y": walk}
    ).to_parquet("many")
    for file in ("long.csv", "many"):
        result = cli(f"data.path={file}", "model=naive", "level=80", "out=out")
        assert Path("out/report.html").stat().st_size < 400_000
    assert "The first 2 of 20,000 series" in result.err


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([403, 416, 431], "431.0"),
        ([2, 2, 2, 3], "3.00"),
        ([1e6, 2e6], "2000000"),
        ([0, 0], "0"),
    ],
)
def test_digits_follow_the_series_changes(values, shown):
    assert rounded(values[-1], decimals(np.array(values, float))) == shown


@pytest.mark.slow
def test_a_poor_verdict_names_a_command_that_runs(cli):
    pd.DataFrame({"year": range(1990, 2008), "a b": PLATEAU, "c": 1}).to_csv(
        "my file.csv", index=False
    )
    poor = cli("data.path=my file.csv", "data.value=a b", "test=4").out
    command = shlex.split(re.search("Try: greylab (.*)", poor)[1])
    summary = json.loads(cli(*command, "format=json").out)
    assert (summary["components"]["base"], summary["counts"]["series"]) == ("auto", 1)
    poor = cli("my file.csv", "model=gm", "test=4", "horizon=7").out
    assert "Try: greylab forecast 'my file.csv' horizon=7\n" in poor


def test_a_test_is_not_called_a_forecast(cli):
    assert "test forecast" in cli(CLEAN, "horizon=0").out


@pytest.mark.slow
@pytest.mark.parametrize("words", ["-m FILE", "FILE -m", "--multirun forecast FILE"])
def test_a_file_sweeps_over_models(cli, words):
    words = [INPUTS / "clean.csv" if word == "FILE" else word for word in words.split()]
    result = cli(*words, "model=gm,drift", "handout=false", "format=csv", "out=sweep")
    assert result.status == 0
    assert "2 of 2 jobs done" in result.err
    assert "lo-95" in next(Path("sweep").glob("*/forecast.csv")).read_text()


@pytest.mark.slow
def test_a_copied_plan_says_that_it_reads_the_first_sheet(cli, tmp_path):
    (tmp_path / "first").mkdir()
    shutil.copy(ROOT / "examples" / "demand.csv", "first")
    cli("first/demand.csv", "out=first/plan", "handout=false")
    assert "The config names" not in cli("config=first/plan").err
    shutil.copytree("first", "second")
    said = cli("config=second/plan").err
    assert f"names {tmp_path}/first/demand.csv. To read {tmp_path}/second/demand.csv" in said

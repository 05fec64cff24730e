"""Runs side by side."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import ENERGY, MODELS, PUBLISHED, long_frame

from greylab._report.tables import Table, as_latex

SWEEP = "-m", "model=gm,markov-gm", "data=china_electricity", "horizon=1", "view=forecasts", "out=s"


@pytest.mark.slow
def test_the_year_by_model_table_has_the_published_column(cli):
    table = pd.read_csv(io.StringIO(cli(*SWEEP, "format=csv", "metric=test_mape,test_mae").out))
    published = PUBLISHED["electricity"]
    np.testing.assert_allclose(table["gm11"][:22], published["gm"], atol=0.06)
    errors = 100 * abs(table["gm11"] / published["actual"] - 1)
    np.testing.assert_allclose(table["gm11 error %"][:22], errors[:22], atol=1e-9)
    assert table["ds"][22:].tolist() == ["2003", "fit_mape", "test_mape", "fit_mae", "test_mae"]
    assert table["gm11 error %"][23:25].tolist() == pytest.approx(
        [errors[:18].mean(), errors[18:22].mean()]
    )
    for name in ("curves", "errors"):
        assert Path(f"s/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert Path(f"s/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert "gm11+gm11+markov" in Path(f"s/{name}.svg").read_text(encoding="utf-8")
    links = re.findall('href="([^#"]+)"', Path("s/leaderboard.html").read_text(encoding="utf-8"))
    assert [Path("s", link.replace("%2B", "+")).exists() for link in links] == [True, True]


@pytest.mark.slow
def test_latex_has_booktabs_and_the_best_in_bold(cli):
    table = cli(*SWEEP, "format=latex").out
    assert re.findall(r"\\textbf\{(.*?)\}", table)[-1] == "3.90"
    single = cli("data=china_gdp", "model=dgsm11", "base.harmonics=1", "format=latex").out
    assert r"\toprule" in single
    assert "| MAPE % |" in cli("model=gm", "format=markdown").out


def test_latex_goes_on_below_where_methods_outgrow_the_page():
    header = ["time", "a" * 40, "error", "b" * 20, "error", "c" * 40, "error"]
    row = ["2020", "1", "2", "3", "4", "5", "6"]
    table = Table("Scores", header, [row], bold=frozenset({(0, 6)}), breaks=range(1, 7, 2))
    first, second = as_latex(table).split("\n\n")
    assert r"2020 & 1 & 2 & 3 & 4 \\" in first
    assert r"2020 & 5 & \textbf{6} \\" in second
    assert "Scores (continued)" in second


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(cli):
    single = "data=china_gdp", "model=dgsm11", "base.harmonics=1"
    tables = "".join(cli(*words, "format=latex").out for words in (SWEEP, single))
    opening = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    Path("t.tex").write_text(f"{opening}\n{tables}\\end{{document}}", encoding="utf-8")
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "t"], check=True, capture_output=True)


@pytest.mark.slow
def test_a_panel_in_a_workbook_and_one_series_of_it(cli):
    long_frame(**{"=a": ENERGY, "NA": ENERGY[::-1]}).to_csv("two.csv", index=False)
    words = "-m", "model=naive,drift", "data.path=two.csv", "view=forecasts", "out=s"
    assert cli(*words, "format=xlsx").out.strip() == str(Path("s/forecasts.xlsx"))
    rows = list(openpyxl.load_workbook("s/forecasts.xlsx").active.rows)
    assert {(row[1].value, row[1].data_type) for row in rows[1:]} == {("=a", "s"), ("NA", "s")}
    (view,) = cli(*words, "series=NA", "format=json").json["forecasts"]
    assert view["rows"][-1]["naive"] == ENERGY[0]
    assert view["scores"][1]["naive"] == pytest.approx(100 * np.mean(ENERGY[3] / ENERGY[:3] - 1))


@pytest.mark.slow
def test_the_baselines_are_rows_once_each(cli):
    words = "-m", "model=gm,naive", "format=json", "metric=[test_smape,test_mape]"
    rows = cli(*words, "data=china_energy").json["leaderboard"]
    assert sorted((row["method"], row["baseline"]) for row in rows) == [
        ("drift", True),
        ("gm11", False),
        ("naive", False),
    ]
    assert (
        rows[0]["test_mape"]
        == cli("model=drift", "data=china_energy", "format=json").json["metrics"]["test_mape"]
    )
    seasonal = cli(*words, f"data.path={MODELS / 'seasonal_quarters.csv'}").json["leaderboard"]
    assert "snaive" in [row["method"] for row in seasonal]


@pytest.mark.slow
def test_a_mistyped_series_leaves_the_sweep_its_leaderboard(cli):
    result = cli("-m", "model=gm,drift", "series=nowhere", "out=s")
    assert (result.status, result.err.count("error:")) == (2, 1)
    assert "7.24" in result.out
    assert "7.24" in Path("s/leaderboard.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("view", ["leaderboard", "forecasts"])
@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_a_series_with_no_score_is_still_shown(cli, view, form):
    zeros = [3, 0, 4, 5, 7, 6, 8, 9, 0, 11]
    long_frame(first=zeros, second=range(5, 15)).to_csv("p.csv", index=False)
    shown = f"view={view}", f"format={form}", "out=s"
    assert cli("-m", "model=gm,drift", "data.path=p.csv", "test=2", *shown).status == 0
    assert "p.csv, first" in Path("s/leaderboard.html").read_text(encoding="utf-8")
    alone = "data.values=" + str(zeros).replace(" ", "")
    assert cli("-m", "model=gm,drift", alone, "test=2", "metric=test_mape", *shown).status == 0


@pytest.mark.slow
def test_a_series_need_be_in_one_data_set_only(cli):
    words = "-m", "data=china_energy,china_electricity", "series=china_energy"
    assert cli(*words).status == 0


@pytest.mark.slow
def test_the_chart_marks_a_run_that_failed_on_a_series(cli):
    long_frame(short=[4, 5, 7, 6, 8, 9], long=range(5, 25)).to_csv("p.csv", index=False)
    cli("-m", "model=gm,dgsm11", "data.path=p.csv", "data.period=4", "test=1", "out=s")
    assert "dgsm11 (failed on 1)</text>" in Path("s/leaderboard.html").read_text(encoding="utf-8")

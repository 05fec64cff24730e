import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import INPUTS, long_frame

from greylab._experiment.comparing.entry import Entry
from greylab._experiment.comparing.leaderboard import Leaderboard
from greylab._experiment.comparing.significance import significance_tests
from greylab._report.rankings import _alike, render_board


def entry(method, scores, digest="d", split="holdout", incomplete=0):
    scores = np.atleast_1d(scores)
    metrics = {"test_mape": scores.mean(), "test_mae": 1, "naive_test_mape": 10, "seeds_run": 1}
    metrics |= {"series": len(scores), "series_incomplete": incomplete}
    table = pd.DataFrame({"test_mape": scores})
    return Entry(method, "data", digest, split, metrics, lambda _: [scores.mean()], lambda: table)


def test_only_runs_on_the_same_data_and_split_are_ranked_together():
    runs = [entry("a", 9), entry("a", 5), entry("b", 2), entry("c", 5), entry("d", 1, incomplete=1)]
    rows = Leaderboard([*runs, entry("e", 7, split="rolling"), entry("f", 8, digest="x")]).rows
    ranks = [(row["method"], row["rank"]) for row in rows]
    assert ranks[:5] == [("b", 1), ("a", 2), ("c", 2), ("naive", 4), ("d", None)]
    assert ranks[5:] == [("e", 1), ("naive", 2), ("f", 1), ("naive", 2)]
    assert rows[0]["skill"] == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("name", "naive", "order", "skill"),
    [("test_r2", -1, "cba", 0.9), ("test_bias", -4, "bca", 0.875), ("test_own", 2, "abc", 1.45)],
)
def test_r2_ranks_high_and_bias_near_zero(name, naive, order, skill):
    runs = [entry(method, 1) for method in ("a", "b", "c", "old")]
    for run, score in zip(runs, (-0.9, 0.5, 0.8), strict=False):
        run.metrics.update({name: score, f"{name}_std": 0, f"naive_{name}": naive})
    board = Leaderboard(runs, [name])
    assert [row["method"] for row in board.rows] == [*order, "naive", "old"]
    assert (board.rows[0]["skill"], board.rows[-1]["rank"]) == (pytest.approx(skill), None)
    assert list(board.significance["mean_ranks"])[:3] == list(order)
    assert f"1 run(s) have no {name}" in board.notes[0]
    assert f"| {order[0]} | **" in render_board(board, "markdown")


def test_friedman_and_holm_by_hand():
    base = np.arange(1.0, 9)
    tests = significance_tests(pd.DataFrame({"a": base, "b": 2 * base, "c": 3 * base}))
    assert tests["friedman"] == pytest.approx({"statistic": 16, "p": np.exp(-8)})
    assert [pair["p"] for pair in tests["wilcoxon"]] == pytest.approx([2 / 256] * 3)
    assert [pair["p_holm"] for pair in tests["wilcoxon"]] == pytest.approx([6 / 256] * 3)


def test_a_series_counts_once_and_a_few_get_no_test():
    few = np.arange(1.0, 5)
    runs = [entry(m, few * k, split=s) for k, m in enumerate("ab", 1) for s in ("one", "two")]
    tests = Leaderboard(runs).significance
    assert (tests["series"], tests["wilcoxon"]) == (4, [])


def test_methods_that_no_test_tells_apart_are_joined():
    base = np.arange(1.0, 11)
    tests = Leaderboard([entry("a", base), entry("b", base), entry("c", 2 * base)]).significance
    assert _alike(tests) == [(0, 1)]


def test_baselines_join_the_tests_unless_they_lack_a_series():
    base = np.arange(1.0, 9)
    run = entry("a", base)
    run.metrics.update(snaive_test_mape=3)
    run.by_series()["naive_test_mape"] = 2 * base
    run.by_series()["snaive_test_mape"] = [np.nan, *base[1:]]
    tests = Leaderboard([run]).significance
    assert (tests["series"], tests["mean_ranks"]) == (8, {"a": 1, "naive": 2})
    assert tests["wilcoxon"][0]["p_holm"] == pytest.approx(2 / 256)


def test_a_label_neither_merges_nor_splits_methods():
    def methods(*runs):
        given = [replace(entry(model, 1, digest), label=label) for model, label, digest in runs]
        return [row["method"] for row in Leaderboard(given).rows if not row["baseline"]]

    assert methods(("a", None, "d"), ("a", "Ours", "d")) == ["Ours"]
    assert methods(("a", "Ours", "d"), ("a", None, "e")) == ["Ours", "Ours"]
    assert methods(("a", "Ours", "d"), ("b", "Ours", "e")) == ["Ours", "Ours"]
    assert methods(("a", "Ours", "d"), ("b", "Ours", "d")) == ["Ours (a)", "Ours (b)"]
    assert methods(("a", "b", "d"), ("b", None, "d")) == ["b", "b (a)"]
    assert methods(("a", "naive", "d"), ("b", "y", "d")) == ["naive (a)", "y (b)"]


def test_names_stay_text_in_latex_and_markdown():
    board = Leaderboard([entry("a_b|c%\\x <i>", 1)])
    assert r"a\_b\textbar{}c\%\textbackslash{}x" in render_board(board, "latex")
    assert r"a_b\|c%\\x \<i\>" in render_board(board, "markdown")


@pytest.mark.slow
def test_a_sweep_carries_on_after_a_failure_and_ends_with_one_leaderboard(cli):
    result = cli("corrector=last,markov", "base.alpha=7,0.5", "-m", "out=sweep", "format=json")
    assert result.status == 1
    assert "[1/4] corrector=last base.alpha=7: FAILED: base.alpha must be" in result.err
    assert [row["mean"] for row in result.json["leaderboard"]] == pytest.approx(
        [3.9, 3.9, 8.84, 17.34], abs=0.01
    )
    assert len(result.json["failed_jobs"]) == 2
    assert Path("sweep/leaderboard.html").read_text().count("<svg") == 4
    assert len(list(Path("sweep").glob("*/report.html"))) == 2


@pytest.mark.slow
def test_a_sweep_sets_what_only_the_swept_options_have(cli):
    result = cli("-m", "corrector=gp,mlp", "corrector.lags=1", "seeds=1", "format=csv")
    assert (result.status, result.out.count("[corrector.lags=1]")) == (0, 2)


@pytest.mark.slow
def test_a_list_of_files_sweeps_and_a_comma_in_a_name_does_not(cli):
    for name in ("a,b.csv", "c.csv"):
        shutil.copy(INPUTS / "clean.csv", name)
    assert "[2/2] data.path=c.csv" in cli("-m", "data.path=a,b.csv,c.csv").err
    assert "FAILED: There is no file 'absent.csv'" in cli("-m", "data.path=absent.csv,c.csv").err
    assert "1 of 1 jobs done" in cli("-m", "data.path=a,b.csv").err


@pytest.mark.slow
def test_a_sweep_over_many_series_tests_the_differences(cli):
    long_frame(**{f"s{i}": np.arange(10.0) + i + 1 for i in range(8)}).to_csv(
        "lines.csv", index=False
    )
    result = cli("-m", "model=naive,drift,gm", "data.path=lines.csv")
    assert "Mean rank over 8 series; Friedman chi-square" in result.out
    assert "Holm-corrected over 3 pairs" in result.out


@pytest.mark.slow
def test_resume_without_tracking_skips_the_same_job_only(cli):
    shutil.copy(INPUTS / "clean.csv", "data.csv")
    words = ("data.path=data.csv", "resume=true", "format=json")
    first = cli(*words)
    again = cli(*words)
    assert "finished before" in again.err
    assert again.json["forecast"] == first.json["forecast"]
    assert cli("-m", "base.alpha=0.5,0.4", *words).err.count("finished before") == 1
    Path("data.csv").write_text(Path("data.csv").read_text().replace("3096", "3000"))
    assert "finished before" not in cli(*words).err


def test_an_idle_residual_makes_no_second_method():
    board = Leaderboard([entry("gm11+gm11+none", 1), entry("gm11+signed+none", 1)])
    assert [row["method"] for row in board.rows] == ["gm11", "naive"]
    assert "Left out 1 run" in board.notes[0]

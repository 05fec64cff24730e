"""The expected error, the grade and the verdict of a run, and of each of its series."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from support import ENERGY, long_frame

from greylab import Forecaster, evaluate
from greylab.plugin import Base, Fit, fit_naive

NOT_A_NUMBER = re.compile(r"\b(nan|inf)\b", re.IGNORECASE)
PLATEAU = [20, 31, 45, 60, 72, 80, 84, 85, 85, 86, 85, 84, 85, 86, 85, 85, 84, 85]


def codes(result, severity="verdict"):
    return [finding.code for finding in result.findings if finding.severity == severity]


def normal_around_100(deviation):
    class Normal(Base):
        def fit(self, y, rng):
            def interval(h, level):
                reach = np.full(h, deviation * norm.ppf(0.5 + level / 200))
                return 100 - reach, 100 + reach

            return Fit(np.full(len(y), 100.0), lambda h: np.full(h, 100.0), interval=interval)

    return Normal()


@pytest.mark.parametrize(("deviation", "grade"), [(2, "good"), (10, "fair"), (25, "rough")])
def test_the_expected_error_is_the_mean_smape_of_outcomes_that_follow_the_bounds(deviation, grade):
    outcomes = np.random.default_rng(0).normal(100, deviation, 200_000)
    smape = np.mean(200 * np.abs(outcomes - 100) / (np.abs(outcomes) + 100))
    result = evaluate([99, 101] * 5, base=normal_around_100(deviation), horizon=3, seeds=1)
    assert result.series["expected_error"][0] == pytest.approx(smape, rel=0.04)
    assert result.series["grade"][0] == grade
    assert f"(grade: {grade})" in result.verdict


@pytest.mark.parametrize("model", ["auto", "gm"])
def test_the_expected_error_sees_no_held_out_value_and_needs_no_level(model):
    def expected(y, **settings):
        return evaluate(y, 4, model, **settings).series["expected_error"][0]

    changed = np.append(ENERGY[:-4], 3 * ENERGY[-4:])
    assert expected(ENERGY) == expected(changed) == expected(ENERGY, level=95)
    assert expected(ENERGY) == pytest.approx(expected(ENERGY[:-4], horizon=4))


def test_the_verdict_is_two_sentences_whose_figures_are_the_tables():
    dip = [410, 422, 431, 445, 452, 468, 479, 488, 503, 514, 190]
    for y in (dip, ENERGY, PLATEAU, [3, 4, 5, 7]):
        for model in ("auto", "gm"):
            result = evaluate(y, model=model, horizon=3, level=80)
            row = result.series.iloc[0]
            assert len(re.findall(r"\.(?: |$)", result.verdict)) == 2
            figures = [float(each) for each in re.findall(r"about ([\d.]+) %", result.verdict)]
            stated = [row["expected_error"], row.get("test_smape")][: len(figures)]
            assert figures == pytest.approx(stated, abs=0.5)


def test_the_scores_of_the_verdict_rest_on_several_origins():
    def mape(forecast, end):
        return 100 * np.abs(forecast / ENERGY[end : end + 4] - 1).mean()

    row, ends = evaluate(ENERGY, 4).series.iloc[0], (14, 12, 10)
    ours = [mape(Forecaster().fit(ENERGY[:end]).predict(4), end) for end in ends]
    assert row["origins_mape"] == pytest.approx(np.mean(ours))
    naive = [mape(ENERGY[end - 1], end) for end in ends]
    assert row["naive_origins_mape"] == pytest.approx(np.mean(naive))


def test_a_model_that_loses_by_far_gets_advice_that_ends_there():
    lost = evaluate(PLATEAU, model="gm", horizon=3)
    assert (lost.overall.code, lost.overall.remedy.settings) == ("beaten", {"model": "auto"})
    assert lost.verdict.endswith("Try model='auto'.")
    advised = evaluate(PLATEAU, horizon=3, **lost.overall.remedy.settings)
    assert advised.metrics["test_smape"] < lost.metrics["test_smape"]
    assert "model" not in advised.overall.remedy.settings


@pytest.mark.parametrize("y", [[9] * 9 + [20] * 9, [5, 50] * 9, [1, 1, 1, 1, 100], PLATEAU[:5]])
def test_the_recommended_model_is_never_told_to_try_a_model(y):
    result = evaluate(y, model="auto", horizon=30, level=95)
    assert "model=" not in " ".join([result.verdict, *result.warnings, *result.notes])


def test_uneven_times_get_advice_that_takes_them():
    times = np.arange(18) ** 2
    frame = pd.DataFrame({"ds": times, "y": PLATEAU})
    assert "model=" not in evaluate(frame, model="negm11", uneven=True).verdict


class Offset(Base):
    def fit(self, y, rng):
        if len(y) < 14:
            raise ZeroDivisionError
        return fit_naive(y - 0.02)


def test_a_near_tie_is_a_tie_and_an_earlier_breakdown_costs_nothing():
    result = evaluate([100.0] * 14 + [100.45] * 4, 4, base=Offset(), seeds=1)
    assert "beaten" not in codes(result)
    assert result.warnings == result.failures == []


def test_a_series_that_a_rival_cannot_forecast_stays_out_of_the_comparison_with_it():
    months = pd.period_range("2020-01", periods=36, freq="M")
    line = pd.DataFrame({"unique_id": "line", "ds": months, "y": 100 + np.arange(36) / 10})
    young = line[:10].assign(unique_id="young", y=[5, 50, 7, 40, 9, 60, 4, 45, 8, 55])
    result = evaluate(pd.concat([line, young]), 2, "naive")
    has_cycle = result.series["snaive_origins_smape"].notna()
    assert has_cycle.tolist() == [True, False]
    assert (result.series["origins_smape"] < result.series["snaive_origins_smape"])[0]
    assert "did clearly better" not in result.verdict


def test_rare_sales_are_no_evidence_against_a_model():
    result = evaluate([3, 0, 0, 2, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0], base=normal_around_100(1))
    assert result.series["origins_smape"][0] > 2 * result.series["naive_origins_smape"][0]
    assert "did clearly better" not in result.verdict


def test_each_series_has_its_verdict():
    frame = long_frame(line=np.arange(100.0, 118), flat=PLATEAU, ended=np.arange(17.0, -1, -1))
    result = evaluate(frame, 4, "drift", horizon=3)
    assert result.series["verdict"].tolist() == ["passed", "do not rely", "do not trust"]
    reasons = {f.code: f.series for f in result.findings if f.severity == "verdict" and f.series}
    assert reasons == {"passed": ("line",), "beaten": ("flat",), "in-doubt": ("ended",)}
    assert "a warning puts 1 of them in doubt" in result.verdict


def test_a_series_with_no_test_or_no_season_has_a_verdict_among_others():
    months = pd.period_range("2020-01", periods=36, freq="M")
    rare = pd.DataFrame({"unique_id": "rare", "ds": months, "y": np.arange(36) % 7 // 6})
    frame = pd.concat([rare, rare[:4].assign(unique_id="new"), rare[:10].assign(unique_id="young")])
    result = evaluate(frame, model="auto", horizon=2)
    texts = [result.verdict, *map(result.verdict_of, range(3)), *result.series["explanation"]]
    assert not NOT_A_NUMBER.search(" ".join(texts))
    assert result.series["verdict"][1] == "untested"


def test_new_columns_follow_the_released_ones():
    names = list(evaluate(ENERGY).series)
    assert names[names.index("verdict") :][:4] == [
        "verdict",
        "grade",
        "expected_error",
        "explanation",
    ]

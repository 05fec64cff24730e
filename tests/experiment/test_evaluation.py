import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ELECTRICITY, ENERGY, long_frame

import greylab
from greylab import Forecaster, ForecastWarning, InputError, evaluate, forecast
from greylab._experiment.running import sizes
from greylab.plugin import Base, fit_naive

PANEL = long_frame(a=ENERGY, b=ELECTRICITY, c=ENERGY[::-1], d=ELECTRICITY[:5])


def test_metrics_by_hand():
    scores = evaluate([1, 3, 6, 10, 8, 20], 2, "naive").metrics  # errors -2 and 10
    expected = {"mape": 37.5, "mre": 0.375, "mae": 6, "mse": 52, "sse": 104, "rmse": 52**0.5}
    expected |= {"mase": 2, "smape": 100 * (2 / 18 + 10 / 30)}
    assert {name: scores[f"test_{name}"] for name in expected} == pytest.approx(expected)
    assert scores["fit_mae"] == pytest.approx(9 / 4)
    assert scores["drift_test_mae"] == pytest.approx((5 + 4) / 2)


def test_statistics_are_over_seeds_and_yhat_is_their_median():
    result = evaluate(ENERGY, 4, "gp-gm", seed=2, seeds=5)
    paths = np.array([Forecaster("gp-gm", seed=s).fit(ENERGY[:-4]).predict(4) for s in range(2, 7)])
    errors = 100 * np.abs(paths / ENERGY[-4:] - 1).mean(axis=1)
    np.testing.assert_allclose(result.by_seed["test_mape"], errors)
    assert result.metrics["test_mape"] == pytest.approx(errors.mean())
    assert result.metrics["test_mape_std"] == pytest.approx(errors.std(ddof=1))
    np.testing.assert_allclose(result.forecast["yhat"][-4:], np.median(paths, axis=0))


def test_a_deterministic_combination_runs_once():
    assert evaluate(ENERGY, 4, "markov-gm", seeds=30).counts["seeds_run"] == 1


def test_diagnostics_of_china_energy():
    for checks in (evaluate(ENERGY, 4).diagnostics, Forecaster().fit(ENERGY[:-4]).diagnostics_):
        assert checks["level_ratio_passed"] is False
        numbers = [checks[name] for name in ("level_ratio_min", "level_ratio_lower", "C", "P")]
        assert numbers == pytest.approx([0.8675, 0.8752, 0.3502, 13 / 14], abs=5e-5)
        assert checks["lewis_fit"] == "high"
    assert evaluate(ENERGY, 4).diagnostics["lewis_test"] == "reasonable"


def test_rolling_refits_on_the_window_and_steps_ahead():
    result = evaluate(ENERGY, 3, protocol="rolling", window=5, step=2, horizon=1)
    steps = [Forecaster().fit(ENERGY[t - 6 : t - 1]).predict(2)[1] for t in (15, 16, 17)]
    future = Forecaster().fit(ENERGY).predict(1)
    np.testing.assert_allclose(result.forecast["yhat"][-4:], [*steps, *future])


@pytest.mark.slow
def test_online_equals_predicting_and_updating_by_hand():
    y = 2 + np.sin(np.arange(40) / 3)
    model, steps = Forecaster("enagm").fit(y[:4]), []
    for value in y[4:]:
        steps.append(model.predict(1)[0])
        model.update(value)
    result = evaluate(y, 36, "enagm", protocol="online", seeds=1)
    np.testing.assert_allclose(result.forecast["yhat"][4:], steps, rtol=1e-9)


GAPS = np.where(np.isin(np.arange(18), [3, 12, 13, 15]), np.nan, ENERGY)


@pytest.mark.parametrize("model", ["naive", "drift"])
@pytest.mark.parametrize("y", [ENERGY, GAPS])
@pytest.mark.parametrize(
    "plan", [{}, {"protocol": "online"}, {"protocol": "rolling", "window": 4, "step": 2}]
)
def test_the_baseline_scores_are_those_of_the_baseline_models(model, y, plan):
    scores = evaluate(y, 5, model, missing="interpolate", **plan).metrics
    assert scores[f"{model}_test_mse"] == pytest.approx(scores["test_mse"])


@pytest.mark.parametrize("protocol", ["holdout", "rolling", "online"])
def test_interpolation_carries_no_later_value_into_a_fit(protocol):
    changed = np.where(np.arange(18) == 14, 9e5, GAPS)
    first, second = (
        evaluate(y, 5, protocol=protocol, missing="interpolate", level=80).forecast
        for y in (GAPS, changed)
    )
    pd.testing.assert_frame_equal(first[:15].drop(columns="y"), second[:15].drop(columns="y"))


def test_interpolated_values_are_not_scored():
    result = evaluate([1, 2, 3, 4, None, 10], 2, "naive", missing="interpolate")
    assert result.metrics["test_mae"] == 6


@pytest.mark.parametrize(("points", "held_out"), [(4, 0), (5, 1), (9, 1), (22, 4)])
def test_a_fifth_is_held_out(points, held_out):
    assert (evaluate(ELECTRICITY[:points]).forecast["split"] == "test").sum() == held_out


def test_mape_at_a_zero_is_null_with_a_note():
    result = evaluate([4, 5, 6, 7, 0], 1)
    assert result.metrics["test_mape"] is None
    assert result.metrics["test_smape"] == 200
    assert "zero" in result.notes[-1]


@pytest.mark.parametrize(
    ("y", "h", "warning"),
    [([1, 1, 1, 1, 100], 1, "Sign flip"), ([1, 3, 9, 27], 4, "Explosive"), ([5] * 4, 5, "horizon")],
)
def test_suspect_forecasts_warn(y, h, warning):
    with pytest.warns(ForecastWarning) as single:
        Forecaster().fit(y).predict(h)
    with pytest.warns(ForecastWarning) as many:
        forecast(long_frame(odd=y, fine=ENERGY), h)
    assert any(warning in str(each.message) for each in single)
    assert any(warning in str(each.message) and "(odd)" in str(each.message) for each in many)


def test_only_a_score_worse_than_naive_warns():
    assert "naive" in evaluate(ENERGY, 4).warnings[0]
    assert evaluate(ELECTRICITY, 4).warnings == []


@pytest.mark.parametrize("model", ["gm", "auto", "fgm11", "nn-mlp-gm"])
def test_a_result_depends_on_neither_order_nor_company(model):
    whole = forecast(PANEL, 2, model, seeds=3, level=80).set_index(["unique_id", "ds"])
    for part in (PANEL[::-1], PANEL[PANEL["unique_id"] == "c"]):
        ours = forecast(part, 2, model, seeds=3, level=80).set_index(["unique_id", "ds"])
        # A network's matrix products round by the size of the batch, in the last digit.
        np.testing.assert_allclose(
            ours, whole.loc[ours.index], rtol=1e-12 if model == "auto" else 0
        )
    assert whole.loc["d"].index.tolist() == [2005, 2006]
    assert list(whole) == ["yhat", "lo-80", "hi-80"]


@dataclass(frozen=True, kw_only=True)
class Fragile(Base):
    def fit(self, y, rng):
        if y[0] == ELECTRICITY[0] or (y[0] == ENERGY[0] and rng.random() < 0.5):
            raise ZeroDivisionError("broke")
        return fit_naive(y)


def test_failed_series_and_seeds_are_listed_and_the_rest_finish():
    frame = pd.concat([PANEL, long_frame(short=[1, 2])])
    with pytest.warns(ForecastWarning) as caught:
        result = evaluate(frame, 4, base=Fragile(), seeds=8)
    assert "Series 'short' failed" in str(caught[0].message)
    causes = {(name, seed is None): cause for name, cause, seed in result.failures}
    assert set(causes) == {("short", True), ("d", True), ("b", True), ("a", False)}
    assert causes["b", True] == "ZeroDivisionError: broke"
    assert "test=1 or less" in causes["d", True]
    assert result.series["unique_id"].tolist() == ["a", "c"]
    assert result.forecast["yhat"].notna().all()


def test_an_overflow_fails_that_series_alone():
    result = forecast(long_frame(wild=[1, 10, 100, 1000], tame=[5, 5, 5, 5]), 1000)
    assert set(result["unique_id"]) == {"tame"}
    assert "overflows" in result.attrs["failures"][0]["cause"]


@pytest.mark.parametrize("model", ["gm", "auto", "markov-gm"])
@given(st.lists(st.floats(-50, 1000), min_size=4, max_size=15))
def test_intervals_are_nested_and_widen(model, values):
    fitted = Forecaster(model).fit(values)
    (low, high), (lower, upper) = (fitted.predict_interval(6, level) for level in (80, 95))
    assert (np.diff([lower, low, fitted.predict(6), high, upper], axis=0) >= 0).all()
    assert (np.diff(upper - lower) >= -1e-9 * np.abs(upper[1:])).all()
    assert min(values) < 0 or (lower[fitted.predict(6) >= 0] >= 0).all()


def test_intervals_of_random_walks_cover_about_their_level():
    walks = 100 + np.random.default_rng(0).normal(1, 2, (1000, 20)).cumsum(axis=1)
    frame = long_frame(**{str(i): walk for i, walk in enumerate(walks)})
    result = evaluate(frame, 1, "auto", level=[80, 95])
    # Calibrated on real series, whose tails are heavier, the 95 % interval runs wide here.
    assert result.metrics["test_coverage_80"] == pytest.approx(80, abs=10)
    assert 95 <= result.metrics["test_coverage_95"] < 99.7
    test = result.forecast.query("split == 'test'")
    outside = (test["lo-80"] - test["y"]).clip(0) + (test["y"] - test["hi-80"]).clip(0)
    scores = (test["hi-80"] - test["lo-80"] + 10 * outside) / np.abs(np.diff(walks[:, :-1])).mean(1)
    assert result.metrics["test_msis_80"] == pytest.approx(scores.mean())


@pytest.mark.parametrize("protocol", ["holdout", "rolling", "online"])
def test_intervals_see_no_held_out_value(protocol):
    first, second = (
        evaluate(y, 3, protocol=protocol, level=90).forecast[["lo-90", "hi-90"]]
        for y in (ENERGY, np.append(ENERGY[:-1], -1))
    )
    pd.testing.assert_frame_equal(first, second)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Forecaster().fit([1, 2, 3]), "3 points"),
        (lambda: Forecaster().fit([1, 2, np.nan, 4]), "position 2"),
        (lambda: Forecaster().fit([1, 2, "x", 4]), "numbers only"),
        (lambda: Forecaster().fit(np.ones((4, 4))), "greylab.forecast"),
        (
            lambda: Forecaster().fit(pd.Series([1, 2, 3, 4], [2004, 2003, 2002, 2001])),
            "rise evenly",
        ),
        (
            lambda: Forecaster().fit(pd.Series([1, 2, 3, 4], [2001, 2002, 2003, 2005])),
            "rise evenly",
        ),
        (lambda: Forecaster().fit(pd.date_range("2020", periods=5)), "numbers only"),
        (lambda: Forecaster().fit(np.ma.masked_equal([1, 2, 0, 4], 0)), "position 2"),
        (lambda: Forecaster().fit(ENERGY).update([1, 2]), "value must be a number"),
        (lambda: forecast([1, 2, None, 4, 5], 1), "set missing='interpolate'"),
        (lambda: forecast({"a": ENERGY}, 1), "as a data frame"),
        (lambda: Forecaster().predict(1), "Call fit"),
        (lambda: Forecaster().fit(ENERGY).predict(0), "h must be"),
        (lambda: Forecaster().fit(ENERGY).predict_interval(1, 0.9), "per cent"),
        (lambda: Forecaster(corrector="gpp"), "Did you mean 'gp'"),
        (lambda: Forecaster(base={"alpha": 2}), "from 0 to 1"),
        (lambda: Forecaster(base=3), "must be a name"),
        (lambda: Forecaster(seed=-1), "seed must be"),
        (lambda: evaluate(ENERGY, window=4), "protocol=rolling"),
        (lambda: forecast(PANEL, 2, modle="gm"), "Unknown argument 'modle'"),
    ],
)
def test_bad_input_gets_one_clear_error(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_refused_update_loses_nothing():
    model = Forecaster().fit(ENERGY)
    with pytest.raises(InputError):
        model.update(np.inf)
    np.testing.assert_array_equal(model.predict(2), Forecaster().fit(ENERGY).predict(2))


def test_an_updated_model_pickles():
    model = Forecaster("fnagm").fit(pd.Series(ENERGY[:-1])).update(ENERGY[-1])
    np.testing.assert_allclose(
        pickle.loads(pickle.dumps(model)).predict(3), model.predict(3), 1e-12
    )


def test_threads_agree_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: forecast(PANEL, 2, "nn-gp-gm", seeds=2), range(4)))
    assert all(result.equals(results[0]) for result in results)
    assert not list(tmp_path.iterdir())


def test_gm11_needs_no_heavy_library():
    script = (
        "import greylab, sys; greylab.Forecaster().fit([1, 2, 3, 4]).predict(1);"
        "print({'hydra', 'matplotlib', 'mlflow', 'numba', 'pandas', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_public_names():
    names = ["ForecastWarning", "Forecaster", "InputError", "__version__", "evaluate", "forecast"]
    assert set(dir(greylab)) == {*names, "Finding", "load_data", "read", "relational_grades"}


def test_interpolation_carries_no_held_out_value_into_the_fit_scores():
    first, second = (
        evaluate([10, 11, 12, 13, 14, 15, None, value, 18, 19], 3, missing="interpolate")
        for value in (20, 2000)
    )
    assert first.metrics["fit_mase"] == second.metrics["fit_mase"]
    assert first.diagnostics["C"] == second.diagnostics["C"]


def test_a_series_too_short_for_the_split_is_no_failure_of_the_model():
    assert evaluate(PANEL, 4).counts == {"series": 3, "seeds_run": 1, "series_incomplete": 0}


def test_a_rolling_sign_flip_warns():
    assert (
        "Sign flip" in evaluate([1, 1, 1, 1, 1, 1000, 900, 950], 2, protocol="rolling").warnings[0]
    )


def test_the_readers_guesses_and_notes_reach_the_caller():
    frame = pd.DataFrame({"ds": range(5), "y": ["1.234", "1.334", None, "1.534", "1.634"]})
    frame["ds"] = [f"0{day}.02.2020" for day in range(1, 6)]
    with pytest.warns(ForecastWarning, match="dayfirst=False"):
        result = forecast(frame, 1, missing="interpolate")
    assert any("Filled 1 missing value" in note for note in result.attrs["notes"])


def test_a_users_own_hydra_config_serves_as_arguments():
    from omegaconf import OmegaConf

    corrector = {"name": "fln", "time_range": [0, 2], "optimizer": {"generations": 3}}
    config = OmegaConf.create({"level": [80, 95], "corrector": corrector, "seeds": 1})
    assert list(forecast(ENERGY, 1, **config))[-2:] == ["lo-95", "hi-95"]


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"residual": {"offset": 1}}, "residual's settings are unused"),
        ({"base": {"window": 30}}, "base.window is longer"),
        ({"protocol": "rolling", "window": 50}, "protocol.window is no shorter"),
        ({"test": 0, "level": 80}, "no forecast for level="),
    ],
)
def test_a_setting_with_no_effect_gets_a_note(settings, note):
    assert note in " ".join(evaluate(ENERGY, **settings).notes)


def test_a_slight_online_undershoot_at_zero_is_no_sign_flip():
    result = evaluate(1 + np.cos(0.1 * np.arange(200)), 180, "fnagm", protocol="online")
    assert result.forecast["yhat"].min() < 0
    assert result.warnings == []


def test_a_test_that_cannot_finish_is_refused(monkeypatch):
    monkeypatch.setattr(sizes, "MAX_REFIT_HOURS", 0)
    frame = long_frame(long=100 + np.sin(np.arange(5000)))
    with pytest.raises(greylab.InputError, match="protocol='rolling', window=100"):
        greylab.evaluate(frame, 2500, "gm", protocol="rolling")

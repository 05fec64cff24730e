"""The further metrics and the user's own, against values from elsewhere."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import RIVAL_FORECASTS, TWO_RIVALS_ACTUAL
from sklearn.metrics import r2_score
from support import ELECTRICITY, ENERGY, PUBLISHED, long_frame

import greylab
from greylab._numerics import metrics

Y = TWO_RIVALS_ACTUAL


def test_u2_equals_that_of_the_r_package_forecast():
    assert metrics.u2(Y, RIVAL_FORECASTS, Y) == pytest.approx(
        [0.2917304409, 0.5043432771], abs=1e-9
    )


def test_the_scores_of_a_run_by_hand():
    y = [2, 6, 3, 8, 5, 9, 6, 13]  # the last three are forecast as 5
    scores = greylab.evaluate(y, 3, "naive", period=2).metrics
    expected = {
        "test_bias": -13 / 3,
        "test_rmsse": (27 / ((16 + 9 + 25 + 9) / 4)) ** 0.5,
        "test_seasonal_mase": (13 / 3) / (5 / 3),
        "test_r2": r2_score(y[5:], [5, 5, 5]),
        "test_u2": (((1 / 9) ** 2 + (8 / 6) ** 2) / ((3 / 9) ** 2 + (7 / 6) ** 2)) ** 0.5,
        "fit_u2": 1,
        "snaive_test_bias": (-1 - 1 - 5) / 3,
    }
    assert {name: scores[name] for name in expected} == pytest.approx(expected)


def test_the_later_fit_leaves_out_the_first_point():
    errors = abs(PUBLISHED["electricity"]["gm"] / ELECTRICITY - 1)[:18]
    scores = greylab.evaluate(ELECTRICITY, 4).metrics
    assert scores["fit_later_mape"] == pytest.approx(100 * errors[1:].mean(), abs=0.002)
    assert "test_later_mape" not in scores


@pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")
@pytest.mark.parametrize(
    ("y", "test", "undefined"),
    [
        ([1, 2, 4, 5, 7], 1, {"u2", "r2"}),
        ([1, 2, 4, 5, 0.1, 0.1, 0.1], 3, {"u2", "r2"}),
        ([3, 3, 3, 3, 4, 6], 2, {"rmsse", "seasonal_mase"}),
        ([1, 2, 4, 5, 0, 6, 7], 3, {"u2"}),
    ],
)
def test_what_is_undefined_is_null(y, test, undefined):
    result = greylab.evaluate(y, test, "drift")
    names = metrics.further_metrics("test")
    assert {name for name in names if result.metrics[f"test_{name}"] is None} == undefined
    assert not np.isinf(result.series.select_dtypes("number").to_numpy(float)).any()


@pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")
def test_an_excluded_value_moves_no_score():
    def scores(value):
        y = np.where(np.isin(np.arange(len(Y)), [0, 5, 13]), value, Y)
        own = {"sum": lambda *arrays: sum(map(np.sum, arrays))}
        return greylab.evaluate(long_frame(a=y), 5, exclude=[2000, 2005, 2013], metrics=own).metrics

    usual = scores(120)
    assert usual == scores(900)
    assert None not in usual.values()
    assert usual["fit_later_mape"] == pytest.approx(usual["fit_mape"] * 9 / 8)


@pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")
def test_an_own_metric_is_scored_like_a_built_in_one():
    def scaled(actual, forecast, history):
        value = np.abs(actual - forecast).mean() / np.abs(np.diff(history)).mean()
        actual[:] = forecast[:] = history[:] = 0  # must harm nothing
        return value

    frame = long_frame(a=ENERGY, b=ENERGY[::-1], c=Y)
    choices = {"corrector": {"name": "gp", "generations": 2, "population": 8}, "seeds": 2}
    plain = greylab.evaluate(frame, 3, **choices)
    result = pickle.loads(
        pickle.dumps(greylab.evaluate(frame, 3, metrics={"own": scaled}, **choices))
    )
    for name in ("fit_{}", "test_{}", "test_{}_std", "drift_test_{}"):
        assert result.metrics[name.format("own")] == pytest.approx(
            plain.metrics[name.format("mase")]
        )
    np.testing.assert_allclose(result.series["test_own"], plain.series["test_mase"])
    pd.testing.assert_frame_equal(result.forecast, plain.forecast)
    assert "\n  OWN " in result.summary()


@pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")
def test_no_fit_score_counts_the_points_that_a_delay_trims():
    frame = long_frame(a=ENERGY, b=ENERGY**1.1).assign(x=np.tile(ELECTRICITY[: len(ENERGY)], 2))
    own = {"count": lambda actual, forecast, history: len(actual)}
    base, points = {"name": "dgm1n", "lags": [2]}, len(ENERGY) - 3 - 2
    scores = greylab.evaluate(frame, 3, base=base, drivers=["x"], metrics=own).metrics
    assert scores["fit_count"] == points
    assert scores["fit_later_mape"] == pytest.approx(scores["fit_mape"] * points / (points - 1))


def test_the_new_columns_come_last():
    result = greylab.evaluate(ENERGY, 3, level=80)
    assert list(result.by_seed)[16:19] == ["test_coverage_80", "test_msis_80", "fit_u2"]
    columns = list(result.series)
    assert columns.index("fit_u2") == columns.index("explanation") + 1


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([len], "Give metrics as"),
        ({"a": 1}, "Give metrics as"),
        ({"a b": len}, "cannot be called 'a b'"),
        ({"r2": len}, "clashes"),
        ({"mape_std": len}, "clashes"),
        ({"a": len}, "'a' failed .*one argument"),
        ({"a": lambda actual, forecast, history: actual}, "'a' failed"),
        ({"a": lambda *_: None}, "'a' failed"),
    ],
)
def test_a_faulty_metric_is_refused_by_name(given, message):
    with pytest.raises(greylab.InputError, match=message):
        greylab.evaluate(ENERGY, 3, metrics=given)

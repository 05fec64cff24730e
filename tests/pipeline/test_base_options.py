"""The settings of every base: window, shift, buffer, anchor and damping."""

import numpy as np
import pytest
from support import ENERGY

from greylab import Forecaster, evaluate
from greylab._numerics.buffers import buffered


def test_window_feeds_forecasts_back():
    forecast = Forecaster(base={"window": 14}).fit(ENERGY[:14]).predict(4)
    np.testing.assert_allclose(forecast, [166600, 171199, 175825, 180804], atol=0.5)


@pytest.mark.parametrize("base", ["gm11", "nngm", "drift"])
def test_windowed_fitted_values_are_one_step_forecasts(base):
    fitted = Forecaster(base={"name": base, "window": 5}).fit(ENERGY).fitted_
    steps = [Forecaster(base=base).fit(ENERGY[k - 5 : k]).predict(1)[0] for k in range(5, 18)]
    np.testing.assert_allclose(fitted[5:], steps, rtol=1e-12)


def test_shift_moves_the_minimum_and_moves_back():
    y = np.array([3.0, -1, 2, 5, 9])
    expected = Forecaster().fit(y + 3).predict(2) - 3
    np.testing.assert_allclose(Forecaster(base={"shift": 2}).fit(y).predict(2), expected)


def test_mixed_signs_are_shifted_and_negatives_mirrored_with_a_note():
    mixed = Forecaster().fit([-3, -1, 1, 3, 5])
    assert "shifted" in mixed.notes_[0]
    assert mixed.predict(1)[0] == pytest.approx(7, rel=0.15)
    np.testing.assert_allclose(
        Forecaster().fit(-ENERGY).predict(3), -Forecaster().fit(ENERGY).predict(3)
    )


def test_anchor_and_damping_have_their_closed_form():
    a = Forecaster().fit(ENERGY).params_["base.a"]
    forecast = Forecaster(base={"anchor": True, "damping": 0.5}).fit(ENERGY).predict(3)
    np.testing.assert_allclose(forecast, ENERGY[-1] * np.exp(-a * np.array([0.5, 0.75, 0.875])))


def test_one_step_models_are_anchored_and_damped_from_the_latest_value():
    y = [10, 11, 12, 13, 14, 20]
    assert Forecaster("drift", base={"anchor": True}).fit(y).predict(1) == pytest.approx(22)
    for model in ("naive", "drift", "auto"):
        assert Forecaster(model, base={"damping": 0}).fit(y).predict(2) == pytest.approx(20)


def test_an_anchor_and_a_corrector_count_the_last_residual_once():
    choices = {"base": {"anchor": True, "damping": 0}, "residual": "signed", "corrector": "last"}
    assert Forecaster(**choices).fit(ENERGY).predict(2) == pytest.approx(ENERGY[-1])


@pytest.mark.parametrize("model", ["gm", "rbfn"])
def test_an_anchor_near_zero_is_no_lever(model):
    y = [-5, -4, -3.5, -3, -2, -1.5, -1, 0.1]
    assert 0.1 < Forecaster(model, base={"anchor": True}).fit(y).predict(1)[0] < 1.5


def test_long_series_are_windowed_in_pieces():
    y = 100 + np.sin(np.arange(1500) / 50)
    fitted = Forecaster(base={"window": 100}).fit(y).fitted_
    for k in (699, 700, 1499):
        assert fitted[k] == pytest.approx(Forecaster().fit(y[k - 100 : k]).predict(1)[0], rel=1e-12)


def test_the_buffers_formulas():
    y = np.array([2.0, 4, 6, 12])
    weighted = [(2 + 8 + 18 + 48) / 10, (8 + 18 + 48) / 9, (18 + 48) / 7, 12]
    np.testing.assert_allclose(buffered(y, "wawbo", 1), weighted)
    np.testing.assert_allclose(buffered(y, "wasbo", 1), y * y / weighted)
    np.testing.assert_allclose(buffered(y, "asbo", 1), y * y / [6, 22 / 3, 9, 12])
    np.testing.assert_allclose(buffered(y, "awbo", 2), [4, 8, 6, 12])


def test_a_buffer_is_recomputed_at_each_origin():
    steps = [
        Forecaster().fit(buffered(ENERGY[:end], "awbo", 1)).predict(1)[0] for end in (15, 16, 17)
    ]
    result = evaluate(ENERGY, 3, base={"buffer": "awbo"}, protocol="online")
    np.testing.assert_allclose(result.forecast["yhat"][-3:], steps)
    rolled = Forecaster(base={"buffer": "awbo", "window": 5}).fit(ENERGY).fitted_[-1]
    assert rolled == pytest.approx(
        Forecaster().fit(buffered(ENERGY[-6:-1], "awbo", 1)).predict(1)[0]
    )

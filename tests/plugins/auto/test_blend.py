"""`blend` and the ensemble against the manual's formulas."""

import numpy as np
import pytest
from cases import NOISE, SERIES, WALK, grey_line, rates_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax
from support import ENERGY

from greylab import Forecaster
from greylab_plugins.auto.smoothing import fit_smooth
from greylab_plugins.pretrained.greynet import GreyNet


def test_blend_is_the_weighted_mean_of_its_members():
    y = ENERGY[:14]
    model = Forecaster("blend", base={"grey": False}).fit(y)
    naive, drift = (model.params_[f"base.weight_{name}"] for name in ("naive", "drift"))
    assert naive + drift == pytest.approx(1)
    expected = y[-1] + drift * (y[-1] - y[0]) / 13 * np.arange(1, 4)
    np.testing.assert_allclose(model.predict(3), expected)


def test_blend_follows_the_member_that_was_right():
    np.testing.assert_allclose(Forecaster("blend").fit(np.arange(1, 13)).predict(2), [13, 14])
    growing = 1.1 ** np.arange(20)
    model = Forecaster("ensemble").fit(growing[:-2])
    assert len(model.params_) == 6
    np.testing.assert_allclose(Forecaster("blend").fit(growing[:-2]).predict(2), growing[-2:], 0.02)
    np.testing.assert_allclose(model.predict(2), growing[-2:], rtol=0.02)


@given(st.lists(st.floats(0, 1e6) | st.just(0.0), min_size=4, max_size=25))
def test_blend_never_turns_negative(values):
    assert (Forecaster("blend").fit(values).predict(30) >= 0).all()


@pytest.mark.parametrize(
    "y", [[5, 6, 5, 7, 6, 80], [1, 1, 1, 1, 100], [0] * 7 + [5], [2, 3, 2, 3, 40]]
)
def test_blend_takes_one_jump_for_neither_a_trend_nor_a_collapse(y):
    forecast = Forecaster("blend").fit(y).predict(3)
    assert (forecast > y[-1] / 2).all()
    assert (forecast < y[-1] * 2).all()


def test_blend_keeps_a_constant_exactly():
    assert Forecaster("blend").fit([5, 5, 5, 5]).predict(3).tolist() == [5, 5, 5]


def members(y, h):
    steps = np.arange(1, h + 1)
    paths = [y[-1] + 0 * steps, y[-1] + steps * (y[-1] - y[0]) / (len(y) - 1)]
    for x in (y[-8:], y):
        rate, intercept, _ = grey_line(x)
        end = intercept * np.expm1(rate) / rate * np.exp(rate * (len(x) - 1))
        limit = np.sort(abs(rates_of(x)))[-2]
        growth = np.clip(rate, -limit, limit)
        signal = len(x) * growth**2
        growth *= signal / (signal + 2 * rates_of(y).var())
        end = end if 0 <= end <= 2 * x.max() else y[-1]
        for level, damping in ((y[-1], 0.97), (end, 0.8)):
            paths.append(level * np.exp(growth * np.cumsum(damping**steps)))
    return np.array(paths)


@pytest.mark.parametrize("y", SERIES)
def test_the_ensemble_follows_the_manual(y):
    n, errors = len(y), 0
    for origin in range(max(n - 10, 3), n):
        h = min(6, n - origin)
        errors += abs(members(y[:origin], h) - y[origin : origin + h]) @ np.arange(1, h + 1) ** -0.5
    weights = np.array([2, 3, 1, 1, 1, 1]) / errors**2
    model = Forecaster("ensemble").fit(y)
    np.testing.assert_allclose(list(model.params_.values()), weights / weights.sum(), rtol=1e-5)
    np.testing.assert_allclose(model.predict(4), weights @ members(y, 4) / weights.sum(), rtol=1e-6)


@pytest.mark.parametrize("y", [WALK[:12], 30 + 0.2 * np.arange(15) + NOISE[1, :15]])
def test_smoothing_is_generalised_least_squares_on_the_changes(y):
    changes, m, paths, evidence = np.diff(y), len(y) - 1, [], []
    for gain in (0.02, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1):
        kept = 1 - gain  # the changes are a moving average of order 1
        errors = (1 + kept**2) * np.eye(m) - kept * (np.eye(m, k=1) + np.eye(m, k=-1))
        precision = np.linalg.inv(errors)
        drift = (precision @ changes).sum() / precision.sum()
        noise = (changes - drift) @ precision @ (changes - drift) / (m - 1)
        evidence.append(-np.log(noise ** (m - 1) * np.linalg.det(errors) * precision.sum()) / 2)
        t_squared = drift**2 * precision.sum() / noise
        trust = t_squared / (t_squared + 3)
        level = y[-1] - kept * (precision @ (changes - trust * drift))[-1]
        paths.append(level + trust * drift * np.cumsum((0.8 + 0.2 * trust) ** np.arange(1, 4)))
    np.testing.assert_allclose(fit_smooth(y).predict(3), softmax(evidence) @ paths)


@pytest.mark.parametrize("y", [ENERGY, WALK, WALK - 45, 20 + np.arange(9) + NOISE[1, :9] / 50])
def test_blend_draws_greynet_toward_drift(y):
    network, steps = GreyNet().fit(y, None), np.arange(1, 7)
    slope, usual = np.diff(y).mean(), abs(np.diff(y)).mean()
    drift, bend = y[-1] + slope * steps, abs(np.diff(y, 2)).mean() / usual
    drawn = drift + 0.9 * usual * steps * np.tanh((network.predict(6) - drift) / (usual * steps))
    share = bend**2 / (bend**2 + 0.02**2)
    expected = share * drawn.clip(*network.interval(6, 50)) + (1 - share) * drift
    model = Forecaster("blend", period=1).fit(y)
    np.testing.assert_allclose(model.predict(6), expected)
    assert model.params_["base.weight_drift"] == pytest.approx(1 - 0.9 * share)
    fitted = 0.9 * share * network.fitted[1:] + (1 - 0.9 * share) * (y[:-1] + slope)
    np.testing.assert_allclose(model.fitted_[1:], fitted)


@pytest.mark.parametrize(("y", "sign"), [(WALK, 1), (-WALK, -1), (WALK - 45, 1), (45 - WALK, 1)])
def test_blend_mixes_in_smoothing_for_data_with_a_period(y, sign):
    steps = np.arange(1, 4)
    yearly, within = (Forecaster("blend", period=period).fit(y) for period in (1, 24))
    lift = y.max() - 2 * y.min() if y.min() < 0 < y.max() else 0
    smoothed = fit_smooth(sign * y + lift)
    expected = 0.4 * yearly.predict(3) + 0.6 * sign * (smoothed.predict(3) - lift)
    np.testing.assert_allclose(within.predict(3), expected)
    fitted = 0.4 * yearly.fitted_ + 0.6 * sign * (smoothed.fitted - lift)
    np.testing.assert_allclose(within.fitted_, fitted)
    assert sum(v for k, v in within.params_.items() if "weight" in k) == pytest.approx(1)
    reach = (np.array(yearly.predict_interval(3, 80)) - yearly.predict(3)) * steps**-0.15
    np.testing.assert_allclose(within.predict_interval(3, 80), expected + reach)


def test_blend_keeps_a_nearly_straight_line_straight():
    ahead = Forecaster("blend").fit([10, 20, 30, 40.1, 50, 60, 70]).predict(3)
    np.testing.assert_allclose(ahead, [80, 90, 100], rtol=0.02)


@pytest.mark.parametrize("y", [ENERGY, 1.3 ** np.arange(12) + np.arange(12) % 2 / 100])
def test_blend_lies_between_greynet_and_drift_and_within_greynets_middle_half(y):
    blend, network, drift = (Forecaster(name).fit(y) for name in ("blend", "greynet", "drift"))
    assert sum(blend.params_.values()) == pytest.approx(1)
    share = (blend.predict(4) - drift.predict(4)) / (network.predict(4) - drift.predict(4))
    assert ((share > 0.5) & (share < 1)).all()
    lower, upper = network.predict_interval(4, 55)
    assert ((lower < blend.predict(4)) & (blend.predict(4) < upper)).all()


def test_the_ensemble_rounds_as_released_on_sparse_counts():
    ahead = Forecaster("ensemble").fit([1, 0, 0, 2, 0, 0, 0, 2, 0, 3, 1, 1, 0]).predict(2)
    np.testing.assert_allclose(ahead, [0.28010703896251776, 0.26142183180088036])

"""Interpolated values are never scored, leak nothing, and are marked for a base."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import greylab
from greylab._numerics import intervals
from greylab.plugin import Fit, SeriesBase, fit_naive

Y = np.array([10, 12, 15, 14, 18, 21, 20, 26, np.nan, np.nan, 41, 39.0])


def frame(y, **drivers):
    return pd.DataFrame({"ds": 2000 + np.arange(len(y)), "y": y} | drivers)


def test_select_scores_real_values_from_what_was_known_at_each_origin():
    result = greylab.evaluate(
        frame(Y), test=0, select={"base": ["naive", "drift"]}, missing="interpolate"
    )

    def smape(forecast, *actual):
        return np.mean([200 * abs(value - forecast) / (value + forecast) for value in actual])

    # The origins are 8 to 11. Until 41 is seen, the last known value is 26.
    by_origin = [smape(26, 41), smape(26, 41, 39), smape(26, 41, 39), smape(41, 39)]
    assert result.params["select.smape[base=naive]"] == pytest.approx(np.mean(by_origin))


def test_an_intervals_width_ignores_misses_of_interpolated_values():
    observed = ~np.isnan(Y)
    y = pd.Series(Y).interpolate().to_numpy()

    def bounds(miss):
        forecasts = np.append(np.where(observed, y + 1, y + miss), [0, 0])
        earlier = np.array([forecasts[k : k + 3] for k in intervals.past_origins(len(y))])
        return intervals.bounds(y, np.array([40.0]), [80], earlier, 1, observed)

    np.testing.assert_array_equal(bounds(0), bounds(50))


@dataclass(frozen=True, kw_only=True)
class Flatterer(SeriesBase):
    """Forecasts and fits 100, but for the 9th and 10th values."""

    stochastic = False
    takes_drivers = True
    in_gap: float = 0.0

    def fit_series(self, series, rng):
        curve = np.full(20, 100.0)
        curve[8:10] = self.in_gap
        return Fit.of_curve(lambda length: curve[:length], series.n)


def test_no_score_depends_on_what_a_model_says_in_a_gap():
    data = frame(np.append(Y, [44, 47]), x=np.append(Y, [1, 2]))
    first, second = (
        greylab.evaluate(
            data,
            test=2,
            base=Flatterer(in_gap=value),
            select={"base.anchor": [False]},
            level=80,
            missing="interpolate",
            drivers="x",
        )
        for value in (30.0, 70.0)
    )
    assert first.metrics == second.metrics
    assert first.diagnostics == second.diagnostics
    assert first.params == second.params


def test_no_inner_origin_sees_a_value_drawn_toward_a_later_one():
    seen = []

    @dataclass(frozen=True, kw_only=True)
    class Spy(SeriesBase):
        stochastic = False

        def fit_series(self, series, rng):
            seen.append(series.y)
            return fit_naive(series.y)

    select = {"base.anchor": [False, True]}
    greylab.forecast(frame(Y), 1, base=Spy(), select=select, level=80, missing="interpolate")
    in_gap = [y for y in seen if len(y) in (9, 10)]
    assert in_gap
    assert all((y[7:] == 26).all() for y in in_gap)


@pytest.mark.parametrize("settings", [{}, {"shift": 1.0}, {"buffer": "awbo"}])
def test_a_base_is_told_which_values_are_real(settings):
    seen = []

    @dataclass(frozen=True, kw_only=True)
    class Spy(SeriesBase):
        stochastic = False

        def fit_series(self, series, rng):
            seen.append(series.observed.tolist())
            return fit_naive(series.y)

    greylab.forecast(frame(Y), 1, base=Spy(**settings), missing="interpolate")
    assert seen == [(~np.isnan(Y)).tolist()]


def test_the_ensemble_weighs_its_members_by_real_values_from_real_values():
    y = pd.Series(Y).interpolate().to_numpy()
    cases = [(k, h) for k in range(3, 12) for h in range(1, 7) if k + h <= 12]
    cases = [(k, h) for k, h in cases if not np.isnan(Y[k - 1] + Y[k + h - 1])]

    def error(with_drift):
        slopes = {k: with_drift * (y[k - 1] - y[0]) / (k - 1) for k, _ in cases}
        return sum(abs(y[k - 1] + h * slopes[k] - y[k + h - 1]) / h**0.5 for k, h in cases)

    base = {"name": "ensemble", "grey": False}
    params = greylab.evaluate(frame(Y), test=0, base=base, missing="interpolate").params
    ratio = params["base.weight_drift"] / params["base.weight_naive"]
    assert ratio == pytest.approx(3 / 2 * (error(False) / error(True)) ** 2)

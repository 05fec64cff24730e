"""`ensemble`: naive, drift and four GM(1,1) trends, weighted by their rolling-origin errors.

The constants were chosen on the M1, Tourism and energy series. All origins are fitted at once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    TINY,
    Array,
    Fit,
    Series,
    SeriesBase,
    fit_gm11,
    magnitude,
    mean_growth,
    setting,
)

# Each with its prior weight.
MEMBERS = {"naive": 2.0, "drift": 3.0} | {
    f"gm_{window}_{start}": 1.0 for window in ("recent", "whole") for start in ("anchored", "free")
}
_RECENT = 8  # points
_DAMPING = np.array([0.97, 0.8, 0.97, 0.8])[:, None]  # of the grey members
_SHRINKAGE = 2.0  # a trend whose squared t-statistic is this keeps half its growth
_ORIGINS, _STEPS, _FIRST_ORIGIN = 10, 6, 3
_WILD = 2.0  # times the largest value
_EXACT = 1e-9  # an error below this share of the largest value counts as none


class _Trends(NamedTuple):
    """GM(1,1) from each origin, on the recent points and on all. Shape (..., origins, 2)."""

    growth: Array  # shrunk
    end: Array  # where the free forecast starts
    sound: Array  # whether that is the curve's own end
    rate: Array  # -a
    first: Array  # the curve at the window's first point


@dataclass(frozen=True, kw_only=True)
class Ensemble(SeriesBase):
    """Naive, drift and damped GM(1,1) trends, weighted by their out-of-sample errors."""

    stochastic = False
    batched = True
    needs_positive = True

    grey: bool = setting(True, "false leaves only naive and drift")

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        y, n, names = series.y, series.n, list(MEMBERS)[: None if self.grey else 2]
        origins = np.arange(max(n - _ORIGINS, _FIRST_ORIGIN), n + 1)
        trends, count = _grey_trends(y, origins), len(names)

        def members(h: int, at: slice) -> Array:
            """Their forecasts from some origins. Shape (..., origins, members, h)."""
            last = y[..., origins[at] - 1, None, None]
            slope = (last - y[..., :1, None, None]) / (origins[at, None, None] - 1)
            walks = last + slope * np.outer([0, 1], np.arange(1, h + 1))
            levels = np.where([False, True] * 2, trends.end[..., at, [0, 0, 1, 1]], last[..., 0])
            growth = trends.growth[..., at, [0, 0, 1, 1], None]
            curves = levels[..., None] * np.exp(
                growth * np.cumsum(_DAMPING ** np.arange(1, h + 1), axis=-1)
            )
            return np.concatenate([walks, curves], axis=-2)[..., :count, :]

        times = origins[:-1, None] + np.arange(_STEPS)
        inside, real = np.minimum(times, n - 1), series.observed
        # Only real values are scored, and only from a real one: a gap was filled from its end.
        scored = (times < n) & real[..., inside] & real[..., origins[:-1, None] - 1]
        cases = np.maximum(scored.sum(axis=(-2, -1), keepdims=True), 1)
        counted = scored / np.sqrt(np.arange(1, _STEPS + 1)) / cases
        misses = np.abs(members(_STEPS, slice(-1)) - y[..., inside[:, None]])
        errors = (misses * counted[..., None, :]).sum(axis=-1).cumsum(axis=-2)[..., -1, :]
        weights = np.array([*MEMBERS.values()][:count]) / (errors / magnitude(y) + _EXACT) ** 2
        weights /= weights.cumsum(axis=-1)[..., -1:]

        def combine(values: Array) -> Array:
            # As departures from the first member, so that members that agree lose no digit.
            departures = (values - values[..., :1, :]) * weights[..., None]
            return np.maximum(values[..., 0, :] + departures.cumsum(axis=-2)[..., -1, :], 0)

        return Fit(
            combine(_fitted(y, trends)[..., :count, :]),
            lambda h: combine(members(h, slice(-1, None))[..., 0, :, :]),
            params={f"weight_{name}": weights[..., i] for i, name in enumerate(names)},
            start=1,
            origin=y[..., -1:],
        )


def _grey_trends(y: Array, origins: np.ndarray) -> _Trends:
    """Fit GM(1,1) at every origin at once, and shrink its growth by how noisy that is."""
    times, ends = np.arange(y.shape[-1]), origins[:, None]
    sizes = np.minimum(ends, [_RECENT, y.shape[-1]])
    inside = (times >= (ends - sizes)[..., None]) & (times < ends[..., None])
    x = inside * y[..., None, None, :]
    top = magnitude(x)
    x = x / top
    z = x.cumsum(axis=-1) - x / 2
    x_mean, z_mean = np.vecdot(x, inside) / sizes, np.vecdot(z, inside) / sizes
    z = inside * (z - z_mean[..., None])
    rate = np.vecdot(z, x - x_mean[..., None]) / (np.vecdot(z, z) + TINY)
    intercept = x_mean - rate * z_mean
    first = intercept * top[..., 0] * mean_growth(rate)
    # In sparse counts it can be 0, and rounding picks its sign. That must be the plain fit's.
    for *row, at, window in np.argwhere(
        (np.abs(intercept) < _EXACT) & (x_mean * sizes > 1 + _EXACT)
    ):
        values = y[*row][inside[at, window]]
        first[*row, at, window] = fit_gm11(np.append(y[*row][0], values)).fitted[1]
    end = first * np.exp(rate * (sizes - 1))
    # After a jump, GM(1,1) can change sign or run far above the data. Its level is then no use.
    sound = (end >= 0) & (end <= _WILD * top[..., 0])

    changes = 2 * np.diff(y) / (y[..., 1:] + y[..., :-1] + TINY)
    # One jump is no trend: growth stays within the window's second largest relative change.
    limit = np.partition(
        np.abs(changes)[..., None, None, :] * (inside[..., 1:] & inside[..., :-1]), -2
    )[..., -2]
    growth, before = np.clip(rate, -limit, limit), inside[:, 1, 1:]
    mean = np.vecdot(changes[..., None, :], before)[..., None] / (ends - 1)
    noise = np.vecdot((changes[..., None, :] - mean) ** 2, before)[..., None] / (ends - 1)
    signal = sizes * growth**2
    growth = growth * signal / (signal + _SHRINKAGE * noise + TINY)
    return _Trends(growth, np.where(sound, end, y[..., ends - 1]), sound, rate, first)


def _fitted(y: Array, trends: _Trends) -> Array:
    """Each member's values over the training points. Shape (..., members, n)."""
    n, previous = y.shape[-1], y[..., None, :-1]
    growth, _, sound, rate, first = (part[..., -1, :, None] for part in trends)
    ages = np.arange(1, n) - np.array([[max(n - _RECENT, 0)], [0]])
    stepped = previous * np.exp(growth)
    curves = np.where(ages < 0, previous, first * np.exp(rate * np.maximum(ages, 0)))
    grey = np.concatenate([stepped, np.where(sound, curves, stepped)], axis=-2)[
        ..., [0, 2, 1, 3], :
    ]
    drift = previous + (y[..., None, -1:] - y[..., None, :1]) / (n - 1)
    later = np.concatenate([previous, drift, grey], axis=-2)
    return np.concatenate([0 * later[..., :1] + y[..., None, :1], later], axis=-1)

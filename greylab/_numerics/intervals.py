"""Prediction intervals from a model's own out-of-sample errors on its training data.

The constants were calibrated on the M1, Tourism and energy series (docs/accuracy.md).
"""

from collections.abc import Sequence

import numpy as np

from greylab._limits import MIN_POINTS
from greylab._numerics.arrays import TINY, Array, Flags
from greylab._numerics.gaps import last_observed
from greylab._numerics.metrics import outcomes
from greylab._numerics.season_test import has_season
from greylab._numerics.seasons import Season

STEPS = 3  # how far ahead each past origin is scored
_ORIGINS = 10
_RECENCY = 0.8  # the weight of an origin against the one after it
_GROWTH = 0.85  # errors grow as steps ** _GROWTH
_SEASONAL_GROWTH = 0.4  # within a year, more of a change is noise that passes
_NAIVE_ORIGINS = 3  # how many origins the series' own changes count for
_MOST_FREEDOM = 5  # real errors have heavy tails, however many there are
_CALIBRATION = 1.05


def bounds(
    y: Array,
    forecast: Array,
    levels: Sequence[float],
    earlier: Array,
    period: int = 1,
    observed: Flags | None = None,
) -> Array:
    """Bounds around the forecast (..., h) that follows y (..., n). Shape (levels, 2, ..., h).

    `earlier` (origins, ..., STEPS) holds the forecasts from the `past_origins`. `period` is
    that of the season which the model allows for. Only `observed` values are scored.
    """
    from scipy.special import stdtrit

    # Errors are taken to scale with the root of the series' level, which is kept above zero.
    floor = 0.1 * np.abs(y).mean(axis=-1, keepdims=True) + TINY
    height = np.sqrt(np.abs(y) + floor)
    adjusted = Season.shrunk(y, period, has_season(y, period)).remove(y) if period > 1 else y
    growth = _SEASONAL_GROWTH if period > 1 else _GROWTH
    observed = np.ones(y.shape, bool) if observed is None else observed
    own, origins = _model_error(y, observed, height, growth, earlier)
    # The naive forecast's errors are mixed in. A very short series has little else.
    naive = _naive_error(adjusted, observed, height, growth)
    error = (own * origins + naive * _NAIVE_ORIGINS) / (origins + _NAIVE_ORIGINS)
    ahead = np.maximum(np.sqrt(np.abs(forecast) + floor), height[..., -1:])
    steps = np.arange(1, forecast.shape[-1] + 1)
    spread = error[..., None] * np.maximum.accumulate(ahead, axis=-1) * steps**growth
    freedom = np.minimum(origins + 3, _MOST_FREEDOM)
    quantiles = np.array([stdtrit(freedom, 0.5 + level / 200) for level in levels])
    reach = _CALIBRATION * quantiles[..., None] * spread
    return widened(_not_negative(y, forecast, forecast - reach, forecast + reach))


def past_origins(n: int) -> range:
    """Where a model of n points is refitted, to learn its errors."""
    return range(max(n - _ORIGINS, MIN_POINTS), n)


def in_order(y: Array, forecast: Array, limits: Array, may_narrow: Flags | bool = False) -> Array:
    """A model's own bounds (levels, 2, ..., h), made to hold its forecast and keep the rules."""
    reach = np.maximum(np.stack([forecast - limits[:, 0], limits[:, 1] - forecast]), 0)
    below, above = np.maximum.accumulate(np.maximum.accumulate(reach, axis=1), axis=-1)
    ordered = widened(_not_negative(y, forecast, forecast - below, forecast + above))
    if not np.any(may_narrow):
        return ordered
    lower = np.minimum.accumulate(np.minimum(limits[:, 0], forecast))
    upper = np.maximum.accumulate(np.maximum(limits[:, 1], forecast))
    nested = _not_negative(y, forecast, lower, upper)
    return np.where(np.expand_dims(may_narrow, -1), nested, ordered)


def _not_negative(y: Array, forecast: Array, lower: Array, upper: Array) -> Array:
    """The bounds, stacked, and cut at zero unless the data or the forecast goes below it."""
    never_negative = (y.min(axis=-1, keepdims=True) >= 0) & (forecast >= 0)
    return np.stack([np.where(never_negative, np.maximum(lower, 0), lower), upper], axis=1)


def widened(limits: Array) -> Array:
    """Raise upper bounds until the intervals are nested and never narrow with the horizon.

    A cut at zero or a median over seeds could undo either. Shape (levels, 2, ..., h), in place.
    """
    inner = -np.inf
    for pair in limits:
        width = np.maximum(pair[1], inner) - pair[0]
        inner = pair[1] = np.maximum(pair[1], pair[0] + np.maximum.accumulate(width, axis=-1))
    return limits


def _naive_error(y: Array, observed: Flags, height: Array, growth: float) -> Array:
    """The mean one-step change in units of `height`. One across a gap counts as several steps."""
    before = last_observed(~observed)[..., :-1]
    steps = np.arange(1, y.shape[-1]) - before
    changes = np.abs(y[..., 1:] - np.take_along_axis(y, before, axis=-1))
    changes /= np.take_along_axis(height, before, axis=-1) * steps**growth
    scored = observed[..., 1:]
    age = scored.sum(axis=-1, keepdims=True) - scored.cumsum(axis=-1)
    recency = np.where(scored & (age < _ORIGINS), _RECENCY**age, 0)
    return (changes * recency).sum(axis=-1) / (recency.sum(axis=-1) + TINY)


def _model_error(
    y: Array, observed: Flags, height: Array, growth: float, earlier: Array
) -> tuple[Array, Array]:
    """The mean one-step error in units of `height`, and how many origins it rests on."""
    n = y.shape[-1]
    origins = past_origins(n)
    actual, scored = outcomes(y, observed, origins, STEPS)
    heights, _ = outcomes(height, observed, [origin - 1 for origin in origins], 1)
    errors = np.abs(actual - earlier) / (heights * np.arange(1, STEPS + 1) ** growth)
    errors = np.where(scored, errors, 0).sum(axis=-1)
    usable = np.isfinite(errors) & scored.any(axis=-1)
    recency = np.expand_dims(_RECENCY ** (n - np.array(origins)), tuple(range(1, y.ndim)))
    total = (recency * np.where(usable, errors, 0)).sum(axis=0)
    weight = (recency * usable * scored.sum(axis=-1)).sum(axis=0)
    return total / (weight + TINY), usable.sum(axis=0)

"""From what a model forecasts to what its user gets: changes added up, and limits kept.

Each function takes the series that the model was given, and values after its last real point.
"""

import numpy as np

from greylab._numerics.arrays import Array
from greylab._numerics.limits import bent, in_force
from greylab._numerics.persistence import Persistence
from greylab._numerics.series import Series

_NO_FALL = np.array([0, np.inf])  # for the changes of a running total that has never fallen


def finished(series: Series, values: Array) -> Array:
    """A forecast, or any number of future paths."""
    if series.cumulative:
        values = _real(series)[..., -1:] + _as_changes(series, values).cumsum(axis=-1)
    return _limited(series, values)


def finished_bounds(series: Series, forecast: Array, bounds: Array) -> Array:
    """The bounds (levels, 2, ..., h) around a forecast that is itself unfinished."""
    if series.cumulative:
        y, changes = _real(series), (_as_changes(series, each) for each in (forecast, bounds))
        bounds = y[..., -1:] + Persistence.of(np.diff(y), series.period).running_bounds(*changes)
        never_fell = (np.diff(y) >= 0).all(axis=-1, keepdims=True)
        rising = np.maximum.accumulate(np.maximum(bounds, y[..., -1:]), axis=-1)
        bounds = np.where(never_fell, rising, bounds)
    return _limited(series, bounds)


def finished_fit(series: Series, fitted: Array) -> Array:
    """The fitted values. That of a running total is the total before it plus the fitted change."""
    if series.cumulative:
        fitted = np.append(series.y[..., :1], series.y[..., :-1] + fitted, axis=-1)
    return clipped(series, fitted)


def clipped(series: Series, values: Array) -> Array:
    """Values cut off at the series' limits."""
    if series.limits is None:
        return values
    return np.clip(values, *in_force(series.limits, _real(series)))


def _real(series: Series) -> Array:
    return series.y[..., series.real_span]


def _as_changes(series: Series, values: Array) -> Array:
    return bent(values, _NO_FALL, np.diff(_real(series)), series.period)


def _limited(series: Series, values: Array) -> Array:
    if series.limits is None:
        return values
    return bent(values, series.limits, _real(series), series.period)

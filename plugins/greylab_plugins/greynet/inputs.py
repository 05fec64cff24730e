"""What the network sees of a series, and the grey trend that it corrects. No unit survives."""

from typing import Any, NamedTuple

import numpy as np

from greylab.plugin import TINY, Array

WINDOW = 24  # latest points
STEPS = 10  # that the network forecasts

_AGES = np.arange(WINDOW)[::-1]
_RECENCY = 0.8 ** _AGES[1:]
_SPANS = np.array([4, 8, WINDOW])[:, None]  # of the GM(1,1) fits; the second gives the trend
_SHRINKAGE = 8.0  # a trend whose squared t-statistic is this keeps half its growth
_FASTEST = 0.1  # growth a step
_DAMPED = np.cumsum(0.85 ** np.arange(1, STEPS + 1))
_WIDENING = np.arange(1, STEPS + 1) ** 0.8
_ROUNDING = 1e-9
_sum: Any = np.add.reduce
_min: Any = np.minimum.reduce
_max: Any = np.maximum.reduce


class Inputs(NamedTuple):
    """A forecast is the last value + trend + the network's output times `units`."""

    features: Array  # (..., features)
    trend: Array  # (..., STEPS)
    units: Array  # (..., STEPS); negative for a mirrored series, and 0 for a constant one


def describe(windows: Array, lengths: np.ndarray, grey: bool = True) -> Inputs:
    """`windows` (..., WINDOW) repeat their first value in front of their `lengths` (...) points."""
    # Of one window, each summary is a scalar, whose arithmetic is several times quicker.
    batch = windows.ndim > 1
    count: Any = lengths[..., None] if batch else lengths[()]
    least, most = _min(windows, axis=-1, keepdims=batch), _max(windows, axis=-1, keepdims=batch)
    scale = (np.maximum(most, -least) + TINY) * (2.0 * (most > 0) - 1)
    ends = least / scale, most / scale
    low, high = (np.minimum(*ends), np.maximum(*ends)) if batch else sorted(ends)
    mixed = 1.0 * (low < 0)
    lift = mixed * (high - 2 * low)
    values, steps, present = (
        windows / scale + lift,
        count - 1.0 + (count < 2),
        _AGES[1:] < count - 1,
    )
    last = values[..., -1:] if batch else values[-1]
    changes = values[..., 1:] - values[..., :-1]
    rates = 2 * changes / (values[..., 1:] + values[..., :-1] + _ROUNDING)

    def mean(terms: Array) -> Array:
        return _sum(terms, axis=-1, keepdims=batch) / steps

    def joined(summaries: list[Any]) -> Array:
        return np.concatenate(summaries, axis=-1) if batch else np.array(summaries)

    sizes = np.abs(changes)
    size, rate = mean(sizes), mean(np.abs(rates))
    recent = mean(sizes * _RECENCY) / (mean(present * _RECENCY) + TINY)
    unit = (size + recent + last * rate) / 3
    per = unit + TINY
    changes, rates, height = changes / per, rates / (rate + TINY), last / per

    growth, level = _grey_fits(values, lengths[..., None])
    pace, mean_rate = growth[..., 1:2] if batch else growth[1], mean(rates)
    noise = (mean(rates * rates) - mean_rate**2) * rate**2
    signal = np.minimum(count, _SPANS[1, 0]) * pace**2
    kept = grey * signal / (signal + _SHRINKAGE * abs(noise) + TINY)
    trend = last * np.expm1(kept * held(pace, -_FASTEST, _FASTEST) * _DAMPED)

    bends = np.abs(changes[..., 1:] - changes[..., :-1]) * present[..., :-1]
    count = count + 0 * rate  # one for each window
    spreads = joined([rate, height, size / per, recent / per, mean(bends), count])
    summaries = [
        mean(changes),
        mean_rate,
        mean(changes[..., 1:] * changes[..., :-1]),
        mean(changes / (np.abs(changes) + 0.1)),
        (low + lift - last) / per / 4,
        (high + lift - last) / per / 4,
    ]
    shapes = [
        changes,
        rates,
        joined(summaries),
        grey * height * growth,
        grey * (level - last) / per,
    ]
    features = [
        np.arcsinh(held(np.concatenate(shapes, axis=-1), -100.0, 100.0)),
        np.log(held(spreads, 1e-3, 1e3)) / 2,
        joined([mixed, 4 / count]),
    ]
    return Inputs(np.concatenate(features, axis=-1), trend * scale, unit * scale * _WIDENING)


def held(values: Array, low: Any, high: Any) -> Array:
    """`np.clip`, whose checks take longer than its work on a few values."""
    return np.minimum(np.maximum(values, low), high)


def sign_limits(y: Array) -> tuple[Any, Any]:
    """The least value, and the greatest; infinite on a side where the data passes zero."""
    if y.ndim == 1:
        least, most = y[y.argmin()], y[y.argmax()]
        return -np.inf if least < 0 else least, np.inf if most > 0 else most
    low, high = y.min(axis=-1, keepdims=True), y.max(axis=-1, keepdims=True)
    return np.where(low < 0, -np.inf, low), np.where(high > 0, np.inf, high)


def _grey_fits(values: Array, count: np.ndarray) -> tuple[Array, Array]:
    """GM(1,1)'s growth, -a, and its last fitted value, for each span. Shape (..., spans)."""
    points = np.minimum(_SPANS, count[..., None])
    inside = (points > _AGES).astype(float)
    x = values[..., None, :]
    z = x.cumsum(axis=-1) - x / 2
    z = inside * (z - np.vecdot(z, inside)[..., None] / points)
    growth = np.vecdot(z, x - x[..., -1:]) / (np.vecdot(z, z) + _ROUNDING)
    return growth, np.vecdot(x, inside) / points[..., 0] + growth * z[..., -1]

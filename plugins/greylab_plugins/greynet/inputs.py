"""What the network sees of a series, and the grey trend that it corrects. No unit survives."""

from typing import NamedTuple

import numpy as np

from greylab.plugin import TINY, Array, magnitude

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


class Inputs(NamedTuple):
    """A forecast is the last value + trend + the network's output times `units`."""

    features: Array  # (..., features)
    trend: Array  # (..., STEPS)
    units: Array  # (..., STEPS); negative for a mirrored series, and 0 for a constant one


def describe(windows: Array, lengths: np.ndarray, grey: bool = True) -> Inputs:
    """`windows` (..., WINDOW) repeat their first value in front of their `lengths` (...) points."""
    scale = magnitude(windows) * np.where(windows.max(axis=-1, keepdims=True) > 0, 1, -1)
    values, count = windows / scale, lengths[..., None]
    low = values.min(axis=-1, keepdims=True)
    mixed = low < 0
    values = values + mixed * (values.max(axis=-1, keepdims=True) - 2 * low)
    last, steps, present = values[..., -1:], np.maximum(count - 1, 1), _AGES[1:] < count - 1
    changes = values[..., 1:] - values[..., :-1]
    rates = 2 * changes / (values[..., 1:] + values[..., :-1] + _ROUNDING)

    def mean(terms: Array) -> Array:
        return np.add.reduce(terms, axis=-1, keepdims=True) / steps

    sizes = np.abs(changes)
    size, rate = mean(sizes), mean(np.abs(rates))
    recent = mean(sizes * _RECENCY) / (mean(present * _RECENCY) + TINY)
    unit = (size + recent + last * rate) / 3
    changes, rates = changes / (unit + TINY), rates / (rate + TINY)
    height = last / (unit + TINY)

    growth, level = _grey_fits(values, count)
    noise = (mean(rates * rates) - mean(rates) ** 2) * rate**2
    signal = np.minimum(count, _SPANS[1]) * growth[..., 1:2] ** 2
    kept = grey * signal / (signal + _SHRINKAGE * np.abs(noise) + TINY)
    trend = last * np.expm1(kept * np.clip(growth[..., 1:2], -_FASTEST, _FASTEST) * _DAMPED)

    bends = np.abs(changes[..., 1:] - changes[..., :-1]) * present[..., :-1]
    spreads = [rate, height, size / (unit + TINY), recent / (unit + TINY), mean(bends), count]
    shapes = [
        changes,
        rates,
        mean(changes),
        mean(rates),
        mean(changes[..., 1:] * changes[..., :-1]),
        mean(changes / (np.abs(changes) + 0.1)),
        (values.min(axis=-1, keepdims=True) - last) / (unit + TINY) / 4,
        (values.max(axis=-1, keepdims=True) - last) / (unit + TINY) / 4,
        grey * growth * height,
        grey * (level - last) / (unit + TINY),
    ]
    features = [
        np.arcsinh(np.clip(np.concatenate(shapes, axis=-1), -100, 100)),
        np.log(np.clip(np.concatenate(np.broadcast_arrays(*spreads), axis=-1), 1e-3, 1e3)) / 2,
        *np.broadcast_arrays(mixed, 4 / count),
    ]
    return Inputs(np.concatenate(features, axis=-1), trend * scale, unit * scale * _WIDENING)


def _grey_fits(values: Array, count: np.ndarray) -> tuple[Array, Array]:
    """GM(1,1)'s growth, -a, and its last fitted value, for each span. Shape (..., spans)."""
    points = np.minimum(_SPANS, count[..., None])
    inside = points > _AGES
    x = values[..., None, :]
    z = x.cumsum(axis=-1) - x / 2
    z = inside * (z - np.vecdot(z, inside)[..., None] / points)
    growth = np.vecdot(z, x - x[..., -1:]) / (np.vecdot(z, z) + _ROUNDING)
    return growth, np.vecdot(x, inside) / points[..., 0] + growth * z[..., -1]

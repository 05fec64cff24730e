"""What the network sees of a series, and the grey trend that it corrects. No unit survives."""

from typing import NamedTuple

import numpy as np

from greylab.plugin import TINY, Array, magnitude, mirror_and_lift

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
    """The network's inputs for windows (..., WINDOW) that hold `lengths` (...) real points.

    A short window is padded in front with its first value.
    """
    count, scale = lengths[..., None], magnitude(windows)
    sign, lift = mirror_and_lift(windows / scale)
    scale = sign * scale
    values = windows / scale + lift
    last, steps, present = values[..., -1:], np.maximum(count - 1, 1), _AGES[1:] < count - 1
    changes = values[..., 1:] - values[..., :-1]
    rates = 2 * changes / (values[..., 1:] + values[..., :-1] + _ROUNDING)

    def mean(terms: Array) -> Array:
        return terms.sum(axis=-1, keepdims=True) / steps

    sizes = np.abs(changes)
    size, rate = mean(sizes), mean(np.abs(rates))
    recent = mean(sizes * _RECENCY) / (mean(present * _RECENCY) + TINY)
    unit = (size + recent + last * rate) / 3
    per = unit + TINY
    changes, rates, height = changes / per, rates / (rate + TINY), last / per

    growth, level = _grey_fits(values, lengths[..., None])
    pace, mean_rate = growth[..., 1:2], mean(rates)
    noise = (mean(rates * rates) - mean_rate**2) * rate**2
    signal = np.minimum(count, _SPANS[1, 0]) * pace**2
    kept = grey * signal / (signal + _SHRINKAGE * abs(noise) + TINY)
    trend = last * np.expm1(kept * pace.clip(-_FASTEST, _FASTEST) * _DAMPED)

    bends = np.abs(changes[..., 1:] - changes[..., :-1]) * present[..., :-1]
    count = count + 0 * rate  # one for each window
    spreads = np.concatenate([rate, height, size / per, recent / per, mean(bends), count], axis=-1)
    shapes = [
        changes,
        rates,
        mean(changes),
        mean_rate,
        mean(changes[..., 1:] * changes[..., :-1]),
        mean(changes / (np.abs(changes) + 0.1)),
        (values.min(axis=-1, keepdims=True) - last) / per / 4,
        (values.max(axis=-1, keepdims=True) - last) / per / 4,
        grey * height * growth,
        grey * (level - last) / per,
    ]
    features = [
        np.arcsinh(np.concatenate(shapes, axis=-1).clip(-100.0, 100.0)),
        np.log(spreads.clip(1e-3, 1e3)) / 2,
        lift > 0,
        4 / count,
    ]
    return Inputs(np.concatenate(features, axis=-1), trend * scale, unit * scale * _WIDENING)


def _grey_fits(values: Array, count: np.ndarray) -> tuple[Array, Array]:
    """GM(1,1)'s growth, -a, and its last fitted value, for each span. Shape (..., spans)."""
    points = np.minimum(_SPANS, count[..., None])
    inside = (points > _AGES).astype(float)
    x = values[..., None, :]
    z = x.cumsum(axis=-1) - x / 2
    z = inside * (z - np.vecdot(z, inside)[..., None] / points)
    growth = np.vecdot(z, x - x[..., -1:]) / (np.vecdot(z, z) + _ROUNDING)
    return growth, np.vecdot(x, inside) / points[..., 0] + growth * z[..., -1]

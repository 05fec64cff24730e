"""What the network sees of a series, and the levels and trends that it chooses among."""

from typing import NamedTuple

import numpy as np

from greylab.plugin import Array, mirror_and_lift
from greylab_plugins.pretrained.shortnet.seasons import Flags, Seasons, bridged, take_season

WINDOW = 32  # latest points
_SMALL_COUNT = 20  # whole numbers that reach below this are counts
_ROUNDING = 1e-9

_AGES = np.arange(WINDOW)[::-1]
_MEMORIES = np.array([0.5, 0.75, 0.9, 1.0])  # a point's weight against the next one's
_FADING = _MEMORIES ** _AGES[:, None]  # (WINDOW, memories)
_AHEAD = _AGES[:, None] - _AGES[1:]
# Gives, for each point but the first, the fading sum of those before it.
_SMOOTHERS = [np.where(_AHEAD > 0, memory ** _AHEAD.clip(0), 0) for memory in _MEMORIES[[0, 2]]]
_RECENCY = 0.8 ** _AGES[1:]


class Plain(NamedTuple):
    """A series without its unit, sign and season: y is about (values - lift) * scale."""

    values: Array  # (..., n), at least 0, with lines across the gaps
    observed: Flags
    zeros: Flags
    scale: Array  # (..., 1), as are the next two; negative for a mirrored series
    lift: Array
    counts: Flags
    period: int
    seasons: Seasons


class Inputs(NamedTuple):
    """Each has the shape (..., origins, some), in the unit of the plain values."""

    features: Array  # these have no unit
    levels: Array  # to set out from; the first is the last value
    slopes: Array  # changes a step
    rates: Array  # changes of the logarithm a step
    unit: Array  # the usual change
    misfits: Array  # of a straight line and of steady growth, against the usual change


def plain(y: Array, observed: Flags, period: int, seasonal: bool = True) -> Plain:
    """Reads no value in a gap. Negative values are mirrored, and those of mixed sign lifted."""
    y = bridged(y, observed)
    low, size = y.min(axis=-1, keepdims=True), np.abs(y).max(axis=-1, keepdims=True)
    sign, lift = mirror_and_lift(y)
    scale = sign * np.where(size > 0, size, 1)
    lift = lift / scale
    whole = ((y == y.round()) | ~observed).all(axis=-1, keepdims=True)
    counts = whole & (low >= 0) & (low < _SMALL_COUNT)
    values, zeros = y / scale + lift, observed & (y == 0) & (lift == 0)
    seasons = Seasons.none(y.shape[:-1])
    if seasonal and 1 < period <= y.shape[-1] // 2:
        values, observed, seasons = take_season(values, observed, zeros, period)
        values = bridged(values, observed)
    return Plain(values, observed, zeros & observed, scale, lift, counts, period, seasons)


def describe(series: Plain, ends: np.ndarray) -> Inputs:
    """From the windows that end at the positions `ends` (..., origins), which are observed."""
    at = ends[..., None] - _AGES
    x, seen, zeros = (_taken(each, at.clip(0)) for each in series[:3])
    seen &= at >= 0
    # The span runs from the first observed point; before it, that point is repeated.
    span = np.logical_or.accumulate(seen, axis=-1)
    x = np.where(span, x, np.take_along_axis(x, span.argmax(axis=-1, keepdims=True), axis=-1))
    seen, zeros, span = seen.astype(float), (zeros & seen).astype(float), span.astype(float)
    last, count, present = x[..., -1:], _sum(seen), span[..., :-1]
    tiny = _ROUNDING * x.max(axis=-1, keepdims=True) + _ROUNDING**4
    gaps, changes = x - last, x[..., 1:] - x[..., :-1]
    rates = 2 * changes / (x[..., 1:] + x[..., :-1] + tiny)
    steps, fading = np.maximum(_sum(present), 1), _dot(present, _FADING[1:]) + _ROUNDING

    def mean(terms: Array) -> Array:
        return _sum(terms) / steps

    def latest(terms: Array) -> Array:
        return _dot(terms, _RECENCY[:, None]) / (_dot(present, _RECENCY[:, None]) + _ROUNDING)

    sizes = np.abs(changes)
    size, recent, rate = mean(sizes), latest(sizes), mean(np.abs(rates))
    unit = (size + recent + last * rate) / 3
    per = unit + tiny

    # Fading means of the values, of their changes and of their growth, and fading regressions.
    weights = _dot(seen, _FADING) + _ROUNDING
    means, ages = (_dot(seen * each, _FADING) / weights for each in (gaps, _AGES))
    variances = _dot(seen * _AGES**2, _FADING) / weights - ages**2
    lines = (means * ages - _dot(seen * gaps * _AGES, _FADING) / weights) / (variances + _ROUNDING)
    drifts, growths = (_dot(each, _FADING[1:]) / fading for each in (changes, rates))
    calm = changes.clip(-1.2 * size, 1.2 * size)
    calm = mean(calm.clip(-2 * mean(np.abs(calm)), 2 * mean(np.abs(calm))))
    earlier = (gaps[..., -2:-1] + gaps[..., -3:-2]) / 2 + 1.5 * calm
    trimmed = np.sort(gaps[..., -5:], axis=-1)[..., 2:3]
    levels = [0 * last, gaps[..., -2:-1] + calm, earlier, trimmed, means]
    levels = _joined([*levels, (means + lines * ages)[..., 1:3]])
    slopes = _joined([drifts[..., [3, 1]], calm, lines[..., 2:3], changes[..., -1:]])
    logs = 2 * np.arctanh((growths[..., [3, 1]] / 2).clip(-0.4, 0.4))

    def bend(terms: Array) -> Array:
        return np.abs(terms[..., 1:] - terms[..., :-1]) * present[..., :-1]

    misfits = _joined([mean(bend(changes)) / (size + tiny), mean(bend(rates)) / (rate + _ROUNDING)])
    misfits = np.where((count > 3) & (size > tiny), misfits, 1)
    centred = seen * (gaps - means[..., -1:])
    spread = np.sqrt(_sum(centred**2) / np.maximum(count, 1))
    changes, relative = changes / per, rates / (rate + _ROUNDING)
    spreads = [size, recent, spread, last, latest(np.abs(changes - changes @ _SHIFT)) * per]
    for smoother in _SMOOTHERS:
        before = _dot(seen, smoother)
        misses = gaps[..., 1:] - _dot(seen * gaps, smoother) / (before + _ROUNDING)
        spreads.append(mean(np.abs(misses) * present))
    spreads += [mean(np.sqrt(np.abs(changes))) ** 2 * per, np.sqrt(mean(changes**2)) * per]
    ends_of = [gaps.min(axis=-1, keepdims=True), gaps.max(axis=-1, keepdims=True)]
    shapes = [
        changes[..., -23:],
        relative[..., -12:],
        centred / (spread + tiny),
        _joined([levels[..., 1:], drifts, lines, calm, last * growths, *ends_of]) / per,
        10 * growths,
        mean(relative),
        mean(changes[..., 1:] * changes[..., :-1]),
        mean(changes[..., 2:] * changes[..., :-2]),
        mean(changes / (np.abs(changes) + 0.1)),
        3 * _sum(centred[..., 1:] * centred[..., :-1]) / (count * spread**2 + tiny**2),
        lines[..., -1:] * np.sqrt(variances[..., -1:].clip(0)) * 3 / (spread + tiny),
    ]
    shapes = _joined(shapes).clip(-100, 100)
    level = (last + means[..., -1:]) * np.abs(series.scale[..., None, :])
    counts = series.counts[..., None, :]
    context = [series.lift > 0, series.counts, series.seasons.clues]
    period = series.period
    calendar = [np.log(period) / 2, period > 1, period == 4, period == 12]
    features = [
        shapes / np.sqrt(1 + np.abs(shapes) / 2),
        np.log(_joined([_joined(spreads) / per, misfits, rate, count]).clip(1e-3, 1e3)) / 2,
        counts * np.log(level.clip(0.01, 100)) / 2,
        4 / np.maximum(count, 1),
        1 - count / (steps + 1),
        (span - seen)[..., -5:-1],
        zeros[..., -6:],
        2 * _dot(zeros, _FADING) / weights,
        _joined(context)[..., None, :] + 0 * last,
        calendar + 0 * last,
    ]
    return Inputs(_joined(features), last + levels, slopes, logs, unit, misfits)


_SHIFT = np.eye(WINDOW - 1, k=1)


def _taken(values: np.ndarray, at: np.ndarray) -> np.ndarray:
    rows = np.arange(values[..., 0].size).reshape(*values.shape[:-1], 1, 1)
    return values.take(at + rows * values.shape[-1])


def _dot(values: Array, matrix: Array) -> Array:
    """One large product is far quicker than a stack of small ones."""
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:-1], -1)


def _sum(values: Array) -> Array:
    return _dot(values, np.ones((values.shape[-1], 1)))


def _joined(parts: list[np.ndarray]) -> Array:
    return np.concatenate(parts, axis=-1)

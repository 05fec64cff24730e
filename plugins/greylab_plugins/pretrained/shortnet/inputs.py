"""What the network sees of a series, and the levels and trends that it chooses among.

Sums over a window are products with tables of weights: many at once, for few calls of NumPy.
"""

from typing import Any, NamedTuple

import numpy as np

from greylab.plugin import Array
from greylab_plugins.pretrained.shortnet.plain import Plain

WINDOW = 32  # latest points
_ROUNDING = 1e-9

_AGES = np.arange(WINDOW)[::-1]
_MEMORIES = np.array([0.5, 0.75, 0.9, 1.0])  # a point's weight against the next one's
_FADING = _MEMORIES ** _AGES[:, None]
_AHEAD = _AGES[:, None] - _AGES[1:]
# For points: fading sums, times their age and its square; then two of those before each point.
_OF_POINTS = np.hstack(
    [_FADING * _AGES[:, None] ** power for power in range(3)]
    + [np.where(_AHEAD > 0, memory ** _AHEAD.clip(0), 0) for memory in _MEMORIES[[0, 2]]]
)
# For steps: the same fading sums, and one of the recent steps.
_OF_STEPS = np.column_stack([_FADING[1:], 0.8 ** _AGES[1:]])
_ALL, _RECENT = np.s_[..., 3:4], np.s_[..., 4:]
_ONES = np.ones((WINDOW, 1))
_least, _most = np.minimum.reduce, np.maximum.reduce


class Inputs(NamedTuple):
    """Each has the shape (..., some), in the unit of the plain values."""

    features: Array  # these have no unit
    last: Array
    starts: Array  # the levels to set out from, less the last value; the first is 0
    slopes: Array  # changes a step
    rates: Array  # changes of the logarithm a step
    unit: Array  # the usual change
    misfits: Array  # of a line, of steady growth, and of the season's ratios and terms


def describe(series: Plain, ends: np.ndarray) -> Inputs:
    """From the windows that end at these observed positions.

    `ends` has the shape of the batch, and may have an axis of origins before that.
    """
    window = _Window(series, ends)
    steps = _Steps(window)
    fits = _Fits(window, steps.calm)
    last, count, period = window.last, fits.count, series.period
    per, spread, each = steps.unit + window.tiny, fits.spread + window.tiny, 0 * last
    changes, centred, drifts = steps.changes / per, fits.centred, steps.drifts
    ends_of = [end(window.levels, axis=-1, keepdims=True) for end in (_least, _most)]
    moves = [fits.starts, drifts, fits.lines, steps.calm, last * steps.growths, *ends_of]
    shapes = _joined(
        changes[..., -23:],
        steps.rates[..., -12:] / (steps.rate + _ROUNDING),
        centred / spread,
        _joined(*moves) / per,
        10 * steps.growths,
        steps.growths[_ALL] / (steps.rate + _ROUNDING),
        steps.mean(changes[..., 1:] * changes[..., :-1]),
        steps.mean(changes[..., 2:] * changes[..., :-2]),
        steps.mean(changes / (np.abs(changes) + 0.1)),
        3 * _sum(centred[..., 1:] * centred[..., :-1]) / (count * spread**2),
        3 * fits.lines[_ALL] * np.sqrt(np.abs(fits.variances[_ALL])) / spread,
    )
    shapes.clip(-100, 100, out=shapes)
    shapes /= np.sqrt(np.abs(shapes) / 2 + 1)
    sizes = _joined(
        steps.size,
        steps.recent,
        fits.spread,
        last,
        steps.recent_bend,
        fits.misses / steps.count,
        steps.mean(np.sqrt(steps.sizes)) ** 2,
        np.sqrt(steps.mean(steps.sizes**2)),
    )
    misfits = np.where((count > 3) & (steps.size > window.tiny), steps.misfits, 1)
    mean = (last + fits.means[_ALL]) * np.abs(series.scale)
    calendar = np.array([np.log(min(period, 52)) / 2, period > 1, period == 4, period == 12])
    features = _joined(
        shapes,
        np.log(held(_joined(sizes / per, misfits, steps.rate, count), 1e-3, 1e3)) / 2,
        series.counts * np.log(held(mean, 0.01, 100)) / 2,
        4 / count,
        1 - count / (steps.count + 1),
        window.present[..., -4:] - window.seen[..., -5:-1],
        window.zeros[..., -6:],
        2 * (window.zeros @ _FADING) / fits.weights,
        each + (series.lift > 0),
        each + series.counts,
        each + series.seasons.clues,
        each + calendar,
    )
    return Inputs(
        features,
        last,
        _joined(each, fits.starts),
        _joined(drifts[..., 3::-2], steps.calm, fits.lines[..., 2:3], steps.changes[..., -1:]),
        2 * np.arctanh(held(steps.growths[..., 3::-2] / 2, -0.4, 0.4)),
        steps.unit,
        _joined(misfits, each + series.seasons.misfits),
    )


class _Window:
    """The latest points. The first that was observed is repeated in front of it."""

    def __init__(self, series: Plain, ends: np.ndarray) -> None:
        *batch, n = series.values.shape
        at, rows = ends[..., None] - _AGES, np.arange(0, series.values.size, n).reshape(*batch, 1)
        seen = series.observed.take(rows + np.maximum(at, 0)) & (at >= 0)
        first = np.maximum(at[..., :1] + seen.argmax(axis=-1, keepdims=True), 0)
        taken = rows + np.maximum(at, first)
        self.values, self.seen = series.values.take(taken), seen.astype(float)
        self.zeros = series.zeros.take(taken) * self.seen
        self.present = (at[..., :-1] >= first).astype(float)  # the steps since that first point
        self.last = self.values[..., -1:]
        self.levels = self.values - self.last
        self.tiny = _ROUNDING * _most(self.values, axis=-1, keepdims=True) + _ROUNDING**4


class _Steps:
    """The changes from point to point, in amounts and in rates."""

    def __init__(self, window: _Window) -> None:
        later, earlier = window.values[..., 1:], window.values[..., :-1]
        self.changes = later - earlier
        self.rates = 2 * self.changes / (later + earlier + window.tiny)
        both, weights = np.array([self.changes, self.rates]), window.present @ _OF_STEPS + _ROUNDING
        self.count, sizes = np.maximum(weights[_ALL], 1), np.abs(both)
        self.drifts, self.growths = (both @ _OF_STEPS / weights)[..., :4]
        usual = sizes @ _OF_STEPS / weights
        self.sizes, (self.size, self.rate), self.recent = sizes[0], usual[_ALL], usual[0][_RECENT]
        self.unit = (self.size + self.recent + window.last * self.rate) / 3
        limit = 1.2 * self.size
        limit = np.minimum(limit, 2 * self.mean(np.minimum(self.sizes, limit)))
        self.calm = self.mean(held(self.changes, -limit, limit))  # the drift without its jumps
        bends = np.abs(both[..., 1:] - both[..., :-1])
        self.recent_bend = bends[0] @ _OF_STEPS[1:, 4:] / weights[_RECENT]
        of_line, of_growth = self.mean(bends * window.present[..., :-1])
        self.misfits = _joined(
            of_line / (self.size + window.tiny), of_growth / (self.rate + _ROUNDING)
        )

    def mean(self, terms: Array) -> Array:
        """The terms must be 0 before the first point."""
        return _sum(terms) / self.count


class _Fits:
    """Fading means and regressions of the observed points, measured from the last."""

    def __init__(self, window: _Window, calm: Array) -> None:
        seen, levels = window.seen, window.levels
        weights, sums = seen @ _OF_POINTS, (seen * levels) @ _OF_POINTS
        self.weights, self.count = weights[..., :4] + _ROUNDING, np.maximum(weights[_ALL], 1)
        self.means, ages = sums[..., :4] / self.weights, weights[..., 4:8] / self.weights
        self.variances = weights[..., 8:12] / self.weights - ages**2
        self.lines = (self.means * ages - sums[..., 4:8] / self.weights) / (
            self.variances + _ROUNDING
        )
        self.centred = seen * (levels - self.means[_ALL])
        self.spread = np.sqrt(_sum(self.centred**2) / self.count)
        # How far each point was from the fading means of those before it.
        smoothed = (sums[..., 12:] / (weights[..., 12:] + _ROUNDING)).reshape(
            *calm.shape[:-1], 2, -1
        )
        self.misses = np.vecdot(
            np.abs(levels[..., None, 1:] - smoothed), window.present[..., None, :]
        )
        previous = levels[..., -2:-1]
        self.starts = _joined(
            previous + calm,  # as if the last point were a shock
            (previous + levels[..., -3:-2]) / 2 + 1.5 * calm,
            np.sort(levels[..., -5:])[..., 2:3],
            self.means,
            (self.means + self.lines * ages)[..., 1:3],
        )


def held(values: Array, low: Any, high: Any) -> Array:
    """`np.clip`, whose checks take longer than its work on one series."""
    return np.minimum(np.maximum(values, low), high)


def _sum(values: Array) -> Array:
    return values @ _ONES[: values.shape[-1]]


def _joined(*parts: np.ndarray) -> Array:
    return np.concatenate(parts, axis=-1)

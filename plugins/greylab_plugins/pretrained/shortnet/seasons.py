"""Several readings of a series' season, for the network to weigh, and the series without it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from greylab.plugin import Array

Flags = NDArray[np.bool_]

RATIOS, TERMS = 4, 2  # readings that multiply the level, and that add to it
CLUES = 12
_MEMORIES = {"robust": 0.85, "long": 0.95, "short": 0.55}  # a cycle's weight against the next's
_OUTLIER = 1.5  # a miss beyond this many mean misses pulls no harder
_LOW_SEASON = 0.5  # a lower factor would blow up the noise of its points
_CHANCE = 0.05  # of a season that is all zeros by luck
_PASSES = 3
_ROUNDING = 1e-12


class Seasons(NamedTuple):
    """Each last axis runs over one cycle, from the point that follows the series."""

    readings: Array  # (..., RATIOS + TERMS, period): factors less 1, then terms; 0 without a season
    noise: Array  # (..., period): each season's misses against the mean miss
    closed: Flags  # (..., period): the seasons that are always 0
    clues: Array  # (..., CLUES): how far the readings can be trusted
    misfits: Array  # (..., 2): of the first ratios and the first terms, against the season's size


# For any batch, by broadcasting.
NO_SEASON = Seasons(
    np.zeros((RATIOS + TERMS, 1)), np.ones(1), np.zeros(1, bool), np.zeros(CLUES), np.ones(2)
)


def bridged(y: Array, observed: Flags) -> Array:
    """With straight lines across the gaps. A gap at either end repeats the nearest value."""
    if observed.all():
        return y
    n = y.shape[-1]
    at = np.arange(n)
    before = np.maximum.accumulate(np.where(observed, at, -1), axis=-1)
    after = np.minimum.accumulate(np.where(observed, at, n)[..., ::-1], axis=-1)[..., ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == n, before, after)
    left, right = (np.take_along_axis(y, ends % n, axis=-1) for ends in (before, after))
    return left + (right - left) * (at - before) / np.maximum(after - before, 1)


def take_season(
    y: Array, observed: Flags, zeros: Flags, period: int
) -> tuple[Array, Flags, Seasons]:
    """The adjusted values, those that tell the level, and the season.

    y is at least 0, and its largest value near 1. Trend and season are estimated in turn.
    """
    n = y.shape[-1]
    lead = -n % period

    def by_cycle(values: np.ndarray) -> np.ndarray:
        filler = np.zeros((*y.shape[:-1], lead), values.dtype)
        return np.concatenate([filler, values], axis=-1).reshape(*y.shape[:-1], -1, period)

    def in_line(cycles: np.ndarray) -> np.ndarray:
        return cycles.reshape(*y.shape[:-1], -1)[..., lead:]

    closed = _closed(by_cycle(observed), by_cycle(zeros))
    values, seen = by_cycle(y), by_cycle(observed) & ~closed
    used, observed = seen.any(axis=-2, keepdims=True), in_line(seen)
    age = np.arange(seen.shape[-2])[::-1, None]
    robust, long, short = (seen * memory**age for memory in _MEMORIES.values())

    def mean(terms: Array, weights: Array = robust) -> Array:
        return _ratio(_total(weights * terms), _total(weights))

    def effects(misses: Array, carrier: Array | float, weights: Array) -> Array:
        """Each season's misses as a multiple of the carrier, centred on 0."""
        found = _ratio(_by_season(weights * misses), _by_season(weights * carrier))
        return used * (found - mean(found, used))

    adjusted, weights = values - effects(values, 1.0, long), robust
    for _ in range(_PASSES):
        trend = by_cycle(_trend(bridged(in_line(adjusted), observed), period)).clip(0)
        swings = values - trend
        ratios, terms = effects(swings, trend, weights), effects(swings, 1.0, weights)
        misfits = mean((swings - trend * ratios) ** 2), mean((swings - terms) ** 2)
        # The share of terms in the pattern, beside ratios.
        added = _ratio(misfits[0] ** 2, misfits[0] ** 2 + 2 * misfits[1] ** 2, _ROUNDING**4)
        pattern = (1 - added) * trend * ratios + added * terms
        misses = seen * np.abs(swings - pattern)
        limit = _OUTLIER * mean(misses) + _ROUNDING
        weights = robust * limit / np.maximum(misses, limit)
        adjusted = trend + (swings - pattern) / _divisor((1 - added) * ratios)

    # The pattern is kept in the proportion of its variance to that of its estimate.
    shares = _ratio(robust, _by_season(robust))
    overlap = mean(_by_season(shares**2), used)
    signal, scatter = mean(pattern**2), mean(misses**2)
    doubt = scatter * overlap / np.maximum(1 - overlap, 0.1) + _ROUNDING**2
    found = (signal > doubt) & (overlap < 0.9)
    kept = found * signal / (signal + doubt)
    adjusted = trend + (swings - kept * pattern) / _divisor(kept * (1 - added) * ratios)
    adjusted = np.where(found, adjusted.clip(0), values)

    steady, recent = effects(swings, trend, long), effects(swings, trend, short)
    smooth = (np.roll(steady, 1, axis=-1) + 2 * steady + np.roll(steady, -1, axis=-1)) / 4
    readings = [ratios, steady, recent, smooth, terms, effects(swings, 1.0, short)]
    noise = _ratio(_by_season(shares * misses), mean(misses))
    size = mean(steady**2, used)
    # Its strength and size; ratios against terms; its change; its roughness; the misses' tails.
    spreads = [
        signal / doubt,
        _ratio(signal, mean(trend) ** 2),
        _ratio(misfits[0] + _ROUNDING**2, misfits[1] + _ROUNDING**2, _ROUNDING**3),
        _ratio(mean((recent - steady) ** 2, used) * signal, size * doubt, _ROUNDING**3),
        _ratio(mean((smooth - steady) ** 2, used) * signal, size * doubt, _ROUNDING**3),
        _ratio(mean((smooth - steady) ** 2, used), size),
        _ratio(mean(misses) ** 2, scatter, _ROUNDING**2) ** 4,
        1 + steady[..., -1:],
    ]
    logs = np.log(np.concatenate(spreads, axis=-1).clip(1e-3, 1e3)) / 3
    against = _ratio(_total(robust * (misses - mean(misses)) * steady), _total(robust * misses))
    clues = [logs, against, np.ones_like(kept), kept, 2 * overlap]
    seasons = Seasons(
        np.where(found, np.concatenate(readings, axis=-2), 0),
        np.where(found & used, noise + (1 - noise) * overlap, 1)[..., 0, :],
        closed[..., 0, :],
        np.where(found, np.concatenate(clues, axis=-1), 0)[..., 0, :],
        np.where(found, np.sqrt(np.concatenate(misfits, axis=-1) / (signal + doubt)), 1)[..., 0, :],
    )
    return in_line(adjusted), observed, seasons


def _closed(seen: Flags, zeros: Flags) -> Flags:
    """The seasons with nothing but zeros, if the other seasons' zeros are too few to explain it."""
    counts, blanks = _by_season(seen), _by_season(zeros)
    busy = blanks < counts
    share = (_total(busy * blanks) + 1) / (_total(busy * counts) + 2)
    return ~busy & (counts > 1) & (share**counts * seen.shape[-1] < _CHANCE) & (_total(busy) > 0)


def _trend(y: Array, period: int) -> Array:
    """The centred moving average, with its lost ends at the slope of the nearest cycle."""
    sums = np.concatenate([0 * y[..., :1], y.cumsum(axis=-1)], axis=-1)
    means = (sums[..., period:] - sums[..., :-period]) / period
    if period % 2 == 0:
        means = (means[..., 1:] + means[..., :-1]) / 2
    span = min(period, means.shape[-1] - 1)
    steps = np.arange(1, period // 2 + 1) / span
    first, last = means[..., :1], means[..., -1:]
    before = first + (first - means[..., span, None]) * steps[::-1]
    return np.concatenate([before, means, last + (last - means[..., -1 - span, None]) * steps], -1)


def _divisor(ratios: Array) -> Array:
    return np.maximum(1 + ratios, _LOW_SEASON)


def _by_season(cycles: np.ndarray) -> Array:
    return cycles.sum(axis=-2, keepdims=True)


def _total(cycles: np.ndarray) -> Array:
    return cycles.sum(axis=(-2, -1), keepdims=True)


def _ratio(top: Array, bottom: Array, least: float = _ROUNDING**2) -> Array:
    return top / np.maximum(bottom, least)

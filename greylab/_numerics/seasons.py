"""A season's effects, taken out of a series and put back into its forecast."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from greylab._numerics.arrays import Array, Flags, magnitude

_MEMORY = 0.8  # a cycle's weight against the next one's: seasons change
_OUTLIER = 2.0  # a miss beyond this many median misses pulls no harder
_PASSES = 4
_ROUNDING = 1e-20  # squared; changes this small against the largest value are rounding


@dataclass(frozen=True)
class Season:
    """Point k is its adjusted value times factors[k % period], plus terms[k % period]."""

    factors: Array  # (..., period)
    terms: Array

    @classmethod
    def classical(cls, y: Array, period: int, ratio: bool) -> Self:
        """Each season's mean departure from a centred moving average. Needs two cycles."""
        edge, ratios = period // 2, np.array([ratio])
        inner = _less(y[..., edge : y.shape[-1] - edge], _moving_average(y, period), ratios)
        counts = _cycles(np.ones(inner.shape[-1]), period).sum(axis=0)
        means = np.roll(_cycles(inner, period).sum(axis=-2) / counts, edge, axis=-1)
        return cls._of(_centred(means, ratios), ratios, np.array(True))

    @classmethod
    def shrunk(cls, y: Array, period: int, where: Flags) -> Self:
        """Estimate robust effects, shrunk toward none, for the series that `where` picks.

        They are factors for a positive series, and terms for any other.
        """
        if not where.any():
            return cls(np.ones((*y.shape[:-1], period)), np.zeros((*y.shape[:-1], period)))
        ratio, size = y.min(axis=-1, keepdims=True) > 0, magnitude(y)
        effects = _shrunk_effects(y / size, period, ratio)
        return cls._of(effects * np.where(ratio, 1, size), ratio, where[..., None])

    @classmethod
    def _of(cls, effects: Array, ratio: Flags, used: Flags) -> Self:
        return cls(np.where(used & ratio, effects, 1.0), np.where(used & ~ratio, effects, 0.0))

    def remove(self, values: Array) -> Array:
        at = np.arange(values.shape[-1]) % self.factors.shape[-1]
        return (values - self.terms[..., at]) / self.factors[..., at]

    def restore(self, values: Array, start: int = 0) -> Array:
        """`start` is the position of the first of these values."""
        at = (start + np.arange(values.shape[-1])) % self.factors.shape[-1]
        return values * self.factors[..., at] + self.terms[..., at]


def _shrunk_effects(y: Array, period: int, ratio: Flags) -> Array:
    """Each season's effect, from weighted means that favour recent and typical cycles."""
    n = y.shape[-1]
    trend = _moving_average(y, period)
    weights = recency = _cycles(_MEMORY ** (np.arange(n)[::-1] / period), period)
    for _ in range(_PASSES):
        # The trend is extended, since the half cycle that the average loses is the latest one.
        detrended = _cycles(_less(y, _extended(trend, period, ratio), ratio), period)
        total = weights.sum(axis=-2, keepdims=True)
        effects = (weights * detrended).sum(axis=-2, keepdims=True) / total
        misses, used = np.abs(detrended - effects), weights
        observed = misses.reshape(*y.shape[:-1], -1)[..., :n]
        limit = _OUTLIER * np.median(observed, axis=-1)[..., None, None] + _ROUNDING**0.5
        weights = recency * limit / np.maximum(misses, limit)
        effects = _centred(effects[..., 0, :], ratio)
        # A season that grows with the trend leaks into the average, unless it is taken out first.
        trend = _moving_average(_less(y, effects[..., np.arange(n) % period], ratio), period)

    # Effects are kept in the proportion of their variance to that of their estimates.
    overlap = ((used / total) ** 2).sum(axis=-2, keepdims=True)
    freedom = (total * (1 - overlap)).sum(axis=(-2, -1)) + _ROUNDING
    noise = (used * misses**2).sum(axis=(-2, -1)) / freedom * overlap.mean(axis=(-2, -1))
    signal = effects.var(axis=-1, ddof=1)
    lost = (noise / (signal + noise + _ROUNDING))[..., None]
    return effects + lost * (ratio - effects)


def _less(values: Array, part: Array, ratio: Flags) -> Array:
    """The values with a part taken out: divided by it where `ratio`, else minus it."""
    return np.where(ratio, values / np.where(ratio, part, 1), values - part)


def _centred(effects: Array, ratio: Flags) -> Array:
    return _less(effects, effects.mean(axis=-1, keepdims=True), ratio)


def _moving_average(y: Array, period: int) -> Array:
    """The centred mean over one cycle. It is `period // 2` points shorter at each end."""
    windows = np.lib.stride_tricks.sliding_window_view(y, period, axis=-1).mean(axis=-1)
    return windows if period % 2 else (windows[..., 1:] + windows[..., :-1]) / 2


def _extended(trend: Array, period: int, ratio: Flags) -> Array:
    """The moving average with its lost ends, at the growth of its first and last cycles."""
    span = min(period, trend.shape[-1] - 1)
    steps = np.arange(1, period // 2 + 1) / span

    def beyond(end: Array, inner: Array) -> Array:
        growth = np.where(ratio, end, 1) / np.where(ratio, inner, 1)
        return np.where(ratio, end * growth**steps, end + (end - inner) * steps)

    before = beyond(trend[..., :1], trend[..., span, None])[..., ::-1]
    after = beyond(trend[..., -1:], trend[..., -1 - span, None])
    return np.concatenate([before, trend, after], axis=-1)


def _cycles(values: Array, period: int) -> Array:
    """One row a cycle, the last filled with zeros. Shape (..., cycles, period)."""
    filler = np.zeros((*values.shape[:-1], -values.shape[-1] % period))
    return np.concatenate([values, filler], axis=-1).reshape(*values.shape[:-1], -1, period)

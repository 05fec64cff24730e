"""Stand-ins for excluded values, made from the real values around them."""

import numpy as np
from numpy.typing import NDArray

from greylab._numerics.arrays import Array, Flags
from greylab._numerics.season_test import has_season
from greylab._numerics.seasons import Season

_PASSES = 3


def last_observed(filled: Flags) -> NDArray[np.int64]:
    """For each point, the latest real one up to it; 0 if there is none."""
    return np.maximum.accumulate(np.where(filled, 0, np.arange(filled.shape[-1])), axis=-1)


def next_observed(filled: Flags) -> NDArray[np.int64]:
    """For each point, the earliest real one from it on; the last point if there is none."""
    return filled.shape[-1] - 1 - last_observed(filled[..., ::-1])[..., ::-1]


def bridged(values: Array, gaps: Flags, period: int = 1, times: Array | None = None) -> Array:
    """The values (..., n), with a line across each gap that carries the season, if there is one.

    `gaps` has the shape (n,), and nothing in a gap is read. At either end the line is level.
    """
    if gaps.all():
        return np.zeros_like(values)
    result = _lines(values, gaps, times)
    if period == 1 or not gaps.any():
        return result
    kept = _without_whole_cycles(gaps, period)
    found = has_season(result[..., kept], period)
    floor = np.where(result.min(axis=-1, keepdims=True) >= 0, 0, -np.inf)
    for _ in range(_PASSES if found.any() else 0):
        season = Season.shrunk(result[..., kept], period, found)
        seasonal = season.restore(_lines(season.remove(result), gaps, times))
        result = np.where(gaps, np.maximum(seasonal, floor), values)
    return result


def _lines(values: Array, gaps: Flags, times: Array | None) -> Array:
    real = np.flatnonzero(~gaps)
    before, after = (np.clip(at(gaps), real[0], real[-1]) for at in (last_observed, next_observed))
    t = np.arange(len(gaps)) if times is None else times[..., : len(gaps)]
    share = (t - t[..., before]) / np.where(after > before, t[..., after] - t[..., before], np.inf)
    return values[..., before] + share * (values[..., after] - values[..., before])


def _without_whole_cycles(gaps: Flags, period: int) -> Flags:
    """The points left once each gap loses its whole cycles. They all stay in their seasons."""
    kept = np.ones(len(gaps), bool)
    for start, stop in np.flatnonzero(np.diff(gaps, prepend=False, append=False)).reshape(-1, 2):
        kept[start : stop - (stop - start) % period] = False
    return kept

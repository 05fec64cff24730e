"""A series as the network takes it: without its unit, its sign and its season."""

from typing import NamedTuple

import numpy as np

from greylab.plugin import Array, mirror_and_lift
from greylab_plugins.pretrained.shortnet.seasons import (
    NO_SEASON,
    Flags,
    Seasons,
    bridged,
    take_season,
)

_SMALL_COUNT = 20  # whole numbers that reach below this are counts


class Plain(NamedTuple):
    """But for its season, the series is (values - lift) * scale."""

    values: Array  # (..., n), at least 0, with lines across the gaps
    observed: Flags
    zeros: Flags
    scale: Array  # (..., 1), as are the next two; negative for a mirrored series
    lift: Array
    counts: Flags
    period: int
    seasons: Seasons


def plain(y: Array, observed: Flags, period: int, seasonal: bool = True) -> Plain:
    """Reads no value in a gap. Negative values are mirrored, and those of mixed sign lifted."""
    y = bridged(y, observed)
    sign, lift = mirror_and_lift(y)
    size, low = np.abs(y).max(axis=-1, keepdims=True), y.min(axis=-1, keepdims=True)
    scale = sign * (size + (size == 0))
    broken = ((y != np.rint(y)) & observed).any(axis=-1, keepdims=True)
    counts = ~broken & (low >= 0) & (low < _SMALL_COUNT)
    values, zeros = (y + lift) / scale, observed & (y == 0) & (lift == 0)
    if seasonal and 1 < period <= y.shape[-1] // 2:
        values, observed, seasons = take_season(values, observed, zeros, period)
        values, zeros = bridged(values, observed), zeros & observed
    else:
        seasons = NO_SEASON
    return Plain(values, observed, zeros, scale, lift / scale, counts, period, seasons)

"""What a person would notice in a series: a shock, a shift of its level, or rare sales."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from greylab._numerics.arrays import Array, Flags, magnitude
from greylab._numerics.season_test import has_season
from greylab._numerics.seasons import Season

_FEWEST_POINTS = 6
_UNUSUAL = 6  # times the size of the other changes
_MATERIAL = 0.15  # of the level
_LONGEST_SHOCK = 3  # points
_UNDONE = 1 / 3  # a jump counts as undone, or as kept, to within this share of it


class Jumps(NamedTuple):
    """The largest jump of each series in a batch, if it stands out."""

    at: NDArray[np.int64]  # the first point after it
    up: Flags
    shock: NDArray[np.int64]  # how many points passed until it was undone; 0 if it was not
    shift: Flags  # it has lasted
    recent: Flags  # it is too early to tell


def rare_sales(y: Array) -> Flags:
    """Whether a series (m, n) is 0 half the time or more, and not only at its start or end."""
    sold = y > 0
    returns = (sold[:, 1:] & ~sold[:, :-1]).sum(axis=-1)
    return (y.min(axis=-1) == 0) & (sold.mean(axis=-1) <= 0.5) & (returns >= 2)


def jumps(y: Array, period: int) -> Jumps:
    """Look for one change far beyond all the others in each series (m, n)."""
    (m, n), rows = y.shape, np.arange(len(y))
    size = magnitude(y)
    adjusted = Season.shrunk(y, period, has_season(y, period)).remove(y) / size
    # A positive series changes by rates, so that its latest changes are not the largest by nature.
    positive = (adjusted > 0).all(axis=-1, keepdims=True)
    changes = np.diff(np.where(positive, np.log(np.where(positive, adjusted, 1)), adjusted))
    changes -= np.median(changes, axis=-1, keepdims=True)
    sizes = np.abs(changes)
    # Of a shock's two changes, the first is the jump.
    at = (sizes >= (1 - _UNDONE) * sizes.max(axis=-1, keepdims=True)).argmax(axis=-1)
    jump, after = changes[rows, at], np.arange(n - 1) - at[:, None]
    left = np.where(after >= 0, changes, 0).cumsum(axis=-1) / np.where(jump, jump, 1)[:, None]
    near = (after > 0) & (after <= _LONGEST_SHOCK)
    undone = near & (np.abs(left) <= _UNDONE)
    shock = np.where(undone.any(axis=-1), undone.argmax(axis=-1) - at, 0)
    others = (after < 0) | (after > shock[:, None])
    usual = np.sqrt((others * changes**2).sum(axis=-1) / np.maximum(others.sum(axis=-1), 1))
    found = (np.abs(jump) > np.maximum(_UNUSUAL * usual, _MATERIAL)) & (n >= _FEWEST_POINTS)
    kept = found & (shock == 0) & (~near | (left >= 1 - _UNDONE)).all(axis=-1)
    last = at == np.full(m, n - 2)
    return Jumps(at + 1, jump > 0, found * shock, kept & ~last, kept & last)

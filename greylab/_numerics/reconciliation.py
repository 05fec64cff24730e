"""Makes the forecasts of a tree of series add up, by weighted least squares.

On a tree, the solution needs no matrix: a pass upward pools each total's forecast with those of its
parts, and a pass downward shares out what is left to explain, in proportion to the variances.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from greylab._numerics.arrays import TINY, Array

Ints = NDArray[np.int64]

# Variances, against the greatest: of a value that cannot move, the least of any other, and of none.
_FIXED, _LEAST, _UNKNOWN = 1e-60, 1e-30, 1e30


class Generation(NamedTuple):
    """The series at one depth of a tree, sorted by the total that they belong to."""

    parts: Ints
    totals: Ints
    starts: Ints  # of each total's run in `parts`
    owners: Ints  # for each part, the place of its total in `totals`

    def sum(self, values: Array) -> Array:
        """The sum for each total, of values that have a row for each part."""
        return np.add.reduceat(values, self.starts, axis=0)


def generations(parents: Ints) -> list[Generation]:
    """A tree or several, from the top down. `parents` has each series' total, or -1 for none."""
    found, above = [], parents < 0
    while len(parts := np.flatnonzero((parents >= 0) & above[parents])):
        parts = parts[np.argsort(parents[parts], kind="stable")]
        totals, starts, owners = np.unique(parents[parts], return_index=True, return_inverse=True)
        found.append(Generation(parts, totals, starts, owners))
        above = np.zeros(len(parents), bool)
        above[parts] = True
    return found


def reconciled(
    tree: list[Generation], forecast: Array, variance: Array, low: Array, high: Array
) -> Array:
    """The nearest forecasts that add up and lie within the limits. Shape (series, columns).

    A forecast that is NaN stays so, and binds no other. Where the limits of a total cannot be met
    along with those of its parts, the parts' hold.
    """
    missing = np.isnan(forecast)
    low, high = np.where(missing, -np.inf, low), np.where(missing, np.inf, high)
    value = np.where(missing, 0, np.clip(forecast, low, high))
    variance = np.maximum(variance / (variance.max() + TINY), _LEAST)
    variance = np.where(missing, _UNKNOWN, np.where(low == high, _FIXED, variance))
    for step in reversed(tree):
        parts, totals = step.parts, step.totals
        summed, spread = step.sum(value[parts]), step.sum(variance[parts])
        trust = spread / (spread + variance[totals])
        value[totals] = summed + trust * (value[totals] - summed)
        variance[totals] *= trust
        reach = step.sum(low[parts]), step.sum(high[parts])
        low[totals], high[totals] = np.clip(low[totals], *reach), np.clip(high[totals], *reach)
    if tree:
        top = tree[0].totals
        value[top] = np.clip(value[top], low[top], high[top])
    for step in tree:
        own = (each[step.parts] for each in (value, variance, low, high))
        value[step.parts] = _shared(step, value[step.totals], *own)
    return np.where(missing, np.nan, value)


def _shared(
    step: Generation, totals: Array, value: Array, variance: Array, low: Array, high: Array
) -> Array:
    """The parts, moved until they make their totals. One that meets a limit stays there.

    Of the parts beyond their limits, those on the side with the greater excess are certain to end
    at them (Bitran and Hax, 1981). They are fixed, and the rest is shared out again.
    """
    held = low == high
    value = np.where(held, low, value)
    while True:
        free = np.where(held, 0, variance)
        share = free / (step.sum(free) + TINY)[step.owners]
        moved = value + share * (totals - step.sum(value))[step.owners]
        within = np.clip(moved, low, high)
        side = np.sign(within - moved)
        if not (np.abs(side) > 0).any():
            return within
        stopped = (side != 0) & (side * step.sum(within - moved)[step.owners] >= 0)
        value, held = np.where(stopped, within, value), held | stopped

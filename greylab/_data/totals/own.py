"""Finds the totals that the data has itself, by their names or by their values."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from greylab._data.cells.text import matches
from greylab._data.roles import names
from greylab._data.timeline import Ints
from greylab._numerics.arrays import Array, Flags

Path = tuple[str, ...]

_NEAR = 0.01  # of a total: how far rounding may take one that only its values reveal
_AGREEING = 0.9  # the share of its points that must agree, so that a slip does not hide it
_DISTINCT = 4  # values that it must take, since small counts can agree by chance
_MOST_NESTED = 2000  # series in which subtotals are looked for by their place


def within_rounding(total: Array, summed: Array, parts: int) -> Flags:
    """At which points one total is the sum of so many parts, if each was rounded."""
    unit, size = max(_last_place(total), _last_place(summed)), np.abs(total)
    slack = (parts + 1) / 2 * np.minimum(unit, np.maximum(1, _NEAR * size / parts))
    return np.abs(total - summed) <= slack + 1e-6 * size


def _last_place(values: Array) -> float:
    """The greatest power of ten of which all the values are multiples; 0 if it is tiny."""
    units = 10.0 ** np.arange(6, -7, -1)[:, None]
    rests = np.abs(values - np.round(values / units) * units)
    return float((units[:, 0] * (rests <= 1e-12 * np.abs(values)).all(axis=1)).max())


def _named(labels: NDArray[np.object_]) -> Ints:
    """2 for a name that is a word for the total, 1 if it holds one or is blank, otherwise 0."""
    text = pa.array(labels, pa.large_string())
    return np.where(matches(text, names.TOTAL), 2, matches(text, names.WITH_TOTAL))


def _is_sum(total: Array, summed: Array, parts: int) -> bool:
    """Whether the values alone show that a series is the sum of some others."""
    near, active = _near(total, summed), (total != 0) | (summed != 0)
    if len(set(total)) < _DISTINCT or near[active].mean() < _AGREEING:
        return False
    return bool((near & within_rounding(total, summed, parts))[active].mean() >= _AGREEING)


def _near(total: Array, summed: Array) -> Flags:
    return np.abs(total - summed) <= _NEAR * np.abs(total)


def summed_over(labels: list[NDArray[np.object_]], groups: list[Ints], recent: Array) -> Flags:
    """For each series and each part of its id, whether it is a total over that part.

    `labels[k]` holds part k of each id, and `groups[k]` numbers the ids by their first k parts.
    `recent` has each series' last values. Shape (series, parts).
    """
    over, named = np.zeros((2, len(recent), len(labels)), bool)
    for depth in reversed(range(len(labels))):
        node, plain = groups[depth + 1], ~over.any(axis=1)
        first = np.unique(node, return_index=True)[1]
        rank = _named(labels[depth][first])
        values = _sums(recent[plain], node[plain], len(first))
        over[:, depth] = _totals_among(rank, groups[depth][first], values)[node]
        named[:, depth] = rank[node] > 0
        over[over[:, depth] & (np.bincount(node) == 1)[node], depth:] = True  # as in World/World
    return over | (named & np.logical_or.accumulate(over, axis=1))


def _totals_among(rank: Ints, group: Ints, values: Array) -> Flags:
    """Which of these series are totals of the others in their group."""
    count = int(group.max()) + 1
    least = np.full(count, rank.max())
    np.minimum.at(least, group, rank)
    found = rank > least[group]
    settled = np.bincount(group, found) > 0
    settled |= np.bincount(group, values.any(axis=1)) < 3  # an equal pair has no total
    others, sizes = _sums(values, group, count)[group] - values, np.bincount(group)
    for at in np.flatnonzero(_near(values, others).mean(axis=1) >= _AGREEING):
        if not settled[group[at]] and _is_sum(values[at], others[at], sizes[group[at]] - 1):
            found[at] = settled[group[at]] = True
    return found


def _sums(values: Array, group: Ints, count: int) -> Array:
    return np.stack([np.bincount(group, column, count) for column in values.T], axis=1)


def nested(paths: list[Path], recent: Array) -> list[Path]:
    """Plain names as groups, where a subtotal stands right after its parts, or right before.

    The subtotal `North` of `Leeds` and `York` gives ("North", ""), ("North", "Leeds") and so on.
    """
    if len(paths) > _MOST_NESTED or any(len(path) > 1 for path in paths):
        return paths
    rank, rows = _named(np.array([name for (name,) in paths], object)), range(len(paths))
    parents = max((_runs(order, rank, recent) for order in (rows, rows[::-1])), key=len)
    totals, one_top = set(parents.values()), len(paths) - len(parents) == 1

    def path(row: int) -> Path:
        # A group that is named for its total would be taken for a total of the other groups.
        name = (f"group {row + 1}",) if rank[row] and row in totals else paths[row]
        if row in parents:
            return path(parents[row]) + name
        return () if one_top and totals else name

    return [(*path(row), "") if row in totals else path(row) for row in rows]


def _runs(order: range, rank: Ints, recent: Array) -> dict[int, int]:
    """For each series that has one, the later series that is the sum of it and its neighbours."""
    parents: dict[int, int] = {}
    pending: list[int] = []
    overall = recent.sum(axis=1)
    for row in order:
        lengths = np.flatnonzero(_near(overall[row], overall[pending[::-1]].cumsum())) + 1
        for length in lengths[::-1] if overall[row] else ():
            parts = recent[pending[-length:]]
            # Multiples of one series are often the sums of each other, with no total among them.
            if _is_sum(recent[row], parts.sum(axis=0), length) and (
                rank[row] > rank[pending[-1]] or np.linalg.matrix_rank(parts) > 1
            ):
                parents |= dict.fromkeys(pending[-length:], row)
                del pending[-length:]
                break
        pending.append(row)
    return parents

"""Points put together series by series, oldest first."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greylab._data.notes import Notes
from greylab._data.roles.points import Points
from greylab._data.timeline import Ints, gaps_before
from greylab._data.wording import listing
from greylab._limits import MIN_POINTS


@dataclass(frozen=True)
class Rows:
    """Points series by series, each with its index among the unchecked `Points`."""

    offsets: Ints
    ticks: Ints
    values: NDArray[np.float64]
    origin: Ints | None  # None while no point has moved

    def take(self, index: Ints, offsets: Ints) -> "Rows":
        origin = index if self.origin is None else self.origin[index]
        return Rows(offsets, self.ticks[index], self.values[index], origin)

    def of_series(self, kept: NDArray[np.bool_]) -> "Rows":
        return self.where(np.repeat(kept, np.diff(self.offsets)), np.diff(self.offsets)[kept])

    def where(self, chosen: NDArray[np.bool_], lengths: Ints | None = None) -> "Rows":
        if lengths is None:
            lengths = np.add.reduceat(chosen, self.offsets[:-1], dtype=np.int64)
        return self.take(np.flatnonzero(chosen), offsets_of(lengths))

    def arranged(self, by_point: NDArray[Any]) -> NDArray[Any]:
        return by_point if self.origin is None else by_point[self.origin]

    def reach(self, present: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Whether each row's series has something present at or before it, and at or after it."""
        seen, owners = present.cumsum(), self.owners()
        before, through = np.append(0, seen)[self.offsets[:-1]], seen[self.offsets[1:] - 1]
        return seen > before[owners], seen - present < through[owners]

    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    def present(self, points: Points) -> NDArray[np.bool_]:
        """Which rows hold something, if only text."""
        present = ~np.isnan(self.values)
        return present if points.unread is None else present | self.arranged(points.unread)


def offsets_of(lengths: Ints) -> Ints:
    return np.append(0, lengths.cumsum())


def arrange(points: Points, notes: Notes) -> Rows:
    """Put each series' points together, oldest first."""
    offsets, order = points.offsets, points.order
    if points.times is None:
        ticks = np.arange(1, offsets[-1] + 1) - np.repeat(offsets[:-1], np.diff(offsets))
    else:
        ticks = points.times.ticks if order is None else points.times.ticks[order]
    rows = Rows(offsets, ticks, points.values if order is None else points.values[order], order)

    falls = ticks[1:] < ticks[:-1]
    falls[offsets[1:-1] - 1] = False
    if falls.any():
        rows = rows.take(np.lexsort((ticks, rows.owners())), offsets)
        notes.add("sorted", "Sorted the data by time, oldest first.")
    return rows


def trim(points: Points, rows: Rows, notes: Notes) -> Rows:
    """Drop the blanks before each series' first value, and after its last value or driver."""
    present = rows.present(points)
    if present.all():
        return rows
    begun, going = rows.reach(present)
    empty = ~begun & ~going  # such a series stays, to be refused
    for driver in points.drivers:
        going |= rows.reach(rows.arranged(~np.isnan(driver.values) | driver.unread))[1]
    if (inside := begun & going | empty).all():
        return rows
    trimmed = rows.where(inside)
    shorter = points.ids[np.diff(trimmed.offsets) < np.diff(rows.offsets)].tolist()
    notes.add(
        "blanks-left-out", f"Left out the blanks at the start or end of {listing(shorter, 3)}."
    )
    return trimmed


def past(points: Points, rows: Rows) -> Rows:
    """Drop the closing rows that hold drivers alone."""
    begun, going = rows.reach(rows.present(points))
    return rows.where(going | ~begun)


def thin(points: Points, rows: Rows, notes: Notes) -> Rows:
    """Drop the blanks of a series that is observed at a longer step than the table's."""
    present = rows.present(points)
    if present.all():
        return rows
    known = np.add.reduceat(present, rows.offsets[:-1], dtype=np.int64)
    lengths = np.diff(rows.offsets)
    sparse = (known >= MIN_POINTS) & (2 * known - 1 <= lengths)
    if not sparse.any():
        return rows
    seen = rows.where(present | ~np.repeat(sparse, lengths))
    gaps, starts = gaps_before(seen.ticks, seen.offsets), seen.offsets[:-1]
    sparse &= np.minimum.reduceat(gaps, starts) == np.maximum.reduceat(gaps, starts)
    if sparse.any():
        shown = listing(points.ids[sparse].tolist(), 3)
        notes.add(
            "blanks-left-out", f"Left out the blanks between the evenly spaced values of {shown}."
        )
    return rows.where(present | ~np.repeat(sparse, lengths))

"""Which of a sheet's cells gave what, and what became of its other numbers."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from greylab._data.cells.addresses import range_text
from greylab._data.cells.grid import Grid
from greylab._data.cells.numbers import are_numbers
from greylab._data.notes import Area, Notes
from greylab._data.wording import some

_ROLES = ("times", "names", "values", "drivers")


def mask(grid: Grid, areas: list[Area]) -> NDArray[np.bool_]:
    """Which of a grid's cells lie in any of these areas."""
    inside = np.zeros(grid.shape, dtype=bool)
    for rows, columns in areas:
        lines = np.zeros(grid.shape[0], dtype=bool)
        lines[np.asarray(rows, dtype=np.int64) - grid.top] = True
        if columns is None:
            inside[lines] = True
        elif len(columns):
            inside[np.ix_(lines, np.unique(columns) - grid.left)] = True
    return inside


def numbers_among(grid: Grid, cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    places, numbers = np.flatnonzero(cells & grid.figure), np.zeros(grid.shape, dtype=bool)
    if len(places):
        numbers.flat[places[are_numbers(grid.text.take(places))]] = True
    return numbers


def extent(grid: Grid, cells: NDArray[np.bool_]) -> str:
    """The smallest range that holds these cells."""
    rows = np.flatnonzero(cells.any(axis=1)) + grid.top
    columns = np.flatnonzero(cells.any(axis=0)) + grid.left
    return range_text(rows[0], columns[0], rows[-1], columns[-1])


def cells_by_role(grid: Grid, notes: Notes) -> dict[str, str]:
    """The ranges that gave the times, the names, the values and any drivers."""
    found: dict[str, list[str]] = {}
    for role in _ROLES:
        for cells in (mask(grid, [area]) & grid.filled for own, area in notes.used if own == role):
            if cells.any():
                found.setdefault(role, []).append(extent(grid, cells))
    return {role: some(list(dict.fromkeys(ranges)), 6) for role, ranges in found.items()}


def numbers_by_fate(grid: Grid, notes: Notes) -> dict[str, int]:
    """How many of the sheet's numbers had each role, or were skipped for each reason."""
    left, fates = numbers_among(grid, grid.filled), Counter[str]()
    skipped = [(f"skipped: {reason}", area) for reason, area in notes.skipped]
    for fate, area in (*notes.used, *skipped):
        inside = left & mask(grid, [area])
        fates[fate] += int(inside.sum())
        left &= ~inside
    fates["skipped: outside the table"] = int(left.sum())
    return dict(+fates)

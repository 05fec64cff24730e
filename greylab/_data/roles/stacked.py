"""Several tables on one sheet, each below the last and with a header of its own."""

import re
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from greylab._data.cells.grid import Grid
from greylab._data.cells.marks import MISSING
from greylab._data.cells.year_parts import bare_year
from greylab._data.roles.header import find_periods

_MOST_HEADERS = 300


def later_headers(grid: Grid) -> list[int]:
    """Find the rows that begin a header after rows of numbers. They count from 0."""
    numbers = grid.figure[:, 1:].any(axis=1)
    if not numbers.any():
        return []
    # A header follows a row with no numbers, or begins as the first one does.
    first, wide = grid.column(0), grid.filled[:, 1:].any(axis=1)
    alike = pc.equal(first, first[int(wide.argmax())]).to_numpy(zero_copy_only=False)
    before = np.append(0, numbers.cumsum())
    inside = (before[:-1] > 0) & (before[1:] < before[-1])
    rows = np.flatnonzero(wide & inside & (alike | ~np.roll(numbers, 1)))[:_MOST_HEADERS].tolist()
    data = np.flatnonzero(numbers)
    found = [row for row in rows if _is_header(grid, row, data[before[row + 1]])]
    top = data[0] if found and _is_header(grid, data[0], data[0]) else -1  # its years are no data
    return [row for last, row in pairwise([top, *found]) if before[row] > before[last + 1]]


def _is_header(grid: Grid, row: int, below: int) -> bool:
    cells = grid.row(row)
    figures = [cell for cell, figure in zip(cells, grid.figure[row], strict=True) if figure]
    if years := [int(year[:4]) for year in map(bare_year, figures) if year]:
        return len(years) == len(figures) and set(np.diff(years)) - {0} in ({1}, {-1})
    if figures:
        written = [cell for cell in figures if not re.fullmatch(r"[\d.,]+", cell)]
        return len(written) > 2 and bool(find_periods(cells).any())
    above = [cell for cell, figure in zip(cells[1:], grid.figure[below, 1:], strict=True) if figure]
    words = sum(not re.match(MISSING, cell) for cell in above)
    return bool(2 * words > len(above) and len(set(above)) >= min(len(above), 2))


def table_spans(grid: Grid) -> list[tuple[int, int]]:
    """The first and last row of each table, with its titles, as the sheet numbers them."""
    data = np.flatnonzero(grid.figure[:, 1:].any(axis=1))
    starts = [0, *(int(data[data < row][-1]) + 1 for row in later_headers(grid)), grid.shape[0]]
    return [(start + grid.top, end + grid.top - 1) for start, end in pairwise(starts)]

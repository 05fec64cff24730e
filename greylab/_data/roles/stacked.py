"""Several tables on one sheet, each below the last and with a header of its own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from greylab._data.cells.grid import Grid
from greylab._data.cells.marks import MISSING
from greylab._data.cells.text import as_text, matches
from greylab._data.cells.year_parts import bare_year
from greylab._data.roles.header import find_periods
from greylab._data.roles.ids import gather
from greylab._data.roles.points import Driver, Points, objects, stack
from greylab._data.timeline import Times
from greylab._errors import InputError

_MOST_HEADERS = 300


def later_headers(grid: Grid) -> list[int]:
    """Find the rows that begin a header after rows of numbers. They count from 0."""
    numbers = grid.figure[:, 1:].any(axis=1)
    if not numbers.any():
        return []
    # A header follows a blank row or a title, or begins as the first one does.
    first, wide = grid.column(0), grid.filled[:, 1:].any(axis=1)
    alike = pc.equal(first, first[int(wide.argmax())]).to_numpy(zero_copy_only=False)
    before = np.append(0, numbers.cumsum())
    rows = np.flatnonzero(
        wide & (alike | ~np.roll(wide, 1)) & (before[:-1] > 0) & (before[1:] < before[-1])
    )
    data, found = np.flatnonzero(numbers), []
    for row in rows[:_MOST_HEADERS].tolist():
        if _is_header(grid, row, data[before[row + 1]]):
            found.append(row)
    # Two rows of figures, since the first may be the header's own years.
    return [
        row for last, row in pairwise([-1, *found]) if before[row] - before[last + 1] > (last < 0)
    ]


def _is_header(grid: Grid, row: int, below: int) -> bool:
    cells = grid.row(row)
    figures = [cell for cell, figure in zip(cells, grid.figure[row], strict=True) if figure]
    if years := [int(year[:4]) for year in map(bare_year, figures) if year]:
        return len(years) == len(figures) and set(np.diff(years)) in ({1}, {-1})
    if figures:
        return sum(
            not cell.replace(".", "").replace(",", "").isdigit() for cell in figures
        ) > 2 and bool(find_periods(cells).any())
    above = [cell for cell, figure in zip(cells[1:], grid.figure[below, 1:], strict=True) if figure]
    words = ~matches(as_text(pd.Series(above, dtype=object)), MISSING)
    return bool(2 * words.sum() > len(above) and len(set(above)) >= min(len(above), 2))


def table_spans(grid: Grid) -> list[tuple[int, int]]:
    """The first and last row of each table, with its titles, as the sheet numbers them."""
    data = np.flatnonzero(grid.figure[:, 1:].any(axis=1))
    starts = [0, *(int(data[data < row][-1]) + 1 for row in later_headers(grid)), grid.shape[0]]
    return [(start + grid.top, end + grid.top - 1) for start, end in pairwise(starts)]


def join_tables(tables: Sequence[Points], titles: Sequence[str]) -> Points:
    """Make one table of several. A series goes on in the next, unless their times overlap."""
    times = [points.times for points in tables if points.times]
    if len({each.scale.unit for each in times}) > 1:
        raise InputError("The sheet holds several tables, whose times are of different kinds.")
    owners = []
    for points in tables:
        own = np.arange(len(points.ids)).repeat(np.diff(points.offsets))
        owners.append(own if points.order is None else own[np.argsort(points.order)])
    ticks = np.concatenate([each.ticks for each in times])
    starts = np.cumsum([0, *map(len, owners)])
    parts = [[p.id_parts.get(name, (str(name),)) for name in p.ids] for p in tables]

    def named() -> tuple[Any, Any]:
        ids = [objects(["/".join(name) for name in table]) for table in parts]
        return pd.factorize(np.concatenate([i[own] for i, own in zip(ids, owners, strict=True)]))

    codes, ids = named()
    pairs = pd.DataFrame(
        {"id": codes, "tick": ticks, "table": np.arange(len(tables)).repeat(np.diff(starts))}
    )
    if pairs.drop_duplicates().duplicated(["id", "tick"]).any():
        if len(set(titles) - {""}) < len(titles):
            titles = [f"table {number + 1}" for number in range(len(titles))]
        parts = [
            [(title, *name) for name in table] for title, table in zip(titles, parts, strict=True)
        ]
        codes, ids = named()

    def locate(point: int) -> tuple[Points, int]:
        table = int(starts.searchsorted(point, "right")) - 1
        return tables[table], point - int(starts[table])

    drivers = tuple(
        Driver(
            each[0].name,
            *(np.concatenate(x) for x in zip(*((d.values, d.unread) for d in each), strict=True)),
            stack([d.cells for d in each]),
        )
        for each in zip(*(points.drivers for points in tables), strict=True)
    )
    offsets, order = gather(codes)
    return replace(
        tables[0],
        ids=ids,
        offsets=offsets,
        order=order,
        times=Times(ticks, times[0].scale),
        values=np.concatenate([points.values for points in tables]),
        unread=np.concatenate(
            [np.zeros(len(p.values), bool) if p.unread is None else p.unread for p in tables]
        ),
        cite=lambda point: (found := locate(point))[0].cite(found[1]),
        unit_at=lambda point: (found := locate(point))[0].unit_at(found[1]),
        source=f"{len(tables)} tables, one below the other",
        drivers=drivers,
        id_parts={"/".join(name): name for table in parts for name in table},
    )

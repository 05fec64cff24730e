"""Time runs across the header: one series for each row."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data.cells.frequencies import choose_frequency
from greylab._data.cells.periods import parse_times, read_labels, simple_labels
from greylab._data.cells.text import cell_text
from greylab._data.cells.year_parts import part_of
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.header import spread
from greylab._data.roles.ids import HEADING, fewest_columns, id_cells, is_blank, join_names
from greylab._data.roles.points import Layout, Points, find_drivers, objects, read_numbers, stack
from greylab._data.roles.table import Table
from greylab._data.timeline import UNREAD, Ints, Times
from greylab._data.wording import listing, quote
from greylab._errors import InputError


def read_across(table: Table, options: ReadOptions, notes: Notes) -> Points:
    periods, dated = table.periods, True
    if not periods.any():  # the user says that time runs across
        named = names.find_all(options.id, table.titles, "id")
        periods = table.numeric & ~np.isin(np.arange(len(periods)), named)
        if not periods.any():
            raise InputError("No column holds numbers. Correct data.range or data.header_rows.")
        header = simple_labels([table.names[column] for column in np.flatnonzero(periods)])
        dated = bool((read_labels(header).ticks != UNREAD).mean() > 0.5)
    first, last = np.flatnonzero(periods)[[0, -1]]
    # Between two periods, a column of numbers has a mistyped period; any other holds flags.
    span = [c for c in range(first, last + 1) if periods[c] or _holds_values(table, c)]
    labels = names.find_all(options.id, table.titles, "id") or _find_labels(table, first, last)
    used = {*span, *labels}
    if unused := [title for column, title in enumerate(table.titles) if column not in used]:
        notes.add("columns-unused", f"Columns not used: {listing(unused)}.")
    ids, parts = _name_rows(table, labels, notes)
    rows, driving = _choose_rows(ids, options)

    header = pd.Series([table.names[column] for column in span])
    kept, header = choose_frequency(header, options.frequency, notes)
    notes.skip(
        "totals, flags or another frequency",
        table.rows,
        table.places_of([*span, *_explained(table)]),
    )
    span = span if kept is None else np.array(span)[kept].tolist()
    replace(table, rows=np.asarray(table.rows)[rows]).account(notes, span, times=None, names=labels)
    notes.skip("rows that are not forecast", np.delete(np.asarray(table.rows), rows))
    times = None
    if dated:
        times = parse_times(header, options.dayfirst, notes)
        times = Times(np.repeat(times.ticks, len(rows)), times.scale)
    every, starts = stack([table.columns[c] for c in span]), len(ids) * np.arange(len(span))
    cells = every.iloc[(starts[:, None] + rows).ravel()]
    beside = {name: every.iloc[(starts + row).repeat(len(rows))] for name, row in driving.items()}
    values, unread, drivers = read_numbers(cells, beside, table, options, notes)
    order = np.arange(len(cells)).reshape(len(header), -1).T.ravel()

    def cite(point: int) -> tuple[str, Any, Any]:
        column, row = divmod(point, len(rows))
        return f"row {table.rows[rows[row]]}", header.array[column], cells.array[point]

    offsets = np.arange(len(rows) + 1) * len(header)
    source = "one series a row" if len(table.rows) > 1 else "the only row"
    points = Points(
        ids[rows], offsets, order, times, values, unread, cite, source, True, drivers, {}, parts
    )
    layout = Layout("across", table, (), labels)
    return replace(points, unit_at=lambda at: table.unit(rows[at % len(rows)]), layout=layout)


def _explained(table: Table) -> list[int]:
    """The columns whose names say that they are no periods, such as `Code` or `Growth 2020`."""
    above = spread(list(table.captions)) or [""] * len(table.names)
    return [
        column
        for column, (name, caption) in enumerate(
            zip(map(cell_text, table.names), above, strict=True)
        )
        if not table.periods[column]
        and (
            any(map(names.is_derived, (name, caption)))
            or names.REMARK.search(names.words(name))
            or (name and not re.search(r"\d{4}", name) and not part_of(name))
        )
    ]


def _holds_values(table: Table, column: int) -> bool:
    remark = names.REMARK.search(names.words(table.names[column]))
    return not remark and table.numeric[column]


def _find_labels(table: Table, first: int, last: int) -> list[int]:
    """The column beside the periods that names every row; failing that, the fewest that do."""

    def merit(column: int) -> tuple[int, bool]:
        cells = table.columns[column]
        named = names.key(table.names[column]) in names.ID
        return cells.nunique(), named or cells.dtype.kind == "O"

    trailing = (c for c in range(last + 1, len(table.names)) if not table.numeric[c])
    beside = range(first) or [c for c in trailing if table.names[c] != ""]
    leading = [c for c in beside if not names.REMARK.search(names.words(table.names[c]))]
    best = sorted(leading or range(first), key=merit, reverse=True)[:1]
    if not best or merit(best[0])[0] == len(table.rows):
        return best
    if table.headings is not None:
        leading.append(HEADING)
    cells = {column: id_cells(table, column, merged=column < first - 1) for column in leading}
    needed = fewest_columns(table, cells, np.zeros(len(table.rows), dtype=np.int64))[0]
    return needed if set(needed) - {HEADING} else [*needed, *best]


def _name_rows(
    table: Table, labels: list[int], notes: Notes
) -> tuple[NDArray[Any], dict[Any, tuple[str, ...]]]:
    """A name for each row, and the names' parts. A row without one is called by its number."""
    if not labels:
        numbered = [f"row {row}" for row in table.rows] if len(table.rows) > 1 else ["series"]
        return objects(numbered), {}
    joined, parts = join_names([id_cells(table, c, merged=c != labels[-1]) for c in labels])
    ids = np.asarray(joined)
    blank = is_blank(ids)
    if len(ids) == 1 and blank[0]:
        return objects(["series"]), {}
    if len(twins := np.flatnonzero(pd.Index(ids).duplicated(keep=False) | blank)):
        ids = ids.astype(object)
        for at in twins.tolist():
            place = f"row {table.rows[at]}"
            leading = parts.get(ids[at], ())
            ids[at] = place if blank[at] else f"{cell_text(ids[at])} ({place})"
            if leading:
                parts[ids[at]] = (*leading[:-1], f"{leading[-1]} ({place})")
        notes.add(
            "names-numbered",
            f"Rows with no name of their own, such as {quote(ids[twins[0]])}, are told apart by "
            "their numbers.",
        )
    return ids, parts


def _choose_rows(ids: NDArray[Any], options: ReadOptions) -> tuple[Ints, dict[Any, int]]:
    """The rows to forecast, and the drivers' rows by name."""
    driving = {ids[row]: row for row in find_drivers(options, list(ids), "row")}
    if options.value is None or options.value == "all":
        rows = np.setdiff1d(np.arange(len(ids)), list(driving.values()))
    else:
        rows = np.array(names.find_all(options.value, list(ids), "value", "row"))
    if not len(rows) or np.isin(rows, list(driving.values())).any():
        raise InputError("data.drivers must leave out the rows that are to be forecast.")
    return rows, driving

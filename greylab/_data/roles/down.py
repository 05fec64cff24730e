"""Time runs down the rows: one series for each value column and id."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data.cells.frequencies import choose_frequency
from greylab._data.cells.periods import from_serial_days, parse_times
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.columns import Roles, find_ids, find_values, first_roles
from greylab._data.roles.ids import (
    HEADING,
    codes_of,
    combine,
    group,
    id_cells,
    is_blank,
    join_names,
    merge_spellings,
)
from greylab._data.roles.points import Layout, Points, objects, read_numbers, stack, too_long
from greylab._data.roles.scenario_column import scenario_names
from greylab._data.roles.table import Table
from greylab._data.roles.time_columns import second_time
from greylab._data.roles.time_labels import time_labels
from greylab._data.roles.unfinished import finished_rows
from greylab._data.timeline import Ints, Times
from greylab._data.wording import listing, quote, remedy, setting
from greylab._errors import InputError
from greylab._limits import MAX_POINTS
from greylab._remedies import Remedy


def read_down(table: Table, options: ReadOptions, notes: Notes) -> Points:
    roles = first_roles(table, options)
    times, labels, every_row = None, None, table.rows
    if roles.time:
        labels = time_labels(table, roles.time, notes)
        if (kept := finished_rows(table, labels, list(roles.free), options, notes)) is not None:
            table, labels = table.where(kept), labels[kept]
        kept, labels = choose_frequency(labels, options.frequency, notes)
        table = table if kept is None else table.where(kept)
        if table.places and len(table.rows) < len(every_row):
            notes.skip("totals, or other periods", np.setdiff1d(every_row, table.rows))
        times = parse_times(labels, options.dayfirst, notes)
        if not table.typed and names.key(table.names[roles.time[0]]) in names.DATE:
            times = from_serial_days(times, notes)
    ticks = None if times is None else times.ticks
    scenarios, moments = scenario_names(table, roles, options), ticks
    if scenarios is not None:  # a time may come once for each of them
        moments = combine(codes_of(ticks), codes_of(scenarios))
    roles.ids = roles.ids or roles.take(find_ids(table, roles, moments))
    naming = [id_cells(table, column, merged=True) for column in roles.ids]
    owners, parts = join_names(naming) if naming else (None, {})
    roles.values = roles.values or roles.take(find_values(table, roles, options, owners))
    if roles.time and options.time is None and table.names[roles.time[0]] != "ds":
        _refuse_second_table(table, roles)

    titles, height, width = table.titles, len(table.rows), len(roles.values)
    if owners is None and height > MAX_POINTS and options.start is options.end is None:
        raise too_long(height)  # before any time is spent on its cells
    ids, offsets, order, faults = _name_series(table, roles, owners, parts, ticks, notes)
    if times is not None and width > 1:
        times = Times(np.tile(times.ticks, width), times.scale)
    used = {*roles.values, *roles.time, *roles.drivers, *roles.ids, *roles.scenario}
    if unused := [title for column, title in enumerate(titles) if column not in used]:
        notes.add("columns-unused", f"Columns not used: {listing(unused)}.")
    spare = [column for column in range(len(titles)) if column not in used]
    notes.skip("columns that are not forecast", table.rows, table.places_of(spare))
    table.account(notes, roles.values, times=roles.time, names=roles.ids, drivers=roles.drivers)
    if not roles.ids or width > 1:
        table.account(notes, roles.values, names=None)
    cells = stack([table.columns[column] for column in roles.values])
    beside = {titles[column]: stack([table.columns[column]] * width) for column in roles.drivers}
    values, unread, drivers = read_numbers(cells, beside, table, options, notes)

    def cite(point: int) -> tuple[str, Any, Any]:
        row = point % height
        time = None if labels is None else labels.array[row]
        return f"row {table.rows[row]}", time, cells.array[point]

    source = _source(table, roles)
    points = Points(
        ids, offsets, order, times, values, unread, cite, source, True, drivers, faults, parts
    )
    return replace(
        points,
        measure=str(titles[roles.values[0]]) if width == 1 else "",
        scenarios=None if scenarios is None else np.tile(scenarios, width),
        unit_at=lambda at: table.unit(at % height, roles.values[at // height]),
        layout=Layout("down", table, roles.time, roles.ids, spare),
    )


def _refuse_second_table(table: Table, roles: Roles) -> None:
    """Refuse a table beside the first, whose values would be given the wrong times."""
    used = sorted([*roles.values, *roles.drivers])
    if (other := second_time(table, roles.time, used[-1])) is None:
        return
    titles = table.titles
    first, later = titles[roles.time[0]], next(titles[c] for c in used if c > other)
    raise InputError(
        f"The columns {quote(first)} and {quote(titles[other])} hold different times, as if two "
        f"tables stood side by side.",
        Remedy(
            "Read one at a time, as with {}; or, if one time holds for all, name it: {}.",
            setting("time", titles[other]) | setting("value", later),
            setting("time", first),
        ),
    )


def _name_series(
    table: Table,
    roles: Roles,
    owners: pd.Series | None,
    parts: dict[Any, tuple[str, ...]],
    ticks: Ints | None,
    notes: Notes,
) -> tuple[NDArray[Any], Ints, Ints | None, dict[Any, InputError]]:
    """The ids, their rows and their faults. Ids that end in a column's title join `parts`."""
    chosen, height = [table.titles[column] for column in roles.values], len(table.rows)
    if owners is None:
        unnamed = len(chosen) == 1 and table.names[roles.values[0]] == ""
        ids = objects(["series"] if unnamed else chosen)
        return ids, np.arange(len(ids) + 1) * height, None, {}
    ids, offsets, order = group(owners)
    if ticks is not None:
        ids, offsets, order = merge_spellings(ids, offsets, order, ticks, notes)
    faults = {}
    for series in np.flatnonzero(is_blank(ids)):
        row = table.rows[offsets[series] if order is None else order[offsets[series]]]
        ids = ids.astype(object)
        ids[series] = f"row {row}"
        faults[ids[series]] = InputError(
            f"Row {row} has nothing in the column {_id_titles(table, roles)}, which names the "
            "series.",
            remedy("Fill it in, or choose another column with {}.", "id"),
        )
    if len(chosen) > 1:
        leading = [(name, parts.pop(name, (str(name),))) for name in ids]
        parts |= {f"{n}/{title}": (*lead, str(title)) for title in chosen for n, lead in leading}
        ids = objects([f"{name}/{title}" for title in chosen for name in ids])
        faults = {f"{name}/{title}": faults[name] for title in chosen for name in faults}
        shifts = np.arange(len(chosen))[:, None] * height
        offsets = np.append(offsets[:-1] + shifts, len(chosen) * height)
        order = None if order is None else (order + shifts).ravel()
    return ids, offsets, order, faults


def _id_titles(table: Table, roles: Roles) -> str:
    return " and ".join("heading" if c == HEADING else quote(table.titles[c]) for c in roles.ids)


def _source(table: Table, roles: Roles) -> str:
    chosen = [table.titles[column] for column in roles.values]
    source = f"{'columns' if len(chosen) > 1 else 'column'} {listing(chosen, 3)}"
    if len(chosen) == 1 and table.names[roles.values[0]] == "":
        source = chosen[0]
    if roles.ids:
        source += f" for each {_id_titles(table, roles)}"
    if roles.time:
        source += " by " + " and ".join(quote(table.titles[column]) for column in roles.time)
    return source

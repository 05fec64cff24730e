"""Telling a table's layout, and listing its points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data import names
from greylab._data.numbers import flags_as_numbers, parse_numbers
from greylab._data.options import ReadOptions
from greylab._data.periods import find_periods, from_serial_days, parse_times
from greylab._data.roles import column_names, find_drivers, find_roles, has_time_column
from greylab._data.table import Table
from greylab._data.text import as_column, as_text, cell_text, listing, quote
from greylab._data.timeline import Ints, Times
from greylab._errors import InputError
from greylab._limits import MAX_POINTS


@dataclass(frozen=True)
class Points:
    """Unchecked points. Those of series `i` are `order[offsets[i]:offsets[i + 1]]`."""

    ids: NDArray[Any]
    offsets: Ints
    order: Ints | None  # None if the points already stand series by series
    times: Times | None
    values: NDArray[np.float64]
    unread: NDArray[np.bool_] | None  # which values are text
    cite: Callable[[int], tuple[str, Any, Any]]  # a point's place, time cell and value cell
    source: str  # the columns used, in words
    ragged: bool = False  # whether blanks at either end just shorten a series
    drivers: tuple["Driver", ...] = ()


@dataclass(frozen=True)
class Driver:
    """A value for each of the points."""

    name: str
    values: NDArray[np.float64]
    unread: NDArray[np.bool_]
    cells: pd.Series


def list_points(table: Table, options: ReadOptions, notes: list[str]) -> Points:
    periods = find_periods(table.names)
    if periods.any() and options.time is None and not has_time_column(table):
        return _across(table, periods, options, notes)
    return _down(table, options, notes)


def too_long(length: int) -> str:
    return (
        f"The series has {length:,} points; the limit is {MAX_POINTS:,}. Keep the latest ones, "
        "or name the column that tells several series apart with data.id=."
    )


def _down(table: Table, options: ReadOptions, notes: list[str]) -> Points:
    """Time runs down the rows: one series for each value column and id."""
    roles = find_roles(table, options)
    titles, height, width = column_names(table), len(table.rows), len(roles.values)
    chosen = [titles[column] for column in roles.values]
    unnamed = width == 1 and table.names[roles.values[0]] == ""
    source = chosen[0] if unnamed else f"column{'s' * (width > 1)} {listing(chosen)}"

    order = None
    if roles.id is None:
        if height > MAX_POINTS:  # before any time is spent on its cells
            raise InputError(too_long(height))
        ids = _objects(["series"] if unnamed else chosen)
        offsets = np.arange(width + 1) * height
    else:
        source += f" for each {quote(titles[roles.id])}"
        ids, offsets, order = _group(_id_column(table, roles.id), table.rows, titles[roles.id])
        if width > 1:
            ids = _objects([f"{name}/{title}" for title in chosen for name in ids])
            shifts = np.arange(width)[:, None] * height
            offsets = np.append(offsets[:-1] + shifts, width * height)
            order = None if order is None else (order + shifts).ravel()

    times = labels = None
    if roles.time:
        source += " by " + " and ".join(quote(titles[column]) for column in roles.time)
        labels = _time_labels(table, roles.time)
        times = parse_times(labels, options.dayfirst, notes)
        if not table.typed and names.key(titles[roles.time[0]]) in names.DATE:
            times = from_serial_days(times, notes)
        if width > 1:
            times = Times(np.tile(times.ticks, width), times.scale)
    used = {*roles.values, *roles.time, *roles.drivers, roles.id}
    if unused := [title for column, title in enumerate(titles) if column not in used]:
        notes.append(f"Columns not used: {listing(unused)}.")

    cells = _stack([table.columns[column] for column in roles.values])
    beside = {titles[column]: _stack([table.columns[column]] * width) for column in roles.drivers}
    values, unread, drivers = _numbers(cells, beside, table, options, notes)

    def cite(point: int) -> tuple[str, Any, Any]:
        row = point % height
        time = None if labels is None else labels.array[row]
        return f"row {table.rows[row]}", time, cells.array[point]

    return Points(ids, offsets, order, times, values, unread, cite, source, roles.wide, drivers)


def _time_labels(table: Table, columns: list[int]) -> pd.Series:
    if len(columns) == 1:
        return table.columns[columns[0]]
    years, parts = (as_text(table.columns[column]).to_pylist() for column in columns)
    mark = " Q" if names.key(table.names[columns[1]]) in names.QUARTER else " "
    pairs = zip(years, parts, strict=True)
    return pd.Series([y + (mark if p.isdigit() else " ") + p for y, p in pairs], dtype=object)


def _across(
    table: Table, periods: NDArray[np.bool_], options: ReadOptions, notes: list[str]
) -> Points:
    """Time runs across the header: one series for each row."""
    titles, height = column_names(table), len(table.rows)
    # A stray name between two periods is a mistyped period, not a column to leave out.
    first, last = np.flatnonzero(periods)[[0, -1]]
    others = [column for column in range(len(titles)) if not first <= column <= last]
    if options.id is not None:
        label = names.find(options.id, titles, "id")
    else:
        leading = range(first)
        label = max(leading, key=lambda c: _merit_as_id(table, c), default=-1)
    if label >= 0:
        ids = _id_column(table, label).to_numpy()
    else:
        ids = _objects(["series"] if height == 1 else [f"row {row}" for row in table.rows])
    if unused := [titles[column] for column in others if column != label]:
        notes.append(f"Columns not used: {listing(unused)}.")

    driving = {ids[row]: row for row in find_drivers(options, list(ids), "row")}
    if options.value is None:
        rows = np.setdiff1d(np.arange(height), list(driving.values()))
    else:
        rows = np.array(names.find_values(options.value, list(ids), "row"))
    if not len(rows) or np.isin(rows, list(driving.values())).any():
        raise InputError("data.drivers must leave out the rows that are to be forecast.")
    ids = ids[rows]
    if len(rows) == 1 and cell_text(ids[0]) == "":
        ids = _objects(["series"])
    if (faulty := pd.Index(ids).duplicated() | _is_blank(ids)).any():
        raise InputError(
            f"Row {table.rows[rows[faulty.argmax()]]} has no name of its own "
            f"({quote(ids[faulty.argmax()])}). Name each row, or choose the column of names "
            "with data.id=."
        )

    header = pd.Series(table.names[first : last + 1])
    times = parse_times(header, options.dayfirst, notes)
    times = Times(np.repeat(times.ticks, len(rows)), times.scale)
    span = table.columns[first : last + 1]
    cells = _stack([column.iloc[rows] for column in span])
    beside = {
        name: _stack([column.iloc[np.full(len(rows), row)] for column in span])
        for name, row in driving.items()
    }
    values, unread, drivers = _numbers(cells, beside, table, options, notes)
    order = np.arange(len(cells)).reshape(len(header), -1).T.ravel()

    def cite(point: int) -> tuple[str, Any, Any]:
        column, row = divmod(point, len(rows))
        return f"row {table.rows[rows[row]]}", header.array[column], cells.array[point]

    offsets = np.arange(len(rows) + 1) * len(header)
    source = f"the row {quote(ids[0])}" if len(rows) == 1 else "one series a row"
    return Points(ids, offsets, order, times, values, unread, cite, source, height > 1, drivers)


def _numbers(
    cells: pd.Series,
    beside: dict[Any, pd.Series],
    table: Table,
    options: ReadOptions,
    notes: list[str],
) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None, tuple[Driver, ...]]:
    """The values, which are text, and the drivers. They are read together, by one decimal mark."""
    values, unread = parse_numbers(
        _stack([cells, *map(flags_as_numbers, beside.values())]),
        options.decimal,
        table.separator,
        notes,
    )
    if not beside:
        return values, unread, ()
    numbers = values.reshape(-1, len(cells))
    texts = np.zeros(numbers.shape, bool) if unread is None else unread.reshape(numbers.shape)
    drivers = map(Driver, map(cell_text, beside), numbers[1:], texts[1:], beside.values())
    return numbers[0], texts[0], tuple(drivers)


def _merit_as_id(table: Table, column: int) -> tuple[int, bool]:
    cells = table.columns[column]
    return cells.nunique(), names.key(table.names[column]) in names.ID or cells.dtype.kind == "O"


def _objects(items: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(items, dtype=object, count=len(items))


def _stack(columns: list[pd.Series]) -> pd.Series:
    if len({column.dtype for column in columns}) > 1:
        numeric = all(column.dtype.kind in "iuf" for column in columns)
        columns = [column.astype(float if numeric else object) for column in columns]
    return columns[0] if len(columns) == 1 else pd.concat(columns, ignore_index=True)


def _id_column(table: Table, column: int) -> pd.Series:
    cells = table.columns[column]
    return cells if table.typed else as_column(as_text(cells))


def _is_blank(ids: NDArray[Any]) -> NDArray[np.bool_]:
    blank = pd.isna(ids)
    if ids.dtype == object:
        blank[~blank] = ids[~blank] == ""
    return blank


def _group(column: pd.Series, rows: Any, title: Any) -> tuple[NDArray[Any], Ints, Ints | None]:
    """The ids in order of first appearance. Only the first of each run of equal ids is hashed."""
    keys = column.array.codes if isinstance(column.dtype, pd.CategoricalDtype) else column.array
    if isinstance(keys, pd.arrays.NumpyExtensionArray):
        keys = np.asarray(keys)
    try:
        changes = keys[1:] != keys[:-1]
    except TypeError:  # pandas.NA among objects
        changes = np.ones(len(keys) - 1, dtype=bool)
    if not isinstance(changes, np.ndarray):
        changes = changes.to_numpy(bool, na_value=True)
    runs = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(column)]])
    codes, distinct = pd.factorize(column.take(runs[:-1]), use_na_sentinel=False)
    ids = np.asarray(distinct)
    if (blank := _is_blank(ids)).any():
        raise InputError(
            f"Row {rows[runs[blank[codes].argmax()]]} has nothing in the column {quote(title)}, "
            "which names the series. Fill it in, or choose another column with data.id=."
        )
    if len(ids) == len(codes):
        return ids, runs, None
    owners = np.repeat(codes, np.diff(runs))
    return ids, np.append(0, np.bincount(owners).cumsum()), np.argsort(owners, kind="stable")

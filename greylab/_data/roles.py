"""Telling which columns hold the time, the series' names and the values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from greylab._data import names
from greylab._data.options import ReadOptions
from greylab._data.periods import parse_times
from greylab._data.table import FIGURE, Table
from greylab._data.text import MISSING, as_text, cell_text, listing, matches, plain, setting
from greylab._data.timeline import UNREAD
from greylab._errors import InputError
from greylab._limits import MAX_DRIVERS

_SAMPLE = 1000
_COUNTER, _YEARS, _DATES = 1, 2, 3  # how surely a column is the time


@dataclass(frozen=True)
class Roles:
    time: list[int]  # no column, one, or a year with its month or quarter
    id: int | None
    values: list[int]
    drivers: list[int]
    wide: bool  # whether several series stand side by side


def column_names(table: Table) -> list[Any]:
    return [f"column {n}" if name == "" else name for n, name in enumerate(table.names, 1)]


def has_time_column(table: Table) -> bool:
    """Whether times run down the first column, so that numbers in the header are mere names."""
    return names.key(table.names[0]) in names.TIME and _time_merit(table.columns[0]) > 0


def find_roles(table: Table, options: ReadOptions) -> Roles:
    titles = column_names(table)
    free = {column: names.key(name) for column, name in enumerate(table.names)}
    values = [] if options.value is None else names.find_values(options.value, titles)
    id_ = None if options.id is None else names.find(options.id, titles, "id")
    untimed = names.key(options.time) == "none" and "none" not in free.values()
    time = [] if options.time is None or untimed else [names.find(options.time, titles, "time")]
    drivers = find_drivers(options, titles, "column")
    taken = [*values, *time, *drivers, *([] if id_ is None else [id_])]
    if len(set(taken)) < len(taken):
        raise InputError(
            "data.value, data.time, data.id and data.drivers must name different columns."
        )
    free = {column: key for column, key in free.items() if column not in taken}

    if id_ is None and (id_ := _named(free, ["unique_id"])) is not None:
        del free[id_]
    # A file that has lost its values must not be forecast by its years.
    if not time and (len(free) + len(values) > 1 or (not table.typed and has_time_column(table))):
        time = _find_time(table, free, values)
    free = {column: key for column, key in free.items() if column not in time}
    time = [] if untimed else time
    numeric = [column for column in free if _is_numeric(table.columns[column])]
    if id_ is None and len(free) + len(values) > 1:
        id_ = _find_id(table, free, numeric, time)
    numeric = [column for column in numeric if column != id_]
    if len(numeric) + len(values) > 1:
        spare = [c for c in numeric if not _is_row_number(table.columns[c], free[c])]
        numeric = [c for c in spare if not time or free[c] not in names.TIME] or numeric

    wide = id_ is None and len(numeric) + len(values) > 1
    if not values:
        standard = id_ is not None or any(titles[column] == "ds" for column in time)
        named = _named(free, ["y", "value"]) if standard else None
        rest = [column for column in free if column != id_]
        values = [named] if named is not None else numeric or (rest if len(rest) == 1 else [])
        if len(values) != 1:
            raise _unclear(table, values, time)
        wide = False
    return Roles(time, id_, values, drivers, wide)


def find_drivers(options: ReadOptions, titles: list[Any], noun: str) -> list[int]:
    if options.drivers is None:
        return []
    drivers = names.find_values(options.drivers, titles, noun, "drivers")
    if len(drivers) > MAX_DRIVERS:
        raise InputError(
            f"data.drivers names {len(drivers)}; the limit is {MAX_DRIVERS}. Keep fewer."
        )
    return drivers


def _unclear(table: Table, values: list[int], time: list[int]) -> InputError:
    titles = column_names(table)
    found = [cell_text(titles[column]) for column in values]
    if not found:
        return InputError(
            f"None of the columns {listing(titles)} holds the values. Name it with data.value=; "
            "if the columns are split wrongly, set data.separator=."
        )
    hint = " To forecast one from the others, name those with data.drivers=."
    if not time:
        hint = " If one of them is the time, name it with data.time=."
    elif _repeats(table, time):
        hint = " If one of them tells series apart, name it with data.id=."
    return InputError(
        f"Several columns hold numbers: {listing(found)}. Choose one with "
        f"{setting('value', found[0])}, or several with "
        f"{setting('value', f'[{found[0]},{found[1]}]')}.{hint}"
    )


def _repeats(table: Table, time: list[int]) -> bool:
    """Whether times recur more often than one slip would explain."""
    times = pd.DataFrame({column: table.columns[column].array for column in time})
    return bool(time) and times.duplicated().sum() >= 2


def _named(free: dict[int, str], wanted: Any) -> int | None:
    return next((column for name in wanted for column, key in free.items() if key == name), None)


def _is_numeric(column: pd.Series) -> bool:
    if column.dtype.kind in "iufMb":
        return column.dtype.kind in "iuf"
    text = plain(as_text(column.iloc[:: len(column) // _SAMPLE + 1]))
    figures = matches(text, FIGURE).sum()
    return bool(figures and 2 * figures >= (~matches(text, MISSING)).sum())


def _is_row_number(column: pd.Series, key: str) -> bool:
    if key not in names.ROW_NUMBER:
        return False
    ticks = parse_times(column.iloc[:_SAMPLE], True, []).ticks
    return ticks[0] in (0, 1) and bool((np.diff(ticks) == 1).all())


def _find_time(table: Table, free: dict[int, str], values: list[int]) -> list[int]:
    named = _named(free, names.TIME)
    if named is not None and free[named] in names.YEAR:
        part = _named(free, names.MONTH + names.QUARTER)
        if part is not None:
            whole = _time_merit(table.columns[part]) == _DATES
            return [part] if whole else [named, part]
    if named is not None and free[named] == "ds":
        return [named]
    merits = {column: _time_merit(table.columns[column]) for column in list(free)[:20]}
    # "T" may be a temperature and "Day" a weekday, so a weak name needs fitting cells.
    if named is not None and (merits.get(named) or free[named] not in ("t", "time", "day")):
        return [named]
    # Evenly rising numbers could as well be values, unless they stand before the other numbers.
    numeric = sorted([*values, *(c for c in free if _is_numeric(table.columns[c]))])
    fitting = [
        column
        for column, merit in merits.items()
        if merit == _DATES
        or (merit == _YEARS and (column not in numeric or column != numeric[-1]))
        or (merit == _COUNTER and len(numeric) > 1 and column == numeric[0])
    ]
    return sorted(fitting, key=lambda column: -merits[column])[:1]


def _time_merit(column: pd.Series) -> int:
    readings = [parse_times(column.iloc[:200], dayfirst, []) for dayfirst in (True, False)]
    times = max(readings, key=lambda times: (times.ticks != UNREAD).sum())
    ticks = times.ticks[times.ticks != UNREAD]
    if times.scale.unit == "day":
        return _DATES
    if len(ticks) < 0.75 * len(times.ticks) or len(ticks) < 2:
        return 0
    if times.scale.unit != "number":
        return _YEARS if times.scale.unit == "monthname" else _DATES
    gaps = np.diff(np.unique(ticks))
    if not len(gaps) or (gaps == gaps.min()).mean() < 0.6:
        return 0
    if np.median(ticks) // 1000 in (1, 2) and gaps.min() <= 10:
        return _YEARS
    return _COUNTER if gaps.min() == 1 else 0


def _find_id(table: Table, free: dict[int, str], numeric: list[int], time: list[int]) -> int | None:
    """A column whose cells recur: one named as ids are, or text that explains repeated times."""
    height = len(table.rows)
    named = [column for name in names.ID for column, key in free.items() if key == name]
    text = [column for column in free if column not in numeric and column not in named]
    text = [column for column in text if pd.api.types.is_hashable(table.columns[column].iloc[0])]
    candidates = named + (text if text and _repeats(table, time) else [])
    if len(candidates) == 1:
        head = table.columns[candidates[0]].iloc[:_SAMPLE]
        if 2 * head.nunique() <= len(head):
            return candidates[0]
    distinct = {column: table.columns[column].nunique() for column in candidates}
    recurring = [column for column in candidates if 2 * distinct[column] <= height]
    return max(recurring, key=lambda column: distinct[column], default=None)

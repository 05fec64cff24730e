"""Which columns hold the time, where it runs down the rows."""

import re
from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd

from greylab._data.cells.frequencies import frequencies_of
from greylab._data.cells.periods import parse_times, simple_labels
from greylab._data.cells.text import as_text, matches
from greylab._data.cells.year_parts import bare_year, part_of, whole_year
from greylab._data.notes import Notes
from greylab._data.roles import names
from greylab._data.roles.header import spread
from greylab._data.roles.table import SAMPLE, Table
from greylab._data.timeline import UNREAD

_COUNTER, _YEARS, _DATES = 1, 2, 3  # how surely a column is the time


def has_time_column(table: Table) -> bool:
    """Whether times run down the first column, so that numbers in the header are mere names."""
    return names.key(table.names[0]) in names.TIME and _time_merit(table.columns[0]) > 0


def holds_times(table: Table, columns: Sequence[int]) -> bool:
    """Whether any of these columns holds years or dates, or is called a time and counts."""
    named = [c for c in columns if names.key(table.names[c]) in (*names.TIME, *names.WEEK)]
    return any(_time_merit(table.columns[c]) > (0 if c in named else _COUNTER) for c in columns)


def first_named(free: dict[int, str], wanted: tuple[str, ...]) -> int | None:
    return next((column for name in wanted for column, key in free.items() if key == name), None)


def find_time(table: Table, free: dict[int, str], values: list[int]) -> list[int]:
    """No column, one, or a year with its quarter, its week, its month, or its month and day."""
    time = _year_and_part(table, free, values)
    if not time or free[time[0]] not in names.YEAR:
        return time
    day, week = first_named(free, names.DAY), first_named(free, names.WEEK)
    if time[1:] and free[time[1]] in names.MONTH and _divides(table, day, time, most=31):
        return [*time, cast(int, day)]
    return [time[0], cast(int, week)] if _divides(table, week, time, most=53) else time


def _divides(table: Table, column: int | None, coarser: list[int], most: int) -> bool:
    """Whether a column numbers days or weeks, which change within these longer periods."""
    if column is None:
        return False
    cells = {c: as_text(table.columns[c].iloc[:20_000]).to_pylist() for c in (column, *coarser)}
    if not all(cell.isascii() and cell.isdigit() and int(cell) <= most for cell in cells[column]):
        return False
    # Up to 6 they could be the weeks of a month.
    counted = max(map(int, cells[column])) > 6 or most == 31 or not coarser[1:]
    periods = list(zip(*(spread(cells[c]) for c in coarser), strict=True))
    return counted and len(set(zip(periods, cells[column], strict=True))) > len(set(periods))


def _year_and_part(table: Table, free: dict[int, str], values: list[int]) -> list[int]:
    time = _likeliest(table, free, values)
    if len(time) != 1 or free[time[0]] == "ds":
        return time
    parts = [column for column in list(free)[:40] if _holds_parts(table.columns[column])]
    if not parts:
        return time
    years = [first_named(free, names.YEAR), *time, *reversed(range(parts[0]))]
    year = next((c for c in years if c in free and holds_years(table.columns[c])), None)
    # Further right, values such as 1892.5 pass for months.
    valued = time[0] > parts[0] and table.numeric[time[0]] and free[time[0]] not in names.TIME
    return (
        [year, parts[0]] if year is not None and (valued or time[0] in (year, parts[0])) else time
    )


def second_time(table: Table, time: list[int], last: int) -> int | None:
    """The time column of another table that stands beside this one, before the column `last`."""
    for column in range(max(time) + 2, last):
        key = re.sub(r"\.\d+$", "", names.key(table.names[column]))  # as pandas renames a repeat
        if key not in names.TIME:
            continue
        if not any(table.figures[c] for c in range(max(time) + 1, column)):
            continue
        other, ours = table.columns[column].iloc[:200], table.columns[time[0]].iloc[:200]
        same_name = key == names.key(table.names[time[0]])
        if _time_merit(other) > (0 if same_name else _COUNTER) and _disagree(ours, other):
            return column
    return None


def _disagree(first: pd.Series, second: pd.Series) -> bool:
    """Whether two columns hold other times. A date and a year are compared by their years."""
    ours, theirs = (parse_times(column, True, Notes()) for column in (first, second))
    if ours.scale.unit == theirs.scale.unit:
        return bool(((ours.ticks != theirs.ticks) & (theirs.ticks != UNREAD)).any())
    texts = (as_text(column).to_pylist() for column in (first, second))
    years = ([re.findall(r"(?:19|20)\d\d", cell)[:1] for cell in cells] for cells in texts)
    return any(a and b and a != b for a, b in zip(*years, strict=True))


def _holds_parts(column: pd.Series) -> bool:
    if column.dtype.kind in "iufMb":
        return False
    text = as_text(column.iloc[:SAMPLE])
    if matches(text, "^(A01|M13|Q05)$").all():  # the BLS's codes for a whole year
        return True
    cells = text.to_pylist()
    labels = list(dict.fromkeys(cells))
    if len(labels) > 60 or np.mean([bool(part_of(cell)) for cell in cells]) <= 0.75:
        return False
    # A few of the months or quarters will do. M1, T2 and P3 may well be names.
    plain = len(labels) > 2 and not matches(text, r"(?i)^[mtkpw]\W*[1-9]$|^(summer|winter)").any()
    return plain or bool(whole_year(labels) or matches(text, "^[SH]0?[12]$").all())


def _is_uneven_time(column: pd.Series, key: str) -> bool:
    """Whether rising whole numbers are times by their name or size, and so no series."""
    text = as_text(column.iloc[:SAMPLE])
    if not matches(text, r"^\d{1,9}$" if key in names.TIME else r"^(19|20)\d\d$").all():
        return False
    return bool((np.diff(np.array(text.to_pylist(), dtype=int)) > 0).all())


def holds_years(column: pd.Series) -> bool:
    """Whether a column holds nothing but years, blanks and the word for a total."""
    if column.dtype.kind in "Mmb":
        return False
    cells = set(as_text(column.iloc[:SAMPLE]).to_pylist()) - {""}
    others = [cell for cell in cells if not bare_year(cell)]
    return len(others) < len(cells) and all(map(names.SUMMARY.fullmatch, others))


def _likeliest(table: Table, free: dict[int, str], values: list[int]) -> list[int]:
    named = first_named(free, names.TIME)
    if named is not None and free[named] in names.YEAR:
        part = first_named(free, names.MONTH + names.QUARTER)
        if part is not None:
            whole = _time_merit(table.columns[part]) == _DATES
            return [part] if whole else [named, part]
    # "T" may be a temperature and "Day" a weekday, so a weak name needs fitting cells.
    if named is not None and (
        free[named] not in ("t", "time", "day") or _time_merit(table.columns[named])
    ):
        return [named]
    merits = {
        column: _time_merit(table.columns[column])
        for column in list(free)[:20]
        if not names.REMARK.search(names.words(table.names[column]))
    }
    # Evenly rising numbers could as well be values, unless they stand before the other numbers.
    numeric = sorted([*values, *(c for c in free if table.figures[c])])
    fitting = [
        column
        for column, merit in merits.items()
        if merit == _DATES
        or (merit == _YEARS and (column not in numeric or column != numeric[-1]))
        or (merit == _COUNTER and len(numeric) > 1 and column == numeric[0])
        or (merit == _COUNTER and str(table.columns[column].iloc[0])[:2].isalpha())  # Week 1
    ]
    first = not fitting and not values and 0 in numeric[:-1]
    if first and _is_uneven_time(table.columns[0], free[0]):
        return [0]
    return sorted(fitting, key=lambda column: -merits[column])[:1]


def _time_merit(column: pd.Series) -> int:
    readings = [parse_times(column.iloc[:200], dayfirst, Notes()) for dayfirst in (True, False)]
    times = max(readings, key=lambda times: (times.ticks != UNREAD).sum())
    ticks = times.ticks[times.ticks != UNREAD]
    if times.scale.unit == "day":
        return _DATES if len(set(ticks)) > 1 or column.nunique() > 1 else 0  # else a timestamp
    if len(ticks) < len(times.ticks) or times.scale.unit == "number":
        kinds = frequencies_of(simple_labels(column.iloc[:200]))[0]
        if len(set(kinds)) > 1 and (kinds != "").all():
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

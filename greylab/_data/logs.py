"""A log, with a row for each sale or event, added up by period."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from greylab._data.cells.numbers import parse_numbers
from greylab._data.cells.periods import from_serial_days, parse_times
from greylab._data.cells.text import as_column, as_text, cell_text, matches
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.ids import codes_of, combine, id_cells, is_blank, join_names
from greylab._data.roles.points import Driver, Points, find_drivers, objects
from greylab._data.roles.table import SAMPLE, Table
from greylab._data.roles.time_columns import find_time
from greylab._data.roles.time_labels import time_labels
from greylab._data.timeline import UNREAD, Ints, Scale, Times
from greylab._data.wording import count, listing, quote, remedy, setting
from greylab._errors import InputError
from greylab._limits import MAX_ROWS
from greylab._remedies import Remedy

_CLOCK = r"(?i)[t ,]+(?P<hour>\d\d?):(?P<minute>\d\d)[\d:.]* ?(?P<half>[ap]m)?.*$"
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_AMOUNT = re.compile(r"amount|total|revenue|sales|value|betrag|umsatz|importe|montant|金额")
_NOT_ADDED = re.compile(r"\b(no|nr|number|price|rate|zip|postcode|phone|invoice|order|receipt)$|%")
_PRICE = re.compile(r"\b(prix|precio|preço|prezzo|prijs|cena|harga|цена)\b|preis\b|[单單]价|単価")


def sum_log(table: Table, options: ReadOptions, notes: Notes) -> Points:
    """Add up the rows by `options.sum`. A period with no row is 0."""
    unit = options.sum or "month"
    ids = names.find_all(options.id, table.titles, "id")
    drivers = find_drivers(options, table.titles, "column")
    time = _time_columns(table, options)
    chosen = _value_columns(table, options, [*time, *ids, *drivers])
    labels = time_labels(table, time, notes)
    days, ends = _days(labels, options, notes)
    dated = _dated_rows(table, labels, days, notes)
    days = days[dated]

    first, last = _whole_periods(days, ends, unit, labels[dated], notes)
    periods = _period_of(days, unit) - first
    length, inside = last - first + 1, (periods >= 0) & (periods <= last - first)
    rows, periods = np.flatnonzero(dated)[inside], periods[inside]
    owners, series, parts = _series(table, ids, rows)
    if length * len(series) * len(chosen) > MAX_ROWS:
        raise InputError(f"The sums would be over {MAX_ROWS:,} values. Take longer periods.")

    def added(column: int | None) -> NDArray[np.float64]:
        weights = None if column is None else _amounts(table, column, rows, options, notes)
        return np.bincount(owners * length + periods, weights, len(series) * length).astype(float)

    titles = ["count" if column is None else table.titles[column] for column in chosen]
    if not ids:
        series = objects(titles)
    elif len(chosen) > 1:
        leading = [parts.get(name, (str(name),)) for name in series]
        parts = {"/".join(p := (*name, str(title))): p for title in titles for name in leading}
        series = objects(list(parts))
    values = np.concatenate([added(column) for column in chosen])
    times = _times(np.tile(np.arange(first, last + 1), len(series)), unit)
    sums = [np.tile(added(column), len(chosen)) for column in drivers]
    beside = tuple(
        Driver(cell_text(table.titles[column]), each, np.zeros(len(each), bool), pd.Series(each))
        for column, each in zip(drivers, sums, strict=True)
    )

    def cite(point: int) -> tuple[str, Any, Any]:
        return "the sums", times.scale.write(times.ticks[[point]])[0], values[point]

    summed = [column for column in chosen if column is not None]
    table.account(notes, summed, times=time, names=ids, drivers=drivers)
    notes.skip("columns that are not added up", table.rows)
    source = f"{count(len(rows), 'row')} added up by {unit}: {listing(titles, 3)}"
    if ids:
        source += f" for each {' and '.join(quote(table.titles[column]) for column in ids)}"
    offsets = np.arange(len(series) + 1) * length
    return Points(
        series, offsets, None, times, values, None, cite, source, False, beside, {}, parts
    )


def sum_settings(table: Table, options: ReadOptions) -> dict[str, Any]:
    """The settings that would add a table up, if its rows come at odd times as a log's do."""
    if table.periods.any():
        return {}
    try:
        time = _time_columns(table, options)
        days, ends = _days(time_labels(table, time, Notes()), options, Notes())
    except InputError:
        return {}
    days = days[days != UNREAD]
    if len(days) < 12 or ends != "day":
        return {}
    distinct, counts = np.unique(days, return_counts=True)
    gaps = np.diff(distinct)
    if len(distinct) < 4 or (_is_regular(gaps) and _is_regular(counts)):
        return {}
    span = distinct[-1] - distinct[0] + 1
    sparse = span >= 42 and 2 * len(distinct) < span  # most days would be 0
    settings = setting("sum", "month" if span >= 360 else "week" if span >= 80 or sparse else "day")
    if options.value in (None, "all"):
        found = _summable(table, time)
        amounts = [c for c in found if _AMOUNT.search(names.words(table.names[c]))]
        amounts = amounts or [c for c in found if not _is_price(table, c)] or found
        settings |= setting("value", table.titles[amounts[-1]] if amounts else "count")
    return settings


def _is_price(table: Table, column: int) -> bool:
    """Whether a column is called a price or, like one, is fixed for each of some names."""
    if _PRICE.search(names.words(table.names[column])):
        return True
    numbers = codes_of(table.columns[column].iloc[:SAMPLE])
    for other in np.flatnonzero(~table.figures):
        owners = codes_of(as_column(as_text(table.columns[other].iloc[:SAMPLE])))
        if 2 * owners.max() < len(owners) and combine(owners, numbers).max() == owners.max():
            return True
    return False


def _is_regular(numbers: Ints) -> bool:
    """Whether nearly all are near the usual one, as the days between months are."""
    usual = np.median(numbers)
    return bool((abs(numbers - usual) <= 0.11 * usual).mean() > 0.78)


def _time_columns(table: Table, options: ReadOptions) -> list[int]:
    if options.time is not None:
        return [names.find(options.time, table.titles, "time")]
    keys = {column: names.role_key(name) for column, name in enumerate(table.names)}
    if not (found := find_time(table, keys, [])):
        raise InputError("The log has no column of dates.", remedy("Name it with {}.", "time"))
    return found


def _summable(table: Table, taken: list[int]) -> list[int]:
    """The columns of numbers, but for codes, prices and parts of the date."""

    def adds_up(name: Any) -> bool:
        words = names.words(name)
        coded = names.CODE.search(words) or _NOT_ADDED.search(words)
        return not coded and names.key(name) not in (*names.TIME, *names.ROW_NUMBER[1:], "hour")

    return [
        c
        for c in np.flatnonzero(table.numeric).tolist()
        if c not in taken and adds_up(table.names[c])
    ]


def _value_columns(table: Table, options: ReadOptions, taken: list[int]) -> list[Any]:
    """The columns to add up. None counts the rows."""
    if options.value is not None and (options.value != "all" or "all" in table.names):
        wanted = names.listed(options.value, table.titles)
        return [
            None
            if names.key(name) == "count" and not names.search(name, table.titles)
            else names.find(name, table.titles, "value")
            for name in wanted
        ]
    found = _summable(table, taken)
    if len(found) > 1 and options.value is None:
        raise InputError(
            f"Several columns hold numbers: {listing([table.titles[c] for c in found])}.",
            Remedy(
                "Choose one with {}, or count the rows with {}.",
                setting("value", table.titles[found[-1]]),
                setting("value", "count"),
            ),
        )
    return found or [None]


def _days(labels: pd.Series, options: ReadOptions, notes: Notes) -> tuple[Ints, str]:
    """Each row's day by its own clock, and whether its label names a day or a longer period."""
    if isinstance(labels.dtype, pd.PeriodDtype):
        labels = labels.dt.start_time
    if labels.dtype.kind == "M":
        return pd.to_datetime(labels).dt.tz_localize(None).to_numpy().astype("M8[D]").astype(
            int
        ), "day"
    # Without their times of day, the dates are few.
    dates = pc.replace_substring_regex(as_text(labels), _CLOCK, "")
    if matches(dates[:1], r"^\d{5}\b")[0]:  # a spreadsheet's day numbers
        dates = pc.replace_substring_regex(dates, r"[.,]\d+$", "")
    times = parse_times(as_column(dates), options.dayfirst, notes)
    known = times.ticks != UNREAD
    if known.any():
        times = from_serial_days(Times(times.ticks[known], times.scale), notes)
    unit = times.scale.unit
    if (
        not known.any()
        or unit == "monthname"
        or (unit == "number" and not 1000 <= times.ticks.min() <= times.ticks.max() < 3000)
    ):
        raise InputError(
            f"Times such as {quote(labels.iloc[0])} are no dates.",
            remedy("Name the column of dates with {}.", "time"),
        )
    days, named = np.full(len(known), UNREAD), "year" if unit == "number" else unit
    days[known] = _first_day(times.ticks - (1970 if unit == "number" else 0), named)
    return days, named


def _dated_rows(table: Table, labels: pd.Series, days: Ints, notes: Notes) -> NDArray[np.bool_]:
    """Which rows have a date. The others must be blank, totals, or the header again."""
    undated = np.flatnonzero(days == UNREAD)
    for row in undated[:1000].tolist():
        cells = [cell_text(column.iloc[row]).strip() for column in table.columns]
        if any(cells) and cells != table.names and not any(map(names.SUMMARY.fullmatch, cells[:2])):
            time = cell_text(labels.iloc[row]).strip()
            fault = f"The date {quote(time)} cannot be read" if time else "The date is missing"
            raise InputError(f"{fault} in row {table.rows[row]}. Correct it, or delete the row.")
    if len(undated):
        notes.add(
            "rows-skipped",
            f"Skipped {count(len(undated), 'row')} with no date, as row {table.rows[undated[0]]}.",
        )
    return days != UNREAD


def _period_of(days: Ints, unit: str) -> Ints:
    if unit in _MONTHS:
        return days.astype("M8[D]").astype("M8[M]").astype(np.int64) // _MONTHS[unit]
    return (days + 3) // 7 if unit == "week" else days  # 1970 began on a Thursday


def _first_day(periods: Any, unit: str) -> Any:
    if unit in _MONTHS:
        return np.asarray(periods * _MONTHS[unit]).astype("M8[M]").astype("M8[D]").astype(np.int64)
    return periods * 7 - 3 if unit == "week" else periods


def _times(periods: Ints, unit: Any) -> Times:
    if unit == "year":
        return Times(periods + 1970)
    return (
        Times(periods, Scale(unit))
        if unit in _MONTHS
        else Times(_first_day(periods, unit), Scale("day"))
    )


def _whole_periods(
    days: Ints, named: str, unit: str, labels: pd.Series, notes: Notes
) -> tuple[int, int]:
    """The first and the last period that the log covers in full.

    One is partial if more of its days lack rows at that end than usually do between rows. Weekdays
    that never have a row do not count, nor do five days of a year or one of a quarter.
    """
    if _MONTHS.get(named, 0) > _MONTHS.get(unit, 0):
        raise InputError(
            f"The log's times are {named}s, and cannot be split into {unit}s. Sum by {named}."
        )
    seen = np.unique(days)
    first, last = _period_of(seen[[0, -1]], unit).tolist()
    if unit == "day":
        late, early = _short_days(days, labels)
    else:
        start, end = _first_day(np.array([first, last + 1]), unit)
        late, early = _short_periods(seen, start, end, int(_first_day(first + 1, unit) - start))
    partial = [period for period, short in ((first, late), (last, early)) if short]
    if last - first + 1 <= len(partial):
        raise InputError(f"The log covers no whole {unit}. Sum by a shorter period.")
    if partial:
        times = _times(np.array(partial), unit)
        shown = " and ".join(map(str, times.scale.write(times.ticks)))
        notes.add(
            "unfinished-period",
            f"Left out the {unit} of {shown}, which the log covers only in part.",
        )
    return first + late, last - early


def _short_periods(seen: Ints, start: int, end: int, length: int) -> tuple[bool, bool]:
    """Whether more days lack rows, at the start and at the end, than do between rows."""
    if len(seen) < 2:
        return True, True
    if _is_regular(gaps := np.diff(seen)) and np.median(gaps) > 6:  # a row a week or a month
        return bool(seen[0] - start >= gaps.max()), bool(end - seen[-1] > gaps.max())
    week = np.isin(np.arange(7), (seen + 3) % 7)  # days on which it is never open do not count

    def idle(since: Any, until: Any) -> Any:
        since, until = np.asarray(since).astype("M8[D]"), np.asarray(until).astype("M8[D]")
        return np.busday_count(since, until, weekmask=week)

    usual = np.quantile(idle(seen[:-1] + 1, seen[1:]), 0.9)
    holidays = length // 70  # one in a quarter, and five in a year
    allowed = max(min(usual, 0.3 * length), holidays)
    return bool(idle(start, seen[0]) > allowed), bool(idle(seen[-1] + 1, end) > allowed)


def _short_days(days: Ints, labels: pd.Series) -> tuple[bool, bool]:
    """Whether the first day starts an hour later than any other, and the last ends so early."""
    if labels.dtype.kind == "M":
        minutes = (60 * labels.dt.hour + labels.dt.minute).to_numpy(float)
    else:
        clocks = pc.extract_regex(as_text(labels), _CLOCK)
        if clocks.null_count:
            return False, False
        hours, minutes = (pc.cast(clocks.field(at), "int64").to_numpy() for at in (0, 1))
        half = clocks.field(2)
        hours = np.where(matches(half, "^$"), hours, hours % 12 + 12 * matches(half, "(?i)p"))
        minutes = 60 * hours + minutes
    by_day = pd.Series(minutes).groupby(days)
    opens, closes = by_day.min().to_numpy(), by_day.max().to_numpy()
    if len(opens) < 6:
        return False, False
    return bool(opens[0] > opens[1:].max() + 60), bool(closes[-1] < closes[:-1].min() - 60)


def _series(table: Table, ids: list[int], rows: Ints) -> tuple[Ints, NDArray[Any], dict[Any, Any]]:
    """The series that each of these rows belongs to, the series' ids, and their parts."""
    if not ids:
        return np.zeros(len(rows), np.int64), objects([""]), {}
    joined, parts = join_names([id_cells(table, column) for column in ids])
    codes, distinct = pd.factorize(joined, use_na_sentinel=False)
    owners, kept = pd.factorize(codes[rows])
    series = np.asarray(distinct, dtype=object)[kept]
    series[is_blank(series)] = "(blank)"
    return owners, series, parts


def _amounts(table: Table, column: int, rows: Ints, options: ReadOptions, notes: Notes) -> Any:
    codes, distinct = pd.factorize(table.columns[column], use_na_sentinel=False)
    codes, used = pd.factorize(codes[rows])
    values, unread = parse_numbers(
        pd.Series(distinct[used]), options.decimal, table.separator, notes
    )
    if unread is not None and unread.any():
        row = rows[unread[codes].argmax()]
        cell = quote(table.columns[column].iloc[row])
        raise InputError(f"The value {cell} in row {table.rows[row]} is not a number. Correct it.")
    if blanks := int(np.isnan(values)[codes].sum()):
        title = quote(table.titles[column])
        notes.add("blanks-left-out", f"Left out {count(blanks, 'row')} with nothing in {title}.")
    return np.where(np.isnan(values), 0, values)[codes]

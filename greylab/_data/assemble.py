"""Sorting, checking and filling points: the one route by which any input becomes a panel."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data.layout import Points, too_long
from greylab._data.options import ReadOptions
from greylab._data.panel import Drivers, Panel
from greylab._data.text import cell_text, count, listing, quote
from greylab._data.timeline import (
    UNREAD,
    WEEKDAYS,
    EvenTimeline,
    Ints,
    Scale,
    fit_calendars,
    gaps_before,
)
from greylab._errors import Failure, InputError
from greylab._limits import MAX_MAGNITUDE, MAX_POINTS, MAX_ROWS, MIN_POINTS

_FILL = "or set data.missing=interpolate"


@dataclass(frozen=True)
class _Rows:
    """Points series by series, each with its index among the unchecked `Points`."""

    offsets: Ints
    ticks: Ints
    values: NDArray[np.float64]
    origin: Ints | None  # None while no point has moved

    def take(self, index: Ints, offsets: Ints) -> "_Rows":
        origin = index if self.origin is None else self.origin[index]
        return _Rows(offsets, self.ticks[index], self.values[index], origin)

    def of_series(self, kept: NDArray[np.bool_]) -> "_Rows":
        return self.where(np.repeat(kept, np.diff(self.offsets)), np.diff(self.offsets)[kept])

    def where(self, chosen: NDArray[np.bool_], lengths: Ints | None = None) -> "_Rows":
        if lengths is None:
            lengths = np.add.reduceat(chosen, self.offsets[:-1], dtype=np.int64)
        return self.take(np.flatnonzero(chosen), _offsets(lengths))

    def arranged(self, by_point: NDArray[Any]) -> NDArray[Any]:
        return by_point if self.origin is None else by_point[self.origin]

    def reach(self, present: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Whether each row's series has something present at or before it, and at or after it."""
        seen, owners = present.cumsum(), self.owners()
        before, through = np.append(0, seen)[self.offsets[:-1]], seen[self.offsets[1:] - 1]
        return seen > before[owners], seen - present < through[owners]

    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))


def assemble(points: Points, options: ReadOptions, name: str, notes: list[str]) -> Panel:
    interpolate = options.missing == "interpolate"
    rows = _arrange(points, notes)
    faults = _Faults(points, rows)
    faults.check_times()
    timeline, rows, lengths = faults.check_steps(interpolate)
    faults.check_drivers(interpolate)
    every_row, spans = rows, lengths
    if points.drivers:
        rows = faults.rows = _past(points, rows)
        lengths = (rows.ticks[rows.offsets[1:] - 1] - timeline.first) // timeline.steps + 1
    faults.check_values(interpolate)
    faults.check_lengths(lengths)

    causes = sorted(faults.causes.items())
    failures = tuple(Failure(_scalar(points.ids[series]), cause) for series, cause in causes)
    if len(failures) == len(points.ids):
        if len(failures) == 1:
            raise InputError(failures[0].cause)
        raise InputError(
            f"None of the {len(failures):,} series can be used. "
            f"{quote(failures[0].unique_id)}: {failures[0].cause}"
        )
    ids = points.ids
    if failures:
        kept = np.ones(len(ids), dtype=bool)
        kept[list(faults.causes)] = False
        rows, every_row, spans = rows.of_series(kept), every_row.of_series(kept), spans[kept]
        ids, timeline, lengths = ids[kept], timeline.select(kept), lengths[kept]

    offsets = _offsets(lengths)
    if spans.sum() > MAX_ROWS:
        raise InputError(
            f"The series have {spans.sum():,} points in all; the limit is {MAX_ROWS:,}. "
            "Split the table, or correct the times."
        )
    values, filled = _fill(rows, timeline, offsets) if interpolate else (rows.values, None)
    if not values.flags.owndata:
        values = values.copy()  # the caller may go on to change its frame
    periods = np.full(len(ids), options.period) if options.period else timeline.periods()
    drivers = _drivers(points, every_row, timeline, _offsets(spans)) if points.drivers else None
    undated = (
        not options.period and timeline.scale.unit == "number" and not _are_years(timeline.first)
    )
    panel = Panel(ids, offsets, values, timeline, periods, filled, drivers, undated, failures)
    return replace(panel, notes=(_summary(panel, points, name), *notes, *_remarks(panel, timeline)))


def _are_years(numbers: Ints) -> bool:
    return bool(((numbers >= 1000) & (numbers < 3000)).any())


def _scalar(item: object) -> object:
    return item.item() if isinstance(item, np.number | np.bool_) else item


def _offsets(lengths: Ints) -> Ints:
    return np.append(0, lengths.cumsum())


def _arrange(points: Points, notes: list[str]) -> _Rows:
    """Put each series' points together, oldest first."""
    offsets, order = points.offsets, points.order
    if points.times is None:
        ticks = np.arange(1, offsets[-1] + 1) - np.repeat(offsets[:-1], np.diff(offsets))
    else:
        ticks = points.times.ticks if order is None else points.times.ticks[order]
    rows = _Rows(offsets, ticks, points.values if order is None else points.values[order], order)

    falls = ticks[1:] < ticks[:-1]
    falls[offsets[1:-1] - 1] = False
    if falls.any():
        rows = rows.take(np.lexsort((ticks, rows.owners())), offsets)
        notes.append("Sorted the data by time, oldest first.")
    return _trim(points, rows, notes) if points.ragged or points.drivers else rows


def _present(points: Points, rows: _Rows) -> NDArray[np.bool_]:
    present = ~np.isnan(rows.values)
    return present if points.unread is None else present | rows.arranged(points.unread)


def _trim(points: Points, rows: _Rows, notes: list[str]) -> _Rows:
    """Drop the blanks before each series' first value, and after its last value or driver."""
    present = _present(points, rows)
    begun, going = rows.reach(present)
    empty = ~begun & ~going  # such a series stays, to be refused
    for driver in points.drivers:
        going |= rows.reach(rows.arranged(~np.isnan(driver.values) | driver.unread))[1]
    if (inside := begun & going | empty).all():
        return rows
    trimmed = rows.where(inside)
    shorter = points.ids[np.diff(trimmed.offsets) < np.diff(rows.offsets)].tolist()
    notes.append(f"Left out the blanks at the start or end of {listing(shorter, 3)}.")
    return trimmed


def _past(points: Points, rows: _Rows) -> _Rows:
    """Without the closing rows that hold drivers alone."""
    begun, going = rows.reach(_present(points, rows))
    return rows.where(going | ~begun)


class _Faults:
    """The first fault of each series. The checks are vectorised; only faults are looped over."""

    def __init__(self, points: Points, rows: _Rows) -> None:
        self.points, self.rows = points, rows
        self.causes: dict[int, str] = {}

    def _first(self, faulty: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
        """Each so far sound series that has a faulty row, with the first such row."""
        rows = np.flatnonzero(faulty)
        owners, first = np.unique(self.rows.offsets.searchsorted(rows, "right"), return_index=True)
        pairs = zip((owners - 1).tolist(), rows[first].tolist(), strict=True)
        return ((series, row) for series, row in pairs if series not in self.causes)

    def _cite(self, row: int) -> tuple[str, str, str]:
        origin = self.rows.origin
        place, time, value = self.points.cite(row if origin is None else int(origin[row]))
        time = "".join(filter(str.isprintable, cell_text(time))).strip()
        return place, time.removesuffix("T00:00:00")[:50], cell_text(value).strip()

    def _where(self, row: int) -> str:
        place, time, _ = self._cite(row)
        return f"{time} ({place})" if time else place

    def check_times(self) -> None:
        unread = self.rows.ticks == UNREAD
        if not unread.any():
            return
        for series, row in self._first(unread):
            place, time, _ = self._cite(row)
            self.causes[series] = (
                f"The time {quote(time)} cannot be read in {place}. Write all times alike, such "
                "as 2020, 2020Q1, 2020-01 or 2020-01-31; or name the time column with data.time=, "
                "or number the rows with data.time=none."
                if time
                else f"The time is missing in {place}. Fill it in; if the row is a total or a "
                "note, delete it; or name the time column with data.time=."
            )
        spoilt = np.isin(self.rows.owners(), list(self.causes))
        self.rows = replace(self.rows, ticks=np.where(spoilt, 0, self.rows.ticks))

    def check_steps(self, interpolate: bool) -> tuple[EvenTimeline, _Rows, Ints]:
        """Find each series' step, and its length with any skipped periods counted in."""
        scale = self.points.times.scale if self.points.times else Scale()
        ticks, offsets, rules = self.rows.ticks, self.rows.offsets, None
        starts, lengths = offsets[:-1], np.diff(offsets)
        if scale.unit == "day":
            ticks, rules = fit_calendars(ticks, offsets)
        gaps = gaps_before(ticks, offsets)
        steps = gaps[starts]
        timeline = EvenTimeline(scale, ticks[starts], steps, rules)
        rows = replace(self.rows, ticks=ticks)
        changes = gaps[1:] != gaps[:-1]
        changes[starts[1:] - 1] = False
        if steps.all() and not changes.any():
            return timeline, rows, lengths

        later = np.ones(len(gaps), dtype=bool)
        later[starts] = False
        for series, row in self._first(later & (gaps == 0)):
            (earlier, _, _), (place, time, _) = self._cite(row - 1), self._cite(row)
            places = place if place == earlier else f"{earlier} and {place}"
            self.causes[series] = (
                f"The period {time} is repeated, in {places}. Correct or delete one; if the table "
                "holds several series, name the column that tells them apart with data.id=."
            )
        steps = np.maximum(np.gcd.reduceat(gaps, starts), 1)
        timeline = replace(timeline, steps=steps)
        if scale.unit in ("day", "instant"):
            # Dates 30, 31 and 45 days apart are not a daily series with most days left out.
            uneven = np.minimum.reduceat(gaps, starts) > steps
            uneven &= True if rules is None else rules <= 0
            for series, row in self._first(np.repeat(uneven, lengths) & np.append(False, changes)):
                self.causes[series] = (
                    f"The times are not evenly spaced: the step changes at {self._where(row)}. "
                    "Correct the times, or set data.time=none to number the rows instead."
                )
        spans = (ticks[offsets[1:] - 1] - ticks[starts]) // steps + 1
        skips = later & (gaps > np.repeat(steps, lengths))
        huge = np.repeat(spans > np.maximum(MAX_POINTS, lengths), lengths)
        widest = gaps == np.repeat(np.maximum.reduceat(gaps, starts), lengths)
        for series, row in self._first(skips & huge & widest):
            self.causes[series] = (
                f"The gap between {self._where(row - 1)} and {self._where(row)} is too long to "
                f"fill: a series may have {MAX_POINTS:,} points. Correct the times."
            )
        if not interpolate:
            self._report_skips(list(self._first(skips)), timeline, ticks)
        return timeline, rows, spans

    def _report_skips(self, found: list[tuple[int, int]], line: EvenTimeline, ticks: Ints) -> None:
        owners, rows = np.array(found, dtype=np.int64).reshape(-1, 2).T
        firsts = line.write(owners, ticks[rows - 1] + line.steps[owners])
        lasts = line.write(owners, ticks[rows] - line.steps[owners])
        for (series, row), first, last in zip(found, firsts, lasts, strict=True):
            span = _span(first, last)
            fault = f"The period {span} is" if first == last else f"The periods {span} are"
            self.causes[series] = (
                f"{fault} skipped between {self._where(row - 1)} and {self._where(row)}. "
                f"Add what is missing, {_FILL}."
            )

    def check_values(self, interpolate: bool) -> None:
        values, offsets, origin = self.rows.values, self.rows.offsets, self.rows.origin
        if values.min() >= -MAX_MAGNITUDE and values.max() <= MAX_MAGNITUDE:  # false for NaN
            return
        if (unread := self.points.unread) is not None:
            for series, row in self._first(unread if origin is None else unread[origin]):
                cell = self._cite(row)[2]
                marks = "" if cell.lstrip("-").strip("0123456789.,") else " (see data.decimal=)"
                self.causes[series] = (
                    f"The value {quote(cell)} at {self._where(row)} is not a number. "
                    f"Correct it{marks}, or empty it and set data.missing=interpolate."
                )
        for series, row in self._first(abs(values) > MAX_MAGNITUDE):
            self.causes[series] = (
                f"The value {quote(self._cite(row)[2])} at {self._where(row)} is too large: "
                f"values must be finite and within ±{MAX_MAGNITUDE:g}. Correct or rescale it."
            )
        missing = np.isnan(values)
        known = np.add.reduceat(~missing, offsets[:-1], dtype=np.int64)
        for series in np.flatnonzero(known == 0).tolist():
            self.causes.setdefault(
                series,
                f"All values are missing, from {self._where(offsets[series])} on. "
                "Fill them in, or choose others with data.value=.",
            )
        ends = np.zeros(len(values), dtype=bool)
        ends[offsets[:-1]] = ends[offsets[1:] - 1] = True
        for series, row in self._first(missing & ends):
            self.causes[series] = (
                f"The value at {self._where(row)} is missing. Fill it in, or delete the empty "
                "periods at that end (future ones need no row); "
                "data.missing=interpolate fills gaps only between two values."
            )
        if not interpolate:
            for series, row in self._first(missing):
                self.causes[series] = (
                    f"The value at {self._where(row)} is missing. Fill it in, {_FILL}."
                )
        self._check_enough(known)

    def check_drivers(self, interpolate: bool) -> None:
        """A driver needs a value at every point. Its future may stop early."""
        rows, points = self.rows, self.points
        for driver in points.drivers:
            values, name = rows.arranged(driver.values), quote(driver.name)
            for series, row in self._first(
                rows.arranged(driver.unread) | (abs(values) > MAX_MAGNITUDE)
            ):
                cell = driver.cells.array[row if rows.origin is None else rows.origin[row]]
                self.causes[series] = (
                    f"The driver {name} at {self._where(row)} is {quote(cell)}, not a number "
                    f"within ±{MAX_MAGNITUDE:g}. Correct it, or leave the driver out."
                )
            missing = np.isnan(values)
            earlier, later = rows.reach(~missing)
            needed = missing & (later | rows.reach(_present(points, rows))[1])
            for series, row in self._first(needed & ~(earlier & later & interpolate)):
                remedy = _FILL if earlier[row] and later[row] else "or delete the rows at that end"
                self.causes[series] = (
                    f"The driver {name} is missing at {self._where(row)}. Fill it in, leave the "
                    f"driver out, {remedy}."
                )

    def check_lengths(self, lengths: Ints) -> None:
        self._check_enough(np.diff(self.rows.offsets))
        for series in np.flatnonzero(lengths > MAX_POINTS).tolist():
            self.causes.setdefault(series, too_long(lengths[series]))

    def _check_enough(self, known: Ints) -> None:
        for series in np.flatnonzero(known < MIN_POINTS).tolist():
            self.causes.setdefault(
                series,
                f"The series has only {count(known[series], 'value')}, from "
                f"{self._where(self.rows.offsets[series])}; at least {MIN_POINTS} are needed. "
                "Add more periods.",
            )


def _fill(
    rows: _Rows, timeline: EvenTimeline, offsets: Ints
) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None]:
    known = ~np.isnan(rows.values)
    if known.sum() == offsets[-1]:
        return rows.values, None
    owners = rows.owners()
    places = offsets[owners] + (rows.ticks - timeline.first[owners]) // timeline.steps[owners]
    filled = np.ones(offsets[-1], dtype=bool)
    filled[places[known]] = False
    # Every series begins and ends with a value, so no gap borrows from a neighbouring series.
    return np.interp(np.arange(offsets[-1]), places[known], rows.values[known]), filled


def _drivers(points: Points, rows: _Rows, timeline: EvenTimeline, offsets: Ints) -> Drivers:
    ends = np.repeat(offsets[1:], np.diff(offsets))
    values, filled = (
        np.empty((len(points.drivers), offsets[-1])),
        np.zeros((len(points.drivers), offsets[-1]), bool),
    )
    for index, driver in enumerate(points.drivers):
        values[index], gaps = _fill(
            replace(rows, values=rows.arranged(driver.values)), timeline, offsets
        )
        if gaps is not None:
            given = np.append(np.flatnonzero(~gaps), offsets[-1])
            stopped = given[given.searchsorted(np.arange(offsets[-1]))] >= ends
            values[index, stopped], filled[index] = np.nan, gaps & ~stopped
    names = tuple(driver.name for driver in points.drivers)
    return Drivers(names, offsets, values, filled if filled.any() else None)


def _label(time: object) -> str:
    time = pd.Timestamp(time) if isinstance(time, np.datetime64) else time
    return str(time).replace(" 00:00:00", "")


def _span(first: object, last: object) -> str:
    return _label(first) if first == last else f"{_label(first)} to {_label(last)}"


def _summary(panel: Panel, points: Points, name: str) -> str:
    lengths = panel.lengths
    if len(panel) > 1:
        size = f"{len(panel):,} series of {_span(lengths.min(), lengths.max())} values"
    else:
        size = count(lengths[0], "value")
        if points.times is not None:
            span = panel.timeline.labels(np.array([0, 0]), np.array([0, lengths[0] - 1]))
            size += f", {_span(span[0], span[1])},"
    untimed = " With no time column, periods count from 1." if points.times is None else ""
    return f"Read {size} from {name}: {points.source}.{untimed}"


def _remarks(panel: Panel, timeline: EvenTimeline) -> Iterator[str]:
    if timeline.rules is not None and (timeline.rules == WEEKDAYS).any():
        yield "The dates leave out weekends, so the forecast does too."
    if (drivers := panel.drivers) is not None:
        future = f", given {count(panel.ahead, 'point')} ahead" * bool(panel.ahead)
        yield f"Drivers: {listing(drivers.names)}{future}."
        if drivers.filled is not None:
            gaps = count(drivers.filled.sum(), "missing driver value")
            yield f"Filled {gaps} by linear interpolation."
    if panel.filled is not None:
        places = np.flatnonzero(panel.filled)
        owners = panel.offsets.searchsorted(places[:5], "right") - 1
        times = [_label(t) for t in timeline.labels(owners, places[:5] - panel.offsets[owners])]
        if len(panel) > 1:
            times = [f"{quote(panel.ids[s])} {t}" for s, t in zip(owners, times, strict=True)]
        yield (
            f"Filled {count(len(places), 'missing value')} by linear interpolation: "
            f"{', '.join(times)}{', ...' if len(places) > 5 else ''}."
        )

"""Time as whole numbers ("ticks"), the calendars on which dates are evenly spaced, and labels."""

import calendar
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._errors import InputError
from greylab._numerics import cycles

Ints = NDArray[np.int64]
Unit = Literal["number", "monthname", "month", "quarter", "period", "day", "instant"]

UNREAD = np.iinfo(np.int64).min  # the tick of a cell that holds no time; also NumPy's NaT
# A dated series follows one rule. Rules 1 to 31 mean that day of each month, or its last.
DAILY, WEEKDAYS, FIRST_WEEKDAY, LAST_WEEKDAY = 0, -1, 32, 33
_EPOCH = np.datetime64("1970-01-01")


@dataclass(frozen=True)
class Scale:
    """What ticks count (calendar units from 1970), and how to write them."""

    unit: Unit = "number"
    dtype: Any = None  # to give back; None writes text, int 202001, object a `datetime.date`
    resolution: str = "s"  # of an instant
    clock: int = 0  # the time of day that all dates share, in that resolution
    fiscal_shift: int = 0  # months to add to a time, to reach the year by which the file names it

    def write(self, ticks: Ints) -> Any:
        if self.unit == "number":
            return ticks
        if self.unit == "period":
            return pd.arrays.PeriodArray(ticks, dtype=self.dtype)
        codes, distinct = pd.factorize(ticks)
        return self._write_distinct(distinct)[codes]

    def _write_distinct(self, ticks: Ints) -> Any:
        if self.unit == "monthname":
            return np.array(calendar.month_name[1:], dtype=object)[ticks % 12]
        if self.unit == "quarter":
            return np.array([f"{1970 + t // 4}Q{t % 4 + 1}" for t in ticks], dtype=object)
        unit = {"month": "M", "day": "D"}.get(self.unit, self.resolution)
        moments = ticks.astype(f"M8[{unit}]")
        if self.dtype is int:
            return np.array([int(str(m).replace("-", "")) for m in moments], dtype=np.int64)
        if self.dtype is object:
            if len(ticks) and moments.max() > np.datetime64("9999-12-31"):
                raise InputError("The forecast runs past the year 9999. Shorten the horizon.")
            return moments.astype(object)
        resolution = self.resolution
        if self.unit == "day" and (self.clock or self.dtype is not None):
            clock = np.array(self.clock).astype(f"m8[{resolution}]")
            if resolution == "ns" and len(ticks) and moments.max() > np.datetime64("2262-01-01"):
                clock = clock.astype("m8[us]")  # nanoseconds end in that year
            moments = moments + clock
        if self.dtype is None:
            whole = moments.astype("M8[s]")
            short = self.unit == "instant" or self.clock
            shown = whole if short and (whole == moments).all() else moments
            return np.datetime_as_string(shown).astype(object)
        stamps, zone = pd.array(moments), getattr(self.dtype, "tz", None)
        if zone is None:
            return stamps.to_numpy()
        if self.unit == "instant":
            return stamps.tz_localize("UTC").tz_convert(zone)
        summer = np.ones(len(stamps), dtype=bool)
        return stamps.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")


@dataclass(frozen=True)
class Times:
    ticks: Ints
    scale: Scale = Scale()


@dataclass(frozen=True)
class EvenTimeline:
    """Each series starts at its own tick and advances by its own step."""

    scale: Scale
    first: Ints
    steps: Ints
    rules: NDArray[np.int8] | None = None  # for dates only

    def labels(self, series: Ints, positions: Ints) -> Any:
        return self.scale.write(self.ticks_at(series, positions))

    def ticks_at(self, series: Ints, positions: Ints) -> Ints:
        ticks = self.first[series] + self.steps[series] * positions
        return ticks if self.rules is None else _to_days(ticks, self.rules[series])

    def write(self, series: Ints, ticks: Ints) -> Any:
        if self.rules is not None:
            ticks = _to_days(ticks, self.rules[series])
        return self.scale.write(ticks)

    @property
    def counts_years(self) -> bool:
        return self.scale.unit == "number" and bool(
            ((self.first >= 1000) & (self.first < 3000)).any()
        )

    def span(self, lengths: Ints) -> Any:
        """The labels of the earliest and the latest point of all."""
        first, last = self.first, self.first + self.steps * (lengths - 1)
        if self.rules is not None:
            first, last = _to_days(first, self.rules), _to_days(last, self.rules)
        return self.scale.write(np.array([first.min(), last.max()]))

    def periods(self) -> Ints:
        scale, steps = self.scale, self.steps
        if scale.unit == "number":
            return np.ones_like(steps)
        if scale.unit == "period":
            distinct, inverse = np.unique(steps, return_inverse=True)
            samples = (scale.write(self.first[0] + step * np.arange(8)) for step in distinct)
            found = [cycles.period_of_moments(each.to_timestamp().to_numpy()) for each in samples]
            return np.array(found)[inverse]
        if scale.unit == "instant":
            second = np.timedelta64(1, "s") // np.timedelta64(1, scale.resolution)  # type: ignore[call-overload]
            return np.where(
                steps % second, 1, cycles.period_of_steps(cycles.SECONDS, steps // second)
            )
        if self.rules is None:
            return cycles.period_of_steps(
                cycles.MONTHS, steps * (3 if scale.unit == "quarter" else 1)
            )
        daily = self.rules == DAILY
        units = np.select(
            [daily, self.rules == WEEKDAYS], [cycles.SECONDS, cycles.WEEKDAYS], cycles.MONTHS
        )
        return cycles.period_of_steps(units, np.where(daily, steps * 86_400, steps))

    def select(self, kept: NDArray[Any]) -> "EvenTimeline":
        rules = None if self.rules is None else self.rules[kept]
        return EvenTimeline(self.scale, self.first[kept], self.steps[kept], rules)


@dataclass(frozen=True)
class UnevenTimeline:
    """Series `i` has the ticks `offsets[i]:offsets[i + 1]`, and goes on by its last gap."""

    scale: Scale
    offsets: Ints
    ticks: Ints

    def labels(self, series: Ints, positions: Ints) -> Any:
        return self.scale.write(self.ticks_at(series, positions))

    def ticks_at(self, series: Ints, positions: Ints) -> Ints:
        at, last = self.offsets[series] + positions, self.offsets[series + 1] - 1
        beyond = np.maximum(at - last, 0) * (self.ticks[last] - self.ticks[last - 1])
        return self.ticks[np.minimum(at, last)] + beyond

    def span(self, lengths: Ints) -> Any:
        first, last = (self.ticks[self.offsets[:-1] + at] for at in (0, lengths - 1))
        return self.scale.write(np.array([first.min(), last.max()]))

    @property
    def tick_length(self) -> float:
        """A tick in the model's unit of time, which for times of day is the day."""
        timed = self.scale.unit == "instant"
        return pd.Timedelta(1, self.scale.resolution) / pd.Timedelta(days=1) if timed else 1.0

    def periods(self) -> Ints:
        return np.ones(len(self.offsets) - 1, np.int64)

    def select(self, kept: NDArray[Any]) -> "UnevenTimeline":
        counts = np.diff(self.offsets)[kept]
        ticks = self.ticks[runs(self.offsets[:-1][kept], counts)]
        return UnevenTimeline(self.scale, np.append(0, counts.cumsum()), ticks)


def runs(starts: Ints, sizes: Ints) -> Ints:
    """The positions in several runs, end to end."""
    return np.repeat(starts - (sizes.cumsum() - sizes), sizes) + np.arange(sizes.sum())


def gaps_before(ticks: Ints, offsets: Ints) -> Ints:
    """Each point's distance from the one before. A series' first point repeats the second's."""
    gaps = np.empty_like(ticks)
    np.subtract(ticks[1:], ticks[:-1], out=gaps[1:])
    starts = offsets[:-1]
    gaps[starts] = np.where(np.diff(offsets) > 1, gaps.take(starts + 1, mode="clip"), 1)
    return gaps


def fit_calendars(days: Ints, offsets: Ints) -> tuple[Ints, NDArray[np.int8]]:
    """Recount each series' sorted days in months or weekdays, where that is how they advance."""
    starts, lengths = offsets[:-1], np.diff(offsets)
    # Calendar arithmetic is slow, so it is done once for each day of the span and looked up.
    origin = days[starts].min()
    span = np.arange(origin, days[offsets[1:] - 1].max() + 1)
    index = days - origin
    months = span.astype("M8[D]").astype("M8[M]").astype(np.int64)
    weekday = np.is_busday(span.astype("M8[D]"))

    # Bit r of a day says that it obeys rule r; bit 0 stands for WEEKDAYS.
    day = span - _day_of(months, 1) + 1
    obeys = np.where(span == _day_of(months, 31), 2**32 - (1 << day), 1 << day) | weekday
    for rule in FIRST_WEEKDAY, LAST_WEEKDAY:
        obeys |= (span == _day_of(months, rule)).astype(np.int64) << rule
    shared = np.bitwise_and.reduceat(obeys[index], starts)

    fixed = shared & (2**32 - 2)
    rules = np.where(fixed | (shared >> 1), np.frexp(np.where(fixed, fixed, shared))[1] - 1, DAILY)
    if (shared == 1).any():
        gaps = gaps_before(days, offsets)
        daily = np.minimum.reduceat(gaps, starts) <= 1
        rules[(shared == 1) & daily & (np.maximum.reduceat(gaps, starts) >= 3)] = WEEKDAYS
    rules = rules.astype(np.int8)
    if (rules > 0).all():
        return months[index], rules
    if rules.any():
        rule_of = np.repeat(rules, lengths)
        weekdays = np.busday_count(_EPOCH, span.astype("M8[D]"))
        days = np.select([rule_of > 0, rule_of < 0], [months[index], weekdays[index]], days)
    return days, rules


def _day_of(months: Ints, rule: int) -> Ints:
    """The day that a monthly rule picks in each month."""
    codes, distinct = pd.factorize(months)
    first = distinct.astype("M8[M]").astype("M8[D]")
    last = (distinct + 1).astype("M8[M]").astype("M8[D]") - np.timedelta64(1, "D")
    if rule == FIRST_WEEKDAY:
        days = np.busday_offset(first, 0, roll="forward")
    elif rule == LAST_WEEKDAY:
        days = np.busday_offset(last, 0, roll="backward")
    else:
        days = np.minimum(first + np.timedelta64(rule - 1, "D"), last)
    return days.astype(np.int64)[codes]


def _to_days(ticks: Ints, rules: NDArray[np.int8]) -> Ints:
    days = ticks.copy()
    for rule in pd.unique(rules).tolist():
        chosen = rules == rule
        if rule == WEEKDAYS:
            days[chosen] = np.busday_offset(_EPOCH, ticks[chosen]).astype(np.int64)
        elif rule != DAILY:
            days[chosen] = _day_of(ticks[chosen], rule)
    return days

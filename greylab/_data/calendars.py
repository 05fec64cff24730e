"""Where a panel's points lie in the calendar: how far off a time is, and which year holds them."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from greylab._data.panel import Panel
from greylab._data.timeline import EvenTimeline, Ints, Scale
from greylab._errors import InputError
from greylab._limits import MAX_HORIZON
from greylab._remedies import Remedy

Span = Literal["year", "quarter", "month"]
_MONTHS = {"year": 12, "quarter": 3, "month": 1}


def steps_until(panel: Panel, last_tick: int) -> Ints:
    """How many steps each series can take past its end; MAX_HORIZON + 1 stands for more."""
    series = np.arange(len(panel))
    low, high = np.zeros(len(panel), int), np.full(len(panel), MAX_HORIZON + 1)
    while (low < high).any():  # a calendar's steps differ in length, so they are searched
        middle = (low + high + 1) // 2
        within = panel.timeline.ticks_at(series, panel.lengths - 1 + middle) <= last_tick
        low, high = np.where(within, middle, low), np.where(within, high, middle - 1)
    return low


@dataclass(frozen=True)
class Calendar:
    """Numbers the years, quarters or months of a timeline. Years are fiscal if the data's are."""

    timeline: EvenTimeline
    span: Span

    @classmethod
    def of(cls, panel: Panel, span: Span) -> "Calendar":
        timeline = panel.timeline
        dated = isinstance(timeline, EvenTimeline) and (
            timeline.counts_years or timeline.scale.unit not in ("number", "monthname")
        )
        if not dated or not isinstance(timeline, EvenTimeline):
            raise InputError(
                f"Sums by {span} need evenly spaced dates, months or quarters with their year.",
                Remedy("Give such times, or leave out {}.", {"rollup": span}),
            )
        return cls(timeline, span)

    def numbers(self, series: Ints, positions: Ints) -> Ints:
        """The number of the span that holds each point. Neighbouring spans differ by 1."""
        months = _months(self.timeline.ticks_at(series, positions), self.timeline.scale)
        return (months + self._shift) // _MONTHS[self.span]

    def names(self, numbers: Ints) -> Any:
        """Such as 2024, 2024/25, FY2025, 2024Q3 or 2024-07."""
        if self.span != "year":
            first = numbers * _MONTHS[self.span] - self._shift
            if self.span == "quarter" and self._shift % 3 == 0:
                return Scale("quarter").write(first // 3)
            return Scale("month").write(first)
        if not self._shift:
            return 1970 + numbers
        years = (1970 + numbers).tolist()
        names = [f"FY{y}" if self._shift > 0 else f"{y}/{(y + 1) % 100:02}" for y in years]
        return np.array(names, dtype=object)

    def last_month(self, number: int) -> str:
        following = (number + 1) * _MONTHS[self.span] - self._shift
        return Scale("month").write(np.array([following - 1]))[0]

    @property
    def _shift(self) -> int:
        scale = self.timeline.scale
        if scale.unit == "period":  # pandas names a fiscal year by its end
            freq = scale.dtype.freq
            return 12 - getattr(freq, "startingMonth", getattr(freq, "month", 12))
        return scale.fiscal_shift


def _months(ticks: Ints, scale: Scale) -> Ints:
    """The month, counted from 1970, in which each tick lies on the local clock."""
    if scale.unit in ("number", "quarter", "month"):
        return {"number": 12 * (ticks - 1970), "quarter": 3 * ticks, "month": ticks}[scale.unit]
    if scale.unit == "period":
        moments = scale.write(ticks).to_timestamp(how="end")
    else:
        moments = pd.array(ticks.astype(f"M8[{'D' if scale.unit == 'day' else scale.resolution}]"))
        if scale.unit == "instant" and (zone := getattr(scale.dtype, "tz", None)):
            moments = moments.tz_localize("UTC").tz_convert(zone)
    return 12 * (np.asarray(moments.year, np.int64) - 1970) + moments.month - 1

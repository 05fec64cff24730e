"""Marking the times that `data.exclude` names."""

from dataclasses import replace

import numpy as np
import pandas as pd

from greylab._data.assembly.filters import first_tick, last_tick
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.panel import Panel
from greylab._data.timeline import Ints, Scale
from greylab._data.wording import count, quote, remedy, some, span_text, time_text
from greylab._errors import InputError
from greylab._numerics.arrays import Flags


def with_exclusions(panel: Panel, options: ReadOptions, notes: Notes) -> Panel:
    """The panel with its excluded points marked. Each time must be in some series."""
    if not options.exclude:
        return panel
    series = np.arange(len(panel)).repeat(panel.lengths)
    positions = np.arange(len(series)) - panel.offsets[series]
    codes, ticks = pd.factorize(panel.timeline.ticks_at(series, positions), sort=True)
    times = _Times(ticks, panel.timeline.scale, options.dayfirst)
    excluded = np.any([times.named(item) for item in options.exclude], axis=0)[codes]
    points = count(int(excluded.sum()), "point")
    if len(panel) > 1:
        points += f" of {np.logical_or.reduceat(excluded, panel.offsets[:-1]).sum():,} series"
    notes.add(
        "times-excluded",
        f"Excluded {some(options.exclude, 5)} ({points}): shown, but neither fitted nor scored.",
    )
    return replace(panel, excluded=excluded, exclude=tuple(options.exclude))


class _Times:
    """The distinct times of a panel, in order."""

    def __init__(self, ticks: Ints, scale: Scale, dayfirst: bool | None) -> None:
        self._ticks, self._scale, self._dayfirst = ticks, scale, dayfirst
        self._texts = [time_text(label) for label in scale.write(ticks)]

    def named(self, item: str) -> Flags:
        """Which of them a time or a range `a..b` takes in."""
        start, dots, end = (part.strip() for part in item.partition(".."))
        if dots and not (start and end):
            example = f"{start or self._texts[0]}..{end or self._texts[-1]}"
            raise InputError(
                f"The range {quote(item)} to exclude needs both its ends.",
                remedy("Write it as in {}.", "exclude", example),
            )
        first, last = self._span(start)[0], self._span(end or start)[1]
        if first > last:
            raise InputError(
                f"The range {quote(item)} to exclude ends before it starts.",
                remedy("Write {}.", "exclude", f"{end}..{start}"),
            )
        if not (named := (self._ticks >= first) & (self._ticks <= last)).any():
            span = span_text(self._texts[0], self._texts[-1])
            raise InputError(
                f"There is no {quote(item)} to exclude: the data's times are {span}.",
                remedy("Give {} times that the data has.", "exclude"),
            )
        return named

    def _span(self, time: str) -> tuple[int, int]:
        """The first and the last tick within a time. A year takes in all its months."""
        if self._texts.count(time) == 1:  # as the results write it
            tick = int(self._ticks[self._texts.index(time)])
        elif self._scale.unit != "monthname":
            given = "data.exclude", time, self._scale, self._dayfirst
            return first_tick(*given), last_tick(*given)
        elif time.isdecimal():
            tick = int(self._ticks[0]) + int(time) - 1
        else:
            raise InputError(
                f"The months have no year, and {quote(time)} does not name exactly one of them.",
                remedy("Count the points from 1, as in {}.", "exclude", len(self._ticks)),
            )
        return tick, tick

"""Months and quarters under a year that does not begin in January."""

import calendar
import re
from dataclasses import replace

import numpy as np

from greylab._data.notes import Notes
from greylab._data.timeline import UNREAD, Ints, Times

_YEAR_AND_PART = re.compile(r"(?:fy ?)?(\d{4})(?: ?[/-] ?(\d\d|\d{4}))? (\w+(?:\W+[a-z]+)?\.?)")
_PARTS = {"month": 12, "quarter": 4}


def plain_year(label: str) -> str:
    """Shorten `2020/21 jan` to `2020 jan`. `rolled` then moves it to its calendar year."""
    match = _YEAR_AND_PART.fullmatch(label)
    if not match or (match[2] and not str(int(match[1]) + 1).endswith(match[2])):
        return label
    return f"{match[1]} {match[3]}"


def rolled(times: Times, labels: list[str], notes: Notes) -> Times:
    """The times, in the file's order, with each fiscal year spread over its two calendar years."""
    parts, known = _PARTS.get(times.scale.unit), times.ticks != UNREAD
    found = [match for label in labels if (match := _YEAR_AND_PART.fullmatch(label))]
    if not parts or 2 * len(found) <= len(labels):
        return times
    ticks, spans = times.ticks[known], any(match[2] for match in found)
    first = _first_part(ticks, parts) or _first_part(ticks[::-1], parts)
    if not first and spans and parts == 4:
        notes.add(
            "fiscal-years", "Fiscal quarters are labelled by the year in which their year begins."
        )
        return times
    if not first:  # 2020/21 Jan could then lie in either year
        return Times(np.full_like(times.ticks, UNREAD), times.scale) if spans else times
    ends_in_it = not spans and 2 * first >= parts
    notes.add(
        "fiscal-years",
        f"Each year runs from {calendar.month_name[first * 12 // parts + 1]}, and was read as a "
        f"fiscal year that {'ends' if ends_in_it else 'begins'} in the year named. Times are given "
        "by the calendar; if they are a year off, write each in full, as in 2020-04.",
    )
    moved = times.ticks + parts * ((times.ticks % parts < first) * 1 - ends_in_it)
    scale = replace(times.scale, fiscal_shift=12 * ends_in_it - first * 12 // parts)
    return Times(np.where(known, moved, UNREAD), scale)


def _first_part(ticks: Ints, parts: int) -> int:
    """The part at which the year's name changes, if it passes New Year unchanged; else 0."""
    years, places = np.divmod(ticks, parts)
    follows, renamed = np.diff(places) % parts == 1, np.diff(years) != 0
    if not (follows & ~renamed & (places[1:] == 0)).any():
        return 0
    if not renamed.any():  # one year, or several series of it
        return int(places[0]) if (np.diff(places) % parts <= 1).all() else 0
    firsts = set(places[1:][follows & renamed].tolist())
    return firsts.pop() if len(firsts) == 1 else 0

"""What was read, in words."""

import numpy as np
import pandas as pd

from greylab._data.notes import Notes
from greylab._data.panel import Panel
from greylab._data.roles.points import Points
from greylab._data.timeline import WEEKDAYS, EvenTimeline, UnevenTimeline
from greylab._data.wording import count, listing, quote, remedy, some, span_text, time_text
from greylab._findings import Finding

# Each unit's length in the smallest of its kind, and its adverb.
_MONTHS = {"year": (12, "yearly"), "quarter": (3, "quarterly"), "month": (1, "monthly")}
_DAYS = {"week": (7, "weekly"), "day": (1, "daily")}
_SECONDS = {"day": (86_400, "daily"), "hour": (3600, "hourly"), "minute": (60, "every minute")}
_PERIOD_MONTHS = {"Y": 12, "A": 12, "Q": 3, "M": 1}


def summary(
    panel: Panel, timeline: EvenTimeline | UnevenTimeline, points: Points, name: str
) -> Finding:
    lengths, when = panel.lengths, span_text(*timeline.span(panel.lengths))
    if points.times is None:
        when = f"numbered {when} for want of a time column"
    elif isinstance(timeline, UnevenTimeline):
        when += ", at uneven times"
    else:
        when += f", {' or '.join(frequencies(timeline)[:3])}"
    size = span_text(f"{lengths.min():,}", f"{lengths.max():,}")
    size += " values each" if len(panel) > 1 else " values"
    shown = listing(panel.ids.tolist(), 3)
    text = f"Read {len(panel):,} series ({shown}) from {name}: {when}, {size}."
    if points.source:
        text += f" Source: {points.source}."
    if refused := len(points.ids) - len(panel):
        text += f" {refused:,} more cannot be used."
    return Finding("read", "note", text)


def frequencies(timeline: EvenTimeline) -> list[str]:
    """The series' steps in words, in order of appearance."""
    rules = np.zeros_like(timeline.steps) if timeline.rules is None else np.sign(timeline.rules)
    return list(
        dict.fromkeys(
            _frequency(timeline, int(step), int(rule))
            for rule in pd.unique(rules)
            for step in pd.unique(timeline.steps[rules == rule])[:10]
        )
    )


def step_name(timeline: object) -> str:
    """What to call the step from one point to the next, such as `year`."""
    nouns = {adverb: noun for noun, (_, adverb) in (_MONTHS | _DAYS | _SECONDS).items()}
    found = frequencies(timeline) if isinstance(timeline, EvenTimeline) else []
    return nouns.get(found[0], "step") if len(found) == 1 else "step"


def _frequency(timeline: EvenTimeline, step: int, rule: int) -> str:
    scale = timeline.scale
    if scale.unit == "number":
        return _every(12 * step, _MONTHS) if timeline.counts_years else f"in steps of {step:,}"
    if scale.unit == "period":
        code = scale.dtype.freq.name.partition("-")[0]
        if code[0] in _PERIOD_MONTHS:
            return _every(step * _PERIOD_MONTHS[code[0]], _MONTHS)
        seconds = {"W": 604_800, "D": 86_400, "h": 3600, "min": 60, "s": 1}.get(code)
        return _every_seconds(step * seconds) if seconds else f"in steps of {step:,} {code}"
    if scale.unit == "instant":
        return _every_seconds(step * pd.Timedelta(1, scale.resolution).value / 1e9)
    if scale.unit == "day" and rule == WEEKDAYS:
        return "every weekday" if step == 1 else f"every {step} weekdays"
    if scale.unit == "day" and not rule:
        return _every(step, _DAYS)
    return _every(step * (3 if scale.unit == "quarter" else 1), _MONTHS)


def _every_seconds(seconds: float) -> str:
    if seconds % 60:
        return f"every {seconds:g} s"
    days, rest = divmod(int(seconds), 86_400)
    return _every(int(seconds), _SECONDS) if rest else _every(days, _DAYS)


def _every(step: int, units: dict[str, tuple[int, str]]) -> str:
    if units is _MONTHS and step == 6:
        return "every 6 months"
    unit, (size, adverb) = next(item for item in units.items() if step % item[1][0] == 0)
    return adverb if step == size else f"every {count(step // size, unit)}"


def remark(panel: Panel, timeline: EvenTimeline, notes: Notes) -> None:
    """Note the weekends, the drivers and what was filled in."""
    if timeline.rules is not None and (timeline.rules == WEEKDAYS).any():
        notes.add("weekdays", "The dates leave out weekends, so the forecast does too.")
    if (drivers := panel.drivers) is not None:
        future = f", given {count(panel.ahead, 'point')} ahead" if panel.ahead else ""
        notes.add("drivers-read", f"Drivers: {listing(drivers.names)}{future}.")
        if drivers.filled is not None:
            gaps = count(drivers.filled.sum(), "missing driver value")
            notes.add("interpolated", f"Filled {gaps} by linear interpolation.")
    if panel.filled is not None:
        places = np.flatnonzero(panel.filled)
        owners = panel.offsets.searchsorted(places[:6], "right") - 1
        times = [time_text(t) for t in timeline.labels(owners, places[:6] - panel.offsets[owners])]
        if len(panel) > 1:
            times = [f"{quote(panel.ids[s])} {t}" for s, t in zip(owners, times, strict=True)]
        gaps = count(len(places), "missing value")
        notes.add("interpolated", f"Filled {gaps} by linear interpolation: {some(times, 5)}.")
        filled = np.add.reduceat(panel.filled, panel.offsets[:-1], dtype=np.int64)
        if mostly := panel.ids[2 * filled > panel.lengths].tolist():
            message = f"Most values of {listing(mostly, 3)} are interpolated."
            notes.add("mostly-interpolated", message, remedy("See {}.", "start"))

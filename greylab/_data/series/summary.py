"""What was read, in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from greylab._data.panel import Panel
from greylab._data.roles.points import Points
from greylab._data.timeline import WEEKDAYS, EvenTimeline
from greylab._data.wording import count, listing, quote, span_text, time_text

# Each unit's length in the smallest of its kind, and its adverb.
_MONTHS = {"year": (12, "yearly"), "quarter": (3, "quarterly"), "month": (1, "monthly")}
_DAYS = {"week": (7, "weekly"), "day": (1, "daily")}
_SECONDS = {"day": (86_400, "daily"), "hour": (3600, "hourly"), "minute": (60, "every minute")}
_PERIOD_MONTHS = {"Y": 12, "A": 12, "Q": 3, "M": 1}


def summary(panel: Panel, timeline: EvenTimeline, points: Points, name: str) -> str:
    lengths, shown = panel.lengths, listing(panel.ids[:3].tolist())
    if len(panel) > 3:
        shown += f" and {len(panel) - 3:,} more"
    size = f"{span_text(f'{lengths.min():,}', f'{lengths.max():,}')} values"
    size += " each" * (len(panel) > 1)
    when = f"{span_text(*timeline.span(lengths))}, {' or '.join(frequencies(timeline)[:3])}"
    if points.times is None:
        when = f"numbered {span_text(*timeline.span(lengths))} for want of a time column"
    source = f" Source: {points.source}." if points.source else ""
    refused = f" {len(panel.failures):,} more cannot be used." if panel.failures else ""
    return f"Read {len(panel):,} series ({shown}) from {name}: {when}, {size}.{source}{refused}"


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


def remarks(panel: Panel, timeline: EvenTimeline) -> Iterator[str]:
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
        times = [time_text(t) for t in timeline.labels(owners, places[:5] - panel.offsets[owners])]
        if len(panel) > 1:
            times = [f"{quote(panel.ids[s])} {t}" for s, t in zip(owners, times, strict=True)]
        yield (
            f"Filled {count(len(places), 'missing value')} by linear interpolation: "
            f"{', '.join(times)}{', ...' if len(places) > 5 else ''}."
        )
        filled = np.add.reduceat(panel.filled, panel.offsets[:-1], dtype=np.int64)
        if mostly := panel.ids[2 * filled > panel.lengths].tolist():
            yield f"Most values of {listing(mostly, 3)} are interpolated; see data.start=."

"""Checking the times, and finding each series' step."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from greylab._data.assembly.faults import Faults
from greylab._data.timeline import UNREAD, EvenTimeline, Ints, Scale, fit_calendars, gaps_before
from greylab._data.wording import quote, remedy, span_text
from greylab._limits import MAX_POINTS
from greylab._pipeline.conf import recommended_model
from greylab._remedies import Remedy


def check_times(faults: Faults) -> None:
    rows = faults.rows
    if not (unread := rows.ticks == UNREAD).any():
        return
    for series, row in faults.first(unread):
        place, time, _ = faults.cite(row)
        message, mend = (
            f"The time is missing in {place}.",
            "Fill it in; if the row is a total or a note, delete it",
        )
        if time:
            message = f"The time {quote(time)} cannot be read in {place}."
            mend = "Write all times alike, such as 2020, 2020Q1, 2020-01 or 2020-01-31"
        advice = remedy(f"{mend}; or name the time column with {{}}.", "time")
        faults.add("time-unreadable", series, message, advice)
    spoilt = np.isin(rows.owners(), list(faults.causes))
    faults.rows = replace(rows, ticks=np.where(spoilt, 0, rows.ticks))


def check_steps(faults: Faults, interpolate: bool) -> tuple[EvenTimeline, Ints]:
    """Each series' step, and its length with any skipped periods counted in.

    This is the one place that asks for even spacing. It leaves dates recounted by their calendar.
    """
    scale = faults.points.times.scale if faults.points.times else Scale()
    ticks, offsets, rules = faults.rows.ticks, faults.rows.offsets, None
    starts, lengths = offsets[:-1], np.diff(offsets)
    if scale.unit == "day":
        ticks, rules = fit_calendars(ticks, offsets)
        faults.rows = replace(faults.rows, ticks=ticks)
    gaps = gaps_before(ticks, offsets)
    timeline = EvenTimeline(scale, ticks[starts], gaps[starts], rules)
    changes = gaps[1:] != gaps[:-1]
    changes[starts[1:] - 1] = False
    if timeline.steps.all() and not changes.any():
        return timeline, lengths

    later = np.ones(len(gaps), dtype=bool)
    later[starts] = False
    report_repeats(faults, gaps)
    steps = np.maximum(np.gcd.reduceat(gaps, starts), 1)
    timeline = replace(timeline, steps=steps)
    if scale.unit in ("day", "instant"):
        _report_uneven(faults, timeline, gaps, np.append(False, changes))
    spans = (ticks[offsets[1:] - 1] - ticks[starts]) // steps + 1
    skips = later & (gaps > np.repeat(steps, lengths))
    huge = np.repeat(spans > np.maximum(MAX_POINTS, lengths), lengths)
    widest = gaps == np.repeat(np.maximum.reduceat(gaps, starts), lengths)
    for series, row in faults.first(skips & huge & widest):
        faults.add(
            "period-skipped",
            series,
            f"The gap between {faults.where(row - 1)} and {faults.where(row)} is too long to "
            f"fill: a series may have {MAX_POINTS:,} points. Correct the times.",
        )
    if not interpolate:
        _report_skips(faults, timeline, skips)
    return timeline, spans


def report_repeats(faults: Faults, gaps: Ints) -> None:
    repeated = gaps == 0
    repeated[faults.rows.offsets[:-1]] = False
    for series, row in faults.first(repeated):
        (earlier, _, _), (place, time, _) = faults.cite(row - 1), faults.cite(row)
        places = place if place == earlier else f"{earlier} and {place}"
        faults.add(
            "period-repeated",
            series,
            f"The period {time} is repeated, in {places}.",
            remedy(
                "Correct or delete one; if the table "
                "holds several series, name the columns that tell them apart with {}.",
                "id",
            ),
        )


def _report_uneven(
    faults: Faults, timeline: EvenTimeline, gaps: Ints, changes: NDArray[np.bool_]
) -> None:
    """Refuse uneven dates, which would pass for a daily series with most days left out."""
    offsets = faults.rows.offsets
    least, most = (extreme.reduceat(gaps, offsets[:-1]) for extreme in (np.minimum, np.maximum))
    uneven = (least > timeline.steps) & (True if timeline.rules is None else timeline.rules <= 0)
    for series, row in faults.first(np.repeat(uneven, np.diff(offsets)) & changes):
        # Numbered rows keep the file's order, and stand for times only if those are nearly even.
        nearly = faults.rows.origin is None and len(least) == 1 and most[0] <= 1.5 * least[0]
        advice = Remedy("Correct the times.")
        if nearly:
            advice = remedy(
                "Correct the times, or set {} to number the rows instead.", "time", "none"
            )
        message = f"The times are not evenly spaced: the step changes at {faults.where(row)}."
        faults.add("times-uneven", series, message, advice + _keep_uneven())


def _report_skips(faults: Faults, timeline: EvenTimeline, skips: NDArray[np.bool_]) -> None:
    found, ticks = list(faults.first(skips)), faults.rows.ticks
    owners, rows = np.array(found, dtype=np.int64).reshape(-1, 2).T
    firsts = timeline.write(owners, ticks[rows - 1] + timeline.steps[owners])
    lasts = timeline.write(owners, ticks[rows] - timeline.steps[owners])
    for (series, row), first, last in zip(found, firsts, lasts, strict=True):
        span = span_text(first, last)
        advice = faults.gap_remedy(series, timeline, "Add what is missing")
        fault = f"The period {span} is" if first == last else f"The periods {span} are"
        message = f"{fault} skipped between {faults.where(row - 1)} and {faults.where(row)}."
        faults.add(
            "period-skipped",
            series,
            message,
            advice if advice.settings else advice + _keep_uneven(),
        )


def _keep_uneven() -> Remedy:
    settings = {"model": recommended_model(uneven=True), "data.uneven": True}
    return Remedy("To fit them as they are, take {}.", settings)

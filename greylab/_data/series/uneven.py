"""Series whose times are kept as they are, however they are spaced."""

from dataclasses import replace

import numpy as np
import pandas as pd

from greylab._data.cells.periods import parse_times
from greylab._data.options import ReadOptions
from greylab._data.panel import Panel
from greylab._data.series.faults import Faults
from greylab._data.series.rows import Rows, offsets_of, past
from greylab._data.series.steps import report_repeats
from greylab._data.series.values import check_lengths, check_values
from greylab._data.timeline import UNREAD, Ints, Scale, UnevenTimeline, gaps_before
from greylab._data.wording import count, listing, span_text
from greylab._errors import InputError


def check_uneven(faults: Faults, options: ReadOptions, notes: list[str]) -> UnevenTimeline:
    """Leaves the rows with a value in `faults.rows`. Closing rows with none are the future."""
    points, rows = faults.points, faults.rows
    if points.times is None or points.drivers or options.period not in (None, 1):
        raise InputError(
            "data.uneven=true needs a time column, which data.time= names, and takes neither "
            "drivers nor a period."
        )
    report_repeats(faults, gaps_before(rows.ticks, rows.offsets))
    present = rows.present(points)
    going = rows.reach(present)[1]
    if blanks := int((~present & going).sum()):
        notes.append(f"Left out {count(blanks, 'time')} with no value.")
    rows = rows.where(present | ~going)
    faults.rows = past(points, rows)
    check_values(faults, None, interpolate=True)
    check_lengths(faults, np.diff(faults.rows.offsets))
    scale = points.times.scale
    if options.future_times is None:
        return UnevenTimeline(scale, rows.offsets, rows.ticks)
    return _with_future(faults.rows, scale, _future_ticks(options, scale))


def _future_ticks(options: ReadOptions, scale: Scale) -> Ints:
    given = options.future_times
    labels = (
        given.strip("[]").split(",")
        if isinstance(given, str)
        else np.ravel(np.array(given, object)).tolist()
    )
    times = parse_times(pd.Series(labels, dtype=object).infer_objects(), options.dayfirst, [])
    alike = (times.scale.unit, times.scale.resolution) == (
        scale.unit,
        scale.resolution,
    ) or times.scale.unit == scale.unit != "instant"
    if not alike or not len(labels) or (times.ticks == UNREAD).any():
        raise InputError(
            f"data.future_times={given} is not written as the data's times are. Write them alike."
        )
    return times.ticks


def _with_future(rows: Rows, scale: Scale, future: Ints) -> UnevenTimeline:
    last = rows.ticks[rows.offsets[1:] - 1]
    if (np.diff(future, prepend=last.max()) <= 0).any():
        raise InputError("data.future_times must rise, from after the last value of the data.")
    ticks = np.insert(rows.ticks, rows.offsets[1:].repeat(len(future)), np.tile(future, len(last)))
    return UnevenTimeline(scale, offsets_of(np.diff(rows.offsets) + len(future)), ticks)


def summarized(panel: Panel, timeline: UnevenTimeline, name: str, notes: list[str]) -> Panel:
    lengths = panel.lengths
    first, last = (
        timeline.ticks[timeline.offsets[:-1]],
        timeline.ticks[timeline.offsets[:-1] + lengths - 1],
    )
    span = span_text(*timeline.scale.write(np.array([first.min(), last.max()])))
    read = (
        f"Read {len(panel):,} series ({listing(panel.ids.tolist(), 3)}) from {name}: {span}, at "
        f"uneven times, {span_text(lengths.min(), lengths.max())} values."
    )
    future = "Future times go on by the last gap. Closing rows with no value name others."
    return replace(panel, notes=(read, *notes, *[future] * (not panel.ahead)))

"""Series whose times are kept as they are, however they are spaced."""

import numpy as np
import pandas as pd

from greylab._data.assembly.faults import Faults
from greylab._data.assembly.sorted_points import Rows, offsets_of, past
from greylab._data.assembly.time_checks import report_repeats
from greylab._data.assembly.value_checks import check_lengths, check_values
from greylab._data.cells.periods import parse_times
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.timeline import UNREAD, Ints, Scale, UnevenTimeline, gaps_before
from greylab._data.wording import count, remedy
from greylab._errors import InputError


def check_uneven(faults: Faults, options: ReadOptions, notes: Notes) -> UnevenTimeline:
    """Check the series, and keep their rows with a value. Closing rows with none are the future."""
    points, rows = faults.points, faults.rows
    if points.times is None or points.drivers or options.period not in (None, 1):
        raise InputError(
            "Uneven times need a time column, and take neither drivers nor a period.",
            remedy("{} names the time column.", "time"),
        )
    report_repeats(faults, gaps_before(rows.ticks, rows.offsets))
    present = rows.present(points)
    going = rows.reach(present)[1]
    if blanks := int((~present & going).sum()):
        notes.add("blanks-left-out", f"Left out {count(blanks, 'time')} with no value.")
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
    times = parse_times(pd.Series(labels, dtype=object).infer_objects(), options.dayfirst, Notes())
    alike = (times.scale.unit, times.scale.resolution) == (
        scale.unit,
        scale.resolution,
    ) or times.scale.unit == scale.unit != "instant"
    if not alike or not len(labels) or (times.ticks == UNREAD).any():
        raise InputError(
            f"data.future_times is {given}, which is unlike the data's times. Write them alike."
        )
    return times.ticks


def _with_future(rows: Rows, scale: Scale, future: Ints) -> UnevenTimeline:
    last = rows.ticks[rows.offsets[1:] - 1]
    if (np.diff(future, prepend=last.max()) <= 0).any():
        raise InputError("data.future_times must rise, from after the last value of the data.")
    ticks = np.insert(rows.ticks, rows.offsets[1:].repeat(len(future)), np.tile(future, len(last)))
    return UnevenTimeline(scale, offsets_of(np.diff(rows.offsets) + len(future)), ticks)

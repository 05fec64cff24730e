"""The one route by which the points of any input become a panel."""

from dataclasses import replace

import numpy as np

from greylab._data.assembly.description import frequencies, remark, summary
from greylab._data.assembly.exclusions import with_exclusions
from greylab._data.assembly.faults import Faults
from greylab._data.assembly.filling import fill, fill_drivers
from greylab._data.assembly.filters import keep_series, keep_span
from greylab._data.assembly.running_totals import with_running_totals
from greylab._data.assembly.scenarios import each_scenario, joined
from greylab._data.assembly.sorted_points import Rows, arrange, offsets_of, past, thin, trim
from greylab._data.assembly.time_checks import check_steps, check_times
from greylab._data.assembly.uneven_times import check_uneven
from greylab._data.assembly.value_checks import check_drivers, check_lengths, check_values
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.panel import Panel
from greylab._data.roles.points import Points
from greylab._data.timeline import EvenTimeline
from greylab._data.wording import listing
from greylab._errors import InputError
from greylab._limits import MAX_ROWS


def assemble(points: Points, options: ReadOptions, name: str, notes: Notes) -> Panel:
    if points.scenarios is not None:
        parts = each_scenario(points)
        return joined({key: assemble(part, options, name, Notes(notes)) for key, part in parts})
    interpolate = options.missing == "interpolate"
    points, rows = _select(points, options, notes)
    faults = Faults(points, rows)
    check_times(faults)
    if options.uneven:
        return _uneven(faults, options, name, notes)
    timeline, spans = check_steps(faults, interpolate)
    check_drivers(faults, interpolate)
    every_row = rows = faults.rows
    lengths = spans
    if points.drivers:
        rows = faults.rows = past(points, rows)
        lengths = (rows.ticks[rows.offsets[1:] - 1] - timeline.first) // timeline.steps + 1
    check_values(faults, timeline, interpolate)
    check_lengths(faults, lengths)

    ids = points.ids
    if not (kept := faults.sound()).all():
        rows, every_row, spans = rows.of_series(kept), every_row.of_series(kept), spans[kept]
        ids, timeline, lengths = ids[kept], timeline.select(kept), lengths[kept]
    _check_frequency(timeline, options.frequency)

    offsets = offsets_of(lengths)
    if spans.sum() > MAX_ROWS:
        raise InputError(
            f"The series have {spans.sum():,} points in all; the limit is {MAX_ROWS:,}. "
            "Split the table, or correct the times."
        )
    values, filled = fill(rows, timeline, offsets) if interpolate else (rows.values, None)
    if not values.flags.owndata:
        values = values.copy()  # the caller may go on to change its frame
    periods = np.full(len(ids), options.period) if options.period else timeline.periods()
    drivers = (
        fill_drivers(points, every_row, timeline, offsets_of(spans)) if points.drivers else None
    )
    undated = not options.period and timeline.scale.unit == "number" and not timeline.counts_years
    panel = Panel(ids, offsets, values, timeline, periods, filled, drivers, undated)
    remark(panel, timeline, notes)
    panel = with_running_totals(replace(panel, measure=points.measure), options, notes)
    panel = with_exclusions(panel, options, notes)
    first = summary(panel, timeline, points, name)
    return replace(panel, findings=(first, *notes, *faults.failures()), id_parts=points.id_parts)


def _uneven(faults: Faults, options: ReadOptions, name: str, notes: Notes) -> Panel:
    timeline, kept = check_uneven(faults, options, notes), faults.sound()
    rows, timeline = faults.rows.of_series(kept), timeline.select(kept)
    panel = Panel(faults.points.ids[kept], rows.offsets, rows.values, timeline, timeline.periods())
    if not panel.ahead:
        notes.add(
            "future-times",
            "Future times go on by the last gap. Closing rows with no value name others.",
        )
    panel = with_exclusions(panel, options, notes)
    first = summary(panel, timeline, faults.points, name)
    return replace(
        panel, findings=(first, *notes, *faults.failures()), id_parts=faults.points.id_parts
    )


def _select(points: Points, options: ReadOptions, notes: Notes) -> tuple[Points, Rows]:
    rows = arrange(points, notes)
    if options.series is not None:
        points, rows = keep_series(points, rows, options.series)
    if options.start is not None or options.end is not None:
        points, rows = keep_span(points, rows, options, notes)
    if options.frequency is not None:
        held = np.logical_or.reduceat(rows.present(points), rows.offsets[:-1])
        if held.any() and not held.all():
            empty = listing(points.ids[~held].tolist(), 3)
            notes.add("series-left-out", f"Left out {empty}: no values by {options.frequency}.")
            points, rows = replace(points, ids=points.ids[held]), rows.of_series(held)
    if points.ragged and not options.uneven:
        rows = trim(points, rows, notes)
        if points.times is not None and not points.drivers and options.missing == "refuse":
            rows = thin(points, rows, notes)
    return points, rows


def _check_frequency(timeline: EvenTimeline, wanted: str | None) -> None:
    if wanted is not None and not any(wanted in words for words in frequencies(timeline)):
        raise InputError(
            f"The times are {frequencies(timeline)[0]}, not by {wanted}. Leave data.frequency "
            "out: it chooses among the rows, and does not sum or split them."
        )

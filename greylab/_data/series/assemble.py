"""The one route by which the points of any input become a panel."""

from dataclasses import replace

import numpy as np

from greylab._data.options import ReadOptions
from greylab._data.panel import Panel
from greylab._data.roles.points import Points
from greylab._data.series.faults import Faults
from greylab._data.series.filling import fill, fill_drivers
from greylab._data.series.rows import Rows, arrange, offsets_of, past, thin, trim
from greylab._data.series.selection import keep_series, keep_span
from greylab._data.series.steps import check_steps, check_times
from greylab._data.series.summary import frequencies, remarks, summary
from greylab._data.series.uneven import check_uneven, summarized
from greylab._data.series.values import check_drivers, check_lengths, check_values
from greylab._data.timeline import EvenTimeline
from greylab._data.wording import listing, quote
from greylab._errors import Failure, InputError
from greylab._limits import MAX_ROWS


def assemble(points: Points, options: ReadOptions, name: str, notes: list[str]) -> Panel:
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
    if failures := _failures(faults):
        kept = np.ones(len(ids), dtype=bool)
        kept[list(faults.causes)] = False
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
    panel = Panel(ids, offsets, values, timeline, periods, filled, drivers, undated, failures)
    first = summary(panel, timeline, points, name)
    return replace(
        panel, notes=(first, *notes, *remarks(panel, timeline)), id_parts=points.id_parts
    )


def _uneven(faults: Faults, options: ReadOptions, name: str, notes: list[str]) -> Panel:
    timeline = check_uneven(faults, options, notes)
    failures, kept = _failures(faults), np.ones(len(faults.points.ids), dtype=bool)
    kept[list(faults.causes)] = False
    rows, timeline = faults.rows.of_series(kept), timeline.select(kept)
    ids, periods = faults.points.ids[kept], timeline.periods()
    panel = Panel(ids, rows.offsets, rows.values, timeline, periods, failures=failures)
    return summarized(replace(panel, id_parts=faults.points.id_parts), timeline, name, notes)


def _select(points: Points, options: ReadOptions, notes: list[str]) -> tuple[Points, Rows]:
    rows = arrange(points, notes)
    if options.series is not None:
        points, rows = keep_series(points, rows, options.series)
    if options.start is not None or options.end is not None:
        points, rows = keep_span(points, rows, options, notes)
    if options.frequency is not None:
        held = np.logical_or.reduceat(rows.present(points), rows.offsets[:-1])
        if held.any() and not held.all():
            empty = listing(points.ids[~held].tolist(), 3)
            notes.append(f"Left out {empty}: no values by {options.frequency}.")
            points, rows = replace(points, ids=points.ids[held]), rows.of_series(held)
    if points.ragged and not options.uneven:
        rows = trim(points, rows, notes)
        if points.times is not None and not points.drivers and options.missing == "refuse":
            rows = thin(points, rows, notes)
    return points, rows


def _failures(faults: Faults) -> tuple[Failure, ...]:
    """The series that are refused. If that is all of them, so is the input."""
    ids = faults.points.ids
    failures = tuple(
        Failure(_scalar(ids[at]), cause) for at, cause in sorted(faults.causes.items())
    )
    if len(failures) < len(ids):
        return failures
    if len(failures) == 1:
        raise InputError(failures[0].cause)
    name, cause, _ = next((f for f in failures if f.unique_id in faults.points.faults), failures[0])
    raise InputError(f"None of the {len(failures):,} series can be used. {quote(name)}: {cause}")


def _check_frequency(timeline: EvenTimeline, wanted: str | None) -> None:
    if wanted is not None and not any(wanted in words for words in frequencies(timeline)):
        raise InputError(
            f"The times are {frequencies(timeline)[0]}, not by {wanted}. Leave data.frequency "
            "out: it chooses among the rows, and does not sum or split them."
        )


def _scalar(item: object) -> object:
    return item.item() if isinstance(item, np.number | np.bool_) else item

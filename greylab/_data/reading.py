"""One reading of a source with given settings: its series or its refusal, and any doubts."""

from dataclasses import dataclass, field, replace

from greylab._data.assembly.assemble import assemble
from greylab._data.assembly.joined_tables import join_tables
from greylab._data.cells.addresses import range_text
from greylab._data.cells.grid import Grid
from greylab._data.doubts import Doubt, find_doubts
from greylab._data.logs import sum_log
from greylab._data.notation import find_notations
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.panel import Panel
from greylab._data.roles.columns import NoTimesError
from greylab._data.roles.layouts import list_points
from greylab._data.roles.points import Points
from greylab._data.roles.stacked import table_spans
from greylab._data.roles.table import Table
from greylab._data.roles.time_columns import holds_times
from greylab._data.sources import Source
from greylab._data.timeline import Times
from greylab._data.wording import remedy
from greylab._errors import InputError


@dataclass
class Reading:
    """What there is of a reading. It stops at its first error."""

    source: Source
    options: ReadOptions
    notes: Notes = field(default_factory=Notes)
    grid: Grid | None = None
    table: Table | None = None
    points: Points | None = None
    panel: Panel | None = None
    error: InputError | None = None
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def passes(self) -> bool:
        """Whether it gives series, and nothing grave speaks against them."""
        return self.error is None and not any(doubt.grave for doubt in self.doubts)

    @property
    def failed(self) -> int:
        """How many of its series are refused."""
        return sum(each.severity == "failure" for each in self.result().findings)

    def result(self) -> Panel:
        if self.panel is None:
            raise self.error or ValueError("The reading has not been made.")
        return self.panel


def read_once(source: Source, options: ReadOptions, stacked: Grid | None = None) -> Reading:
    """Read a source as one table, or this grid of it as several, one below the other."""
    reading = Reading(source, options, grid=stacked)
    notes = reading.notes
    try:
        if stacked:
            points = _stacked_points(source, stacked, options, notes)
        else:
            reading.table, reading.grid = source.table(options, notes)
            points = _points(reading.table, options, notes)
        if source.is_file and points.times is not None and points.times.scale.unit != "period":
            as_text = replace(points.times.scale, dtype=None)
            points = replace(points, times=Times(points.times.ticks, as_text))
        reading.points = points
        panel = assemble(points, options, source.name, notes)
    except InputError as error:
        reading.error = error
        return reading
    reading.panel = replace(panel, notations=find_notations(points)) if source.is_file else panel
    reading.doubts = find_doubts(points, panel, options, reading.grid, notes)
    return reading


def table_ranges(grid: Grid) -> list[str]:
    """The range of each of the tables that stand one below the other."""
    right = grid.left + grid.shape[1] - 1
    return [range_text(top, grid.left, bottom, right) for top, bottom in table_spans(grid)]


def _points(table: Table, options: ReadOptions, notes: Notes) -> Points:
    return sum_log(table, options, notes) if options.sum else list_points(table, options, notes)


def _stacked_points(source: Source, grid: Grid, options: ReadOptions, notes: Notes) -> Points:
    tables, titles = list[Points](), list[str]()
    for address, (top, bottom) in zip(table_ranges(grid), table_spans(grid), strict=True):
        own, points = Notes(), None
        table, _ = source.table(replace(options, range=address), own)
        try:
            points = _points(table, options, own)
        except InputError as error:
            if not isinstance(error, NoTimesError) and _has_times(table):
                raise
        if (
            points is None
            or points.times is None
            or (tables and _are_counted(points.times) != _are_counted(tables[0].times))
        ):
            notes.add("rows-skipped", f"Skipped the table in {address}, which has no times.")
            notes.skip("a table with no times", range(top, bottom + 1))
            continue
        tables.append(points)
        titles.append(table.title)
        notes += [note for note in own if note not in notes]
        notes.used += own.used
        notes.skipped += own.skipped
    if not tables:
        raise NoTimesError("None of the sheet's tables has times.")
    if len(tables) == 1:
        return tables[0]
    notes.add(
        "layout-guessed",
        f"Read {len(tables)} tables that stand one below the other.",
        remedy("{} reads the first alone.", "range", table_ranges(grid)[0]),
    )
    return join_tables(tables, titles)


def _has_times(table: Table) -> bool:
    return bool(table.periods.any()) or holds_times(table, range(min(len(table.names), 3)))


def _are_counted(times: Times | None) -> bool:
    return times is None or (times.scale.unit == "number" and times.ticks.max() < 1000)

"""What becomes of a reading that is doubted or refused: a better one, or advice that was tried."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from greylab._data.assembly.faults import SeriesError
from greylab._data.cells.addresses import range_text
from greylab._data.cells.grid import Grid
from greylab._data.doubts import find_doubts
from greylab._data.logs import sum_settings
from greylab._data.options import LAYOUTS, ReadOptions
from greylab._data.reading import Reading, read_once, table_ranges
from greylab._data.roles.columns import NoTimesError
from greylab._data.roles.time_columns import holds_times
from greylab._data.sources import CellSource, Source
from greylab._data.timeline import UNREAD
from greylab._data.wording import listing, quote, remedy, setting
from greylab._errors import InputError
from greylab._findings import Finding
from greylab._remedies import Remedy

Settings = Mapping[str, Any]

_OF_TIMES = ("time-unreadable", "times-uneven", "period-repeated", "period-skipped")
_OF_LAYOUT = (
    "time-unreadable",
    "period-repeated",
    "not-a-number",
    "too-few-points",
    "name-missing",
)
_MOST_CELLS = 200_000  # of a sheet in which every layout is tried
_MOST_SHEETS = 10
_BY_HAND = Remedy(
    "Correct the file, or say where the table is and how it runs with {}, {} and {}.",
    *map(setting, ("range", "header_rows", "layout")),
)


def best_reading(source: Source, options: ReadOptions) -> Reading:
    """Read a source. A reading in doubt gives way to one that passes, or is refused."""
    first = read_once(source, options)
    if first.passes and not first.failed:
        return _with_warnings(first)
    for rival in _rivals(first):
        if rival.passes and (not first.passes or rival.failed < first.failed):
            return _with_warnings(rival)
        if isinstance(rival.error, NoTimesError) and (refusal := _without_times(first)):
            raise refusal
    if first.passes:
        return _with_warnings(first)
    raise _doubted(first) if first.error is None else _refused(first, first.error)


def _tried(reading: Reading, settings: Settings) -> Reading:
    own = {key[5:]: value for key, value in settings.items() if key.startswith("data.")}
    try:
        return read_once(reading.source, replace(reading.options, **own))
    except InputError as error:  # the settings contradict one another
        return Reading(reading.source, reading.options, error=error)


def _is_dated(reading: Reading) -> bool:
    """Whether a reading that nobody asked for is good enough to be taken or offered."""
    return reading.passes and not reading.result().undated and not reading.failed


def _rivals(first: Reading) -> Iterator[Reading]:
    """The readings that may take the place of the first unasked, since little else can be meant."""
    source, options, grid = first.source, first.options, first.grid
    guessed = options.range is options.header_rows is options.scenario is None
    if grid is not None and guessed and len(table_ranges(grid)) > 1:
        yield read_once(source, options, stacked=grid)
    if first.passes:
        return
    code = first.error.code if isinstance(first.error, SeriesError) else None
    if code in _OF_TIMES and not options.uneven:
        for other in _other_times(first):
            if _is_dated(rival := _tried(first, other)) and not _is_forced(other, rival):
                fact = (
                    f"Took the times from {quote(other['data.time'])}, as the first choice failed."
                )
                yield _noted(rival, "layout-guessed", fact, remedy("{} chooses others.", "time"))
    no_series = code in _OF_LAYOUT or isinstance(first.error, NoTimesError) or first.doubts
    if grid is not None and guessed and no_series and options.sheet is None:
        # A sheet of contents has fewer numbers than those that it lists.
        for sheet in _other_sheets(first):
            rival = _tried(first, sheet)
            if _is_dated(rival) and len(rival.result().values) > grid.figure.sum():
                fact = f"Read the sheet {quote(sheet['data.sheet'])}, as the first holds no series."
                yield _noted(rival, "sheet-chosen", fact, remedy("{} chooses another.", "sheet"))


def _other_times(reading: Reading) -> list[Settings]:
    layout = reading.points.layout if reading.points else None
    if layout is None or not layout.time or reading.options.time is not None:
        return []
    columns = [c for c in range(min(len(layout.table.names), 20)) if c not in layout.time]
    found = (c for c in columns if holds_times(layout.table, [c]))
    return [setting("time", layout.table.titles[column]) for column in islice(found, 3)]


def _other_sheets(reading: Reading) -> list[Settings]:
    sheets = reading.source.other_sheets if isinstance(reading.source, CellSource) else []
    return [{"data.sheet": name} for name in sheets[:_MOST_SHEETS]]


def _noted(
    reading: Reading, code: str, message: str, advice: Remedy, severity: Any = "note"
) -> Reading:
    panel = reading.result()
    findings = (*panel.findings, Finding(code, severity, message, advice))
    return replace(reading, panel=replace(panel, findings=findings))


def _with_warnings(reading: Reading) -> Reading:
    """Warn of a slight doubt, or of a log, if the settings that it points to give a reading."""
    for doubt in reading.doubts:
        if _tried(reading, doubt.instead).passes:
            advice = Remedy("Give times such as 2020-01, or accept it with {}.", _as_read(reading))
            if doubt.instead:
                advice = Remedy(
                    "If they are its parts, set {}; if not, {}.", doubt.instead, _as_read(reading)
                )
            return _noted(
                reading, "reading-doubted", f"In this reading {doubt.fact}.", advice, "warning"
            )
    at_odd_times = sum(each.code in _OF_TIMES for each in reading.result().findings)
    if at_odd_times > len(reading.result()) and (summing := _summing(reading)):
        return _noted(reading, "reading-doubted", "Most series are refused.", summing, "warning")
    return reading


def _as_read(reading: Reading) -> Settings:
    """The setting that accepts a reading as it is."""
    layout = reading.points.layout if reading.points else None
    return setting("layout", layout.direction if layout else "down")


def _doubted(first: Reading) -> InputError:
    """Refuse a reading, and give the setting for it and for each other."""
    doubt = next(doubt for doubt in first.doubts if doubt.grave)
    pointed = [(doubt.instead, _tried(first, doubt.instead))] if doubt.instead else []
    found = [pair for pair in pointed if pair[1].passes] or _other_ways(first)
    own = _as_read(first)
    return InputError(
        f"The reading is in doubt: {doubt.fact}.",
        _choose([*found, (own, _tried(first, own))]) or _BY_HAND,
    )


def _without_times(first: Reading) -> InputError | None:
    """Refuse stacked tables of places or things, whose second header seemed a faulty value."""
    error, grid = first.error, first.grid
    if grid is None or not isinstance(error, SeriesError) or error.code != "not-a-number":
        return None
    tables = listing(table_ranges(grid), 3)
    advice = Remedy("If it is a header, none of the tables in {} has times. Add them.", tables)
    return InputError(error.message, error.remedy + advice if error.remedy else advice)


def _refused(first: Reading, error: InputError) -> InputError:
    """The refusal, with only such settings as give a reading."""
    advice = error.remedy
    choices = advice.choices if advice else []
    outcomes = [_pursued(first, choice) for choice in choices]
    working = [(settings, reading) for settings, reading in outcomes if reading.passes]
    message = error.message
    if [settings for settings, _ in working] != choices:
        advice = _choose(working)
    if summing := _summing(first):
        advice = summing + advice if advice and working else summing
    elif not working and getattr(error, "code", _OF_LAYOUT[0]) in _OF_LAYOUT:
        other = _choose(_other_ways(first) or _counted_ways(first))
        advice = advice + other if advice and other else advice or other
    if choices and advice is None:
        later = next((r.error.message for _, r in outcomes if r.error), message)
        message += f" Beyond that: {later}" if later != message else ""
        advice = _BY_HAND
    return (
        InputError(message, advice)
        if type(error) in (InputError, SeriesError, NoTimesError)
        else error
    )


def _pursued(first: Reading, settings: Settings, depth: int = 2) -> tuple[Settings, Reading]:
    """Try settings. If they lead to another refusal, add what that one offers."""
    reading = _tried(first, settings)
    further = reading.error.remedy.settings if reading.error and reading.error.remedy else {}
    if depth and further and further.keys().isdisjoint(settings):
        return _pursued(first, {**settings, **further}, depth - 1)
    return settings, reading


def _summing(reading: Reading) -> Remedy | None:
    if reading.table is None or reading.options.sum:
        return None
    settings = sum_settings(reading.table, reading.options)
    if not settings or not _tried(reading, settings).passes:
        return None
    text = (
        "If each row is a sale or an event, add them up with {}; {} gives a series for each name."
    )
    return Remedy(text, settings, setting("id"))


def _other_ways(first: Reading) -> list[tuple[Settings, Reading]]:
    """Search for settings that give dated series, and keep one for each different reading."""
    options, grid = first.options, first.grid
    if first.table is None or len(first.table.rows) * len(first.table.names) > _MOST_CELLS:
        return []
    ways: list[Settings] = [*_other_times(first)]
    if grid is not None and options.range is None:
        ways += [setting("range", address) for address in _blocks(grid)[:6]]
    if options.layout is None:
        ways += [setting("layout", layout) for layout in LAYOUTS]
    if grid is not None and options.header_rows is None:
        ways += [setting("header_rows", rows) for rows in (1, 2, 3, 4)]
    if options.sheet is None:
        ways += _other_sheets(first)
    found: dict[object, tuple[Settings, Reading]] = {}
    for way in ways:
        settings, reading = _pursued(first, way, depth=1)
        fresh = first.panel is None or not _same(reading, first)
        if fresh and _is_dated(reading) and not _is_forced(settings, reading):
            # A taller header than is needed would swallow values.
            key = "header" if "data.header_rows" in way else reading.result().values.tobytes()
            found.setdefault(key, (settings, reading))
        if len(found) == 3:
            break
    return list(found.values())


def _counted_ways(first: Reading) -> list[tuple[Settings, Reading]]:
    """Where no time can be read: a column that counts the rows, or else their order."""
    times, layout = (first.points.times, first.points.layout) if first.points else (None, None)
    if times is None or layout is None or not layout.time or (times.ticks != UNREAD).any():
        return []
    parts = [setting("time", layout.table.titles[c]) for c in layout.time[1:]]  # without the year
    ways = [*parts, *_other_times(first)]
    # Labels that differ may be times that run backwards.
    if first.options.time is None and layout.table.columns[layout.time[0]].nunique() == 1:
        ways.append(setting("time", "none"))
    tried = (_pursued(first, way, depth=1) for way in ways)
    return list(islice((pair for pair in tried if pair[1].passes), 1))


def _same(one: Reading, other: Reading) -> bool:
    return one.passes and np.array_equal(one.result().values, other.result().values)


def _is_forced(settings: Settings, reading: Reading) -> bool:
    """Whether a reading passes only since it takes values for names, or silences a check."""
    if "data.header_rows" in settings:
        return any(re.search(r"(^|/)[\d.,]+$", str(name)) for name in reading.result().ids[:50])
    if reading.points is None or "data.uneven" in settings:
        return True
    unset: dict[str, Any] = {key: None for key in ("layout", "time") if f"data.{key}" in settings}
    unforced = replace(reading.options, **unset)
    doubts = find_doubts(reading.points, reading.result(), unforced, reading.grid, reading.notes)
    return bool(doubts)


def _blocks(grid: Grid) -> list[str]:
    """The ranges of a sheet's separate tables: below one another, or else between blank lines."""
    if len(ranges := table_ranges(grid)) > 1:
        return ranges
    height, width = grid.shape
    spans = [(0, height, *span) for span in _runs(grid.filled.any(axis=0))]
    if len(spans) < 2:
        spans = [(*span, 0, width) for span in _runs(grid.filled.any(axis=1))]
    return [
        range_text(top + grid.top, left + grid.left, bottom + grid.top - 1, right + grid.left - 1)
        for top, bottom, left, right in spans
        if len(spans) > 1 and grid.figure[top:bottom, left:right].sum() > 3
    ]


def _runs(flags: Any) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _choose(ways: list[tuple[Settings, Reading]]) -> Remedy | None:
    """Advice that lists settings, each with what it reads."""
    parts: list[Any] = []
    for settings, reading in ways:
        if reading.passes:
            panel = reading.result()
            shown = listing(panel.ids.tolist(), 2)
            parts += [
                settings,
                f"{len(panel):,} series ({shown}) of {panel.lengths.max():,} values",
            ]
    text = "; ".join("{} reads {}" for _ in parts[::2])
    return Remedy(f"{text}.", *parts) if parts else None

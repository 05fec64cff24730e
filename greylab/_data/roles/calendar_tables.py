"""Tables whose time is split into a year and a part of it: calendars and outlines."""

import re

import numpy as np
import pandas as pd

from greylab._data.cells.languages import part_called
from greylab._data.cells.text import as_text, cell_text, matches
from greylab._data.cells.year_parts import bare_year, part_of, whole_year
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.header import spread
from greylab._data.roles.ids import id_cells
from greylab._data.roles.points import stack
from greylab._data.roles.table import SAMPLE, Table
from greylab._data.roles.time_columns import holds_years
from greylab._data.wording import listing, remedy
from greylab._errors import InputError

_LEADING = 8  # the columns in which years and their parts are looked for
_KINDS = {2: "term", 3: "term", 4: "quarter", 6: "term", 12: "month", 52: "week", 53: "week"}


def unfold_calendar(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
    """Make one run of time of years and their parts, whichever way each of them runs."""
    forced = options.layout == "calendar"
    chosen = options.value not in (None, "all") or options.drivers
    if not forced and (options.layout or options.time or options.sum or "ds" in table.names):
        return None
    texts = [cell_text(name) for name in table.names]
    leading = range(min(len(texts), _LEADING))
    named = [c for c in leading if names.key(texts[c]) in names.YEAR]
    year = next(iter(named or (c for c in leading if holds_years(table.columns[c]))), None)
    years = [c for c, text in enumerate(texts) if bare_year(text)]
    for insist in (False, True) if forced else (False,):
        found = None
        if len(years) > 1 and (forced or not (chosen or options.id)):
            found = _years_across(table, years, insist, notes)
        elif year is not None and len(years) < 2:
            found = _parts_down(table, year, insist) if forced or not options.id else None
            if forced or not chosen:
                found = _parts_across(table, year, insist and not found, notes) or found
        if found:
            return found
    if forced:
        raise InputError(
            "The table is no calendar, which has years, and 2, 3, 4, 6, 12 or 52 parts of each.",
            remedy("Choose another {}, or leave it out.", "layout"),
        )
    return None


def as_parts(labels: list[str], title: str, insist: bool) -> dict[str, str]:
    """Give a readable label for each of these that is a part of a year, if together they are one.

    Bare numbers and unknown words need a title that says what they are, or the user's word.
    """
    key, known = names.key(title), whole_year(labels)
    # I to IV may be grades or stages, if their title is another word.
    other = "IV" in known and key.isalpha() and key not in (*names.QUARTER, *names.TERM)
    if known and (insist or not other or part_called(key) == "quarter"):
        return {label: label for label in known}
    own = [s for s in dict.fromkeys(labels) if s and part_of(s) != ("year", 0)]
    numbers = [s for s in own if re.fullmatch(r"\d\d?", s)]
    counted = {int(s) for s in numbers} == set(range(1, len(numbers) + 1))
    own = sorted(numbers, key=int) if counted and len(numbers) > 0.75 * len(own) else own
    if not (kind := _KINDS.get(len(own))):
        return {}
    counted = counted and own[0] in numbers
    sure = insist or key in names.PARTS.get(len(own), ()) or (counted and key in names.TERM)
    if counted and not sure and len(own) > 3:
        called = key.isalpha() and key not in names.ID and part_called(key) == kind
        sure = called or (not key and len(own) > 4)
    return {label: f"{kind} {n}" for n, label in enumerate(own, 1)} if sure else {}


def _strangers(cells: list[str], parts: dict[str, str]) -> set[str]:
    """The unknown labels among a whole year's parts. One alone is taken for their total."""
    others = {cell for cell in cells if cell and cell not in parts}
    return {cell for cell in others if not part_of(cell) and not names.SUMMARY.fullmatch(cell)}


def _parts_down(table: Table, year: int, insist: bool) -> Table | None:
    """Spell out the parts in a column beside the years, so that they are taken for the time."""
    for column in sorted(range(min(len(table.names), _LEADING)), key=lambda c: (c <= year, c)):
        head = table.columns[column].iloc[:SAMPLE]
        if column == year or not pd.api.types.is_hashable(head.iloc[0]):
            continue
        labels = as_text(head).unique().to_pylist()
        if len(labels) > 60 or (insist and 2 * len(labels) > len(head) + 2):
            continue
        if parts := as_parts(labels, cell_text(table.names[column]) or "-", insist):
            cells = as_text(table.columns[column]).to_pylist()
            if len(strangers := _strangers(cells, parts)) == 1 and cells.count(*strangers) > 1:
                parts |= dict.fromkeys(strangers, "total")
            return table.with_column(column, [parts.get(cell, cell) for cell in cells])
    return None


def _parts_across(table: Table, year: int, insist: bool, notes: Notes) -> Table | None:
    later = [c for c in range(year + 1, len(table.names)) if table.numeric[c] or not insist]
    split = {c: cell_text(table.names[c]).rpartition("/") for c in later}  # as in Imports/Jan
    parts = as_parts([part for _, _, part in split.values()], "", insist)
    if not (columns := [c for c in later if split[c][2] in parts]):
        return None
    written = spread(as_text(table.columns[year]).to_pylist())
    rows = np.flatnonzero([not names.SUMMARY.fullmatch(cell) for cell in written])
    years = [bare_year(written[row]) or written[row] for row in rows]
    times = [f"{each} {parts[split[c][2]]}" for each in years for c in columns]
    places = np.repeat(rows, len(columns)), np.tile(np.arange(len(columns)), len(rows))
    measures = [split[c][0] for c in columns]
    return _unfolded(table, year, columns, places, times, measures, notes)


def _years_across(table: Table, years: list[int], insist: bool, notes: Notes) -> Table | None:
    for column in reversed(range(min(years[0], _LEADING))):
        title = cell_text(table.names[column])
        if parts := as_parts(as_text(table.columns[column][:SAMPLE]).to_pylist(), title, insist):
            break
    else:
        return None
    cells = as_text(id_cells(table, column, merged=True)).to_pylist()
    if len(_strangers(cells, parts)) > 1:
        return None
    rows = np.flatnonzero([cell in parts for cell in cells])
    if totals := [cell for cell in dict.fromkeys(cells) if cell not in parts]:
        notes.add("rows-skipped", f"Skipped the rows {listing(totals)}, among the periods.")
    written = [bare_year(cell_text(table.names[c])) for c in years]
    times = [f"{year} {parts[cells[row]]}" for year in written for row in rows]
    places = np.tile(rows, len(years)), np.repeat(np.arange(len(years)), len(rows))
    return _unfolded(table, column, years, places, times, [""], notes)


def _unfolded(
    table: Table,
    time: int,
    columns: list[int],
    places: tuple[np.ndarray, np.ndarray],
    times: list[str],
    measures: list[str],
    notes: Notes,
) -> Table:
    """A long table, with a row for each of the `places`: a row, and one of the `columns`."""
    others = [c for c in range(len(table.names)) if c not in (time, *columns)]
    totals = [c for c in others if c > columns[0] and table.numeric[c]]
    if totals:
        shown = listing([table.titles[c] for c in totals])
        notes.add("columns-unused", f"Left out {shown}, beside the periods.")
        notes.skip("totals", table.rows, table.places_of(totals))
    rows, across = places
    values = stack([table.columns[c] for c in columns]).iloc[across * len(table.rows) + rows]
    added = [("period", pd.Series(times), [time]), ("value", values, columns)]
    if len(set(measures)) > 1:
        added.insert(0, ("measure", pd.Series(np.array(measures, object)[across]), []))
    labels = [c for c in others if c not in totals]
    for column in labels:
        table = table.with_column(column, id_cells(table, column, merged=True).tolist())
    # Most years have no week 53.
    idle = pd.Series(times).str.contains(r"\D53$").to_numpy() & ~matches(as_text(values), r"\d")
    return table.reshaped(rows, labels, added).where(~idle)


def unfold_outline(table: Table, _: ReadOptions, notes: Notes) -> Table | None:
    """Give each level of a first column such as `2021, Jan, Feb` a column, as in a pivot table."""
    if table.typed and table.columns[0].dtype.kind in "iufM":
        return None
    head = set(map(_level, as_text(table.columns[0].iloc[:60]).to_pylist())) - {""}
    if "year" not in head or len(head) < 2 or "figure" in head:
        return None
    cells = np.array(as_text(table.columns[0]).to_pylist(), dtype=object)
    rows = np.flatnonzero([_level(cell) for cell in cells])
    depths, levels = pd.factorize(np.array([_level(cell) for cell in cells[rows]]))
    inner = depths == len(levels) - 1
    if (np.diff(depths, append=0)[~inner] != 1).any():
        return None
    added = [
        (level, pd.Series(spread(np.where(depths == depth, cells[rows], "").tolist()))[inner], [0])
        for depth, level in enumerate(levels.tolist())
        if level != "quarter" or "month" not in levels
    ]
    headings = listing(cells[rows[~inner]].tolist(), 3)
    notes.add("rows-skipped", f"Read {headings} as headings, and skipped any totals beside them.")
    table = table.where(rows[inner])
    rest = [(table.names[c], table.columns[c], [c]) for c in range(1, len(table.names))]
    return table.reshaped(np.arange(len(table.rows)), [], [*added, *rest])


def _level(cell: str) -> str:
    """What a cell of an outline is; nothing for a total or a blank."""
    if not cell or names.SUMMARY.fullmatch(cell) or (part := part_of(cell)) == ("year", 0):
        return ""
    if part or bare_year(cell):
        return part.kind if part else "year"
    return "figure" if re.search(r"^\W*\d|\d{4}", cell) else "name"


def fill_merged_times(table: Table, _: ReadOptions, __: Notes) -> Table | None:
    """Repeat a time that is written once for the rows of several names."""
    for column in range(min(len(table.names) - 2, 2)):
        head = as_text(table.columns[column].iloc[:SAMPLE])
        blank = matches(head, "^$")
        if blank[0] or blank.mean() < 0.4 or table.figures[column + 1]:
            continue
        if matches(head, r"^$|\d\d").mean() <= 0.9:
            continue
        if not table.numeric[column] or holds_years(table.columns[column]):
            return table.with_column(column, spread(as_text(table.columns[column]).to_pylist()))
    return None

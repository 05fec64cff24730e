"""From a table to its points. A new kind of table is one more function in `_RULES`."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from greylab._data.cells.marks import MISSING
from greylab._data.cells.numbers import are_numbers
from greylab._data.cells.text import as_text, cell_text, matches, plain
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.across import read_across
from greylab._data.roles.down import read_down
from greylab._data.roles.header import PART_OF_YEAR
from greylab._data.roles.measures import unfold_measures
from greylab._data.roles.points import Points, stack
from greylab._data.roles.table import Table
from greylab._data.roles.time_columns import has_time_column
from greylab._data.roles.unfinished import without_unfinished_columns
from greylab._data.wording import listing, remedy
from greylab._errors import InputError


def list_points(table: Table, options: ReadOptions, notes: Notes) -> Points:
    for rule in _RULES:
        table = rule(table, options, notes) or table
    periods = table.periods
    if periods.any() and options.time is None and not has_time_column(table):
        if options.scenario is not None:
            raise InputError(
                "Scenarios need a row for each time, and here the times run across.",
                remedy("Turn the table, or leave out {}.", "scenario"),
            )
        table = without_unfinished_columns(table, options, notes)
        return read_across(table, table.periods, options, notes)
    return read_down(table, options, notes)


def _drop_repeated_headers(table: Table, _: ReadOptions, notes: Notes) -> Table | None:
    """Drop copies of the header, which come with pages pasted one below the other."""
    if table.typed or len(table.names) < 2 or not any(table.names):
        return None
    rows = np.arange(len(table.rows))
    for name, column in zip(table.names, table.columns, strict=True):
        cells = column if len(rows) == len(column) else column.iloc[rows]
        rows = rows[pc.equal(as_text(cells), name).to_numpy(zero_copy_only=False)]
        if not len(rows):
            return None
    if len(rows) == len(table.rows):
        return None
    notes.add("rows-skipped", f"Skipped the repeated header, first in row {table.rows[rows[0]]}.")
    return table.where(~np.isin(np.arange(len(table.rows)), rows))


def _drop_column_numbers(table: Table, _: ReadOptions, notes: Notes) -> Table | None:
    """Drop a row that numbers the columns, as yearbooks have."""
    if table.typed or len(table.names) < 3 or len(table.rows) < 2:
        return None
    cells = [cell_text(column.iloc[0]).strip("() ") for column in table.columns]
    counted = cells == [str(number + 1) for number in range(len(cells))]
    if not counted or re.fullmatch(r"\d{1,3}", cell_text(table.columns[0].iloc[1]).strip()):
        return None
    notes.add("rows-skipped", f"Skipped row {table.rows[0]}, which numbers the columns.")
    return table.where(np.arange(len(table.rows)) > 0)


def _drop_flag_rows(table: Table, _: ReadOptions, notes: Notes) -> Table | None:
    """Drop the row of flags below each series, where time runs across."""
    if table.typed or not (periods := table.periods).any():
        return None
    flags = matches(as_text(table.columns[0]), "(?i)^(codes?|flags?|status)$")
    for column in np.flatnonzero(periods) if flags.any() else ():
        flags = flags & ~are_numbers(as_text(table.columns[column]))
    if flags.all() or not flags.any():
        return None
    notes.add(
        "rows-skipped",
        f"Skipped the rows of flags, first in row {table.rows[int(flags.argmax())]}.",
    )
    return table.where(~flags)


def _drop_unit_row(table: Table, _: ReadOptions, notes: Notes) -> Table | None:
    """Drop a row of words, such as units, under periods that run across."""
    if table.typed or len(table.rows) < 2:
        return None
    periods = np.flatnonzero(table.periods)
    text = as_text(pd.Series([table.columns[column].iloc[0] for column in periods], dtype=object))
    if are_numbers(text).any() or matches(plain(text), MISSING).all():
        return None
    notes.add(
        "rows-skipped",
        f"Skipped the row under the header: {listing(text.unique().to_pylist(), 3)}.",
    )
    return table.where(np.arange(len(table.rows)) > 0)


def _unfold_calendar(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
    """A row for each year and a column for each of its months or quarters is one run of time."""
    texts = [cell_text(name) for name in table.names]
    parts = [c for c, text in enumerate(texts) if re.match(PART_OF_YEAR, text)]
    parts = [c for c in parts if not re.match("(?i)annual|m13|a01", texts[c])]
    years = [c for c, text in enumerate(texts) if names.key(text) in names.YEAR]
    chosen = options.value not in (None, "all") or options.time or options.drivers
    if chosen or not years or len(parts) not in (4, 12):
        return None
    if len(parts) == 4 and not all(re.search(r"(?i)q|季|^i[iv]*$|-| to ", texts[c]) for c in parts):
        return None
    others = [c for c in range(len(texts)) if c not in (*parts, years[0])]
    totals = [c for c in others if c > parts[0] and table.numeric[c]]
    labels = [c for c in others if c not in totals]
    if totals:
        notes.add(
            "columns-unused",
            f"Left out {listing([table.titles[c] for c in totals])}, beside the periods.",
        )
    rows = np.arange(len(table.rows)).repeat(len(parts))
    times = [f"{y} {texts[c]}" for y in as_text(table.columns[years[0]]).to_pylist() for c in parts]
    by_row = np.arange(len(rows)).reshape(len(parts), -1).T.ravel()
    values = stack([table.columns[c] for c in parts]).iloc[by_row]
    return replace(
        table,
        names=[*(table.names[c] for c in labels), "period", "value"],
        columns=[*(table.columns[c].iloc[rows] for c in labels), pd.Series(times), values],
        rows=np.asarray(table.rows)[rows],
        captions=(),
        headings=None if table.headings is None else table.headings.iloc[rows],
    )


# Each rule gives a plainer table, or None where it does not apply.
_RULES = (
    _drop_repeated_headers,
    _drop_column_numbers,
    unfold_measures,
    _drop_unit_row,
    _drop_flag_rows,
    _unfold_calendar,
)

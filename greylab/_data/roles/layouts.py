"""From a table to its points. A new kind of table is one more function in `_RULES`."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from greylab._data.cells.languages import in_english
from greylab._data.cells.marks import MISSING
from greylab._data.cells.numbers import are_numbers
from greylab._data.cells.text import as_text, cell_text, matches, plain
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles.across import read_across
from greylab._data.roles.calendar_tables import fill_merged_times, unfold_calendar, unfold_outline
from greylab._data.roles.down import read_down
from greylab._data.roles.measures import unfold_measures
from greylab._data.roles.points import Points
from greylab._data.roles.table import Table
from greylab._data.roles.time_columns import has_time_column
from greylab._data.roles.unfinished import without_unfinished_columns
from greylab._data.wording import listing, remedy
from greylab._errors import InputError


def list_points(table: Table, options: ReadOptions, notes: Notes) -> Points:
    for rule, reason in _RULES.items():
        if plainer := rule(table, options, notes):
            if reason and table.places:
                notes.skip(reason, np.setdiff1d(table.rows, plainer.rows))
            table = plainer
    guessed = options.layout is options.time is None and table.periods.any()
    if options.layout == "across" or (guessed and not has_time_column(table)):
        if options.scenario is not None:
            raise InputError(
                "Scenarios need a row for each time, and here the times run across.",
                remedy("Turn the table, or leave out {}.", "scenario"),
            )
        return read_across(without_unfinished_columns(table, options, notes), options, notes)
    return read_down(table, options, notes)


def _translate(table: Table, options: ReadOptions, _: Notes) -> Table | None:
    """Put a data frame's months and quarters into English. A grid's are so already."""
    if not table.typed:
        return None
    header = [name if isinstance(name, str) else "" for name in table.names]
    if not options.names_columns and (english := in_english(header, header.copy, True)):
        table = replace(
            table, names=[new or old for new, old in zip(english, table.names, strict=True)]
        )
    for at, column in enumerate(table.columns[:8]):
        if column.dtype.kind in "OU" and table.names[at] != "unique_id":
            sample = as_text(column.iloc[:400].astype(object)).to_pylist()
            if english := in_english(sample, partial(_texts, column), False):
                table = table.with_column(at, english)
    return table


def _texts(column: pd.Series) -> list[str]:
    return as_text(column).to_pylist()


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


# Each rule gives a plainer table, or None where it does not apply. Beside it stands what the rows
# that it drops are.
_RULES = {
    _translate: "",
    _drop_repeated_headers: "a repeated header",
    _drop_column_numbers: "the columns' numbers",
    unfold_outline: "headings and their totals",
    fill_merged_times: "",
    unfold_measures: "",
    _drop_unit_row: "units",
    _drop_flag_rows: "flags",
    unfold_calendar: "totals",
}

"""The three ways in: a file, a data frame and a list."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.account import cells_by_role, numbers_by_fate
from greylab._data.assembly.assemble import assemble
from greylab._data.assembly.events import as_events
from greylab._data.cells.numbers import parse_numbers
from greylab._data.cells.periods import parse_times
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.panel import Panel
from greylab._data.roles.points import Points
from greylab._data.roles.table import frame_table
from greylab._data.second_look import best_reading
from greylab._data.sources import FrameSource, file_source
from greylab._data.timeline import UNREAD, Times
from greylab._data.wording import quote
from greylab._errors import InputError

_DEFAULTS = ReadOptions()


def read_file(path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> Panel:
    """Read delimited text, a workbook or Parquet. The content tells which, not the name.

    The finer rules, beyond those in docs/input.md:

    - The value of a long table is its `y`, `value` or `OBS_VALUE`. Under `all`, a column that is
      constant within each series is left out, and a column called exactly `all` wins.
    - Ids are made of names rather than codes. A `symbol` or `status` is no flag if it parts the
      rows into whole series. A table whose rows are places or things is refused.
    - Also skipped are a row that numbers the columns, growth and share columns after the years, a
      short table beside the data, and one unknown label beside a whole year's parts, as its total.
    - Numbers beside a year are its parts if their column is called a period, term, semester,
      quarter, month or week. Seasons run from the one with which the file begins its years.
    - A series with a value in only every second or fifth period has that step.
    - Under `layout="across"`, columns that are no times are numbered.
    """
    return as_events(best_reading(file_source(path), options).result(), options)


def explain_file(
    path: str | os.PathLike[str], options: ReadOptions
) -> tuple[Panel, dict[str, str], dict[str, int]]:
    """Read a file, and tell which cells had each role and what became of the sheet's numbers."""
    reading = best_reading(file_source(path), options)
    panel = as_events(reading.result(), options)
    if (grid := reading.grid) is None:
        return panel, {}, {}
    return panel, cells_by_role(grid, reading.notes), numbers_by_fate(grid, reading.notes)


def read_frame(df: pd.DataFrame | pd.Series, options: ReadOptions = _DEFAULTS) -> Panel:
    """Read a data frame in any of the file layouts. Ids and times keep their types."""
    if isinstance(df, pd.Series):
        df = df.to_frame("series" if df.name is None else df.name)
    if not isinstance(df, pd.DataFrame):
        raise InputError(f"Expected a pandas DataFrame or Series, not {type(df).__name__}.")
    reading = best_reading(FrameSource("the data frame", frame_table(df)), options)
    return as_events(reading.result(), options)


def read_values(
    values: Iterable[Any],
    options: ReadOptions = _DEFAULTS,
    name: str = "series",
    start: int | str = 1,
) -> Panel:
    """Read one series from a list. `start` is its first period, such as 1990 or "2020-06-09"."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"The values must be a list of numbers, not {quote(values)}.")
    if options.range or options.layout or options.sum or options.header_rows is not None:
        raise InputError("A list has no table to lay out or to sum. Give a file or a data frame.")
    if options.drivers:
        raise InputError("A list has no columns for data.drivers to name. Give a table.")
    numeric = isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iuf"
    cells = pd.Series(values, copy=True) if numeric else pd.Series(list(values), dtype=object)
    if cells.empty:
        raise InputError("The list of values is empty.")
    notes = Notes()
    first = parse_times(pd.Series([start]), options.dayfirst, notes)
    if first.ticks[0] == UNREAD:
        raise InputError(f"The start {quote(start)} is not a period such as 1990 or 2020-06-09.")
    times = Times(first.ticks[0] + np.arange(len(cells)), first.scale)

    def cite(point: int) -> tuple[str, Any, Any]:
        time = None if start == 1 else times.scale.write(times.ticks[[point]])[0]
        return f"position {point + 1}", time, cells.array[point]

    numbers, unread = parse_numbers(cells, options.decimal, ",", notes)
    ids, offsets = np.array([name], dtype=object), np.array([0, len(cells)])
    points = Points(ids, offsets, None, times, numbers, unread, cite, "", ragged=False)
    return as_events(assemble(points, options, "a list", notes), options)

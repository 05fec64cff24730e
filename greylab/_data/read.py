"""The three ways in: a file, a data frame and a list."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from greylab._data.assembly.assemble import assemble
from greylab._data.cells.decoding import decode
from greylab._data.cells.delimited import load_text
from greylab._data.cells.grid import check_size
from greylab._data.cells.numbers import parse_numbers
from greylab._data.cells.periods import parse_times
from greylab._data.cells.worksheets import load_workbook
from greylab._data.notation import find_notations
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.panel import Panel
from greylab._data.roles.layouts import list_points
from greylab._data.roles.points import Points
from greylab._data.roles.sheet import find_table
from greylab._data.roles.table import Table, frame_table
from greylab._data.timeline import UNREAD, Times
from greylab._data.wording import quote
from greylab._errors import InputError
from greylab._limits import MAX_FILE_BYTES, MAX_WORKBOOK_BYTES

_DEFAULTS = ReadOptions()
_WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_file(path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> Panel:
    """Read delimited text, a workbook or Parquet. The content tells which, not the name."""
    notes = Notes()
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises on "~$book.xlsx")
    try:
        table = _load(file, options, notes)
    except FileNotFoundError:
        raise InputError(f"There is no file {str(file)!r}. Check data.path.") from None
    except OSError as error:
        raise InputError(f"Cannot read {str(file)!r}: {error.strerror}. Check data.path.") from None
    points = list_points(table, options, notes)
    if points.times is not None and points.times.scale.unit != "period":
        as_text = replace(points.times.scale, dtype=None)
        points = replace(points, times=Times(points.times.ticks, as_text))
    panel = assemble(points, options, quote(file.name), notes)
    return replace(panel, notations=find_notations(points))


def read_frame(df: pd.DataFrame | pd.Series, options: ReadOptions = _DEFAULTS) -> Panel:
    """Read a data frame in any of the file layouts. Ids and times keep their types."""
    if isinstance(df, pd.Series):
        df = df.to_frame("series" if df.name is None else df.name)
    if not isinstance(df, pd.DataFrame):
        raise InputError(f"Expected a pandas DataFrame or Series, not {type(df).__name__}.")
    notes = Notes()
    points = list_points(frame_table(df), options, notes)
    return assemble(points, options, "the data frame", notes)


def read_values(
    values: Iterable[Any],
    options: ReadOptions = _DEFAULTS,
    name: str = "series",
    start: int | str = 1,
) -> Panel:
    """Read one series from a list. `start` is its first period, such as 1990 or "2020-06-09"."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"The values must be a list of numbers, not {quote(values)}.")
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
    return assemble(points, options, "a list", notes)


def _load(file: Path, options: ReadOptions, notes: Notes) -> Table:
    if file.is_dir():
        raise InputError(f"{str(file)!r} is a folder. Set data.path to a file.")
    _check_bytes(file.stat().st_size, MAX_FILE_BYTES, "Split it into smaller ones.")
    with file.open("rb") as stream:
        data = stream.read(4)
        if data == b"PAR1":
            return _load_parquet(file)
        if workbook := data in _WORKBOOK_MARKS:
            _check_bytes(file.stat().st_size, MAX_WORKBOOK_BYTES, "Save it as CSV or Parquet.")
        # A pipe has no size to check beforehand.
        while block := stream.read(max(len(data), 2**20)):
            data += block
            _check_bytes(len(data), MAX_FILE_BYTES, "Split it into smaller ones.")
    if workbook:
        return find_table(load_workbook(data, options.sheet, notes), notes)
    if options.sheet is not None:
        raise InputError("data.sheet is set, but the file is not a workbook. Leave it out.")
    return find_table(load_text(decode(data, options.encoding, notes), options.separator), notes)


def _check_bytes(size: int, limit: int, remedy: str) -> None:
    if size > limit:
        raise InputError(f"The file is larger than the limit of {limit // 2**20:,} MiB. {remedy}")


def _load_parquet(file: Path) -> Table:
    import pyarrow.parquet as pq

    try:
        with file.open("rb") as stream:
            meta = pq.read_metadata(stream)
            check_size(meta.num_rows, meta.num_columns)
            # As a dictionary, a million ids are held once each rather than once for each row.
            table = pq.ParquetFile(stream, read_dictionary=meta.schema.names).read()
        frame = table.to_pandas(split_blocks=True, self_destruct=True, date_as_object=False)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"The Parquet file cannot be read ({error}). Write it again.") from None
    del table
    pa.default_memory_pool().release_unused()
    return replace(frame_table(frame), rows=range(1, len(frame) + 1))

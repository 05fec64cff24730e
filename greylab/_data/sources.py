"""A file or a data frame, loaded once and then read with any settings."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa

from greylab._data.cells.decoding import decode
from greylab._data.cells.delimited import load_columns, load_text
from greylab._data.cells.grid import Grid, check_size
from greylab._data.cells.worksheets import load_workbook
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles.sheet import find_table
from greylab._data.roles.table import Table, frame_table
from greylab._data.wording import quote
from greylab._errors import InputError
from greylab._limits import MAX_FILE_BYTES, MAX_WORKBOOK_BYTES

_WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LONG_LOG = 2**22  # bytes, from which only the start of a log is searched for its table


@dataclass
class FrameSource:
    """Columns that have their names already."""

    name: str
    columns: Table
    is_file: bool = False

    def table(self, options: ReadOptions, notes: Notes) -> tuple[Table, Grid | None]:
        for key in "range", "header_rows":
            if getattr(options, key) is not None:
                raise InputError(f"data.{key} is for sheets and text files. Leave it out.")
        return self.columns, None


@dataclass
class CellSource:
    """A workbook or a text file."""

    name: str
    data: bytes
    is_file = True
    other_sheets: list[str] = field(default_factory=list)  # that the first reading passed over
    _grids: dict[object, tuple[Grid, Notes]] = field(default_factory=dict)

    def table(self, options: ReadOptions, notes: Notes) -> tuple[Table, Grid | None]:
        """The table, and the cells among which it was found."""
        if options.sum and (table := self._long_log(options, notes)):
            return table, None
        grid = self.grid(options, notes)
        return find_table(grid, options, notes), grid

    def grid(self, options: ReadOptions, notes: Notes) -> Grid:
        key = options.sheet, options.encoding, options.separator
        if key not in self._grids:
            self._grids[key] = self._load(options, own := Notes()), own
        grid, own = self._grids[key]
        notes += own
        view = key, options.range, options.names_columns
        if view not in self._grids:
            grid = grid if options.range is None else grid.within(options.range)
            self._grids[view] = grid.without_margin().translated(not options.names_columns), own
        return self._grids[view][0]

    def _load(self, options: ReadOptions, notes: Notes) -> Grid:
        if self.data.startswith(_WORKBOOK_MARKS):
            grid, others = load_workbook(self.data, options.sheet, notes)
            self.other_sheets = self.other_sheets or others
            return grid
        if options.sheet is not None:
            raise InputError("data.sheet is set, but the file is not a workbook. Leave it out.")
        return load_text(decode(self.data, options.encoding, notes), options.separator)

    def _long_log(self, options: ReadOptions, notes: Notes) -> Table | None:
        """Read millions of plain rows column by column, under the header found at the start."""
        if len(self.data) < _LONG_LOG or options.range or self.data.startswith(_WORKBOOK_MARKS):
            return None
        own = Notes()
        data = self.data
        if not data.isascii() or b"\0" in data[:4096]:
            data = decode(data, options.encoding, own).encode()
        head = load_text(data[: data.rfind(b"\n", 0, 2**17)].decode(), options.separator)
        table = find_table(head, options, own)
        if not table.header or head.separator in (None, " "):
            return None
        first = int(table.rows[0])
        columns = load_columns(data, head.separator, first - 1, head.shape[1])
        if columns is None or [str(c.iloc[0]).strip() for c in columns] != head.row(first - 1):
            return None
        notes += own
        columns = [columns[place - 1] for (place,) in table.places]
        rows = range(first, first + len(columns[0]))
        return replace(table, columns=columns, rows=rows, headings=None)


Source = FrameSource | CellSource


def file_source(path: str | os.PathLike[str]) -> Source:
    """Open delimited text, a workbook or Parquet. The content tells which, not the name."""
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises on "~$book.xlsx")
    try:
        return _load(file)
    except FileNotFoundError:
        raise InputError(f"There is no file {str(file)!r}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {str(file)!r}: {error.strerror}. Check the path.") from None


def _load(file: Path) -> Source:
    if file.is_dir():
        raise InputError(f"{str(file)!r} is a folder. Set data.path to a file.")
    _check_bytes(file.stat().st_size, MAX_FILE_BYTES, "Split it into smaller ones.")
    with file.open("rb") as stream:
        data = stream.read(4)
        if data == b"PAR1":
            return FrameSource(quote(file.name), _load_parquet(file), is_file=True)
        if data in _WORKBOOK_MARKS:
            _check_bytes(file.stat().st_size, MAX_WORKBOOK_BYTES, "Save it as CSV or Parquet.")
        # A pipe has no size to check beforehand.
        while block := stream.read(max(len(data), 2**20)):
            data += block
            _check_bytes(len(data), MAX_FILE_BYTES, "Split it into smaller ones.")
    return CellSource(quote(file.name), data)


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

"""A file's content as a rectangle of cells."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from greylab._data.cells.addresses import parse_range
from greylab._data.cells.languages import in_english
from greylab._data.cells.periods import FIGURE
from greylab._data.cells.text import as_text, matches, plain
from greylab._errors import InputError
from greylab._limits import MAX_ROWS

MAX_CELLS = 4 * MAX_ROWS
# Where labels of times are looked for, and how many of a line's cells tell what it holds.
_HEADER_ROWS, _LABEL_COLUMNS, _SAMPLE = 30, 8, 400


@dataclass(frozen=True)
class Grid:
    cells: pd.Series  # row after row, each padded to the same width
    widths: NDArray[np.int64]  # of each row before padding
    separator: str | None = None
    top: int = 1  # the sheet's numbers for its first row and column
    left: int = 1

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.widths), int(self.widths.max())

    @cached_property
    def text(self) -> pa.Array:
        return as_text(self.cells)

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        return ~matches(self.text, "^$").reshape(self.shape)

    @cached_property
    def figure(self) -> NDArray[np.bool_]:
        """Which cells look like a number or a time."""
        return matches(plain(self.text), FIGURE).reshape(self.shape)

    def row(self, row: int) -> list[str]:
        return self.text.slice(row * self.shape[1], self.shape[1]).to_pylist()

    def column(self, column: int, rows: NDArray[np.int64] | None = None) -> pa.Array:
        rows = np.arange(self.shape[0]) if rows is None else rows
        return self.text.take(rows * self.shape[1] + column)

    def columns(self, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> list[pd.Series]:
        """These rows of each of these columns."""
        cells = self.cells.array.take((columns[:, None] + rows * self.shape[1]).ravel())
        starts = range(0, len(cells), len(rows))
        return [pd.Series(cells[at : at + len(rows)], dtype=self.cells.dtype) for at in starts]

    def within(self, address: str) -> "Grid":
        """The part that a range such as `B5:H30` names."""
        top, left, bottom, right = parse_range(address)
        rows, columns = np.arange(self.shape[0]) + self.top, np.arange(self.shape[1]) + self.left
        rows = rows[(rows >= top) & (rows <= (bottom or rows[-1]))] - self.top
        columns = columns[(columns >= left) & (columns <= (right or columns[-1]))] - self.left
        if not self.filled[np.ix_(rows, columns)].any():
            raise InputError(f"Nothing is written in {address}. Correct data.range.")
        part = self._part(rows, columns)
        return replace(part, widths=np.full(len(rows), len(columns)))

    def without_margin(self) -> "Grid":
        """The grid from its first column that is not empty."""
        if not self.filled.size or not (margin := int(self.filled.any(axis=0).argmax())):
            return self
        return self._part(np.arange(self.shape[0]), np.arange(margin, self.shape[1]))

    def _part(self, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> "Grid":
        cells = self.cells.take((rows[:, None] * self.shape[1] + columns).ravel())
        widths = np.clip(self.widths[rows] - columns[0], 0, len(columns))
        top, left = self.top + int(rows[0]), self.left + int(columns[0])
        return Grid(cells, widths, self.separator, top, left)

    def translated(self, header: bool) -> "Grid":
        """The grid with its months and quarters in English, and in a `header` even bare ones."""
        height, width = self.shape
        lines = [np.arange(c, height * width, width) for c in range(min(width, _LABEL_COLUMNS))]
        down = len(lines)
        # A row of times has four cells or more.
        rows = np.flatnonzero(self.filled[:_HEADER_ROWS].sum(axis=1) > 3)
        lines += [row * width + np.arange(width) for row in rows]
        cells = self.cells
        for number, line in enumerate(lines):
            sample = self._texts(line[:_SAMPLE])
            if number >= down and not header and not re.search(r"[^\W\d]\W*\d\d", " ".join(sample)):
                continue
            if english := in_english(sample, partial(self._texts, line), number >= down):
                changed = np.flatnonzero(np.array(english, object) != self._texts(line))
                cells = cells.copy()
                cells.iloc[line[changed]] = [english[at] for at in changed]
        return self if cells is self.cells else replace(self, cells=cells)

    def _texts(self, places: NDArray[np.int64]) -> list[str]:
        return self.text.take(places).to_pylist()


def check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The table has {rows:,} rows and {columns:,} columns; the limit is {MAX_ROWS:,} rows "
            f"and {MAX_CELLS:,} cells. Split it into smaller ones."
        )

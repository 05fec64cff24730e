"""Named columns, from a grid or a data frame."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from greylab._data.cells.grid import check_size
from greylab._data.cells.marks import MISSING
from greylab._data.cells.numbers import are_numbers
from greylab._data.cells.periods import FIGURE
from greylab._data.cells.text import as_text, cell_text, matches, plain
from greylab._data.notes import Area, Notes
from greylab._data.roles import names
from greylab._data.roles.header import find_periods
from greylab._errors import InputError

SAMPLE = 1000
NewColumn = tuple[Any, pd.Series, Sequence[int]]  # a name, its cells, and the columns they are from


@dataclass(frozen=True)
class Table:
    names: list[Any]  # "" where a column has none
    columns: list[pd.Series]
    rows: Sequence[Any] | NDArray[Any]  # what messages call each row
    separator: str | None = ","
    typed: bool = True  # False for a grid's cells, where 7 and "7" are the same id
    captions: Sequence[str] = ()  # what stands above each name
    headings: pd.Series | None = None  # the heading that each row stands under
    units: Mapping[str | None, str] = field(default_factory=dict)  # by name; None for all columns
    title: str = ""  # the last line of text above the header
    header: Sequence[int] = ()  # the sheet's rows that gave the names
    places: Sequence[Sequence[int]] = ()  # the sheet's columns that gave each
    headed: Sequence[str] = ()  # the names of columns that were made from the header

    def unit(self, row: int, column: int | None = None) -> str:
        """Return the unit that the table gives for a row, or for a column, or for all of them."""
        name = "" if column is None else cell_text(self.names[column])
        beside = (cell_text(cells.iloc[row]).strip() for cells in self._unit_columns)
        own = names.unit_in(name) or self.units.get(name) or next(beside, "")
        return own or self.units.get(None, "")

    @cached_property
    def _unit_columns(self) -> list[pd.Series]:
        named = (names.OF_UNIT.fullmatch(cell_text(name)) for name in self.names)
        found = [at for at, is_named in enumerate(named) if is_named]
        return [self.columns[at] for at in found if not self.numeric[at]]

    @cached_property
    def titles(self) -> list[Any]:
        """A name of its own for each column."""
        uses = Counter(map(cell_text, self.names))

        def title(name: Any, number: int) -> Any:
            if not (text := cell_text(name)):
                return f"column {number}"
            return f"{text} (column {number})" if uses[text] > 1 else name

        return [title(name, number) for number, name in enumerate(self.names, 1)]

    @cached_property
    def periods(self) -> NDArray[np.bool_]:
        """Which names are periods that run across the header."""
        return find_periods(self.names, self.captions)

    @cached_property
    def numeric(self) -> NDArray[np.bool_]:
        """Which columns hold numbers, for the most part."""
        return self._mostly(are_numbers)

    @cached_property
    def figures(self) -> NDArray[np.bool_]:
        """Which columns hold numbers or written times, for the most part."""
        return self._mostly(lambda text: matches(plain(text), FIGURE))

    def _mostly(self, test: Callable[[pa.Array], NDArray[np.bool_]]) -> NDArray[np.bool_]:
        found = np.array([column.dtype.kind in "iuf" for column in self.columns])
        written = [at for at, column in enumerate(self.columns) if column.dtype.kind not in "iufMb"]
        if written:
            # All columns at once, since each call compiles its patterns anew.
            samples = [as_text(sample(self.columns[at])).cast(pa.large_string()) for at in written]
            text, starts = pa.concat_arrays(samples), np.cumsum([0, *map(len, samples[:-1])])
            passed, filled = (
                np.add.reduceat(cells, starts, dtype=int)
                for cells in (test(text), ~matches(plain(text), MISSING))
            )
            found[written] = (passed > 0) & (2 * passed >= filled)
        return found

    def where(self, kept: NDArray[Any]) -> "Table":
        """These rows, given as flags or positions."""
        return replace(
            self,
            columns=[column.iloc[kept] for column in self.columns],
            rows=np.asarray(self.rows)[kept],
            headings=None if self.headings is None else self.headings.iloc[kept],
        )

    def reshaped(
        self, rows: NDArray[Any], kept: Sequence[int], added: Sequence[NewColumn]
    ) -> "Table":
        """These rows of the columns that are kept, followed by new columns."""
        table = replace(self, columns=[self.columns[column] for column in kept]).where(rows)
        sources = [*([column] for column in kept), *(made_of for _, _, made_of in added)]
        return replace(
            table,
            names=[*(self.names[column] for column in kept), *(name for name, _, _ in added)],
            columns=[*table.columns, *(cells for _, cells, _ in added)],
            captions=(),
            headed=[*self.headed, *(name for name, _, _ in added if name in ("measure", "period"))],
            places=[self.places_of(columns) for columns in sources] if self.places else (),
        )

    def with_column(self, column: int, cells: Sequence[Any]) -> "Table":
        columns = [*self.columns]
        columns[column] = pd.Series(cells, dtype=object)
        return replace(self, columns=columns)

    def places_of(self, columns: Sequence[int]) -> list[int]:
        return [p for c in columns if c >= 0 for p in self.places[c]] if self.places else []

    def account(self, notes: Notes, values: Sequence[int], **roles: Sequence[int] | None) -> None:
        """Record which cells gave the values, and the other roles. None stands for the header."""
        if not self.places:
            return
        notes.used.append(("values", Area(self.rows, self.places_of(values))))
        for role, columns in roles.items():
            if columns is None or any(c >= 0 and self.names[c] in self.headed for c in columns):
                notes.used.append((role, Area(self.header, self.places_of(values))))
            notes.used.append((role, Area(self.rows, self.places_of(columns or ()))))


def sample(column: pd.Series) -> pd.Series:
    """Cells from all over a column, leaving out the empty ones if there is little else."""
    if len(column) < SAMPLE:
        return column
    cells = column.iloc[:: len(column) // SAMPLE + 1]
    if matches(as_text(cells), MISSING).all():
        filled = column[~matches(as_text(column), MISSING)]
        return filled.iloc[:SAMPLE] if len(filled) else cells
    return cells


def frame_table(df: pd.DataFrame) -> Table:
    if df.empty:
        raise InputError("The table is empty.")
    check_size(*df.shape)
    titles = list(df.columns)
    columns = [column for _, column in df.items()]
    timed = any(names.key(title) in names.TIME for title in titles)
    for level in reversed(range(df.index.nlevels)):
        index = df.index.get_level_values(level)
        # Unnamed whole numbers are left-over row numbers, unless they look like years.
        numbered = index.name is None and index.dtype.kind in "iu" and df.index.nlevels == 1
        if numbered and (timed or index.min() < 1000 or index.max() >= 3000):
            continue
        if index.name is None or index.name not in titles:
            titles.insert(0, "year" if numbered else "index" if index.name is None else index.name)
            columns.insert(0, pd.Series(index))
    rows = df.index if df.index.dtype.kind in "iu" and titles[0] != "year" else range(len(df))
    return Table(titles, columns, rows)

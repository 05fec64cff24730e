"""Finding the table in a grid, between a title above and notes or totals below."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from greylab._data.cells.grid import Grid
from greylab._data.cells.marks import EMPTY, MISSING
from greylab._data.cells.periods import FIGURE
from greylab._data.cells.text import as_text, matches, plain
from greylab._data.notes import Notes
from greylab._data.roles.header import (
    find_periods,
    join_rows,
    split_measures,
    years_over_measures,
    years_over_parts,
)
from greylab._data.roles.names import (
    GROWTH,
    OF_UNIT,
    PROPERTY,
    SHARE,
    TIME,
    TITLE,
    UNIT,
    key,
    words,
)
from greylab._data.roles.table import Table
from greylab._data.wording import count, quote, some
from greylab._errors import InputError

_PREAMBLE = 60  # rows in which a title or a header is looked for
_SAMPLE = 5000
_FOOTER = re.compile(
    r"(?i)((grand |sub)?totals?|sum|summe|gesamt|insgesamt|totale|totaal|average|mean|итого|всего"
    r"|sources?|notes?|quelle|fuente)\b|[合总總小共] *[计計]|平均|합계|注|[#*©]|[^\d]*[:：]"
)
_LEGEND = re.compile(r"(?i)((foot)?notes?|(symbol )?legend|symbols|fu(ß|ss)noten)\W*")


class _Sheet:
    """A grid's rows, sorted into those that hold data and those that do not."""

    def __init__(self, grid: Grid) -> None:
        self.width = int(grid.widths.max())
        self._text = as_text(grid.cells)
        simple, shape = plain(self._text), (len(grid.widths), self.width)
        self.filled: NDArray[Any] = ~matches(self._text, "^$").reshape(shape)
        self.figure: NDArray[Any] = matches(simple, FIGURE).reshape(shape)
        if not self.figure.any():
            raise InputError(f"The file {'holds no numbers' if self.filled.any() else 'is empty'}.")
        figures = self.figure.sum(axis=0)
        self.dense = np.flatnonzero(figures > figures.max() / 2)  # the columns of figures
        found = self.figure[:, self.dense].sum(axis=1)
        self.full, self.partial = found >= min(2, len(self.dense)), found > 0
        if len(self.dense) == 1:
            column = simple.take(np.arange(shape[0]) * self.width + self.dense[0])
            self.partial |= matches(column, EMPTY) & self.filled[:, self.dense[0]]
        self.rows = np.flatnonzero(self.filled.any(axis=1))

    def cells(self, row: int) -> list[str]:
        return self._text.slice(row * self.width, self.width).to_pylist()

    def find_top(self) -> tuple[int | None, int, bool]:
        """The header row, where in `rows` the data starts, and whether time runs across."""
        rows, starts = self.rows, self.full[self.rows]
        starts[:_PREAMBLE] &= [
            not (self._is_property(row) or self._is_units(row)) for row in rows[:_PREAMBLE]
        ]
        top = int(starts.argmax())
        if self._names_time(rows[top]):
            return rows[top], top + 1, False
        for at in range(1, min(top + 2, len(rows), _PREAMBLE)):
            if self._under_years(rows[at - 1], rows[at]):
                return rows[at], at + 1, True
        if any(split_measures(self.cells(rows[top]))):  # "2016 Men" passes for a figure
            return rows[top], top + 1, True
        headed = top and (self.filled & ~self.figure)[rows[top - 1], self.dense].all()
        if not headed and self._holds_periods(rows[top]):
            return rows[top], top + 1, True
        for at in range(min(top, _PREAMBLE)):  # years above sparse columns, or above units
            if self.figure[rows[at]].sum() > 3 and self._holds_periods(rows[at]):
                return rows[at], at + 1, True
        while top and self.partial[row := rows[top - 1]]:
            if self._names_time(row) or self._is_property(row) or _is_footer(self.cells(row)):
                break
            if self.cells(row) == ["", "0"] or self._is_units(row):
                break  # ",0" is the header that pandas gives an unnamed series
            top -= 1
        return self._best_header(rows[:top][-20:]), top, False

    def _under_years(self, upper: int, lower: int) -> list[str] | None:
        pair = self.cells(upper), self.cells(lower)
        return years_over_parts(*pair) or (None if self.full[lower] else years_over_measures(*pair))

    def _holds_periods(self, row: int) -> bool:
        cells = self.cells(row)
        varied = len(set(cells)) > 3 or not self._is_property(row)
        return varied and bool(find_periods(cells, self.captions(row)).any())

    def _is_property(self, row: int) -> bool:
        """Whether a row says something about each column, such as its unit or release date."""
        first, *rest = self.cells(row)
        label = words(first)
        if not PROPERTY.fullmatch(label):
            return False
        if sum(self.cells(other)[0] == first for other in self.rows[:_PREAMBLE]) > 2:
            return False  # a series may be called so
        return label.startswith(("series s", "series e")) or not find_periods([first, *rest]).any()

    def _is_units(self, row: int) -> bool:
        cells = [cell for cell in self.cells(row)[1:] if cell]
        return (
            bool(cells) and not self.figure[row, 0] and all(UNIT.fullmatch(cell) for cell in cells)
        )

    def _names_time(self, row: int) -> bool:
        return key(self.cells(row)[self.dense[0]]) in TIME

    def _best_header(self, rows: NDArray[np.int64]) -> int | None:
        """The row that best names the columns; the lowest if in doubt."""

        later = self.dense[1:] if len(self.dense) > 1 else self.dense  # a title fills one cell

        def is_header(row: int) -> bool:
            described = self._is_property(row) and self._is_listed(row)
            return bool(self.filled[row, later].any()) and not described

        def merit(row: int) -> tuple[bool, bool, int, bool, int]:
            keys = [key(cell) for cell in self.cells(row)]
            titled = keys[0] in TITLE and not is_header(rows[-1])
            named = self.filled[row, self.dense].sum()
            return any(k in TIME for k in keys), titled, named, not self._is_units(row), row

        return max(filter(is_header, rows), key=merit, default=None)

    def _is_listed(self, row: int) -> bool:
        """Whether a row is one of a list of properties; alone, `Unit,Year,Value` is a header."""
        near = self.rows[abs(self.rows - row) <= 3]
        cells = {key(cell) for cell in self.cells(row)}
        timed = len(cells) > 2 and not cells.isdisjoint(TIME)
        return not timed and sum(self._is_property(other) for other in near) > 1

    def captions(self, header: int) -> list[str]:
        return self.cells(header - 1) if header else [""] * self.width

    def names(self, header: int | None, above: NDArray[np.int64], across: bool) -> list[str]:
        if header is None:
            return [""] * self.width
        cells = self.cells(header)
        if across:
            upper = above[above < header][-1:]
            return (self._under_years(upper[0], header) if len(upper) else None) or cells
        figures = np.asarray(self.figure[above[-1] + 1 :][:_SAMPLE].any(axis=0))
        figures[: self.dense[0] + 1] = False
        columns = np.flatnonzero(figures).tolist()
        first = header
        while first and header - first < 5 and self.filled[first - 1, columns].any():
            first -= 1
        block = [row for row in above[above >= first] if self.filled[row, columns].any()]
        if (
            len(columns) > 1
            and block[:1] < [header]
            and self._is_units(header)
            and not self._names_time(header)
        ):
            cells = [cell if column not in columns else "" for column, cell in enumerate(cells)]
        joined = join_rows([self.cells(row) for row in block], cells, columns)
        return [name or cell for name, cell in zip(joined, self.cells(header), strict=True)]

    def lift_headings(
        self, body: NDArray[np.int64], above: NDArray[np.int64], header: Any, notes: Notes
    ) -> tuple[NDArray[np.int64], pd.Series | None]:
        """The rows of data, and the line of text that each stands under."""
        worded = ~self.partial
        worded[worded] = (self.filled[worded].sum(axis=1) == 1) & ~self.figure[worded].any(axis=1)
        lines = [row for row in body[worded[body]] if not re.match(MISSING, self._line(row))]
        if not lines or len(lines) == len(body):
            return body, None
        self.report(np.array(lines), "of headings among", notes)
        body = np.setdiff1d(body, lines)
        lines[:0] = [row for row in above[-1:] if worded[row] and row != header]
        texts = np.array(["", *map(self._line, lines)], dtype=object)
        return body, pd.Series(texts[np.searchsorted(lines, body)], dtype=object)

    def units(self, above: NDArray[np.int64], names: list[str]) -> dict[str | None, str]:
        """Find the columns' units in a row of their own, and a line such as `Unit: GWh`."""
        found: dict[str | None, str] = {}
        for row in above:
            label, *unit = re.split("[:：]", self._line(row), maxsplit=1)
            if unit and OF_UNIT.fullmatch(label.strip(" (（")):
                found[None] = unit[0].strip(" ()（）")
            elif self._is_units(row) or OF_UNIT.fullmatch(self.cells(row)[0]):
                units = (cell.strip("()[]") for cell in self.cells(row))
                found.update(list(zip(names, units, strict=True))[1:])
        return found

    def _line(self, row: int) -> str:
        return " ".join(filter(None, self.cells(row)))

    def find_end(self, top: int, across: bool) -> int:
        """Where in `rows` the notes and totals start."""
        for end in range(self._find_legend(top), top, -1):
            row = self.rows[end - 1]
            if not across and self._sums_up(row, self.rows[top]):
                continue
            if not _is_footer(self.cells(row)):
                if self.partial[row] or (across and self.filled[row, self.dense].sum() > 1):
                    return end
            elif self.full[row] and len(self.dense) > 1 and (across or self._recurs(row)):
                return end  # among several series, "Total" is one more
        return top

    def _find_legend(self, top: int) -> int:
        """Where a list of footnotes starts, whose numbers would pass for times."""
        after = max(top, int(np.flatnonzero(self.full[self.rows]).max(initial=0))) + 1
        tail = range(after, len(self.rows))
        found = (at for at in tail[:_SAMPLE] if _LEGEND.fullmatch(self._line(self.rows[at])))
        return next(found, len(self.rows))

    def _sums_up(self, row: int, first: int) -> bool:
        """Whether a growth rate, a share or a span of years stands where the time should."""
        label, start = (self.cells(each)[self.dense[0]] for each in (row, first))
        if len(self.dense) < 2 or self.filled[row, : self.dense[0]].any():
            return False
        if span := re.fullmatch(r"(\d{4}) ?(?:[-–/]|to) ?(\d{4})", label):
            return start.isdigit() and abs(int(span[2]) - int(span[1])) > 1
        return bool(GROWTH.search(words(label)) or SHARE.search(words(label)))

    def _recurs(self, row: int) -> bool:
        """Whether a row begins with a name that other rows have too, as the rows of a series do."""
        column = int(self.filled[row].argmax())
        same = pc.equal(self._text, self.cells(row)[column])
        return column not in self.dense and same.true_count > 1

    def report(self, rows: NDArray[np.int64], place: str, notes: Notes) -> None:
        if len(rows):
            lines = some([quote(self._line(row)) for row in rows[:4]], 3)
            notes.add(
                "rows-skipped", f"Skipped {count(len(rows), 'row')} {place} the data: {lines}."
            )


def find_table(grid: Grid, notes: Notes) -> Table:
    sheet = _Sheet(grid)
    header, top, across = sheet.find_top()
    end = sheet.find_end(top, across)
    above, body, below = np.split(sheet.rows, [top, end])
    if not len(body):
        raise InputError(
            "The file has no rows of data. Put the values one below the other, "
            "or below a row of years."
        )
    names = sheet.names(header, above, across)
    sheet.report(above[above != header], "above", notes)
    sheet.report(below, "below", notes)
    if header is not None and grid.separator == ",":
        _check_spill(sheet, body, grid.widths[header])
    used = np.flatnonzero(sheet.filled[body].any(axis=0) | np.array([bool(n) for n in names]))
    if header is None and len(body) == 1 and len(used) > 2:  # one line of values
        line = grid.cells.take(body[0] * sheet.width + np.arange(used[0], used[-1] + 1))
        return Table([""], [line], body.repeat(len(line)) + 1, grid.separator, typed=False)
    if len(used) == 1 and (np.diff(body) == 1).any():
        body = np.arange(body[0], body[-1] + 1)  # with no times, an empty cell is a missing value
    headings = None
    if across or len(sheet.dense) > 1:
        body, headings = sheet.lift_headings(body, above, header, notes)
    captions = sheet.captions(header) if across and header is not None else []
    return Table(
        [names[column] for column in used],
        [grid.cells.take(body * sheet.width + column) for column in used],
        body + 1,
        grid.separator,
        typed=False,
        captions=[captions[column] for column in used] if captions else (),
        headings=headings,
        units=sheet.units(above[above != header][:_PREAMBLE], names),
    )


def _check_spill(sheet: _Sheet, body: NDArray[np.int64], width: int) -> None:
    if len(spilt := np.flatnonzero(sheet.figure[body, width:].any(axis=1))):
        raise InputError(
            f"Row {body[spilt[0]] + 1} has more cells than the header. Put numbers that hold "
            "a comma in quotation marks, or name every column."
        )


def _is_footer(cells: list[str]) -> bool:
    return bool(_FOOTER.match(next(filter(None, cells))))

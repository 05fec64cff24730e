"""Finding the table in a grid, between a title above and notes or totals below."""

import re
from itertools import compress, pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from greylab._data.cells.addresses import column_letters
from greylab._data.cells.grid import Grid
from greylab._data.cells.marks import EMPTY, MISSING
from greylab._data.cells.numbers import are_numbers
from greylab._data.cells.periods import read_labels, simple_labels
from greylab._data.cells.text import matches, plain
from greylab._data.cells.year_parts import bare_year
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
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
from greylab._data.timeline import UNREAD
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
        self.grid, self.width, self.cells = grid, grid.shape[1], grid.row
        self.filled: NDArray[Any] = grid.filled
        self.figure: NDArray[Any] = grid.figure
        if not self.figure.any():
            raise InputError(f"The file {'holds no numbers' if self.filled.any() else 'is empty'}.")
        figures = self.figure.sum(axis=0)
        self.dense = np.flatnonzero(figures > figures.max() / 2)  # the columns of figures
        found = self.figure[:, self.dense].sum(axis=1)
        self.full, self.partial = found >= min(2, len(self.dense)), found > 0
        if len(self.dense) == 1:
            column = plain(grid.column(self.dense[0]))
            self.partial |= matches(column, EMPTY) & self.filled[:, self.dense[0]]
        self.rows = np.flatnonzero(self.filled.any(axis=1))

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
        if self._is_years(rows[top]) and not self._is_years(rows[min(top + 1, len(rows) - 1)]):
            return rows[top], top + 1, True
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
        while top and self._heads_outline(rows[top - 1]):
            top -= 1
        top = self._past_properties(top)
        return self._best_header(rows[:top][-20:]), top, False

    def given_top(self, count: int, cropped: bool) -> tuple[int | None, int, bool]:
        """The same, for a header of so many rows. Titles count only within a range."""
        start = (
            0
            if cropped
            else int(self.filled[self.rows, 1:].any(axis=1).argmax())
            if self.width > 1
            else 0
        )
        block = self.rows[start : start + count]
        for upper, lower in reversed([*pairwise(block)]):
            if self._under_years(upper, lower):
                return lower, start + count, True
        dated = [row for row in block if self._holds_periods(row) or self._is_years(row)]
        return next(iter(dated or block[-1:]), None), start + count, bool(dated)

    def _is_years(self, row: int) -> bool:
        """Whether a row's figures are years that follow one another, however few."""
        years = [bare_year(cell) for cell in compress(self.cells(row), self.figure[row])]
        steps = np.diff([int(year[:4]) for year in years if year]) if all(years) else []
        return set(steps) in ({1}, {-1}) and not self.figure[row, 0]

    def _heads_outline(self, row: int) -> bool:
        """Whether a row is a year alone, as others further down are."""
        if self.filled[row, 1:].any() or not bare_year(self.cells(row)[0]):
            return False
        later = self.rows[self.rows > row][:_SAMPLE]
        return bool((self.figure[later, 0] & ~self.filled[later, 1:].any(axis=1)).any())

    def _past_properties(self, top: int) -> int:
        """Where a first column of times begins, if rows such as `Multiplier,1,1` stand above it."""
        rows, column = self.rows[top:][:_SAMPLE], int(self.filled.any(axis=0).argmax())
        labels = self.grid.column(column, rows)
        timed = self.figure[rows, column]
        begin = int(timed.argmax())
        if not top or not begin or column != self.dense[0] or matches(labels[:begin], r"\d").any():
            return top
        others = compress(labels[begin:].to_pylist(), (self.full[rows] & ~timed)[begin:])
        dates = read_labels(simple_labels(labels[begin : begin + 4].to_pylist()))
        if any(not _is_footer([label or "#"]) for label in others) or dates.ticks.min() == UNREAD:
            return top
        # Plain numbers with no label are values that lack their time, unless names are wanting.
        unnamed = not self.filled[self.rows[top - 1], self.dense].all()
        for row in rows[:begin]:
            if (
                not (self.filled[row, column] or unnamed)
                and are_numbers(pa.array(self.cells(row))).any()
            ):
                return top
        return top + begin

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

        def merit(row: int) -> tuple[bool, bool, bool, int, bool, int]:
            keys = [key(cell) for cell in self.cells(row)]
            # A row that says the same of every column, or gives it a number, describes them.
            alike = len(later) > 1 and len({keys[column] for column in later}) == 1
            naming = not (keys[0] and (alike or self.figure[row, later].all()))
            titled = keys[0] in TITLE and not is_header(rows[-1])
            named = self.filled[row, self.dense].sum()
            return any(k in TIME for k in keys), titled, naming, named, not self._is_units(row), row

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
        lines = [row for row in body[worded[body]] if not re.match(MISSING, self.line(row))]
        if not lines or len(lines) == len(body):
            return body, None
        self.report(np.array(lines), "of headings among", notes)
        body = np.setdiff1d(body, lines)
        lines[:0] = [row for row in above[-1:] if worded[row] and row != header]
        texts = np.array(["", *map(self.line, lines)], dtype=object)
        return body, pd.Series(texts[np.searchsorted(lines, body)], dtype=object)

    def units(self, above: NDArray[np.int64], names: list[str]) -> dict[str | None, str]:
        """Find the columns' units in a row of their own, and a line such as `Unit: GWh`."""
        found: dict[str | None, str] = {}
        for row in above:
            label, *unit = re.split("[:：]", self.line(row), maxsplit=1)
            if unit and OF_UNIT.fullmatch(label.strip(" (（")):
                found[None] = unit[0].strip(" ()（）")
            elif self._is_units(row) or OF_UNIT.fullmatch(self.cells(row)[0]):
                units = (cell.strip("()[]") for cell in self.cells(row))
                found.update(list(zip(names, units, strict=True))[1:])
        return found

    def line(self, row: int) -> str:
        return " ".join(filter(None, self.cells(row)))

    def find_end(self, top: int, across: bool) -> int:
        """Where in `rows` the notes and totals start."""
        for end in range(min(self._find_legend(top), self._find_footer(top)), top, -1):
            row = self.rows[end - 1]
            if not across and self._sums_up(row, self.rows[top]):
                continue
            if not _is_footer(self.cells(row)):
                if self.partial[row] or (across and self.filled[row, self.dense].sum() > 1):
                    return end
            elif self.full[row] and ((across and len(self.dense) > 1) or self._recurs(row)):
                return end  # among several series, "Total" is one more
        return top

    def _find_footer(self, top: int) -> int:
        """Where lines start, after a blank one, whose only figures are in the first column."""
        wide = self.figure[self.rows, 1:].any(axis=1)
        last = max(top, int(np.flatnonzero(wide).max(initial=0)))
        gaps = np.flatnonzero(np.diff(self.rows[last:]) > 1)
        return (
            last + int(gaps[0]) + 1
            if len(gaps) and wide[top:].sum() > 0 and wide[top : last + 1].mean() > 0.3
            else len(self.rows)
        )

    def beside(self, body: NDArray[np.int64]) -> int:
        """The column at which a shorter table starts, to the right of an empty column."""
        filled = self.filled[body]
        used = filled.any(axis=0)
        for column in np.flatnonzero(~used[:-1] & used[1:]) + 1:
            worded = not self.figure[body, column].any() and self.figure[body, column:].any()
            if (
                column > self.dense[0] + 1
                and worded
                and filled[:, column:].any(axis=1).mean() < 0.75
            ):
                return int(column)
        return self.width

    def _find_legend(self, top: int) -> int:
        """Where a list of footnotes starts, whose numbers would pass for times."""
        after = max(top, int(np.flatnonzero(self.full[self.rows]).max(initial=0))) + 1
        tail = range(after, len(self.rows))
        found = (at for at in tail[:_SAMPLE] if _LEGEND.fullmatch(self.line(self.rows[at])))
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
        same = pc.equal(self.grid.text, self.cells(row)[column])
        return column not in self.dense and same.true_count > 1

    def account(
        self, header: int | None, above: NDArray[np.int64], below: NDArray[np.int64], notes: Notes
    ) -> list[int]:
        """Record the rows around the data whose numbers are explained, and give the header's."""
        top, near = self.grid.top, above[-_PREAMBLE:]
        block = [
            row
            for row in near
            if header is not None
            and (
                row == header
                or (
                    abs(row - header) < 3
                    and self.filled[row, self.dense[1:]].any()
                    and not self.filled[row, 0]
                )
                or (row == header - 1 and self.figure[row, 1:].any())
            )
        ]
        notes.skip("the header", [row + top for row in block])
        notes.skip(
            "properties",
            [
                row + top
                for row in near
                if self._is_property(row) or (header is not None and row > header)
            ],
        )
        notes.skip(
            "totals and notes",
            [
                row + top
                for row in below[:_SAMPLE]
                if _is_footer(self.cells(row)) or self._sums_up(row, self.rows[len(above)])
            ],
        )
        return [int(row) + top for row in block]

    def report(self, rows: NDArray[np.int64], place: str, notes: Notes) -> None:
        if len(rows):
            lines = some([quote(self.line(row)) for row in rows[:4]], 3)
            notes.add(
                "rows-skipped", f"Skipped {count(len(rows), 'row')} {place} the data: {lines}."
            )


def find_table(grid: Grid, options: ReadOptions, notes: Notes) -> Table:
    sheet = _Sheet(grid)
    if options.header_rows is None:
        header, top, across = sheet.find_top()
    else:
        header, top, across = sheet.given_top(options.header_rows, options.range is not None)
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
    heading = sheet.account(header, above, below, notes)
    if header is not None and grid.separator == ",":
        _check_spill(sheet, body, grid.widths[header])
    used = np.flatnonzero(sheet.filled[body].any(axis=0) | np.array([bool(n) for n in names]))
    if (edge := sheet.beside(body)) < sheet.width:
        notes.add(
            "columns-unused",
            f"Skipped a table beside the data, from column {column_letters(edge + grid.left)} on.",
        )
        notes.skip(
            "a table beside the data",
            sheet.rows + grid.top,
            np.arange(edge, sheet.width) + grid.left,
        )
        used = used[used < edge]
    if header is None and len(body) == 1 and len(used) > 2:  # one line of values
        line = grid.cells.take(body[0] * sheet.width + np.arange(used[0], used[-1] + 1))
        rows = body.repeat(len(line)) + grid.top
        return Table([""], [line], rows, grid.separator, typed=False, places=[used + grid.left])
    if len(used) == 1 and (np.diff(body) == 1).any():
        body = np.arange(body[0], body[-1] + 1)  # with no times, an empty cell is a missing value
    headings = None
    if across or len(sheet.dense) > 1:
        body, headings = sheet.lift_headings(body, above, header, notes)
    captions = sheet.captions(header) if across and header is not None else []
    cells, titles = grid.cells.array, above[above + grid.top < min(heading, default=0)]
    return Table(
        [names[column] for column in used],
        [
            pd.Series(cells.take(body * sheet.width + column), dtype=grid.cells.dtype)
            for column in used
        ],
        body + grid.top,
        grid.separator,
        typed=False,
        captions=[captions[column] for column in used] if captions else (),
        headings=headings,
        units=sheet.units(above[above != header][:_PREAMBLE], names),
        title=sheet.line(titles[-1]) if len(titles) else "",
        header=heading,
        places=[[int(column) + grid.left] for column in used],
    )


def _check_spill(sheet: _Sheet, body: NDArray[np.int64], width: int) -> None:
    if len(spilt := np.flatnonzero(sheet.figure[body, width:].any(axis=1))):
        raise InputError(
            f"Row {body[spilt[0]] + sheet.grid.top} has more cells than the header. Put numbers "
            "that hold a comma in quotation marks, or name every column."
        )


def _is_footer(cells: list[str]) -> bool:
    return bool(_FOOTER.match(next(filter(None, cells))))

"""Finding the table in a grid, between a title above and notes or totals below."""

import re
from itertools import compress, pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from greylab._data.cells.addresses import column_letters
from greylab._data.cells.grid import Grid
from greylab._data.cells.marks import EMPTY, MISSING
from greylab._data.cells.numbers import parse_numbers
from greylab._data.cells.periods import read_labels, simple_labels
from greylab._data.cells.text import as_column, matches, plain
from greylab._data.cells.year_parts import bare_year, part_of
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.header import (
    find_periods,
    join_rows,
    split_measures,
    spread,
    years_over_measures,
    years_over_parts,
)
from greylab._data.roles.table import Table
from greylab._data.timeline import UNREAD, Ints
from greylab._data.wording import count, quote, some
from greylab._errors import InputError

_PREAMBLE = 60  # rows in which a title or a header is looked for
_SAMPLE = 5000
_FOOTER = re.compile(
    r"(?i)((grand |sub)?totals?|sum|summe|gesamt|insgesamt|totale|totaal|average|mean|итого|всего"
    r"|sources?|notes?|quelle|fuente)\b|[合总總小共] *[计計]|平均|합계|注|[#*©]|[^\d]*[:：]"
)
_LIKE_A_YEAR = re.compile(r"[12]\d{3}([.,]\d+)?")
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
        if not self.full.any():  # an outline's years may stand alone
            self.full = self.partial.copy()
        if len(self.dense) == 1:
            column = plain(grid.column(self.dense[0]))
            self.partial |= matches(column, EMPTY) & self.filled[:, self.dense[0]]
        self.rows = np.flatnonzero(self.filled.any(axis=1))
        self.wide = np.asarray(self.filled[:, 1:].any(axis=1))  # more than a title or a note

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
        # "2016 Men" passes for a figure.
        if any(split_measures(self.cells(rows[top]))) and not self._is_like_next(rows[top]):
            return rows[top], top + 1, True
        headed = top and (self.filled & ~self.figure)[rows[top - 1], self.dense].all()
        if not headed and (self._holds_periods(rows[top]) or self._is_years(rows[top])):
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
        start = 0 if cropped else int(np.argmax(self.wide[self.rows]))
        block = self.rows[start : start + count]
        for upper, lower in reversed([*pairwise(block)]):
            if self._under_years(upper, lower):
                return lower, start + count, True
        dated = [row for row in block if self._holds_periods(row) or self._is_years(row)]
        return next(iter(dated or block[-1:]), None), start + count, bool(dated)

    def _is_years(self, row: int) -> bool:
        """Whether a row's figures are years that follow one another, however few."""
        years = [bare_year(cell) for cell in compress(self.cells(row), self.figure[row])]
        steps: Any = np.diff([int(year[:4]) for year in years if year]) if all(years) else []
        return set(steps) in ({1}, {-1}) and not self.figure[row, 0]

    def _heads_outline(self, row: int) -> bool:
        """Whether a row is a year alone, as others further down are."""
        alone = self.figure[row:, 0] & ~self.wide[row:]
        return bool(alone[0] and alone[1:].any() and bare_year(self.cells(row)[0]))

    def _past_properties(self, top: int) -> int:
        """Where a first column of times begins, if rows such as `Multiplier,1,1` stand above it."""
        rows = self.rows[top:][:_PREAMBLE]
        labels = self.grid.column(0, rows).to_pylist()
        begin = next((at for at, label in enumerate(labels) if re.search(r"\d", label)), 0)
        if not top or not begin or part_of(labels[0]) or labels[0] in labels[1:begin]:
            return top
        timed = read_labels(simple_labels(labels[begin:])).ticks != UNREAD
        valued = self.figure[rows[begin:], 1:].any(axis=1)
        if timed[:4].sum() < 4 or (timed & valued).sum() < 4 or (valued & ~timed).sum() > 1:
            return top
        # Plain numbers with no label are values that lack their time, unless names are wanting.
        unlabelled = self.full[rows[:begin]][~self.filled[rows[:begin], 0]].any()
        named = self.filled[self.rows[top - 1], self.dense[1:]].all()
        return top if unlabelled and named else top + begin

    def _under_years(self, upper: int, lower: int) -> list[str] | None:
        pair = self.cells(upper), self.cells(lower)
        merged = "" in pair[0][2:-1] and len(set(pair[1])) < len(pair[1]) / 2
        if merged and (turned := years_over_parts(pair[1], spread(pair[0]))):
            return turned
        return years_over_parts(*pair) or (None if self.full[lower] else years_over_measures(*pair))

    def _holds_periods(self, row: int) -> bool:
        cells = self.cells(row)
        if self._is_like_next(row) or (len(set(cells)) < 4 and self._is_property(row)):
            return False
        return bool(find_periods(cells, self.captions(row)).any())

    def _is_like_next(self, row: int) -> bool:
        """Whether a row's numbers pass for years by their size alone, as the next row's do."""
        own, below, *_ = [
            [int(cell[:4]) for cell in self.cells(each)[1:] if _LIKE_A_YEAR.fullmatch(cell)]
            for each in (*self.rows[self.rows >= row][:2], row)
        ]
        if len(own) < 2 or 2 * len(below) < len(own) or row == self.rows[-1]:
            return False
        return bool(self.figure[row, 0] or np.mean(np.diff(own) == np.median(np.diff(own))) < 0.7)

    def _is_property(self, row: int) -> bool:
        """Whether a row says something about each column, such as its unit or release date."""
        first, *rest = self.cells(row)
        label = names.words(first)
        if not names.PROPERTY.fullmatch(label):
            return False
        if sum(self.cells(other)[0] == first for other in self.rows[:_PREAMBLE]) > 2:
            return False  # a series may be called so
        return label.startswith(("series s", "series e")) or not find_periods([first, *rest]).any()

    def _is_units(self, row: int) -> bool:
        cells = [cell for cell in self.cells(row)[1:] if cell]
        return (
            bool(cells)
            and not self.figure[row, 0]
            and all(names.UNIT.fullmatch(cell) for cell in cells)
        )

    def _names_time(self, row: int) -> bool:
        return names.key(self.cells(row)[self.dense[0]]) in names.TIME

    def _best_header(self, rows: Ints) -> int | None:
        """The row that best names the columns; the lowest if in doubt."""

        later = self.dense[1:] if len(self.dense) > 1 else self.dense  # a title fills one cell

        def is_header(row: int) -> bool:
            described = self._is_property(row) and self._is_listed(row)
            return bool(self.filled[row, later].any()) and not described

        def merit(row: int) -> tuple[bool, bool, bool, int, bool, int]:
            keys = [names.key(cell) for cell in self.cells(row)]
            # A row that says the same of every column, or gives it a number, describes them.
            said = [keys[column] for column in self.dense if column]
            alike = len(said) > 1 and len(set(said)) == 1
            naming = not (keys[0] and (alike or self.figure[row, later].all()))
            titled = keys[0] in names.TITLE and not is_header(rows[-1])
            named = self.filled[row, self.dense].sum()
            return (
                any(k in names.TIME for k in keys),
                titled,
                naming,
                named,
                not self._is_units(row),
                row,
            )

        return max(filter(is_header, rows), key=merit, default=None)

    def _is_listed(self, row: int) -> bool:
        """Whether a row is one of a list of properties; alone, `Unit,Year,Value` is a header."""
        near = self.rows[abs(self.rows - row) <= 3]
        cells = {names.key(cell) for cell in self.cells(row)}
        timed = len(cells) > 2 and not cells.isdisjoint(names.TIME)
        return not timed and sum(self._is_property(other) for other in near) > 1

    def captions(self, header: int) -> list[str]:
        return self.cells(header - 1) if header else [""] * self.width

    def titles(self, header: int | None, above: Ints, across: bool) -> list[str]:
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
        self, body: Ints, above: Ints, header: Any, notes: Notes
    ) -> tuple[Ints, pd.Series | None]:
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

    def units(self, above: Ints, titles: list[str]) -> dict[str | None, str]:
        """Find the columns' units in a row of their own, and a line such as `Unit: GWh`."""
        found: dict[str | None, str] = {}
        for row in above:
            label, *unit = re.split("[:：]", self.line(row), maxsplit=1)
            if unit and names.OF_UNIT.fullmatch(label.strip(" (（")):
                found[None] = unit[0].strip(" ()（）")
            elif self._is_units(row) or names.OF_UNIT.fullmatch(self.cells(row)[0]):
                units = (cell.strip("()[]") for cell in self.cells(row))
                found.update(list(zip(titles, units, strict=True))[1:])
        return found

    def line(self, row: int) -> str:
        return " ".join(filter(None, self.cells(row)))

    def find_end(self, top: int, across: bool) -> int:
        """Where in `rows` the notes and totals start."""
        for end in range(self._find_footnotes(top), top, -1):
            row, first = self.rows[end - 1], self.rows[top]
            if not across and (self._sums_up(row, first) or self._adds_up(row, first)):
                continue
            if not _is_footer(self.cells(row)):
                if self.partial[row] or (across and self.filled[row, self.dense].sum() > 1):
                    return end
            elif self.full[row] and ((across and len(self.dense) > 1) or self._recurs(row)):
                return end  # among several series, "Total" is one more
        return top

    def _find_footnotes(self, top: int) -> int:
        """Where notes start whose numbers would pass for data: at a legend, or after a gap."""
        valued = self.figure[self.rows[top:], 1:].any(axis=1)
        ends = valued if self.figure[self.rows[top:], 1:].sum() > 3 else self.full[self.rows[top:]]
        after = top + int(np.flatnonzero(ends).max(initial=0)) + 1
        for at in range(after, len(self.rows))[:_SAMPLE]:
            apart = ends is valued and self.rows[at] > self.rows[at - 1] + 1
            if apart or _LEGEND.fullmatch(self.line(self.rows[at])):
                return at
        return len(self.rows)

    def edge(self, body: Ints) -> int:
        """The column at which a shorter table with its own labels starts, past an empty one."""
        filled, figures = self.filled[body], np.asarray(self.figure[body].any(axis=0))
        used = np.asarray(filled.any(axis=0))
        for column in np.flatnonzero(~used[:-1] & used[1:] & ~figures[1:]) + 1:
            shorter = filled[:, column:].any(axis=1).mean() < 0.75
            if column > self.dense[0] + 1 and figures[column:].any() and shorter:
                return int(column)
        return self.width

    def _sums_up(self, row: int, first: int) -> bool:
        """Whether a growth rate, a share or a span of years stands where the time should."""
        label, start = (self.cells(each)[self.dense[0]] for each in (row, first))
        if len(self.dense) < 2 or self.filled[row, : self.dense[0]].any():
            return False
        if span := re.fullmatch(r"(\d{4}) ?(?:[-–/]|to) ?(\d{4})", label):
            return start.isdigit() and abs(int(span[2]) - int(span[1])) > 1
        return bool(
            names.GROWTH.search(names.words(label)) or names.SHARE.search(names.words(label))
        )

    def _adds_up(self, row: int, first: int) -> bool:
        """Whether a row under a word, in any language, holds the sum of the column above it."""
        label = self.cells(row)[0]
        if not 3 < row - first < _SAMPLE or re.search(r"\d|^$", label) or part_of(label):
            return False
        column = self.grid.column(self.dense[-1], np.arange(first, row + 1))
        *parts, whole = np.nan_to_num(parse_numbers(as_column(column), ".", None, Notes())[0])
        return bool(whole and np.isclose(sum(parts), whole, rtol=1e-3)) and not self._recurs(row)

    def _recurs(self, row: int) -> bool:
        """Whether a row begins with a name that other rows have too, as the rows of a series do."""
        column = int(self.filled[row].argmax())
        same = pc.equal(self.grid.text, self.cells(row)[column])
        return column not in self.dense and same.true_count > 1

    def header_rows(self, header: int | None) -> list[int]:
        """The row that names the columns, with those next to it that have no label of their own."""
        if header is None:
            return []
        near = self.rows[self.wide[self.rows] & (abs(self.rows - header) < 3)]
        years = (near == header - 1) & self.figure[near, 1:].any(axis=1)
        return near[(near == header) | years | ~self.filled[near, 0]].tolist()

    def account(self, header: int | None, top: int, end: int, notes: Notes) -> None:
        """Record the rows above and below the data whose numbers are explained."""
        above, below, first = (
            self.rows[:top][-_PREAMBLE:],
            self.rows[end:][:_SAMPLE],
            self.rows[top],
        )
        described = [
            r for r in above if self._is_property(r) or (header is not None and r > header)
        ]
        summed = [r for r in below if _is_footer(self.cells(r)) or self._sums_up(r, first)]
        notes.skip("properties", np.add(described, self.grid.top))
        notes.skip("totals and notes", np.add(summed, self.grid.top))

    def report(self, rows: Ints, place: str, notes: Notes) -> None:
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
    titles = sheet.titles(header, above, across)
    sheet.report(above[above != header], "above", notes)
    sheet.report(below, "below", notes)
    sheet.account(header, top, end, notes)
    heading = np.intersect1d(sheet.header_rows(header), above).astype(int)
    notes.skip("the header", heading + grid.top)
    if header is not None and grid.separator == ",":
        _check_spill(grid, body, grid.widths[header])
    used = np.flatnonzero(sheet.filled[body].any(axis=0) | np.array([bool(n) for n in titles]))
    if len(beside := used[used >= sheet.edge(body)] + grid.left):
        notes.add("columns-unused", f"Skipped a table from column {column_letters(beside[0])} on.")
        notes.skip("a table beside the data", sheet.rows + grid.top, beside)
        used = used[: -len(beside)]
    if header is None and len(body) == 1 and len(used) > 2:  # one line of values
        line = grid.cells.take(body[0] * sheet.width + np.arange(used[0], used[-1] + 1))
        rows = body.repeat(len(line)) + grid.top
        places = [(used + grid.left).tolist()]
        return Table([""], [line], rows, grid.separator, typed=False, places=places)
    if len(used) == 1 and (np.diff(body) == 1).any():
        body = np.arange(body[0], body[-1] + 1)  # with no times, an empty cell is a missing value
    headings = None
    if across or len(sheet.dense) > 1:
        body, headings = sheet.lift_headings(body, above, header, notes)
    captions = sheet.captions(header) if across and header is not None else []
    return Table(
        [titles[column] for column in used],
        grid.columns(body, used),
        body + grid.top,
        grid.separator,
        typed=False,
        captions=[captions[column] for column in used] if captions else (),
        headings=headings,
        units=sheet.units(above[above != header][:_PREAMBLE], titles),
        title="".join(map(sheet.line, above[above < min(heading, default=0)][-1:])),
        header=(heading + grid.top).tolist(),
        places=[[place] for place in (used + grid.left).tolist()],
    )


def _check_spill(grid: Grid, body: Ints, width: int) -> None:
    if len(spilt := np.flatnonzero(grid.figure[body, width:].any(axis=1))):
        raise InputError(
            f"Row {body[spilt[0]] + grid.top} has more cells than the header. Put numbers that "
            "hold a comma in quotation marks, or name every column."
        )


def _is_footer(cells: list[str]) -> bool:
    return bool(_FOOTER.match(next(filter(None, cells))))

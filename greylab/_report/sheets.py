"""Writing to a workbook: numbers and dates are real, names stay text, and rows have room."""

import re
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from greylab._errors import InputError
from greylab._report.series_view import date_letters
from greylab._report.tables import printable, text_width

MOST_CELLS = 1_000_000
_NOT_IN_XML = re.compile(r"[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# How a time is written in the forecast table, read from there, and shown in a spreadsheet.
_DATES = {
    r"\d{4}-\d\d": ("%Y-%m", "mmm yyyy"),
    r"\d{4}-\d\d-\d\d": ("%Y-%m-%d", "yyyy-mm-dd"),
    r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d": ("%Y-%m-%dT%H:%M:%S", "yyyy-mm-dd hh:mm:ss"),
}
_FIRST_DATE = "1900-03"  # spreadsheets disagree on earlier ones
_LINE, _TALLEST = 15, 409  # points
_HEADER = {"bold": True, "bg_color": "#DDEBF3", "bottom": 1, "valign": "bottom"}


class Cell(NamedTuple):
    """A value with its look, in XlsxWriter's words."""

    value: Any
    look: dict[str, Any]


class Sheet:
    """A worksheet that is filled from the top, a row at a time, and prints one page wide."""

    def __init__(self, book: Any, title: str, widths: Sequence[float]) -> None:
        self._book, self.widths = book, widths
        self._formats: dict[Any, Any] = {}
        self.page, self.rows = book.add_worksheet(title), 0
        self.page.set_landscape()
        self.page.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.page.set_column(column, column, width)

    def header(self, names: Sequence[str], texts: int = 1) -> None:
        """Add a row of names, which stays in view. The first few stand over text, on the left."""
        sides = ["left" if at < texts else "right" for at in range(len(names))]
        self.page.repeat_rows(self.rows)
        self.add([Cell(n, _HEADER | {"align": s}) for n, s in zip(names, sides, strict=True)])
        if self.rows == 1:
            self.page.freeze_panes(1, 1 if len(names) > 1 else 0)

    def add(self, cells: Sequence[Any]) -> None:
        """Add a row of values or `Cell`s, as tall as its text needs. None and NaN stay blank."""
        lines = 1
        for column, cell in enumerate(cells):
            value, look = cell if isinstance(cell, Cell) else (cell, {})
            if isinstance(value, str):
                look = {"text_wrap": True} | look
                self.page.write_string(self.rows, column, _valid(value), self._format(look))
                lines = max(lines, _count_lines(value, self.widths[column]))
            elif isinstance(value, datetime) or (value is not None and np.isfinite(value)):
                self.page.write(self.rows, column, value, self._format(look))
        self._end_row(lines)

    def paragraph(self, text: str, font_size: int = 11, **look: Any) -> None:
        """Add a text that runs across all the columns."""
        look |= {"font_size": font_size, "text_wrap": True}
        self.page.merge_range(self.rows, 0, self.rows, len(self.widths) - 1, "", self._format(look))
        self.page.write_string(self.rows, 0, _valid(text), self._format(look))
        size = font_size / 11
        self._end_row(size * _count_lines(text, sum(self.widths) / size))

    def _end_row(self, lines: float) -> None:
        if lines > 1:  # not every program fits a row to its text
            self.page.set_row(self.rows, min(_LINE * lines + 3, _TALLEST))
        self.rows += 1

    def _format(self, look: dict[str, Any]) -> Any:
        if (key := tuple(look.items())) not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "top"} | look)
        return self._formats[key]


def time_cells(times: Sequence[Any], align: str = "left") -> list[Cell]:
    """Turn times into numbers or dates, shown no finer than they need; the rest stay text."""
    first = str(times[0]) if len(times) else ""
    layout, shown = next((v for k, v in _DATES.items() if re.fullmatch(k, first)), ("", "0"))
    if letters := date_letters(times):
        shown = "yyyy" if letters == len("2026") else "mmm yyyy"
    elif all(str(time).endswith(":00") for time in times):
        shown = shown.removesuffix(":ss")

    def value(time: Any) -> Any:
        if isinstance(time, int | np.integer):
            return time
        with suppress(ValueError):
            if layout and str(time) >= _FIRST_DATE:
                return datetime.strptime(str(time), layout)
        return str(time)

    return [Cell(value(time), {"num_format": shown, "align": align}) for time in times]


def write_frames(frames: Sequence[pd.DataFrame], path: Path) -> None:
    """Write a plain workbook with a sheet for each frame."""
    if any(frame.size > 5 * MOST_CELLS or len(frame) >= 2**20 for frame in frames):
        raise InputError("The table is too large for a workbook. Take format=csv, or series=.")
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for number, frame in enumerate(frames, 1):
            sheet = book.book.add_worksheet(name := f"Table {number}")
            sheet.add_write_handler(str, _write_text)
            sheet.set_column(0, frame.shape[1], 14)
            frame.to_excel(book, sheet_name=name, index=False, freeze_panes=(1, 0))


def _write_text(sheet: Any, row: int, column: int, text: str, *look: Any) -> int:
    return sheet.write_string(row, column, _valid(text), *look) if text else 0


def _count_lines(text: str, width: float) -> int:
    if text.isascii() and len(text) < width and "\n" not in text:
        return 1
    letters = max(int(width * len(text) / max(text_width(text), 1)) - 1, 1)
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in text.splitlines())


def _valid(text: str) -> str:
    return _NOT_IN_XML.sub(lambda found: printable(found[0]), text)

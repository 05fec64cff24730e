"""forecast.xlsx: time down and series across. Numbers and dates are real, and names stay text."""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greylab._errors import InputError
from greylab._experiment.results.evaluation import Evaluation
from greylab._report.tables import decimals, printable

MOST_SERIES, _MOST_CELLS = 1000, 1_000_000
_MOST_COLUMNS = 16_000
# How a time is written in the forecast table, read from there, and shown in a spreadsheet.
_DATES = {
    r"\d{4}-\d\d": ("%Y-%m", "yyyy-mm"),
    r"\d{4}-\d\d-\d\d": ("%Y-%m-%d", "yyyy-mm-dd"),
    r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d": ("%Y-%m-%dT%H:%M:%S", "yyyy-mm-dd hh:mm:ss"),
}


def series_in_workbook(result: Evaluation) -> np.ndarray:
    """The first series, as many as a spreadsheet holds with ease."""
    width = 1 + 2 * len(result.plan.levels)
    cells = (result.series["points"] + result.plan.horizon * width).cumsum()
    count = max(int((cells <= _MOST_CELLS).sum()), 1)
    return result.series.index[: min(count, MOST_SERIES, _MOST_COLUMNS // width)].to_numpy()


def write_workbook(result: Evaluation, notes: Sequence[str], path: Path) -> None:
    from xlsxwriter import Workbook

    rows = series_in_workbook(result)
    frames = [frame for _, frame in result.forecast_of(*rows).groupby("unique_id", sort=False)]
    bounds = [name for name in frames[0] if name.startswith(("lo-", "hi-"))]
    with Workbook(path) as book:
        sheets = _Sheets(book)
        sheets.across("Forecast", frames, "future", ["yhat", *bounds])
        sheets.across("History", frames, "past", ["y"])
        verdicts = [
            [str(frame["unique_id"].iloc[0]), result.verdict_of(row)]
            for row, frame in zip(rows, frames, strict=True)
        ]
        sheets.texts("Verdicts", ["series", "verdict"], verdicts)
        sheets.texts("Notes", ["note"], [[note] for note in notes])


def write_frames(frames: Sequence[pd.DataFrame], path: Path) -> None:
    """A sheet for each."""
    if any(frame.size > 5 * _MOST_CELLS or len(frame) >= 2**20 for frame in frames):
        raise InputError("The table is too large for a workbook. Take format=csv, or series=.")
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for number, frame in enumerate(frames, 1):
            sheet = book.book.add_worksheet(name := f"Table {number}")
            sheet.add_write_handler(str, _write_text)
            sheet.set_column(0, frame.shape[1], 14)
            frame.to_excel(book, sheet_name=name, index=False, freeze_panes=(1, 0))


def _write_text(sheet: Any, row: int, column: int, text: str, *look: Any) -> int:
    return sheet.write_string(row, column, _valid(text), *look) if text else 0


class _Sheets:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats: dict[str, Any] = {}

    def across(self, title: str, frames: list[pd.DataFrame], part: str, names: list[str]) -> None:
        parts = [frame[(frame["split"] == "future") == (part == "future")] for frame in frames]
        # Months with no year recur, so a time is its label and how often that came before.
        times = [list(zip(p.groupby("ds").cumcount(), p["ds"], strict=True)) for p in parts]
        distinct = list(dict.fromkeys(time for each in times for time in each))
        if not any(str(time).isalpha() for _, time in distinct[:1]):
            distinct.sort()
        row_of = {time: row for row, time in enumerate(distinct, 1)}
        header = ["time"]
        header += [
            f"{frame['unique_id'].iloc[0]}{_suffix(name)}" for frame in frames for name in names
        ]
        sheet = self._sheet(title, header, 13)
        whole_minutes = all(str(time).endswith(":00") for _, time in distinct)
        for (_, time), row in row_of.items():
            self._time(sheet, row, time, whole_minutes)
        for index, (frame, rows, at) in enumerate(zip(frames, parts, times, strict=True)):
            places = decimals(frame["y"].to_numpy())
            shown = "0.000E+00" if places is None else f"#,##{0:.{places}f}"
            filled = rows["filled"].tolist() if "filled" in rows else [False] * len(rows)
            for column, name in enumerate(names, 1 + index * len(names)):
                for time, value, made_up in zip(at, rows[name].tolist(), filled, strict=True):
                    if not np.isfinite(value):
                        continue
                    look = {"italic": True, "bg_color": "#FFF2CC"} if made_up else {}
                    look |= {"font_color": "#666666"} if _suffix(name) else {}
                    number = f'{shown}" (filled)"' if made_up else shown
                    sheet.write_number(
                        row_of[time], column, value, self._format(num_format=number, **look)
                    )

    def texts(self, title: str, header: list[str], rows: list[list[str]]) -> None:
        sheet = self._sheet(title, header, 28)
        sheet.set_column(len(header) - 1, len(header) - 1, 120)
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells):
                sheet.write_string(
                    row, column, _valid(cell), self._format(text_wrap=True, valign="top")
                )

    def _sheet(self, title: str, header: list[str], width: int) -> Any:
        sheet = self._book.add_worksheet(title)
        sheet.set_column(0, len(header) - 1, width)
        sheet.freeze_panes(1, 1 if len(header) > 1 else 0)
        for column, text in enumerate(header):
            sheet.write_string(0, column, _valid(text), self._format(bold=True, text_wrap=True))
        return sheet

    def _time(self, sheet: Any, row: int, time: Any, whole_minutes: bool) -> None:
        if isinstance(time, int | np.integer):
            sheet.write_number(row, 0, time, self._format(num_format="0", align="left"))
            return
        for pattern, (layout, shown) in _DATES.items():
            if (
                re.fullmatch(pattern, text := str(time)) and text >= "1900-03"
            ):  # spreadsheets' range
                if whole_minutes:
                    shown = shown.removesuffix(":ss")
                moment = datetime.strptime(text, layout)
                sheet.write_datetime(row, 0, moment, self._format(num_format=shown, align="left"))
                sheet.set_column(0, 0, max(len(shown) + 2, 13))
                return
        sheet.write_string(row, 0, text)

    def _format(self, **look: Any) -> Any:
        if (key := repr(look)) not in self._formats:
            self._formats[key] = self._book.add_format(look)
        return self._formats[key]


def _suffix(column: str) -> str:
    return f" {column}" if column.startswith(("lo-", "hi-")) else ""


def _valid(text: str) -> str:
    """Spell out the characters that XML forbids; line breaks and tabs stay."""
    return re.sub(
        r"[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]",
        lambda found: printable(found[0]),
        text,
    )

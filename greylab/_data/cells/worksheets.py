"""The sheet of a workbook that holds the data, as a grid."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.cells.grid import Grid, check_size
from greylab._data.cells.number_formats import attach_formats
from greylab._data.cells.numbers import are_numbers
from greylab._data.cells.stray_cells import without_strays
from greylab._data.cells.text import as_text, matches
from greylab._data.notes import Notes
from greylab._data.wording import listing, quote, remedy, setting
from greylab._errors import InputError
from greylab._remedies import Remedy

_FRONT_MATTER = re.compile(
    r"(?i)(table.of.)?contents?|toc|cover(.?sheet|.?page)?|notes?|legend|structure|about|read.?me"
    r"|metadata|definitions|inhalt\w*|titel\w*|impressum|sommaire|[ií]ndice|目录|目次|说明"
)
_CELLS_PER_BYTE = 50  # no table packs so tightly
_FEW_CELLS = 2_000_000


def load_workbook(data: bytes, sheet: str | int | None, notes: Notes) -> tuple[Grid, list[str]]:
    """The grid, and the names of the sheets that were passed over."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(without_strays(data, notes)))
        names = _candidate_sheets(book, sheet)
        name, page = _choose_sheet(book, names, max(_CELLS_PER_BYTE * len(data), _FEW_CELLS))
        rows = page.to_python(skip_empty_area=False)
        attach_formats(data, name, rows)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust parser is no Exception
        raise InputError(
            f"The workbook cannot be opened ({error}). If it is damaged or has a password, "
            "save it again as a plain xlsx or CSV file."
        ) from None
    if others := [other for other in names if other != name]:
        notes.add(
            "sheet-chosen",
            f"Read the sheet {quote(name)} and skipped {listing(others)}.",
            remedy("{} chooses another.", "sheet"),
        )
    cells = pd.Series([cell for row in rows for cell in row], dtype=object)
    return Grid(cells, np.array([len(row) for row in rows])), others


def _candidate_sheets(book: Any, wanted: str | int | None) -> list[str]:
    from python_calamine import SheetVisibleEnum

    names: list[str] = book.sheet_names
    if wanted is None:
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        return shown or names
    key = str(wanted).strip().casefold()
    found = [name for name in names if name.strip().casefold() == key]
    found = found or [name for number, name in enumerate(names, 1) if str(number) == key]
    if not found:
        advice = Remedy("Set {} to {}.", setting("sheet"), listing(names))
        raise InputError(f"There is no sheet {quote(wanted)}.", advice)
    return found[:1]


def _choose_sheet(book: Any, names: list[str], most_cells: int) -> tuple[str, Any]:
    """The first sheet with values; failing that, the one with most figures."""
    others = []
    for name in sorted(names, key=lambda name: bool(_FRONT_MATTER.fullmatch(name.strip()))):
        page = book.get_sheet_by_name(name)
        if not page.end:
            continue
        height, width = (index + 1 for index in page.end)
        check_size(height, width)
        if height * width > most_cells:
            raise InputError(
                f"The sheet {quote(name)} is nearly empty, yet reaches row {height:,} and column "
                f"{width:,}. Delete the stray cells there, or save the table as CSV."
            )
        values, figures = _count_values(page.to_python(nrows=200))
        if values >= 4:
            return name, page
        others.append((figures, name, page))
    if not others:
        raise InputError(f"Nothing is written on the sheet {listing(names)}.")
    return max(others, key=lambda other: other[0])[1:]


def _count_values(rows: list[list[Any]]) -> tuple[int, int]:
    """How many cells could be values, and how many are figures of any kind."""
    text = as_text(pd.Series([cell for row in rows for cell in row], dtype=object))
    if not len(text):
        return 0, 0
    cells = text.to_numpy(zero_copy_only=False).reshape(len(rows), -1)
    numbers = are_numbers(text).reshape(cells.shape)
    figures = numbers | matches(text, r"^\W*\d[\W\dTQM]*$").reshape(cells.shape)
    paired = np.array([len(set(row[kept])) > 1 for row, kept in zip(cells, figures, strict=True)])
    # Alone in their rows, years are a legend's list, and 1, 2, 3 numbers the contents.
    years = matches(text, r"^(19|20)\d\d$").reshape(cells.shape)
    lone = cells[numbers & ~years & ~paired[:, None]].tolist()
    counted = lone == [str(number + 1) for number in range(len(lone))]
    return int(numbers[paired].sum()) + (0 if counted else len(lone)), int(figures.sum())

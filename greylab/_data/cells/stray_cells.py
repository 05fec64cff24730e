"""Cells far from everything else in xlsx and ods, whose parser would fill the space between."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from greylab._data.cells.addresses import column_letters, column_number
from greylab._data.notes import Notes
from greylab._data.wording import listing
from greylab._errors import InputError
from greylab._limits import MAX_FILE_BYTES

_WRITTEN = rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>'
_ODS_TAG = (
    rb"(?s)<table:table-row(?![\w-])([^>]*)"
    rb"|<table:((?:covered-)?table-cell[^>]*?)(?:/>|>.*?</table:(?:covered-)?table-cell>)"
)
_HARMLESS_AREA = 500_000
_MOST_STRAYS = 100


def without_strays(data: bytes, notes: Notes) -> bytes:
    if not data.startswith(b"PK"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        if sum(part.file_size for part in book.infolist()) > MAX_FILE_BYTES:
            raise InputError("The workbook is too large once unpacked. Save it as CSV or Parquet.")
        strays: list[str] = []
        changed = {}
        for name in book.namelist():
            if name == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+", name):
                clean = _clean_ods if name == "content.xml" else _clean_xlsx
                content, found = clean(book.read(name))
                if found:
                    changed[name] = content
                    strays += found
        if not strays:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as cleaned:
            for name in book.namelist():
                cleaned.writestr(name, changed.get(name) or book.read(name))
    notes.add("stray-cells", f"Skipped what stands far outside the table, in {listing(strays)}.")
    return copy.getvalue()


def _clean_xlsx(sheet: bytes) -> tuple[bytes, list[str]]:
    pairs = ((column_number(cell[1]), int(cell[2])) for cell in re.finditer(_WRITTEN, sheet))
    places = np.fromiter(chain.from_iterable(pairs), np.int64).reshape(-1, 2)
    if found := list(_find_strays(places).values()):
        cell = rb'(?s)<((?:\w+:)?c) [^>]*?\br="(?:%b)".*?</\1>'
        sheet = re.sub(cell % "|".join(found).encode(), b"", sheet)
    return sheet, found


def _clean_ods(content: bytes) -> tuple[bytes, list[str]]:
    sheets = re.split(rb"(?=<table:table[ >])", content)
    found: list[str] = []
    for number, sheet in enumerate(sheets):
        cells = np.fromiter(chain.from_iterable(_ods_cells(sheet)), np.int64).reshape(-1, 4)
        strays = _find_strays(cells[:, :2])
        for start, end in np.unique(cells[list(strays), 2:], axis=0)[::-1]:
            empty = b'<table:table-cell table:number-columns-repeated="%d"/>'
            width = _repeats(sheet[start:end].partition(b">")[0])
            sheets[number] = sheets[number][:start] + empty % width + sheets[number][end:]
        found += strays.values()
    return b"".join(sheets), found


def _ods_cells(sheet: bytes) -> Iterator[tuple[int, int, int, int]]:
    """Each written cell's column and row, which ods leaves to be counted, and its bytes' span."""
    row, height, column = 0, 1, 0
    for tag in re.finditer(_ODS_TAG, sheet):
        if tag[1] is not None:
            row, height, column = row + height, _repeats(tag[1]), 0
            continue
        width = _repeats(tag[2])
        if b"office:value-type" in tag[2]:
            for step in range(min(width, _MOST_STRAYS + 1)):
                yield column + step + 1, row, *tag.span()
        column += width


def _repeats(tag: bytes) -> int:
    return int(found[1]) if (found := re.search(rb'-repeated="(\d{1,9})"', tag)) else 1


def _find_strays(places: NDArray[np.int64]) -> dict[int, str]:
    """Of these columns and rows, the far ones' positions and their names, such as XFD9."""
    columns, rows = places.T
    if not len(rows) or rows.max() * columns.max() <= max(_HARMLESS_AREA, 20 * len(rows)):
        return {}
    far = np.flatnonzero(_beyond_gap(rows, 1000) | _beyond_gap(columns, 50)).tolist()
    found = {at: f"{column_letters(columns[at])}{rows[at]}" for at in far[:_MOST_STRAYS]}
    if len(far) > _MOST_STRAYS:
        raise InputError(
            f"{len(far):,} cells stand far outside the table, from {found[far[0]]} on. "
            "Delete them, or move them to a sheet of their own."
        )
    return found


def _beyond_gap(places: NDArray[np.int64], gap: int) -> NDArray[np.bool_]:
    """Which places lie past a wide gap that follows most of them."""
    later = np.unique(places[places >= np.sort(places)[(len(places) - 1) // 2]])
    return places > later[:-1][np.diff(later) > gap].min(initial=later[-1])

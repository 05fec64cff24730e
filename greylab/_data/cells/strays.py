"""Cells far from everything else in an xlsx file, whose parser would fill the space between."""

import io
import re
import zipfile
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from greylab._data.wording import listing
from greylab._errors import InputError
from greylab._limits import MAX_FILE_BYTES

_WRITTEN = rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>'
_HARMLESS_AREA = 500_000
_MOST_STRAYS = 100


def without_strays(data: bytes, notes: list[str]) -> bytes:
    if not data.startswith(b"PK"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        if sum(part.file_size for part in book.infolist()) > MAX_FILE_BYTES:
            raise InputError("The workbook is too large once unpacked. Save it as CSV or Parquet.")
        sheets = [name for name in book.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", name)]
        strays = {name: found for name in sheets if (found := _find_strays(book.read(name)))}
        if not strays:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as cleaned:
            for name in book.namelist():
                content = book.read(name)
                if name in strays:
                    cell = rb'(?s)<((?:\w+:)?c) [^>]*?\br="(?:%b)".*?</\1>'
                    content = re.sub(cell % "|".join(strays[name]).encode(), b"", content)
                cleaned.writestr(name, content)
    cells = [cell for found in strays.values() for cell in found]
    notes.append(f"Skipped what stands far outside the table, in {listing(cells)}.")
    return copy.getvalue()


def _find_strays(sheet: bytes) -> list[str]:
    pairs = ((_column_number(cell[1]), int(cell[2])) for cell in re.finditer(_WRITTEN, sheet))
    columns, rows = np.fromiter(chain.from_iterable(pairs), np.int64).reshape(-1, 2).T
    if not len(rows) or rows.max() * columns.max() <= max(_HARMLESS_AREA, 20 * len(rows)):
        return []
    far = _beyond_gap(rows, 1000) | _beyond_gap(columns, 50)
    cells = zip(re.finditer(_WRITTEN, sheet), far, strict=True)
    found = [(cell[1] + cell[2]).decode() for cell, stray in cells if stray]
    if len(found) > _MOST_STRAYS:
        raise InputError(
            f"{len(found):,} cells stand far outside the table, from {found[0]} on. "
            "Delete them, or move them to a sheet of their own."
        )
    return found


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("@")
    return number


def _beyond_gap(places: NDArray[np.int64], gap: int) -> NDArray[np.bool_]:
    """Which places lie past a wide gap that follows most of them."""
    later = np.unique(places[places >= np.sort(places)[(len(places) - 1) // 2]])
    return places > later[:-1][np.diff(later) > gap].min(initial=later[-1])

"""The number formats of an xlsx sheet, which its parser does not report."""

import io
import re
import zipfile
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

from greylab._data.cells.addresses import column_number

# ECMA-376, part 1, 18.8.30.
_BUILT_IN = {"1": "0", "2": "0.00", "3": "#,##0", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_STYLED_CELL = re.compile(rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]+)(\d+)")[^>]*?\bs="(\d+)"')


class Formatted(float):
    """A cell's number, with the format in which the workbook shows it."""

    number_format: str


def attach_formats(data: bytes, sheet: str, rows: list[list[Any]]) -> None:
    """Replace each of the sheet's numbers that has a format by a `Formatted`.

    Formats only change how results look, so a workbook that hides them is read without.
    """
    with (
        suppress(KeyError, StopIteration, ParseError, zipfile.BadZipFile),
        zipfile.ZipFile(io.BytesIO(data)) as book,
    ):
        if not (formats := _formats_by_style(book)):
            return
        for letters, line, style in _STYLED_CELL.findall(book.read(_path_of(book, sheet))):
            if code := formats.get(int(style)):
                row, column = int(line) - 1, column_number(letters) - 1
                with suppress(IndexError):  # an empty cell beyond the table can have a style
                    if type(rows[row][column]) in (int, float):
                        cell = rows[row][column] = Formatted(rows[row][column])
                        cell.number_format = code


def _formats_by_style(book: zipfile.ZipFile) -> dict[int, str]:
    styles = fromstring(book.read("xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/*")
    codes = _BUILT_IN | {each.attrib["numFmtId"]: each.attrib["formatCode"] for each in own}
    used = (codes.get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/*"))
    return {style: code for style, code in enumerate(used) if re.search("[0#]", code)}


def _path_of(book: zipfile.ZipFile, sheet: str) -> str:
    def find(part: str, key: str, value: str) -> Element:
        return next(each for each in fromstring(book.read(part)).iter() if each.get(key) == value)

    entry = find("xl/workbook.xml", "name", sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = find("xl/_rels/workbook.xml.rels", "Id", link).attrib["Target"]
    return target[1:] if target.startswith("/") else f"xl/{target}"

"""Cells and ranges as a spreadsheet names them, such as `B5:H30`. Both axes count from 1."""

import re

from greylab._errors import InputError

_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9]\d{0,8})?"


def column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


def column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("@")
    return number


def range_text(top: int, left: int, bottom: int, right: int) -> str:
    first, last = f"{column_letters(left)}{top}", f"{column_letters(right)}{bottom}"
    return first if first == last else f"{first}:{last}"


def parse_range(text: str) -> tuple[int, int, int | None, int | None]:
    """The top, left, bottom and right of a range. What it leaves open runs to the sheet's edge."""
    match = re.fullmatch(rf"{_CORNER}(?::{_CORNER})?", text.strip().upper())
    if match and any(match.groups()):
        left, right = (column_number(match[at].encode()) if match[at] else None for at in (1, 3))
        top, bottom = (int(match[at]) if match[at] else None for at in (2, 4))
        top, left = top or 1, left or 1
        if top <= (bottom or top) and left <= (right or left):
            return top, left, bottom, right
    raise InputError(
        f"data.range is {text!r}, which is no range of cells. Name its top left and bottom right "
        "corners, as in B5:H30."
    )

"""Numbers as people write them."""

from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from greylab._data.cells.marks import BELOW, ERROR, FLAG_FIRST, FLAGGED, MISSING, TRIANGLE
from greylab._data.cells.text import as_text, matches, plain
from greylab._data.notes import Notes
from greylab._data.wording import count, quote, remedy, setting
from greylab._errors import InputError
from greylab._remedies import Remedy


def _pattern(decimal: str, thousands: str) -> str:
    grouped = (
        rf"[1-9]\d{{0,2}}([{thousands} ']\d{{3}})+|[1-9]\d?({thousands}\d\d)+{thousands}\d{{3}}"
    )
    return rf"^[+-]?((\d+|{grouped})({decimal}\d*)?|{decimal}\d+)([eE][+-]?\d+)?$"


POINT = _pattern(r"\.", ",")
COMMA = _pattern(",", r"\.")
_BARE = r"^-?\d+(\.\d+)?([eE][+-]?\d+)?$"


def parse_numbers(
    column: pd.Series, decimal: str | None, separator: str | None, notes: Notes
) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None]:
    """A column's values, NaN where there is none, and which cells hold other text instead."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(np.float64, na_value=np.nan), None
    if column.dtype != object:
        return _parse_text(as_text(column), decimal, separator, notes)
    # A workbook mixes true numbers, which need no reading, with numbers typed as text.
    exact = np.array([_is_number(cell) for cell in column], dtype=bool)
    values, unread = np.empty(len(column)), np.zeros(len(column), dtype=bool)
    values[exact] = [_to_float(cell) for cell in column[exact]]
    values[~exact], unread[~exact] = _parse_text(as_text(column[~exact]), decimal, separator, notes)
    return values, unread


def flags_as_numbers(column: pd.Series) -> pd.Series:
    """A column of nothing but true and false, or yes and no, as ones and zeros."""
    if column.dtype.kind in "iuf":
        return column
    text = as_text(column)
    yes, no = matches(text, "(?i)^(true|yes)$"), matches(text, "(?i)^(false|no)$")
    if not (yes | no | matches(text, MISSING)).all():
        return column
    return pd.Series(np.where(yes | no, yes, np.nan))


def are_numbers(text: pa.Array) -> NDArray[np.bool_]:
    """Which cells hold a number, by either decimal mark."""
    return matches(_undressed(text), f"{POINT}|{COMMA}")


def _undressed(text: pa.Array, flagged: bool = True) -> pa.Array:
    """Drop flags, currency and per cent signs, and turn accountants' brackets into a minus."""
    text = pc.replace_substring_regex(text, FLAGGED, r"\1") if flagged else text
    text = pc.replace_substring_regex(
        plain(text), r"^['=]|^[<≤] ?|\"|^(?:R|US|A|C|NZ|HK)\$ ?| ?[$€£¥₹₩] ?| ?%$", ""
    )
    return pc.replace_substring_regex(text, r"^\((\d.*)\)$", r"-\1")


def _is_number(cell: object) -> bool:
    return isinstance(cell, float | Real | Decimal) and not isinstance(cell, bool)


def _to_float(number: float) -> float:
    try:
        return float(number)
    except OverflowError:
        return np.inf


def _parse_text(
    text: pa.Array, decimal: str | None, separator: str | None, notes: Notes
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    bare, below = matches(text, _BARE).all(), np.zeros(len(text), dtype=bool)
    if not bare:
        if (below := matches(text, BELOW)).any():
            example = quote(text[below.argmax()].as_py())
            notes.add(
                "number-read",
                f"Read {count(below.sum(), 'value')} such as {example} as half of that limit.",
            )
        if (errors := matches(text, ERROR)).any():
            example = quote(text[errors.argmax()].as_py())
            notes.add(
                "number-read", f"Read {count(errors.sum(), 'error')} such as {example} as missing."
            )
        if (flagged := matches(text, f"{FLAGGED}|{FLAG_FIRST}")).any():
            notes.add(
                "flags-dropped",
                f"Dropped the flags from {count(flagged.sum(), 'value')}, such as "
                f"{quote(text[flagged.argmax()].as_py())}; the publisher's legend explains them.",
            )
            text = pc.replace_substring_regex(text, FLAG_FIRST, r"\1")
        if (negative := matches(text, TRIANGLE)).any():
            notes.add(
                "number-read",
                f"Read {quote(text[negative.argmax()].as_py())} as a negative number.",
            )
            text = pc.replace_substring_regex(text, TRIANGLE, r"-\1")
        text = _undressed(text, bool(flagged.any()))
    if bare and (decimal == "." or (decimal is None and separator == ",")):
        return pc.cast(text, pa.float64()).to_numpy(), np.zeros(len(text), dtype=bool)
    valid = {".": matches(text, POINT), ",": matches(text, COMMA)}
    decimal = decimal or _decimal_mark(text, valid["."], valid[","], separator, notes)
    digits = pc.if_else(valid[decimal], text, "nan")
    digits = pc.replace_substring_regex(digits, "[, ']" if decimal == "." else "[. ']", "")
    values = pc.cast(pc.replace_substring(digits, ",", "."), pa.float64()).to_numpy()
    return np.where(below, values / 2, values), ~valid[decimal] & ~matches(text, MISSING)


def _decimal_mark(
    text: pa.Array,
    point: NDArray[np.bool_],
    comma: NDArray[np.bool_],
    separator: str | None,
    notes: Notes,
) -> str:
    """The mark that reads more of the cells. Cells such as 1,234 fit both and have no vote."""
    if comma.sum() > point.sum():
        example = quote(text[np.argmax(comma & ~point)].as_py())
        notes.add(
            "decimal-guessed",
            f"Read the comma in {example} as a decimal mark.",
            remedy("{} confirms it.", "decimal", "comma"),
        )
        return ","
    if (point & ~comma).any():
        return "."
    doubtful = text.filter(point & matches(text, "[.,]"))
    commas = doubtful.filter(matches(doubtful, ","))
    if len(commas) or (len(doubtful) and separator == ";"):
        example = (commas if len(commas) else doubtful)[0].as_py()
        point_then_comma = (
            setting("decimal", "point"),
            example.replace(",", ""),
            setting("decimal", "comma"),
            example.replace(".", "").replace(",", "."),
        )
        raise InputError(
            f"The value {quote(example)} is ambiguous.",
            Remedy("Set {} to read it as {}, or {} to read it as {}.", *point_then_comma),
        )
    if len(doubtful) and separator != ",":
        notes.add(
            "decimal-guessed",
            f"Read the point in {quote(doubtful[0].as_py())} as a decimal mark.",
            remedy("If it marks thousands, set {}.", "decimal", "comma"),
        )
    return "."

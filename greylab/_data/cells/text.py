"""Cells as text."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_SPACE = " \t\r\n\x1a\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


def cell_text(cell: Any) -> str:
    """A cell as a spreadsheet shows it: 1981, not 1981.0."""
    if isinstance(cell, str):
        return cell
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, float | np.floating) and cell.is_integer() and abs(float(cell)) < 1e16:
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def as_text(column: pd.Series) -> pa.Array:
    """A column as trimmed strings, with "" for an empty cell."""
    if column.dtype != object and pd.api.types.is_string_dtype(column.dtype):
        text = pa.chunked_array(pa.array(column)).combine_chunks().fill_null("")
    elif isinstance(column.dtype, pd.CategoricalDtype):
        distinct = as_text(pd.Series([*column.cat.categories, ""], dtype=object))
        return distinct.take(column.array.codes.astype(np.int64) % len(distinct))
    elif isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
        text = pa.array(column.to_numpy()).cast(pa.large_string())
    elif pd.api.types.infer_dtype(column, skipna=False) == "string":
        text = pa.array(column.tolist(), pa.large_string())
    else:
        text = pa.array([cell_text(cell) for cell in column], pa.large_string())
    return pc.utf8_trim(text, _SPACE)


def as_column(text: pa.Array) -> pd.Series:
    return pd.Series(pd.arrays.ArrowExtensionArray(text), copy=False)


def plain(text: pa.Array) -> pa.Array:
    """Full-width forms, special spaces, dashes and apostrophes as their ASCII equivalents."""
    if pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        return text
    # Normalising would turn a footnote mark into one more digit.
    text = pc.replace_substring_regex(text, "[¹²³⁰-₉①-⑳]", "*")
    text = pc.replace_substring_regex(text, "[‘’ʼ´]", "'")
    return pc.replace_substring_regex(pc.utf8_normalize(text, "NFKC"), "[−‐-―]", "-")


def matches(text: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)

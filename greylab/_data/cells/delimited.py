"""Delimited text as a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from greylab._data.cells.grid import Grid, check_size
from greylab._data.cells.numbers import COMMA, POINT
from greylab._data.cells.text import as_column
from greylab._data.wording import remedy
from greylab._errors import InputError
from greylab._limits import MIN_POINTS

_BETWEEN_CELLS = re.compile(r"[\t;|；]|,(\S| +[-\d])|，[-\d]")


def load_text(text: str, separator: str | None) -> Grid:
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t]*(?=[\r\n])', text):
        separator, text = separator or declared[1], text[declared.end() :]
    check_size(text.count("\n"), 1)
    try:
        separator = separator or _find_separator(text)
        rows = _split(text, separator)
        batches = iter(lambda: list(islice(rows, 500)), [])
        lists = [pa.array(batch, pa.large_list(pa.large_string())) for batch in batches]
    except csv.Error:
        raise InputError(
            "The file has a cell of enormous length.",
            remedy(
                "Look for an unclosed quotation mark, or name the separator with {}.", "separator"
            ),
        ) from None
    if not lists:
        raise InputError("The file is empty.")
    table = pa.concat_arrays(lists)
    cells, offsets = table.values, table.offsets.to_numpy()
    if len(cells) and re.search("[\r\n]", cells[-1].as_py()) and text.count('"') % 2:
        raise InputError(
            f"Row {len(table)} opens a quotation mark that is never closed. Remove it."
        )
    widths = np.diff(offsets)
    check_size(len(widths), int(widths.max()))
    if widths.min() < widths.max():
        across = np.arange(widths.max())
        padding = (across >= widths[:, None]).ravel()
        cells = cells.take(pa.array((offsets[:-1, None] + across).ravel(), mask=padding))
    return Grid(as_column(cells), widths, separator)


def _split(text: str, separator: str | None) -> Iterator[list[str]]:
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    if separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator or "\0", skipinitialspace=True)


def _find_separator(text: str) -> str | None:
    """The mark that splits most lines with digits; None for a single column."""
    lines = [line.strip("\r\n") for line in text[:1_000_000].splitlines()[:200] if line.strip()]
    data = [line for line in lines if re.search(r"\d", line)]
    # Below a short table, dated notes can outnumber the rows.
    if len(tabular := [line for line in data if not _is_prose(line)]) >= MIN_POINTS:
        data = tabular
    for separator in "\t;|,，； ":
        if not any(separator in line for line in data):
            continue
        rows = [next(_split(line[:10_000], separator)) for line in data]
        if 2 * sum(len(row) > 1 for row in rows) <= len(rows):
            continue
        if separator in ", " and _is_one_column(lines, separator):
            continue
        return separator
    return None


def _is_prose(line: str) -> bool:
    return not _BETWEEN_CELLS.search(line) and sum(map(str.isalpha, line[:200])) > 9


def _is_one_column(lines: list[str], mark: str) -> bool:
    """Whether the mark lies inside numbers, as in 8426,5 or 3 096, and not between them."""
    whole = [bool(re.match(POINT, line.strip()) or re.match(COMMA, line.strip())) for line in lines]
    if 2 * sum(whole) <= len(lines):
        return False
    first = whole.index(True)
    if mark == "," and first and re.search(r"(^|\S),\S", lines[first - 1]):
        return False  # the header has two names
    if mark == "," and first and not re.match(r"(19|20)\d\d,", lines[first]):
        return True  # it has one name, and no years follow
    heads = [re.match(r"\s*(\d+)" + mark, line) for line in lines[first:]]
    steps = Counter(b - a for a, b in pairwise(int(head[1]) for head in heads if head))
    # Two columns, if what stands before the mark advances evenly, as a time does.
    return not any(step and times > 0.7 * steps.total() for step, times in steps.items())


def load_columns(data: bytes, separator: str, skipped: int, width: int) -> list[pd.Series] | None:
    """The columns of UTF-8 text below its first rows. None unless all rows are that wide."""
    from pyarrow import csv as arrow_csv

    names = [str(column) for column in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(skip_rows=skipped, column_names=names, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    check_size(table.num_rows, width)
    return [as_column(column) for column in table.columns]

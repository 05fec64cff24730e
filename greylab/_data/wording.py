"""The wording that the reader's messages share."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.cells.text import cell_text
from greylab._remedies import Remedy

_LISTED = re.compile(r"""\s*(?:'((?:[^']|'')*)'|"((?:[^"]|"")*)"|([^,]*?))\s*,""")


def quote(cell: Any) -> str:
    """A name or cell for a message: short, and with control characters escaped."""
    text = cell_text(cell)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listing(names: Sequence[Any], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(quote(name) for name in names[:most]) + more


def some(texts: Sequence[str], most: int) -> str:
    return ", ".join(texts if len(texts) <= most else [*texts[:most], "..."])


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def time_text(time: object) -> str:
    time = pd.Timestamp(time) if isinstance(time, np.datetime64) else time
    return str(time).replace(" 00:00:00", "")


def time_value(time: object) -> int | str:
    """A time as the value of a setting: a year as a number, anything else as text."""
    text = time_text(time)
    return int(text) if text.isdecimal() else text


def span_text(first: object, last: object) -> str:
    return time_text(first) if first == last else f"{time_text(first)} to {time_text(last)}"


def setting(key: str, *values: Any) -> dict[str, Any]:
    """A `data.*` setting for a remedy. Several values make a list; with none, the user gives it."""
    given = [v if isinstance(v, int) else " ".join(cell_text(v).split()) for v in values]
    return {f"data.{key}": given if len(given) > 1 else given[0] if given else ...}


def remedy(text: str, key: str, *values: Any) -> Remedy:
    """Advice in which `{}` stands for one setting."""
    return Remedy(text, setting(key, *values))


def split_list(text: str) -> list[str]:
    """The names in `a,b` or `[a,b]`. One that holds a comma stands in quotes."""
    inner = " ".join(text.split())
    inner = inner[1:-1] if inner.startswith("[") and inner.endswith("]") else inner
    return [
        single.replace("''", "'") or double.replace('""', '"') or bare
        for single, double, bare in _LISTED.findall(inner + ",")
    ]

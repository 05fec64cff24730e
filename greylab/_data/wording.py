"""The wording that messages share, and settings as they are typed."""

import re
import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.cells.text import cell_text

_BARE = r"\w(?:[\w.-]*\w)?"
# A setting inside a message: its key, and its value as a shell takes it, if it has one.
SETTING = re.compile(rf"""\bdata\.(\w+)=((?:"[^"]*"|'[^']*')+|{_BARE})?""")
_LISTED = re.compile(r"""\s*(?:'((?:[^']|'')*)'|"((?:[^"]|"")*)"|([^,]*?))\s*,""")


def quote(cell: Any) -> str:
    """A name or cell for a message: short, and with control characters escaped."""
    text = cell_text(cell)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listing(names: Sequence[Any], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(quote(name) for name in names[:most]) + more


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def time_text(time: object) -> str:
    time = pd.Timestamp(time) if isinstance(time, np.datetime64) else time
    return str(time).replace(" 00:00:00", "")


def span_text(first: object, last: object) -> str:
    return time_text(first) if first == last else f"{time_text(first)} to {time_text(last)}"


def setting(key: str, *values: Any) -> str:
    """A setting as it is typed in a shell. Several values make a list."""
    names = [" ".join(cell_text(value).split()) for value in values]
    text = names[0]
    if len(names) > 1 or text == "null" or text.startswith(("[", "'", '"')):
        items = (n if re.fullmatch(_BARE, n) else "'" + n.replace("'", "''") + "'" for n in names)
        text = f"[{','.join(items)}]"
    if not re.fullmatch(_BARE, text):
        text = shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
    return f"data.{key}={text}"


def split_list(text: str) -> list[str]:
    """The names in `a,b` or `[a,b]`. One that holds a comma stands in quotes."""
    inner = " ".join(text.split())
    inner = inner[1:-1] if inner.startswith("[") and inner.endswith("]") else inner
    return [
        single.replace("''", "'") or double.replace('""', '"') or bare
        for single, double, bare in _LISTED.findall(inner + ",")
    ]

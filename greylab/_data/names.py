"""Column names: the ones that reveal a column's role, and matching the ones a user types."""

import csv
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from greylab._data.text import cell_text, listing, quote
from greylab._errors import InputError


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


YEAR = _words("year yr fy fiscalyear jahr année annee año ano anno год 年 年份 年度 연도 년도")
MONTH = _words("month monat mois mes 月 月份")
QUARTER = _words("quarter qtr quartal trimestre 季度")
DATE = _words("date datum fecha дата 日期 日付")
# In order of preference.
TIME = (
    "ds",
    *DATE,
    *_words("datetime timestamp 年月 time_period period"),
    *YEAR,
    *MONTH,
    *QUARTER,
    *_words("time zeit 时间 時間 week day t"),
)
ID = _words(
    "unique_id id series series_id item item_id sku entity country region state province city "
    "store product name land pays país 地区 地區 国家 國家 省份 城市 名称"
)
ROW_NUMBER = ("", *_words("unnamed:0 index # no no. nr nr. row id 序号 序號"))


def key(name: Any) -> str:
    """A name without its case, spaces and character widths."""
    return "".join(unicodedata.normalize("NFKC", cell_text(name)).casefold().split())


def _search(wanted: Any, names: Sequence[Any]) -> list[int]:
    text, loose = cell_text(wanted), key(wanted)
    exact = [index for index, name in enumerate(names) if cell_text(name) == text]
    return exact or [index for index, name in enumerate(names) if key(name) == loose]


def find(wanted: Any, names: Sequence[Any], option: str, noun: str = "column") -> int:
    """The position of the one name that `data.<option>` means."""
    found = _search(wanted, names)
    if len(found) > 1:
        raise InputError(
            f"data.{option} fits {len(found)} {noun}s called {quote(wanted)}. Rename all but one."
        )
    if not found:
        close = get_close_matches(cell_text(wanted), [cell_text(n) for n in names[:5000]], n=1)
        hint = f" Did you mean {quote(close[0])}?" if close else ""
        raise InputError(
            f"There is no {noun} {quote(wanted)}.{hint} "
            f"Set data.{option}= to one of {listing(names, 20)}."
        )
    return found[0]


def find_values(
    wanted: Any, names: Sequence[Any], noun: str = "column", option: str = "value"
) -> list[int]:
    """The positions that `data.<option>` means: one name, a list, or `a,b` or `[a,b]` as text."""
    if isinstance(wanted, str) and not _search(wanted, names):
        inner = " ".join(wanted.split())
        inner = inner[1:-1] if inner.startswith("[") and inner.endswith("]") else inner
        mark = "'" if inner.startswith("'") or ",'" in inner.replace(" ", "") else '"'
        wanted = next(csv.reader([inner], quotechar=mark, skipinitialspace=True)) or [wanted]
    elif isinstance(wanted, str) or not isinstance(wanted, Sequence):
        wanted = [wanted]
    return list(dict.fromkeys(find(name, names, option, noun) for name in wanted))

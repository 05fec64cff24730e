"""A last period that the file itself marks as unfinished, such as `2024 (to June)`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data.cells.frequencies import frequencies_of
from greylab._data.cells.periods import read_labels, simple_labels
from greylab._data.cells.year_parts import MONTH_NAME
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles.table import Table
from greylab._data.timeline import UNREAD
from greylab._data.wording import listing

_ABROAD = "ene|gen|f[eé]v|mär|mrz|a[bv]r|ma[gi]|mei|jui|giu|lug|ago|aoû|set|o[ktu]t|d[eé][cz]|dic"
_MONTH = rf"(?:{MONTH_NAME}|{_ABROAD})[a-zçéû]*\.?"
_UP_TO = (
    r"(?:up )?to|thr(?:ough|u)|until|till|as (?:of|at)|bis|stand|per|hasta|a|à|au|até|fino ad?"
    r"|jusqu'(?:à|au|en)|t/m|tot(?: en met)?"
)
# These say "unfinished" of any period.
_WORDS = (
    r"(?<![a-z])(?:f?[yqm]td|(?:year.|month.)?to.date|so far|part(?:ial)?(?:.year)?|incomplete"
    r"|unfinished|in progress|ongoing|bisher|unvollständig|teiljahr|laufend|partiel(?:le)?"
    r"|incompl[eè]t[eoa]?|en cours|à ce jour|parcial|parziale|hasta la fecha|en curso|tot nu toe"
    rf"|(?:{_UP_TO}):? (?:end |ende |fin |the )?(?:of |de )?"
    rf"(?:(?:\d\d?\w*\W+(?:de )?)?{_MONTH}|q[1-3]|week \d+|\d\d?(?:st|nd|rd|th|[./]\d\d?))"
    r")(?![a-z])|至今|截至|截止"
)
# These name a part of a year, which is unfinished only beside whole years.
_PART_OF_YEAR = (
    rf"(?<![a-z])(?:(?:jan|ene|gen)[a-z]*\.? ?[-–/] ?{_MONTH}|[hs]1|1h|q[1-3]|1\. ?(?:hj|halbjahr)"
    r"|(?:first|1st) (?:half|quarter)|(?:1er|premier|primer|1[º°o]) semestre"
    r"|(?:(?<!\d)(?:[1-9]|1[01])|three|six|nine) ?(?:m|months?|mths?|mos?|monate|mois|meses))"
    r"(?![a-z\d])|1[-–~](?:[2-9]|1[01])月|上半[年期]|前三季度"
)
_WHOLE_YEAR = r"(?<![a-z\d])(?<!\d.)(?:dec|dez|déc|dic)|31\W+(?:12|dec|dez|déc|dic)"
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_MOST_LABELS, _MOST_MARKED = 20_000, 3


def without_unfinished_columns(table: Table, options: ReadOptions, notes: Notes) -> Table:
    """Where time runs across. The same part of the year before often stands beside it."""
    periods = table.periods
    first = int(periods.argmax())
    near = [c for c in range(max(first - _MOST_MARKED, 0), len(periods)) if table.numeric[c]]
    marked = np.array(near, int)[_unfinished([table.names[c] for c in near], options)]
    if not len(marked):
        return table
    _note([table.names[column] for column in marked], notes)
    kept = np.setdiff1d(np.arange(len(periods)), marked).tolist()
    notes.skip("an unfinished period", table.rows, table.places_of(marked.tolist()))
    captions = [table.captions[column] for column in kept] if table.captions else ()
    return replace(table.reshaped(np.arange(len(table.rows)), kept, []), captions=captions)


def finished_rows(
    table: Table, labels: pd.Series, beside: Sequence[int], options: ReadOptions, notes: Notes
) -> NDArray[np.bool_] | None:
    """Which rows to keep where time runs down, or None for all.

    The mark stands in the time's label, or by itself in one of the columns `beside` it.
    """
    remarks = [
        c for c in beside if _is_remark(table.columns[c].iloc[[0, -1]]) and not table.numeric[c]
    ]
    if not remarks and (labels.dtype.kind not in "OU" or isinstance(labels.dtype, pd.PeriodDtype)):
        return None
    codes, distinct = pd.factorize(labels)
    if len(distinct) > _MOST_LABELS:
        return None
    times = np.asarray(distinct, dtype=object).tolist()
    marked = np.append(_unfinished(times, options), False)[codes]
    for column in remarks:
        ticks = np.append(read_labels(simple_labels(times)).ticks, UNREAD)[codes]
        cells, texts = pd.factorize(table.columns[column])
        said = np.append([_is_remark([text]) for text in texts], False)[cells]
        if (ticks[said] == ticks.max()).all():
            marked |= said
    if not marked.any():
        return None
    _note([times[code] for code in np.unique(codes[marked])], notes)
    return ~marked


def _is_remark(cells: Any) -> bool:
    texts = [cell.lower().strip(" ()[]*") for cell in cells if isinstance(cell, str)]
    return any(re.fullmatch(f"{_WORDS}|{_PART_OF_YEAR}", text) for text in texts)


def _unfinished(cells: list[Any], options: ReadOptions) -> NDArray[np.bool_]:
    """Which of these distinct labels mark the last period as unfinished."""
    labels, none = simple_labels(cells), np.zeros(len(cells), bool)
    worded = np.array([bool(re.search(_WORDS, label)) for label in labels], bool)
    parts = np.array([bool(re.search(_PART_OF_YEAR, label)) for label in labels], bool)
    if not (worded | parts).any():
        return none
    others = [label for label, marked in zip(labels, worded | parts, strict=True) if not marked]
    kinds = frequencies_of(others)[0].tolist()
    yearly = options.frequency in (None, "year") and 2 * kinds.count("year") > len(labels)
    marked = worded
    if yearly:
        whole = np.array([bool(re.search(_WHOLE_YEAR, label)) for label in labels], bool)
        marked = (worded | parts) & ~whole
    if not 0 < marked.sum() <= min(_MOST_MARKED, len(labels) / 2):
        return none
    years = np.array([max(map(int, _YEAR.findall(label)), default=0) for label in labels])
    at_an_end, dated = marked[0] or marked[-1], years[marked].max() > 0
    latest = years[marked].max() >= years[~marked].max()
    return marked if (latest and (yearly or at_an_end)) or (at_an_end and not dated) else none


def _note(labels: list[Any], notes: Notes) -> None:
    notes.add(
        "unfinished-period",
        f"Left out {listing(labels)}: the file marks it as unfinished.",
    )

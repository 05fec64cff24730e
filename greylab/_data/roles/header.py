"""Headers: which names are periods, and one name a column from several rows."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greylab._data.cells.frequencies import are_subtotals, frequencies_of
from greylab._data.cells.marks import MISSING
from greylab._data.cells.periods import read_labels, simple_labels
from greylab._data.cells.year_parts import MARK, MONTH_NAME, bare_year, part_of, whole_year
from greylab._data.roles import names
from greylab._data.timeline import UNREAD
from greylab._limits import MIN_POINTS

_YEAR = r"(1[89]|2[01])\d\d"
_SPAN = rf"{_YEAR} ?(-|/|to) ?\d\d(\d\d)?"
_FLAGS_OF_YEAR = rf"y{_YEAR}[fn]"  # FAO's Y1961F
PERIOD = re.compile(r"(?<!\d)(?:19|20)\d\d(?:[ -]?[QKSH][1-4]\b|[M-][01]\d\b|年)?(?!\d)")
# A period with its mark, or within a code in brackets, as in Enrolment (EF2017_RV).
_AROUND_PERIOD = re.compile(rf"\(\w*{PERIOD.pattern}\w*\)$|{PERIOD.pattern}(?:{MARK}(?![^\W_]))?")
Measures = dict[str, dict[str, int]]  # each measure's column for each period
# Beside a year, "Feb-Apr" and "P07" are parts of it, and no measures.
_PART = re.compile(rf"(?i){MONTH_NAME} ?(-|to) ?{MONTH_NAME}|[a-z]{{1,2}}0\d")


def find_periods(header: Sequence[Any], captions: Sequence[str] = ()) -> NDArray[np.bool_]:
    """Which of a header's names are periods that run across it."""
    found = np.zeros(len(header), dtype=bool)
    if len(header) < 3:
        return found
    labels = simple_labels(header)
    labels = labels[: _end_of_periods(labels, captions)]
    sums = are_subtotals(labels)
    named = [at for at, s in enumerate(labels) if not at or not (sums[at] or _is_beside(s))]
    found[named] = _are_periods([labels[at] for at in named])
    if found.any():
        found[: len(labels)] |= sums & [bool(PERIOD.search(label)) for label in labels]
    return found


def _is_beside(label: str) -> bool:
    return not label or bool(re.fullmatch(_FLAGS_OF_YEAR, label) or names.REMARK.search(label))


def _end_of_periods(labels: list[str], captions: Sequence[str]) -> int:
    """Where growth rates and shares, headed by years as well, follow the run of years."""
    seen: set[str] = set()
    spans = [bool(re.fullmatch(_SPAN, label)) for label in labels]
    for at, label in enumerate(labels):
        caption = captions[at] if captions else ""
        if len(seen) >= 4 and (
            (spans[at] and sum(spans) < len(seen) and _closes(labels[at:], seen))
            or (label in seen and (caption or any(spans[at : at + 3])))
            or names.GROWTH.search(names.words(caption))
        ):
            return at
        if re.fullmatch(_YEAR, label):
            seen.add(label)
    return len(labels)


def _closes(labels: list[str], years: set[str]) -> bool:
    """Whether labels such as 2001-11 are spans that close the years, and not months."""
    return not any(re.fullmatch(_YEAR, s) and s not in years for s in labels) and all(
        int(s[-2:]) > 12 or any(year.endswith(s[-2:]) and year > s[:4] for year in years)
        for s in labels
        if re.fullmatch(_SPAN, s)
    )


def _are_periods(labels: list[str]) -> NDArray[np.bool_]:
    none = np.zeros(len(labels), dtype=bool)
    times = read_labels(labels)
    found = times.ticks != UNREAD
    ticks, kinds = times.ticks[found], frequencies_of(labels)[0]
    if mixed := len(set(kinds) - {""}) > 1 and (kinds != "").sum() > 4:
        found = kinds != ""
    if found.sum() < 3 or 2 * found.sum() < len(labels) - found.argmax():
        return none
    if mixed or times.scale.unit != "number":
        return found
    gaps = np.diff(ticks)
    years = ticks.min() >= 1000 and ticks.max() < 3000 and 0 < np.median(abs(gaps)) <= 10
    ordered = max((gaps > 0).mean(), (gaps < 0).mean()) >= 0.75
    worded = labels[found.argmax()][0].isalpha() and ticks.max() < 1000  # as in Week 14
    counter = (worded or (not found[0] and ticks[0] in (0, 1))) and (gaps == 1).all()
    return found if (years and ordered) or (counter and len(ticks) > 3) else none


def spread(cells: list[str]) -> list[str]:
    """A merged cell's text in each of its places."""
    last = ""
    return [last := cell or last for cell in cells]


def years_over_parts(upper: list[str], lower: list[str]) -> list[str] | None:
    """One header from a row of years above a row of their months, quarters, terms or weeks."""
    years = [bare_year(cell) for cell in spread(upper)]
    under = [low for year, low in zip(years, lower, strict=True) if year and low]
    for count, kind in (12, "month"), (4, "quarter"):
        if len(under) > count and set(under) == {str(n + 1) for n in range(count)}:
            lower = [f"{kind} {low}" if low in under else low for low in lower]
    if sum(bool(year and part_of(low)) for year, low in zip(years, lower, strict=True)) < 4:
        return None
    if not any(
        year and part_of(low) and part_of(low) != ("year", 0)
        for year, low in zip(years, lower, strict=True)
    ):
        return None
    named = []
    for year, up, low in zip(years, upper, lower, strict=True):
        if year and part_of(low):
            named.append(f"{year} {low}")
        elif year and low and under.count(low) > 1 and whole_year(under):
            named.append(f"{year} total")  # whatever it is called, each year has one
        else:
            named.append(low or up)
    return named


def years_over_measures(upper: list[str], lower: list[str]) -> list[str] | None:
    """One header from a row of years above the same few words, such as Men and Women."""
    years = spread(upper)
    under: dict[str, list[str]] = {}
    for year, cell in zip(years, lower, strict=True):
        if cell and bare_year(year):
            under.setdefault(year, []).append(cell)
    first, *others = list(under.values()) or [[]]
    if len(set(first)) < 2 or others.count(first) < 3 or any(re.match(MISSING, c) for c in first):
        return None
    cells = zip(years, upper, lower, strict=True)
    return [
        f"{bare_year(year)} {low}" if low and year in under else low or up
        for year, up, low in cells
    ]


def split_measures(texts: list[str]) -> Measures:
    """The measures in names such as `Births 2016`, if each has a run of periods."""
    measures: Measures = {}
    for column, text in enumerate(texts):
        if len(found := PERIOD.findall(text)) == 1:
            name = " ".join(_AROUND_PERIOD.sub(" ", text).strip(" _-/,.:").split())
            if measures.setdefault(name, {}).setdefault(found[0], column) != column:
                return {}
    if any(_PART.fullmatch(name) for name in measures):
        return {}
    return {
        name: columns
        for name, columns in measures.items()
        if len(columns) >= MIN_POINTS and find_periods(list(columns)).all()
    }


def join_rows(rows: list[list[str]], header: list[str], columns: list[int]) -> list[str]:
    """The header, with these columns named by all the rows where it does not tell them apart."""

    def variety(row: list[str]) -> int:
        return len({row[column] for column in columns} - {""})

    if variety(header) == len(columns) or len(rows) < 2:
        return header
    rows = [spread(row) for row in rows[:-1]] + rows[-1:]
    joined = [cell if at not in columns else "" for at, cell in enumerate(header)]
    for row in rows:
        if len({row[column] for column in columns}) > 1 and variety(joined) < len(columns):
            for column in columns:
                joined[column] = "/".join(filter(None, [joined[column], row[column]]))
    return joined if variety(joined) > variety(header) else header

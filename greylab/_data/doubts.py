"""The check after every reading. It looks at the result and at the cells, and knows no layout."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data.account import extent, mask, numbers_among
from greylab._data.cells.grid import Grid
from greylab._data.cells.text import as_text, cell_text
from greylab._data.cells.year_parts import bare_year, part_of, whole_year, year_and_part
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.panel import Panel
from greylab._data.roles import names
from greylab._data.roles.points import Layout, Points
from greylab._data.roles.stacked import later_headers
from greylab._data.timeline import EvenTimeline
from greylab._data.wording import listing, quote, setting

_SAMPLE = 2000  # ids
_CYCLES = (2, 3, 4, 12)
_WEEKDAY = re.compile(r"(?i)(mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?")


class Doubt(NamedTuple):
    """A reason to distrust a reading. One that is not grave is a warning."""

    fact: str  # as a clause
    instead: dict[str, Any]  # the settings that the doubt points to, if any
    grave: bool = True


def find_doubts(
    points: Points, panel: Panel, options: ReadOptions, grid: Grid | None, notes: Notes
) -> list[Doubt]:
    """Doubt what was guessed. What the user's settings decide is taken as it is."""
    layout, doubts = points.layout, list[Doubt]()
    if layout is None or options.layout or "unique_id" in layout.table.names:
        return []
    if not (options.time or options.id or options.names_columns):
        doubts += _names_of_times(points, panel, layout)
    if points.times is None and not layout.ids and options.time is None:
        doubts += _recurring_labels(layout)
    if grid is not None and options.range is None:
        unexplained = ~mask(grid, [area for _, area in notes.skipped])
        values = mask(grid, [area for role, area in notes.used if role == "values"])
        skipped = mask(grid, [area for _, area in notes.skipped if area.columns is None])
        doubts += _second_header(grid, np.asarray(values.any(axis=1)), ~skipped[:, 0])
        doubts += _unused_block(grid, unexplained & ~mask(grid, [area for _, area in notes.used]))
    return doubts


def _names_of_times(points: Points, panel: Panel, layout: Layout) -> Iterator[Doubt]:
    """Series named for the part of the time that their own times lack."""
    if not isinstance(timeline := panel.timeline, EvenTimeline):
        return
    untimed = timeline.scale.unit in ("number", "monthname") and not timeline.counts_years
    if not untimed and not timeline.counts_years:
        return
    ids = [re.sub(r" \((row|column) \d+\)$", "", cell_text(name)) for name in points.ids[:_SAMPLE]]
    split = [name.split("/") if not bare_year(name) else [name] for name in ids]
    titles = [names.key(layout.table.names[column]) for column in layout.ids if column >= 0]
    calendar = setting("layout", "calendar")
    for place in range(-1, -1 - min(map(len, split)), -1):
        labels = list(dict.fromkeys(parts[place] for parts in split))
        shown = listing(labels, 3)
        if untimed:
            dated = [s for s in labels if re.match("19|20", bare_year(s) or "") or year_and_part(s)]
            if len(dated) > 1 and len(dated) > 0.7 * len(labels):
                yield Doubt(f"its series are named like times ({shown})", calendar)
        elif (whole_year(labels) and "IV" not in labels) or _are_mostly_months(labels):
            yield Doubt(f"its yearly series are named like parts of a year ({shown})", calendar)
        elif len(labels) in _CYCLES and _may_be_parts(labels, titles):
            fact = f"the names {shown} repeat in a cycle of {len(labels)} within each year"
            yield Doubt(fact, calendar, grave=False)


def _are_mostly_months(labels: list[str]) -> bool:
    """Whether some months are known, among twelve that are misspelt or in an unknown language."""
    months = [
        label for label in labels if label.isalpha() and (part_of(label) or "-")[0] == "month"
    ]
    return 12 <= len(labels) <= 24 and len(months) > 3


def _may_be_parts(labels: list[str], titles: list[str]) -> bool:
    if any(title in names.TERM for title in titles):
        return True
    if any(title in names.ID or names.CODE.search(title) for title in titles):
        return False
    counted = [label.lstrip("0") for label in labels] == [str(n + 1) for n in range(len(labels))]
    return counted or (all(map(part_of, labels)) and not labels[0].islower())


def _recurring_labels(layout: Layout) -> Iterator[Doubt]:
    """Rows that were numbered, though a column of labels would date them or part them."""
    table = layout.table
    for column in layout.spare:
        cells = table.columns[column]
        if table.numeric[column] or names.REMARK.search(names.words(table.names[column])):
            continue
        counts = pd.Series(as_text(cells.iloc[:20_000]).to_pylist()).value_counts(sort=False)
        labels, title = counts.index.tolist(), table.titles[column]
        years = [
            found[0] for label in labels if (found := re.search(r"(?<!\d)(19|20)\d\d(?!\d)", label))
        ]
        if len(years) > 0.75 * len(cells):
            fact = (
                f"its rows are merely numbered, as times such as {quote(labels[0])} cannot be read"
            )
            yield Doubt(fact, {}, grave=years != sorted(years))
        elif (
            len(labels) == len(cells)
            and not any(re.search(r"\d|^$", s) for s in labels)
            and not all(map(_WEEKDAY.fullmatch, labels))
        ):
            fact = f"its rows are merely numbered, and are called {listing(labels, 3)}"
            yield Doubt(fact, {}, grave=False)
        if len(labels) < 2 or "" in labels or counts.min() < 2:
            continue
        if len(labels) not in (5, 6, 7) or not all(map(_WEEKDAY.fullmatch, labels)):
            fact = f"its rows are merely numbered, though the labels in {quote(title)} repeat"
            yield Doubt(fact, setting("id", title))


def _second_header(
    grid: Grid, valued: NDArray[np.bool_], unexplained: NDArray[np.bool_]
) -> Iterator[Doubt]:
    first, last = np.flatnonzero(valued)[[0, -1]]
    for row in later_headers(grid):
        if first < row <= last and unexplained[row]:
            yield Doubt(f"row {row + grid.top} is a second header", {})
            return


def _unused_block(grid: Grid, left_over: NDArray[np.bool_]) -> Iterator[Doubt]:
    """Numbers that were neither used nor explained, and are enough to be series."""
    numbers = numbers_among(grid, left_over)
    in_rows = numbers.sum(axis=1)
    among_used = (~left_over & grid.figure).any(axis=1)
    block = in_rows > 1
    if (
        (in_rows > 3).sum() > 1
        or ((in_rows > 3) & among_used).any()
        or (block & ~among_used).sum() > 3
    ):
        unused = extent(grid, numbers & block[:, None])
        yield Doubt(f"it leaves {in_rows[block].sum():,} numbers in {unused} unused", {})

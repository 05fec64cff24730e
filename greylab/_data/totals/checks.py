"""What stands in the way of a total."""

from typing import Any, NamedTuple

import numpy as np

from greylab._data.panel import Panel
from greylab._data.roles import names
from greylab._data.timeline import EvenTimeline, Ints
from greylab._data.totals.own import within_rounding
from greylab._data.wording import listing, quote, time_text
from greylab._errors import InputError
from greylab._remedies import Remedy

_FEW = 30  # names that may be the titles of columns; among more, "Half price" is just a name


def require_amounts(panel: Panel, last_parts: set[str]) -> None:
    """Refuse shares, rates and mixed units. The last parts of the ids may name them."""
    titles = [panel.measure, *(sorted(last_parts) if len(last_parts) <= _FEW else ())]
    units = {names.unit_in(title): title for title in titles}
    for name, notation in (panel.notations or {}).items():
        units.setdefault(notation.unit, panel.measure or panel.ids[0] if name is None else name)
    marked = [f"{quote(title)} is in {unit}" for unit, title in units.items() if unit]
    ratios = [f"{quote(t)} is named like one" for t in titles if names.RATIO.search(names.words(t))]
    ratios += [
        f"{quote(t)} is in {unit}" for unit, t in units.items() if names.UNIT_OF_RATIO.search(unit)
    ]
    # Where a column of units tells the series apart, as in Goats/head and Goats/tonnes.
    bare = [title for title in titles[1:] if len(title) > 2 and names.UNIT.fullmatch(title)]
    if ratios:
        message = f"Shares, rates, prices and indices do not add up, and {ratios[0]}."
    elif len(marked) > 1:
        message = f"Different units do not add up: {marked[0]}, and {marked[1]}."
    elif bare and len(last_parts) > 1:
        message = f"Different units do not add up, and the names end in {listing(titles[1:], 4)}."
    else:
        return
    advice = "Choose amounts in one unit with {} or {}, or leave out {}."
    raise InputError(
        message, Remedy(advice, {"data.value": ...}, {"data.series": ...}, {"totals": True})
    )


class Obstacle(NamedTuple):
    message: str
    remedy: Remedy | None = None


class Obstacles:
    """`ids` names the series of the panel, and then those that could not be read."""

    def __init__(self, panel: Panel, ids: list[Any]) -> None:
        self._panel, self._ids, self._lengths = panel, ids, panel.lengths
        rows = np.arange(len(panel))
        self._ends, self._before = (
            panel.timeline.ticks_at(rows, self._lengths - back) for back in (1, 2)
        )

    def of(self, rows: Ints) -> Obstacle | None:
        """Why these series cannot be added up, if they cannot."""
        if len(lost := rows[rows >= len(self._panel)]):
            return Obstacle(
                f"Of the parts, {listing([self._ids[row] for row in lost], 3)} could not be read.",
                Remedy("Correct that, or choose the parts with {}.", {"data.series": ...}),
            )
        if np.ptp(ends := self._ends[rows]):
            early, late = rows[ends.argmin()], rows[ends.argmax()]
            end, other = self._time(early, 1), self._time(late, 1)
            return Obstacle(
                f"{self._name(early)} ends in {end} and {self._name(late)} in {other}.",
                Remedy(
                    "Fill in the later values (0 for a part that has closed), or take {}.",
                    {"data.end": int(end) if end.isdecimal() else end},
                ),
            )
        if (odd := self._out_of_step(rows)) is not None:
            return Obstacle(
                f"{self._name(rows[0])} and {self._name(odd)} have values for different times.",
                Remedy(
                    "Give the parts the same times, or choose some with {}.", {"data.series": ...}
                ),
            )
        return None

    def of_own(self, row: int, parts: Ints) -> Obstacle | None:
        """Why this series cannot stand as the total of these parts, if it cannot."""
        if not len(parts):
            return Obstacle("The data has no parts for it.")
        if obstacle := self.of(np.append(row, parts)):
            return obstacle
        panel, rows = self._panel, np.append(row, parts)
        cells = panel.offsets[rows + 1, None] + np.arange(-self._lengths[rows].min(), 0)
        total, summed = panel.values[cells[0]], panel.values[cells[1:]].sum(axis=0)
        real = np.ones(len(total), bool)
        for gaps in (panel.filled, panel.excluded):
            if gaps is not None:
                real &= ~gaps[cells].any(axis=0)
        agree = within_rounding(total[real], summed[real], len(parts))
        if agree.all():
            return None
        at = np.flatnonzero(real)[~agree][-1]
        return Obstacle(
            f"In {self._time(row, len(total) - at)}, {self._name(row)} is {total[at]:,.10g}, but "
            f"{listing([self._ids[part] for part in parts], 3)} make {summed[at]:,.10g}.",
            Remedy(
                "Look for a missing, mistyped or overlapping part; if it is no total, rename it."
            ),
        )

    def _out_of_step(self, rows: Ints) -> int | None:
        """A series whose times are not those of the first, though they end together."""
        panel, lengths = self._panel, self._lengths[rows]
        if isinstance(panel.timeline, EvenTimeline):
            odd = self._before[rows] != self._before[rows[0]]
        else:  # with the future times, and the gap by which they go on
            places = lengths[:, None] + np.arange(-lengths.min(), panel.ahead + 1)
            ticks = panel.timeline.ticks_at(np.broadcast_to(rows[:, None], places.shape), places)
            odd = (ticks != ticks[0]).any(axis=1)
        odd |= panel.periods[rows] != panel.periods[rows[0]]
        return int(rows[odd][0]) if odd.any() else None

    def _name(self, row: int) -> str:
        return quote(self._ids[row])

    def _time(self, row: int, back: int) -> str:
        rows = np.array([row])
        return time_text(self._panel.timeline.labels(rows, self._lengths[rows] - back)[0])

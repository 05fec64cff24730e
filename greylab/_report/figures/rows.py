"""The charts of a leaderboard's page, as SVG with a row for each method, the first at the top."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.cbook import boxplot_stats

from greylab._numerics.arrays import TINY
from greylab._report.figures.chart import BLUE, INK, ORANGE
from greylab._report.figures.fonts import labels
from greylab._report.figures.scales import bounded, span, value_ticks
from greylab._report.figures.shapes import (
    GRID,
    HALF_A_DIGIT,
    SHEET_WIDTH,
    TICK,
    Dots,
    Shape,
    Sheet,
    Strokes,
    Words,
    fitting_size,
    rule,
    width_of,
)

_SIZE, _ROW, _TOP, _RIGHT = 9, 21.6, 18, SHEET_WIDTH - 24
_MOST_TICKS, _WIDEST_RATIO, _ROUNDING = 6, 1000, 1e-9


class _Rows:
    def __init__(
        self, methods: Iterable[str], ends: tuple[float, float], ticks: dict[float, str], axis: str
    ) -> None:
        names = labels(methods)
        size = fitting_size(names, _SIZE, 0.6 * SHEET_WIDTH)
        # A viewer's font may be a little wider.
        self._left, self._ends = 1.03 * size * max(map(width_of, names)) + 4 * TICK, ends
        self.bottom = bottom = _TOP + _ROW * len(names)
        self.shapes: list[Shape] = []
        for value, text in ticks.items():
            self.shapes += [
                rule(x := self.x(value), _TOP, x, bottom, GRID),
                rule(x, bottom, x, bottom + TICK),
                Words(text, x, bottom + TICK + 1.2 * _SIZE, _SIZE, 0.5),
            ]
        for row, name in enumerate(names):
            self.shapes += [
                rule(self._left - TICK, y := self.y(row), self._left, y),
                Words(name, self._left - 2 * TICK, y + HALF_A_DIGIT * size, size, anchor=1),
            ]
        self.shapes += [
            rule(self._left, _TOP, self._left, bottom),
            rule(self._left, bottom, _RIGHT, bottom),
            Words(axis, (self._left + _RIGHT) / 2, bottom + 3.3 * _SIZE, _SIZE, 0.5),
        ]

    def x(self, value: float) -> float:
        return float(np.interp(value, self._ends, (self._left, _RIGHT)))

    def y(self, row: int) -> float:
        return _TOP + _ROW * (row + 0.5)

    def svg(self) -> str:
        return Sheet(self.bottom + 4 * _SIZE, self.shapes).svg()


def box_plot(values: Mapping[str, Sequence[float]], axis: str, naive: float | None) -> str:
    """Each method's scores over seeds."""
    scores = [bounded(np.array(each, float)) for each in values.values()]
    shown = np.concatenate([*scores, np.array([naive], float)])
    sizes, axis = shown[shown > _ROUNDING], f"{axis}, over seeds"
    if is_log := len(sizes) and sizes.max() > _WIDEST_RATIO * sizes.min():
        low, high = span(np.log10(sizes))
        powers = range(math.ceil(low), math.floor(high) + 1, math.ceil((high - low) / _MOST_TICKS))
        ticks: dict[float, str] = {power: f"{10.0**power:,g}" for power in powers if power < 308}
        rows = _Rows(values, (low, high), ticks, f"{axis} (log scale)")
    else:
        rows = _Rows(values, span(shown), value_ticks(*span(shown), _MOST_TICKS), axis)

    def place(score: float) -> float:
        return rows.x(math.log10(max(score, TINY)) if is_log else score)

    for row, each in enumerate(scores):
        if not np.isfinite(each).any():
            continue
        box, y, half = boxplot_stats(each[np.isfinite(each)])[0], rows.y(row), 0.3 * _ROW
        low, first, median, third, high = (
            place(box[name]) for name in ("whislo", "q1", "med", "q3", "whishi")
        )
        outline = np.array([(first, -1), (third, -1), (third, 1), (first, 1), (first, -1)])
        rows.shapes += [
            Strokes([outline * (1, half) + (0, y)], INK, 1),
            *(rule(end, y, edge, y) for end, edge in ((low, first), (high, third))),
            *(rule(end, y - half / 2, end, y + half / 2) for end in (low, high)),
            rule(median, y - half, median, y + half, ORANGE, 1.5),
            Dots(np.array([(place(far), y) for far in box["fliers"]]), 5, INK, "#ffffff"),
        ]
    if naive is not None:
        rows.shapes += [
            rule(x := place(naive), _TOP, x, rows.bottom, BLUE, 1),
            Words("naive", x, _TOP - 5, _SIZE, 0.5),
        ]
    return rows.svg()


def rank_plot(ranks: Mapping[str, float], alike: Sequence[tuple[int, int]]) -> str:
    """Mean ranks; a bar joins each run of methods that no test tells apart."""
    room = 0.12 * len(ranks)  # for the bars on one side, and the numbers on the other
    ends = 1 - min(2 * room, 0.99), len(ranks) + room
    places = range(1, len(ranks) + 1, math.ceil(len(ranks) / 10))
    rows = _Rows(
        ranks, ends, {rank: str(rank) for rank in places}, "mean rank over series (1 is best)"
    )
    for row, rank in enumerate(ranks.values()):
        rows.shapes += [
            rule(rows.x(1), y := rows.y(row), x := rows.x(rank), y, "#bbbbbb", 1),
            Dots(np.array([(x, y)]), 6, BLUE, BLUE),
            Words(f"{rank:.2f}", x + 7, y + HALF_A_DIGIT * _SIZE, _SIZE),
        ]
    for index, (first, last) in enumerate(alike, 1):
        x = rows.x(1 - (1 - ends[0]) * index / (len(alike) + 1))
        rows.shapes.append(rule(x, rows.y(first), x, rows.y(last), width=3))
    return rows.svg()

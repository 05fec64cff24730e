"""A chart as shapes. matplotlib's axes and legend would take longer than all else in a job."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from greylab._numerics.arrays import Array
from greylab._report.figures.chart import INK, Band, Bars, Chart, Line, Mark, Pane
from greylab._report.figures.scales import bounded, span, time_ticks, value_ticks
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


def draw(chart: Chart, *files: Path, dpi: int = 120) -> str:
    """Save it as each file's ending says, and give it as SVG for a page."""
    sheet = Sheet(chart.height * 72, list(_shapes(chart)))
    svg = sheet.svg()
    for file in files:
        if file.suffix == ".svg":
            file.write_text(svg, encoding="utf-8")
        else:
            sheet.save_png(file, dpi)
    return svg


class _Axes:
    """A pane's place on the sheet, and its scales."""

    def __init__(self, chart: Chart, pane: Pane) -> None:
        left, bottom, width, height = pane.box
        self.left, self.right = left * SHEET_WIDTH, (left + width) * SHEET_WIDTH
        self.bottom, self.top = (chart.height * 72 * (1 - bottom - up) for up in (0, height))
        self.times = span(np.concatenate([mark.x for mark in chart.panes[0].marks]))
        sides = [(m.low, m.high) if isinstance(m, Band) else (m.y,) for m in pane.marks]
        values = np.concatenate([[0.0] * pane.around_zero, *(v for pair in sides for v in pair)])
        self.values = span(values)

    def x(self, places: Array | float) -> Array:
        return np.asarray(np.interp(places, self.times, (self.left, self.right)))

    def y(self, values: Array | float) -> Array:
        low, high = self.values
        return self.bottom + (bounded(values) - low) / (high - low) * (self.top - self.bottom)

    def place(self, mark: Mark) -> Mark:
        if isinstance(mark, Band):
            return replace(mark, x=self.x(mark.x), low=self.y(mark.low), high=self.y(mark.high))
        return replace(mark, x=self.x(mark.x), y=self.y(mark.y))


def _shapes(chart: Chart) -> Iterator[Shape]:
    panes, size = [_Axes(chart, pane) for pane in chart.panes], chart.text_size
    for pane, axes in zip(chart.panes, panes, strict=True):
        yield from _value_axis(pane, axes, size)
        for mark in sorted(pane.marks, key=lambda mark: not isinstance(mark, Band)):
            yield from _mark(axes.place(mark), float(axes.y(0)) if pane.around_zero else 0)
    first, last = panes[0], panes[-1]
    for place, text in time_ticks(chart.times).items():
        x, half = float(last.x(place)), size * width_of(text) / 2
        yield rule(x, last.bottom, x, last.bottom + TICK)
        yield Words(
            text, min(x, SHEET_WIDTH - half - 2), last.bottom + TICK + 1.2 * size, size, 0.5
        )
    yield from _legend(chart.panes[0].marks, first, size)
    size = fitting_size([chart.title], chart.title_size, first.right - first.left)
    yield Words(chart.title, first.left, chart.height * 72 * (1 - chart.title_place), size)


def _value_axis(pane: Pane, axes: _Axes, size: float) -> Iterator[Shape]:
    ticks = value_ticks(*axes.values, most=int((axes.bottom - axes.top) / (2 * size)) * 3 // 4)
    edge = axes.left - 2 * TICK
    small = fitting_size(ticks.values(), size, edge - 2 - 1.5 * size * bool(pane.name))
    for value, text in ticks.items():
        y = float(axes.y(value))
        if not (pane.around_zero and value):
            yield rule(axes.left, y, axes.right, y, INK if pane.around_zero else GRID)
        yield rule(axes.left - TICK, y, axes.left, y)
        yield Words(text, edge, y + HALF_A_DIGIT * small, small, anchor=1)
    yield rule(axes.left, axes.top, axes.left, axes.bottom)
    yield rule(axes.left, axes.bottom, axes.right, axes.bottom)
    if pane.name:
        yield Words(pane.name, 1.3 * size, (axes.top + axes.bottom) / 2, size, 0.5, upward=True)


def _mark(mark: Mark, zero: float = 0) -> Iterator[Shape]:
    """Of a mark that is placed on the sheet."""
    if isinstance(mark, Band):
        runs = _runs(mark.x, mark.low, mark.high)
        areas = [np.vstack([run[:, :2], run[::-1, ::2]]) for run in runs]
        yield Strokes(areas, mark.colour, fill=mark.opacity)
    elif isinstance(mark, Bars):
        tips = (tip for run in _runs(mark.x, mark.y) for tip in run)
        yield Strokes([np.array([(x, zero), (x, y)]) for x, y in tips], mark.colour, mark.width)
    else:
        if mark.width:
            yield Strokes(_runs(mark.x, mark.y), mark.colour, mark.width)
        for run in _runs(mark.x[mark.first_dot :], mark.y[mark.first_dot :]):
            if mark.dot or len(run) == 1:  # a point on its own makes no line
                yield Dots(run, mark.dot or mark.width, mark.colour, mark.inside or mark.colour)


def _runs(*columns: Array) -> list[Array]:
    """The stretches of rows with no missing value."""
    rows = np.column_stack(columns)
    known = np.isfinite(rows).all(axis=1)
    edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
    return [rows[start:end] for start, end in edges.reshape(-1, 2)]


def _legend(marks: Iterable[Mark], axes: _Axes, size: float) -> Iterator[Shape]:
    named = {mark.name: mark for mark in marks if not isinstance(mark, Bars) and mark.name}
    widths = [width_of(name) + 3.2 for name in named]
    size = min(size, (axes.right - axes.left) / sum(widths))
    x, y = axes.left, axes.top - 1.6 * size
    for (name, mark), width in zip(named.items(), widths, strict=True):
        ends, level = np.array([x, x + 1.4 * size]), np.full(2, y)
        if isinstance(mark, Line):
            yield from _mark(replace(mark, x=ends, y=level, dot=0, first_dot=2))
            if mark.dot:
                centre = np.array([[ends.mean(), y]])
                yield Dots(centre, mark.dot, mark.colour, mark.inside or mark.colour)
        else:
            seen, half = 1 - (1 - mark.opacity) * (1 - mark.behind), size / 3
            yield from _mark(
                replace(mark, x=ends, low=level - half, high=level + half, opacity=seen)
            )
        yield Words(name, x + 2 * size, y + HALF_A_DIGIT * size, size)
        x += width * size

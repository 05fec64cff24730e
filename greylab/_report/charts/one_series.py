"""The two charts of one series, drawn from its rows of the forecast table.

Their margins are worked out here, since matplotlib's layout engine would double a chart's time.
"""

from collections.abc import Sized
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from greylab._numerics.arrays import Array
from greylab._report.charts.axes import (
    drawable,
    placed,
    thinned,
    time_axis,
    value_axis,
    value_label,
)
from greylab._report.charts.drawing import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, Chart
from greylab._report.charts.lettering import label
from greylab._report.series_view import SeriesView, predicted
from greylab._report.tables import rounded

_COLOURS = {"fit": BLUE, "test": ORANGE, "future": GREEN}
_MOST_DOTS = 80
_SEEDS = ["seeds_min", "seeds_max"]
_MARKS: dict[str, tuple[str, Any]] = {
    "filled": ("Filled in", {"c": INK, "ms": 5.5, "mfc": "white"}),
    "excluded": ("Excluded", {"c": ORANGE, "ms": 7, "mew": 1.8, "marker": "x"}),
}
_EDGE = 0.025  # of the chart's width


def forecast_chart(view: SeriesView) -> Chart:
    """Draw the latest history, and the forecast that goes on from it with its intervals.

    Each scenario gets a colour, and its first interval alone.
    """
    history, futures = view.recent(view.frame.drop(columns=_SEEDS, errors="ignore"))
    times = placed(pd.concat([history, next(iter(futures.values())).loc[view.past.stop :]]))["ds"]
    history, dot = history.set_axis(times.index[: len(history)]), _dot(times, 3.5)
    chart = Chart([view.title, *futures], 11, figsize=(6.4, 3.6), dpi=200)
    with chart.styled():
        (axes,) = _panes(chart, 1)
        _history(axes, history, "History", dot)
        values, ends = [history["y"]], []
        for colour, (scenario, future) in zip(cycle(COLOURS), futures.items()):
            future = thinned(future.set_axis(times.index[-len(future) :]), "yhat")
            dots = {"ms": dot, "markevery": (future["split"] == "future").to_numpy()}
            _line(
                axes,
                future["yhat"],
                label(scenario or "Forecast").lstrip("_"),
                c=colour,
                lw=2,
                **dots,
            )
            values += _intervals(axes, future, colour, view.levels[: 1 if scenario else None])
            values.append(future["yhat"])
            ends.append((future["yhat"].iloc[-1], colour))
        ticks = value_axis(axes, _with_limits(axes, np.concatenate(values), view))
        time_axis(axes, times, letters=40)
        axes.set_xlim(-0.02 * times.index[-1], 1.01 * times.index[-1])
        right = 1 - _margin(chart, _name_ends(axes, ends, view.places))
        chart.subplots_adjust(_margin(chart, ticks), 0.1, right, 0.79)
        _heading(chart, f"{label(view.title)}: forecast to {times.astype(str).iloc[-1]}", 14)
    return chart


def fit_chart(view: SeriesView) -> Chart:
    """Draw the history with the fit, the test and the first scenario, and the errors below."""
    end = next((future.stop for future in view.futures.values()), None)
    frame = placed(view.frame.iloc[:end])
    unseen = frame[view.marks].any(axis=1)
    frame, dot = frame.assign(error=(frame["y"] - frame["yhat"]).mask(unseen)), _dot(frame, 3)
    chart = Chart([view.title], 9, figsize=(7.2, 4.4), dpi=110)
    with chart.styled():
        top, bottom = _panes(chart, 3, 1)
        _history(top, frame, "actual", dot)
        for split, rows in frame.groupby("split", sort=False):
            part, colour = thinned(rows, "yhat"), _COLOURS[split]
            _line(top, part["yhat"], split, c=colour, lw=1.5, ms=dot)
            _intervals(top, part, colour, view.levels)
            errors = thinned(rows[rows["y"].notna()], "error")["error"]
            if dot:
                bottom.vlines(errors.index, 0, drawable(errors), colour, lw=dot)
            else:
                _line(bottom, errors, split, c=colour, lw=0.6, ms=0)
        ticks = value_axis(top, _with_limits(top, frame[["y", *predicted(frame)]], view))
        ticks += value_axis(bottom, [0, *frame["error"]], most_ticks=3)
        top.xaxis.set_visible(False)
        top.spines.bottom.set_visible(False)
        bottom.set_title("actual − forecast", loc="left", size="medium", color=GREY, pad=4)
        time_axis(bottom, frame["ds"])
        chart.subplots_adjust(_margin(chart, ticks), 0.07, 1 - 2 * _EDGE, 0.82, hspace=0.2)
        _heading(chart, label(view.title), 13)
    return chart


def _dot(points: Sized, size: float) -> float:
    return size if len(points) <= _MOST_DOTS else 0


def _panes(chart: Chart, *heights: int) -> list[Axes]:
    """Add axes from the top down, over one time axis."""
    chart.subplots(len(heights), sharex=True, height_ratios=heights)
    for axes in chart.axes:  # or matplotlib would look for their places at every draw
        axes.xaxis.set_label_coords(0.5, -0.1)
        axes.yaxis.set_label_coords(-0.1, 0.5)
    return chart.axes


def _line(axes: Axes, values: pd.Series, name: str, **look: Any) -> None:
    look.setdefault("marker", "o")
    axes.plot(values.index.to_numpy(), drawable(values), label=name, **look)


def _history(axes: Axes, frame: pd.DataFrame, name: str, dot: float) -> None:
    _line(axes, thinned(frame[frame["y"].notna()], "y")["y"], name, c=INK, lw=1.2, ms=dot)
    for mark, (meaning, look) in _MARKS.items():
        if mark in frame and len(marked := thinned(frame[frame[mark]], "y")):
            _line(axes, marked["y"], meaning, lw=0, **look)


def _intervals(axes: Axes, part: pd.DataFrame, colour: str, levels: list[str]) -> list[Array]:
    """Shade these intervals, the narrowest darkest, and the range over seeds. Return the bounds."""
    if len(part) == 1:  # a single point would leave no area to see
        part = part.iloc[[0, 0]].set_axis(part.index[0] + np.array([-0.3, 0.3]))
    bands = [
        (f"lo-{level}", f"hi-{level}", f"{level} % interval", colour, 0.26 / rank)
        for rank, level in enumerate(sorted(levels, key=float), 1)
    ]
    bounds = []
    for low, high, name, shade, opacity in [*bands, (*_SEEDS, "range over seeds", GREY, 0.35)]:
        if low in part and part[low].notna().any():
            bounds += [below := drawable(part[low]), above := drawable(part[high])]
            axes.fill_between(part.index, below, above, label=name, fc=shade, alpha=opacity)
    return bounds


def _with_limits(axes: Axes, values: Any, view: SeriesView) -> Array:
    """Draw the limits that the values come near, and return the values with them."""
    values = drawable(values).ravel()
    low, high = np.nanmin(values), np.nanmax(values)
    reach = (high - low) / 2
    for name, limit in view.limits.items():
        if low - reach <= (limit := limit * view.scale) <= high + reach:
            axes.axhline(limit, c=GREY, lw=1, ls="--", label=f"{name} {value_label(limit)}")
            values = np.append(values, limit)
    return values


def _name_ends(axes: Axes, ends: list[tuple[float, str]], places: int | None) -> list[str]:
    """Write each last forecast to the right of the axes, clear of the others. Return the texts."""
    (low, high), texts, height = axes.get_ylim(), [], -1.0
    for value, colour in sorted(ends):
        texts.append(rounded(value, places and places - 1, grouped=True))
        height = max((value - low) / (high - low), height + 0.06)
        axes.text(1.005, height, texts[-1], c=colour, va="center", transform=axes.transAxes)
    return texts


def _heading(chart: Chart, title: str, size: float) -> None:
    """Put the title and the legend above the axes, each small enough to fit in one line."""
    chart.text(_EDGE, 0.925, title, size=_fitting(chart, title, size))
    handles, names = chart.axes[0].get_legend_handles_labels()
    pairs = zip(names, handles, strict=True)
    entries = dict(sorted(pairs, key=lambda pair: not isinstance(pair[1], Line2D)))  # bands last
    room_for_handles = [f"MMMM{name}" for name in entries]
    chart.legend(
        entries.values(),
        entries,
        loc="upper left",
        bbox_to_anchor=(_EDGE, 0.88),
        ncols=len(entries),
        fontsize=_fitting(chart, "".join(room_for_handles), 0.9 * matplotlib.rcParams["font.size"]),
        borderpad=0,
        borderaxespad=0,
        columnspacing=1.3,
        handlelength=1.4,
        handletextpad=0.5,
    )


def _margin(chart: Chart, labels: list[str]) -> float:
    """Return the share of the chart's width that the longest label needs beside the axes."""
    return 1.5 * _EDGE + _width(chart, max(labels, key=len), matplotlib.rcParams["font.size"])


def _fitting(chart: Chart, text: str, size: float) -> float:
    """Return the size, or a smaller one at which the text fits across the chart."""
    return size / max(_width(chart, text, size) / (1 - 2 * _EDGE), 1)


def _width(chart: Chart, text: str, size: float) -> float:
    points = text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0]
    return points / 72 / chart.get_figwidth()

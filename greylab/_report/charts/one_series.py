"""The two charts of one series, drawn from its rows of the forecast table.

Their margins are worked out here, since matplotlib's layout engine would double a chart's time.
"""

from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from greylab._report.charts.axes import drawable, placed, thinned, time_axis, value_axis
from greylab._report.charts.drawing import BLUE, GREEN, GREY, INK, ORANGE, Chart
from greylab._report.charts.lettering import label
from greylab._report.tables import decimals, rounded

_COLOURS = {"fit": BLUE, "test": ORANGE, "future": GREEN}
_MOST_DOTS = 80
_HISTORY_SHOWN = 60  # points, or ten times the horizon
_EDGE = 0.025  # of the chart's width


def forecast_chart(frame: pd.DataFrame) -> Chart:
    """Draw the latest history, and the forecast that goes on from it with its intervals."""
    name, ahead = label(frame["unique_id"].iloc[0]), int((frame["split"] == "future").sum())
    places = decimals(frame["y"].to_numpy(), digits=2)
    frame = frame.drop(columns=["seeds_min", "seeds_max"], errors="ignore")
    frame = placed(frame.tail(ahead + max(_HISTORY_SHOWN, 10 * ahead)))
    future, dot = frame.tail(ahead + 1).copy(), 3.5 if len(frame) <= _MOST_DOTS else 0
    future.loc[future.index[0], _predicted(frame)] = future["y"].iloc[0]  # joins the history
    future = thinned(future, "yhat")
    chart = Chart([name], 10, figsize=(6.4, 3.6), dpi=200)
    with chart.styled():
        (axes,) = _panes(chart, 1)
        _history(axes, frame, "History", dot)
        _line(axes, future["yhat"], "Forecast", c=BLUE, lw=2, ms=dot, markevery=slice(1, None))
        _intervals(axes, future, BLUE)
        ticks = value_axis(axes, frame[["y"]].join(future[_predicted(frame)]))
        time_axis(axes, frame["ds"], letters=44)
        end = future.index[-1], future["yhat"].iloc[-1]
        value = rounded(end[1], places, grouped=True)
        axes.annotate(value, end, (6, 0), textcoords="offset points", c=BLUE, va="center")
        axes.set_xlim(frame.index[0] - 0.02 * end[0], 1.01 * end[0])
        chart.subplots_adjust(_margin(chart, ticks), 0.09, 1 - _margin(chart, [value]), 0.8)
        _heading(chart, f"{name}: forecast to {frame['ds'].astype(str).iloc[-1]}", 13)
    return chart


def fit_chart(frame: pd.DataFrame) -> Chart:
    """Draw the history with the fit, the test and the future, and the errors below."""
    name, frame = label(frame["unique_id"].iloc[0]), placed(frame)
    frame["error"], dot = frame["y"] - frame["yhat"], 3 if len(frame) <= _MOST_DOTS else 0
    chart = Chart([name], 9, figsize=(7.2, 4.4), dpi=125)
    with chart.styled():
        top, bottom = _panes(chart, 3, 1)
        _history(top, frame, "actual", dot)
        for split, rows in frame.groupby("split", sort=False):
            part, colour = thinned(rows, "yhat"), _COLOURS[split]
            _line(top, part["yhat"], split, c=colour, lw=1.5, ms=dot)
            _intervals(top, part, colour)
            errors = thinned(rows[rows["y"].notna()], "error")["error"]
            if dot:
                bottom.vlines(errors.index, 0, drawable(errors), colour, lw=dot)
            else:
                _line(bottom, errors, split, c=colour, lw=0.6, ms=0)
        ticks = value_axis(top, frame[["y", *_predicted(frame)]])
        ticks += value_axis(bottom, [0, *frame["error"]], most_ticks=3)
        top.xaxis.set_visible(False)
        top.spines.bottom.set_visible(False)
        bottom.set_title("actual − forecast", loc="left", size="medium", color=GREY, pad=4)
        time_axis(bottom, frame["ds"])
        chart.subplots_adjust(_margin(chart, ticks), 0.07, 1 - 2 * _EDGE, 0.82, hspace=0.2)
        _heading(chart, name, 13)
    return chart


def _panes(chart: Chart, *heights: int) -> list[Axes]:
    """Add axes from the top down, over one time axis."""
    chart.subplots(len(heights), sharex=True, height_ratios=heights)
    for axes in chart.axes:  # or matplotlib would look for their places at every draw
        axes.xaxis.set_label_coords(0.5, -0.1)
        axes.yaxis.set_label_coords(-0.1, 0.5)
    return chart.axes


def _predicted(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if name.startswith(("yhat", "lo-", "hi-", "seeds_"))]


def _line(axes: Axes, values: pd.Series, name: str, **look: Any) -> None:
    axes.plot(values.index.to_numpy(), drawable(values), "o-", label=name, **look)


def _history(axes: Axes, frame: pd.DataFrame, name: str, dot: float) -> None:
    _line(axes, thinned(frame[frame["y"].notna()], "y")["y"], name, c=INK, lw=1.2, ms=dot)
    if "filled" in frame and len(filled := thinned(frame[frame["filled"]], "y")):
        _line(axes, filled["y"], "Filled in", c=INK, lw=0, ms=5.5, mfc="white")


def _intervals(axes: Axes, part: pd.DataFrame, colour: str) -> None:
    """Shade each interval, the narrowest darkest, and the range over seeds."""
    if len(part) == 1:  # a single point would leave no area to see
        part = part.iloc[[0, 0]].set_axis(part.index[0] + np.array([-0.3, 0.3]))
    levels = [name[3:] for name in part if name.startswith("lo-") and part[name].notna().any()]
    for rank, level in enumerate(sorted(levels, key=float), 1):
        bounds = drawable(part[f"lo-{level}"]), drawable(part[f"hi-{level}"])
        tint = 1 - 0.3 / rank * (1 - np.array(matplotlib.colors.to_rgb(colour)))
        look: Any = {"facecolor": tint, "zorder": 0.4 / rank}  # under the grid
        axes.fill_between(part.index, *bounds, label=f"{level} % interval", **look)
    if "seeds_min" in part:
        bounds = drawable(part["seeds_min"]), drawable(part["seeds_max"])
        axes.fill_between(part.index, *bounds, label="range over seeds", fc=GREY, alpha=0.35)


def _heading(chart: Chart, title: str, size: float) -> None:
    """Put the title and the legend above the axes, each small enough to fit in one line."""
    chart.text(_EDGE, 0.925, title, size=_fitting(chart, title, size))
    handles, names = chart.axes[0].get_legend_handles_labels()
    entries = dict(zip(names, handles, strict=True))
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

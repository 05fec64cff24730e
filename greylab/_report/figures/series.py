"""One series as a chart, from its rows of the forecast table."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from greylab._numerics.arrays import Array
from greylab._report.figures.chart import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    WIDTH,
    Band,
    Bars,
    Chart,
    Line,
    Mark,
    Pane,
)
from greylab._report.figures.fonts import label
from greylab._report.figures.scales import placed, thinned

_COLOURS = {"fit": BLUE, "test": ORANGE, "future": GREEN}
_MOST_DOTS = 80
_HISTORY_SHOWN = 60  # on a slide, or ten times the horizon


def detailed_chart(frame: pd.DataFrame) -> Chart:
    """The history, fit, test and future forecasts, with the residuals below."""
    frame, small = placed(frame), len(frame) <= _MOST_DOTS
    top: list[Mark] = [*_history(frame, "actual", size=3)]
    bottom: list[Mark] = []
    for split, colour in _COLOURS.items():
        if len(rows := frame[frame["split"] == split]):
            part = thinned(rows, "yhat")
            top += [
                Line(*_points(part, "yhat"), colour, split, dot=3 * small),
                *_bands(part, colour),
            ]
            errors = _points(
                thinned((rows["y"] - rows["yhat"]).to_frame("error"), "error"), "error"
            )
            bottom.append(Bars(*errors, colour) if small else Line(*errors, colour, width=0.6))
    panes = [
        Pane((0.1, 0.33, 0.87, 0.55), top),
        Pane((0.1, 0.07, 0.87, 0.2), bottom, "actual − forecast", around_zero=True),
    ]
    title = label(frame["unique_id"].iloc[0])
    return Chart(title, frame["ds"], panes, 5.2, text_size=9, title_size=12, title_place=0.96)


def slide_chart(frame: pd.DataFrame) -> Chart:
    """The latest history and the forecast that goes on from it, with its intervals."""
    title, ahead = label(frame["unique_id"].iloc[0]), int((frame["split"] == "future").sum())
    frame = placed(frame.tail(ahead + max(_HISTORY_SHOWN, 10 * ahead)))
    marks: list[Mark] = [*_history(frame, "History", size=4)]
    if ahead:
        future = frame.tail(ahead + 1).drop(columns=["seeds_min", "seeds_max"], errors="ignore")
        joined = [column for column in frame if column.startswith(("yhat", "lo-", "hi-"))]
        future.loc[future.index[0], joined] = future["y"].iloc[0]
        future = thinned(future, "yhat")
        look: Any = {"width": 2, "dot": 4 * (len(frame) <= _MOST_DOTS), "first_dot": 1}
        marks += [Line(*_points(future, "yhat"), BLUE, "Forecast", **look), *_bands(future, BLUE)]
        title += f": forecast to {frame['ds'].astype(str).iloc[-1]}"
    panes, height = [Pane((0.115, 0.08, 0.84, 0.72), marks)], WIDTH * 9 / 16
    return Chart(title, frame["ds"], panes, height, text_size=12, title_size=17, title_place=0.92)


def _points(frame: pd.DataFrame, column: str) -> tuple[Array, Array]:
    return frame.index.to_numpy(float), frame[column].to_numpy(float)


def _history(frame: pd.DataFrame, name: str, size: float) -> Iterator[Line]:
    known = thinned(frame[frame["y"].notna()], "y")
    yield Line(*_points(known, "y"), INK, name, size / 3, dot=size * (len(frame) <= _MOST_DOTS))
    if "filled" in frame and len(filled := thinned(frame[frame["filled"]], "y")):
        yield Line(*_points(filled, "y"), INK, "Filled in", 0, dot=size + 2, inside="#ffffff")


def _bands(part: pd.DataFrame, colour: str) -> Iterator[Band]:
    def band(low: str, high: str, colour: str, name: str, opacity: float) -> Band:
        # A single point would leave no area to see.
        at = part.index.to_numpy(float)
        x, repeat = (at, 1) if len(at) > 1 else (at + np.array([-0.3, 0.3]), 2)
        below, above = (np.repeat(part[side].to_numpy(), repeat) for side in (low, high))
        return Band(x, below, above, colour, name, opacity)

    levels = [name[3:] for name in part if name.startswith("lo-") and part[name].notna().any()]
    levels.sort(key=float)
    layers = 0.22 / np.arange(1, len(levels) + 1)
    for index, level in enumerate(levels):
        one = band(f"lo-{level}", f"hi-{level}", colour, f"{level} % interval", layers[index])
        yield replace(one, behind=1 - np.prod(1 - layers[index + 1 :]))
    if "seeds_min" in part:
        yield band("seeds_min", "seeds_max", "#777777", "range over seeds", 0.35)

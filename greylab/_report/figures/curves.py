"""The methods' predictions and errors side by side, as figures for a paper."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from greylab._experiment.comparing.side_by_side import error_of
from greylab._report.figures.chart import BLUE, GREEN, ORANGE, WIDTH
from greylab._report.figures.drawing import Drawing, styled, time_axis
from greylab._report.figures.fonts import label, labels
from greylab._report.figures.scales import placed, thinned

_MARKERS, _DASHES = "s^Dv<>PX*hp", ("-", "--", "-.", ":")
_COLOURS = (BLUE, ORANGE, GREEN, "#882255", "#997700")
_MOST_CURVES, _MOST_MARKS = 20, 30
_ROUNDING = 1e-6


def curves_plot(frame: pd.DataFrame, methods: Sequence[str]) -> Drawing:
    """Each method's predictions on one series. Marker and dash tell them apart in greyscale."""
    with styled([frame["unique_id"].iloc[0]], size=10):
        frame = placed(frame)
        figure, axes = _lines(frame, {method: method for method in methods})
        actual = thinned(frame.dropna(subset="y"), "y")["y"]
        axes.plot(actual, "o-", c="black", lw=1.8, ms=4, markevery=_every(actual), label="actual")
        # One curve that explodes must not flatten the rest.
        (low, high), span = axes.get_ylim(), np.ptp(actual) or np.inf
        axes.set_ylim(max(low, actual.min() - span), min(high, actual.max() + 2 * span))
        return _with_legend(figure, axes, label(frame["unique_id"].iloc[0]))


def errors_plot(frame: pd.DataFrame, methods: Sequence[str]) -> Drawing:
    with styled(size=10):
        frame = placed(frame.dropna(subset="y"))
        columns, name = {method: error_of(method) for method in methods}, "absolute error, %"
        if (frame["y"] == 0).any():
            frame, name = (
                frame.assign(**{columns[m]: (frame[m] - frame["y"]).abs() for m in methods}),
                "absolute error",
            )
        figure, axes = _lines(frame, columns)
        usual = frame[list(columns.values())[:_MOST_CURVES]].max().quantile(0.5, "lower")
        axes.set_ylim(0, min(axes.get_ylim()[1], 10 * usual if usual > _ROUNDING else np.inf))
        return _with_legend(figure, axes, name)


def _lines(frame: pd.DataFrame, columns: Mapping[str, str]) -> tuple[Drawing, Axes]:
    shown = list(columns.items())[:_MOST_CURVES]
    figure = Drawing(figsize=(WIDTH, 4.4 + 0.11 * len(shown)), layout="constrained")
    axes = figure.add_subplot()
    names = labels(method for method, _ in shown)
    for index, (_, column) in enumerate(shown):
        line = thinned(frame.dropna(subset=column), column)[column]
        if len(future := frame.index[frame["split"] == "future"]):  # it comes from another fit
            line = line.reindex(line.index.union([future[0] - 0.5]))
        look: Any = {
            "marker": _MARKERS[index % len(_MARKERS)],
            "ls": _DASHES[index % len(_DASHES)],
            "c": _COLOURS[index % len(_COLOURS)],
        }
        axes.plot(
            line, lw=1.1, ms=5, mfc="none", markevery=_every(line), label=names[index], **look
        )
    for split in ("test", "future"):
        if len(at := frame.index[frame["split"] == split]):
            axes.axvline(at[0] - 0.5, c="#888888", lw=0.8)
            axes.annotate(
                split,
                (at[0] - 0.5, 1),
                (3, -10),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                c="#555555",
            )
    if len(columns) > len(shown):
        axes.set_title(f"The best {len(shown)} of {len(columns)} methods", loc="left")
    time_axis(axes, frame["ds"])
    axes.grid(axis="y", alpha=0.25)
    return figure, axes


def _every(line: pd.Series) -> int:
    return len(line) // _MOST_MARKS + 1


def _with_legend(figure: Drawing, axes: Axes, name: str) -> Drawing:
    longest = max(map(len, axes.get_legend_handles_labels()[1]))
    figure.legend(
        loc="outside lower center",
        ncols=min(max(95 // (longest + 8), 1), 6),
        frameon=False,
        handlelength=3,
    )
    axes.set_ylabel(name)
    return figure

"""The charts that compare methods: their predictions, errors, scores over seeds and ranks."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from greylab._experiment.comparing.side_by_side import error_of
from greylab._report.charts.axes import drawable, placed, thinned, time_axis, value_label
from greylab._report.charts.drawing import BLUE, COLOURS, GREY, INK, ORANGE, Chart
from greylab._report.charts.lettering import label, labels

_MARKERS, _DASHES = "s^Dv<>PX*hp", ("-", "--", "-.", ":")
MOST_CURVES, _MOST_MARKS = 20, 30
_WIDTH = 9  # inches
_ROUNDING = 1e-6  # smaller errors count as none
_WIDEST_RATIO = 1000  # of scores on a linear axis


def curves_chart(
    frame: pd.DataFrame, methods: Sequence[str], baselines: Sequence[str] = ()
) -> Chart:
    """Draw each method's predictions of one series, in its first scenario if it has any."""
    name = frame["unique_id"].iloc[0]
    if "scenario" in frame:
        frame = frame.drop_duplicates("ds")
        name = ", ".join(map(str, [name, *frame["scenario"].dropna()[:1]]))
    name, frame = label(name), placed(frame)
    chart = paper_chart([name, *methods], len(methods))
    with chart.styled():
        axes = _lines(chart, frame, {each: each for each in (*methods, *baselines)}, baselines)
        actual = thinned(frame.dropna(subset="y"), "y")["y"]
        axes.plot(actual, "o-", c="black", lw=1.8, ms=4, markevery=_every(actual), label="actual")
        # One curve that explodes must not flatten the rest.
        (low, high), span = axes.get_ylim(), np.ptp(actual) or np.inf
        axes.set_ylim(max(low, actual.min() - span), min(high, actual.max() + 2 * span))
        name_and_legend(chart, name)
    return chart


def errors_chart(
    frame: pd.DataFrame, methods: Sequence[str], baselines: Sequence[str] = ()
) -> Chart:
    """Draw each method's absolute errors on one series: in per cent, unless a value is zero."""
    frame, name = placed(frame.dropna(subset="y")), "absolute error, %"
    columns = {each: error_of(each) for each in (*methods, *baselines)}
    if (frame["y"] == 0).any():
        frame = frame.assign(
            **{columns[each]: (frame[each] - frame["y"]).abs() for each in columns}
        )
        name = "absolute error"
    chart = paper_chart(methods, len(methods))
    with chart.styled():
        axes = _lines(chart, frame, columns, baselines)
        usual = frame[[*map(error_of, methods[:MOST_CURVES])]].max().quantile(0.5, "lower")
        axes.set_ylim(0, min(axes.get_ylim()[1], 10 * usual if usual > _ROUNDING else np.inf))
        name_and_legend(chart, name)
    return chart


def seeds_chart(scores: Mapping[str, Sequence[float]], metric: str, naive: float | None) -> Chart:
    """Draw a box of each method's scores over seeds, and a line at the naive forecast's."""
    boxes = [each[~np.isnan(each)] for each in map(drawable, scores.values())]
    shown = np.concatenate([*boxes, drawable([naive])])
    sizes, name = shown[shown > _ROUNDING], f"{metric}, over seeds"
    chart = _rows_chart(scores)
    with chart.styled():
        axes = chart.add_subplot()
        median = {"color": ORANGE, "lw": 2}
        rows = range(len(boxes))
        axes.boxplot(
            boxes, positions=rows, orientation="horizontal", widths=0.6, medianprops=median
        )
        if len(sizes) and sizes.max() > _WIDEST_RATIO * sizes.min():
            axes.set_xscale("log")
            axes.minorticks_off()
            name += " (log scale)"
        axes.xaxis.set_major_formatter(value_label)
        if naive is not None:
            axes.axvline(naive, c=BLUE, lw=1)
            axes.text(naive, -0.6, "naive", c=BLUE, ha="center", va="bottom")
        _name_rows(axes, scores, name)
    return chart


def ranks_chart(ranks: Mapping[str, float], alike: Sequence[tuple[int, int]]) -> Chart:
    """Draw the mean ranks. A bar joins each run of methods that no test tells apart."""
    chart, means = _rows_chart(ranks), list(ranks.values())
    with chart.styled():
        axes, room = chart.add_subplot(), min(0.24 * len(ranks), 0.99)  # left of 1, for the bars
        axes.hlines(range(len(means)), 1, means, "#bbbbbb", lw=1)
        axes.plot(means, range(len(means)), "o", c=BLUE)
        for row, mean in enumerate(means):
            axes.annotate(f"{mean:.2f}", (mean, row), (7, -3), textcoords="offset points")
        for number, rows in enumerate(alike, 1):
            axes.plot([1 - room * number / (len(alike) + 1)] * 2, rows, c=INK, lw=3)
        axes.set_xlim(1 - room, 1.12 * len(ranks))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        _name_rows(axes, ranks, "mean rank over series (1 is best)")
    return chart


def _rows_chart(methods: Mapping[str, Any]) -> Chart:
    size = _WIDTH, 0.9 + 0.3 * len(methods)
    return Chart(methods, 9, figsize=size, dpi=200, layout="constrained")


def _name_rows(axes: Axes, methods: Mapping[str, Any], measure: str) -> None:
    """Name a row for each method, the first at the top."""
    axes.set_yticks(range(len(methods)), labels(methods), color=INK)
    axes.set(ylim=(len(methods) - 0.5, -0.5), xlabel=measure)
    axes.grid(axis="x")


def paper_chart(names: Iterable[str], curves: int) -> Chart:
    size = _WIDTH, 4.4 + 0.11 * min(curves, MOST_CURVES)
    return Chart(names, 10, figsize=size, dpi=200, layout="constrained")


def _lines(
    chart: Chart, frame: pd.DataFrame, columns: Mapping[str, str], baselines: Sequence[str]
) -> Axes:
    """Draw each method's column, the baselines' in grey."""
    methods = [name for name in columns if name not in baselines]
    axes, shown = chart.add_subplot(), [*methods[:MOST_CURVES], *baselines]
    for index, (method, name) in enumerate(zip(shown, labels(shown), strict=True)):
        line = thinned(frame.dropna(subset=columns[method]), columns[method])[columns[method]]
        if len(future := frame.index[frame["split"] == "future"]):  # it comes from another fit
            line = line.reindex(line.index.union([future[0] - 0.5]))
        faint: dict[str, Any] = {"c": "#999999", "zorder": 1.9} if method in baselines else {}
        axes.plot(line, label=name, **line_look(index, _every(line)) | faint)
    for split in ("test", "future"):
        if len(at := frame.index[frame["split"] == split]):
            axes.axvline(at[0] - 0.5, c=GREY, lw=0.8)
            axes.text(at[0] - 0.5, 0.96, f" {split}", c=GREY, transform=axes.get_xaxis_transform())
    if len(methods) > MOST_CURVES:
        axes.set_title(f"The best {MOST_CURVES} of {len(methods)} methods", loc="left")
    time_axis(axes, frame["ds"])
    axes.yaxis.set_major_formatter(value_label)
    axes.grid(axis="y")
    return axes


def line_look(index: int, marked_every: int) -> dict[str, Any]:
    """Give the style of a method's line. Marker and dash tell the methods apart in greyscale."""
    cycles: dict[str, Sequence[str]] = {"marker": _MARKERS, "ls": _DASHES, "c": COLOURS}
    own = {key: cycle[index % len(cycle)] for key, cycle in cycles.items()}
    return {"lw": 1.1, "ms": 5, "mfc": "none", "markevery": marked_every, **own}


def _every(line: pd.Series) -> int:
    return len(line) // _MOST_MARKS + 1


def name_and_legend(chart: Chart, name: str, lines: Mapping[str, Any] | None = None) -> None:
    """Name the vertical axis, and list these lines below, or else those with a label."""
    lines = lines or {str(line.get_label()): line for line in chart.axes[0].lines}
    lines = {text: line for text, line in lines.items() if not text.startswith("_child")}
    longest = max(map(len, lines))
    columns = min(max(95 // (longest + 8), 1), 6)
    chart.legend(lines.values(), lines, loc="outside lower center", ncols=columns, handlelength=3)
    chart.axes[0].set_ylabel(name)

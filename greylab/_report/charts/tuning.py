"""The charts of training and tuning: the loss by step, and a score against one or two settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from greylab._numerics.arrays import Array
from greylab._numerics.metrics import as_error
from greylab._report.charts.axes import drawable
from greylab._report.charts.drawing import INK, ORANGE, Chart
from greylab._report.charts.lettering import label, labels
from greylab._report.charts.methods import MOST_CURVES, line_look, name_and_legend, paper_chart
from greylab._report.tables import metric as written

_MOST_CELLS = 12  # along a side of a heat map


def convergence_chart(losses: Mapping[str, pd.DataFrame]) -> Chart:
    """Draw each method's median loss, in a band from its best seed to its worst; a panel a role."""
    methods = list(losses)[:MOST_CURVES]
    roles = list(dict.fromkeys(role for method in methods for role in losses[method]["role"]))
    chart, lines = paper_chart(methods, len(methods)), {}
    with chart.styled():
        panels = dict(zip(roles, chart.subplots(1, len(roles), squeeze=False)[0], strict=True))
        for index, (method, name) in enumerate(zip(methods, labels(methods), strict=True)):
            for role, rows in losses[method].groupby("role"):
                # A seed that stopped early stays at its last loss.
                seeds = rows.pivot_table("loss", "step", "seed").ffill()
                axes, look = panels[role], line_look(index, len(seeds) // 8 + 1)
                (lines[name],) = axes.plot(seeds.median(axis=1), **look)
                band = seeds.min(axis=1), seeds.max(axis=1)
                axes.fill_between(seeds.index, *band, color=look["c"], alpha=0.12, lw=0)
        for role, axes in panels.items():
            axes.set(xlabel=f"step in training the {role}", yscale=_scale(axes.dataLim.intervaly))
            axes.xaxis.set_major_locator(MaxNLocator(12 // (len(roles) + 1), integer=True))
            axes.grid(axis="y")
        name_and_legend(chart, "loss: median and range over seeds", lines)
    return chart


def setting_chart(families: Sequence[tuple[str, pd.DataFrame]], metric: str) -> Chart:
    """Draw each family's score against a setting, with its standard deviation over seeds."""
    families = families[:MOST_CURVES]
    names = labels(name for name, _ in families)
    chart = paper_chart(names, len(names))
    with chart.styled():
        axes, lines = chart.add_subplot(), {}
        for index, (name, (_, scores)) in enumerate(zip(names, families, strict=True)):
            values, look = scores.index.get_level_values(0), line_look(index, 1)
            mean, spread = drawable(scores["mean"]), drawable(scores["std"])
            (lines[name],) = axes.plot(values, mean, **look)
            axes.vlines(values, mean - spread, mean + spread, color=look["c"], lw=0.8)
        limits = axes.dataLim
        axes.set(
            xlabel=values.name, xscale=_scale(limits.intervalx), yscale=_scale(limits.intervaly)
        )
        if values.dtype.kind == "i" and axes.get_xscale() == "linear":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(axis="y")
        name_and_legend(chart, metric, lines)
    return chart


def heat_map(name: str, scores: pd.Series, metric: str) -> Chart:
    """Draw a score over two settings, and ring the best. Values off a small grid become dots."""
    grid, chart = scores.unstack(0), paper_chart([name], 0)
    x, y = (scores.index.get_level_values(level) for level in (0, 1))
    values, best = drawable(scores), np.argmin(as_error(metric, scores.to_numpy()))
    # Light is good, but for a bias, which has a side.
    colours = {"r2": "cividis", "bias": "coolwarm"}.get(metric.partition("_")[2], "cividis_r")
    look: dict[str, Any] = {"cmap": colours, "norm": _scale(values)}
    if colours == "coolwarm":
        look = {"cmap": colours, "vmin": -np.abs(values).max(), "vmax": np.abs(values).max()}
    with chart.styled():
        axes = chart.add_subplot()
        axes.set(xlabel=x.name, ylabel=y.name)
        if max(grid.shape) <= _MOST_CELLS and 2 * len(scores) > grid.size:
            x, y = grid.columns.get_indexer(x), grid.index.get_indexer(y)
            cells = np.arange(grid.shape[1]), np.arange(grid.shape[0])
            drawn: Any = axes.pcolormesh(*cells, drawable(grid), **look)
            axes.set_xticks(cells[0], [f"{value:.6g}" for value in grid.columns])
            axes.set_yticks(cells[1], [f"{value:.6g}" for value in grid.index])
            for column, row, value in zip(x, y, values, strict=True):
                ink = INK if np.mean(drawn.to_rgba(value)[:3]) > 0.5 else "white"
                axes.text(column, row, written(metric, value), c=ink, ha="center", va="center")
        else:
            drawn = axes.scatter(x, y, 60, values, edgecolors=INK, linewidths=0.4, **look)
        axes.plot(x[best], y[best], "o", ms=36, mew=2, mfc="none", c=ORANGE, clip_on=False)
        chart.colorbar(drawn, label=metric)
        axes.set_title(label(name), loc="left")
    return chart


def _scale(values: Array) -> str:
    return "log" if 0 < 50 * np.min(values) < np.max(values) else "linear"

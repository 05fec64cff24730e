"""The figures of a leaderboard."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from greylab._report.style import BLUE, INK, WIDTH, finish, label, styled


def box_plot(values: Mapping[str, Sequence[float]], axis: str, naive: float | None) -> str:
    """Each method's scores over seeds, the first at the top."""
    with styled():
        figure, axes = _rows_figure(len(values))
        labels = [label(name) for name in values]
        axes.boxplot(
            list(values.values()), orientation="horizontal", tick_labels=labels, widths=0.6
        )
        if naive is not None:
            axes.axvline(naive, color=BLUE, ls="--", lw=1, label="naive")
            axes.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1))
        axes.set_xlabel(f"{axis}, over seeds")
        return finish(figure)


def rank_plot(ranks: Mapping[str, float], alike: Sequence[tuple[int, int]]) -> str:
    """Mean ranks, best first; a bar joins each run of methods that no test tells apart."""
    with styled():
        figure, axes = _rows_figure(len(ranks))
        places = np.arange(len(ranks))
        axes.hlines(places, 1, list(ranks.values()), colors="#bbbbbb", lw=1)
        axes.plot(list(ranks.values()), places, "o", color=BLUE)
        for place, rank in enumerate(ranks.values()):
            axes.annotate(f"{rank:.2f}", (rank, place), (6, -3), textcoords="offset points")
        for index, (first, last) in enumerate(alike):
            axes.vlines(0.9 - 0.4 * index / len(alike), first, last, colors=INK, lw=3)
        axes.set_yticks(places, [label(name) for name in ranks])
        axes.set(xlim=(0.4, len(ranks) + 0.3), ylim=(len(ranks) - 0.5, -0.5))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("mean rank over series (1 is best)")
        return finish(figure)


def _rows_figure(rows: int) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(WIDTH, 1 + 0.3 * rows), layout="constrained")
    axes = figure.add_subplot()
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.25)
    return figure, axes

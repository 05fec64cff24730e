"""matplotlib's figures. Their text stays text in SVG, so a browser uses its own fonts."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from greylab._report.figures.chart import INK, WIDTH, Band, Bars, Chart, Mark
from greylab._report.figures.fonts import families
from greylab._report.figures.scales import time_ticks


def styled(labels: Iterable[object] = (), size: float = 9) -> AbstractContextManager[None]:
    """With fonts for these labels."""
    return _style(families(labels), size)


@contextmanager
def _style(fonts: list[str], size: float) -> Iterator[None]:
    style: Any = {
        "font.family": fonts,
        "font.size": size,
        "text.parse_math": False,
        "text.usetex": False,
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
        "svg.fonttype": "none",
        "pdf.fonttype": 42,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-4, 8),
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class Drawing(Figure):
    """Keeps the style it was made in, and shows in a notebook without pyplot."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._fonts = list(matplotlib.rcParams["font.family"]), matplotlib.rcParams["font.size"]

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _style(*self._fonts):
            super().savefig(*arguments, **options)

    def settle(self) -> None:
        """Lay it out once. Left to itself, matplotlib would draw each file twice for that."""
        if engine := self.get_layout_engine():
            with _style(*self._fonts):
                engine.execute(self)
                self.set_layout_engine(None)

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()


def finish(figure: Drawing, *files: Path) -> str:
    """Save it as each file's ending says, and give it as SVG for a page."""
    figure.settle()
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    for file in files:
        if file.suffix == ".svg":
            file.write_text(svg.getvalue(), encoding="utf-8")
        else:
            quick = {"pil_kwargs": {"compress_level": 3}} if file.suffix == ".png" else {}
            figure.savefig(file, dpi=200, **quick)
    return "<svg" + svg.getvalue().split("<svg", 1)[1]


def time_axis(axes: Axes, times: pd.Series) -> None:
    ticks = time_ticks(times)
    axes.set_xticks(list(ticks), list(ticks.values()))


def as_figure(chart: Chart) -> Figure:
    """With real axes, which a user can go on to edit."""
    with styled([chart.title], chart.text_size):
        figure = Drawing(figsize=(WIDTH, chart.height))
        for pane in chart.panes:
            axes = figure.add_axes(pane.box, sharex=figure.axes[0] if figure.axes else None)
            for mark in pane.marks:
                _plot(axes, mark)
            axes.xaxis.set_visible(pane is chart.panes[-1])
            axes.set_ylabel(pane.name)
            if pane.around_zero:
                axes.yaxis.set_major_locator(MaxNLocator(3))
                axes.axhline(0, color=INK, lw=0.6)
            else:
                axes.grid(axis="y", alpha=0.25)
        time_axis(axes, chart.times)
        left, bottom, _, height = chart.panes[0].box
        entries = dict(zip(*figure.axes[0].get_legend_handles_labels()[::-1], strict=True))
        figure.legend(
            entries.values(),
            entries,
            loc=(left, bottom + height + 0.015),
            ncols=8,
            frameon=False,
            columnspacing=1,
            handlelength=1.4,
        )
        figure.text(left, chart.title_place, chart.title, size=chart.title_size)
        return figure


def _plot(axes: Axes, mark: Mark) -> None:
    if isinstance(mark, Band):
        look: Any = {"color": mark.colour, "alpha": mark.opacity, "lw": 0}
        axes.fill_between(mark.x, mark.low, mark.high, label=mark.name, **look)
    elif isinstance(mark, Bars):
        axes.vlines(mark.x, 0, mark.y, colors=mark.colour, lw=mark.width)
    else:
        look = {"c": mark.colour, "lw": mark.width, "ms": mark.dot, "mfc": mark.inside}
        dotted = slice(mark.first_dot, None)
        axes.plot(mark.x, mark.y, "o-", markevery=dotted, label=mark.name, **look)

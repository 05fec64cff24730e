"""The figures of a comparison that are saved for a paper, each as PDF, SVG and PNG."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from greylab._experiment.comparing.side_by_side import SideBySide
from greylab._report.extras import Extras
from greylab._report.page import Picture

_STEMS = ("curves", "errors", "convergence", "settings")
_MOST_FIGURES = 8  # of each kind


def figure_files(stem: str, number: int = 1) -> list[str]:
    stem = f"{stem}-{number}" if number > 1 else stem
    return [f"{stem}.{kind}" for kind in ("pdf", "svg", "png")]


def all_figure_files() -> list[str]:
    numbered = [(stem, number + 1) for stem in _STEMS for number in range(_MOST_FIGURES)]
    return [name for each in (("ranks", 1), *numbered) for name in figure_files(*each)]


def draw_figures(views: Sequence[SideBySide], extras: Extras, page: str) -> list[list[Picture]]:
    """Draw each view's figures. The second of a kind is saved as curves-2.pdf, and so on."""
    pictures: list[list[Picture]] = [[] for _ in views]
    drawn: Counter[str] = Counter()
    for view, own in zip(views, pictures, strict=True):
        for stem, draw in _charts(view):
            drawn[stem] += 1
            if drawn[stem] <= _MOST_FIGURES:
                own.extend(extras.chart(draw, page, figure_files(stem, drawn[stem])))
    return pictures


def _charts(view: SideBySide) -> Iterator[tuple[str, Callable[[], Any]]]:
    from greylab._report.charts import methods, tuning

    yield "curves", partial(methods.curves_chart, view.first, view.methods, view.baselines)
    yield "errors", partial(methods.errors_chart, view.first, view.methods, view.baselines)
    if view.losses:
        yield "convergence", partial(tuning.convergence_chart, view.losses)
    lines: dict[str, list[Any]] = {}  # the families that vary one setting share a chart
    for name, scores in view.swept:
        if scores.index.nlevels == 1:
            lines.setdefault(str(scores.index.names[0]), []).append((name, scores))
        else:
            yield "settings", partial(tuning.heat_map, name, scores["mean"], view.metrics[0])
    for families in lines.values():
        yield "settings", partial(tuning.setting_chart, families, view.metrics[0])

"""Runs side by side, as the papers print them: a table in each format, and two figures."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from greylab._errors import unknown
from greylab._experiment.comparing.leaderboard import Leaderboard
from greylab._experiment.comparing.side_by_side import SideBySide, error_of
from greylab._limits import MAX_HORIZON, MAX_POINTS
from greylab._numerics.metrics import as_error
from greylab._report.extras import Extras
from greylab._report.outputs import to_json
from greylab._report.page import Picture
from greylab._report.run_tables import metric_name
from greylab._report.safe_csv import as_csv
from greylab._report.series_tables import kind_of_row
from greylab._report.tables import RENDERERS, Table, decimals, metric, rounded
from greylab._version import FORMAT

MOST_SHOWN, _MOST_ROWS, _MOST_FIGURES = 5, 200, 8  # series; rows of each; data sets
MEDIANS = "A prediction is the median over seeds, and a score the mean of the seeds' own scores."


def side_by_side(
    board: Leaderboard, series: str | None = None, whole: bool = True
) -> list[SideBySide]:
    """Make a view of the runs for each data set and split; unless `whole`, of the first series."""
    measures = list(dict.fromkeys(name.partition("_")[2] for name in board.metrics))
    rows, groups = None if whole else MAX_POINTS + MAX_HORIZON, list(board.runs.values())
    if series is None:
        return [SideBySide(runs, measures, None, rows) for runs in groups]
    names = [{name for run in runs for name in run.by_series()["unique_id"]} for runs in groups]
    if not any(series in each for each in names):
        raise unknown("series", series, sorted(set().union(*names))[:200])
    return [
        SideBySide(runs, measures, series)
        if series in own
        else SideBySide(runs, measures, None, rows)
        for runs, own in zip(groups, names, strict=True)
    ]


def render_forecasts(
    views: Sequence[SideBySide], form: str, extra: dict[str, Any] | None = None
) -> str:
    if form == "csv":
        return as_csv(pd.concat(map(flat, views)))
    if form == "json":
        tables = [
            {
                "data": view.runs[0].data,
                "split": view.runs[0].split,
                "methods": view.methods,
                "rows": view.frame.to_dict("records"),
                "scores": view.scores.reset_index().to_dict("records"),
            }
            for view in views
        ]
        return to_json({"format": FORMAT, "forecasts": tables} | (extra or {}))
    return "\n\n".join(RENDERERS[form](table) for view in views for table in forecast_tables(view))


def flat(view: SideBySide) -> pd.DataFrame:
    """Make one table, with each series' scores below its rows, in the columns of the errors."""
    scores = view.scores.rename(columns=error_of).reset_index().rename(columns={"metric": "ds"})
    table = pd.concat(
        [view.frame.astype({"ds": object}), scores.assign(split="score")], ignore_index=True
    )
    table.insert(0, "data", view.runs[0].data)
    return table.iloc[np.argsort(pd.factorize(table["unique_id"])[0], kind="stable")]


def forecast_tables(view: SideBySide) -> Iterator[Table]:
    """Make a table for each of the first series: times down, methods across, scores below."""
    first, names = view.runs[0], view.frame["unique_id"].unique()
    scored = view.scores.index.get_level_values("unique_id")
    for name in names[:MOST_SHOWN]:
        frame = view.frame[view.frame["unique_id"] == name]
        places, title = decimals(frame["y"].to_numpy(), digits=4), first.data
        if first.metrics["series"] > 1:
            title += f", {name}"
        title += f": {first.split}"
        if len(frame) > _MOST_ROWS:
            title += f" (the last {_MOST_ROWS} rows)"
        frame, rows, bold = frame.tail(_MOST_ROWS), [], set()
        for row in frame.to_dict("records"):
            cells = [str(row["ds"]), kind_of_row(row), rounded(row["y"], places)]
            for method in view.methods:
                cells += [
                    rounded(row[method], places),
                    metric("mape", _known(row[error_of(method)])),
                ]
            rows.append(cells)
        for (_, measure), scores in view.scores[scored == name].iterrows():
            shown = [metric(measure, _known(value)) for value in scores]
            best = metric(measure, scores[as_error(measure, scores).idxmin()])
            bold |= {(len(rows), 4 + 2 * at) for at, text in enumerate(shown) if text == best}
            split, _, what = measure.partition("_")
            rows.append([metric_name(what), split, "", *(c for text in shown for c in ("", text))])
        header = [
            "time",
            "split",
            "actual",
            *(c for method in view.methods for c in (method, "error %")),
        ]
        changes = (
            np.flatnonzero(frame["split"].to_numpy()[1:] != frame["split"].to_numpy()[:-1]) + 1
        )
        yield Table(
            title, header, rows, "ll", bold=frozenset(bold), rules=(*changes.tolist(), len(frame))
        )


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value


def figure_files(stem: str) -> list[str]:
    return [f"{stem}.{kind}" for kind in ("pdf", "svg", "png")]


def draw_figures(views: Sequence[SideBySide], extras: Extras, page: str) -> list[list[Picture]]:
    """Draw each view's first series, saved as curves.pdf, errors.pdf, curves-2.pdf and so on."""
    from greylab._report.charts.methods import curves_chart, errors_chart

    pictures: list[list[Picture]] = [[] for _ in views]
    for number, view in enumerate(views[:_MOST_FIGURES], 1):
        frame = view.frame[view.frame["unique_id"] == view.frame["unique_id"].iloc[0]]
        for name, draw in (("curves", curves_chart), ("errors", errors_chart)):
            files = figure_files(f"{name}-{number}" if number > 1 else name)
            pictures[number - 1] += extras.chart(partial(draw, frame, view.methods), page, files)
    return pictures

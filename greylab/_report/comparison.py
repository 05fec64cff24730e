"""Runs side by side, as the papers print them: their forecasts or parameters, in each format."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from greylab._errors import unknown
from greylab._experiment.comparing.leaderboard import Leaderboard
from greylab._experiment.comparing.side_by_side import SideBySide, error_of
from greylab._limits import MAX_HORIZON, MAX_POINTS
from greylab._numerics.metrics import as_error
from greylab._report.outputs import to_json
from greylab._report.run_tables import metric_name
from greylab._report.safe_csv import as_csv
from greylab._report.series_tables import kind_of_row
from greylab._report.tables import RENDERERS, Table, decimals, metric, number, rounded
from greylab._version import FORMAT

MOST_SHOWN, _MOST_ROWS = 5, 200  # series; rows of each
MEDIANS = "A prediction is the median over seeds, and a score the mean of the seeds' own scores."


def side_by_side(
    board: Leaderboard, series: str | None = None, whole: bool = True
) -> list[SideBySide]:
    """Make a view of the runs for each data set and split; unless `whole`, of the first series."""
    metrics = board.metrics
    rows, groups = None if whole else MAX_POINTS + MAX_HORIZON, list(board.runs.values())
    if series is None:
        return [SideBySide(runs, metrics, None, rows) for runs in groups]
    names = [{name for run in runs for name in run.by_series()["unique_id"]} for runs in groups]
    if not any(series in each for each in names):
        raise unknown("series", series, sorted(set().union(*names))[:200])
    return [
        SideBySide(runs, metrics, series)
        if series in own
        else SideBySide(runs, metrics, None, rows)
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
    names = view.frame["unique_id"].unique()
    scored = view.scores.index.get_level_values("unique_id")
    for name in names[:MOST_SHOWN]:
        frame = view.frame[view.frame["unique_id"] == name]
        places, title = decimals(frame["y"].to_numpy(), digits=4), _title(view, name)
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
            title,
            header,
            rows,
            "ll",
            bold=frozenset(bold),
            rules=(*changes.tolist(), len(frame)),
            breaks=range(3, len(header), 2),
        )


def render_parameters(views: Sequence[SideBySide], form: str, extra: dict[str, Any]) -> str:
    if form == "csv":
        return as_csv(pd.concat(map(flat_parameters, views)))
    if form == "json":
        rows = [row for view in views for row in flat_parameters(view).to_dict("records")]
        return to_json({"format": FORMAT, "parameters": rows} | extra)
    return "\n\n".join(RENDERERS[form](table) for view in views for table in parameter_tables(view))


def flat_parameters(view: SideBySide) -> pd.DataFrame:
    where = pd.DataFrame({"data": view.runs[0].data, "split": view.runs[0].split}, [0])
    return where.merge(view.parameters, how="cross")


def parameter_tables(view: SideBySide) -> Iterator[Table]:
    """Make a table for each of the first series: methods down, fitted parameters across."""
    for name, rows in islice(view.parameters.groupby("unique_id", sort=False), MOST_SHOWN):
        rows = rows.drop(columns="unique_id").dropna(axis=1, how="all")
        cells = [[_parameter(value) for value in row] for row in rows.to_numpy()]
        title = f"{_title(view, name)}; parameters of the training fit"
        yield Table(title, list(rows), cells, breaks=range(1, rows.shape[1]))


def _parameter(value: Any) -> str:
    if isinstance(value, str | bool):
        return str(value)
    return f"{value:.0f}" if float(value).is_integer() and abs(value) < 1e6 else number(value, 6)


def _title(view: SideBySide, series: Any) -> str:
    run = view.runs[0]
    data = f"{run.data}, {series}" if run.metrics["series"] > 1 else run.data
    return f"{data}: {run.split}"


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value

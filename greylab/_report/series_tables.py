"""Tables of forecasts, with as many digits as each series' changes call for."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from greylab._data.wording import time_text
from greylab._experiment.results.evaluation import Evaluation
from greylab._report.series_view import MARKS, SeriesView, first_rows, predicted, views_of
from greylab._report.tables import Table, decimals, metric, number, rounded

MOST_LISTED = 500  # series on a page
_MOST_ROWS = 70


def forecast_table(title: str, frame: pd.DataFrame) -> Table:
    """Tabulate every point of one series, with its errors."""
    bounds = [name for name in frame if name.startswith(("lo-", "hi-"))]
    places, times, rows = decimals(frame["y"].to_numpy()), _event_times(frame), []
    if len(frame) > _MOST_ROWS:
        title += f" (last {_MOST_ROWS} rows; all are in forecast.csv)"
    for row in frame.tail(_MOST_ROWS).to_dict("records"):
        error = row["y"] - row["yhat"]
        share = metric("mape", 100 * abs(error / row["y"])) if row["y"] else "-"
        values = [rounded(row[name], places) for name in ("y", "yhat", *bounds)]
        errors = ["-", "-"] if any(map(row.get, MARKS)) else [rounded(error, places), share]
        rows.append([str(row["ds"]), kind_of_row(row), *values, *errors])
        rows[-1] += [_time_cell(row[name]) for name in times]
    first = "event" if times else "time"
    header = [first, "split", "actual", "forecast", *bounds, "error", "error %", *times.values()]
    return Table(title, header, rows, "ll")


def _event_times(frame: pd.DataFrame) -> dict[str, str]:
    """The columns that give events in the data's own times, if any, with their headings."""
    return {"time_y": "actual time", "time_yhat": "forecast time"} if "time_y" in frame else {}


def _time_cell(time: Any) -> str:
    return "-" if pd.isna(time) else time_text(time)


def kind_of_row(row: Mapping[str, Any]) -> str:
    """Name a row's split, its marks and its scenario, as in `fit, filled`."""
    words = [row["split"], *filter(row.get, MARKS)]
    if pd.notna(scenario := row.get("scenario")):
        words.append(str(scenario))
    return ", ".join(words)


def future_table(view: SeriesView, title: str = "") -> Table:
    """Tabulate one series' future forecast or, if there is none, its last part."""
    frame = view.frame
    part = frame[frame["split"] == frame["split"].iloc[-1]]
    if len(part) > _MOST_ROWS:
        title += f" (first {_MOST_ROWS} rows; all are in forecast.csv)"
    keys = ["scenario", "ds"] if any(view.futures) else ["ds"]
    rows = [
        [*(str(row[key]) for key in keys), *_forecast_cells(row, view.levels, view.written)]
        for row in part.head(_MOST_ROWS).to_dict("records")
    ]
    kind = {"fit": "fitted", "test": "test forecast"}.get(part["split"].iloc[0], "forecast")
    header = [*keys[:-1], "time", kind, *(f"{each} % interval" for each in view.levels)]
    if _event_times(frame):
        header = ["event", *header[1:], "time"]
        rows = [
            [*row, _time_cell(time)] for row, time in zip(rows, part["time_yhat"], strict=False)
        ]
    return Table(title, header, rows, "l" * len(keys))


def sums_tables(result: Evaluation, most: int) -> list[Table]:
    """Tabulate the first series' sums over each year, quarter or month, if the plan has them."""
    if result.rollup is None:
        return []
    views, rows = views_of(result, first_rows(result, most)), []
    for view in views:
        for line in view.sums:
            name = ", ".join(filter(None, [view.title, line.get("scenario")]))
            scaled = {key: line[key] * view.scale for key in ("actual", *predicted(line))}
            total, *spans = _forecast_cells(scaled, view.levels, view.written)
            rows.append([name, str(line["ds"]), total, *spans, view.written(scaled["actual"])])
    title = f"Sums by {result.plan.rollup}"
    if len(result.per_series) > most:
        title += f" (the first {most:,} series; all are in rollup.csv)"
    intervals = [f"{each} % interval" for each in views[0].levels]
    header = ["series", str(result.plan.rollup), "sum", *intervals, "known so far"]
    return [Table(title, header, rows, cards=True)] if rows else []


def overview(result: Evaluation, most: int, links: Mapping[int, str] | None = None) -> Table:
    """Make a table with a line for each of the first series, and for any that is linked."""
    series, links = result.per_series, links or {}
    listed = list(dict.fromkeys([*first_rows(result, most), *links]))
    views, rows, linked = views_of(result, listed), [], list[str | None]()
    levels = views[0].levels[:1]
    for row, view, scores in zip(listed, views, series.loc[listed].to_dict("records"), strict=True):
        last = view.frame.iloc[view.last]
        before = [
            time_text(last["time_y"]) if "time_y" in last else str(last["ds"]),
            view.written(last["y"]),
        ]
        after = [number(scores["expected_error"], 2), scores["grade"] or "-", scores["verdict"]]
        if not view.futures:
            blanks = ["-"] * (2 + len(levels)) if result.plan.horizon else []
            rows.append([view.title, *before, *blanks, *after])
        for scenario, future in view.futures.items():
            end = view.frame.iloc[future.stop - 1]
            time = _time_cell(end["time_yhat"]) if "time_yhat" in end else str(end["ds"])
            ahead = [time, *_forecast_cells(end, levels, view.written)]
            rows.append([", ".join(filter(None, [view.title, scenario])), *before, *ahead, *after])
        linked += [links.get(row)] * (len(rows) - len(linked))
    header = ["series", "last", "value"]
    if result.plan.horizon:
        header += ["ahead", "forecast", *(f"{each} % interval" for each in levels)]
    title = "The series"
    if len(series) > most:
        title += f" (the first {most:,}; all are in series.csv)"
    align = "l" + "r" * len(header) + "ll"
    return Table(title, [*header, "off by %", "grade", "verdict"], rows, align, linked, cards=True)


def _forecast_cells(
    row: Mapping[str, float], levels: list[str], write: Callable[[float], str]
) -> list[str]:
    ranges = [[row[f"{side}-{level}"] for side in ("lo", "hi")] for level in levels]
    spans = [f"{write(low)} to {write(high)}" for low, high in ranges]
    return [write(row["yhat"]), *spans]

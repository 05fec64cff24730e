"""Tables of forecasts, with as many digits as each series' changes call for."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from greylab._experiment.results.evaluation import Evaluation
from greylab._report.tables import Table, decimals, metric, rounded

MOST_LISTED = 500  # series on a page
_MOST_ROWS = 70


def forecast_table(title: str, frame: pd.DataFrame) -> Table:
    """Tabulate every point of one series, with its errors."""
    bounds, places = _bounds(frame), decimals(frame["y"].to_numpy())
    if len(frame) > _MOST_ROWS:
        title += f" (last {_MOST_ROWS} rows; all are in forecast.csv)"
    rows = []
    for row in frame.tail(_MOST_ROWS).to_dict("records"):
        error = row["y"] - row["yhat"]
        share = metric("mape", 100 * abs(error / row["y"])) if row["y"] else "-"
        values = [rounded(row[name], places) for name in ("y", "yhat", *bounds)]
        errors = ["-", "-"] if row.get("filled") else [rounded(error, places), share]
        rows.append([str(row["ds"]), kind_of_row(row), *values, *errors])
    return Table(
        title, ["time", "split", "actual", "forecast", *bounds, "error", "error %"], rows, "ll"
    )


def kind_of_row(row: Mapping[str, Any]) -> str:
    return f"{row['split']}, filled" if row.get("filled") else row["split"]


def future_table(frame: pd.DataFrame, title: str = "") -> Table:
    """Tabulate one series' future forecast or, if there is none, its last part."""
    places, part = decimals(frame["y"].to_numpy()), frame[frame["split"] == frame["split"].iloc[-1]]
    levels = [name[3:] for name in _bounds(frame) if name.startswith("lo-")]
    if len(part) > _MOST_ROWS:
        title += f" (first {_MOST_ROWS} rows; all are in forecast.csv)"
    rows = [
        [
            str(row["ds"]),
            rounded(row["yhat"], places),
            *(_range(row, each, places) for each in levels),
        ]
        for row in part.head(_MOST_ROWS).to_dict("records")
    ]
    kind = {"fit": "fitted", "test": "test forecast"}.get(part["split"].iloc[0], "forecast")
    return Table(title, ["time", kind, *(f"{each} % interval" for each in levels)], rows)


def overview(result: Evaluation, most: int, links: Mapping[int, str] | None = None) -> Table:
    """Make a table with a line for each of the first series, and for any that is linked."""
    series, links = result.series, links or {}
    listed = list(dict.fromkeys([*series.index[:most], *links]))
    horizon, levels = result.plan.horizon, [f"{each:g}" for each in result.plan.levels[:1]]
    rows = []
    frames = result.forecast_of(*listed).groupby("unique_id", sort=False)
    for (name, frame), scores in zip(frames, series.loc[listed].to_dict("records"), strict=True):
        y, end = frame["y"].to_numpy(), frame.iloc[-1]
        places, last = decimals(y), len(y) - 1 - horizon
        cells = [str(name), str(frame["ds"].iloc[last]), rounded(y[last], places)]
        if horizon:
            cells += [str(end["ds"]), rounded(end["yhat"], places)]
            cells += [_range(end, each, places) for each in levels]
        error = scores.get("origins_mape", np.nan)
        rows.append([*cells, metric("mape", None if np.isnan(error) else error), scores["verdict"]])
    header = ["series", "last", "value"]
    if horizon:
        header += ["ahead", "forecast", *(f"{each} % interval" for each in levels)]
    title = "The series"
    if len(series) > most:
        title += f" (the first {most:,}; all are in series.csv)"
    align = "l" + "r" * len(header) + "l"
    return Table(
        title, [*header, "error %", "verdict"], rows, align, [links.get(row) for row in listed]
    )


def _bounds(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if name.startswith(("lo-", "hi-"))]


def _range(row: Mapping[str, float], level: str, places: int | None) -> str:
    return " to ".join(rounded(row[f"{side}-{level}"], places) for side in ("lo", "hi"))

"""forecast.xlsx: a summary with charts, then the forecasts, the history, verdicts and notes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greylab._experiment.results.evaluation import Evaluation
from greylab._report.excel_charts import MOST_CHARTS, add_charts
from greylab._report.run_tables import rival_errors
from greylab._report.series_view import SeriesView, first_rows, predicted, views_of
from greylab._report.sheets import MOST_CELLS, Cell, Sheet, time_cells
from greylab._report.tables import text_width

MOST_SERIES, _MOST_COLUMNS = 1000, 16_000
_ROWS_ABOVE_CHARTS = 20  # a longer summary leaves its charts to a sheet of their own
_GREY, _MARKED = {"font_color": "#666666"}, {"italic": True, "bg_color": "#FFF2CC"}
_CHANGE, _ERROR = {"num_format": "+0.0%;-0.0%;0.0%"}, {"num_format": '0.0"%"'}
_RIGHT = {"align": "right"}
_GRADES = {"good": "#D9EFDD", "fair": "#DDEBF3", "rough": "#FFF2CC", "poor": "#F9DDD0"}


def series_in_workbook(result: Evaluation) -> np.ndarray:
    """List the first series, as many as a spreadsheet holds with ease."""
    width = 1 + 2 * len(result.plan.levels)
    cells = (result.per_series["points"] + 2 * result.plan.horizon * width).cumsum()
    count = max(int((cells <= MOST_CELLS).sum()), 1)
    return result.per_series.index[: min(count, MOST_SERIES, _MOST_COLUMNS // width)].to_numpy()


def write_workbook(result: Evaluation, title: str, notes: Sequence[str], path: Path) -> None:
    from xlsxwriter import Workbook

    rows = series_in_workbook(result)
    views, scores = views_of(result, rows), result.per_series.loc[rows]
    scores = scores.assign(is_total=np.isin(rows, result.total_rows)).to_dict("records")
    with Workbook(path) as book:
        summary = _summary(book, title, result.verdict, views, scores)
        charts = summary if summary.rows <= _ROWS_ABOVE_CHARTS else Sheet(book, "Charts", [])
        if result.plan.rollup:
            _sums(book, views, result.plan.rollup)
        _forecast(book, views)
        _ranges(book, views)
        _across(book, "History", {view.name: (view, view.past, "y") for view in views})
        _verdicts(book, result, rows, views)
        _tests(book, rival_errors(result))
        sheet = Sheet(book, "Notes", [100])
        sheet.header(["note"])
        for note in notes:
            sheet.add([note])
        by_row = dict(zip(rows, views, strict=True))
        drawn = [by_row[row] for row in first_rows(result, MOST_CHARTS) if row in by_row]
        add_charts(book, charts, drawn)


def _summary(
    book: Any, title: str, verdict: str, views: list[SeriesView], scores: list[dict[str, Any]]
) -> Sheet:
    lines = [
        _answer(view, scenario, own)
        for view, own in zip(views, scores, strict=True)
        for scenario in view.futures or [""]
    ]
    names = list(dict.fromkeys(name for line in [max(lines, key=len), *lines] for name in line))
    names = [name for name in names if any(line.get(name) for line in lines)]
    texts = [name for name in names if name in ("Series", "Scenario", "Unit")]
    widths = [_width(line[name].value for line in lines if line[name]) for name in texts]
    sheet = Sheet(book, "Summary", widths + [_number_width(views) + 1] * (len(names) - len(texts)))
    sheet.page.hide_gridlines(2)
    sheet.paragraph(title, 15, bold=True)
    sheet.paragraph(verdict)
    sheet.add([])
    sheet.header(names, len(texts))
    for line in lines:
        sheet.add([line.get(name) for name in names])
    return sheet


def _answer(view: SeriesView, scenario: str, scores: dict[str, Any]) -> dict[str, Any]:
    """Make a line of the summary, by column. A column that no line fills is left out."""
    rows, look = view.rows, {"num_format": view.number_format}
    times, last = time_cells(rows["ds"].tolist(), "right"), rows["y"].iloc[view.last]
    texts = {"Series": view.name, "Scenario": scenario, "Unit": view.notation.unit}
    line: dict[str, Any] = {name: Cell(text, {}) if text else None for name, text in texts.items()}
    line |= {"Last period": times[view.last], "Last value": Cell(last, look)}
    if future := view.futures.get(scenario):
        end = rows.iloc[future.stop - 1]
        line |= {"Forecast for": times[future.stop - 1]}
        line["Forecast"] = Cell(end["yhat"], look | {"bold": True})
        if pd.notna(time := end.get("time_yhat")):  # of an event
            (line["Forecast time"],) = time_cells([time], "right")
        line["Change"] = _change(view, end["yhat"] - last)
        line["Change in %"] = _relative_change(view, last, end["yhat"])
        path, period = [*rows["y"][view.past], *rows["yhat"][future]], scores.get("period", 1)
        before = path[-1 - period] if 1 < period < len(path) else np.nan
        line["Change on the last cycle"] = _relative_change(view, before, end["yhat"])
        for level in view.levels[:1]:
            line[f"{level} % low"] = Cell(end[f"lo-{level}"], look | _GREY)
            line[f"{level} % high"] = Cell(end[f"hi-{level}"], look | _GREY)
    shade = {"bg_color": _GRADES.get(scores["grade"], "#FFFFFF")}
    line["Expected error"] = Cell(scores["expected_error"], _ERROR)
    line["Grade"] = Cell(scores["grade"], _RIGHT | shade)
    line["Verdict"] = Cell(scores["verdict"], _RIGHT)
    return {name: _bold(cell) for name, cell in line.items()} if scores["is_total"] else line


def _bold(cell: Cell | None) -> Cell | None:
    return cell and Cell(cell.value, cell.look | {"bold": True})


def _change(view: SeriesView, amount: float) -> Cell:
    shown = view.number_format.partition(";")[0]
    if view.notation.hundred_per_cent:
        amount, shown = amount * view.scale, '0.0" points"'
    return Cell(amount, {"num_format": f"+{shown};-{shown};{shown}"})


def _relative_change(view: SeriesView, before: float, after: float) -> Cell | None:
    if view.notation.hundred_per_cent or not before > 0:  # per cent of per cent would mislead
        return None
    return Cell(after / before - 1, _CHANGE)


def _forecast(book: Any, views: list[SeriesView]) -> None:
    """Add the forecasts, series across. The bounds of several series are folded away."""
    columns, bounds = {}, _bounds(views[0]).values()
    for view in views:
        for scenario, future in (view.futures or {"": slice(0)}).items():
            name = f"{view.name}/{scenario}" if scenario else view.name
            columns[name] = view, future, "yhat"
            columns |= {f"{name} {bound}": (view, future, bound) for bound in bounds}
    sheet = _across(book, "Forecast", columns)
    if bounds and len(columns) > 1 + len(bounds):
        sheet.page.outline_settings(symbols_right=False)
        for at, (*_, source) in enumerate(columns.values(), 1):
            folded = {"collapsed": True} if source == "yhat" else {"level": 1, "hidden": True}
            sheet.page.set_column(at, at, sheet.widths[at], None, folded)


def _across(book: Any, title: str, columns: dict[str, tuple[SeriesView, slice, str]]) -> Sheet:
    """Add a sheet with time down. Each of its columns is part of a column of a series' rows."""
    lines: dict[tuple[int, Any], dict[str, Cell]] = {}
    for name, (view, part, source) in columns.items():
        rows, plain = view.rows.iloc[part], view.number_format
        look = {"num_format": plain} | (_GREY if source.startswith(("lo-", "hi-")) else {})
        cells = [Cell(value, look) for value in rows[source].tolist()]
        for mark in view.marks:
            marked = ";".join(f'{each}" ({mark})"' for each in plain.split(";")[:3])
            for at in np.flatnonzero(rows[mark]):
                cells[at] = Cell(cells[at].value, _MARKED | {"num_format": marked})
        seen: Counter[Any] = Counter()  # months with no year recur
        for time, cell in zip(rows["ds"].tolist(), cells, strict=True):
            seen[time] += 1
            lines.setdefault((seen[time], time), {})[name] = cell
    keys = list(lines)
    if keys and not str(keys[0][1]).isalpha():
        keys.sort()
    views = [view for view, _, source in columns.values() if source in ("y", "yhat")]
    width = _number_width(views) + (9 if views[0].marks else 4)
    sheet = Sheet(book, title, [19, *[width] * len(columns)])
    sheet.header(["time", *columns])
    for key, time in zip(keys, time_cells([time for _, time in keys]), strict=True):
        sheet.add([time, *map(lines[key].get, columns)])
    return sheet


def _ranges(book: Any, views: list[SeriesView]) -> None:
    """Add the forecasts with their bounds: a row for each series, scenario and time."""
    lines = []
    for view in views:
        times, ahead = time_cells(view.rows["ds"].tolist()), slice(view.past.stop, None)
        for time, row in zip(times[ahead], view.rows.iloc[ahead].to_dict("records"), strict=True):
            lines.append((view, time, row))
    _listed(book, "Ranges", lines, "Period", {"Forecast": "yhat"} | _bounds(views[0]))


def _sums(book: Any, views: list[SeriesView], span: str) -> None:
    lines = [(view, *time_cells([row["ds"]]), row) for view in views for row in view.sums]
    columns = {"Sum": "yhat"} | _bounds(views[0]) | {"Known so far": "actual"}
    _listed(book, "Sums", lines, span.capitalize(), columns)


def _listed(book: Any, title: str, lines: list[Any], period: str, columns: dict[str, str]) -> None:
    """Add a sheet of lines: each a series, a time, and a row from which `columns` are taken."""
    if not lines:
        return
    views = list({view.name: view for view, *_ in lines}.values())
    widths = {"Series": _width(view.title for view in views)}
    if any(views[0].futures):
        widths["Scenario"] = _width(views[0].futures)
    sheet = Sheet(book, title, [*widths.values(), *[_number_width(views) + 3] * (1 + len(columns))])
    sheet.header([*widths, period, *columns], len(widths) + 1)
    for view, time, row in lines:
        look = {"num_format": view.number_format}
        first, *rest = (row[source] for source in columns.values())
        names = [view.title, str(row.get("scenario"))][: len(widths)]
        sheet.add([*names, time, Cell(first, look), *(Cell(each, look | _GREY) for each in rest)])
    sheet.page.autofilter(0, 0, sheet.rows - 1, len(widths))


def _verdicts(book: Any, result: Evaluation, rows: np.ndarray, views: list[SeriesView]) -> None:
    sheet = Sheet(book, "Verdicts", [_width([view.name for view in views]), 50, 45, 50])
    sheet.header(["series", "verdict", "explanation", "warnings and notes"], 4)
    for row, view in zip(rows, views, strict=True):
        remarks = "\n".join([*result.warnings_of(row), *result.notes_of(row)])
        texts = result.verdict_of(row), result.per_series["explanation"][row], remarks
        sheet.add([view.name, *(Cell(text, {"align": "left", "indent": 1}) for text in texts)])


def _tests(book: Any, errors: pd.DataFrame) -> None:
    if len(errors):
        sheet = Sheet(book, "Tests", [40, *[16] * errors.shape[1]])
        sheet.header(["mean error (sMAPE)", *errors.columns])
        for name, *values in errors.itertuples():
            sheet.add([name, *(Cell(value, _ERROR) for value in values)])


def _bounds(view: SeriesView) -> dict[str, str]:
    """Map a reader's name for each bound to its column."""
    sides = {"low": "lo", "high": "hi"}
    return {f"{level} % {end}": f"{sides[end]}-{level}" for level in view.levels for end in sides}


def _width(texts: Iterable[str]) -> int:
    return min(max([8, *map(text_width, texts)]) + 3, 45)


def _number_width(views: list[SeriesView]) -> int:
    """Return a column width at which no value or time of these series turns into ####."""
    return max(map(_letters_needed, views))


def _letters_needed(view: SeriesView) -> int:
    largest = np.nanmax(np.abs(view.rows[["y", *predicted(view.rows)]].to_numpy()))
    figures = len(f"{min(largest * view.scale, 1e15):,.0f}")
    rest = re.sub(r"\[[^]]*]|[#,\"_*\\]", "", view.number_format.partition(";")[0])
    return max(figures + len(rest) + 1, len(str(view.rows["ds"].iloc[-1])) + 1, 11)

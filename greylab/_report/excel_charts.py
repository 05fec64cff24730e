"""The workbook's own charts, which a reader can edit and paste into slides."""

from itertools import cycle
from typing import Any

import pandas as pd

from greylab._report.charts.drawing import COLOURS, GREY, INK, ORANGE
from greylab._report.series_view import SeriesView
from greylab._report.sheets import Cell, Sheet

MOST_CHARTS = 12
_DATA = "Chart data"
_WIDTH, _HEIGHT, _ROW = 560, 300, 20  # pixels
_CHARTS_ON_A_PAGE = 4


def add_charts(book: Any, sheet: Sheet, views: list[SeriesView]) -> None:
    """Put a chart of each series under the sheet's rows, and their numbers on a new sheet."""
    tables = [_lines(view) for view in views]
    data = Sheet(book, _DATA, [24, *[16] * max(len(looks) for _, looks in tables)])
    top, rows_each = sheet.rows + 1, _HEIGHT // _ROW + 1
    for number, (view, (table, looks)) in enumerate(zip(views, tables, strict=True)):
        head, shown = data.rows, {"num_format": view.number_format}
        data.header([view.title, *table.columns])
        for time, *values in table.itertuples():
            data.add([str(time), *(Cell(value, shown) for value in values)])
        data.add([])
        # Names are read from cells, since a name given as text could pass for a formula.
        chart, first, last = book.add_chart({"type": "line"}), head + 1, head + len(table)
        for column, look in enumerate(looks, 1):
            cells = {"name": [_DATA, head, column], "values": [_DATA, first, column, last, column]}
            chart.add_series({"categories": [_DATA, first, 0, last, 0], **cells, **look})
        chart.set_title({"name": [_DATA, head, 0], "name_font": {"size": 12}})
        every = len(table) // 7 + 1
        ticks = {"interval_unit": every, "interval_tick": every, "label_position": "low"}
        chart.set_x_axis(ticks | {"num_font": {"rotation": 360}})  # level: 0 would mean automatic
        grid = {"visible": True, "line": {"color": "#E6E6E6"}}
        chart.set_y_axis(shown | {"major_gridlines": grid, "line": {"none": True}})
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": _WIDTH, "height": _HEIGHT})
        down, across = divmod(number, 2)
        offset = {"x_offset": across * (_WIDTH + _ROW), "object_position": 3}
        sheet.page.insert_chart(top + down * rows_each, 0, chart, offset)
    pages = range(_CHARTS_ON_A_PAGE // 2, (len(tables) + 1) // 2, _CHARTS_ON_A_PAGE // 2)
    sheet.page.set_h_pagebreaks([top + down * rows_each for down in pages])


def _lines(view: SeriesView) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """Tabulate a chart's lines over its times, and give the look of each."""
    history, futures = view.recent(view.rows)
    lines, looks = {"History": history["y"]}, [_stroke(INK, 1.75)]
    for colour, (scenario, future) in zip(cycle(COLOURS), futures.items()):
        lines[f"Forecast, {scenario}" if scenario else "Forecast"] = future["yhat"]
        looks.append(_stroke(colour, 2.25))
        for level in () if scenario else view.levels[:1]:
            lines[f"{level} % low"] = future[f"lo-{level}"]
            lines[f"{level} % high"] = future[f"hi-{level}"]
            looks += [_stroke(colour, 1, "dash")] * 2
    if "excluded" in history and history["excluded"].any():
        lines["Excluded"] = history["y"].where(history["excluded"])
        cross = {"type": "x", "size": 8, "border": {"color": ORANGE}, "fill": {"none": True}}
        looks.append({"line": {"none": True}, "marker": cross})
    table = pd.DataFrame(lines)
    for name, limit in view.limits.items():
        table[name] = limit
        looks.append(_stroke(GREY, 1, "round_dot"))
    return table.set_axis(view.frame["ds"].iloc[table.index]), looks


def _stroke(colour: str, width: float, dashes: str = "solid") -> dict[str, Any]:
    return {"line": {"color": colour, "width": width, "dash_type": dashes}}

"""What a sweep or `greylab compare` prints, and the files that it saves."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from greylab._experiment.comparing.entry import Entry
from greylab._experiment.comparing.leaderboard import Leaderboard
from greylab._experiment.comparing.side_by_side import SideBySide
from greylab._experiment.comparing.significance import fewest_points
from greylab._experiment.tracking.store import brief
from greylab._findings import Finding
from greylab._pipeline.settings import checked
from greylab._report.comparison import (
    MEDIANS,
    MOST_SHOWN,
    flat,
    flat_parameters,
    forecast_tables,
    parameter_tables,
    render_forecasts,
    render_parameters,
    side_by_side,
)
from greylab._report.extras import Extras
from greylab._report.folder import save_text
from greylab._report.method_figures import all_figure_files, draw_figures
from greylab._report.page import Picture
from greylab._report.rankings import FORMATS, PAGE, board_page, render_board
from greylab._report.sheets import write_frames
from greylab._report.tables import Table


@dataclass(frozen=True)
class Showing:
    """How runs are compared: what is printed, and the files beside it."""

    view: str
    form: str
    metric: str | None  # one or several
    series: str | None = None

    def __post_init__(self) -> None:
        checked("view", self.view, Literal["leaderboard", "forecasts", "parameters"])
        checked("format", self.form, Literal[(*FORMATS, "html", "xlsx")])

    @property
    def workbook(self) -> str:
        return f"{self.view}.xlsx"

    @property
    def files(self) -> list[str]:
        """List the names that a new leaderboard takes over from an earlier one in its folder."""
        names = [PAGE, "leaderboard.csv", *all_figure_files()]
        if self.form == "xlsx":
            names.append(self.workbook)
        return names

    @property
    def metrics(self) -> list[str]:
        return list(dict.fromkeys(re.findall(r"[^][,\s]+", self.metric or "")))

    def board(self, entries: Iterable[Entry]) -> Leaderboard:
        return Leaderboard(entries, self.metrics)

    def write(
        self, board: Leaderboard, folder: Path, command: str, extra: dict[str, Any] | None = None
    ) -> tuple[str, list[Finding]]:
        """Save the files. Give the text to print (none for a workbook), and what failed."""
        extras, page, text = Extras(folder), "", ""
        save_text(render_board(board, "csv") + "\n", folder / "leaderboard.csv")
        views = self._views(board)
        curves = draw_figures(views, extras, PAGE)
        with extras.file(PAGE) as path:
            page = self._page(board, views, curves, command, extras)
            save_text(page, path)
        if self.form == "xlsx":
            with extras.file(self.workbook) as path:
                sheet = {"forecasts": flat, "parameters": flat_parameters}.get(self.view)
                write_frames([*map(sheet, views)] if sheet else [pd.DataFrame(board.rows)], path)
            return "", extras.failures
        if self.form == "html":
            return page, extras.failures
        extra = {**(extra or {}), "findings": [each.as_dict() for each in extras.failures]}
        with extras.printing():
            if self.view == "forecasts":
                text = render_forecasts(views, self.form, extra)
            elif self.view == "parameters":
                text = render_parameters(views, self.form, extra)
            else:
                text = render_board(board, self.form, extra)
        return text, extras.failures

    def _views(self, board: Leaderboard) -> list[SideBySide]:
        """Read the runs' files. Add their tests to the board, and notes on what is shown."""
        forecasts = self.view == "forecasts"
        whole = forecasts and self.form in ("csv", "json", "xlsx")
        views = side_by_side(board, self.series, whole)
        try:
            for view in views:
                _ = view.first, view.plan, view.losses, view.swept  # reads the files
        except Exception as error:
            if self.view != "leaderboard":
                raise
            # The scores are in the store itself, and still rank.
            board.notes.append(f"The runs' files cannot be read for the curves: {brief(error)}")
            return []
        if any(view.runs[0].metrics["series"] > 1 for view in views) and not self.series:
            board.notes.append(
                "Rankings cover all series; the rest shows the first. series= picks another."
            )
        if forecasts and any(row["seeds"] > 1 for row in board.rows):
            board.notes.append(MEDIANS)
        if self.view == "parameters" and any(row["seeds"] > 1 for row in board.rows):
            board.notes.append("The parameters are those of each run's first seed.")
        _add_tests(board, views)
        return views

    def _page(
        self,
        board: Leaderboard,
        views: list[SideBySide],
        curves: list[list[Picture]],
        command: str,
        extras: Extras,
    ) -> str:
        shown: list[list[Table | Picture]] = [[] for _ in board.runs]
        most = MOST_SHOWN if self.view == "forecasts" else 1
        for sections, view, pictures in zip(shown, views, curves, strict=False):
            sections += [*pictures, *islice(forecast_tables(view), most)]
            if self.view == "parameters":
                sections += parameter_tables(view)
        return board_page(board, command, shown, extras)


def _add_tests(board: Leaderboard, views: list[SideBySide]) -> None:
    for view, key in zip(views, board.groups, strict=True):
        rows = [row for row in board.rows if (row["digest"], row["split"]) == key]
        if test := view.diebold_mariano([row["method"] for row in rows if row["rank"]]):
            board.diebold_mariano.append(test)
            if not test["pairs"]:
                board.notes.append(
                    f"{test['data']} has {test['points']} test point(s), too few for a "
                    f"Diebold-Mariano test, so there is no p-value. It needs "
                    f"{fewest_points(test['step'])}: raise test=."
                )

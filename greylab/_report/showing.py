"""What a sweep or `greylab compare` prints, and the files that it saves."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from greylab._experiment.comparing.leaderboard import Entry, Leaderboard
from greylab._experiment.comparing.side_by_side import SideBySide
from greylab._experiment.tracking.store import brief
from greylab._findings import Finding
from greylab._pipeline.settings import checked
from greylab._report.comparison import (
    MEDIANS,
    MOST_SHOWN,
    draw_figures,
    figure_files,
    flat,
    forecast_tables,
    render_forecasts,
    side_by_side,
)
from greylab._report.extras import Extras
from greylab._report.folder import save_text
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
        checked("view", self.view, Literal["leaderboard", "forecasts"])
        checked("format", self.form, Literal[(*FORMATS, "html", "xlsx")])

    @property
    def workbook(self) -> str:
        return f"{self.view}.xlsx"

    @property
    def files(self) -> list[str]:
        """List the names that a new leaderboard takes over from an earlier one in its folder."""
        names = [PAGE, "leaderboard.csv", *figure_files("curves"), *figure_files("errors")]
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
                forecasts = self.view == "forecasts"
                write_frames(
                    list(map(flat, views)) if forecasts else [pd.DataFrame(board.rows)], path
                )
            return "", extras.failures
        if self.form == "html":
            return page, extras.failures
        extra = {**(extra or {}), "findings": [each.as_dict() for each in extras.failures]}
        with extras.printing():
            if self.view == "forecasts":
                text = render_forecasts(views, self.form, extra)
            else:
                text = render_board(board, self.form, extra)
        return text, extras.failures

    def _views(self, board: Leaderboard) -> list[SideBySide]:
        """Read the runs' forecasts, and add notes to the board on what is shown of them."""
        forecasts = self.view == "forecasts"
        whole = forecasts and self.form in ("csv", "json", "xlsx")
        views = side_by_side(board, self.series, whole)
        try:
            for view in views:
                view.frame  # noqa: B018 (reads the files)
        except Exception as error:
            if forecasts:
                raise
            # The scores are in the store itself, and still rank.
            board.notes.append(f"The runs' files cannot be read for the curves: {brief(error)}")
            return []
        if any(view.runs[0].metrics["series"] > 1 for view in views) and not self.series:
            board.notes.append("Tables and figures show the first series. series= picks another.")
        if forecasts and any(row["seeds"] > 1 for row in board.rows):
            board.notes.append(MEDIANS)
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
        return board_page(board, command, shown, extras)

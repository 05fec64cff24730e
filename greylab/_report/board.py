"""A leaderboard in each of its formats."""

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
from greylab._report.files import as_csv, save_text
from greylab._report.outputs import to_json
from greylab._report.page import Picture, render_page
from greylab._report.tables import RENDERERS, Table, metric, number
from greylab._report.workbook import write_frames
from greylab._version import FORMAT

FORMATS = (*RENDERERS, "csv", "json")
PAGE = "leaderboard.html"
_SIGNIFICANT = 0.05
_MOST_PAIRS = 30  # with more, the tables show only the pairs that include the best method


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
        """The names that a new leaderboard takes over from an earlier one in its folder."""
        names = [PAGE, "leaderboard.csv", *figure_files("curves"), *figure_files("errors")]
        if self.form == "xlsx":
            names.append(self.workbook)
        return names

    def board(self, entries: Iterable[Entry]) -> Leaderboard:
        return Leaderboard(
            entries, list(dict.fromkeys(re.findall(r"[^][,\s]+", self.metric or "")))
        )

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


def render_board(board: Leaderboard, form: str, extra: dict[str, Any] | None = None) -> str:
    if form == "json":
        content = {"format": FORMAT, "metric": board.metric, "leaderboard": board.rows}
        tests = {"significance": board.significance, "notes": board.notes}
        return to_json(content | tests | (extra or {}))
    if form == "csv":
        return records_as_csv(board.rows)
    return "\n\n".join(map(RENDERERS[form], [*_rankings(board), *_tests(board)]))


def records_as_csv(records: list[dict[str, Any]]) -> str:
    return as_csv(pd.DataFrame(records))


def board_page(board: Leaderboard, command: str, shown: list[list[Any]], extras: Extras) -> str:
    """`shown` has more sections for each data set and split."""
    from greylab._report.figures.rows import box_plot, rank_plot

    sections: list[Table | Picture] = []
    for group, table, more in zip(board.runs.values(), _rankings(board), shown, strict=True):
        sections += [table, *more]
        scored = [entry for entry in group if entry.metrics.get(board.metric) is not None]
        if scored:
            by_seed = {
                _named(entry.method, entry.metrics["series_incomplete"]): entry.by_seed(
                    board.metric
                )
                for entry in scored
            }
            naive = scored[0].metrics.get(f"naive_{board.metric}")
            with extras.chart(PAGE):
                sections.append(Picture("", box_plot(by_seed, board.metric, naive)))
    if tests := board.significance:
        alike = _alike(tests)
        title = "Mean ranks" + "; a bar joins methods that no test tells apart" * bool(alike)
        with extras.chart(PAGE):
            sections.append(Picture(title, rank_plot(tests["mean_ranks"], alike)))
    runs = sum(map(len, board.runs.values()))
    subtitle = f"{runs} runs by {board.metric}. Skill is 1 - error / naive error."
    return render_page(
        "Leaderboard", subtitle, [*sections, *_tests(board)], notes=board.notes, command=command
    )


def _named(method: str, incomplete: float) -> str:
    return method + f" (failed on {incomplete:.0f})" * bool(incomplete)


def _skill(value: float | None) -> str:
    return number(value) if value is None or value < -1e6 else f"{value:z.2f}"


def _rankings(board: Leaderboard) -> list[Table]:
    tables, name = [], board.metric
    for key, group in board.groups.items():
        rows = [row for row in board.rows if (row["digest"], row["split"]) == key]
        first = rows[0]
        namesakes = {row["digest"] for row in board.rows if row["data"] == first["data"]}
        data = first["data"] + f" ({first['digest'][:8]})" * (len(namesakes) > 1)
        title = f"{data}: {first['split']}; naive {name} {metric(name, first['naive'])}"
        cells = [
            [
                str(row["rank"] or "-"),
                _named(row["method"], row["incomplete"]),
                metric(name, row["mean"]),
                metric(name, row["std"]),
                _skill(row["skill"]),
                "baseline" if row["baseline"] else str(row["seeds"]),
                *(metric(other, row[other]) for other in board.metrics[1:]),
            ]
            for row in rows
        ]
        bold = set()
        for column, field in ((2, "mean"), *enumerate(board.metrics[1:], 6)):
            scores = {
                at: row[field]
                for at, row in enumerate(rows)
                if row["rank"] and row[field] is not None
            }
            best = min(scores, key=scores.__getitem__, default=0)
            bold |= {(at, column) for at in scores if cells[at][column] == cells[best][column]}
        header = ["rank", "method", name, "std", "skill", "seeds", *board.metrics[1:]]
        links = [entry.report for entry in group]
        tables.append(Table(title, header, cells, "rl", links, frozenset(bold)))
    return tables


def _tests(board: Leaderboard) -> list[Table]:
    tests = board.significance
    if not tests or tests["series"] < 2:
        return []
    title = f"Mean rank over {tests['series']:,} series"
    if friedman := tests["friedman"]:
        title += f"; Friedman chi-square {number(friedman['statistic'])}, p = {friedman['p']:.2g}"
    ranks = [[method, f"{rank:.2f}"] for method, rank in tests["mean_ranks"].items()]
    tables = [Table(title, ["method", "mean rank"], ranks)]
    if pairs := tests["wilcoxon"]:
        title = f"Wilcoxon signed-rank tests, Holm-corrected over {len(pairs)} pairs"
        if len(pairs) > _MOST_PAIRS:
            pairs, title = pairs[: len(ranks) - 1], f"{title}: the best against the rest"
        rows = [
            [p["first"], p["second"], str(p["wins"]), str(p["losses"]), f"{p['p_holm']:.2g}"]
            for p in pairs
        ]
        tables.append(Table(title, ["method", "against", "wins", "losses", "p"], rows, "ll"))
    return tables


def _alike(tests: dict[str, Any]) -> list[tuple[int, int]]:
    """The longest runs of neighbours in rank among which no pair differs significantly."""
    if not tests["wilcoxon"]:
        return []
    place = {method: index for index, method in enumerate(tests["mean_ranks"])}
    differing = [p for p in tests["wilcoxon"] if p["p_holm"] < _SIGNIFICANT]
    apart = [(place[pair["first"]], place[pair["second"]]) for pair in differing]
    runs: dict[int, int] = {}
    for first in range(len(place)):
        last = min((high for low, high in apart if low >= first), default=len(place)) - 1
        if last > first:
            runs.setdefault(last, first)
    return [(first, last) for last, first in runs.items()]

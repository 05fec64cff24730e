"""A leaderboard in each of its formats."""

import io
from typing import Any

import pandas as pd

from greylab._experiment.records.leaderboard import Leaderboard
from greylab._report.files import write_csv
from greylab._report.outputs import to_json
from greylab._report.page import Picture, render_page
from greylab._report.tables import RENDERERS, Table, metric, number
from greylab._version import FORMAT

FORMATS = (*RENDERERS, "csv", "json")
_SIGNIFICANT = 0.05
_MOST_PAIRS = 30  # with more, the tables show only the pairs that include the best method


def render_board(board: Leaderboard, form: str, extra: dict[str, Any] | None = None) -> str:
    if form == "json":
        content = {"format": FORMAT, "metric": board.metric, "leaderboard": board.rows}
        tests = {"significance": board.significance, "notes": board.notes}
        return to_json(content | tests | (extra or {}))
    if form == "csv":
        return records_as_csv(board.rows)
    return "\n\n".join(map(RENDERERS[form], [*_rankings(board), *_tests(board)]))


def records_as_csv(records: list[dict[str, Any]]) -> str:
    stream = io.BytesIO()
    write_csv([pd.DataFrame(records)], stream)
    return stream.getvalue().decode().removesuffix("\n")


def board_page(board: Leaderboard, command: str) -> str:
    from greylab._report.board_plots import box_plot, rank_plot

    sections: list[Table | Picture] = []
    for group, table in zip(board.groups.values(), _rankings(board), strict=True):
        sections.append(table)
        scored = [entry for entry in group if entry.metrics.get(board.metric) is not None]
        if scored:
            by_seed = {entry.method: entry.by_seed(board.metric) for entry in scored}
            naive = scored[0].metrics.get(f"naive_{board.metric}")
            sections.append(Picture("", box_plot(by_seed, board.metric, naive)))
    if tests := board.significance:
        alike = _alike(tests)
        title = "Mean ranks" + "; a bar joins methods that no test tells apart" * bool(alike)
        sections.append(Picture(title, rank_plot(tests["mean_ranks"], alike)))
    subtitle = f"{len(board.rows)} runs by {board.metric}. Skill is 1 - error / naive error."
    return render_page(
        "Leaderboard", subtitle, [*sections, *_tests(board)], notes=board.notes, command=command
    )


def _rankings(board: Leaderboard) -> list[Table]:
    tables, name = [], board.metric
    for key in board.groups:
        rows = [row for row in board.rows if (row["digest"], row["split"]) == key]
        first = rows[0]
        namesakes = {row["digest"] for row in board.rows if row["data"] == first["data"]}
        data = first["data"] + f" ({first['digest'][:8]})" * (len(namesakes) > 1)
        title = f"{data}: {first['split']}; naive {name} {metric(name, first['naive'])}"
        cells = [
            [
                str(row["rank"] or "-"),
                row["method"] + f" (failed on {row['incomplete']})" * bool(row["incomplete"]),
                metric(name, row["mean"]),
                metric(name, row["std"]),
                "-" if row["skill"] is None else f"{row['skill']:z.2f}",
                str(row["seeds"]),
            ]
            for row in rows
        ]
        tables.append(Table(title, ["rank", "method", name, "std", "skill", "seeds"], cells, "rl"))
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

"""A leaderboard as tables, JSON, CSV and a page."""

from functools import partial
from typing import Any

import pandas as pd

from greylab._experiment.comparing.leaderboard import Leaderboard
from greylab._numerics.metrics import as_error
from greylab._report.extras import Extras
from greylab._report.method_figures import figure_files
from greylab._report.outputs import to_json
from greylab._report.page import Picture, render_page
from greylab._report.safe_csv import as_csv
from greylab._report.tables import RENDERERS, Table, metric, number
from greylab._version import FORMAT

FORMATS = (*RENDERERS, "csv", "json")
PAGE = "leaderboard.html"
_SIGNIFICANT = 0.05
_MOST_PAIRS = 30  # with more, the tables show only the pairs that include the best method


def render_board(board: Leaderboard, form: str, extra: dict[str, Any] | None = None) -> str:
    if form == "json":
        content = {"format": FORMAT, "metric": board.metric, "leaderboard": board.rows}
        tests = {"significance": board.significance, "notes": board.notes}
        return to_json(content | tests | (extra or {}) | {"diebold_mariano": board.diebold_mariano})
    if form == "csv":
        return records_as_csv(board.rows)
    return "\n\n".join(map(RENDERERS[form], [*_rankings(board), *_all_tests(board)]))


def records_as_csv(records: list[dict[str, Any]]) -> str:
    return as_csv(pd.DataFrame(records))


def board_page(board: Leaderboard, command: str, shown: list[list[Any]], extras: Extras) -> str:
    """Render the leaderboard's page. `shown` has more sections for each data set and split."""
    from greylab._report.charts.methods import ranks_chart, seeds_chart

    sections: list[Table | Picture] = []
    for group, table, more in zip(board.groups.values(), _rankings(board), shown, strict=True):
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
            sections += extras.chart(partial(seeds_chart, by_seed, board.metric, naive), PAGE)
    if tests := board.significance:
        alike = _alike(tests)
        title = "Mean ranks"
        if alike:
            title += "; a bar joins methods that no test tells apart"
        draw = partial(ranks_chart, tests["mean_ranks"], alike)
        pictures = extras.chart(draw, PAGE, figure_files("ranks"))
        sections += [Picture(title, picture.markup) for picture in pictures]
    runs = sum(map(len, board.runs.values()))
    subtitle = f"{runs} runs by {board.metric}. Skill is 1 - error / naive error."
    return render_page(
        "Leaderboard", subtitle, [*sections, *_all_tests(board)], notes=board.notes, command=command
    )


def _named(method: str, incomplete: float) -> str:
    return f"{method} (failed on {incomplete:.0f})" if incomplete else method


def _skill(value: float | None) -> str:
    return number(value) if value is None or value < -1e6 else f"{value:z.2f}"


def _rankings(board: Leaderboard) -> list[Table]:
    """Make a table for each data set and split, with the best of each metric in bold."""
    tables, name = [], board.metric
    for key, group in board.groups.items():
        rows = [row for row in board.rows if (row["digest"], row["split"]) == key]
        first = rows[0]
        namesakes = {row["digest"] for row in board.rows if row["data"] == first["data"]}
        data = f"{first['data']} ({first['digest'][:8]})" if len(namesakes) > 1 else first["data"]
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
        for column, measure in ((2, name), *enumerate(board.metrics[1:], 6)):
            field = "mean" if measure == name else measure
            scores = {
                at: as_error(measure, row[field])
                for at, row in enumerate(rows)
                if row["rank"] and row[field] is not None
            }
            best = min(scores, key=scores.__getitem__, default=0)
            bold |= {(at, column) for at in scores if cells[at][column] == cells[best][column]}
        header = ["rank", "method", name, "std", "skill", "seeds", *board.metrics[1:]]
        links = [entry.report for entry in group]
        tables.append(Table(title, header, cells, "rl", links, frozenset(bold)))
    return tables


def _all_tests(board: Leaderboard) -> list[Table]:
    return [*_tests(board), *(_over_time(test) for test in board.diebold_mariano if test["pairs"])]


def _over_time(test: dict[str, Any]) -> Table:
    """Make the table of one series' Diebold-Mariano tests."""
    pairs, loss = test["pairs"], "squared" if test["power"] == 2 else "absolute"
    name = ", ".join(dict.fromkeys([test["data"], test["unique_id"]]))
    title = (
        f"{name}: Diebold-Mariano tests of {test['points']} {loss} {test['step']}-step errors "
        f"(below 0 favours the first), Holm-corrected over "
        f"{sum(pair['p'] is not None for pair in pairs)} pairs"
    )
    if len(pairs) > _MOST_PAIRS:
        pairs = [pair for pair in pairs if pair["first"] == pairs[0]["first"]]
        title += ": the best against the rest"
    rows = [
        [each["first"], each["second"], number(each["statistic"], 3), _p_value(each["p_holm"])]
        for each in pairs
    ]
    return Table(title, ["method", "against", "statistic", "p"], rows, "ll")


def _p_value(p: float | None) -> str:
    return "-" if p is None else f"{p:.2g}"


def _tests(board: Leaderboard) -> list[Table]:
    """Make the tables of mean ranks and of significance tests, for a panel."""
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
            [p["first"], p["second"], str(p["wins"]), str(p["losses"]), _p_value(p["p_holm"])]
            for p in pairs
        ]
        tables.append(Table(title, ["method", "against", "wins", "losses", "p"], rows, "ll"))
    return tables


def _alike(tests: dict[str, Any]) -> list[tuple[int, int]]:
    """Find the longest runs of neighbours in rank among which no pair differs significantly."""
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

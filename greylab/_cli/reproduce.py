"""`greylab reproduce`: each case under conf/experiment, beside the figure that its paper prints.

The keys of an experiment's `case`:

    paper, method, printed   each metric's printed figure, or null
    corrected                the figures that the paper's own predictions give instead
    reading                  the settings that were chosen to match; the name ends in -closest
    matched_default          a default that was chosen to match
    spread                   printed statistics over runs, of which `printed` is then the mean
    switching_time           the printed point from which the corrector helps
    superseded               a released name whose figures other cases count
"""

import time
from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from greylab._cli.arguments import literal, parse_options, whole_number
from greylab._cli.composition import composer, register_components
from greylab._cli.console import DONE, PARTLY_FAILED, say
from greylab._errors import InputError, ModelError, UnavailableError, unknown
from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._experiment.running.engines import Engine
from greylab._limits import MAX_SEEDS
from greylab._numerics.arrays import Array
from greylab._numerics.series import Series
from greylab._pipeline.conf import options as conf_options
from greylab._pipeline.conf import read_option
from greylab._pipeline.settings import checked
from greylab._progress import progress
from greylab._report.outputs import to_json
from greylab._report.rankings import FORMATS, records_as_csv
from greylab._report.tables import RENDERERS, Table, metric, number
from greylab._version import FORMAT

TOLERANCE = 0.05  # as a share of the printed figure
_STATISTICS = {"mean": "", "median": "_median", "std": "_std", "min": "_min", "max": "_max"}
_STATED, _READING, _MISSED = "reproduced", "under a reading", "not reproduced"
_SKIPPED, _FAILED = "skipped", "failed"
_PRECEDENCE = (_STATED, _READING, _FAILED, _SKIPPED, _MISSED)  # among the cases of one figure
_STREAK = 5  # points running at which most seeds must beat the base

Row = dict[str, Any]
Results = dict[str, list[Row]]  # under "cases", "spread" and "switching"


def command(words: list[str]) -> int:
    options = parse_options("reproduce", words)
    form = checked("format", options["format"], Literal[FORMATS])
    cases = {name: read_option("experiment", name)["case"] for name in conf_options("experiment")}
    papers = {name: case["paper"] for name, case in cases.items() if not case.get("superseded")}
    if options["paper"] not in (None, *papers.values()):
        raise unknown("paper", options["paper"], set(papers.values()))
    shared = [f"data_dir={literal(options['data_dir'])}", "tracking=none"]
    if options["seeds"] is not None:
        shared.append(f"seeds={whole_number('seeds', options['seeds'], 1, MAX_SEEDS)}")
    names = [name for name, paper in papers.items() if options["paper"] in (None, paper)]
    names.sort(key=lambda name: name.removesuffix("-stated"))  # each ahead of its -closest
    engine = Engine(jobs=whole_number("jobs", options["jobs"], -1))
    results: Results = {"cases": [], "spread": [], "switching": []}
    with progress("Reproducing", len(names)) as advance:
        for found in engine.map(_run_case, [(name, shared) for name in names]):
            for kind, rows in found.items():
                results[kind] += rows
            advance()
    print(_render(results, form), flush=True)
    rows = results["cases"]
    say(_summary(count_figures(rows)), "note")
    if any(row["corrected"] for row in rows):
        say("A figure in brackets is what the paper's own predictions give; it decides.", "note")
    for cause in dict.fromkeys(row["cause"] for row in rows if row["cause"]):
        say(cause, "note")
    return PARTLY_FAILED if any(row["verdict"] == _FAILED for row in rows) else DONE


def judge(by_seed: Array, printed: float, of_mean: bool = False) -> Row:
    """The verdict on a printed figure, the share of seeds near it, and the side of a miss.

    A single printed run is held against the median, which far-off seeds cannot drag into place.
    """
    ours = np.mean(by_seed) if of_mean else np.median(by_seed)
    within = float(np.mean(np.abs(by_seed - printed) <= TOLERANCE * printed))
    if abs(ours - printed) <= TOLERANCE * printed and within > 0:
        return {"verdict": _STATED, "within": within, "side": None}
    return {"verdict": _MISSED, "within": within, "side": "lower" if ours < printed else "higher"}


def count_figures(rows: list[Row]) -> dict[str, int]:
    """Count the printed figures by the best verdict of their cases. The first has a miss's side."""
    figures: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        if row["printed"] is not None:
            key = tuple(row[part] for part in ("paper", "data", "method", "metric"))
            figures.setdefault(key, []).append(row)
    best = [
        min(cases, key=lambda row: _PRECEDENCE.index(row["verdict"])) for cases in figures.values()
    ]
    verdicts = Counter(row["verdict"] for row in best)
    return {
        "printed": len(best),
        **{verdict: verdicts[verdict] for verdict in _PRECEDENCE},
        "with a matched default": sum(
            row["verdict"] == _STATED and row["matched_default"] is not None for row in best
        ),
        "lower": sum(row["side"] == "lower" for row in best),
    }


def _summary(counts: Mapping[str, int]) -> str:
    others = "".join(f" {counts[word]} {word}." for word in (_SKIPPED, _FAILED) if counts[word])
    return (
        f"Of {counts['printed']} printed errors, {counts[_STATED]} are reproduced as stated "
        f"({counts['with a matched default']} with a default chosen to match), "
        f"{counts[_READING]} only under a reading chosen to match, and {counts[_MISSED]} are not "
        f"reproduced (ours is lower in {counts['lower']}).{others}"
    )


def _run_case(task: tuple[str, list[str]]) -> Results:
    name, shared = task
    register_components()
    with composer() as compose:
        config = compose([f"experiment={name}", *shared])
    case = config["case"]
    names = {"paper": case["paper"], "experiment": name, "data": config["data"]["name"]}
    names["method"] = case["method"]
    result, verdict, cause, seconds, switching = None, None, None, None, []
    try:
        job = Job.of(config)
        began = time.perf_counter()
        result = job.evaluate(show_progress=False)
        seconds = time.perf_counter() - began
        if result.failures:
            verdict, cause = _FAILED, f"{name}: {result.failures[0].cause}"
        elif "switching_time" in case:
            switching = [names | _switching(job, result, case["switching_time"])]
    except (InputError, ModelError) as error:
        lacking = isinstance(error, UnavailableError)
        verdict, cause = (_SKIPPED, str(error)) if lacking else (_FAILED, f"{name}: {error}")
    # A case with no figure of its own still has to report that it broke down.
    measures = case["printed"] or ({"test_mae": None} if verdict else {})
    rows = [
        names | _figure(case, measure, result, verdict) | {"seconds": seconds, "cause": cause}
        for measure in measures
    ]
    spread = []
    if result is not None and not verdict and result.counts["seeds_run"] > 1:
        for measure, printed in case.get("spread", {}).items():
            ours = result.metrics[measure]
            row = {"metric": measure, "printed": printed, "ours": ours}
            spread.append(names | row | judge(np.array([ours]), printed))
    return {"cases": rows, "spread": spread, "switching": switching}


def _figure(
    case: Mapping[str, Any], measure: str, result: Evaluation | None, breakdown: str | None
) -> Row:
    printed, corrected = case["printed"].get(measure), case.get("corrected", {}).get(measure)
    judged: Row = {"verdict": breakdown or "not printed", "within": None, "side": None}
    if result is not None and not breakdown and printed is not None:
        judged = judge(result.by_seed[measure].to_numpy(), corrected or printed, "spread" in case)
        if judged["verdict"] == _STATED and "reading" in case:
            judged["verdict"] = _READING
    scores = {} if result is None else result.metrics
    return {
        "metric": measure,
        "printed": printed,
        "corrected": corrected,
        **{key: scores.get(measure + suffix) for key, suffix in _STATISTICS.items()},
        "naive": scores.get(f"naive_{measure}"),
        "drift": scores.get(f"drift_{measure}"),
        "seeds": None if result is None else result.counts["seeds_run"],
        **judged,
        "reading": case.get("reading"),
        "matched_default": case.get("matched_default"),
    }


def _switching(job: Job, result: Evaluation, printed: int) -> Row:
    """Find the point, from 1, at which a corrector that is always on begins to beat its base."""
    y = result.forecast["y"].dropna().to_numpy()
    # An online model's fitted values are its one-step predictions.
    models = [job.pipeline.fit(Series(y), int(seed)) for seed in result.by_seed.index]
    base = models[0].parts["base"]
    errors, unaided = np.abs(np.array([model.fitted for model in models]) - y), abs(base.fitted - y)
    wins = (errors < unaided).mean(axis=0)
    streaks = np.flatnonzero(np.convolve(wins > 0.5, np.ones(_STREAK), "valid") == _STREAK)
    before = slice(base.start + 1, printed)  # the first error is only an input
    return {
        "printed": printed,
        "ours": int(streaks[0]) + 1 if len(streaks) else None,
        "wins_before": float(wins[before].mean()),
        "wins_after": float(wins[printed:].mean()),
        "mae_before": float(errors[:, before].mean()),
        "base_mae_before": float(unaided[before].mean()),
    }


def _render(results: Results, form: str) -> str:
    rows = results["cases"]
    if form == "json":
        head = {"format": FORMAT, "tolerance": TOLERANCE, "counts": count_figures(rows)}
        return to_json(head | results)
    if form == "csv":
        return records_as_csv(rows)
    header = ["data", "method", "metric", "verdict", "chosen to match", "printed", "median"]
    header += ["within", "mean", "range", "naive", "drift", "seconds"]
    tables = [
        Table(
            f"{paper} (reproduced: within {TOLERANCE:.0%} of the printed figure)",
            header,
            [_cells(row) for row in rows if row["paper"] == paper],
            "lllll",
        )
        for paper in dict.fromkeys(row["paper"] for row in rows)
    ]
    if results["spread"]:
        header = ["data", "method", "metric", "verdict", "printed", "ours"]
        cells = [
            [*_names(row), number(row["printed"]), number(row["ours"])] for row in results["spread"]
        ]
        tables.append(Table("Spread over runs", header, cells, "llll"))
    if results["switching"]:
        header = ["data", "printed", "ours", "wins before", "wins after", "MAE before", "GM(1,1)'s"]
        title = f"Switching time (ours: most seeds beat GM(1,1) at {_STREAK} points running)"
        tables.append(Table(title, header, [*map(_switching_cells, results["switching"])], "l"))
    return "\n\n".join(map(RENDERERS[form], tables))


def _names(row: Row) -> list[str]:
    verdict = row["verdict"] + (f": {row['side']}" if row["side"] else "")
    return [row["data"], row["method"], row["metric"], verdict]


def _cells(row: Row) -> list[str]:
    shown = {
        key: metric(row["metric"], row[key]) for key in (*_STATISTICS, "printed", "naive", "drift")
    }
    within = "" if row["within"] is None else f"{row['within']:.0%}"
    spread = [within, shown["mean"], f"{shown['min']} to {shown['max']}"]
    if row["corrected"] is not None:
        shown["printed"] += f" ({metric(row['metric'], row['corrected'])})"
    default = row["matched_default"] and f"({row['matched_default']})"
    return [
        *_names(row),
        " ".join(filter(None, [row["reading"], default])),
        shown["printed"],
        shown["median"],
        *(spread if (row["seeds"] or 0) > 1 else [""] * 3),
        shown["naive"],
        shown["drift"],
        "-" if row["seconds"] is None else f"{row['seconds']:.1f}",
    ]


def _switching_cells(row: Row) -> list[str]:
    return [
        row["data"],
        *(str(row[key] or "never") for key in ("printed", "ours")),
        *(f"{row[key]:.0%}" for key in ("wins_before", "wins_after")),
        *(number(row[key]) for key in ("mae_before", "base_mae_before")),
    ]

"""`greylab reproduce`: each case under conf/experiment, beside the figure that its paper prints."""

import time
from collections.abc import Mapping
from typing import Any, Literal

from greylab._cli.arguments import literal, parse_options, whole_number
from greylab._cli.composition import composer, register_components
from greylab._cli.console import DONE, PARTLY_FAILED, say
from greylab._errors import InputError, ModelError, UnavailableError, unknown
from greylab._experiment.records.job import Job
from greylab._experiment.running.engines import Engine
from greylab._limits import MAX_SEEDS
from greylab._pipeline.conf import options as conf_options
from greylab._pipeline.conf import read_option
from greylab._pipeline.settings import checked
from greylab._progress import progress
from greylab._report.board import FORMATS, records_as_csv
from greylab._report.outputs import to_json
from greylab._report.tables import RENDERERS, Table, metric
from greylab._version import FORMAT

TOLERANCE = 0.05  # as a share of the printed figure
_STATISTICS = {"mean": "", "std": "_std", "min": "_min", "max": "_max"}
_SKIPPED, _FAILED = "skipped", "failed"


def command(words: list[str]) -> int:
    options = parse_options(
        "reproduce", words, data_dir=None, paper=None, seeds=None, jobs="-1", format="table"
    )
    form = checked("format", options["format"], Literal[FORMATS])
    papers = {
        name: read_option("experiment", name)["case"]["paper"]
        for name in conf_options("experiment")
    }
    if options["paper"] not in (None, *papers.values()):
        raise unknown("paper", options["paper"], set(papers.values()))
    shared = [f"data_dir={literal(options['data_dir'])}", "tracking=none"]
    if options["seeds"] is not None:
        shared.append(f"seeds={whole_number('seeds', options['seeds'], 1, MAX_SEEDS)}")
    names = [name for name, paper in papers.items() if options["paper"] in (None, paper)]
    engine, rows = Engine(jobs=whole_number("jobs", options["jobs"], -1)), []
    with progress("Reproducing", len(names)) as advance:
        for case_rows in engine.map(_run_case, [(name, shared) for name in names]):
            rows += case_rows
            advance()
    print(_render(rows, form), flush=True)
    if any(row["corrected"] for row in rows):
        say("A figure in brackets is what the paper's own predictions give; it decides.", "note")
    for cause in dict.fromkeys(row["cause"] for row in rows if row["cause"]):
        say(cause, "note")
    return PARTLY_FAILED if any(row["verdict"] == _FAILED for row in rows) else DONE


def judge(ours: float, printed: float | None) -> str:
    if printed is None:
        return "not printed"
    if abs(ours - printed) <= TOLERANCE * printed:
        return "reproduced"
    return "better" if ours < printed else "not reproduced"


def _run_case(task: tuple[str, list[str]]) -> list[dict[str, Any]]:
    name, shared = task
    register_components()
    with composer() as compose:
        config = compose([f"experiment={name}", *shared])
    scores: Mapping[str, Any] = {}
    verdict, cause, seeds, seconds = None, None, None, None
    try:
        job = Job.of(config)
        began = time.perf_counter()
        result = job.evaluate(show_progress=False)
        scores, seeds = result.metrics, result.counts["seeds_run"]
        seconds = time.perf_counter() - began
        if result.failures:
            verdict, cause = _FAILED, f"{name}: {result.failures[0].cause}"
    except (InputError, ModelError) as error:
        lacking = isinstance(error, UnavailableError)
        verdict, cause = (_SKIPPED, str(error)) if lacking else (_FAILED, f"{name}: {error}")
    case = config["case"]
    corrected = case.get("corrected", {})  # where the paper's own predictions give another figure
    return [
        {
            "paper": case["paper"],
            "experiment": name,
            "data": config["data"]["name"],
            "method": case["method"],
            "metric": measure,
            "printed": printed,
            "corrected": corrected.get(measure),
            **{key: scores.get(measure + suffix) for key, suffix in _STATISTICS.items()},
            "naive": scores.get(f"naive_{measure}"),
            "drift": scores.get(f"drift_{measure}"),
            "seeds": seeds,
            "seconds": seconds,
            "verdict": verdict or judge(scores[measure], corrected.get(measure, printed)),
            "cause": cause,
        }
        for measure, printed in case["printed"].items()
    ]


def _render(rows: list[dict[str, Any]], form: str) -> str:
    if form == "json":
        return to_json({"format": FORMAT, "tolerance": TOLERANCE, "cases": rows})
    if form == "csv":
        return records_as_csv(rows)
    header = ["data", "method", "metric", "verdict", "printed", "ours", "std", "range"]
    header += ["naive", "drift", "seconds"]
    tables = [
        Table(
            f"{paper} (reproduced: within {TOLERANCE:.0%} of the printed figure)",
            header,
            [_cells(row) for row in rows if row["paper"] == paper],
            "llll",
        )
        for paper in dict.fromkeys(row["paper"] for row in rows)
    ]
    return "\n\n".join(map(RENDERERS[form], tables))


def _cells(row: dict[str, Any]) -> list[str]:
    shown = {
        key: metric(row["metric"], row[key]) for key in (*_STATISTICS, "printed", "naive", "drift")
    }
    spread = (
        [shown["std"], f"{shown['min']} to {shown['max']}"] if (row["seeds"] or 0) > 1 else ["", ""]
    )
    if row["corrected"] is not None:
        shown["printed"] += f" ({metric(row['metric'], row['corrected'])})"
    names = [row[key] for key in ("data", "method", "metric", "verdict")]
    seconds = "-" if row["seconds"] is None else f"{row['seconds']:.1f}"
    return [
        *names,
        shown["printed"],
        shown["mean"],
        *spread,
        shown["naive"],
        shown["drift"],
        seconds,
    ]

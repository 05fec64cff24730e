"""The files of a run's output folder, and the same content for standard output."""

import json
from collections.abc import Iterable
from typing import Any, TextIO

import pandas as pd
import yaml

from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._findings import Finding
from greylab._plain import plain
from greylab._progress import progress
from greylab._report.extras import Extras
from greylab._report.folder import PLOT, REPORT, save_text
from greylab._report.run_tables import headline, rivals_tables, run_tables, verdict
from greylab._report.safe_csv import save_csv
from greylab._report.series_tables import future_table, overview, sums_tables
from greylab._report.series_view import views_of
from greylab._report.tables import RENDERERS, Table, as_line
from greylab._version import FORMAT, LOSSES_FILE, SERIES_FILE, SUMMARY_FILE

ROLLUP = "rollup.csv"
FILES = ("forecast.csv", SERIES_FILE, "config.yaml", REPORT, PLOT, SUMMARY_FILE)
_IN_FULL, _MOST_SHOWN = 10, 50  # series
_SERIES_AT_ONCE = 100_000


def summarize_run(job: Job, result: Evaluation, findings: Iterable[Finding]) -> dict[str, Any]:
    """Return the content of metrics.json."""
    return plain(
        {
            "format": FORMAT,
            "label": job.label,
            "components": result.components,
            "data": {"name": job.dataset.name, "digest": job.dataset.digest},
            "split": job.split,
            "verdict": result.verdict,
            "metrics": result.metrics,
            "counts": result.counts,
            "by_seed": result.by_seed.reset_index().to_dict("list"),
            "params": result.params,
            "future_params": result.future_params,
            "equation": result.equation,
            "diagnostics": result.diagnostics,
            "warnings": result.warnings,
            "notes": result.notes,
            "failures": [failure._asdict() for failure in result.failures],
            "versions": job.versions,
            "fingerprint": job.fingerprint,
            "findings": [each.as_dict(result.spelling) for each in (*result.findings, *findings)],
            "name": job.name,
        }
    )


def write_outputs(
    job: Job,
    result: Evaluation,
    extras: Extras,
    command: str,
    saved: dict[str, Any],
    in_sweep: bool,
) -> None:
    """Write a job's files into `extras.folder`: the forecasts first, and metrics.json last."""
    folder, names = extras.folder, job.dataset.panel.ids
    with progress("Writing the forecasts", show=not in_sweep):
        save_csv(result.forecast_pieces(), folder / "forecast.csv", names)
        save_csv(_series_pieces(result), folder / SERIES_FILE, names)
    if result.rollup is not None:
        with extras.file(ROLLUP) as path:
            save_csv([result.rollup], path, names)
    if result._losses:
        with extras.file(LOSSES_FILE) as path:
            table = pd.DataFrame(result._losses, columns=["role", "seed", "step", "loss"])
            save_csv([table], path, names[:0])
    save_text(yaml.safe_dump(saved, sort_keys=False, allow_unicode=True), folder / "config.yaml")
    with extras.file(REPORT) as path:
        from greylab._report.job_page import JobPage  # matplotlib takes a while to load

        save_text(JobPage(job, result, extras, in_sweep).write(command), path)
    with extras.file(SUMMARY_FILE) as path:
        summary = summarize_run(job, result, [*extras.notes, *extras.failures])
        summary["files"] = [name for name in extras.made if name not in FILES]
        save_text(to_json(summary, indent=1) + "\n", path)


def to_json(value: Any, indent: int | None = None) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False, default=str)


def print_json(
    job: Job, result: Evaluation, findings: Iterable[Finding], extra: dict[str, Any], stream: TextIO
) -> None:
    """Print the result as one JSON object, in pieces: a panel's rows may not fit in memory."""
    stream.write(to_json(summarize_run(job, result, findings) | extra).removesuffix("}"))
    tables = {"series": _series_pieces(result), "forecast": result.forecast_pieces()}
    if result.rollup is not None:
        tables["rollup"] = [result.rollup]
    for key, pieces in tables.items():
        stream.write(f', "{key}": [')
        for index, piece in enumerate(pieces):
            if index:
                stream.write(", ")
            stream.write(to_json(piece.to_dict("records"))[1:-1])
        stream.write("]")
    stream.write("}\n")


def as_table(job: Job, result: Evaluation, form: str = "table") -> str:
    """Render a result as tables and a verdict; for a handout, just the forecasts."""
    is_panel, blocks = len(result.per_series) > 1, []

    def add(tables: Iterable[Table], *sentences: str) -> None:
        lines = [as_line(sentence, form) for sentence in sentences if sentence]
        blocks.extend([*map(RENDERERS[form], tables), *(["\n".join(lines)] if lines else [])])

    add([], job.title, headline(job, result))
    if not job.config["handout"]:
        add(run_tables(result), "" if is_panel else result.per_series["explanation"].iloc[0])
    elif len(result.per_series) <= _IN_FULL:
        rows = result.per_series.index
        for row, view in zip(rows, views_of(result, rows), strict=True):
            notes = result.notes_of(row) if is_panel else []  # a lone series' notes come last
            add([future_table(view, view.title)], result.per_series["explanation"][row], *notes)
    if job.config["handout"] and is_panel:
        add([overview(result, _MOST_SHOWN)])
    add([*sums_tables(result, _MOST_SHOWN), *rivals_tables(result)], verdict(job, result))
    return "\n\n".join(blocks)


def _series_pieces(result: Evaluation) -> Iterable[pd.DataFrame]:
    starts = range(0, len(result.series), _SERIES_AT_ONCE)
    return (result.series.iloc[start : start + _SERIES_AT_ONCE] for start in starts)

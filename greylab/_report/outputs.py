"""The files of a run's output folder, and the same content for standard output."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

import pandas as pd
import yaml

from greylab._errors import summarize
from greylab._experiment.records.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._plain import plain
from greylab._report.files import save_csv
from greylab._report.page import Picture, render_page
from greylab._report.run_tables import headline, run_tables, worst_rows
from greylab._report.tables import as_text, printable
from greylab._version import FORMAT, SERIES_FILE, SUMMARY_FILE

PLOT = "forecast.png"
FILES = ("forecast.csv", SERIES_FILE, "config.yaml", "report.html", PLOT, SUMMARY_FILE)
MOST_FAILURES = 20  # shown; metrics.json has them all
_SERIES_AT_ONCE = 100_000


def summarize_run(job: Job, result: Evaluation) -> dict[str, Any]:
    """The content of metrics.json."""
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
            "diagnostics": result.diagnostics,
            "warnings": result.warnings,
            "notes": result.notes,
            "failures": [failure._asdict() for failure in result.failures],
            "versions": job.versions,
            "fingerprint": job.fingerprint,
        }
    )


def write_outputs(job: Job, result: Evaluation, folder: Path, command: str, png: bool) -> None:
    names = job.dataset.panel.ids
    save_csv(result.forecast_pieces(), folder / "forecast.csv", names)
    save_csv(_series_pieces(result), folder / SERIES_FILE, names)
    texts = {
        "config.yaml": yaml.safe_dump(job.saved_config(), sort_keys=False, allow_unicode=True),
        "report.html": _report(job, result, command, folder / PLOT if png else None),
        SUMMARY_FILE: to_json(summarize_run(job, result), indent=1) + "\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", errors="backslashreplace")


def to_json(value: Any, indent: int | None = None) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False, default=str)


def print_json(job: Job, result: Evaluation, extra: dict[str, Any], stream: TextIO) -> None:
    """One object, written in pieces, since a panel's rows may not fit in memory as text."""
    stream.write(to_json(summarize_run(job, result) | extra).removesuffix("}"))
    for key, pieces in (("series", _series_pieces(result)), ("forecast", result.forecast_pieces())):
        stream.write(f', "{key}": [')
        for index, piece in enumerate(pieces):
            stream.write(", " * bool(index) + to_json(piece.to_dict("records"))[1:-1])
        stream.write("]")
    stream.write("}\n")


def as_table(job: Job, result: Evaluation) -> str:
    opening = f"{printable(job.name)}\n{headline(job, result)}"
    return "\n\n".join([opening, *map(as_text, run_tables(result)), result.verdict])


def _series_pieces(result: Evaluation) -> Iterable[pd.DataFrame]:
    starts = range(0, len(result.series), _SERIES_AT_ONCE)
    return (result.series.iloc[start : start + _SERIES_AT_ONCE] for start in starts)


def _report(job: Job, result: Evaluation, command: str, png: Path | None) -> str:
    from greylab._report.plots import forecast_plot

    single = len(job.dataset.panel) == 1
    rows = [0] if single else worst_rows(result)
    pictures = [
        Picture(
            "" if single or index else "The worst series",
            forecast_plot(result.forecast_of(row), None if index else png),
        )
        for index, row in enumerate(rows)
    ]
    forecast, *tables = run_tables(result)
    return render_page(
        job.name,
        headline(job, result),
        [*pictures, forecast, *tables] if single else [*tables, *pictures, forecast],
        verdict=result.verdict,
        warnings=[*summarize(result.failures, MOST_FAILURES), *result.warnings],
        notes=[*job.dataset.panel.notes, *result.notes],
        command=command,
    )

"""A command line that makes one job."""

import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from greylab._cli.console import DONE, PARTLY_FAILED, say
from greylab._errors import MOST_FAILURES, summarize
from greylab._experiment.comparing.entries import entry_of_folder
from greylab._experiment.comparing.leaderboard import Leaderboard
from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._progress import progress
from greylab._record import OUTPUTS, Record, new_id
from greylab._report.folder import FIGURES, REPORT, WORKBOOK
from greylab._report.outputs import as_table, print_json, to_json
from greylab._report.rankings import render_board
from greylab._report.safe_csv import write_csv
from greylab._report.tables import as_line, printable


def run_job(
    config: Mapping[str, Any], command: str, config_file: Path | None, recorded: Mapping[str, Any]
) -> int:
    """Run the job, print its result, save and track it. Return the exit status."""
    with progress("Reading"):
        job = Job.of(config)
    notes = job.dataset.panel.notes if job.dataset.own else ()
    if config["handout"] and config["format"] == "table" and notes:
        print(*map(printable, notes), "", sep="\n", flush=True)
    else:
        for note in notes:
            say(note)
    _compare_with_saved(job, recorded)
    folder = Path(config["out"]).expanduser() if config["out"] else OUTPUTS / new_id()
    record = Record(job, folder, command, config_file=config_file)
    form = config["format"]

    def show(result: Evaluation) -> None:
        try:
            if form == "csv":
                write_csv(result.forecast_pieces(), sys.stdout.buffer)
            elif form != "json":
                print(as_table(job, result, form))
            sys.stdout.flush()
        except BrokenPipeError:  # as under `| head`; the files are still to be saved
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    record.save(show)
    if (result := record.result) is None:
        return _show_stored(record)
    saved = _where_saved(record)
    if form == "table":
        with suppress(BrokenPipeError):
            print("", printable(saved), sep="\n", flush=True)
    else:
        say(saved)
    for note in [*result.notes, *map(str, record.notes)]:
        say(note, "note")
    for warning in result.warnings:
        say(warning, "warning")
    for line in summarize(result.failures, MOST_FAILURES):
        say(line, "error")
    for failure in record.failures:
        say(str(failure), "error")
    record.track()
    for finding in record.warnings:
        say(str(finding), "warning")
    if record.run_id:
        say(f"Logged to MLflow as run {record.run_id} (open it with: greylab ui).")
    if form == "json":  # last, since it holds the run's id
        place = {"out": str(folder), "run_id": record.run_id}
        print_json(job, result, [*record.notes, *record.failures], place, sys.stdout)
        sys.stdout.flush()
    return PARTLY_FAILED if result.failures or record.failures else DONE


def _where_saved(record: Record) -> str:
    sentence = f"Saved in {record.folder}"
    if record.failures:
        return f"{sentence}."
    if record.job.config["handout"]:
        sentence += f", with {WORKBOOK} and {FIGURES}"
    return f"{sentence} (open {REPORT})."


def _compare_with_saved(job: Job, recorded: Mapping[str, Any]) -> None:
    """Say where the data or the versions differ from those that a saved config recorded."""
    if recorded.get("data_digest", job.dataset.digest) != job.dataset.digest:
        say("The data differs from that of the saved run.", "warning")
    for name, version in recorded.get("versions", {}).items():
        if job.versions.get(name, version) != version:
            say(f"The saved run used {name} {version}; this is {job.versions[name]}.", "note")


def _rows(file: Path) -> Any:
    import pyarrow.csv  # unlike pandas, it reads back every digit

    options = pyarrow.csv.ConvertOptions(column_types={"unique_id": "string"})
    return pyarrow.csv.read_csv(file, convert_options=options).to_pylist()


def _show_stored(record: Record) -> int:
    """Print the result of a job that `resume` found finished."""
    summary, folder, form = record.summary, record.folder, record.job.config["format"]
    say(f"Skipped: this job has finished before. Its results are in {folder}.")
    if form == "csv":
        print((folder / "forecast.csv").read_text(encoding="utf-8-sig"), end="")
    elif form == "json":
        names = ["series", "forecast", *(["rollup"] if record.job.plan.rollup else [])]
        tables = {name: _rows(folder / f"{name}.csv") for name in names}
        print(to_json(summary | {"out": str(folder), "run_id": record.run_id} | tables))
    else:
        print(
            render_board(Leaderboard([entry_of_folder(folder)]), form),
            as_line(summary["verdict"], form),
            sep="\n",
        )
    return PARTLY_FAILED if summary["failures"] else DONE

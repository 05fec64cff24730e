"""Reads finished runs back, from an output folder or from MLflow."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from greylab._errors import InputError, unknown
from greylab._experiment.comparing.entry import Entry
from greylab._experiment.tracking.store import Store
from greylab._experiment.tracking.tracker import SWEEP_TAG, TAG
from greylab._version import FORECAST_FILE, FORMAT, SERIES_FILE, SUMMARY_FILE


def check_format(version: Any, what: object) -> None:
    if version not in range(1, FORMAT + 1):
        raise InputError(
            f"{what} has format version {version}, and this greylab reads up to {FORMAT}. "
            "Upgrade greylab."
        )


def read_summary(folder: Path) -> dict[str, Any]:
    summary = json.loads((folder / SUMMARY_FILE).read_text(encoding="utf-8"))
    check_format(summary["format"], folder)
    return summary


def _read_table(file: Path, rows: int | None = None) -> pd.DataFrame:
    table = pd.read_csv(
        file, converters={"unique_id": str}, nrows=rows, float_precision="round_trip"
    )
    # Without the apostrophe that keeps a spreadsheet from running a name.
    return table.assign(
        unique_id=table["unique_id"].str.replace(r"^'(?=\s*[=+\-@＝＋－＠])", "", regex=True)
    )


def entry_of_folder(folder: Path) -> Entry:
    summary = read_summary(folder)
    return Entry(
        summary["label"],
        summary["data"]["name"],
        summary["data"]["digest"],
        summary["split"],
        summary["metrics"] | summary["counts"],
        lambda metric: [value for value in summary["by_seed"][metric] if value is not None],
        lambda: _once_each(_read_table(folder / SERIES_FILE)),
        summary["format"],
        partial(_read_table, folder / FORECAST_FILE),
        lambda name: (folder / name).read_text(encoding="utf-8"),
        summary.get("name"),
        f"{quote(folder.name)}/report.html",
    )


def _once_each(series: pd.DataFrame) -> pd.DataFrame:
    """A row for each series, since its scenarios share their scores."""
    return series.drop_duplicates("unique_id") if "scenario" in series else series


def find_experiment(store: Store, name: str) -> Any:
    if (found := store.client.get_experiment_by_name(name)) is None:
        raise unknown("experiment", name, [each.name for each in store.client.search_experiments()])
    if found.lifecycle_stage != "active":
        raise InputError(
            f"The experiment '{name}' was deleted. Restore it in MLflow, or name another with "
            "experiment=."
        )
    return found


def entries_of_store(store: Store, experiment: str, sweep: str | None) -> list[Entry]:
    """The finished runs of an experiment, or of one sweep in it, oldest first."""
    found = find_experiment(store, experiment)
    runs = [run for run in _finished_runs(store, found) if f"{TAG}format" in run.data.tags]
    if sweep is not None:
        tags = {tag for run in runs for tag in run.data.tags if tag.startswith(SWEEP_TAG)}
        sweeps = {tag.removeprefix(SWEEP_TAG) for tag in tags}
        sweep = max(sweeps) if sweep == "last" and sweeps else sweep
        if sweep not in sweeps:
            raise unknown("sweep", sweep, sweeps)
        runs = [run for run in runs if SWEEP_TAG + sweep in run.data.tags]
    return [_entry_of_run(store.client, run) for run in runs]


def _finished_runs(store: Store, experiment: Any) -> Iterator[Any]:
    token = None
    while True:
        page = store.client.search_runs(
            [experiment.experiment_id],
            "attributes.status = 'FINISHED'",
            order_by=["attributes.start_time ASC"],
            page_token=token,
        )
        yield from page
        if not (token := page.token):
            return


def _entry_of_run(client: Any, run: Any) -> Entry:
    run_id, tags = run.info.run_id, run.data.tags
    check_format(int(tags[f"{TAG}format"]), f"The MLflow run {run_id}")

    @contextmanager
    def fetched(name: str) -> Iterator[Path]:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(client.download_artifacts(run_id, name, folder))

    def table(name: str, rows: int | None = None) -> pd.DataFrame:
        with fetched(name) as file:
            return _read_table(file, rows)

    def text(name: str) -> str:
        with fetched(name) as file:
            return file.read_text(encoding="utf-8")

    return Entry(
        tags[f"{TAG}label"],
        tags[f"{TAG}data"],
        tags[f"{TAG}digest"],
        tags[f"{TAG}split"],
        run.data.metrics,
        lambda metric: [m.value for m in client.get_metric_history(run_id, f"{metric}_by_seed")],
        lambda: _once_each(table(SERIES_FILE)),
        int(tags[f"{TAG}format"]),
        partial(table, FORECAST_FILE),
        text,
        tags.get(f"{TAG}name"),
        run_id=run_id,
    )

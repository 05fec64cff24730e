"""What a job leaves behind: its output folder and its MLflow run."""

import json
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from greylab._data.totals.hierarchy import as_given
from greylab._errors import InputError
from greylab._experiment.comparing.entries import read_summary
from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._experiment.tracking.store import brief, without_password
from greylab._experiment.tracking.tracker import Tracker
from greylab._findings import Finding
from greylab._progress import progress
from greylab._remedies import Remedy
from greylab._report.extras import INCOMPLETE, Extras
from greylab._report.folder import FIGURES, WORKBOOK, staged
from greylab._report.outputs import FILES, ROLLUP, write_outputs
from greylab._version import LOSSES_FILE, SUMMARY_FILE

OUTPUTS = Path("outputs")
_DATA = "evaluated.parquet"
_KEPT_SETTINGS = (
    "period",
    "missing",
    "uneven",
    "cumulative",
    "exclude",
    "below",
    "above",
    "future_drivers",
)


def new_id() -> str:
    """Make the name of a run or a sweep. Later ones sort later."""
    return f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{secrets.token_hex(2)}"


@dataclass
class Record:
    """Runs a job or finds it finished, saves its folder, and logs that to MLflow."""

    job: Job
    folder: Path
    command: str
    sweep: str | None = None
    config_file: Path | None = None
    result: Evaluation | None = None
    run_id: str | None = None
    resumed: bool = False
    untracked: bool = False  # the store has failed, and is not tried again
    began: float = field(default_factory=time.time)
    notes: list[Finding] = field(default_factory=list)  # what the files leave out
    warnings: list[Finding] = field(default_factory=list)  # that tracking failed
    failures: list[Finding] = field(default_factory=list)  # what could not be made or printed

    def save(self, show: Callable[[Evaluation], None] | None = None) -> None:
        """Write the folder. `show` gets the result first, since the files take longer."""
        job, names = self.job, _files_in(self.folder)
        if job.plan.rollup:
            names.append(ROLLUP)
        if job.config["handout"]:
            names.append(WORKBOOK)
        with staged(self.folder, names, [job.dataset.path, self.config_file]) as draft:
            if job.config["resume"] and self._fetch(draft, job.tracked and not self.untracked):
                self.resumed = True
                return
            self.result = self.result or job.evaluate()
            extras = Extras(draft, failures=self.failures, notes=self.notes)
            if show:
                with extras.printing():
                    show(self.result)
            saved = job.saved_config()
            if job.config["data"].get("in_memory"):
                self._save_data(draft, saved)
            command = without_password(self.command)
            write_outputs(job, self.result, extras, command, saved, in_sweep=bool(self.sweep))

    def track(self) -> None:
        """Log the saved folder to MLflow, if the job is tracked. A failure becomes a warning."""
        if not self.job.tracked or self.resumed or self.result is None or self.untracked:
            return
        try:
            with progress("Logging to MLflow", show=self.sweep is None):
                files = {name: self.folder / name for name in _files_in(self.folder)}
                self.run_id = self.tracker.log(self.job, self.result, files, self.sweep, self.began)
        except Exception as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        self.untracked, place = True, self.folder.parent if self.sweep else self.folder
        message = (
            f"MLflow tracking failed, and the results are saved in {place} only. "
            f"The cause: {brief(error).rstrip('.')}."
        )
        remedy = Remedy("Check {}, or use {}.", {"tracking.uri": ...}, {"tracking": "none"})
        self.warnings.append(Finding("tracking-failed", "warning", message, remedy))

    def _save_data(self, draft: Path, saved: dict[str, Any]) -> None:
        """Save data that came from Python beside the config, so that the job can be repeated."""
        panel = self.job.dataset.panel.as_read
        kept = {key: value for key, value in saved["data"].items() if key in _KEPT_SETTINGS}
        if self.job.plan.totals or self.job.pipeline.joint:
            frame, kept["id"] = as_given(panel)
        else:
            frame = panel.frame().astype({"unique_id": str})
        frame.to_parquet(draft / _DATA, index=False)
        drivers = {"drivers": list(panel.driver_names)} if panel.driver_names else {}
        if panel.scenarios:
            kept["scenario"] = "scenario"
        saved["data"] = {"path": str((self.folder / _DATA).absolute()), **kept, **drivers}
        del saved["recorded"]["data_digest"]  # a file's times are written otherwise than a frame's

    @cached_property
    def tracker(self) -> Tracker:
        tracking = self.job.config["tracking"]
        address = tracking["uri"], tracking["experiment"]
        return _sweep_tracker(*address, self.sweep) if self.sweep else Tracker(*address)

    @property
    def summary(self) -> dict[str, Any]:
        return read_summary(self.folder)

    def _fetch(self, draft: Path, tracked: bool) -> bool:
        """Copy an earlier result of this job into the draft, and say whether there was one.

        With tracking, only the store can say that a job is finished; without, the folders can.
        """
        if tracked:
            try:
                self.run_id = self.tracker.fetch_finished(self.job, draft, self.sweep)
            except Exception as error:
                self._give_up(error)
            if self.run_id and not _is_complete(read_summary(draft)):
                self.run_id = None
                for name in _files_in(draft):
                    (draft / name).unlink()
            return self.run_id is not None
        for folder in self._earlier_folders():
            with suppress(OSError, KeyError, TypeError, json.JSONDecodeError, InputError):
                summary = read_summary(folder)
                if summary["fingerprint"] == self.job.fingerprint and _is_complete(summary):
                    for name in _files_in(folder):
                        (draft / name).parent.mkdir(exist_ok=True)
                        shutil.copy(folder / name, draft / name)
                    return True
        return False

    def _earlier_folders(self) -> Iterable[Path]:
        yield self.folder
        for pattern in (f"*/{SUMMARY_FILE}", f"*/*{self.job.fingerprint[:8]}/{SUMMARY_FILE}"):
            yield from (file.parent for file in OUTPUTS.glob(pattern))


@lru_cache(8)
def _sweep_tracker(uri: str | None, experiment: str | None, _sweep: str) -> Tracker:
    return Tracker(uri, experiment)


def _is_complete(summary: dict[str, Any]) -> bool:
    return not any(finding["code"] in INCOMPLETE for finding in summary.get("findings", ()))


def _files_in(folder: Path) -> list[str]:
    """List the files of a job in a folder, which may hold the user's own as well."""
    names = list(FILES)
    with suppress(OSError, KeyError, TypeError, ValueError):
        ours = rf"{WORKBOOK}|{ROLLUP}|{LOSSES_FILE}|{FIGURES}/\d+-[\w-]*\.(png|svg)"
        names += [name for name in read_summary(folder)["files"] if re.fullmatch(ours, name)]
    return [name for name in names if (folder / name).exists()]

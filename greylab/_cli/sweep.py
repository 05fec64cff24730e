"""A multirun. Jobs may run on other machines, so each leaves its outcome in a file."""

import json
import re
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from greylab._cli.arguments import TEXT_KEYS, Arguments, literal
from greylab._cli.composition import launch, needs_launcher, task_overrides, to_plain
from greylab._cli.console import BAD_INPUT, DONE, PARTLY_FAILED, say
from greylab._cli.expansion import job_configs
from greylab._errors import InputError, describe
from greylab._experiment.comparing.entries import entry_of_folder
from greylab._experiment.job import Job
from greylab._experiment.running.engines import NoClusterError
from greylab._experiment.tracking.store import without_password
from greylab._pipeline.components import ROLES
from greylab._progress import progress
from greylab._record import OUTPUTS, Record, new_id
from greylab._report.folder import staged
from greylab._report.rankings import PAGE
from greylab._report.showing import Showing
from greylab._report.tables import metric


@dataclass(frozen=True)
class Sweep:
    arguments: Arguments
    total: int
    id: str
    folder: Path

    @property
    def outcomes(self) -> Path:
        return self.folder / f".jobs-{self.id}"

    def run_job(self, number: int, overrides: list[str], config: dict[str, Any]) -> None:
        """Never raises for a fault of the job, so that the others go on."""
        chosen = dict(override.removeprefix("++").split("=", 1) for override in overrides)
        for key in TEXT_KEYS:
            chosen.pop(key, None)
        for key in ("path", "drivers"):  # the text that can be swept
            if f"data.{key}" in self.arguments.typed:
                chosen[f"data.{key}"] = str(config["data"][key])
        typed = self.arguments.typed
        name = " ".join(
            f"{k}={v}" for k, v in chosen.items() if typed.get(k, v).lower() != v.lower()
        )
        outcome = self._outcome(config, self.arguments.command(chosen))
        self.report(number, name or outcome.get("label", "the job"), outcome)

    def report(self, number: int, name: str, outcome: dict[str, Any]) -> None:
        """Leave a job's outcome in its file, and print its line."""
        draft = self.outcomes / f"{number}.draft"
        draft.write_text(json.dumps(outcome | {"job": name}))
        draft.replace(draft.with_suffix(".json"))
        status = f"FAILED: {outcome['cause']}" if "cause" in outcome else outcome["status"]
        say(f"[{len(list(self.outcomes.glob('*.json')))}/{self.total}] {name}: {status}")

    def _outcome(self, config: dict[str, Any], command: str) -> dict[str, Any]:
        """A cluster that is down is waited for once."""
        address = config["engine"].get("address")
        down = self.outcomes / f"down-{zlib.crc32(str(address).encode())}"
        with suppress(OSError, ValueError):
            return json.loads(down.read_text())
        try:
            return self._execute(config, command)
        except (Exception, SystemExit) as error:
            outcome = _failure(error)
            if address and isinstance(error, NoClusterError | ConnectionError):
                down.write_text(json.dumps(outcome))
            return outcome

    def _execute(self, config: dict[str, Any], command: str) -> dict[str, Any]:
        job = Job.of({**config, "format": "table"})
        readable = re.sub(r"[^\w+.]+", "-", f"{job.label.split()[0]}-{job.dataset.name}")[:60]
        folder = self.folder / f"{readable}-{job.fingerprint[:8]}"
        record = Record(job, folder, command, self.id)
        failed = self.outcomes / "untracked"  # a file, so that jobs elsewhere are spared too
        record.untracked = failed.exists()
        record.save()
        record.track()
        for warning in record.warnings:
            with suppress(FileExistsError):  # a job beside this one has said so
                failed.touch(exist_ok=False)
                say(str(warning), "warning")
        summary = record.summary
        scores, failures = summary["metrics"], len(summary["failures"])
        names = ("test_mape", "test_smape", "fit_mape", "fit_smape")
        name = next(name for name in names if scores[name] is not None)
        status = f"{name} {metric(name, scores[name])}" + ", finished before" * record.resumed
        if failures:
            first = summary["failures"][0]
            status += f"; {failures:,} failed, first '{first['unique_id']}': {first['cause']}"
        notes = job.dataset.panel.notes if job.dataset.own else ()
        return {
            "label": job.label,
            "folder": str(folder),
            "status": status,
            "failures": failures,
            "missing": [f"In {folder}: {failure}" for failure in record.failures],
            "notes": notes,
        }


def _failure(error: BaseException) -> dict[str, Any]:
    return {"cause": describe(error), "refused": isinstance(error, InputError)}


def take_showing(arguments: Arguments) -> Showing:
    """A sweep's own settings, which its jobs do not have."""
    view, metric, series = map(arguments.text, ("view", "metric", "series"))
    for key in ("view", "metric", "series"):
        arguments.typed.pop(key, None)
    return Showing(view or "leaderboard", arguments.typed.get("format", "table"), metric, series)


def _tuning_notes(arguments: Arguments) -> Iterator[str]:
    for key, text in arguments.typed.items():
        swept = re.fullmatch(r"range\(.*\)|[^][]*,[^][]*", text) and re.search(
            r"(^|[,(])-?\.?\d", text
        )
        if swept and "." in key and key.partition(".")[0] in ROLES:
            listed = text if "(" not in text else "..."
            yield (
                f"Picking the best {key} from this sweep uses the test points, which flatters it. "
                f"select.{key}=[{listed}] chooses inside the training data."
            )


def _launch_jobs(sweep: Sweep, run_jobs: Callable[[], None]) -> None:
    """If the launcher breaks down, the jobs that are done still get their leaderboard."""

    def ended() -> int:
        return len(list(sweep.outcomes.glob("*.json")))

    try:
        with progress("Sweep", sweep.total, count=ended):
            run_jobs()
    except (InputError, ChildProcessError) as error:
        if not ended():
            raise
        say(f"{error} resume=true skips the jobs that are done.", "error")


def run_sweep(arguments: Arguments, words: list[str], total: int, showing: Showing) -> int:
    sweep_id = new_id()
    folder = Path(arguments.text("out") or OUTPUTS / sweep_id).expanduser()
    sweep = Sweep(arguments, total, sweep_id, folder)

    def task(config: DictConfig) -> None:
        number, overrides = HydraConfig.get().job.num, task_overrides()
        try:
            plain = to_plain(config)
        except InputError as error:
            return sweep.report(number, f"job {number + 1}", _failure(error))
        with progress("Job", show=False):  # a worker must not draw over the sweep's bar
            return sweep.run_job(number, overrides, plain)

    def run_jobs() -> None:
        if not needs_launcher(arguments.flags, words):
            for number, job in enumerate(job_configs(words)):
                sweep.run_job(number, *job)
            return
        place = [f"hydra.sweep.dir={literal(str(sweep.outcomes))}", "hydra.sweep.subdir=."]
        if "submitit" in arguments.typed.get("hydra/launcher", ""):
            place += [f"hydra.launcher.submitit_folder={literal(str(folder / 'submitit' / '%j'))}"]
        launch(task, ["--multirun", *words, *place, "hydra.job.chdir=false"])

    source = arguments.text("data.path")
    inputs = [Path(source)] if source and Path(source).is_file() else []
    with staged(folder, showing.files, inputs) as draft:
        sweep.outcomes.mkdir()
        try:
            _launch_jobs(sweep, run_jobs)
            files = sorted(sweep.outcomes.glob("*.json"), key=lambda file: int(file.stem))
            outcomes = [json.loads(file.read_text()) for file in files]
        finally:
            shutil.rmtree(sweep.outcomes, ignore_errors=True)
        done = [outcome for outcome in outcomes if "folder" in outcome]
        failed = [outcome for outcome in outcomes if "cause" in outcome]
        if not done:
            say(f"All {total} jobs failed.", "error")
            return BAD_INPUT if all(outcome["refused"] for outcome in failed) else PARTLY_FAILED
        board = showing.board(entry_of_folder(Path(outcome["folder"])) for outcome in done)
        board.notes += _tuning_notes(arguments)
        failures = [{"job": outcome["job"], "cause": outcome["cause"]} for outcome in failed]
        extra = {"sweep": sweep_id, "out": str(folder), "failed_jobs": failures}
        command, refusal = without_password(arguments.command()), None
        try:
            text, missing = showing.write(board, draft, command, extra)
        except InputError as error:  # a mistyped series= must not cost the sweep its leaderboard
            text, missing = replace(showing, series=None).write(board, draft, command, extra)
            refusal = error
    if text or (folder / showing.workbook).exists():
        print(text or folder / showing.workbook, flush=True)
    for note in dict.fromkeys(
        [note for outcome in done for note in outcome["notes"]] + board.notes
    ):
        say(note, "note")
    for outcome in failed:
        say(f"{outcome['job']}: {outcome['cause']}", "error")
    lost = [*(line for outcome in done for line in outcome["missing"]), *map(str, missing)]
    for line in lost:
        say(line, "error")
    shown = folder if missing else folder / PAGE
    say(f"Sweep {sweep_id}: {len(done)} of {total} jobs done. Open {shown}.")
    if refusal:
        say(f"{refusal} It was left out. To show one, run again with resume=true.", "error")
        return BAD_INPUT
    complete = len(done) == total and not any(outcome["failures"] for outcome in done)
    return DONE if complete and not lost else PARTLY_FAILED

"""A sweep. Its jobs may run on other machines, so each leaves its outcome in a file."""

import json
import re
import shutil
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from greylab._cli.arguments import TEXT_KEYS, Arguments, is_file, literal
from greylab._cli.composition import launch, needs_launcher, to_plain
from greylab._cli.console import BAD_INPUT, DONE, PARTLY_FAILED, say
from greylab._cli.expansion import job_configs
from greylab._cli.overrides import as_words, key_for_hydra
from greylab._errors import InputError, describe
from greylab._experiment.comparing.entries import entry_of_folder
from greylab._experiment.job import Job
from greylab._experiment.running.engines import NoClusterError
from greylab._experiment.tracking.store import without_password
from greylab._numerics.metrics import as_error
from greylab._pipeline.components import ROLES
from greylab._progress import progress
from greylab._record import OUTPUTS, Record, new_id
from greylab._report.folder import staged
from greylab._report.rankings import PAGE
from greylab._report.showing import Showing
from greylab._report.tables import metric

_NUMBER = re.compile(r"-?\d")
_MOST_LISTED = 10


@dataclass
class Outcome:
    """How a job ended: with a folder of results, or with the cause of its failure."""

    job: str
    status: str = ""
    folder: str = ""
    cause: str = ""
    refused: bool = False  # the input was at fault
    incomplete: bool = False  # some series or seeds failed
    missing: Sequence[str] = ()  # a line for each file that could not be made
    notes: Sequence[str] = ()
    error: float | None = None  # for a sweeper: the score, such that less is better

    @classmethod
    def failed(cls, job: str, error: BaseException) -> "Outcome":
        cause = describe(error)
        return cls(job, f"FAILED: {cause}", cause=cause, refused=isinstance(error, InputError))


@dataclass(frozen=True)
class Sweep:
    arguments: Arguments
    overrides: Mapping[str, str]
    values: Mapping[str, list[str]]  # those that each key takes
    total: int
    searched: bool  # a sweeper picks the jobs, and may stop short of the total
    metrics: Sequence[str]  # the first ranks
    id: str = field(default_factory=new_id)

    @property
    def folder(self) -> Path:
        return Path(self.arguments.text("out") or OUTPUTS / self.id).expanduser()

    @property
    def _shared(self) -> Path:
        """The folder in which jobs leave their outcomes, and word of what is out of order."""
        return self.folder / f".jobs-{self.id}"

    def run(self) -> tuple[list[Outcome], int]:
        """Run the jobs, and give their outcomes and how many were due.

        If the launcher breaks down, those that are done still count.
        """
        self._shared.mkdir()
        due = self.total
        try:
            try:
                with progress("Sweep", self.total, count=lambda: len(self._ended())):
                    self._run_jobs()
                if self.searched:
                    due = len(self._ended())
            except (InputError, ChildProcessError) as error:
                if not self._ended():
                    raise
                say(f"{error} resume=true skips the jobs that are done.", "error")
            return [Outcome(**json.loads(file.read_text())) for file in self._ended()], due
        finally:
            shutil.rmtree(self._shared, ignore_errors=True)

    def _ended(self) -> list[Path]:
        return sorted(self._shared.glob("*.json"), key=lambda file: int(file.stem))

    def _run_jobs(self) -> None:
        words = [*self.arguments.flag_words, *as_words(self.overrides)]
        if not needs_launcher(self.arguments.flags, words):
            for number, job in enumerate(job_configs(words)):
                self.run_job(number, *job)
            return
        words += [f"hydra.sweep.dir={literal(str(self._shared))}", "hydra.sweep.subdir=."]
        if "submitit" in self.arguments.typed.get("hydra/launcher", ""):
            logs = self.folder / "submitit" / "%j"
            words.append(f"hydra.launcher.submitit_folder={literal(str(logs))}")
        launch(self._launched, ["-m", *words, "hydra.job.chdir=false"])

    def _launched(self, config: DictConfig) -> float | None:
        """Run one of the launcher's jobs. A sweeper takes None for a failed trial."""
        number = HydraConfig.get().job.num
        overrides: Any = OmegaConf.to_container(HydraConfig.get().overrides.task)  # unresolved
        try:
            plain = to_plain(config)
        except InputError as error:
            self._report(number, Outcome.failed(f"job {number + 1}", error))
            return None
        with progress("Job", show=False):  # a worker must not draw over the sweep's bar
            return self.run_job(number, overrides, plain).error

    def run_job(self, number: int, overrides: list[str], config: dict[str, Any]) -> Outcome:
        """Run one job and report on it. Its faults are not raised, so that the others go on."""
        given = dict(override.split("=", 1) for override in overrides)
        typed = self.arguments.typed.keys() - TEXT_KEYS
        keys = {key_for_hydra(key, self.overrides): key for key in typed}
        chosen = {keys[key]: value for key, value in given.items() if key in keys}
        for key in ("path", "drivers"):  # the text that can be swept
            chosen[f"data.{key}"] = str(config["data"][key])
        swept = [key for key in self.values if len(self.values[key]) > 1 and key in chosen]
        name = " ".join(f"{key}={chosen[key]}" for key in swept)
        address = config["engine"].get("address")
        down = self._shared / f"down-{zlib.crc32(str(address).encode())}"
        try:
            if down.exists():  # a cluster that is down is waited for once
                outcome = replace(Outcome(**json.loads(down.read_text())), job=name)
            else:
                outcome = self._execute(name, config, self.arguments.command(chosen))
        except (Exception, SystemExit) as error:
            outcome = Outcome.failed(name or "the job", error)
            if address and isinstance(error, NoClusterError | ConnectionError):
                self._leave(outcome, down, number)
        self._report(number, outcome)
        return outcome

    def _execute(self, name: str, config: dict[str, Any], command: str) -> Outcome:
        job = Job.of({**config, "format": "table"})
        readable = re.sub(r"[^\w+.]+", "-", f"{job.label.split()[0]}-{job.dataset.name}")[:60]
        folder = self.folder / f"{readable}-{job.fingerprint[:8]}"
        untracked = self._shared / "untracked"
        record = Record(job, folder, command, self.id, untracked=untracked.exists())
        record.save()
        record.track()
        for warning in record.warnings:
            with suppress(FileExistsError):  # a job beside this one has said so
                untracked.touch(exist_ok=False)
                say(str(warning), "warning")
        summary, scores = record.summary, record.summary["metrics"]
        ranking = self.metrics[0] if self.metrics else _usual_metric(scores)
        score = None if summary["counts"]["series_incomplete"] else scores.get(ranking)
        return Outcome(
            name or job.method,
            _status(summary, ranking, record.resumed),
            str(folder),
            incomplete=bool(summary["failures"]),
            missing=[f"In {folder}: {failure}" for failure in record.failures],
            notes=job.dataset.panel.notes if job.dataset.own else (),
            error=None if score is None else as_error(ranking, score),
        )

    def _report(self, number: int, outcome: Outcome) -> None:
        self._leave(outcome, self._shared / f"{number}.json", number)
        say(f"[{len(self._ended())}/{self.total}] {outcome.job}: {outcome.status}")

    def _leave(self, outcome: Outcome, file: Path, number: int) -> None:
        """Write under another name first, so that no other job reads half a file."""
        draft = self._shared / f"{number}.draft"
        draft.write_text(json.dumps(vars(outcome)))
        draft.replace(file)


def _usual_metric(scores: Mapping[str, Any]) -> str:
    names = ("test_mape", "test_smape", "fit_mape", "fit_smape")
    return next(name for name in names if scores[name] is not None)


def _status(summary: dict[str, Any], ranking: str, resumed: bool) -> str:
    scores, failures = summary["metrics"], summary["failures"]
    name = _usual_metric(scores) if scores.get(ranking) is None else ranking
    status = f"{name} {metric(name, scores[name])}"
    if resumed:
        status += ", finished before"
    if failures:
        first = failures[0]
        status += f"; {len(failures):,} failed, first '{first['unique_id']}': {first['cause']}"
    return status


def _tuning_notes(values: Mapping[str, list[str]]) -> Iterator[str]:
    for key, taken in values.items():
        role, _, setting = key.partition(".")
        if role in ROLES and setting and taken[1:] and any(map(_NUMBER.match, taken)):
            listed = ",".join(taken) if len(taken) <= _MOST_LISTED else "..."
            yield (
                f"Picking the best {key} from this sweep uses the test points, which flatters it. "
                f"select.{key}=[{listed}] chooses inside the training data."
            )


def run_sweep(sweep: Sweep, showing: Showing) -> int:
    """Run the jobs, save and print their leaderboard, and give the exit status."""
    folder, source = sweep.folder, sweep.arguments.text("data.path")
    inputs = [Path(source)] if source and is_file(source) else []
    with staged(folder, showing.files, inputs) as draft:
        outcomes, due = sweep.run()
        done = [outcome for outcome in outcomes if outcome.folder]
        failed = [outcome for outcome in outcomes if not outcome.folder]
        if not done:
            say(f"All {due} jobs failed.", "error")
            return BAD_INPUT if all(outcome.refused for outcome in failed) else PARTLY_FAILED
        board = showing.board(entry_of_folder(Path(outcome.folder)) for outcome in done)
        board.notes += _tuning_notes(sweep.values)
        failures = [{"job": outcome.job, "cause": outcome.cause} for outcome in failed]
        extra = {"sweep": sweep.id, "out": str(folder), "failed_jobs": failures}
        command, refusal = without_password(sweep.arguments.command()), None
        try:
            text, missing = showing.write(board, draft, command, extra)
        except InputError as error:  # a mistyped series= must not cost the sweep its leaderboard
            text, missing = replace(showing, series=None).write(board, draft, command, extra)
            refusal = error
    if text or (folder / showing.workbook).exists():
        print(text or folder / showing.workbook, flush=True)
    for note in dict.fromkeys([note for each in done for note in each.notes] + board.notes):
        say(note, "note")
    errors = [f"{outcome.job}: {outcome.cause}" for outcome in failed]
    errors += [*(line for outcome in done for line in outcome.missing), *map(str, missing)]
    for line in errors:
        say(line, "error")
    shown = folder if missing else folder / PAGE
    say(f"Sweep {sweep.id}: {len(done)} of {due} jobs done. Open {shown}.")
    if refusal:
        say(f"{refusal} It was left out. To show one, run again with resume=true.", "error")
        return BAD_INPUT
    complete = len(done) == due and not any(outcome.incomplete for outcome in done)
    return DONE if complete and not errors else PARTLY_FAILED

"""Logs each job as an MLflow run, which counts as finished only once all of it is written."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._experiment.running.tasks import kept_losses
from greylab._experiment.tracking.store import DEFAULT_EXPERIMENT, Store
from greylab._version import FORMAT, SUMMARY_FILE

TAG = "greylab."
SWEEP_TAG = TAG + "sweep."  # followed by the sweep's id; a resumed run belongs to several
_CURVE_POINTS = 200


class Tracker:
    def __init__(self, uri: str | None, experiment: str | None) -> None:
        self.store = Store(uri)
        self.experiment_id = self.store.experiment_id(experiment or DEFAULT_EXPERIMENT)
        self._client = self.store.client

    def log(
        self,
        job: Job,
        result: Evaluation,
        files: Mapping[str, Path],
        sweep: str | None,
        began: float,
    ) -> str:
        """Write the run, and return its id."""
        from mlflow.entities import Dataset, DatasetInput, Metric, Param

        tags = {
            f"{TAG}format": str(FORMAT),
            f"{TAG}label": job.label,
            f"{TAG}data": job.dataset.name,
            f"{TAG}digest": job.dataset.digest,
            f"{TAG}split": job.split,
            f"{TAG}fingerprint": job.fingerprint,
            **({f"{TAG}name": job.name} if job.name else {}),
            **{f"version.{name}": version for name, version in job.versions.items()},
            **({SWEEP_TAG + sweep: "true"} if sweep else {}),
        }
        run = self._client.create_run(self.experiment_id, int(began * 1000), tags, job.title)
        run_id, now = run.info.run_id, int(time.time() * 1000)
        params = dict(
            flatten({"data": {"name": job.dataset.name, **job.data_settings}, **job.settings})
        )
        source = "local" if job.dataset.path else "code"
        data = Dataset(job.dataset.name[:500], job.dataset.digest, source, "{}")
        try:
            for name, file in files.items():  # first, since MLflow reads the whole run for them
                self._client.log_artifact(run_id, str(file), name.rpartition("/")[0] or None)
            self._client.log_batch(
                run_id,
                metrics=[Metric(name, value, now, step) for name, value, step in _metrics(result)],
                params=[Param(name, str(value)) for name, value in params.items()],
                synchronous=True,  # or it could count as finished before they are written
            )
            self._client.log_inputs(run_id, [DatasetInput(data)])
        except BaseException:
            with suppress(Exception):
                self._client.set_terminated(run_id, "FAILED")
            raise
        self._client.set_terminated(run_id, "FINISHED")
        return run_id

    def fetch_finished(self, job: Job, folder: Path, sweep: str | None) -> str | None:
        """Copy the files of a finished run of this job into the folder, and return its id."""
        query = f"tags.`{TAG}fingerprint` = '{job.fingerprint}' and attributes.status = 'FINISHED'"
        for run in self._client.search_runs([self.experiment_id], query):
            run_id = run.info.run_id
            names = [file.path for file in self._client.list_artifacts(run_id)]
            if SUMMARY_FILE in names:
                for name in names:
                    self._client.download_artifacts(run_id, name, str(folder))
                if sweep:
                    self._client.set_tag(run_id, SWEEP_TAG + sweep, "true", synchronous=True)
                return run_id
        return None


def flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Settings under dotted keys. A component's name goes under its role alone."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix.removesuffix(".") if key == "name" else prefix + key, value


def _metrics(result: Evaluation) -> Iterator[tuple[str, float, int]]:
    for name, value in (result.metrics | result.counts).items():
        if value is not None:
            yield name, value, 0
    for name, by_seed in result.by_seed.to_dict().items():
        for seed, value in by_seed.items():
            if not np.isnan(value):
                yield f"{name}_by_seed", value, seed
    # The first series, for the UI to overlay. Whole-number times serve as the steps.
    frame = result.forecast_of(result.per_series.index[0])
    if "scenario" in frame:  # the first of them
        frame = frame.drop_duplicates("ds")
    frame = frame.tail(_CURVE_POINTS)
    steps = frame["ds"] if frame["ds"].dtype.kind in "iu" else frame.index
    for name, column in (("actual", "y"), ("forecast", "yhat")):
        for step, value in zip(steps, frame[column], strict=True):
            if np.isfinite(value):
                yield name, value, int(step)
    for role, curve in result.convergence.items():
        for step, loss in kept_losses(curve).items():
            yield f"{role}_convergence", loss, step

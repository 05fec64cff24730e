"""Fitted models and results as figures, text and HTML, and results saved from Python."""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from greylab._errors import ForecastWarning, InputError, unknown
from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._experiment.running.runner import Runner
from greylab._numerics.arrays import Array
from greylab._numerics.metrics import Metric, naive_scale, score
from greylab._own_times import continued_index
from greylab._pipeline.pipeline import Model
from greylab._plain import plain
from greylab._record import OUTPUTS, Record, new_id
from greylab._remedies import Remedy
from greylab._report import run_tables
from greylab._report.outputs import as_table
from greylab._report.page import Picture, render_fragment
from greylab._report.series_view import SeriesView, views_of
from greylab._report.tables import Table, as_text, metric

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from greylab._report.charts.drawing import Chart

Folder = str | os.PathLike[str] | None


class Text(str):
    """Shows as itself at a prompt."""

    __repr__ = str.__str__


class Result(Evaluation):
    """The `Evaluation` that `greylab.evaluate` returns. It shows itself as HTML in a notebook."""

    spelling = "python"

    def __init__(self, job: Job, runner: Runner, own_metrics: dict[str, Metric]) -> None:
        super().__init__(runner, own_metrics)
        self._job = job

    def plot(self, series: Any = None) -> "Figure":
        """A matplotlib figure of the fit, test and future of one series, by default the first."""
        names = self.per_series["unique_id"]
        rows = names.index if series is None else names.index[names == series]
        if not len(rows):
            raise unknown("series", series, map(str, names[:200]))
        return _figure(*views_of(self, rows[:1]))

    def summary(self) -> str:
        """The text that the command line prints."""
        return Text(
            "\n".join([as_table(self._job, self), *(f"warning: {w}" for w in self.warnings)])
        )

    def save(self, folder: Folder = None) -> Path:
        """Write the output folder, by default a new one under `outputs`, and give its path.

        Data that came from memory is saved too, as `evaluated.parquet`, so that `config=` repeats
        the run.
        """
        return self._save(folder).folder

    def log(
        self, uri: str | None = None, experiment: str | None = None, folder: Folder = None
    ) -> str:
        """Save the output folder, and log it to MLflow as the command line does.

        Args:
            uri: The store or server, as `tracking.uri=`.
            experiment: MLflow's experiment, as `tracking.experiment=`.
            folder: As for `save`.

        Returns:
            The run's id.
        """
        record = self._save(
            folder, tracking={"name": "mlflow", "uri": uri, "experiment": experiment}
        )
        record.track()
        if record.run_id is None:
            raise InputError(record.warnings[0].message, Remedy("Check {}.", {"uri": ...}))
        return record.run_id

    def _save(self, folder: Folder, **config: Any) -> Record:
        path = OUTPUTS / new_id() if folder is None else Path(folder).expanduser()
        job = replace(self._job, config={**self._job.config, **config})
        record = Record(job, path, "", result=self)
        record.save()
        for failure in record.failures:
            warnings.warn(failure.sentence("python"), ForecastWarning, stacklevel=3)
        return record

    def _repr_html_(self) -> str:
        picture = _picture(*views_of(self, self.per_series.index[:1]))
        sections: list[Any] = [picture, *run_tables.run_tables(self)[1:2]]
        return render_fragment(self._job.title, sections, self.verdict, self.warnings)


def _figure(view: SeriesView) -> "Chart":
    from greylab._report.charts.one_series import fit_chart  # matplotlib takes a while to load

    return fit_chart(view)


def _picture(view: SeriesView) -> Picture:
    return Picture("", _figure(view).publish())


@dataclass(frozen=True)
class ModelView:
    """Shows a fitted model of one series as a figure, as text or as HTML."""

    title: str
    model: Model
    index: Any  # of the input, if it was a pandas Series
    diagnostics: dict[str, Any]
    notes: list[str]
    actual: Array | None = None  # the values as given, if some are excluded

    def plot(self, future: pd.DataFrame | None) -> "Figure":
        return _figure(SeriesView(self._rows(future)))

    def summary(self) -> str:
        return Text("\n\n".join([self.title, *map(as_text, self._tables()), *self.notes]))

    def html(self) -> str:
        sections: list[Any] = [_picture(SeriesView(self._rows(None))), *self._tables()]
        return render_fragment(self.title, sections, warnings=self.notes)

    def _rows(self, future: pd.DataFrame | None) -> pd.DataFrame:
        series = self.model.series
        frame = pd.DataFrame({"split": "fit", "y": series.y, "yhat": self.model.shown_fit()})
        if future is not None:
            frame = pd.concat([frame, future.assign(split="future")], ignore_index=True)
        if self.actual is not None:
            frame.loc[: series.n - 1, "y"] = self.actual
            frame["excluded"] = np.pad(~series.observed, (0, len(frame) - series.n))
        times = continued_index(self.index, series, len(frame) - series.n)
        return frame.assign(ds=times, unique_id=self.title)

    def _tables(self) -> list[Table]:
        model, y, real = self.model, self.model.y, self.model.series.observed
        scale, real = naive_scale(y, ~real), real & (np.arange(len(y)) >= model.unfitted)
        scores = score(y, model.fitted, scale, real)
        rows = [[run_tables.metric_name(k), metric(k, float(v))] for k, v in scores.items()]
        errors = f"Errors of the fit to {real.sum():,} points, which say little of forecasts"
        tables = [
            run_tables.params_table("Parameters", plain(model.params)),
            run_tables.equation_table("Equation", model.equation),
            Table(errors, ["", ""], rows),
            run_tables.checks_table(self.diagnostics),
        ]
        return [table for table in tables if table.rows]

"""Forecasters and results as data frames, figures, text and HTML, and results saved from Python."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from greylab._data import read_frame
from greylab._errors import ForecastWarning, InputError, unknown
from greylab._experiment.job import Job
from greylab._experiment.results.evaluation import Evaluation
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.runner import Runner
from greylab._numerics.metrics import naive_scale, score
from greylab._pipeline.compose import label, shortened
from greylab._pipeline.forecaster import Forecaster
from greylab._record import OUTPUTS, Record, new_id
from greylab._remedies import Remedy
from greylab._report import run_tables
from greylab._report.outputs import as_table
from greylab._report.page import Picture, render_fragment
from greylab._report.tables import Table, as_text, metric

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from greylab._report.charts.drawing import Chart

Levels = float | Sequence[float] | None
Folder = str | os.PathLike[str] | None


class Text(str):
    """Shows as itself at a prompt."""

    __repr__ = str.__str__


class Result(Evaluation):
    """What `greylab.evaluate` returns. Its attributes are those of `Evaluation`."""

    spelling = "python"

    def __init__(self, job: Job, runner: Runner) -> None:
        super().__init__(runner)
        self._job = job

    def plot(self, series: Any = None) -> "Figure":
        """The history, fit, test and future of one series, by default the first."""
        names = self.series["unique_id"]
        rows = names.index if series is None else names.index[names == series]
        if not len(rows):
            raise unknown("series", series, map(str, names[:200]))
        return _figure(self.forecast_of(rows[0]))

    def summary(self) -> str:
        """What the command line prints."""
        return Text(
            "\n".join([as_table(self._job, self), *(f"warning: {w}" for w in self.warnings)])
        )

    def save(self, folder: Folder = None) -> Path:
        """Write the output folder, by default a new one under `outputs`."""
        return self._save(folder).folder

    def log(
        self, uri: str | None = None, experiment: str | None = None, folder: Folder = None
    ) -> str:
        """Save the output folder, log it to MLflow, and give the run's id."""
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
        picture = _picture(self.forecast_of(self.series.index[0]))
        sections: list[Any] = [picture, *run_tables.run_tables(self)[1:2]]
        return render_fragment(self._job.title, sections, self.verdict, self.warnings)


def forecast_frame(model: Forecaster, h: int, level: Levels, X: Any, times: Any) -> pd.DataFrame:
    columns = {"yhat": model.predict(h, X, times=times)}
    for each in Plan(level=level).levels:
        bounds = model.predict_interval(h, each, X, times=times)
        columns |= {f"lo-{each:g}": bounds[0], f"hi-{each:g}": bounds[1]}
    index = _times(model, h)[-h:] if times is None else pd.Index(times)[:h]
    return pd.DataFrame(columns, index)


def _times(model: Forecaster, h: int) -> pd.Index:
    """The input's index, continued over the points added since and h more."""
    index, series = model._index, model._model.series
    if series.times is not None:
        times = series.times_through(h)
        if index.dtype.kind in "iuf":
            return pd.Index(times, name=index.name)
        first = (
            index.to_timestamp()[0] if isinstance(index, pd.PeriodIndex) else pd.Timestamp(index[0])
        )
        return (first + pd.to_timedelta(times - times[0], "D").round("ms")).rename(index.name)
    positions = np.arange(series.n + h)
    if index is None:
        return pd.RangeIndex(len(positions))
    try:
        timeline = read_frame(pd.DataFrame({"ds": index.to_flat_index(), "y": 0.0})).timeline
    except InputError:  # labels that are no even times cannot be continued
        return pd.RangeIndex(len(positions))
    return pd.Index(timeline.labels(0 * positions, positions), name=index.name)


def forecaster_plot(model: Forecaster, h: int, level: Levels, X: Any) -> "Figure":
    return _figure(_rows_of(model, h, level, X))


def _rows_of(model: Forecaster, h: int = 0, level: Levels = None, X: Any = None) -> pd.DataFrame:
    past = pd.DataFrame({"split": "fit", "y": model._model.y, "yhat": model.fitted_})
    future = [forecast_frame(model, h, level, X, None).assign(split="future")] if h else []
    frame = pd.concat([past, *future], ignore_index=True)
    return frame.assign(ds=_times(model, h), unique_id=_title(model))


def _figure(frame: pd.DataFrame) -> "Chart":
    from greylab._report.charts.one_series import fit_chart  # matplotlib takes a while to load

    return fit_chart(frame)


def _picture(frame: pd.DataFrame) -> Picture:
    return Picture("", _figure(frame).publish())


def forecaster_summary(model: Forecaster) -> str:
    return Text("\n\n".join([_title(model), *map(as_text, _tables(model)), *model.notes_]))


def forecaster_html(model: Forecaster) -> str:
    if not hasattr(model, "fitted_"):
        return render_fragment(f"{_title(model)}, not fitted", [])
    picture = _picture(_rows_of(model))
    return render_fragment(_title(model), [picture, *_tables(model)], warnings=model.notes_)


def _title(model: Forecaster) -> str:
    return shortened(label(model._pipeline))


def _tables(model: Forecaster) -> list[Table]:
    y = model._model.y
    scores = score(y, model.fitted_, naive_scale(y), None)
    rows = [
        [run_tables.metric_name(name), metric(name, float(value))] for name, value in scores.items()
    ]
    tables = [
        run_tables.params_table("Parameters", model.params_),
        run_tables.equation_table("Equation", model._model.equation),
        Table(
            f"Errors of the fit to {len(y):,} points, which say little of forecasts", ["", ""], rows
        ),
        run_tables.checks_table(model.diagnostics_),
    ]
    return [table for table in tables if table.rows]

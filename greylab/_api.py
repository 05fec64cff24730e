"""Many series at once, from data frames and files."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from greylab._data import Panel, ReadOptions, read_file, read_frame, read_values
from greylab._data.datasets import Dataset, load_built_in
from greylab._data.read import explain_file
from greylab._data.roles import names
from greylab._errors import (
    ForecastWarning,
    InputError,
    require_known,
    spelled_for_python,
    summarize,
    unknown,
)
from greylab._experiment.results.forecast_table import ForecastTable
from greylab._experiment.results.own_metrics import own_metrics
from greylab._experiment.results.rollup import Rollup
from greylab._experiment.results.scenarios import stacked
from greylab._experiment.results.sentences import failures, sentences
from greylab._experiment.running.engines import Engine
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.runner import Runner
from greylab._experiment.running.totals import prepared
from greylab._findings import Finding
from greylab._limits import MAX_HORIZON
from greylab._numerics import diagnostics
from greylab._pipeline.compose import compose
from greylab._pipeline.conf import read_option
from greylab._pipeline.registry import DEFAULT, Choice
from greylab._pipeline.settings import checked
from greylab._plain import plain
from greylab._user_arrays import as_pandas, as_values

if TYPE_CHECKING:
    from greylab._notebook import Result

# Notes that Python's user would not look for, and must not miss.
_LOUD_NOTES = (
    "drivers-unused",
    "drivers-forecast",
    "horizon-unused",
    "sum-left-out",
    "share-not-summed",
)

Data: TypeAlias = pd.DataFrame | pd.Series | Sequence[float] | str | os.PathLike[str]


@spelled_for_python()
def forecast(
    df: Data,
    h: int | None = None,
    model: str = "gm",
    *,
    base: Choice | None = None,
    residual: Choice | None = None,
    corrector: Choice | None = None,
    optimizer: Choice | None = None,
    select: Mapping[str, Any] | None = None,
    until: Any = None,
    rollup: Any = None,
    floor: Any = None,
    cap: Any = None,
    totals: bool | Literal["own"] = False,
    level: float | Sequence[float] | None = None,
    future_drivers: Any = "given",
    seed: int = 0,
    seeds: int = 10,
    jobs: int | None = None,
    engine: Any = "local",
    address: str | None = None,
    progress: bool = True,
    **columns: Any,
) -> pd.DataFrame:
    """Forecast each series of a table.

    A series that fails is left out with a `ForecastWarning`, and the others finish. The arguments
    not listed here are those of `evaluate`.

    Args:
        h: How many steps. By default, the number of closing rows with drivers and no value.
        until: The last time to forecast, in place of `h`.
        rollup: `"year"`, `"quarter"` or `"month"`: the rows are then the sums over each.

    Returns:
        The columns `unique_id`, `ds`, `yhat` (the median over seeds) and, for each level, bounds
            such as `lo-80` and `hi-80`. Its `attrs` has `failures` (the causes), `notes` (what was
            read and done) and `findings` (all of it as data).
    """
    panel = _read(df, columns)
    if until is None:
        h = checked("h", panel.ahead if h is None and panel.ahead else h, int, 1, MAX_HORIZON)
    pipeline = compose(model, base, residual, corrector, optimizer, select)
    plan = Plan(
        test=0,
        fitted=False,
        horizon=h or 0,
        until=until,
        rollup=rollup,
        floor=floor,
        cap=cap,
        totals=totals,
        level=level,
        seed=seed,
        seeds=seeds,
        future_drivers=future_drivers,
    )
    panel, plan = prepared(panel, plan)
    workers = Engine(engine=engine, jobs=jobs, address=address)
    runner = Runner(pipeline, plan, panel, workers, progress)
    if runners := runner.by_scenario():
        frame = stacked({name: _future(each) for name, each in runners.items()})
        frame = frame.reset_index(drop=True)
        for name in list(runners)[1:]:
            runner.log.add_scenario(name, runners[name].log)
    else:
        frame = _future(runner)
    findings = [*panel.findings, *runner.log.findings()]
    _warn(findings, len(panel))
    frame.attrs["failures"] = [failure._asdict() for failure in failures(findings, "python")]
    frame.attrs["notes"] = sentences(findings, "note", len(panel), "python")
    frame.attrs["findings"] = [finding.as_dict("python") for finding in findings]
    return frame


@spelled_for_python()
def evaluate(
    df: Data,
    test: int | None = None,
    model: str = "gm",
    *,
    base: Choice | None = None,
    residual: Choice | None = None,
    corrector: Choice | None = None,
    optimizer: Choice | None = None,
    select: Mapping[str, Any] | None = None,
    metrics: Mapping[str, Callable[..., Any]] | None = None,
    protocol: Any = "holdout",
    window: int | None = None,
    step: int = 1,
    horizon: int | None = None,
    until: Any = None,
    rollup: Any = None,
    floor: Any = None,
    cap: Any = None,
    totals: bool | Literal["own"] = False,
    level: float | Sequence[float] | None = None,
    future_drivers: Any = "given",
    seed: int = 0,
    seeds: int = 10,
    jobs: int | None = None,
    engine: Any = "local",
    address: str | None = None,
    progress: bool = True,
    **columns: Any,
) -> "Result":
    """Score a model on the last points of each series, as the command line does.

    A series that fails is left out with a `ForecastWarning`, and the others finish.

    Args:
        df: A data frame in any of the reader's layouts, a pandas Series, a list, or the path of a
            file. Tables of polars and pyarrow do as well. Series may differ in length.
        test: Points held out of each series. By default a fifth; 0 skips the test.
        model: A preset, which picks the base, the residual model and the corrector, or any base.
        base: The model of the series, in place of the preset's: a name, a component object, or a
            mapping of settings, with `name` if the component changes too.
        residual: The model of the residuals' size, given like `base`.
        corrector: What turns residuals into corrections, given like `base`.
        optimizer: What trains all that is trainable, given like `base`.
        select: Values to choose among inside the training data, as `{"base.window": [4, 6]}`.
        metrics: Further scores by name, each a function of `(actual, forecast, history)` for one
            series and seed.
        protocol: `"holdout"` fits once, `"rolling"` refits for each test point, and `"online"`
            predicts a point, sees it and updates.
        window: For `"rolling"`, the points in each fit. By default, all so far.
        step: For `"rolling"`, how many steps ahead each test point is forecast.
        horizon: Steps to forecast past the end, after a refit on all the data. By default, the
            number of closing rows with drivers and no value.
        until: The last time to forecast, such as `2030` or `"2027-06"`, in place of `horizon`.
        rollup: `"year"`, `"quarter"` or `"month"`: adds sums over each, with their intervals.
        floor: No forecast or bound falls below it. `"auto"` is 0 for a share.
        cap: No forecast or bound rises above it. `"auto"` is 100 % for a share.
        totals: `True` adds a total for each group of the ids, and makes all forecasts add up.
            `"own"` does so for the data's own totals only.
        level: One or more levels of prediction intervals, in per cent.
        future_drivers: Whether a test takes the drivers' later values as `"given"`, or has them
            `"forecast"`.
        seed: The first seed.
        seeds: How many seeds. A deterministic model runs once.
        jobs: How many workers; -1 is one for each core.
        engine: `"local"` or `"dask"`. A script that starts its own Dask cluster needs the usual
            `if __name__ == "__main__":`.
        address: A Dask scheduler, for `engine="dask"`.
        progress: `False` shows no progress on standard error.
        **columns: Any of the reader's `data.*` settings, without the prefix: `value`, `time`,
            `id`, `series`, `start`, `end`, `frequency`, `sheet`, `missing`, `decimal`, `dayfirst`,
            `period`, `drivers`, `exclude`, `uneven`, `future_times` and the rest.

    Returns:
        An `Evaluation`, which can also plot, summarise, save and log itself.
    """
    from greylab._experiment.job import Job
    from greylab._notebook import Result

    panel = _read(df, columns)
    plan = Plan(
        protocol=protocol,
        window=window,
        step=step,
        test=test,
        horizon=panel.ahead if horizon is None and until is None else horizon or 0,
        until=until,
        rollup=rollup,
        floor=floor,
        cap=cap,
        future_drivers=future_drivers,
        totals=totals,
        level=level,
        seed=seed,
        seeds=seeds,
    )
    panel, plan = prepared(panel, plan)
    pipeline = compose(model, base, residual, corrector, optimizer, select)
    workers = Engine(engine=engine, jobs=jobs, address=address)
    runner = Runner(pipeline, plan, panel, workers, progress)
    path = Path(df).expanduser() if isinstance(df, str | os.PathLike) else None
    source = {
        "path": path,
        "values": None,
        "in_memory": path is None,
        "future_drivers": future_drivers,
    }
    config = {
        "data": plain(asdict(ReadOptions(**columns))) | source,
        "optimizer": {"name": DEFAULT},  # the components hold theirs
        "tracking": {"name": "none", "uri": None, "experiment": None},
        "data_dir": None,
        "handout": False,
        "resume": False,
    }
    name = path.name if path else str(panel.ids[0]) if len(panel) == 1 else "a data frame"
    job = Job(config, pipeline, Dataset(name, panel, path), plan, workers)
    evaluation = Result(job, runner, own_metrics(metrics))
    _warn([*panel.findings, *runner.log.findings()], len(panel))
    return evaluation


def read(path: str | os.PathLike[str], **columns: Any) -> pd.DataFrame:
    """Read a file as `greylab FILE` would, without fitting.

    Args:
        path: Delimited text, a workbook or Parquet.
        **columns: The reader's settings, such as `sheet`, `range` or `sum`.

    Returns:
        The columns `unique_id`, `ds`, `y` and any drivers. In its `attrs`, `cells` has the ranges
            that gave the times, names and values, and `numbers` counts the sheet's numbers by what
            became of them. `notes`, `failures` and `findings` are as for `forecast`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a file, not a {type(path).__name__}.")
    with spelled_for_python():
        panel, cells, numbers = explain_file(path, _options({"value": "all"} | columns))
    findings = list(panel.findings)
    _warn(findings, len(panel))
    frame = panel.frame()
    frame.attrs = {
        "cells": cells,
        "numbers": numbers,
        "notes": sentences(findings, "note", len(panel), "python"),
        "failures": [failure._asdict() for failure in failures(findings, "python")],
        "findings": [finding.as_dict("python") for finding in findings],
    }
    return frame


def load_data(name: str, data_dir: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Load a built-in data set.

    Args:
        name: One of those that `greylab list data` shows.
        data_dir: The folder with the data sets that greylab may not ship.

    Returns:
        The columns `unique_id`, `ds`, `y` and any drivers. Its `attrs` has `source` and `test`.
    """
    entry = read_option("data", checked("name", name, str))["dataset"]
    folder = None if data_dir is None else os.fspath(data_dir)
    frame = load_built_in(name, entry, folder, ReadOptions()).panel.frame()
    frame.attrs = {key: entry[key] for key in ("source", "test")}
    return frame


def relational_grades(
    df: pd.DataFrame,
    reference: Any,
    candidates: Sequence[Any] | None = None,
    *,
    rho: float = 0.5,
    scaling: Any = "mean",
) -> pd.Series:
    """Rank columns by Deng's grey relational grade to a reference column.

    Args:
        df: A column for each series.
        reference: The name of the column to compare with.
        candidates: The columns to grade. By default the other columns of numbers, but for a time.
        rho: The distinguishing coefficient, from 0.001 to 1.
        scaling: Divides each column by its `"mean"` size or its `"initial"` value, or is `"none"`.

    Returns:
        Each candidate's grade, highest first.
    """
    rho = checked("rho", rho, float, 0.001, 1)
    checked("scaling", scaling, Literal["mean", "initial", "none"])
    df = as_pandas(df)
    if not isinstance(df, pd.DataFrame) or not df.columns.is_unique:
        raise InputError("Give a data frame with one column, of its own name, for each series.")
    if candidates is None:
        numbers = df.select_dtypes(["number", "bool"])
        candidates = [
            name for name in numbers if name != reference and names.key(name) not in names.TIME
        ]
    columns = [reference, *([candidates] if isinstance(candidates, str) else candidates)]
    for name in columns:
        if name not in df:
            raise unknown("column", name, map(str, df))
    table = np.array([as_values(df[name].to_numpy(), f"the column {name!r}") for name in columns])
    if min(table.shape) < 2:
        raise InputError("Relational grades need two rows, and a column beside the reference.")
    scales = {"mean": np.abs(table).mean(axis=1), "initial": table[:, 0], "none": np.ones(1)}[
        scaling
    ]
    if not scales.all():
        name = columns[np.argmin(scales != 0)]
        raise InputError(f"The column {name!r} has a scale of 0. Leave it out, or change scaling=.")
    table /= scales[:, None]
    grades = diagnostics.relational_grades(table[0], table[1:], rho)
    return pd.Series(grades, columns[1:], name="grade").sort_values(ascending=False, kind="stable")


def _future(runner: Runner) -> pd.DataFrame:
    """The forecasts of a run, or their sums if its plan asks for those."""
    forecasts = ForecastTable.empty(runner, future_only=True)
    sums = Rollup(runner.panel, runner.plan)
    for outcome in runner:
        forecasts.add(outcome)
        runner.log.flag(
            outcome.block.rows, sums.add(outcome.block, outcome.predicted, outcome.bounds)
        )
    frame = sums.frame()
    return forecasts.frame(np.flatnonzero(runner.finished)) if frame is None else frame


def _options(settings: dict[str, Any]) -> ReadOptions:
    require_known("argument", settings, [field.name for field in fields(ReadOptions)])
    return ReadOptions(**settings)


def _read(data: Any, settings: dict[str, Any]) -> Panel:
    data = as_pandas(data)
    if isinstance(data, Mapping) or (
        getattr(data, "ndim", 1) > 1 and not isinstance(data, pd.DataFrame)
    ):
        raise InputError("Give many series as a data frame with the columns unique_id, ds and y.")
    with spelled_for_python():
        reader: Any = read_frame if isinstance(data, pd.DataFrame | pd.Series) else read_values
        reader = read_file if isinstance(data, str | os.PathLike) else reader
        panel: Panel = reader(data, _options(settings))
    for finding in panel.findings:
        if finding.severity == "note" and finding.remedy:  # a guess, and how to overrule it
            warnings.warn(finding.sentence("python"), ForecastWarning, stacklevel=4)
    return panel


def _warn(findings: list[Finding], total: int) -> None:
    loud = [finding for finding in findings if finding.code in _LOUD_NOTES]
    for message in (
        *summarize(failures(findings, "python"), most=5),
        *sentences(findings, "warning", total, "python"),
        *sentences(loud, "note", total, "python"),
    ):
        warnings.warn(message, ForecastWarning, stacklevel=4)

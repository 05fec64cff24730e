"""Cuts the work into tasks, each some series of one shape and some seeds, and runs one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from greylab._data import Panel
from greylab._errors import InputError, UnavailableError, describe
from greylab._experiment.running.groups import groups
from greylab._experiment.running.outlook import Outlook, driver_effects
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.protocols import Protocol
from greylab._findings import Finding
from greylab._numerics.arrays import Array, Flags
from greylab._numerics.fit import Fit
from greylab._numerics.series import Series
from greylab._pipeline.compose import better_model
from greylab._pipeline.pipeline import LARGEST_RESULT, Model, Pipeline, not_finite
from greylab._pipeline.selection import written_value
from greylab._pipeline.settings import is_list

_BATCH_VALUES = 60_000  # a batch's arrays stay in the processor's cache
_WANTED_TASKS, _MOST_FITS = 16, 200
_KEPT_STEPS = 200  # of a loss curve


@dataclass(frozen=True)
class Block:
    """Series of one length, period and future of their drivers."""

    rows: NDArray[np.int64]  # which of the panel's
    series: Series  # a batch (m, n)
    test: int


class Task(NamedTuple):
    pipeline: Pipeline
    plan: Plan
    block: Block
    seeds: range
    base_fits: (
        dict[Any, Fit] | None
    )  # of a lone series or group, for its tasks in one process to share


class Learned(NamedTuple):
    """What one seed learned of one series, or of one group."""

    params: dict[str, Any]  # from the training data
    future_params: dict[str, Any]  # from all the data
    convergence: dict[str, Array]
    equation: str  # of the last fit


@dataclass
class Predictions:
    """What a task gives. Where a series or a seed broke down, its values are NaN."""

    predicted: Array  # (seeds, m, n + horizon)
    bounds: Array  # (seeds, levels, 2, m, test + horizon)
    earlier: Array  # (origins, m, test), of the first seed
    outlook: Outlook
    unfitted: NDArray[np.int64]  # (seeds, m): the first points that delayed drivers leave no fit
    numbers: dict[str, Array] = field(default_factory=dict)  # the first seed's scalar parameters
    example: Learned | None = None  # of the first series, with the first seed that worked
    losses: list[tuple[str, int, int, float]] = field(default_factory=list)  # role, seed, step
    notes: list[Finding] = field(default_factory=list)
    doubts: dict[Finding, Flags] = field(default_factory=dict)  # the first seed's, by series
    failures: dict[int, dict[int, Finding]] = field(default_factory=dict)  # by row, then seed

    @staticmethod
    def joined(parts: Sequence["Predictions"]) -> "Predictions":
        """The results of one block's tasks, which differ in their seeds, as one."""
        if len(parts) == 1:
            return parts[0]
        failures: dict[int, dict[int, Finding]] = {}
        for part in parts:
            for row, by_seed in part.failures.items():
                failures.setdefault(row, {}).update(by_seed)
        paths = np.concatenate([part.outlook.paths for part in parts])
        return replace(
            parts[0],
            outlook=parts[0].outlook._replace(paths=paths),
            predicted=np.concatenate([part.predicted for part in parts]),
            bounds=np.concatenate([part.bounds for part in parts]),
            unfitted=np.concatenate([part.unfitted for part in parts]),
            example=next((part.example for part in parts if part.example), None),
            losses=[loss for part in parts for loss in part.losses],
            notes=[note for part in parts for note in part.notes],
            failures=failures,
        )


def make_tasks(
    pipeline: Pipeline, plan: Plan, panel: Panel, rows: NDArray[np.int64], seeds: range
) -> Iterator[Task]:
    """The tasks of a block follow each other. The cut does not depend on the workers."""
    fits = min(max(len(rows) * len(seeds) // _WANTED_TASKS, 1), _MOST_FITS)
    lengths = panel.lengths
    for alike in groups(panel, rows).values() if pipeline.joint else panel.alike(rows):
        n = lengths[alike[0]]
        values = max(n, plan.horizon * (1 + len(plan.levels)))
        size = max(_BATCH_VALUES // values if pipeline.batched else fits // len(seeds), 1)
        if pipeline.joint:
            size = len(alike)
        for first in range(0, len(alike), size):
            chosen = alike[first : first + size]
            block = Block(chosen, panel.batch(chosen), int(plan.held_out(n)))
            shared: dict[Any, Fit] | None = {} if len(chosen) == 1 or pipeline.joint else None
            for start in range(0, len(seeds), fits):
                yield Task(pipeline, plan, block, seeds[start : start + fits], shared)


def run_task(task: Task) -> Predictions:
    pipeline, plan, block, seeds, base_fits = task
    series, (m, n) = block.series, block.series.y.shape
    judged = plan.judged_span(n, block.test)
    result = Predictions(
        np.full((len(seeds), m, n + plan.horizon), np.nan),
        np.full((len(seeds), len(plan.levels), 2, m, block.test + plan.horizon), np.nan),
        np.full((len(plan.earlier_origins(n, block.test, series.period)), m, block.test), np.nan),
        Outlook.empty(len(seeds), series, judged.stop - judged.start),
        np.zeros((len(seeds), m), int),
    )
    if not pipeline.takes_drivers:
        series = replace(series, drivers=None, driver_names=(), drivers_filled=None)
    # An interpolated value has the series refitted at each origin, so the others go without it.
    whole = series if series.excludes else replace(series, filled=None)
    gaps: Any = (whole.observed & ~series.observed).any(axis=1)
    alone: Any = gaps | (m == 1 or not pipeline.batched)
    with np.errstate(all="ignore"):
        if not alone.all():
            rows = np.flatnonzero(~alone) if alone.any() else slice(None)
            try:
                _attempt(task, result, rows, seeds[0], Protocol(pipeline, plan, whole.rows(rows)))
            except Exception:  # one at a time, to learn which series it was
                alone[:] = True
        for row in [slice(None)] if pipeline.joint else np.flatnonzero(alone).tolist():
            one = (series if gaps[row].any() else whole).rows(row)
            protocol = Protocol(pipeline, plan, one, base_fits)
            for seed in seeds:
                try:
                    _attempt(task, result, row, seed, protocol)
                except UnavailableError:
                    raise
                except Exception as error:
                    result.predicted[seeds.index(seed), row] = np.nan
                    for each in np.atleast_1d(np.arange(m)[row]).tolist():
                        result.failures.setdefault(each, {})[seed] = _failure(error)
    _drop_overflows(task, result)
    result.predicted[..., :n][np.arange(n) < result.unfitted[..., None]] = np.nan
    return result


def _attempt(task: Task, result: Predictions, rows: Any, seed: int, protocol: Protocol) -> None:
    pipeline, plan, block, seeds, _ = task
    single = isinstance(rows, int) or pipeline.joint  # one fit, which cannot be tried in parts
    places = np.arange(len(block.rows))[rows]
    predicted, bounds, trained, final = protocol.run(block.test, seed)
    result.predicted[seeds.index(seed)][rows] = predicted
    result.bounds[seeds.index(seed)][:, :, rows] = bounds
    for own, member in trained.members:
        if member.unfitted:  # counted from the start of its window
            first = block.series.n - block.test - member.series.n
            result.unfitted[seeds.index(seed), places[own]] = first + member.unfitted
    for _, member in (*trained.members, *final.members):
        result.notes += member.all_notes
    if result.example is None and single:
        curves = {
            k: fit.convergence for k, fit in trained.parts.items() if fit.convergence is not None
        }
        result.example = Learned(
            trained.params, {} if final is trained else final.params, curves, final.equation
        )
    if task.base_fits is not None:  # a lone series or group
        for role, fit in trained.parts.items():
            if fit.convergence is not None:
                result.losses += [(role, seed, *at) for at in kept_losses(fit.convergence).items()]
    if plan.fitted:
        try:
            _look_ahead(task, result.outlook, rows, protocol, final)
        except Exception:  # a breakdown here must not cost the series its forecast
            if not single:
                raise
    if seed == plan.seed:
        result.earlier[:, rows] = protocol.earlier(block.test).clip(-LARGEST_RESULT, LARGEST_RESULT)
        _keep_parameters(result, places, trained, final)


def _keep_parameters(result: Predictions, rows: Any, trained: Model, final: Model) -> None:
    """Keep each series' choices, scalar parameters and doubts."""
    m = result.predicted.shape[1]
    for prefix, model in (("", trained), ("future.", final))[: 1 + (final is not trained)]:
        for own, member in model.members:
            for name, value in (member.selected or {}).items():
                if "[" not in name:
                    result.numbers.setdefault(prefix + name, np.full(m, None))[rows[own]] = (
                        written_value(value)
                        if is_list(value) or isinstance(value, Mapping)
                        else value
                    )
            for text, flags in member.doubts().items():
                result.doubts.setdefault(text, np.zeros(m, bool))[rows[own]] |= flags
    for own, member in trained.members:
        for name, value in member.params.items():
            is_choice = name in (member.selected or {}) and "[" not in name
            if np.shape(value) == member.y.shape[:-1] and not (is_choice or isinstance(value, str)):
                result.numbers.setdefault(name, np.full(m, np.nan))[rows[own]] = value


def kept_losses(curve: Array) -> dict[int, float]:
    """The finite losses of a curve by step; of a long curve, at evenly spread steps."""
    steps = np.linspace(0, len(curve) - 1, min(len(curve), _KEPT_STEPS)).round().astype(int)
    return {step: float(curve[step]) for step in steps.tolist() if np.isfinite(curve[step])}


def _look_ahead(task: Task, outlook: Outlook, rows: Any, protocol: Protocol, model: Model) -> None:
    span = task.plan.judged_span(task.block.series.n, task.block.test)
    if model.seed == task.plan.seed:
        outlook.expected_error[rows] = protocol.expected_error(model, span)
        if model.series.drivers is not None:
            h = span.stop - span.start
            effects = model.gather(lambda _, member: np.array(driver_effects(member, h)))
            outlook.driver_steps[rows], outlook.driver_effects[rows] = effects
    outlook.paths[task.seeds.index(model.seed)][rows] = model.predict(outlook.paths.shape[-1])


def _drop_overflows(task: Task, result: Predictions) -> None:
    first = task.plan.fit_span(task.block.series.n, task.block.test).start
    expected = result.predicted[..., first:]
    if np.abs(expected).max() <= LARGEST_RESULT and np.isfinite(result.bounds).all():
        return
    sound = (np.abs(expected) <= LARGEST_RESULT).all(axis=-1)
    sound &= np.isfinite(result.bounds).all(axis=(1, 2, 4))
    for turn, row in np.argwhere(~sound).tolist():
        result.predicted[turn, row] = result.bounds[turn, :, :, row] = np.nan
        overflow = not_finite(better_model(task.pipeline, task.block.series.times is not None))
        result.failures.setdefault(row, {}).setdefault(task.seeds[turn], overflow)


def _failure(error: Exception) -> Finding:
    if isinstance(error, InputError):
        return Finding("refused", "failure", error.message, error.remedy)
    return Finding("breakdown", "failure", describe(error))

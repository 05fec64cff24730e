"""Cuts the work into tasks, each some series of one shape and some seeds, and runs one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from greylab._data import Panel
from greylab._errors import InputError, UnavailableError, describe
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.protocols import Protocol
from greylab._numerics.arrays import Array, Flags
from greylab._numerics.fit import Fit
from greylab._numerics.series import Series
from greylab._pipeline.pipeline import LARGEST_RESULT, NOT_FINITE, Pipeline
from greylab._pipeline.selection import written_value
from greylab._pipeline.settings import is_list

_BATCH_VALUES = 60_000  # a batch's arrays stay in the processor's cache
_WANTED_TASKS, _MOST_FITS = 16, 200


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
    base_fits: dict[Any, Fit] | None  # of a lone series, for its tasks in one process to share


class Breakdown(NamedTuple):
    row: int  # in the block
    seed: int
    cause: str
    refused: bool  # the series or the settings are at fault, not the component


class Learned(NamedTuple):
    """What one seed learned of one series."""

    params: dict[str, Any]  # from the training data
    future_params: dict[str, Any]  # from all the data
    convergence: dict[str, Array]
    equation: str  # of the last fit


@dataclass
class Predictions:
    """What a task gives. Where a series or a seed broke down, its values are NaN."""

    predicted: Array  # (seeds, m, n + horizon)
    bounds: Array  # (seeds, levels, 2, m, test + horizon)
    earlier: Array = field(default_factory=lambda: np.empty(0))  # (origins, m, test), first seed
    numbers: dict[str, Array] = field(default_factory=dict)  # the first seed's scalar parameters
    example: Learned | None = None  # of the first series, with the first seed that worked
    notes: set[str] = field(default_factory=set)
    doubts: dict[str, Flags] = field(default_factory=dict)  # warnings, and their series
    breakdowns: list[Breakdown] = field(default_factory=list)


def make_tasks(
    pipeline: Pipeline, plan: Plan, panel: Panel, rows: NDArray[np.int64], seeds: range
) -> Iterator[Task]:
    """The tasks of a block follow each other. The cut does not depend on the workers."""
    fits = min(max(len(rows) * len(seeds) // _WANTED_TASKS, 1), _MOST_FITS)
    lengths = panel.lengths
    for alike in panel.alike(rows):
        n = lengths[alike[0]]
        values = max(n, plan.horizon * (1 + len(plan.levels)))
        size = max(_BATCH_VALUES // values if pipeline.batched else fits // len(seeds), 1)
        for first in range(0, len(alike), size):
            chosen = alike[first : first + size]
            block = Block(chosen, panel.batch(chosen), int(plan.held_out(n)))
            shared: dict[Any, Fit] | None = {} if len(chosen) == 1 else None
            for start in range(0, len(seeds), fits):
                yield Task(pipeline, plan, block, seeds[start : start + fits], shared)


def run_task(task: Task) -> Predictions:
    pipeline, plan, block, seeds, base_fits = task
    series, (m, n) = block.series, block.series.y.shape
    result = Predictions(
        np.full((len(seeds), m, n + plan.horizon), np.nan),
        np.full((len(seeds), len(plan.levels), 2, m, block.test + plan.horizon), np.nan),
        np.full((len(plan.earlier_origins(n, block.test, series.period)), m, block.test), np.nan),
    )
    if not pipeline.takes_drivers:
        series = replace(series, drivers=None, driver_names=(), drivers_filled=None)
    # An interpolated value has the series refitted at each origin, so the others go without it.
    gaps: Any = np.zeros(m, bool) if series.filled is None else series.filled.any(axis=1)
    whole = replace(series, filled=None)
    alone: Any = gaps | (m == 1 or not pipeline.batched)
    with np.errstate(all="ignore"):
        if not alone.all():
            rows = np.flatnonzero(~alone) if alone.any() else slice(None)
            try:
                _attempt(task, result, rows, seeds[0], Protocol(pipeline, plan, whole.rows(rows)))
            except Exception:  # one at a time, to learn which series it was
                alone[:] = True
        for row in np.flatnonzero(alone).tolist():
            one = (series if gaps[row] else whole).rows(row)
            protocol = Protocol(pipeline, plan, one, base_fits)
            for seed in seeds:
                try:
                    _attempt(task, result, row, seed, protocol)
                except UnavailableError:
                    raise
                except Exception as error:
                    result.predicted[seeds.index(seed), row] = np.nan
                    refused = isinstance(error, InputError)
                    result.breakdowns.append(Breakdown(row, seed, describe(error), refused))
    _drop_overflows(task, result)
    return result


def _attempt(task: Task, result: Predictions, rows: Any, seed: int, protocol: Protocol) -> None:
    _, plan, block, seeds, _ = task
    predicted, bounds, trained, final = protocol.run(block.test, seed)
    result.predicted[seeds.index(seed)][rows] = predicted
    result.bounds[seeds.index(seed)][:, :, rows] = bounds
    result.notes.update(trained.all_notes + final.all_notes)
    if result.example is None and isinstance(rows, int):
        curves = {
            k: fit.convergence for k, fit in trained.parts.items() if fit.convergence is not None
        }
        result.example = Learned(
            trained.params, {} if final is trained else final.params, curves, final.equation
        )
    if seed == plan.seed:
        for index, forecast in enumerate(protocol.earlier(block.test, seed)):
            result.earlier[index, rows] = np.clip(forecast, -LARGEST_RESULT, LARGEST_RESULT)
        choices = {
            prefix + name: value
            for prefix, model in (("", trained), ("future.", final))[: 1 + (final is not trained)]
            for name, value in (model.selected or {}).items()
            if "[" not in name
        }
        for name, value in choices.items():
            result.numbers.setdefault(name, np.full(len(block.rows), None))[rows] = (
                written_value(value) if is_list(value) or isinstance(value, Mapping) else value
            )
        for name, value in trained.params.items():
            if (
                name not in choices
                and np.shape(value) == predicted.shape[:-1]
                and not isinstance(value, str)
            ):
                result.numbers.setdefault(name, np.full(len(block.rows), np.nan))[rows] = value
        for model in (trained, final)[final is trained :]:
            for text, flags in model.doubts().items():
                result.doubts.setdefault(text, np.zeros(len(block.rows), bool))[rows] |= flags


def _drop_overflows(task: Task, result: Predictions) -> None:
    first = task.plan.fit_span(task.block.series.n, task.block.test).start
    expected = result.predicted[..., first:]
    if np.abs(expected).max() <= LARGEST_RESULT and np.isfinite(result.bounds).all():
        return
    sound = (np.abs(expected) <= LARGEST_RESULT).all(axis=-1)
    sound &= np.isfinite(result.bounds).all(axis=(1, 2, 4))
    known = {(breakdown.row, breakdown.seed) for breakdown in result.breakdowns}
    for turn, row in np.argwhere(~sound).tolist():
        result.predicted[turn, row] = result.bounds[turn, :, :, row] = np.nan
        if (row, task.seeds[turn]) not in known:
            result.breakdowns.append(Breakdown(row, task.seeds[turn], NOT_FINITE, True))

"""Cuts the work into tasks, each some series of one length and some seeds, and runs one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from greylab._data import Panel
from greylab._errors import InputError, UnavailableError, describe
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.protocols import Outcome, Series, Trial
from greylab._numerics.arrays import Array
from greylab._pipeline.pipeline import LARGEST_RESULT, NOT_FINITE, Pipeline

_BATCH_VALUES = 60_000  # a batch's arrays stay in the processor's cache
_WANTED_TASKS, _MOST_FITS = 16, 200


@dataclass(frozen=True)
class Block:
    """Series of one length."""

    rows: NDArray[np.int64]  # which of the panel's
    y: Array  # (m, n)
    filled: NDArray[np.bool_] | None
    test: int


class Task(NamedTuple):
    pipeline: Pipeline
    plan: Plan
    block: Block
    seeds: range


class Breakdown(NamedTuple):
    row: int  # in the block
    seed: int
    cause: str
    refused: bool  # the series or the settings are at fault, not the component


@dataclass
class Predictions:
    """What a task gives. Where a series or a seed broke down, its values are NaN."""

    predicted: Array  # (seeds, m, n + horizon)
    bounds: Array  # (seeds, levels, 2, m, test + horizon)
    numbers: dict[str, Array] = field(default_factory=dict)  # the first seed's scalar parameters
    example: Outcome | None = None  # of the first series, with the first seed that worked
    notes: set[str] = field(default_factory=set)
    breakdowns: list[Breakdown] = field(default_factory=list)


def make_tasks(
    pipeline: Pipeline, plan: Plan, panel: Panel, rows: NDArray[np.int64], seeds: range
) -> Iterator[Task]:
    """The tasks of a block follow each other. The cut does not depend on the workers."""
    fits = min(max(len(rows) * len(seeds) // _WANTED_TASKS, 1), _MOST_FITS)
    lengths = panel.lengths[rows]
    for n in np.unique(lengths):
        alike = rows[lengths == n]
        size = max(_BATCH_VALUES // n if pipeline.batched else fits // len(seeds), 1)
        for first in range(0, len(alike), size):
            chosen = alike[first : first + size]
            cells = panel.offsets[chosen, None] + np.arange(n)
            filled = None if panel.filled is None else panel.filled[cells]
            block = Block(chosen, panel.values[cells], filled, int(plan.held_out(n)))
            for start in range(0, len(seeds), fits):
                yield Task(pipeline, plan, block, seeds[start : start + fits])


def run_task(task: Task) -> Predictions:
    pipeline, plan, block, seeds = task
    m, n = block.y.shape
    result = Predictions(
        np.full((len(seeds), m, n + plan.horizon), np.nan),
        np.full((len(seeds), len(plan.levels), 2, m, block.test + plan.horizon), np.nan),
    )
    gaps: Any = np.zeros(m, bool) if block.filled is None else block.filled.any(axis=1)
    alone: Any = gaps | (m == 1 or not pipeline.batched)
    with np.errstate(all="ignore"):
        if not alone.all():
            rows = np.flatnonzero(~alone) if alone.any() else slice(None)
            try:
                _attempt(task, result, rows, seeds[0], Series(block.y[rows], None))
            except Exception:  # one at a time, to learn which series it was
                alone[:] = True
        for row in np.flatnonzero(alone).tolist():
            filled = block.filled[row] if block.filled is not None and gaps[row] else None
            series = Series(block.y[row], filled)
            for seed in seeds:
                try:
                    _attempt(task, result, row, seed, series)
                except UnavailableError:
                    raise
                except Exception as error:
                    result.predicted[seeds.index(seed), row] = np.nan
                    refused = isinstance(error, InputError)
                    result.breakdowns.append(Breakdown(row, seed, describe(error), refused))
    _drop_overflows(task, result)
    return result


def _attempt(task: Task, result: Predictions, rows: Any, seed: int, series: Series) -> None:
    pipeline, plan, block, seeds = task
    outcome = Trial(pipeline, plan, seed, series).run(block.test)
    result.predicted[seeds.index(seed)][rows] = outcome.predicted
    result.bounds[seeds.index(seed)][:, :, rows] = outcome.bounds
    result.notes.update(outcome.notes)
    if result.example is None and isinstance(rows, int):
        result.example = outcome
    if seed == plan.seed:
        for name, value in outcome.params.items():
            if np.shape(value) == outcome.predicted.shape[:-1] and not isinstance(value, str):
                result.numbers.setdefault(name, np.full(len(block.y), np.nan))[rows] = value


def _drop_overflows(task: Task, result: Predictions) -> None:
    first = task.plan.fit_span(task.block.y.shape[1], task.block.test).start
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

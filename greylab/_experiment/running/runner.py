"""Runs a pipeline over a panel, and hands on each block's predictions for all seeds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, tee
from typing import Any, NamedTuple

import numpy as np

from greylab._data import Panel
from greylab._errors import InputError, ModelError
from greylab._experiment.running import checks, totals
from greylab._experiment.running.engines import Engine
from greylab._experiment.running.groups import explained, whole_groups
from greylab._experiment.running.horizons import already_there, horizon_findings, horizons
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.ranges import beyond_limits, with_limits
from greylab._experiment.running.run_log import RunLog
from greylab._experiment.running.sizes import check_memory, check_refits
from greylab._experiment.running.tasks import Block, Predictions, Task, make_tasks, run_task
from greylab._findings import Finding
from greylab._limits import MIN_POINTS
from greylab._numerics.arrays import Array
from greylab._numerics.intervals import widened
from greylab._numerics.suspicion import overdue_events
from greylab._pipeline.compose import better_model, unused_drivers
from greylab._pipeline.pipeline import Pipeline
from greylab._progress import progress
from greylab._remedies import Remedy


class Outcome(NamedTuple):
    """A block with the predictions of all its seeds, and their medians."""

    block: Block
    predictions: Predictions
    predicted: Array  # (m, n + horizon)
    bounds: Array  # (levels, 2, m, test + horizon)
    plan: Plan  # with this block's horizon


class Runner:
    """Iterate once. Meanwhile `finished` and `log` fill up. Its plan has the longest horizon."""

    def __init__(
        self, pipeline: Pipeline, plan: Plan, panel: Panel, engine: Engine, show_progress: bool
    ) -> None:
        self._given = plan, panel
        if panel.events:
            checks.refuse_for_events(plan)
        self.log = RunLog(panel.ids)
        self.log.note(horizon_findings(plan, panel))
        self.horizons = horizons(plan, panel)
        plan = replace(plan, horizon=int(self.horizons.max()))
        panel, shares = with_limits(panel, plan)
        self.log.flag(np.arange(len(panel)), shares)
        self.pipeline, self.plan, self.panel = pipeline, plan, panel
        self.seeds = range(plan.seed, plan.seed + (plan.seeds if pipeline.uses_seed else 1))
        check_memory(plan, panel.lengths, len(self.seeds), bool(panel.hierarchy))
        self.finished = np.zeros(len(panel), bool)
        self.incomplete = 0  # series on which the model failed, for some seed or all
        self.better_model = better_model(pipeline, bool(panel.uneven))
        self.log.note(pipeline.notes)
        self.log.note(unused_drivers(pipeline, panel.driver_names))
        self.log.note(checks.idle_settings(plan, panel.lengths))
        self._engine, self._show_progress = engine, show_progress

    def __iter__(self) -> Iterator[Outcome]:
        outcomes: Iterable[Outcome] = self._each_alone()
        if hierarchy := self.panel.hierarchy:
            outcomes = list(outcomes)
            totals.add_up(outcomes, hierarchy, self.panel.cumulative, self.log)
        for outcome in outcomes:
            block, shown = outcome.block, (outcome.predicted, outcome.bounds)
            wild = checks.wild_forecasts(outcome.plan, block, *shown, self.better_model)
            self.log.flag(block.rows, wild)
            if events := self.panel.events:
                future = outcome.predicted[:, block.series.n :]
                self.log.flag(block.rows, overdue_events(future, events.lengths(block.rows)))
            self.log.flag(block.rows, checks.suspect_group(self.pipeline, block, outcome.predicted))
            yield outcome

    def _each_alone(self) -> Iterator[Outcome]:
        rows = self._usable()
        if self.pipeline.joint:
            rows = whole_groups(self.panel, rows, self.log)
        sent, kept = tee(self._tasks(rows))
        answered = zip(self._engine.map(run_task, sent), kept, strict=True)
        with progress("Fitting", len(rows) * len(self.seeds), self._show_progress) as advance:
            check_refits(self.pipeline, self.plan, self.panel, rows)
            for _, group in groupby(answered, key=lambda pair: pair[1].block.rows[0]):
                parts = []
                for predictions, task in group:
                    parts.append(predictions)
                    advance(len(task.block.rows) * len(task.seeds))
                whole = Predictions.joined(parts)
                parts.clear()  # the scores need their memory
                yield self._conclude(task.plan, task.block, whole)
        if not self.finished.any():
            raise self._no_result()

    def by_scenario(self) -> dict[Any, "Runner"]:
        """This runner for the first scenario, and a new one for each other. Empty without any."""
        (plan, panel), rest = self._given, (self._engine, self._show_progress)
        return {
            name: Runner(self.pipeline, plan, panel.in_scenario(name), *rest) if at else self
            for at, name in enumerate(panel.scenarios or ())
        }

    def _tasks(self, rows: np.ndarray) -> Iterator[Task]:
        for horizon in np.unique(self.horizons[rows]).tolist():
            plan, alike = replace(self.plan, horizon=horizon), rows[self.horizons[rows] == horizon]
            yield from make_tasks(self.pipeline, plan, self.panel, alike, self.seeds)

    def _usable(self) -> np.ndarray:
        """The rows that leave enough points to fit, and something to forecast. The others fail."""
        lengths = self.panel.lengths
        most = self.plan.most_held_out(lengths)
        short = self.plan.held_out(lengths) > most
        for row in np.flatnonzero(short).tolist():
            cause = (
                f"test={self.plan.test} leaves fewer than {MIN_POINTS} of the {lengths[row]} "
                "points to fit."
            )
            remedy = Remedy("Take {} or less.", {"test": int(most[row])})
            self.log.fail(row, Finding("test-too-long", "failure", cause, remedy))
        for row, failure in checks.too_much_excluded(self.plan, self.panel):
            if not short[row]:
                short[row] = True
                self.log.fail(row, failure)
        past = (self.horizons == 0) & (self.plan.until is not None) & ~short
        for row in np.flatnonzero(past).tolist():
            self.log.fail(row, already_there(self.plan, self.panel, row))
        beyond = beyond_limits(self.panel, self.plan)
        for row, failure in beyond.items():
            self.log.fail(row, failure)
        return np.setdiff1d(np.flatnonzero(~short & ~past), list(beyond), assume_unique=True)

    def _conclude(self, plan: Plan, block: Block, predictions: Predictions) -> Outcome:
        """Take the medians over seeds, and log what went wrong or looks suspect."""
        pipeline, log = self.pipeline, self.log
        predicted, bounds = map(median_over_seeds, (predictions.predicted, predictions.bounds))
        if len(self.seeds) > 1 and block.series.limits is None:  # near a limit, intervals narrow
            widened(bounds[..., block.test :])
            if plan.protocol == "holdout":
                widened(bounds[..., : block.test])
        self.finished[block.rows] = ~np.isnan(predicted[:, -1])
        log.note(predictions.notes)
        log.note(checks.driver_sources(pipeline, plan, block))
        for found in checks.missed_seasons(
            pipeline, plan, block, self.panel.undated, self.better_model
        ):
            log.flag(block.rows, found)
        log.flag(block.rows, checks.excluded_test(plan, block))
        log.flag(block.rows, predictions.doubts)
        for row, by_seed in sorted(predictions.failures.items()):
            self.incomplete += 1
            if len(by_seed) == len(self.seeds):
                failure, at = by_seed[min(by_seed)], block.rows[row]
                log.fail(at, explained(failure, self.panel, at) if pipeline.joint else failure)
            else:
                for seed in sorted(by_seed):
                    log.fail(block.rows[row], replace(by_seed[seed], seed=seed))
        return Outcome(block, predictions, predicted, bounds, plan)

    def _no_result(self) -> Exception:
        first = self.log.failures[0]
        if len(self.panel) > 1:
            where = f"No series gave a result. The first, '{first.series[0]}':"
            first = replace(first, message=f"{where} {first.message}")
        if any(failure.code == "breakdown" for failure in self.log.failures):
            return ModelError(first.sentence())
        return InputError(first.message, first.remedy)


def median_over_seeds(values: Array) -> Array:
    """The median along the first axis, of the seeds that gave a value."""
    if len(values) == 1:
        return values[0]
    ordered = np.sort(values, axis=0)  # NaN sorts last
    count = (~np.isnan(values)).sum(axis=0, keepdims=True)
    middle = [np.take_along_axis(ordered, at, axis=0)[0] for at in ((count - 1) // 2, count // 2)]
    return (middle[0] + middle[1]) / 2

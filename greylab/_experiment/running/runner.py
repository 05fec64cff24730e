"""Runs a pipeline over a panel, and hands on each block's predictions for all seeds."""

from collections.abc import Iterator
from itertools import groupby, tee

import numpy as np

from greylab._data import Panel
from greylab._errors import Failure, InputError, ModelError
from greylab._experiment.running.engines import Engine
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.tasks import Block, Predictions, make_tasks, run_task
from greylab._limits import MAX_RESULT_VALUES, MIN_POINTS
from greylab._numerics.arrays import magnitude
from greylab._numerics.suspicion import suspect_bounds, suspect_forecasts, suspect_seasons
from greylab._pipeline.compose import unused_drivers
from greylab._pipeline.pipeline import Pipeline
from greylab._progress import progress

_NAMED = 3  # series named in a warning
_SLIGHT = 0.01  # of the largest value
ACTUAL_DRIVERS = (
    "The test used the drivers' actual values, which a real forecast would not know. "
    "data.future_drivers=forecast forecasts them."
)
_TEST_DRIVERS = {
    "given": ACTUAL_DRIVERS,
    "forecast": "The test forecast the drivers from each origin, by their trend and season.",
}
DRIVERS_FORECAST = (
    "Future values of the drivers that are not given were forecast, by their trend and season. "
    "To give them, add closing rows with the drivers and no value."
)


class Runner:
    """Iterate once. What went wrong or looks suspect gathers in the attributes meanwhile."""

    def __init__(
        self, pipeline: Pipeline, plan: Plan, panel: Panel, engine: Engine, show_progress: bool
    ) -> None:
        if len(panel.values) + len(panel) * plan.horizon > MAX_RESULT_VALUES:
            raise InputError(
                f"The result would hold over {MAX_RESULT_VALUES:,} values. Shorten the horizon, "
                "or split the series over several runs."
            )
        self.pipeline, self.plan, self.panel = pipeline, plan, panel
        self.seeds = range(plan.seed, plan.seed + (plan.seeds if pipeline.uses_seed else 1))
        self.finished = np.zeros(len(panel), bool)
        self.incomplete = 0  # series on which the model failed, for some seed or all
        self.failures = list(panel.failures)
        self.notes = set(_remarks(plan, panel.lengths))
        self.unused_drivers = unused_drivers(pipeline, panel.driver_names)
        self.flagged: dict[str, np.ndarray] = {}
        self._refusals_only = True
        self._engine, self._show_progress = engine, show_progress

    def __iter__(self) -> Iterator[tuple[Block, Predictions]]:
        rows = self._long_enough()
        sent, kept = tee(make_tasks(self.pipeline, self.plan, self.panel, rows, self.seeds))
        answered = zip(self._engine.map(run_task, sent), kept, strict=True)
        with progress("Fitting", len(rows) * len(self.seeds), self._show_progress) as advance:
            for _, group in groupby(answered, key=lambda pair: pair[1].block.rows[0]):
                parts = []
                for predictions, task in group:
                    parts.append(predictions)
                    advance(len(task.block.rows) * len(task.seeds))
                yield task.block, self._gather(task.block, parts)
        if not self.finished.any():
            first = self.failures[len(self.panel.failures)]
            where = f"No series gave a result. The first, '{first.unique_id}': "
            message = where * (len(self.panel) > 1) + first.cause
            raise InputError(message) if self._refusals_only else ModelError(message)

    def flag(self, text: str, rows: np.ndarray) -> None:
        """Attach a warning to some of the series."""
        if len(rows):
            self.flagged.setdefault(text, np.zeros(len(self.panel), bool))[rows] = True

    def flag_suspects(self, block: Block, predicted: np.ndarray, bounds: np.ndarray) -> None:
        """Check the future forecast or, if there is none, the test forecast."""
        y, n, horizon = block.series.y, block.series.n, self.plan.horizon
        origin = n if horizon else n - block.test
        seen, forecast = y[:, :origin], predicted[:, origin:]
        if not horizon and self.plan.protocol != "holdout":
            # Among hundreds of one-step forecasts, a slight undershoot at zero is no flip.
            seen = y
            forecast = np.where(np.abs(forecast) < _SLIGHT * magnitude(seen), 0, forecast)
        if forecast.size:
            found = suspect_forecasts(seen, forecast)
            if len(bounds):
                found |= suspect_bounds(y, bounds)
            for text, flags in found.items():
                self.flag(text, block.rows[flags])

    def _flag_seasons(self, block: Block) -> None:
        """In the training data and, for a future forecast, in all the data."""
        series, allowed_for = block.series, self.pipeline.allows_for_season
        # Untested, a model with no seasons promises none, and is spared the search for a period.
        period = None if self.panel.undated and (block.test or allowed_for) else series.period
        if period != 1:
            split = series.n - block.test
            for origin in sorted({split, series.n if self.plan.horizon else split}):
                for text, flags in suspect_seasons(
                    series.known(origin).y, period, allowed_for
                ).items():
                    self.flag(text, block.rows[flags])

    @property
    def all_notes(self) -> list[str]:
        return [*self.pipeline.notes, *self.unused_drivers, *sorted(self.notes)]

    @property
    def warnings(self) -> list[str]:
        if len(self.panel) == 1:
            return list(self.flagged)
        lines = []
        for text, flags in self.flagged.items():
            names = [str(name) for name in self.panel.ids[flags][: _NAMED + 1]]
            shown = ", ".join(names[:_NAMED] + ["..."] * (len(names) > _NAMED))
            lines.append(f"{flags.sum():,} of {len(flags):,} series ({shown}): {text}")
        return lines

    def _long_enough(self) -> np.ndarray:
        lengths = self.panel.lengths
        most = self.plan.most_held_out(lengths)
        short = self.plan.held_out(lengths) > most
        for row in np.flatnonzero(short):
            cause = (
                f"test={self.plan.test} leaves fewer than {MIN_POINTS} of the {lengths[row]} "
                f"points to fit. Take test={most[row]} or less."
            )
            self.failures.append(Failure(self.panel.ids[row], cause))
        return np.flatnonzero(~short)

    def _driver_notes(self, block: Block) -> Iterator[str]:
        if block.series.drivers is not None and self.pipeline.takes_drivers:
            if block.test:
                yield _TEST_DRIVERS[self.plan.future_drivers]
            if block.series.lacks_drivers(self.plan.horizon):
                yield DRIVERS_FORECAST

    def _gather(self, block: Block, parts: list[Predictions]) -> Predictions:
        whole = parts[0]
        if len(parts) > 1:
            whole.predicted = np.concatenate([part.predicted for part in parts])
            whole.bounds = np.concatenate([part.bounds for part in parts])
            whole.example = next((part.example for part in parts if part.example), None)
        self.notes.update(*(part.notes for part in parts), self._driver_notes(block))
        self._flag_seasons(block)
        for part in parts:
            for text, flags in part.doubts.items():
                self.flag(text, block.rows[flags])
        self.finished[block.rows] = ~np.isnan(whole.predicted[..., -1]).all(axis=0)
        breakdowns = sorted(breakdown for part in parts for breakdown in part.breakdowns)
        for row, group in groupby(breakdowns, key=lambda breakdown: breakdown.row):
            broken, name = list(group), self.panel.ids[block.rows[row]]
            self.incomplete += 1
            self._refusals_only &= all(breakdown.refused for breakdown in broken)
            if len(broken) == len(self.seeds):
                self.failures.append(Failure(name, broken[0].cause))
            else:
                self.failures += [Failure(name, each.cause, each.seed) for each in broken]
        return whole


def _remarks(plan: Plan, lengths: np.ndarray) -> Iterator[str]:
    """About settings that do less than one might think."""
    if plan.window and plan.window >= lengths.max():
        yield "protocol.window is no shorter than the data, so each fit takes all points so far."
    elif plan.window and plan.horizon:
        yield (
            "The test used protocol.window, but the future forecast rests on all the data. "
            "base.window= applies a window to both."
        )
    if plan.levels and not plan.horizon and not plan.held_out(lengths).any():
        yield "With no test and no horizon, there is no forecast for level= to put an interval on."


def median_over_seeds(values: np.ndarray) -> np.ndarray:
    """The median along the first axis, of the seeds that gave a value."""
    if len(values) == 1:
        return values[0]
    ordered = np.sort(values, axis=0)  # NaN sorts last
    count = (~np.isnan(values)).sum(axis=0, keepdims=True)
    middle = [np.take_along_axis(ordered, at, axis=0)[0] for at in ((count - 1) // 2, count // 2)]
    return (middle[0] + middle[1]) / 2

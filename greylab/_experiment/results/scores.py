"""Metrics by series and by seed, beside those of the simple forecasts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from greylab._experiment.results.origins import over_origins
from greylab._experiment.results.rivals import BASELINES, baseline_predictions
from greylab._experiment.running.runner import Outcome, Runner
from greylab._experiment.running.tasks import Block
from greylab._findings import Finding
from greylab._numerics.arrays import Array
from greylab._numerics.diagnostics import diagnose, driver_grades
from greylab._numerics.metrics import (
    METRICS,
    Metric,
    further_metrics,
    naive_scale,
    score,
    score_interval,
)

GRADE = "grade_"  # before a driver's name
_SPLITS = ("fit", "test")
_UNDEFINED = {
    "mape": Finding(
        "mape-undefined",
        "note",
        "MAPE and MRE are undefined where an actual value is zero; read sMAPE or MAE.",
    ),
    "mase": Finding(
        "mase-undefined", "note", "MASE is undefined where the training data is constant."
    ),
}
_STATISTICS: dict[str, Callable[[Array], Any]] = {
    "": np.mean,
    "_std": lambda values: values.std(ddof=1) if len(values) > 1 else 0.0,
    "_median": np.median,
    "_min": np.min,
    "_max": np.max,
}


class Scores:
    """`columns` has a value for each series: its mean over seeds, NaN where undefined."""

    def __init__(self, runner: Runner, own: Mapping[str, Metric]) -> None:
        self._runner, self._own = runner, own
        self._further = [f"{s}_{name}" for s in _SPLITS for name in further_metrics(s)]
        self._further += [f"{split}_{name}" for name in own for split in _SPLITS]
        self.columns: dict[str, Array] = {}
        # For each seed, the sum over series and how many series had a value.
        self._totals = {name: np.zeros((2, len(runner.seeds))) for name in self._names}

    @property
    def _names(self) -> list[str]:
        return [f"{split}_{metric}" for split in _SPLITS for metric in METRICS] + self._further

    @property
    def last_columns(self) -> list[str]:
        """Those of the further metrics and the user's own, which end a table."""
        prefixes = ("", *(f"{name}_" for name in BASELINES))
        return [prefix + name for prefix in prefixes for name in self._further]

    def add(self, outcome: Outcome) -> None:
        block, predictions, median = outcome.block, outcome.predictions, outcome.predicted
        runner, series, fit = self._runner, block.series, self._spans(block)["fit"]
        known = series.known(fit.stop, foresight=False)
        train, real = known.y, known.real_span
        fit = slice(max(fit.start, real.start), max(real.stop, fit.start + 2))
        with np.errstate(all="ignore"):
            scale = naive_scale(train, known.gaps)
            history = train if known.gaps is None else np.where(known.gaps, np.nan, train)
            values = {}
            scored = self._score(block, predictions.predicted, predictions.bounds, scale, history)
            for name, by_seed in scored.items():
                finite = np.isfinite(by_seed)
                by_seed = np.where(finite, by_seed, 0)
                totals = self._totals.setdefault(name, np.zeros((2, len(runner.seeds))))
                totals += by_seed.sum(axis=1), finite.sum(axis=1)
                values[name] = by_seed.sum(axis=0) / finite.sum(axis=0)
            for name, predicted in baseline_predictions(series, runner.plan, block.test).items():
                scored = self._score(block, predicted[None], np.empty(0), scale, history)
                values |= {f"{name}_{metric}": value[0] for metric, value in scored.items()}
            has_fit = known.observed[:, fit] & ~np.isnan(median[:, fit])
            values |= diagnose(train[:, fit], median[:, fit], has_fit)
            values |= predictions.numbers | {"expected_error": predictions.outlook.expected_error}
            if block.test:
                values |= over_origins(block, runner.plan, predictions.earlier, values)
            if known.drivers is not None:
                at = fit if known.gaps is None else np.flatnonzero(~known.gaps)
                grades = driver_grades(train[:, at], known.drivers[..., at]).T
                values |= {GRADE + k: v for k, v in zip(known.driver_names, grades, strict=True)}
        for name, value in values.items():
            if name not in self.columns:
                self.columns[name] = np.full(
                    len(runner.panel), np.nan, np.result_type(value, float)
                )
            self.columns[name][block.rows] = np.where(runner.finished[block.rows], value, np.nan)

    def by_seed(self) -> dict[str, Array]:
        """Each metric's mean over series, for each seed."""
        names = sorted(self._totals, key=lambda name: name in self._further)
        with np.errstate(all="ignore"):
            return {name: np.divide(*self._totals[name]) for name in names}

    def summary(self) -> dict[str, float | None]:
        """Statistics over seeds. A metric's plain name is its mean."""
        summary = {
            name + suffix: _of_known(statistic, values)
            for name, values in self.by_seed().items()
            for suffix, statistic in _STATISTICS.items()
        }
        periodic = (self._runner.panel.periods > 1).any()
        baselines = [name for name in BASELINES if periodic or name != "snaive"]
        for name in (f"{baseline}_{each}" for baseline in baselines for each in self._names):
            summary[name] = _of_known(np.mean, self.columns.get(name, np.empty(0)))
        return summary

    def notes(self) -> Iterator[Finding]:
        """Why some metrics are undefined."""
        for metric, note in _UNDEFINED.items():
            undefined = np.zeros(len(self._runner.panel), bool)
            for split in _SPLITS:
                if (mae := self.columns.get(f"{split}_mae")) is not None:
                    undefined |= np.isnan(self.columns[f"{split}_{metric}"]) & ~np.isnan(mae)
            if undefined.any() and len(undefined) > 1:
                left_out = f"Their means leave out {undefined.sum():,} series."
                yield replace(note, message=f"{note.message} {left_out}")
            elif undefined.any():
                yield note

    def _spans(self, block: Block) -> dict[str, slice]:
        fit = self._runner.plan.fit_span(block.series.n, block.test)
        return {"fit": fit} | ({"test": slice(fit.stop, block.series.n)} if block.test else {})

    def _score(
        self, block: Block, predicted: Array, bounds: Array, scale: Array, history: Array
    ) -> dict[str, Array]:
        """Every metric, with shape (seeds, m). Interpolated values are not scored."""
        scores: dict[str, Array] = {}
        for split, span in self._spans(block).items():
            actual = block.series.y[:, span]
            real = None if block.series.filled is None else ~block.series.filled[:, span]
            if split == "fit" and (blank := np.isnan(predicted[..., span])).any():
                real = ~blank if real is None else real & ~blank  # as delayed drivers leave it
            values = score(actual, predicted[..., span], scale, real)
            if split == "test" and bounds.size:
                by_level = np.moveaxis(bounds[..., : block.test], 0, 2)
                for level, (lower, upper) in zip(self._runner.plan.levels, by_level, strict=True):
                    measures = score_interval(actual, lower, upper, level, scale, real)
                    values |= {f"{name}_{level:g}": value for name, value in measures.items()}
            actual = actual if real is None else np.where(real, actual, np.nan)
            further = {**further_metrics(split, block.series.period), **self._own}
            for name, metric in further.items():
                value = metric(actual, predicted[..., span], history)
                values[name] = np.where(np.isfinite(value), value, np.nan)
            scores |= {f"{split}_{name}": value for name, value in values.items()}
        return scores


def _of_known(statistic: Callable[[Array], Any], values: Array) -> float | None:
    known = values[np.isfinite(values)]
    with np.errstate(all="ignore"):
        result = float(statistic(known)) if len(known) else np.nan
    return result if np.isfinite(result) else None

"""Metrics by series and by seed, beside those of the simple forecasts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from greylab._experiment.results.baselines import BASELINES, baseline_predictions
from greylab._experiment.results.origins import over_origins
from greylab._experiment.results.verdict import clearly_worse
from greylab._experiment.running.runner import Runner
from greylab._experiment.running.tasks import Block, Predictions
from greylab._numerics.arrays import Array
from greylab._numerics.diagnostics import diagnose, driver_grades
from greylab._numerics.metrics import METRICS, naive_scale, score, score_interval

GRADE = "grade_"  # before a driver's name
WORSE_THAN = {
    "naive": "The test error is worse than the naive forecast's, which repeats the last value.",
    "snaive": "The test error is worse than that of model=snaive, which repeats the last cycle.",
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

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self.columns: dict[str, Array] = {}
        # For each seed, the sum over series and how many series had a value.
        self._totals = {
            f"{split}_{metric}": np.zeros((2, len(runner.seeds)))
            for split in ("fit", "test")
            for metric in METRICS
        }

    def add(self, block: Block, predictions: Predictions, median: Array) -> None:
        runner, series, fit = self._runner, block.series, self._spans(block)["fit"]
        known = series.known(fit.stop, foresight=False)
        train = known.y
        with np.errstate(all="ignore"):
            scale = naive_scale(train)
            values = {}
            for name, by_seed in self._score(block, predictions, scale).items():
                finite = np.isfinite(by_seed)
                by_seed = np.where(finite, by_seed, 0)
                totals = self._totals.setdefault(name, np.zeros((2, len(runner.seeds))))
                totals += by_seed.sum(axis=1), finite.sum(axis=1)
                values[name] = by_seed.sum(axis=0) / finite.sum(axis=0)
            for name, predicted in baseline_predictions(series, runner.plan, block.test).items():
                scored = self._score(block, Predictions(predicted[None], np.empty(0)), scale)
                values |= {f"{name}_{metric}": value[0] for metric, value in scored.items()}
            values |= diagnose(train[:, fit], median[:, fit], known.observed[:, fit])
            values |= predictions.numbers
            if block.test:
                values |= over_origins(block, runner.plan, predictions.earlier, values)
            if known.drivers is not None:
                grades = driver_grades(train[:, fit], known.drivers[..., fit]).T
                values |= {GRADE + k: v for k, v in zip(known.driver_names, grades, strict=True)}
        for name, value in values.items():
            if name not in self.columns:
                self.columns[name] = np.full(
                    len(runner.panel), np.nan, np.result_type(value, float)
                )
            self.columns[name][block.rows] = np.where(runner.finished[block.rows], value, np.nan)
        for name, warning in WORSE_THAN.items():
            if f"{name}_test_mape" in values:
                mape, smape = (
                    clearly_worse(values[k], values[f"{name}_{k}"])
                    for k in ("test_mape", "test_smape")
                )
                runner.flag(
                    warning, block.rows[np.where(np.isnan(values["test_mape"]), smape, mape)]
                )

    def by_seed(self) -> dict[str, Array]:
        """Each metric's mean over series, for each seed."""
        with np.errstate(all="ignore"):
            return {name: total / count for name, (total, count) in self._totals.items()}

    def summary(self) -> dict[str, float | None]:
        """Statistics over seeds. A metric's plain name is its mean."""
        summary = {
            name + suffix: _of_known(statistic, values)
            for name, values in self.by_seed().items()
            for suffix, statistic in _STATISTICS.items()
        }
        periodic = (self._runner.panel.periods > 1).any()
        baselines = [name for name in BASELINES if periodic or name != "snaive"]
        for name in (f"{b}_{s}_{m}" for b in baselines for s in ("fit", "test") for m in METRICS):
            summary[name] = _of_known(np.mean, self.columns.get(name, np.empty(0)))
        return summary

    def notes(self) -> list[str]:
        """Why some metrics are undefined."""
        notes = []
        for metric, cause in (
            ("mape", "MAPE and MRE are undefined where an actual value is zero; read sMAPE or MAE"),
            ("mase", "MASE is undefined where the training data is constant"),
        ):
            undefined = np.zeros(len(self._runner.panel), bool)
            for split in ("fit", "test"):
                if (mae := self.columns.get(f"{split}_mae")) is not None:
                    undefined |= np.isnan(self.columns[f"{split}_{metric}"]) & ~np.isnan(mae)
            if undefined.any():
                left_out = f" Their means leave out {undefined.sum():,} series."
                notes.append(f"{cause}." + left_out * (len(undefined) > 1))
        return notes

    def _spans(self, block: Block) -> dict[str, slice]:
        fit = self._runner.plan.fit_span(block.series.n, block.test)
        return {"fit": fit} | ({"test": slice(fit.stop, block.series.n)} if block.test else {})

    def _score(self, block: Block, predictions: Predictions, scale: Array) -> dict[str, Array]:
        """Every metric, with shape (seeds, m). Interpolated values are not scored."""
        scores: dict[str, Array] = {}
        for split, span in self._spans(block).items():
            actual = block.series.y[:, span]
            real = None if block.series.filled is None else ~block.series.filled[:, span]
            values = score(actual, predictions.predicted[..., span], scale, real)
            if split == "test" and predictions.bounds.size:
                by_level = np.moveaxis(predictions.bounds[..., : block.test], 0, 2)
                for level, (lower, upper) in zip(self._runner.plan.levels, by_level, strict=True):
                    measures = score_interval(actual, lower, upper, level, scale, real)
                    values |= {f"{name}_{level:g}": value for name, value in measures.items()}
            scores |= {f"{split}_{name}": value for name, value in values.items()}
        return scores


def _of_known(statistic: Callable[[Array], Any], values: Array) -> float | None:
    known = values[np.isfinite(values)]
    with np.errstate(all="ignore"):
        result = float(statistic(known)) if len(known) else np.nan
    return result if np.isfinite(result) else None

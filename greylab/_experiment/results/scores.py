"""Metrics by series and by seed, beside those of the naive and drift forecasts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from greylab._experiment.running.protocols import known_before, last_observed
from greylab._experiment.running.runner import Runner
from greylab._experiment.running.tasks import Block, Predictions
from greylab._numerics.arrays import Array
from greylab._numerics.baselines import fit_drift, fit_naive, mean_slope
from greylab._numerics.diagnostics import diagnose
from greylab._numerics.metrics import METRICS, naive_scale, score, score_interval

BASELINES = ("naive", "drift")
TIE = 1e-6  # percentage points
WORSE_THAN_NAIVE = (
    "The test error is worse than the naive forecast's, which repeats the last value."
)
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
        runner, fit = self._runner, self._spans(block)["fit"]
        train = known_before(fit.stop, block.y, block.filled)
        with np.errstate(all="ignore"):
            scale = naive_scale(train)
            values = {}
            for name, by_seed in self._score(block, predictions, scale).items():
                known = np.isfinite(by_seed)
                by_seed = np.where(known, by_seed, 0)
                totals = self._totals.setdefault(name, np.zeros((2, len(runner.seeds))))
                totals += by_seed.sum(axis=1), known.sum(axis=1)
                values[name] = by_seed.sum(axis=0) / known.sum(axis=0)
            for name, predicted in zip(BASELINES, self._baselines(block, train), strict=True):
                scored = self._score(block, Predictions(predicted[None], np.empty(0)), scale)
                values |= {f"{name}_{metric}": value[0] for metric, value in scored.items()}
            values |= diagnose(train[:, fit], median[:, fit]) | predictions.numbers
        for name, value in values.items():
            if name not in self.columns:
                self.columns[name] = np.full(len(runner.panel), np.nan)
            self.columns[name][block.rows] = np.where(runner.finished[block.rows], value, np.nan)
        if block.test:
            mape, smape = (
                values[name] - values[f"naive_{name}"] for name in ("test_mape", "test_smape")
            )
            runner.flag(WORSE_THAN_NAIVE, block.rows[np.where(np.isnan(mape), smape, mape) > TIE])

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
        for name in (f"{b}_{s}_{m}" for b in BASELINES for s in ("fit", "test") for m in METRICS):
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

    def _baselines(self, block: Block, train: Array) -> tuple[Array, Array]:
        """The naive and drift predictions under the same protocol, from all origins at once."""
        plan, y, fit = self._runner.plan, block.y, self._spans(block)["fit"]
        times = np.arange(fit.stop, y.shape[1])
        ends = 0 * times + fit.stop - 1 if plan.protocol == "holdout" else times - plan.step
        starts = np.maximum(ends + 1 - (plan.window or y.shape[1]), 0)
        first, last = y[:, starts], y[:, ends]
        if block.filled is not None:
            observed = last_observed(block.filled)[:, ends]
            first, last = (
                np.take_along_axis(y, at, 1) for at in (np.minimum(starts, observed), observed)
            )
        naive, drift = np.full((2, *y.shape), np.nan)
        naive[:, fit] = fit_naive(train[:, fit]).fitted
        drift[:, fit] = fit_drift(train[:, fit]).fitted
        naive[:, times] = last
        drift[:, times] = last + (times - ends) * mean_slope(first, last, ends - starts + 1)
        return naive, drift

    def _spans(self, block: Block) -> dict[str, slice]:
        fit = self._runner.plan.fit_span(block.y.shape[1], block.test)
        return {"fit": fit} | ({"test": slice(fit.stop, block.y.shape[1])} if block.test else {})

    def _score(self, block: Block, predictions: Predictions, scale: Array) -> dict[str, Array]:
        """Every metric, with shape (seeds, m). Interpolated values are not scored."""
        scores: dict[str, Array] = {}
        for split, span in self._spans(block).items():
            actual = block.y[:, span]
            real = None if block.filled is None else ~block.filled[:, span]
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

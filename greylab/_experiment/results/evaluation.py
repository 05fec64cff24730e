"""A pipeline's forecasts and scores on a panel."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from greylab._errors import Failure
from greylab._experiment.results.baselines import BASELINES
from greylab._experiment.results.forecast_table import ForecastTable
from greylab._experiment.results.scores import GRADE, WORSE_THAN, Scores
from greylab._experiment.results.verdict import Verdicts
from greylab._experiment.running.runner import ACTUAL_DRIVERS, Runner
from greylab._experiment.running.tasks import Learned
from greylab._numerics.diagnostics import DIAGNOSTICS, lewis_grade
from greylab._pipeline.compose import component_names, label
from greylab._plain import plain


class Evaluation:
    """What `greylab.evaluate` returns.

    metrics:      statistics over seeds, under the names that MLflow and the JSON use.
    forecast:     unique_id, ds, split, y, yhat and any interval bounds.
    series:       a row for each series: its metrics, the baselines', diagnostics and parameters.
    by_seed:      a row for each seed: its metrics, as means over series.
    components:   the name of the base, the residual generator and the corrector.
    counts:       series with a result, seeds run, and series on which the model failed.
    params, future_params, convergence, diagnostics: for a single series, what its first seed
                  learned from the training data and from all data, each role's loss curve, and
                  the checks of the fit.
    equation:     for a single series, the base's equation with the numbers of its last fit.
    failures:     (unique_id, cause, seed) for each series, or single seed, without a result.
    verdict, warnings, notes: sentences for the user.
    """

    def __init__(self, runner: Runner) -> None:
        self._runner, self._forecasts, self._scores = runner, ForecastTable(runner), Scores(runner)
        example: Learned | None = None
        for block, predictions in runner:
            self._scores.add(block, predictions, self._forecasts.add(block, predictions))
            if len(runner.panel) == 1:
                example = predictions.example
        self.plan = runner.plan
        self.components = component_names(runner.pipeline)
        self.metrics = self._scores.summary()
        self.failures: list[Failure] = runner.failures
        self.warnings = runner.warnings
        self.notes = [*runner.all_notes, *self._scores.notes()]
        self.params: dict[str, Any] = plain(example.params) if example else {}
        self.future_params: dict[str, Any] = plain(example.future_params) if example else {}
        self.convergence = example.convergence if example else {}
        self.equation = example.equation if example else ""
        self.counts = {
            "series": int(runner.finished.sum()),
            "seeds_run": len(runner.seeds),
            "series_incomplete": runner.incomplete,
        }

    def __repr__(self) -> str:
        shown = {name: self.metrics[name] for name in ("fit_mape", "test_mape", "naive_test_mape")}
        scores = ", ".join(f"{name}={value:.4g}" for name, value in shown.items() if value)
        return f"<Evaluation of {label(self._runner.pipeline)}: {scores}>"

    @cached_property
    def verdict(self) -> str:
        return self._verdicts(self.series).sentence()

    def verdict_of(self, row: int) -> str:
        return self._verdicts(self.series.loc[[row]]).sentence()

    def warnings_of(self, row: int) -> list[str]:
        return [text for text, flags in self._runner.flagged.items() if flags[row]]

    def _verdicts(self, series: pd.DataFrame) -> Verdicts:
        suspect = np.zeros(len(series), bool)
        for text, flags in self._runner.flagged.items():
            suspect |= flags[series.index] & (text not in WORSE_THAN.values())
        caveat = "The test used the drivers' actual values." * (ACTUAL_DRIVERS in self.notes)
        uneven = bool(self._runner.panel.uneven)
        is_auto = self.components["base"] == "auto" or uneven
        return Verdicts(series, suspect, is_auto, bool(self.plan.levels), caveat, uneven)

    @cached_property
    def forecast(self) -> pd.DataFrame:
        return self._forecasts.frame()

    def forecast_pieces(self) -> Iterator[pd.DataFrame]:
        """`forecast` in pieces of whole series, for panels too large for one table."""
        return self._forecasts.frames()

    def forecast_of(self, *rows: int) -> pd.DataFrame:
        """Some series' rows, by their index in `series`, with `seeds_min` and `seeds_max` added."""
        return self._forecasts.frame(np.array(rows), spread=True)

    @cached_property
    def by_seed(self) -> pd.DataFrame:
        return pd.DataFrame(self._scores.by_seed(), pd.Index(self._runner.seeds, name="seed"))

    @cached_property
    def series(self) -> pd.DataFrame:
        runner, scores = self._runner, self._scores.columns
        lengths = runner.panel.lengths
        columns: dict[str, Any] = {
            "unique_id": runner.panel.ids,
            "points": lengths,
            **({"period": runner.panel.periods} if (runner.panel.periods > 1).any() else {}),
            "test": runner.plan.held_out(lengths),
            **{name: scores[name] for name in scores if not name.startswith(_LEFT_OUT)},
            "level_ratio_passed": scores["level_ratio_passed"] == 1,
        }
        for split in ("fit", "test"):
            mape = scores.get(f"{split}_mape", np.full(len(lengths), np.nan))
            columns[f"lewis_{split}"] = lewis_grade(mape)
        table = pd.DataFrame(columns, copy=False)
        table = table if runner.finished.all() else table[runner.finished].copy()
        table["verdict"] = self._verdicts(table).words()
        return table

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        if len(self._runner.panel) > 1:
            return {}
        names = [*DIAGNOSTICS, "lewis_fit", "lewis_test"]
        row = self.series.iloc[0]
        checks = {name: row[name] for name in names}
        if drivers := self._runner.panel.driver_names:
            checks["relational_grades"] = {name: row[GRADE + name] for name in drivers}
        return plain(checks)


_LEFT_OUT = tuple(f"{name}_fit_" for name in BASELINES)

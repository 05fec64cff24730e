"""A pipeline's forecasts and scores on a panel."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.notation import Notation
from greylab._errors import Failure
from greylab._experiment.results.earlier_releases import upgraded
from greylab._experiment.results.explanation import Explanations
from greylab._experiment.results.forecast_table import ForecastTable
from greylab._experiment.results.noticed import noticed
from greylab._experiment.results.rivals import BASELINES
from greylab._experiment.results.rollup import Rollup
from greylab._experiment.results.scenarios import stacked
from greylab._experiment.results.scores import GRADE, Scores
from greylab._experiment.results.sentences import failures, sentences
from greylab._experiment.results.verdict import Verdicts, grade, lost_tests
from greylab._experiment.running.checks import DRIVERS_FORECAST, TEST_DRIVERS_FORECAST
from greylab._experiment.running.runner import Runner
from greylab._experiment.running.tasks import Learned
from greylab._findings import Finding
from greylab._numerics.diagnostics import DIAGNOSTICS, lewis_grade
from greylab._numerics.limits import in_force
from greylab._numerics.metrics import Metric
from greylab._pipeline.compose import component_names, label
from greylab._plain import plain
from greylab._remedies import Spelling
from greylab._version import FORMAT

_LEFT_OUT = tuple(f"{name}_fit_" for name in BASELINES)


class Evaluation:
    """What `greylab.evaluate` returns.

    A joint base gives `equation` and the parameters also for a table that is one group.

    Attributes:
        metrics (dict): Statistics over seeds, with the baselines' scores, under the names that
            MLflow and `metrics.json` use.
        forecast (DataFrame): Like `forecast.csv`: `unique_id`, `ds`, `split`, `y`, `yhat` and any
            bounds.
        series (DataFrame): Like `series.csv`: each series' metrics, the baselines', diagnostics
            and parameters, then its `verdict`, `grade`, `expected_error` and `explanation`.
        per_series (DataFrame): The same with one row for a series, where `series` has one for each
            scenario.
        rollup (DataFrame | None): With that setting, like `rollup.csv`: `unique_id`, `ds`, `yhat`,
            bounds and `actual`.
        by_seed (DataFrame): Each seed's metrics, as means over series.
        components (dict): The names of the base, the residual model and the corrector.
        counts (dict): How many series have a result, how many seeds ran, and on how many series
            the model failed.
        params (dict): For a single series, what the first seed learned from the training data.
        future_params (dict): The same from all the data.
        convergence (dict): For a single series, each role's loss curve with the first seed.
        diagnostics (dict): For a single series, the checks of the fit.
        equation (str): For a single series, the base's equation with the numbers of its last fit.
        findings (list[Finding]): Every note, warning and failure, and the verdict, as data.
        failures (list[tuple]): `(unique_id, cause, seed)` for each series, or single seed, without
            a result.
        verdict (str): How far off to expect the forecast, and what to do.
        warnings (list[str]): What puts the result in doubt, as sentences.
        notes (list[str]): What was read and done, as sentences.
    """

    spelling: Spelling = "command"  # of the settings in its sentences
    _scenarios: tuple[Any, ...] = ()  # their names; all other attributes are of the first
    _others: tuple["Evaluation", ...] = ()
    _losses: Sequence[tuple[str, int, int, float]] = ()  # each seed's, of a single series
    _last_columns: Sequence[str] = ()  # of `series`

    def __init__(self, runner: Runner, own_metrics: Mapping[str, Metric] | None = None) -> None:
        forecasts, scores = ForecastTable.empty(runner), Scores(runner, own_metrics or {})
        explanations, learned = Explanations.empty(runner.panel), Learned({}, {}, {}, "")
        sums = Rollup(runner.panel, runner.plan)
        for outcome in runner:
            runner.log.flag(
                outcome.block.rows, sums.add(outcome.block, outcome.predicted, outcome.bounds)
            )
            forecasts.add(outcome)
            scores.add(outcome)
            block = outcome.block
            explanations.add(outcome, outcome.plan.judged_span(block.series.n, block.test).start)
            for found in noticed(runner.panel, block):
                runner.log.flag(block.rows, found)
            if len(runner.panel) == (len(block.rows) if runner.pipeline.joint else 1):
                learned = outcome.predictions.example or learned
                self._losses = outcome.predictions.losses
        runner.log.note(scores.notes())
        if runner.better_model:
            runner.log.flag(np.arange(len(runner.panel)), lost_tests(scores.columns))
        # A pickle holds these attributes, so a change to them needs a step in `upgraded`.
        self._format = FORMAT
        self._pipeline, self._panel, self._log = runner.pipeline, runner.panel, runner.log
        self._rows = np.flatnonzero(runner.finished)
        self._forecasts, self._scores = forecasts, scores.columns
        self._explanations, self._better_model = explanations, runner.better_model
        self.plan, self.rollup = runner.plan, sums.frame()
        self.components = component_names(runner.pipeline)
        self.metrics, self._last_columns = scores.summary(), scores.last_columns
        self.by_seed = pd.DataFrame(scores.by_seed(), pd.Index(runner.seeds, name="seed"))
        self.params: dict[str, Any] = plain(learned.params)
        self.future_params: dict[str, Any] = plain(learned.future_params)
        self.convergence, self.equation = learned.convergence, learned.equation
        self.counts = {
            "series": len(self._rows),
            "seeds_run": len(runner.seeds),
            "series_incomplete": runner.incomplete,
        }
        if runners := runner.by_scenario():
            self._scenarios = tuple(runners)
            self._others = tuple(Evaluation(each, own_metrics) for each in [*runners.values()][1:])
            for name, other in zip(self._scenarios[1:], self._others, strict=True):
                self._log.add_scenario(name, other._log)
            if self.rollup is not None:
                self.rollup = self._stacked(lambda each: each.rollup).reset_index(drop=True)

    def _stacked(self, table: Callable[["Evaluation"], Any]) -> pd.DataFrame:
        tables = map(table, (self, *self._others))
        return stacked(dict(zip(self._scenarios, tables, strict=True)))

    def _frame(self, rows: np.ndarray, spread: bool = False) -> pd.DataFrame:
        if not self._scenarios:
            return self._forecasts.frame(rows, spread)
        table = self._stacked(lambda each: each._forecasts.frame(rows, spread))
        return table.reset_index(drop=True)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded(state))

    def __repr__(self) -> str:
        shown = {name: self.metrics[name] for name in ("fit_mape", "test_mape", "naive_test_mape")}
        scores = ", ".join(f"{name}={value:.4g}" for name, value in shown.items() if value)
        return f"<Evaluation of {label(self._pipeline)}: {scores}>"

    @cached_property
    def findings(self) -> list[Finding]:
        verdicts = self._verdicts(self.per_series)
        reasons = verdicts.reasons() if len(self._panel) > 1 else []
        return [
            *self._panel.findings,
            *self._log.findings(),
            verdicts.overall,
            *reasons,
        ]

    @cached_property
    def notes(self) -> list[str]:
        # The command line prints those of the reading apart, ahead of the run.
        found = self.findings if self.spelling == "python" else self._log.findings()
        return sentences(found, "note", len(self._panel), self.spelling)

    @cached_property
    def warnings(self) -> list[str]:
        return sentences(self.findings, "warning", len(self._panel), self.spelling)

    @cached_property
    def failures(self) -> list[Failure]:
        return failures(self.findings, self.spelling)

    @cached_property
    def overall(self) -> Finding:
        """The verdict on all the series together."""
        return next(finding for finding in self.findings if finding.severity == "verdict")

    @cached_property
    def verdict(self) -> str:
        return self.overall.sentence(self.spelling)

    def verdict_of(self, row: int) -> str:
        return self._verdicts(self.per_series.loc[[row]]).overall.sentence(self.spelling)

    def warnings_of(self, row: int) -> list[str]:
        return sentences(self._findings_of(row), "warning", 1, self.spelling)

    def limits_of(self, row: int) -> dict[str, float]:
        """The Floor and the Cap that hold for a series' future, as far as it has them."""
        if (panel := self._panel).limits is None:
            return {}
        limits = np.concatenate(in_force(panel.limits[row], panel.batch(np.array([row])).y[0]))
        named = zip(("Floor", "Cap"), limits.tolist(), strict=True)
        return {name: limit for name, limit in named if np.isfinite(limit)}

    def notes_of(self, row: int) -> list[str]:
        return sentences(self._findings_of(row), "note", 1, self.spelling)

    @cached_property
    def total_rows(self) -> list[int]:
        """The series that are totals, by their index in `per_series`; the grand total first."""
        if (hierarchy := self._panel.hierarchy) is None:
            return []
        rows = self._rows[hierarchy.is_total[self._rows]].tolist()
        return sorted(rows, key=lambda row: bool(hierarchy.parents[row] >= 0))

    def notation_of(self, row: int) -> Notation:
        return self._panel.notation_of(self._panel.ids[row])

    def _findings_of(self, row: int) -> list[Finding]:
        return [finding for finding, rows in self._flagged.items() if row in rows]

    @cached_property
    def _flagged(self) -> dict[Finding, np.ndarray]:
        return {finding: self._log.rows_of(finding) for finding in self._log.flagged}

    def _verdicts(self, series: pd.DataFrame) -> Verdicts:
        guessed = {DRIVERS_FORECAST, TEST_DRIVERS_FORECAST} & self._log.notes.keys()
        driven = bool(self._panel.driver_names) and self._pipeline.takes_drivers
        return Verdicts(
            series,
            self.plan,
            {finding: np.isin(series.index, rows) for finding, rows in self._flagged.items()},
            better_model=self._better_model,
            given_drivers=driven and not guessed,
        )

    @cached_property
    def forecast(self) -> pd.DataFrame:
        return self._frame(self._rows)

    def forecast_pieces(self) -> Iterator[pd.DataFrame]:
        """`forecast` in pieces of whole series, for panels too large for one table."""
        return map(self._frame, self._forecasts.pieces(self._rows))

    def forecast_of(self, *rows: int) -> pd.DataFrame:
        """Some series' rows, by their index in `series`, with `seeds_min` and `seeds_max` added."""
        return self._frame(np.array(rows), spread=True)

    @cached_property
    def series(self) -> pd.DataFrame:
        return self._stacked(lambda each: each._series) if self._scenarios else self._series

    @cached_property
    def per_series(self) -> pd.DataFrame:
        if not self._scenarios:
            return self.series
        told = self.series["scenario"].astype(str) + ": " + self.series["explanation"]
        return self._series.assign(explanation=told.groupby(level=0).agg(" ".join))

    @cached_property
    def _series(self) -> pd.DataFrame:
        panel, scores = self._panel, self._scores
        columns: dict[str, Any] = {"unique_id": panel.ids, "points": panel.lengths}
        if (panel.periods > 1).any():
            columns["period"] = panel.periods
        columns["test"] = self.plan.held_out(panel.lengths)
        columns |= {name: scores[name] for name in scores if not name.startswith(_LEFT_OUT)}
        expected = columns.pop("expected_error")  # a released table grows at its end
        last = {
            name: columns.pop(name)[self._rows] for name in self._last_columns if name in columns
        }
        columns["level_ratio_passed"] = scores["level_ratio_passed"] == 1
        for split in ("fit", "test"):
            mape = scores.get(f"{split}_mape", np.full(len(panel), np.nan))
            columns[f"lewis_{split}"] = lewis_grade(mape)
        table = pd.DataFrame(columns, copy=False)
        if len(self._rows) < len(panel):
            table = table.iloc[self._rows].copy()
        errors = {"grade": grade(expected[self._rows]), "expected_error": expected[self._rows]}
        words = self._verdicts(table.assign(**errors)).words()
        explanations = self._explanations.sentences(self._rows)
        return table.assign(verdict=words, **errors, explanation=explanations, **last)

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        if len(self._panel) > 1:
            return {}
        row = self.series.iloc[0]
        checks = {name: row[name] for name in (*DIAGNOSTICS, "lewis_fit", "lewis_test")}
        if drivers := self._panel.driver_names:
            checks["relational_grades"] = {name: row[GRADE + name] for name in drivers}
        return plain(checks)

"""Several runs on the same data: their forecasts, scores, parameters and losses."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from greylab._experiment.comparing.entry import Entry
from greylab._experiment.comparing.significance import diebold_mariano_tests, fewest_points
from greylab._experiment.comparing.swept import swept_scores
from greylab._experiment.results.rivals import BASELINES, baseline_predictions
from greylab._experiment.running.plan import Plan
from greylab._numerics.series import Series
from greylab._version import LOSSES_FILE

KEYS = ["unique_id", "ds", "split", "y"]
_PARAMETER = r"^(base|residual|corrector)\.|^select\.(?!smape\[)"
_OF_ABSOLUTE_ERRORS = ("_mae", "_mase")


def error_of(method: str) -> str:
    return f"{method} error %"


@dataclass(frozen=True)
class SideBySide:
    """`rows` is how many to read of each run's table, and `series` keeps one series."""

    runs: Sequence[Entry]
    metrics: Sequence[str]  # such as test_mape; the first ranks
    series: str | None = None
    rows: int | None = None

    @property
    def methods(self) -> list[str]:
        return [run.method for run in self.runs]

    @cached_property
    def frame(self) -> pd.DataFrame:
        """`KEYS`, then each method's prediction and its absolute error in per cent."""
        tables = {}
        for run in self.runs:
            table = run.forecasts(self.rows)
            tables[run.method] = table.set_index(
                ["unique_id", table.groupby("unique_id").cumcount()]
            )
        known = pd.concat(sorted(tables.values(), key=len, reverse=True))
        known = known[~known.index.duplicated()]
        names = known.index.get_level_values(0)
        known = known.iloc[np.argsort(pd.factorize(names)[0], kind="stable")]
        known = known if self.series is None else known.loc[[self.series]]
        columns = {
            "unique_id": known.index.get_level_values(0),
            **{key: known[key] for key in KEYS[1:]},
        }
        for method, table in tables.items():
            columns[method] = table["yhat"].reindex(known.index)
            columns[error_of(method)] = _error_in_per_cent(columns[method], known)
        columns |= known.filter(["filled", "excluded", "scenario"]).to_dict("series")
        return pd.DataFrame(columns, known.index).reset_index(drop=True)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A column for each method, and a row for each series and metric."""
        measures = dict.fromkeys(name.partition("_")[2] for name in self.metrics)
        metrics = [f"{split}_{name}" for name in measures for split in ("fit", "test")]
        names, columns = self.frame["unique_id"].unique(), {}
        for run in self.runs:
            if run.metrics["series"] == 1 and len(names) == 1:
                table = pd.DataFrame(
                    {name: run.metrics.get(name) for name in metrics}, names, dtype=float
                )
            else:
                table = run.by_series().set_index("unique_id").reindex(names, columns=metrics)
            columns[run.method] = table.to_numpy(float).ravel()
        index = pd.MultiIndex.from_product([names, metrics], names=["unique_id", "metric"])
        return pd.DataFrame(columns, index).dropna(how="all")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """A row for each series and method, with the numbers that its first seed learned."""
        tables = {
            run.method: run.by_series().set_index("unique_id").filter(regex=_PARAMETER)
            for run in self.runs
        }
        table = pd.concat(tables, names=["method"]).swaplevel().reset_index()
        table = table if self.series is None else table[table["unique_id"] == self.series]
        return table.iloc[np.argsort(pd.factorize(table["unique_id"])[0], kind="stable")]

    @cached_property
    def losses(self) -> dict[str, pd.DataFrame]:
        """For each method that was trained on one series: role, seed, step and loss."""
        trained = [run for run in self.runs if LOSSES_FILE in run.further_files]
        return {run.method: pd.read_csv(io.StringIO(run.read(LOSSES_FILE))) for run in trained}

    @cached_property
    def swept(self) -> list[tuple[str, pd.DataFrame]]:
        return list(swept_scores(self.runs, self.metrics[0]))

    @cached_property
    def plan(self) -> Plan:
        protocol = dict(self.runs[0].config["protocol"])
        return Plan(protocol=protocol.pop("name"), **protocol)

    @cached_property
    def first(self) -> pd.DataFrame:
        """The first series' part of `frame`, with the baselines' test forecasts and errors."""
        frame = self.frame[self.frame["unique_id"] == self.frame["unique_id"].iloc[0]].copy()
        for name, forecast in self._baseline_forecasts(frame[frame["split"] != "future"]).items():
            frame[name] = forecast
            frame[error_of(name)] = _error_in_per_cent(frame[name], frame)
        return frame

    @property
    def baselines(self) -> list[str]:
        return [name for name in BASELINES if name in self.first and name not in self.methods]

    @np.errstate(all="ignore")
    def _baseline_forecasts(self, known: pd.DataFrame) -> dict[str, pd.Series]:
        """Runs store only the baselines' scores, so their forecasts are made again."""
        name, tested = known["unique_id"].iloc[0], known.index[known["split"] == "test"]
        if not len(tested):
            return {}
        tables = (run.by_series().set_index("unique_id") for run in self.runs)
        stored = next(table.loc[[name]].iloc[0] for table in tables if name in table.index)
        unreal, y = _unreal(known), known["y"]
        filled = unreal.to_numpy()[None] if unreal.any() else None
        series = Series(y.to_numpy(float)[None], int(stored.get("period", 1)), filled=filled)
        series.excludes = bool(known.filter(["excluded"]).any(axis=None))
        forecasts = {}
        for rival, values in baseline_predictions(series, self.plan, len(tested)).items():
            forecast = pd.Series(values[0], known.index)[tested]
            error = (forecast - y[~unreal]).abs().mean()
            # On uneven times, the line cannot be made again from this table.
            same = np.isclose(error, stored.get(f"{rival}_test_mae", np.nan), 1e-6, 1e-9 * y.std())
            if same and all(run.model != rival for run in self.runs):
                forecasts[rival] = forecast
        return forecasts

    def diebold_mariano(self, ranked: Sequence[str]) -> dict[str, Any] | None:
        """The tests between these methods, where one series was forecast from successive origins.

        With too few points for a test, it holds no pairs.
        """
        frame, run = self.first, self.runs[0]
        frame = frame[(frame["split"] == "test") & ~_unreal(frame)]
        errors = frame.filter(ranked).sub(frame["y"], axis=0).dropna(axis=1)
        alone = self.series is not None or run.metrics["series"] == 1
        if not alone or self.plan.protocol == "holdout" or errors.shape[1] < 2:
            return None
        step, power = self.plan.step, 1 if self.metrics[0].endswith(_OF_ABSOLUTE_ERRORS) else 2
        enough = len(errors) >= fewest_points(step)
        return {
            "data": run.data,
            "split": run.split,
            "unique_id": self.first["unique_id"].iloc[0],
            "points": len(errors),
            "step": step,
            "power": power,
            "pairs": diebold_mariano_tests(errors, step, power) if enough else [],
        }


def _unreal(table: pd.DataFrame) -> pd.Series:
    return table.filter(["filled", "excluded"]).any(axis=1)


def _error_in_per_cent(forecast: pd.Series, table: pd.DataFrame) -> pd.Series:
    return 100 * (forecast / table["y"].where((table["y"] != 0) & ~_unreal(table)) - 1).abs()

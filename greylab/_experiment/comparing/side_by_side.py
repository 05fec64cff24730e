"""The forecasts of several runs on the same data: time down, methods across."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from greylab._experiment.comparing.leaderboard import Entry

KEYS = ["unique_id", "ds", "split", "y"]


def error_of(method: str) -> str:
    return f"{method} error %"


@dataclass(frozen=True)
class SideBySide:
    """`rows` is how many to read of each run's table, and `series` keeps one series."""

    runs: Sequence[Entry]
    measures: Sequence[str]  # such as mape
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
        marks = [mark for mark in ("filled", "excluded") if mark in known]
        real = known["y"].where((known["y"] != 0) & ~known[marks].any(axis=1))
        for method, table in tables.items():
            columns[method] = table["yhat"].reindex(known.index)
            columns[error_of(method)] = 100 * (columns[method] / real - 1).abs()
        columns |= {name: known[name] for name in (*marks, "scenario") if name in known}
        return pd.DataFrame(columns, known.index).reset_index(drop=True)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A column for each method, and a row for each series and metric."""
        metrics = [f"{split}_{name}" for name in self.measures for split in ("fit", "test")]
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

"""The forecasts of a whole panel, stored end to end and turned into data frames on demand."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data import Panel
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.runner import Outcome, Runner
from greylab._numerics.arrays import Array

_SPLITS = ("fit", "test", "future")
_SPREAD = ("seeds_min", "seeds_max")
_ROWS_AT_ONCE = 500_000


@dataclass
class ForecastTable:
    """The median over seeds at every point, or at the future points alone.

    Series `i` has the cells `offsets[i]:offsets[i + 1]` of each column.
    """

    panel: Panel
    plan: Plan
    offsets: NDArray[np.int64]
    columns: dict[str, Array]
    future_only: bool = False

    @classmethod
    def empty(cls, runner: Runner, future_only: bool = False) -> Self:
        panel, plan = runner.panel, runner.plan
        counts = runner.horizons if future_only else panel.lengths + runner.horizons
        names = ["yhat", *plan.bound_names]
        if len(runner.seeds) > 1 and not future_only:
            names += _SPREAD
        columns = {name: np.full(counts.sum(), np.nan) for name in names}
        return cls(panel, plan, np.append(0, counts.cumsum()), columns, future_only)

    def add(self, outcome: Outcome) -> None:
        sides = (side for pair in outcome.bounds for side in pair)
        columns = {"yhat": outcome.predicted} | dict(zip(self.plan.bound_names, sides, strict=True))
        if "seeds_min" in self.columns:
            columns["seeds_min"] = np.fmin.reduce(outcome.predictions.predicted)
            columns["seeds_max"] = np.fmax.reduce(outcome.predictions.predicted)
        if (first := outcome.block.series.real_span.start) and not self.future_only:
            columns["yhat"] = outcome.predicted.copy()
            columns["yhat"][:, :first] = np.nan  # the fit begins after them
        for name, values in columns.items():
            width = outcome.plan.horizon if self.future_only else values.shape[1]
            cells = self.offsets[outcome.block.rows + 1, None] + np.arange(-width, 0)
            self.columns[name][cells] = values[:, values.shape[1] - width :]

    def frame(self, rows: NDArray[np.int64], spread: bool = False) -> pd.DataFrame:
        """The table of these series; with `spread`, also the least and greatest seed's value."""
        panel = self.panel
        counts = self.offsets[rows + 1] - self.offsets[rows]
        series = np.repeat(rows, counts)
        place = np.arange(len(series)) - np.repeat(np.cumsum(counts) - counts, counts)
        n = panel.offsets[series + 1] - panel.offsets[series]
        positions = place + n if self.future_only else place
        frame = {
            "unique_id": pd.Series(panel.ids[rows]).repeat(counts).reset_index(drop=True),
            "ds": panel.timeline.labels(series, positions),
        }
        if not self.future_only:
            split = (positions >= n - self.plan.held_out(n)).astype(np.int8) + (positions >= n)
            frame["split"] = np.array(_SPLITS, dtype=object)[split]
            cells = panel.offsets[series] + np.minimum(positions, n - 1)
            frame["y"] = np.where(positions < n, panel.values[cells], np.nan)
        for name, column in self.columns.items():
            if spread or name not in _SPREAD:
                frame[name] = column[self.offsets[series] + place]
        if not self.future_only and panel.filled is not None:
            frame["filled"] = panel.filled[cells] & (positions < n)
        if not self.future_only and panel.excluded is not None:
            frame["excluded"] = panel.excluded[cells] & (positions < n)
        if events := panel.events:
            shown = [name for name in ("y", "yhat", *self.plan.bound_names) if name in frame]
            frame |= {f"time_{name}": events.times(series, frame[name]) for name in shown}
        return pd.DataFrame(frame, copy=False)

    def pieces(self, rows: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        """The rows in groups, so that a huge panel never stands in memory as one table."""
        pieces = min(int(self.offsets[-1]) // _ROWS_AT_ONCE + 1, len(rows))
        return np.array_split(rows, pieces)

"""The forecasts of a whole panel, stored end to end and turned into data frames on demand."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from greylab._experiment.running.runner import Runner, median_over_seeds
from greylab._experiment.running.tasks import Block, Predictions
from greylab._numerics.arrays import Array
from greylab._numerics.intervals import widened

_SPLITS = ("fit", "test", "future")
_ROWS_AT_ONCE = 500_000


class ForecastTable:
    """The median over seeds at every point, or at the future points alone."""

    def __init__(self, runner: Runner, future_only: bool = False) -> None:
        self._runner, self._future_only = runner, future_only
        lengths = runner.panel.lengths
        self._skipped = lengths * future_only
        self._offsets = np.append(0, np.cumsum(lengths - self._skipped + runner.plan.horizon))
        self._bounds = [
            f"{side}-{level:g}" for level in runner.plan.levels for side in ("lo", "hi")
        ]
        spread = ["seeds_min", "seeds_max"] * (len(runner.seeds) > 1 and not future_only)
        names = ["yhat", *self._bounds, *spread]
        self._columns = {name: np.full(self._offsets[-1], np.nan) for name in names}

    def add(self, block: Block, predictions: Predictions) -> Array:
        """Store a block, and return its median predictions."""
        median = median_over_seeds(predictions.predicted)
        columns = {"yhat": median}
        bounds = median_over_seeds(predictions.bounds)
        if len(predictions.bounds) > 1:
            widened(bounds[..., block.test :])
            if self._runner.plan.protocol == "holdout":
                widened(bounds[..., : block.test])
        self._runner.flag_suspects(block, median, bounds)
        columns |= zip(self._bounds, (side for pair in bounds for side in pair), strict=True)
        if "seeds_min" in self._columns:
            columns["seeds_min"] = np.fmin.reduce(predictions.predicted)
            columns["seeds_max"] = np.fmax.reduce(predictions.predicted)
        for name, values in columns.items():
            width = self._runner.plan.horizon if self._future_only else values.shape[1]
            cells = self._offsets[block.rows + 1, None] + np.arange(-width, 0)
            self._columns[name][cells] = values[:, values.shape[1] - width :]
        return median

    def frame(self, rows: np.ndarray | None = None, spread: bool = False) -> pd.DataFrame:
        """The rows of the given series, by default of all that finished."""
        panel, plan = self._runner.panel, self._runner.plan
        rows = np.flatnonzero(self._runner.finished) if rows is None else rows
        counts = self._offsets[rows + 1] - self._offsets[rows]
        series = np.repeat(rows, counts)
        place = np.arange(len(series)) - np.repeat(np.cumsum(counts) - counts, counts)
        positions = place + self._skipped[series]
        frame = {
            "unique_id": pd.Series(panel.ids[rows]).repeat(counts).reset_index(drop=True),
            "ds": panel.timeline.labels(series, positions),
        }
        if not self._future_only:
            n = panel.offsets[series + 1] - panel.offsets[series]
            split = (positions >= n - plan.held_out(n)).astype(np.int8) + (positions >= n)
            frame["split"] = np.array(_SPLITS, dtype=object)[split]
            cells = panel.offsets[series] + np.minimum(positions, n - 1)
            frame["y"] = np.where(positions < n, panel.values[cells], np.nan)
        names = self._columns if spread else ["yhat", *self._bounds]
        frame |= {name: self._columns[name][self._offsets[series] + place] for name in names}
        if not self._future_only and panel.filled is not None:
            frame["filled"] = panel.filled[cells] & (positions < n)
        return pd.DataFrame(frame, copy=False)

    def frames(self) -> Iterator[pd.DataFrame]:
        """The same rows in pieces, so that a huge panel never stands in memory as a table."""
        rows = np.flatnonzero(self._runner.finished)
        pieces = min(int(self._offsets[-1]) // _ROWS_AT_ONCE + 1, len(rows))
        return map(self.frame, np.array_split(rows, pieces))

"""The times of a `Forecaster`'s series: continuing them, and the settings that name some."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from greylab._data import Panel, ReadOptions, read_frame
from greylab._errors import InputError
from greylab._experiment.results.rollup import Rollup
from greylab._experiment.running.horizons import horizons
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.tasks import Block
from greylab._findings import Finding
from greylab._numerics.arrays import Array, Flags
from greylab._numerics.series import Series


def continued_index(index: Any, series: Series, h: int) -> pd.Index:
    """The input's index, continued over the points added since and h more."""
    if series.times is not None:
        times = series.times_through(h)
        if index.dtype.kind in "iuf":
            return pd.Index(times, name=index.name)
        first = (
            index.to_timestamp()[0] if isinstance(index, pd.PeriodIndex) else pd.Timestamp(index[0])
        )
        return (first + pd.to_timedelta(times - times[0], "D").round("ms")).rename(index.name)
    positions = np.arange(series.n + h)
    if index is None:
        return pd.RangeIndex(len(positions))
    try:
        timeline = read_frame(pd.DataFrame({"ds": index.to_flat_index(), "y": 0.0})).timeline
    except InputError:  # labels that are no even times cannot be continued
        return pd.RangeIndex(len(positions))
    return pd.Index(timeline.labels(0 * positions, positions), name=index.name)


def excluded_points(index: Any, series: Series, exclude: Any) -> Flags | None:
    """Which points `exclude` names."""
    return _panel(index, series, exclude=exclude, uneven=True).excluded


def events_of(index: Any, y: Array, **threshold: Any) -> Panel:
    """The events that `below` or `above` finds in these values."""
    series = Series(y)
    return _panel(continued_index(index, series, 0), series, y, **threshold)


def steps_until(index: Any, series: Series, until: Any) -> int:
    """The horizon that reaches a time."""
    panel = _panel(index, series, uneven=series.times is not None)
    return int(horizons(Plan(until=until), panel)[0])


def summed(
    index: Any, series: Series, actual: Array, future: pd.DataFrame, plan: Plan
) -> tuple[pd.DataFrame, list[Finding]]:
    """The sums of a table of yhat and bounds over the plan's spans, and notes on any left out."""
    panel = _panel(index, series, uneven=series.times is not None)
    sums = Rollup(replace(panel, values=actual, cumulative=series.cumulative), plan)
    block = Block(np.zeros(1, int), series.rows(np.newaxis), 0)
    bounds = future[plan.bound_names].to_numpy().T.reshape(-1, 2, 1, len(future))
    notes = sums.add(block, np.append(actual, future["yhat"])[None], bounds)
    table: Any = sums.frame()
    return table.drop(columns="unique_id").set_index("ds").rename_axis(future.index.name), [
        note for note, flags in notes.items() if flags.any()
    ]


def _panel(index: Any, series: Series, y: Any = 0.0, **options: Any) -> Panel:
    """A panel with the series' times: those of the input's index or, with no labels, 1, 2, ..."""
    if index is None or index.equals(pd.RangeIndex(len(index))):
        index = pd.RangeIndex(1, series.n + 1)
    elif len(index) < series.n:
        index = continued_index(index, series, 0)
    frame = pd.DataFrame({"ds": index.to_flat_index(), "y": y})
    return read_frame(frame, ReadOptions(**options))

"""Values and drivers laid out at even steps, with their gaps interpolated."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from greylab._data.assembly.sorted_points import Rows
from greylab._data.panel import Drivers
from greylab._data.roles.points import Points
from greylab._data.timeline import EvenTimeline, Ints


def fill(
    rows: Rows, timeline: EvenTimeline, offsets: Ints
) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None]:
    known = ~np.isnan(rows.values)
    if known.sum() == offsets[-1]:
        return rows.values, None
    owners = rows.owners()
    places = offsets[owners] + (rows.ticks - timeline.first[owners]) // timeline.steps[owners]
    filled = np.ones(offsets[-1], dtype=bool)
    filled[places[known]] = False
    # Every series begins and ends with a value, so no gap borrows from a neighbouring series.
    return np.interp(np.arange(offsets[-1]), places[known], rows.values[known]), filled


def fill_drivers(points: Points, rows: Rows, timeline: EvenTimeline, offsets: Ints) -> Drivers:
    ends = np.repeat(offsets[1:], np.diff(offsets))
    values, filled = (
        np.empty((len(points.drivers), offsets[-1])),
        np.zeros((len(points.drivers), offsets[-1]), bool),
    )
    for index, driver in enumerate(points.drivers):
        values[index], gaps = fill(
            replace(rows, values=rows.arranged(driver.values)), timeline, offsets
        )
        if gaps is not None:
            given = np.append(np.flatnonzero(~gaps), offsets[-1])
            stopped = given[given.searchsorted(np.arange(offsets[-1]))] >= ends
            values[index, stopped], filled[index] = np.nan, gaps & ~stopped
    names = tuple(driver.name for driver in points.drivers)
    return Drivers(names, offsets, values, filled if filled.any() else None)

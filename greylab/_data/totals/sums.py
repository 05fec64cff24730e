"""Adds series up into new series of a panel."""

from dataclasses import replace
from typing import Any

import numpy as np

from greylab._data.panel import Drivers, Panel
from greylab._data.roles.points import objects
from greylab._data.timeline import Ints, runs
from greylab._numerics.arrays import Flags


def with_sums(panel: Panel, ids: list[Any], members: list[Ints]) -> Panel:
    """The panel, followed by the sum of each list of series, which must end at one time.

    A sum begins when all its parts have begun, and has a gap where any part has one. Its drivers
    are the means of theirs.
    """
    counts, points = np.array([len(rows) for rows in members]), panel.lengths
    parts, owners = np.concatenate(members), np.repeat(np.arange(len(members)), counts)
    shortest = np.array([rows[points[rows].argmin()] for rows in members])
    lengths = points[shortest]
    late = points[parts] - lengths[owners]  # the points before the sum begins

    def extended(offsets: Ints, sizes: Ints, values: Any, *marks: Flags | None) -> list[Any]:
        """The offsets, values and marks of the series, followed by those of the sums."""
        starts = np.append(0, sizes.cumsum())
        source = runs(offsets[parts] + late, sizes[owners])
        target = runs(starts[owners], sizes[owners])

        def summed(array: Any) -> Any:
            sums = np.apply_along_axis(lambda row: np.bincount(target, row[source]), -1, array)
            return np.append(array, sums.astype(array.dtype), axis=-1)

        marked = (None if each is None else summed(each) for each in marks)
        return [np.append(offsets, offsets[-1] + starts[1:]), summed(values), *marked]

    offsets, values, filled, excluded = extended(
        panel.offsets, lengths, panel.values, panel.filled, panel.excluded
    )

    def averaged(given: Drivers) -> Drivers:
        sizes = np.minimum.reduceat(np.diff(given.offsets)[parts] - late, counts.cumsum() - counts)
        means = Drivers(given.names, *extended(given.offsets, sizes, given.values, given.filled))
        means.values[:, -sizes.sum() :] /= counts.repeat(sizes)
        return means

    rows = np.append(np.arange(len(panel)), shortest)
    notations = panel.notations and {
        **panel.notations,
        **dict(zip(ids, map(panel.notation_of, panel.ids[shortest]), strict=True)),
    }
    return replace(
        panel,
        notations=notations,
        ids=np.append(panel.ids.astype(object), objects(ids)),
        offsets=offsets,
        values=values,
        timeline=panel.timeline.select(rows),
        periods=panel.periods[rows],
        filled=filled,
        excluded=excluded,
        drivers=panel.drivers and averaged(panel.drivers),
        scenarios=panel.scenarios and {k: averaged(v) for k, v in panel.scenarios.items()},
    )

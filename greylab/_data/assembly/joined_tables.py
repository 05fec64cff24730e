"""The points of several tables, as those of one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.roles.ids import gather
from greylab._data.roles.points import Driver, Points, objects, stack
from greylab._data.timeline import Times
from greylab._errors import InputError


def join_tables(tables: Sequence[Points], titles: Sequence[str]) -> Points:
    """Make one table of several. A series goes on in the next, unless their times overlap."""
    times = [points.times for points in tables if points.times]
    if len({each.scale.unit for each in times}) > 1:
        raise InputError("The sheet holds several tables, whose times are of different kinds.")
    owners = []
    for points in tables:
        own = np.arange(len(points.ids)).repeat(np.diff(points.offsets))
        owners.append(own if points.order is None else own[np.argsort(points.order)])
    ticks = np.concatenate([each.ticks for each in times])
    starts = np.cumsum([0, *map(len, owners)])
    parts = [[p.id_parts.get(name, (str(name),)) for name in p.ids] for p in tables]

    def named() -> tuple[Any, Any]:
        ids = [objects(["/".join(name) for name in table]) for table in parts]
        return pd.factorize(np.concatenate([i[own] for i, own in zip(ids, owners, strict=True)]))

    codes, ids = named()
    pairs = pd.DataFrame(
        {"id": codes, "tick": ticks, "table": np.arange(len(tables)).repeat(np.diff(starts))}
    )
    if pairs.drop_duplicates().duplicated(["id", "tick"]).any():
        if len(set(titles) - {""}) < len(titles):
            titles = [f"table {number + 1}" for number in range(len(titles))]
        parts = [
            [(title, *name) for name in table] for title, table in zip(titles, parts, strict=True)
        ]
        codes, ids = named()

    def locate(point: int) -> tuple[Points, int]:
        table = int(starts.searchsorted(point, "right")) - 1
        return tables[table], point - int(starts[table])

    drivers = tuple(map(_joined_driver, zip(*(points.drivers for points in tables), strict=True)))
    offsets, order = gather(codes)
    return replace(
        tables[0],
        ids=ids,
        offsets=offsets,
        order=order,
        times=Times(ticks, times[0].scale),
        values=np.concatenate([points.values for points in tables]),
        unread=np.concatenate(
            [np.zeros(len(p.values), bool) if p.unread is None else p.unread for p in tables]
        ),
        cite=lambda point: (found := locate(point))[0].cite(found[1]),
        unit_at=lambda point: (found := locate(point))[0].unit_at(found[1]),
        source=f"{len(tables)} tables, one below the other",
        drivers=drivers,
        scenarios=None,
        id_parts={"/".join(name): name for table in parts for name in table},
    )


def _joined_driver(parts: Sequence[Driver]) -> Driver:
    values = np.concatenate([part.values for part in parts])
    unread = np.concatenate([part.unread for part in parts])
    return Driver(parts[0].name, values, unread, stack([part.cells for part in parts]))

"""Points with scenarios, parted into one set for each and joined again in one panel."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.assembly.sorted_points import offsets_of
from greylab._data.panel import Panel
from greylab._data.roles.points import Points
from greylab._data.timeline import UNREAD
from greylab._data.wording import listing, quote, remedy, time_text
from greylab._errors import InputError
from greylab._findings import Finding
from greylab._limits import MAX_SCENARIOS
from greylab._remedies import Remedy


def each_scenario(points: Points) -> Iterator[tuple[Any, Points]]:
    """Each name, with the past, its own future rows and those that have no name."""
    assert points.times is not None and points.scenarios is not None
    order = np.arange(len(points.values)) if points.order is None else points.order
    rows = pd.DataFrame(
        {
            "series": np.arange(len(points.ids)).repeat(np.diff(points.offsets)),
            "tick": points.times.ticks[order],
            "value": points.values[order],
            "name": points.scenarios[order],
        }
    ).set_axis(order)
    latest = np.where(rows["value"].notna(), rows["tick"], UNREAD)
    future = rows["tick"] > np.maximum.reduceat(latest, points.offsets[:-1])[rows["series"]]
    own = future & rows["name"].notna()
    scenarios = rows["name"][own].sort_index().unique().tolist()
    _check_count(scenarios)
    for driver in points.drivers:
        given = ~np.isnan(driver.values[order]) | driver.unread[order]
        _check_complete(points, rows[own & given], scenarios, driver.name)
    # The past may be written out again under each name.
    drivers = {at: driver.values[order] for at, driver in enumerate(points.drivers)}
    same = pd.concat([rows[["series", "tick", "value"]], pd.DataFrame(drivers, order)], axis=1)
    again = same.duplicated() & ~rows.duplicated(["series", "tick", "name"])
    for name in scenarios:
        kept = np.where(own, rows["name"].where(own, name) == name, ~again)
        lengths = np.add.reduceat(kept, points.offsets[:-1], dtype=np.int64)
        by_time = order[kept][np.lexsort((rows["tick"][kept], rows["series"][kept]))]
        yield name, replace(points, order=by_time, offsets=offsets_of(lengths), scenarios=None)


def joined(panels: Mapping[Any, Panel]) -> Panel:
    """The first scenario's panel, with the drivers of them all."""
    first = next(iter(panels.values()))
    for name, panel in panels.items():
        for failure in (each for each in panel.findings if each.severity == "failure"):
            if any(failure.series[0] in other.ids for other in panels.values()):
                raise InputError(
                    f"In the scenario {quote(name)}: {failure.message}", failure.remedy
                )
    note = Finding("scenarios-read", "note", f"Scenarios: {listing(list(panels))}.")
    drivers = {name: panel.drivers for name, panel in panels.items() if panel.drivers}
    return replace(first, scenarios=drivers, findings=(*first.findings, note))


def _check_count(scenarios: list[Any]) -> None:
    if not scenarios:
        raise InputError(
            "No row after the last value names a scenario.",
            remedy("Add rows with a scenario, drivers and no value, or leave out {}.", "scenario"),
        )
    if len(scenarios) > MAX_SCENARIOS:
        raise InputError(
            f"The column names {len(scenarios):,} scenarios; the limit is {MAX_SCENARIOS}.",
            remedy("Keep fewer, or name another column with {}.", "scenario"),
        )


def _check_complete(points: Points, given: pd.DataFrame, scenarios: list[Any], driver: str) -> None:
    """Refuse a scenario that lacks a driver's value where another one has it."""
    assert points.times is not None
    counts = given.groupby(["series", "tick"])["name"].nunique()
    if (counts == len(scenarios)).all():
        return
    series, tick = counts.index[(counts < len(scenarios)).argmax()]
    there = given["name"][(given["series"] == series) & (given["tick"] == tick)].tolist()
    lacking = next(name for name in scenarios if name not in there)
    time = time_text(points.times.scale.write(np.array([tick]))[0])
    where = f"{quote(points.ids[series])} in {time}" if len(points.ids) > 1 else time
    raise InputError(
        f"The scenario {quote(lacking)} has no {quote(driver)} for {where}, though "
        f"{quote(there[0])} has.",
        Remedy("Give every scenario the same future rows."),
    )

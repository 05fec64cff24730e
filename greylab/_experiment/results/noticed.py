"""Notes on what a person would notice in the data, each with its time and its treatment."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from greylab._data import Panel
from greylab._data.wording import time_text, time_value
from greylab._experiment.running.tasks import Block
from greylab._findings import Finding
from greylab._numerics.arrays import Flags
from greylab._numerics.patterns import Jumps, jumps, rare_sales
from greylab._remedies import Remedy

_ENOUGH_SINCE = 8  # points after a shift, for a forecast from them alone

_RARE_SALES = Finding(
    "rare-sales",
    "note",
    "Most values are 0, as with rare sales, so no forecast of one period can be close.",
    Remedy("Plan with the sum over several periods."),
)


def noticed(panel: Panel, block: Block) -> Iterator[dict[Finding, Flags]]:
    """Each note, with the series of the block that it applies to."""
    series, span = block.series, block.series.real_span
    if series.cumulative or panel.events:  # a step in these is no shift of a level
        return
    rare = rare_sales(series.y if series.gaps is None else series.y[:, ~series.gaps])
    yield {_RARE_SALES: rare}
    with np.errstate(all="ignore"):
        found = jumps(series.y[:, span], series.period)
    found = found._replace(at=found.at + span.start)
    stand_in = False if series.gaps is None else series.gaps[found.at]
    chosen = np.flatnonzero(((found.shock > 0) | found.shift | found.recent) & ~(rare | stand_in))
    if not len(chosen):
        return
    found = Jumps._make(values[chosen] for values in found)
    first, last = (
        [time_text(time) for time in panel.timeline.labels(block.rows[chosen], at)]
        for at in (found.at, found.at + np.maximum(found.shock, 1) - 1)
    )
    enough = series.n - found.at >= max(_ENOUGH_SINCE, 2 * series.period)
    cases = pd.DataFrame(
        {
            "span": _spans(panel, found, first, last),
            "first": first,
            "last": last,
            "up": found.up,
            "shift": found.shift,
        }
        | {"recent": found.recent, "enough": enough & found.shift}
    )
    for case, members in cases.groupby(list(cases), sort=False).indices.items():
        yield {_note(panel.exclude, *case): np.isin(np.arange(len(block.rows)), chosen[members])}


def _spans(panel: Panel, found: Jumps, first: list[str], last: list[str]) -> list[str]:
    """Each jump as `data.exclude` takes it. Months with no year are counted."""
    ends: Any = first, last
    if panel.timeline.scale.unit == "monthname":
        ends = found.at + 1, found.at + np.maximum(found.shock, 1)
    return [f"{a}" if a == b else f"{a}..{b}" for a, b in zip(*ends, strict=True)]


def _note(
    excluded: tuple[str, ...],
    span: str,
    first: str,
    last: str,
    up: bool,
    shift: bool,
    recent: bool,
    enough: bool,
) -> Finding:
    if shift:
        message = f"The level shifted {'up' if up else 'down'} in {first}, and has stayed there."
        advice = "If what came before no longer counts, leave it out with {}."
        if not enough:
            advice = "Once more points follow, {} can leave out what came before."
        return Finding(
            "level-shift", "note", message, Remedy(advice, {"data.start": time_value(first)})
        )
    times = [time_value(time) for time in (*excluded, span)] if excluded else time_value(span)
    remedy = Remedy("If it was not typical, leave it out with {}.", {"data.exclude": times})
    if recent and not up:
        message = (
            f"The last value, for {first}, is far below those before it: a shock, or a period "
            "that is still unfinished."
        )
        return Finding("last-value-low", "note", message, remedy)
    when = f"in {first}" if first == last else f"from {first} to {last}"
    what = "it is too early to tell if it will last" if recent else "then it came back"
    message = f"The series had a shock {when}: it jumped {'up' if up else 'down'}, and {what}."
    return Finding("shock", "note", message, remedy)

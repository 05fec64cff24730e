"""`data.below` and `data.above`: a series becomes the positions at which it reached a threshold."""

import numpy as np

from greylab._data.options import ReadOptions
from greylab._data.panel import Events, Panel
from greylab._data.timeline import EvenTimeline, Scale
from greylab._data.wording import count, quote
from greylab._errors import InputError
from greylab._findings import Finding
from greylab._limits import MIN_POINTS
from greylab._remedies import Remedy


def as_events(panel: Panel, options: ReadOptions) -> Panel:
    """The panel of the events that the options ask for, if they ask for any."""
    key = "below" if options.below is not None else "above"
    if (threshold := getattr(options, key)) is None:
        return panel
    if panel.drivers or panel.uneven or panel.cumulative or options.exclude:
        raise InputError(
            f"data.{key} counts even steps from one event to the next, so it goes with none of "
            "data.drivers, data.uneven, data.cumulative and data.exclude. Leave those out."
        )
    sign, words = (1, "or less") if key == "below" else (-1, "or more")
    reached, words = sign * panel.values <= sign * threshold, f"{threshold:.15g} {words}"
    if panel.filled is not None:  # an interpolated value is no event
        reached &= ~panel.filled
    counts = np.add.reduceat(reached, panel.offsets[:-1], dtype=np.int64)
    kept = counts >= MIN_POINTS
    few = np.flatnonzero(~kept).tolist()
    failures = [_too_few(panel, row, counts[row], key, words) for row in few]
    if not kept.any():
        whose = f"No series has enough events. {quote(panel.ids[0])}: " if len(panel) > 1 else ""
        raise InputError(whose + failures[0].message, failures[0].remedy)
    cells = np.flatnonzero(reached & kept.repeat(panel.lengths))
    positions = cells - panel.offsets[:-1].repeat(counts * kept) + 1.0
    ones = np.ones(kept.sum(), np.int64)
    message = (
        f"The {count(len(cells), 'value')} of {words} are the events. What is forecast is their "
        "position in the series, counted from 1; a test and a horizon count events."
    )
    return Panel(
        panel.ids[kept],
        np.append(0, counts[kept].cumsum()),
        positions,
        EvenTimeline(Scale(), ones, ones),
        ones,
        findings=(*panel.findings, Finding("events", "note", message), *failures),
        id_parts=panel.id_parts,
        events=Events(panel, np.flatnonzero(kept)),
    )


def _too_few(panel: Panel, row: int, events: int, key: str, words: str) -> Finding:
    values = panel.values[slice(*panel.offsets[row : row + 2])]
    if panel.filled is not None:
        values = values[~panel.filled[slice(*panel.offsets[row : row + 2])]]
    extreme = np.sort(values)[:: 1 if key == "below" else -1][:MIN_POINTS]
    message = f"The series has {count(events, 'value')} of {words}, and {MIN_POINTS} are needed."
    remedy = Remedy("{} has that many.", {f"data.{key}": float(extreme[-1])})
    return Finding("too-few-events", "failure", message, remedy, (panel.ids[[row]].tolist()[0],))

"""Marks a panel as running totals, or points out series that look like some."""

import re
from dataclasses import replace

import numpy as np

from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.panel import Panel
from greylab._data.roles.names import words
from greylab._data.wording import listing
from greylab._remedies import Remedy

_NAME = re.compile(
    r"\b(a?c?[ck]umul\w*|cum|running (total|sum)|so far|to date|all time|bisher)\b|累[计計积積]"
)


def with_running_totals(panel: Panel, options: ReadOptions, notes: Notes) -> Panel:
    if options.cumulative:
        return replace(panel, cumulative=True)
    changes = np.diff(panel.values, prepend=0)
    changes[panel.offsets[:-1]] = 0
    rising = np.minimum.reduceat(changes, panel.offsets[:-1]) >= 0
    # Names are slow to search, so in a large table only the column's counts, and the first ids.
    names = panel.ids[rising][:1000].tolist()
    if not _NAME.search(words(" | ".join(map(str, [panel.measure, *names, ""])))):
        return panel
    if not _NAME.search(words(panel.measure)):
        names = [name for name in names if _NAME.search(words(name))]
    if names:
        whole = len(names) == min(len(panel), 1000) and rising.all()
        settings = {} if whole else {"data.series": names}
        notes.add(
            "running-total",
            f"By its name, and since it never falls, {listing(names, 3)} may be a running total.",
            Remedy("If so, {} forecasts its changes.", settings | {"data.cumulative": True}),
        )
    return panel

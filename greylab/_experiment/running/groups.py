"""The groups of series that a joint base fits together, and those that it cannot take."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from greylab._data import Panel
from greylab._data.timeline import Ints
from greylab._data.wording import count, listing, quote, span_text, time_value
from greylab._experiment.running.run_log import RunLog
from greylab._findings import Finding
from greylab._numerics.arrays import Flags
from greylab._remedies import Remedy


def groups(panel: Panel, rows: Ints) -> dict[tuple[str, ...], Ints]:
    """These series, by all but the last part of their ids. Plain ids form one group.

    A total stands alone, since beside its parts it would make their equations singular.
    """
    found, is_total = defaultdict(list), _totals(panel)
    for row in rows.tolist():
        parts = panel.parts_of(panel.ids[row])
        found[(*parts, "") if is_total[row] else parts[:-1]].append(row)
    return {key: np.array(members) for key, members in found.items()}


def _totals(panel: Panel) -> Flags:
    return panel.hierarchy.is_total if panel.hierarchy else np.zeros(len(panel), bool)


def explained(failure: Finding, panel: Panel, row: int) -> Finding:
    """A joint model's failure on a series. If that is a total, it says why it stood alone."""
    if failure.code != "refused" or not panel.hierarchy or not panel.hierarchy.is_total[row]:
        return failure
    return replace(
        failure,
        message=f"A joint model fits each total alone, and this one cannot: {failure.message}",
        remedy=Remedy("Add up the forecasts of its parts."),
    )


def whole_groups(panel: Panel, usable: Ints, log: RunLog) -> Ints:
    """Those of the usable rows whose groups can be fitted. The others fail."""
    lost = [failure.unique_id for failure in panel.failures]
    lost += np.delete(panel.ids, usable).tolist()
    missing = {panel.parts_of(name)[:-1]: name for name in lost}
    kept = []
    for key, rows in groups(panel, usable).items():
        failure = _incomplete(missing[key]) if key in missing else next(_unlike(panel, rows), None)
        if failure is None:
            kept.append(rows)
            continue
        for row in rows.tolist():
            log.fail(row, failure)
    if not kept:
        return usable[:0]
    is_total = _totals(panel)
    first, *others = [rows for rows in kept if not is_total[rows[0]]] or kept
    message = f"The model fitted {listing(panel.ids[first].tolist())} together, in this order"
    if others:
        message += f", and likewise {count(len(others), 'other group')}"
    if len(first) > 1:
        log.note([Finding("fitted-together", "note", f"{message}.")])
    for rows in kept:
        log.flag(rows, {_ALONE: np.full(len(rows), len(rows) == 1)})
    return np.sort(np.concatenate(kept))


_ALONE = Finding(
    "alone-in-group", "note", "The joint model had no other series to fit with this one."
)


def _incomplete(name: object) -> Finding:
    message = f"A joint model needs the whole group, and {quote(name)} cannot be used."
    remedy = Remedy("Mend that series, or name the others with {}.", {"data.series": ...})
    return Finding("group-incomplete", "failure", message, remedy)


def _unlike(panel: Panel, rows: Ints) -> Iterator[Finding]:
    """The ways in which the series of a group fail to line up."""
    timeline, names, lengths = panel.timeline, panel.ids[rows], panel.lengths[rows]
    first, last = (timeline.ticks_at(rows, at) for at in (0 * rows, lengths - 1))
    differs = (first != first[0]) | (last != last[0]) | (lengths != lengths[0])
    if differs.any():
        starts, ends = (timeline.labels(rows, at) for at in (0 * rows, lengths - 1))
        one, other = (
            f"{quote(names[i])} has {lengths[i]} points from {span_text(starts[i], ends[i])}"
            for i in (0, differs.argmax())
        )
        remedy = Remedy("Name series of one span with {}.", {"data.series": ...})
        if first.max() < last.min() and (np.ptp(first) or np.ptp(last)):
            shared = {"data.start": starts[first.argmax()], "data.end": ends[last.argmin()]}
            shared = {key: time_value(time) for key, time in shared.items()}
            remedy = Remedy("{} keeps the times that all have.", shared)
        message = f"A joint model needs series of one span, but {one} and {other}."
        yield Finding("unequal-spans", "failure", message, remedy)
    if len(list(panel.alike(rows))) > 1 or _times_differ(panel, rows):
        message = (
            f"A joint model needs series that line up, but {listing(names.tolist(), 3)} differ in "
            "their times, their gaps or the future of their drivers."
        )
        remedy = Remedy("Name series that are alike with {}.", {"data.series": ...})
        yield Finding("unequal-spans", "failure", message, remedy)


def _times_differ(panel: Panel, rows: Ints) -> bool:
    times = panel.batch(rows).times if panel.uneven else None
    return times is not None and bool(np.ptp(times, axis=0).any())

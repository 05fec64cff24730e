"""Gives a panel its totals, and says which series add up to which."""

from collections import Counter
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from greylab._data.panel import Hierarchy, Panel
from greylab._data.roles.ids import codes_of, combine
from greylab._data.roles.points import objects
from greylab._data.timeline import Ints
from greylab._data.totals import checks
from greylab._data.totals.own import nested, summed_over
from greylab._data.totals.sums import with_sums
from greylab._data.wording import count, listing
from greylab._findings import Finding
from greylab._remedies import Remedy

_TOTAL, _BESIDE_OWN = "Total", "Total (sum)"
_RECENT = 24  # points that are searched for totals; what is found is checked on all of them

_NOTHING_TO_ADD = Finding(
    "totals-unused",
    "note",
    "One series has no total.",
    Remedy("{} reads every column of values.", {"data.value": "all"}),
)


class Total(NamedTuple):
    name: Any
    parts: Ints  # rows of the panel, and past its end the series that could not be read
    depth: int | None  # how many leading parts its group's ids share; None if it cuts across groups
    row: int | None = None  # where it is one of the data's own


class Outline:
    """How the ids of a panel fall into groups. The series that could not be read come last."""

    def __init__(self, panel: Panel) -> None:
        self.ids = [*panel.ids.tolist(), *(failure.unique_id for failure in panel.failures)]
        width = min(int(panel.lengths.min()), _RECENT)
        recent = np.zeros((len(self.ids), width))
        cells = panel.offsets[1:, None] + np.arange(-width, 0)
        recent[: len(panel)] = panel.values[cells]
        if panel.excluded is not None:
            recent[: len(panel)][panel.excluded[cells]] = 0
        self.paths = nested(list(map(panel.parts_of, self.ids)), recent)
        labels = [objects(each) for each in zip_longest(*self.paths, fillvalue="")]
        self._codes = np.array([codes_of(each) for each in labels])
        self.groups = [np.zeros(len(self.ids), np.int64)]  # by the first 0, 1, ... parts
        for codes in self._codes:
            self.groups.append(combine(self.groups[-1], codes))
        self._over = summed_over(labels, self.groups, recent)
        self.parts = np.flatnonzero(~self._over.any(axis=1))

    def own_totals(self, read: int) -> list[Total]:
        """Those among the first so many series."""
        totals, rows = [], np.flatnonzero(self._over[:read].any(axis=1))
        for over in np.unique(self._over[rows], axis=0):
            key = self.groups[0]
            for codes in self._codes[~over]:
                key = combine(key, codes)
            members, leading = self._members(key), int(over.argmax())
            depth = leading if over[leading:].all() else None
            for row in rows[(self._over[rows] == over).all(axis=1)].tolist():
                totals.append(Total(self.ids[row], members.get(key[row], rows[:0]), depth, row))
        return sorted(totals, key=lambda total: total.row or 0)

    def further_totals(self, own: list[Total]) -> list[Total]:
        """One for each group that has none yet, the smallest groups first."""
        served = {(each.depth, each.parts[0]) for each in own}
        taken, totals = set(self.ids), []
        for depth in reversed(range(len(self._codes))):
            for parts in self._members(self.groups[depth]).values():
                path = max(self.paths[parts[0]], self.paths[parts[-1]], key=len)
                name = "/".join((*path[:depth], _TOTAL))
                alone = len(parts) == 1 and (len(path) <= depth or name == self.ids[parts[0]])
                if not alone and (depth, parts[0]) not in served:
                    name = name.removesuffix(_TOTAL) + _BESIDE_OWN if name in taken else name
                    totals.append(Total(name, parts, depth))
        return totals

    def _members(self, key: Ints) -> dict[int, Ints]:
        parts = self.parts[np.argsort(key[self.parts], kind="stable")]
        keys, starts = np.unique(key[parts], return_index=True)
        return dict(zip(keys.tolist(), np.split(parts, starts[1:]), strict=True))


def with_totals(panel: Panel, add: bool) -> Panel:
    """The panel with its hierarchy: its own totals and, with `add`, all that it lacks."""
    if len(panel) + len(panel.failures) == 1:
        return replace(panel, findings=(*panel.findings, _NOTHING_TO_ADD)) if add else panel
    outline = Outline(panel)
    if add:
        checks.require_amounts(panel, {path[-1] for path in outline.paths})
    obstacles, added = checks.Obstacles(panel, outline.ids), list[Total]()
    own, findings = _sound_own_totals(outline.own_totals(len(panel)), obstacles, add)
    for total in outline.further_totals(own) if add else ():
        if obstacle := obstacles.of(total.parts):
            message = f"There is no such total. {obstacle.message}"
            findings.append(Finding("no-total", "failure", message, obstacle.remedy, (total.name,)))
        else:
            added.append(total._replace(row=len(panel) + len(added)))
    given = len(panel)
    if added:
        findings += _on_added(panel, added)
        panel = with_sums(panel, [each.name for each in added], [each.parts for each in added])
    hierarchy = _hierarchy([*own, *added], given, len(panel)) if own or added else None
    return replace(panel, hierarchy=hierarchy, findings=(*panel.findings, *findings))


def as_given(panel: Panel) -> tuple[pd.DataFrame, list[str]]:
    """A long table from which the same totals follow, and its id columns.

    It lacks the added totals, and has a blank row for each series that could not be read.
    """
    frame, given = panel.frame(), panel.hierarchy.given if panel.hierarchy else len(panel)
    frame = frame[frame["unique_id"].isin(panel.ids[:given])]
    failures = (each for each in panel.findings if each.severity == "failure")
    for name in (each.series[0] for each in failures if each.code != "no-total"):
        frame = pd.concat([frame, frame[:1].assign(unique_id=name, y=np.nan)], ignore_index=True)
    parts = pd.DataFrame(map(panel.parts_of, frame.pop("unique_id")), frame.index).fillna("")
    parts = parts.add_prefix("unique_id_")
    return parts.join(frame), list(parts)


def _sound_own_totals(
    totals: list[Total], obstacles: checks.Obstacles, asked: bool
) -> tuple[list[Total], list[Finding]]:
    """The data's own totals that equal their parts, and what there is to say of all of them."""
    sound, apart, findings = [], [], []
    for total in totals:
        assert total.row is not None
        if not (obstacle := obstacles.of_own(total.row, total.parts)):
            sound.append(total)
        elif asked:
            message = f"This total is forecast alone, and counted in no other. {obstacle.message}"
            findings.append(
                Finding("own-total-differs", "warning", message, obstacle.remedy, (total.name,))
            )
        elif len(total.parts) > 1:
            apart.append((total.name, obstacle))
    if apart:
        (_, first), names = apart[0], listing([name for name, _ in apart], 3)
        message = f"The forecasts are not made to add up to {names}. {first.message}"
        findings.append(Finding("own-total-apart", "note", message, first.remedy))
    if sound:
        names = listing([total.name for total in sound], 3)
        what = "is the sum of its" if len(sound) == 1 else "are the sums of their"
        findings.append(
            Finding(
                "own-totals",
                "note",
                f"{names} {what} parts, so the forecasts are made to add up too.",
                None if asked else Remedy("{} forecasts each series alone.", {"totals": False}),
            )
        )
    return sound, findings


def _on_added(panel: Panel, added: list[Total]) -> list[Finding]:
    added = sorted(added, key=lambda total: total.depth or 0)
    names = listing([total.name for total in added], 3)
    uses = np.bincount(np.concatenate([total.parts for total in added]))
    parts = count(int(np.count_nonzero(uses)), "part")
    findings = [Finding("totals-added", "note", f"Added {names}, from {parts}. All add up.")]
    lengths = panel.lengths
    if late := [total.name for total in added if np.ptp(lengths[total.parts])]:
        message = f"A total begins only when all its parts have begun: {listing(late, 3)}."
        findings.append(Finding("total-starts-late", "note", message))
    return findings


def _hierarchy(totals: list[Total], given: int, size: int) -> Hierarchy:
    parents, sizes, crossing = np.full(size, -1), np.ones(size, np.int64), {}
    depths = Counter[tuple[Any, int]]()
    for total in sorted(totals, key=lambda each: each.depth or 0):
        assert total.row is not None
        sizes[total.row] = len(total.parts)
        depths[total.depth, total.parts[0]] += 1
        if total.depth is None or depths[total.depth, total.parts[0]] > 1:
            crossing[total.row] = total.parts
        else:  # it comes between its parts and the total that held them so far
            parents[total.row] = parents[total.parts[0]]
            parents[total.parts] = total.row
    return Hierarchy(parents, sizes, crossing, given)

"""Gathers the findings of a run, block by block."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greylab._data.wording import quote
from greylab._findings import Finding
from greylab._numerics.arrays import Flags


@dataclass
class RunLog:
    """`ids` names the series of the panel; a row is a position in it."""

    ids: NDArray[Any]
    notes: dict[Finding, None] = field(default_factory=dict)  # about the run as a whole
    flagged: dict[Finding, list[NDArray[np.int64]]] = field(default_factory=dict)  # with rows
    failures: list[Finding] = field(default_factory=list)

    def note(self, findings: Iterable[Finding]) -> None:
        self.notes |= dict.fromkeys(findings)

    def flag(self, rows: NDArray[np.int64], found: Mapping[Finding, Flags]) -> None:
        """Attach each finding to those of the rows that its flags pick."""
        for finding, flags in found.items():
            if np.any(flags):
                self.flagged.setdefault(finding, []).append(rows[flags])

    def fail(self, row: int, finding: Finding) -> None:
        self.failures.append(replace(finding, series=(self.ids[row],)))

    def add_scenario(self, name: Any, other: "RunLog") -> None:
        """Take over what the run of another scenario found, and this one did not."""

        def named(finding: Finding) -> Finding:
            return replace(finding, message=f"In the scenario {quote(name)}: {finding.message}")

        self.note(other.notes)
        for finding in other.flagged:
            rows = other.rows_of(finding)
            known = self.rows_of(finding) if finding in self.flagged else rows[:0]
            self.flag(rows, {named(finding): ~np.isin(rows, known)})
        shared = set(self.failures)
        self.failures += [named(each) for each in other.failures if each not in shared]

    def rows_of(self, finding: Finding) -> NDArray[np.int64]:
        return np.unique(np.concatenate(self.flagged[finding]))

    def findings(self) -> list[Finding]:
        """All of them, each with the ids of its series."""
        flagged = [replace(f, series=tuple(self.ids[self.rows_of(f)])) for f in self.flagged]
        return [*self.notes, *flagged, *self.failures]

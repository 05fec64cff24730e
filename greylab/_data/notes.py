"""What the reader did, guessed and skipped."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from greylab._findings import Finding
from greylab._remedies import Remedy


class Area(NamedTuple):
    """The cells where some rows of a sheet cross some of its columns. Both count from 1."""

    rows: Any
    columns: Any = None  # None for all


class Notes(list[Finding]):
    """A reading's notes, and its account of the sheet's cells."""

    def __init__(self, findings: Iterable[Finding] = ()) -> None:
        super().__init__(findings)
        self.used: list[tuple[str, Area]] = []  # as times, names, values or drivers
        self.skipped: list[tuple[str, Area]] = []  # each with its reason

    def add(self, code: str, message: str, remedy: Remedy | None = None) -> None:
        """Add a note. A guess has a remedy: the setting that overrules it."""
        self.append(Finding(code, "note", message, remedy))

    def skip(self, reason: str, rows: Any, columns: Any = None) -> None:
        self.skipped.append((reason, Area(rows, columns)))

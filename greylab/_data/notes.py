"""What the reader did, guessed and skipped."""

from greylab._findings import Finding
from greylab._remedies import Remedy


class Notes(list[Finding]):
    def add(self, code: str, message: str, remedy: Remedy | None = None) -> None:
        """A guess has a remedy: the setting that overrules it."""
        self.append(Finding(code, "note", message, remedy))

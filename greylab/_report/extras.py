"""Makes the figures, workbooks and pages of a folder, so that one that fails costs nothing else."""

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from greylab._errors import describe
from greylab._findings import Finding

INCOMPLETE = ("file-missing", "chart-missing")  # the codes that say a folder lacks something
_LONGEST_CAUSE = 300


@dataclass
class Extras:
    """What comes on top of the forecasts. An error in making any of it becomes a failure."""

    folder: Path
    made: list[str] = field(default_factory=list)
    failures: list[Finding] = field(default_factory=list)

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """Give the path to write a file to. After an error, no part of that file is left."""
        path = self.folder / name
        try:
            path.parent.mkdir(exist_ok=True)
            yield path
        except Exception as error:
            self._remove(name)
            message = f"{name} is missing, since it could not be made."
            self._fail(Finding("file-missing", "failure", message), error)
        else:
            self.made.append(name)

    @contextmanager
    def chart(self, page: str, *files: str) -> Iterator[None]:
        """Guard the drawing of a chart that is meant for a page and for these files."""
        try:
            yield
        except Exception as error:
            for name in files:
                self._remove(name)
            if files:
                message = f"A chart could not be drawn. Missing: {', '.join(files)}."
                self._fail(Finding("file-missing", "failure", message), error)
            else:
                message = f"A chart could not be drawn, and is missing from {page}."
                self._fail(Finding("chart-missing", "failure", message), error)

    @contextmanager
    def printing(self) -> Iterator[None]:
        """Guard the making and printing of the tables for standard output."""
        try:
            yield
        except Exception as error:
            message = "The results could not be printed, but are saved."
            self._fail(Finding("not-printed", "failure", message), error)

    def _remove(self, name: str) -> None:
        with suppress(OSError):
            (self.folder / name).unlink()

    def _fail(self, failure: Finding, error: Exception) -> None:
        if os.environ.get("GREYLAB_TRACEBACK"):
            traceback.print_exception(error)
        cause = " ".join(describe(error).split())[:_LONGEST_CAUSE].rstrip(".")
        failure = replace(failure, message=f"{failure.message} The cause: {cause}.")
        if failure not in self.failures:
            self.failures.append(failure)

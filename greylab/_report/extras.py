"""Makes the figures, workbooks and pages of a folder, so that one that fails costs nothing else."""

import os
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from greylab._experiment.tracking.store import brief
from greylab._findings import Finding
from greylab._report.page import Picture

if TYPE_CHECKING:
    from greylab._report.charts.drawing import Chart

INCOMPLETE = ("file-missing", "chart-missing")  # the codes that say a folder lacks something


@dataclass
class Extras:
    """What comes on top of the forecasts. An error in making any of it becomes a failure."""

    folder: Path
    made: list[str] = field(default_factory=list)
    failures: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)  # on what the files leave out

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
            self._fail(Finding("file-missing", "failure", f"{message} {_cause(error)}"))
        else:
            self.made.append(name)

    def chart(
        self, draw: Callable[[], "Chart"], page: str, files: Sequence[str] = (), png: bool = False
    ) -> list[Picture]:
        """Draw a chart once, for these files and a page. Return its picture, or none.

        With `png`, the page shows the one file that is saved.
        """
        paths = [self.folder / name for name in files]
        try:
            for path in paths:
                path.parent.mkdir(exist_ok=True)
            markup = draw().publish_png(*paths) if png else draw().publish(*paths)
        except Exception as error:
            for name in files:
                self._remove(name)
            if files:
                message = f"A chart could not be drawn. Missing: {', '.join(files)}."
                self._fail(Finding("file-missing", "failure", f"{message} {_cause(error)}"))
            else:
                message = f"A chart could not be drawn, and is missing from {page}."
                self._fail(Finding("chart-missing", "failure", f"{message} {_cause(error)}"))
            return []
        self.made += files
        return [Picture("", markup)]

    @contextmanager
    def printing(self) -> Iterator[None]:
        """Guard the making and printing of the tables for standard output."""
        try:
            yield
        except Exception as error:
            message = "The results could not be printed, but are saved."
            self._fail(Finding("not-printed", "failure", f"{message} {_cause(error)}"))

    def _remove(self, name: str) -> None:
        with suppress(OSError):
            (self.folder / name).unlink()

    def _fail(self, failure: Finding) -> None:
        if os.environ.get("GREYLAB_TRACEBACK"):
            traceback.print_exc()
        if failure not in self.failures:
            self.failures.append(failure)


def _cause(error: Exception) -> str:
    return f"The cause: {brief(error).rstrip('.')}."

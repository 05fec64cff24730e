"""The names of an output folder's files, and a way to make them appear all at once."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp

from greylab._errors import InputError
from greylab._version import SUMMARY_FILE

REPORT, PLOT = "report.html", "forecast.png"
WORKBOOK, FIGURES = "forecast.xlsx", "figures"  # of a handout


def save_text(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8", errors="backslashreplace")


@contextmanager
def staged(
    folder: Path, names: Iterable[str], inputs: Iterable[Path | None] = ()
) -> Iterator[Path]:
    """Give a draft folder, whose files replace those named in `folder` once all are written."""
    targets = [folder / name for name in names]
    for source in filter(None, inputs):
        if any(target.exists() and target.samefile(source) for target in targets):
            raise InputError(f"The results would overwrite {source}. Choose another out= folder.")
    is_new = not os.path.lexists(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(mkdtemp(prefix=".draft-", dir=folder))
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {folder} ({error.strerror}). Choose another with out=."
        ) from None
    try:
        yield draft
        if any(draft.iterdir()):
            for target in targets:
                if target.name == SUMMARY_FILE or not (draft / target.relative_to(folder)).exists():
                    target.unlink(missing_ok=True)
            files = [file for file in draft.rglob("*") if file.is_file()]
            for file in sorted(files, key=lambda file: file.name == SUMMARY_FILE):
                (target := folder / file.relative_to(draft)).parent.mkdir(exist_ok=True)
                file.replace(target)
    finally:
        rmtree(draft, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()

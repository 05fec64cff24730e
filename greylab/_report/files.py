"""CSV that a spreadsheet opens safely, and files that appear whole or not at all."""

import codecs
import csv
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp
from typing import BinaryIO

import numpy as np
import pandas as pd

from greylab._errors import InputError
from greylab._version import SUMMARY_FILE

REPORT, PLOT = "report.html", "forecast.png"
WORKBOOK, FIGURES = "forecast.xlsx", "figures"  # of a handout
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")


def write_csv(pieces: Iterable[pd.DataFrame], stream: BinaryIO) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    import pyarrow as pa
    import pyarrow.csv

    for index, piece in enumerate(pieces):
        if index == 0:
            header = io.StringIO()
            csv.writer(header, lineterminator="\n").writerow(map(_defused, piece.columns))
            stream.write(header.getvalue().encode())
        columns, needs_quotes = {}, False
        for name, column in piece.items():
            if column.dtype.kind in "biuf":
                columns[name] = pa.array(column.to_numpy(), from_pandas=True)
                continue
            codes, distinct = pd.factorize(column)
            texts = [_defused(value) for value in distinct.tolist()]
            needs_quotes |= re.search('[",\r\n]', "".join(texts)) is not None
            columns[name] = pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))
        options = pyarrow.csv.WriteOptions(
            include_header=False, quoting_style="needed" if needs_quotes else "none"
        )
        buffer = pa.BufferOutputStream()
        pyarrow.csv.write_csv(pa.table(columns), buffer, options)
        stream.write(buffer.getvalue())


def as_csv(frame: pd.DataFrame) -> str:
    stream = io.BytesIO()
    write_csv([frame], stream)
    return stream.getvalue().decode().removesuffix("\n")


def save_csv(pieces: Iterable[pd.DataFrame], path: Path, names: np.ndarray) -> None:
    """Excel reads UTF-8 only after a byte-order mark, so names beyond ASCII bring one."""
    with path.open("wb") as stream:
        if not "".join(map(str, names)).isascii():
            stream.write(codecs.BOM_UTF8)
        write_csv(pieces, stream)


def save_text(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8", errors="backslashreplace")


def _defused(value: object) -> str:
    text = str(value).encode(errors="replace").decode()
    return "'" + text if isinstance(value, str) and _FORMULA.match(text) else text


@contextmanager
def staged(
    folder: Path, names: Iterable[str], inputs: Iterable[Path | None] = ()
) -> Iterator[Path]:
    """Gives a draft folder, whose files replace those named in `folder` once all are written."""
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

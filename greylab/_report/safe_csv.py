"""CSV that a spreadsheet opens safely."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")


def write_csv(pieces: Iterable[pd.DataFrame], stream: BinaryIO) -> None:
    """Write one table. Text that a spreadsheet would run as a formula gets an apostrophe."""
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
    """Write a CSV file, with the byte-order mark that Excel needs for names beyond ASCII."""
    with path.open("wb") as stream:
        if not "".join(map(str, names)).isascii():
            stream.write(codecs.BOM_UTF8)
        write_csv(pieces, stream)


def _defused(value: object) -> str:
    text = str(value).encode(errors="replace").decode()
    return "'" + text if isinstance(value, str) and _FORMULA.match(text) else text

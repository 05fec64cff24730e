"""A file's content as a rectangle of cells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._errors import InputError
from greylab._limits import MAX_ROWS

MAX_CELLS = 4 * MAX_ROWS


@dataclass(frozen=True)
class Grid:
    cells: pd.Series  # row after row, each padded to the same width
    widths: NDArray[np.int64]  # of each row before padding
    separator: str | None = None


def check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The table has {rows:,} rows and {columns:,} columns; the limit is {MAX_ROWS:,} rows "
            f"and {MAX_CELLS:,} cells. Split it into smaller ones."
        )

"""Values with their times and series, not yet checked: what every layout is read into."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data.cells.numbers import flags_as_numbers, parse_numbers
from greylab._data.cells.text import cell_text
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.table import Table
from greylab._data.timeline import Ints, Times
from greylab._data.wording import remedy
from greylab._errors import InputError
from greylab._limits import MAX_DRIVERS, MAX_POINTS


class Layout(NamedTuple):
    """How a table was read: which way its time runs, and what its columns were taken for."""

    direction: str
    table: Table
    time: Sequence[int] = ()
    ids: Sequence[int] = ()
    spare: Sequence[int] = ()


@dataclass(frozen=True)
class Points:
    """Unchecked points. Those of series `i` are `order[offsets[i]:offsets[i + 1]]`."""

    ids: NDArray[Any]
    offsets: Ints
    order: Ints | None  # None if the points already stand series by series
    times: Times | None
    values: NDArray[np.float64]
    unread: NDArray[np.bool_] | None  # which values are text
    cite: Callable[[int], tuple[str, Any, Any]]  # a point's place, time cell and value cell
    source: str  # the columns used, in words
    ragged: bool = True  # whether blanks at either end just shorten a series
    drivers: tuple["Driver", ...] = ()
    faults: Mapping[Any, InputError] = field(default_factory=dict)  # by id
    id_parts: Mapping[Any, tuple[str, ...]] = field(default_factory=dict)  # as in a `Panel`
    unit_at: Callable[[int], str] = lambda _: ""  # the unit that the table gives for a point
    measure: str = ""  # the name of the column of values, if there is just one
    scenarios: NDArray[Any] | None = None  # the name in each point's row, or None
    layout: Layout | None = None


@dataclass(frozen=True)
class Driver:
    """A value for each of the points."""

    name: str
    values: NDArray[np.float64]
    unread: NDArray[np.bool_]
    cells: pd.Series


def too_long(length: int) -> InputError:
    return InputError(
        f"The series has {length:,} points; the limit is {MAX_POINTS:,}.",
        remedy("Keep the latest ones, or name the column that tells series apart with {}.", "id"),
    )


def find_drivers(options: ReadOptions, titles: list[Any], noun: str) -> list[int]:
    drivers = names.find_all(options.drivers, titles, "drivers", noun)
    if len(drivers) > MAX_DRIVERS:
        raise InputError(
            f"data.drivers names {len(drivers)}; the limit is {MAX_DRIVERS}. Keep fewer."
        )
    return drivers


def read_numbers(
    cells: pd.Series,
    beside: dict[Any, pd.Series],
    table: Table,
    options: ReadOptions,
    notes: Notes,
) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None, tuple[Driver, ...]]:
    """The values, which are text, and the drivers. They are read together, by one decimal mark."""
    values, unread = parse_numbers(
        stack([cells, *map(flags_as_numbers, beside.values())]),
        options.decimal,
        table.separator,
        notes,
    )
    if not beside:
        return values, unread, ()
    numbers = values.reshape(-1, len(cells))
    texts = np.zeros(numbers.shape, bool) if unread is None else unread.reshape(numbers.shape)
    drivers = map(Driver, map(cell_text, beside), numbers[1:], texts[1:], beside.values())
    return numbers[0], texts[0], tuple(drivers)


def objects(items: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(items, dtype=object, count=len(items))


def stack(columns: list[pd.Series]) -> pd.Series:
    if len({column.dtype for column in columns}) > 1:
        numeric = all(column.dtype.kind in "iuf" for column in columns)
        columns = [column.astype(float if numeric else object) for column in columns]
    return columns[0] if len(columns) == 1 else pd.concat(columns, ignore_index=True)

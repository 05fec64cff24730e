"""Checking the values, the drivers and the length of each series."""

import numpy as np

from greylab._data.roles.points import too_long
from greylab._data.series.faults import FILL, Faults
from greylab._data.timeline import EvenTimeline, Ints
from greylab._data.wording import count, quote
from greylab._limits import MAX_MAGNITUDE, MAX_POINTS, MIN_POINTS


def check_values(faults: Faults, timeline: EvenTimeline | None, interpolate: bool) -> None:
    values, offsets, origin = faults.rows.values, faults.rows.offsets, faults.rows.origin
    if values.min() >= -MAX_MAGNITUDE and values.max() <= MAX_MAGNITUDE:  # false for NaN
        return
    if (unread := faults.points.unread) is not None:
        for series, row in faults.first(unread if origin is None else unread[origin]):
            cell = faults.cite(row)[2]
            marks = "" if cell.lstrip("-").strip("0123456789.,") else " (see data.decimal=)"
            faults.causes[series] = (
                f"The value {quote(cell)} at {faults.where(row)} is not a number. "
                f"Correct it{marks}, or empty it if it is missing."
            )
    for series, row in faults.first(abs(values) > MAX_MAGNITUDE):
        faults.causes[series] = (
            f"The value {quote(faults.cite(row)[2])} at {faults.where(row)} is too large: "
            f"values must be finite and within ±{MAX_MAGNITUDE:g}. Correct or rescale it."
        )
    missing = np.isnan(values)
    known = np.add.reduceat(~missing, offsets[:-1], dtype=np.int64)
    for series in np.flatnonzero(known == 0).tolist():
        faults.causes.setdefault(
            series,
            f"All values are missing, from {faults.where(offsets[series])} on. "
            "Fill them in, or choose others with data.value=.",
        )
    ends = np.zeros(len(values), dtype=bool)
    ends[offsets[:-1]] = ends[offsets[1:] - 1] = True
    for series, row in faults.first(missing & ends):
        faults.causes[series] = (
            f"The value at {faults.where(row)} is missing. Fill it in, or delete the empty "
            "periods at that end (future ones need no row)."
        )
    if timeline and not interpolate:
        for series, row in faults.first(missing):
            faults.causes[series] = (
                f"The value at {faults.where(row)} is missing. "
                f"Fill it in{faults.gap_remedy(series, timeline)}."
            )
    _check_enough(faults, known)


def check_drivers(faults: Faults, interpolate: bool) -> None:
    """A driver needs a value at every point. Its future may stop early."""
    rows, points = faults.rows, faults.points
    for driver in points.drivers:
        values, name = rows.arranged(driver.values), quote(driver.name)
        for series, row in faults.first(
            rows.arranged(driver.unread) | (abs(values) > MAX_MAGNITUDE)
        ):
            cell = driver.cells.array[row if rows.origin is None else rows.origin[row]]
            faults.causes[series] = (
                f"The driver {name} at {faults.where(row)} is {quote(cell)}, not a number "
                f"within ±{MAX_MAGNITUDE:g}. Correct it, or leave the driver out."
            )
        missing = np.isnan(values)
        earlier, later = rows.reach(~missing)
        needed = missing & (later | rows.reach(rows.present(points))[1])
        for series, row in faults.first(needed & ~(earlier & later & interpolate)):
            remedy = "or delete the rows at that end"
            if earlier[row] and later[row]:
                sparse = missing[slice(*rows.offsets[series : series + 2])].mean() >= 0.5
                remedy = "or find a fuller one" if sparse else FILL
            faults.causes[series] = (
                f"The driver {name} is missing at {faults.where(row)}. Fill it in, leave the "
                f"driver out, {remedy}."
            )


def check_lengths(faults: Faults, lengths: Ints) -> None:
    _check_enough(faults, np.diff(faults.rows.offsets))
    for series in np.flatnonzero(lengths > MAX_POINTS).tolist():
        faults.causes.setdefault(series, too_long(lengths[series]))


def _check_enough(faults: Faults, known: Ints) -> None:
    for series in np.flatnonzero(known < MIN_POINTS).tolist():
        faults.causes.setdefault(
            series,
            f"The series has only {count(known[series], 'value')}, from "
            f"{faults.where(faults.rows.offsets[series])}; at least {MIN_POINTS} are needed. "
            "Add more periods.",
        )

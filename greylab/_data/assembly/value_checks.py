"""Checking the values, the drivers and the length of each series."""

import numpy as np

from greylab._data.assembly.faults import Faults
from greylab._data.roles.points import too_long
from greylab._data.timeline import EvenTimeline, Ints
from greylab._data.wording import count, quote, remedy
from greylab._limits import MAX_MAGNITUDE, MAX_POINTS, MIN_POINTS
from greylab._remedies import Remedy


def check_values(faults: Faults, timeline: EvenTimeline | None, interpolate: bool) -> None:
    values, offsets, origin = faults.rows.values, faults.rows.offsets, faults.rows.origin
    if values.min() >= -MAX_MAGNITUDE and values.max() <= MAX_MAGNITUDE:  # false for NaN
        return
    if (unread := faults.points.unread) is not None:
        for series, row in faults.first(unread if origin is None else unread[origin]):
            cell = faults.cite(row)[2]
            advice = remedy("Correct it (see {}), or empty it if it is missing.", "decimal")
            if cell.lstrip("-").strip("0123456789.,"):
                advice = Remedy("Correct it, or empty it if it is missing.")
            message = f"The value {quote(cell)} at {faults.where(row)} is not a number."
            faults.add("not-a-number", series, message, advice)
    for series, row in faults.first(abs(values) > MAX_MAGNITUDE):
        faults.add(
            "value-too-large",
            series,
            f"The value {quote(faults.cite(row)[2])} at {faults.where(row)} is too large: "
            f"values must be finite and within ±{MAX_MAGNITUDE:g}. Correct or rescale it.",
        )
    missing = np.isnan(values)
    known = np.add.reduceat(~missing, offsets[:-1], dtype=np.int64)
    for series in np.flatnonzero(known == 0).tolist():
        faults.add(
            "value-missing",
            series,
            f"All values are missing, from {faults.where(offsets[series])} on.",
            remedy("Fill them in, or choose others with {}.", "value"),
        )
    ends = np.zeros(len(values), dtype=bool)
    ends[offsets[:-1]] = ends[offsets[1:] - 1] = True
    for series, row in faults.first(missing & ends):
        faults.add(
            "value-missing",
            series,
            f"The value at {faults.where(row)} is missing. Fill it in, or delete the empty "
            "periods at that end (future ones need no row).",
        )
    if timeline and not interpolate:
        for series, row in faults.first(missing):
            message = f"The value at {faults.where(row)} is missing."
            faults.add(
                "value-missing", series, message, faults.gap_remedy(series, timeline, "Fill it in")
            )
    _check_enough(faults, known)


def check_drivers(faults: Faults, interpolate: bool) -> None:
    """Refuse series whose drivers lack a value at any point. Their future may stop early."""
    rows, points = faults.rows, faults.points
    for driver in points.drivers:
        values, name = rows.arranged(driver.values), quote(driver.name)
        for series, row in faults.first(
            rows.arranged(driver.unread) | (abs(values) > MAX_MAGNITUDE)
        ):
            cell = driver.cells.array[row if rows.origin is None else rows.origin[row]]
            faults.add(
                "driver-not-a-number",
                series,
                f"The driver {name} at {faults.where(row)} is {quote(cell)}, not a number "
                f"within ±{MAX_MAGNITUDE:g}. Correct it, or leave the driver out.",
            )
        missing = np.isnan(values)
        earlier, later = rows.reach(~missing)
        needed = missing & (later | rows.reach(rows.present(points))[1])
        for series, row in faults.first(needed & ~(earlier & later & interpolate)):
            mend = "Fill it in, leave the driver out, or"
            advice = remedy(f"{mend} set {{}}.", "missing", "interpolate")
            if not (earlier[row] and later[row]):
                advice = Remedy(f"{mend} delete the rows at that end.")
            elif missing[slice(*rows.offsets[series : series + 2])].mean() >= 0.5:
                advice = Remedy(f"{mend} find a fuller one.")
            message = f"The driver {name} is missing at {faults.where(row)}."
            faults.add("driver-missing", series, message, advice)


def check_lengths(faults: Faults, lengths: Ints) -> None:
    _check_enough(faults, np.diff(faults.rows.offsets))
    for series in np.flatnonzero(lengths > MAX_POINTS).tolist():
        error = too_long(lengths[series])
        faults.add("too-many-points", series, error.message, error.remedy)


def _check_enough(faults: Faults, known: Ints) -> None:
    for series in np.flatnonzero(known < MIN_POINTS).tolist():
        faults.add(
            "too-few-points",
            series,
            f"The series has only {count(known[series], 'value')}, from "
            f"{faults.where(faults.rows.offsets[series])}; at least {MIN_POINTS} are needed. "
            "Add more periods.",
        )

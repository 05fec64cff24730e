"""Years, quarters and months that share one column or header.

A mixture is refused unless `data.frequency` chooses, or only one kind has four periods. Half-years
are skipped beside months. `198113` and `1981 M13` are a year's total.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data.cells.periods import (
    is_compact,
    is_fiscal,
    is_half_year,
    may_be_days,
    simple_labels,
    units_of,
)
from greylab._data.cells.year_parts import TOTAL_WORD
from greylab._data.notes import Notes
from greylab._data.options import FREQUENCIES
from greylab._data.wording import count, listing, quote, remedy, setting
from greylab._errors import InputError
from greylab._limits import MIN_POINTS
from greylab._remedies import Remedy

# A year's total or mean among its months, such as the thirteenth month of the EIA and the BLS.
_WHOLE_YEAR = re.compile(
    r"((?:1[89]|2[01])\d\d)(?:[ -]?m?13|\W*(?:q05|s03|a0?1?|annual.*|year|total|jahr|insgesamt))"
)
_SUBTOTAL = re.compile(rf"(?:(\d{{4}})(?:/\d+)?\W*)?(?:{TOTAL_WORD})(?:\W*(\d{{4}})(?:/\d+)?)?\W*")
_MOST_LABELS = 20_000  # more than there are months in a thousand years


def frequencies_of(labels: list[str]) -> tuple[NDArray[np.str_], list[str]]:
    """Each label's frequency ("" if none of the three), and the labels with years made plain."""
    if not is_fiscal(labels):
        plain = [m[1] if (m := _WHOLE_YEAR.fullmatch(label)) else label for label in labels]
        counted = any(re.fullmatch(r"\d{4}(00|1[4-9]|[2-9]\d)", label) for label in labels)
        labels = labels if counted else plain
    # Read beside 2020, 202001 would be one more number.
    yearly = [bool(re.fullmatch(r"[12]\d{3}", label)) for label in labels]
    units = units_of(["" if year else label for year, label in zip(yearly, labels, strict=True)])
    kinds = [
        "year"
        if year or (unit == "number" and re.match(r"\D*[12]\d{3}(?!\d)", label))
        else unit
        if unit in FREQUENCIES
        else ""
        for year, unit, label in zip(yearly, units, labels, strict=True)
    ]
    # Half-years count as months, unless there are true months that they would be joined to.
    halves = [is_half_year(label) for label in labels]
    if 0 < sum(halves) < kinds.count("month"):
        kinds = ["half-year" if half else kind for half, kind in zip(halves, kinds, strict=True)]
    return np.array(kinds, dtype=str), labels


def are_subtotals(labels: list[str]) -> NDArray[np.bool_]:
    return np.array([bool(_SUBTOTAL.fullmatch(label)) for label in labels], dtype=bool)


def choose_frequency(
    labels: pd.Series, wanted: str | None, notes: Notes
) -> tuple[NDArray[np.bool_] | None, pd.Series]:
    """Which labels to keep (None for all), and those labels. Unreadable ones stay."""
    if labels.dtype.kind in "Mmb" or isinstance(labels.dtype, pd.PeriodDtype):
        return None, labels
    if labels.dtype.kind in "iuf" and (labels.hasnans or not is_compact(labels.max())):
        return None, labels
    codes, distinct = pd.factorize(labels)
    if not 0 < len(distinct) <= _MOST_LABELS:
        return None, labels
    cells = pd.Series(np.asarray(distinct, dtype=object), dtype=object)
    written = simple_labels(cells)
    if wanted is None and may_be_days(written):
        raise InputError(
            f"Times such as {quote(cells[0])} look like days with no year. Write each with its "
            "year, as in 2020-01-31.",
            remedy("If the number is the year, set {}.", "frequency", "year"),
        )
    kinds, plain = frequencies_of(written)
    if wanted != "year" and 0 < (sums := are_subtotals(written)).sum() < len(sums) / 2:
        notes.add(
            "rows-skipped",
            f"Skipped the totals among the times: {listing(cells[sums].tolist(), 3)}.",
        )
        kept = ~np.append(sums, False)[codes]
        inner, labels = choose_frequency(labels[kept].reset_index(drop=True), wanted, notes)
        kept[kept] = True if inner is None else inner
        return kept, labels
    found = {kind: cells[kinds == kind] for kind in FREQUENCIES if kind in kinds}
    if len(found) < 2 and "half-year" not in kinds and plain == written:
        return None, labels
    wanted = _choose(found, wanted)
    kept = np.append(np.isin(kinds, [wanted, ""]), True)[codes]  # the code of a blank is -1
    if not kept.all():
        others = " or ".join(
            f"{kind}s" for kind in dict.fromkeys(kinds) if kind not in (wanted, "")
        )
        notes.add(
            "frequency-chosen",
            f"Took the {wanted}s and skipped {count((~kept).sum(), 'time')} in {others}.",
        )
    cells = cells.where(np.array(plain) == np.array(written), pd.Series(plain, dtype=object))
    return kept, pd.Series(np.append(cells.to_numpy(), [""])[codes[kept]], dtype=object)


def _choose(found: dict[str, pd.Series], wanted: str | None) -> str:
    if wanted in found:
        return wanted
    usable = [kind for kind, labels in found.items() if len(labels) >= MIN_POINTS] or list(found)
    if wanted is None and len(usable) == 1:
        return usable[0]
    held = " and ".join(f"{kind}s ({quote(labels.iloc[0])})" for kind, labels in found.items())
    choices = [setting("frequency", kind) for kind in usable]
    fault = f"The times mix {held}" if wanted is None else f"There are no {wanted}s, only {held}"
    raise InputError(
        f"{fault}.", Remedy(f"Choose with {' or '.join('{}' for _ in choices)}.", *choices)
    )

"""One label for each row, from the columns that hold its time."""

import numpy as np
import pandas as pd

from greylab._data.cells.text import as_text, matches
from greylab._data.cells.year_parts import bare_year
from greylab._data.notes import Notes
from greylab._data.roles import names
from greylab._data.roles.header import spread
from greylab._data.roles.table import Table


def time_labels(table: Table, columns: list[int], notes: Notes) -> pd.Series:
    key = names.key(table.names[columns[-1]])
    if len(columns) == 1:
        return _spelled_out(table.columns[columns[0]], key, notes)
    years, parts, *days = (as_text(table.columns[column]).to_pylist() for column in columns)
    plain = {year: bare_year(year) or year for year in set(years)}
    years = spread([plain[year] for year in years])  # a year may be written once for its months
    if days:
        dates = zip(years, spread(parts), days[0], strict=True)
        return pd.Series(list(map("-".join, dates)), dtype=object)
    mark = " Q" if key in names.QUARTER else " week " if key in names.WEEK else " "
    pairs = zip(years, parts, strict=True)
    return pd.Series([y + (mark if p.isdigit() else " ") + p for y, p in pairs], dtype=object)


def _spelled_out(column: pd.Series, key: str, notes: Notes) -> pd.Series:
    """Write out weeks such as 202105, and years such as 99 and 00, which as numbers have a gap."""
    if column.dtype.kind in "Mmb" or not matches(as_text(column.iloc[:1]), r"^(\d\d?|\d{6})$")[0]:
        return column
    codes, distinct = pd.factorize(column)
    texts = as_text(pd.Series(np.asarray(distinct, object), dtype=object))
    labels = texts.to_pylist()
    if matches(texts, r"^(19|20)\d\d(0[1-9]|[1-4]\d|5[0-3])$").all() and _are_weeks(labels, key):
        notes.add(
            "times-read", f"Read {labels[0]} as an ISO week. Weeks are labelled by their Mondays."
        )
        labels = [f"{label[:4]}-W{label[4:]}" for label in labels]
    elif key in names.YEAR and matches(texts, r"^\d\d?$").all() and _pass_2000(labels):
        notes.add("times-read", "Read the two-digit years as 1950 to 2049.")
        labels = [str((int(label) + 50) % 100 + 1950) for label in labels]
    else:
        return column
    return pd.Series(np.array([*labels, ""], dtype=object)[codes], dtype=object)


def _are_weeks(labels: list[str], key: str) -> bool:
    """Whether labels such as 202105 are weeks, and neither months nor a counter."""
    if max(label[4:] for label in labels) <= "13":
        return key in names.WEEK
    return len({label[:4] for label in labels}) > 1


def _pass_2000(labels: list[str]) -> bool:
    years = np.sort(np.array(labels, int))
    return years[0] < 10 and years[-1] >= 90 and np.diff(years).max() > 100 + years[0] - years[-1]

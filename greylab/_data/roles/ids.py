"""Naming series: the columns that tell them apart, and the rows that each name gathers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from greylab._data.cells.text import as_column, as_text, cell_text, matches
from greylab._data.notes import Notes
from greylab._data.roles import names
from greylab._data.roles.table import Table
from greylab._data.timeline import Ints
from greylab._data.wording import quote, some

HEADING = -1  # stands for the headings among the numbers of columns


def id_cells(table: Table, column: int, merged: bool = False) -> pd.Series:
    """A column as names. With `merged`, a name written once for its rows is given to them all."""
    if column == HEADING:
        return table.headings
    if table.typed:
        return table.columns[column]
    text = as_text(table.columns[column])
    if merged and (filled := ~matches(text, "^$"))[0] and 2 * filled.sum() <= len(filled) + 1:
        written = text.filter(filled)
        if not pc.equal(written[1:], written[:-1]).true_count:
            text = written.take(filled.cumsum() - 1)
    return as_column(text)


def codes_of(cells: Any) -> Ints:
    return pd.factorize(cells, use_na_sentinel=False)[0]


def combine(first: Ints, second: Ints) -> Ints:
    return codes_of(first * (second.max() + 1) + second)


def fewest_columns(
    table: Table, cells: Mapping[int, pd.Series], times: Ints, slack: int = 0
) -> tuple[list[int], int]:
    """The columns needed to tell rows of one time apart, and how many rows they tell apart.

    A column that settles no more than `slack` rows is not needed.
    """

    def worth(column: int) -> tuple[bool, bool, bool, bool, int]:
        name = "" if column == HEADING else cell_text(table.names[column])
        whole = not is_blank(np.asarray(cells[column].unique())).any()
        coded = names.CODE.search(names.words(name))
        return column != HEADING, whole, not coded, not name.isupper(), -column

    order = sorted(cells, key=worth)
    codes = [codes_of(cells[column]) for column in order]
    rests = [codes_of(times)]
    for each in reversed(codes):
        rests.append(combine(rests[-1], each))
    distinct = int(rests.pop().max()) + 1
    needed, kept = [], np.zeros(len(times), dtype=np.int64)
    for column, each in zip(order, codes, strict=True):
        if combine(kept, rests.pop()).max() + 1 < distinct - slack:
            needed.append(column)
            kept = combine(kept, each)
    return sorted(needed), distinct


def join_names(parts: Sequence[pd.Series]) -> tuple[pd.Series, dict[Any, tuple[str, ...]]]:
    """Several columns as one name a row, such as `Peru/Goats`, and the parts of each name."""
    if len(parts) == 1:
        return parts[0], {}
    codes = codes_of(parts[0])
    for part in parts[1:]:
        codes = combine(codes, codes_of(part))
    firsts = np.unique(codes, return_index=True)[1]
    texts = [as_text(part.iloc[firsts]).to_pylist() for part in parts]
    written = [tuple(filter(None, name)) for name in zip(*texts, strict=True)]
    joined = ["/".join(name) for name in written]
    same, distinct = pd.factorize(np.array(joined, dtype=object))
    column = pd.Series(pd.Categorical.from_codes(same[codes], distinct))
    return column, dict(zip(joined, written, strict=True))


def is_blank(ids: NDArray[Any]) -> NDArray[np.bool_]:
    blank = pd.isna(ids)
    if ids.dtype == object:
        blank[~blank] = ids[~blank] == ""
    return blank


def group(column: pd.Series) -> tuple[NDArray[Any], Ints, Ints | None]:
    """The ids in order of first appearance. Only the first of each run of equal ids is hashed."""
    keys = column.array.codes if isinstance(column.dtype, pd.CategoricalDtype) else column.array
    if isinstance(keys, pd.arrays.NumpyExtensionArray):
        keys = np.asarray(keys)
    try:
        changes = keys[1:] != keys[:-1]
    except TypeError:  # pandas.NA among objects
        changes = np.ones(len(keys) - 1, dtype=bool)
    if not isinstance(changes, np.ndarray):
        changes = changes.to_numpy(bool, na_value=True)
    runs = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(column)]])
    codes, distinct = pd.factorize(column.take(runs[:-1]), use_na_sentinel=False)
    ids = np.asarray(distinct)
    if len(ids) == len(codes):
        return ids, runs, None
    return ids, *gather(np.repeat(codes, np.diff(runs)))


def gather(owners: Ints) -> tuple[Ints, Ints]:
    return np.append(0, np.bincount(owners).cumsum()), np.argsort(owners, kind="stable")


def merge_spellings(
    ids: NDArray[Any], offsets: Ints, order: Ints | None, ticks: Ints, notes: Notes
) -> tuple[NDArray[Any], Ints, Ints | None]:
    """Make one series of names that differ in case, spaces or Unicode form and share no time."""
    firsts = ticks[offsets[:-1] if order is None else order[offsets[:-1]]]
    if ids.dtype != object or (firsts == firsts[0]).all():
        return ids, offsets, order
    text = pc.utf8_lower(pc.utf8_normalize(as_text(pd.Series(ids, dtype=object)), "NFKC"))
    keys = codes_of(as_column(pc.replace_substring_regex(text, r"\s", "")))
    if keys.max() + 1 == len(ids):
        return ids, offsets, order
    owners = np.empty(len(ticks), dtype=np.int64)
    owners[slice(None) if order is None else order] = np.arange(len(ids)).repeat(np.diff(offsets))
    pairs = pd.DataFrame({"owner": owners, "key": keys[owners], "tick": ticks}).drop_duplicates()
    apart = np.isin(keys, pairs["key"][pairs.duplicated(["key", "tick"])])
    targets = np.where(apart, np.arange(len(ids)), np.unique(keys, return_index=True)[1][keys])
    if not len(moved := np.flatnonzero(targets != np.arange(len(ids)))):
        return ids, offsets, order
    shown = some([f"{quote(ids[at])} as {quote(ids[targets[at]])}" for at in moved[:4]], 3)
    notes.add("names-joined", f"Joined names spelt nearly alike: {shown}.")
    kept, targets = np.unique(targets, return_inverse=True)
    return ids[kept], *gather(targets[owners])

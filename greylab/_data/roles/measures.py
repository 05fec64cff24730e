"""Headers that name a measure with each period, such as `Births 2016`."""

import numpy as np
import pandas as pd

from greylab._data.cells.text import cell_text
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.header import PERIOD, Measures, split_measures, spread
from greylab._data.roles.points import stack
from greylab._data.roles.table import NewColumn, Table
from greylab._data.roles.time_columns import holds_times
from greylab._data.wording import listing
from greylab._limits import MIN_POINTS


def unfold_measures(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
    """Give each measure a row of its own, under a header of bare periods."""
    if (
        options.time is not None
        or options.layout == "down"
        or not (measures := _find_measures(table))
    ):
        return None
    taken = sorted(column for columns in measures.values() for column in columns.values())
    labels = range(taken[0])
    wanted = [] if options.value is None else names.listed(options.value, table.titles)
    if any(names.search(name, table.titles) for name in wanted) or holds_times(table, labels):
        return None
    kept = {name: found for name, found in measures.items() if not _is_beside(name)} or measures
    used = {*labels, *(column for columns in kept.values() for column in columns.values())}
    if unused := [title for column, title in enumerate(table.titles) if column not in used]:
        notes.add("columns-unused", f"Columns not used: {listing(unused)}.")

    height = len(table.rows)
    rows, blank = np.tile(np.arange(height), len(kept)), pd.Series(np.full(height, np.nan))
    periods = sorted({period for columns in kept.values() for period in columns})
    added: list[NewColumn] = []
    if len(kept) > 1:
        added.append(("measure", pd.Series(np.repeat(list(kept), height), dtype=object), []))
    for period in periods:
        parts = [table.columns[at[period]] if period in at else blank for at in kept.values()]
        added.append((period, stack(parts), [at[period] for at in kept.values() if period in at]))
    notes.skip("growth, shares or flags", table.rows, table.places_of(taken))
    return table.reshaped(rows, labels, added)


def _find_measures(table: Table) -> Measures:
    texts = [cell_text(name) for name in table.names]
    dated = [text for text in texts if PERIOD.search(text)]
    if len(dated) < MIN_POINTS:
        return {}
    if not table.periods.any():
        return split_measures(texts)
    if not table.captions or len(set(dated)) == len(dated):
        return {}
    # The periods run twice or more, each time under a caption.
    above = spread(list(table.captions))
    measures = split_measures([f"{up} {text}" for up, text in zip(above, texts, strict=True)])
    return measures if len(measures) > 1 else {}


def _is_beside(name: str) -> bool:
    words = names.words(name)
    return bool(names.is_derived(name) or names.REMARK.search(words) or words == "%")

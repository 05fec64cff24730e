"""The tables of several scenarios as one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def stacked(tables: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """Each series' rows in one scenario after the other, which a last column names.

    Rows of the past, which all scenarios share, come once and with no name.
    """
    parts: list[pd.DataFrame] = []
    for name, table in tables.items():
        own = table["split"] == "future" if "split" in table else np.ones(len(table), bool)
        names = np.full(len(table), None)
        names[own] = name
        named = table.assign(scenario=pd.Series(names, table.index, dtype=object))
        parts.append(named[own] if parts else named)
    whole = pd.concat(parts)
    return whole.iloc[np.argsort(pd.factorize(whole["unique_id"])[0], kind="stable")]

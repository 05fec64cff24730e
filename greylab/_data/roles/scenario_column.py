"""A column that names the scenario of each future row of drivers."""

import re
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from greylab._data.cells.marks import MISSING
from greylab._data.cells.text import as_text, matches, plain
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.columns import Roles
from greylab._data.roles.table import Table
from greylab._data.wording import listing, quote, remedy, setting
from greylab._errors import InputError
from greylab._numerics.arrays import Flags
from greylab._remedies import Remedy

_NAME = re.compile(r"s[cz][eé]nari|cenário|variant|assumption|^case$|情景|シナリオ")


def scenario_names(table: Table, roles: Roles, options: ReadOptions) -> NDArray[Any] | None:
    """Each row's scenario, if the setting names their column. A blank cell gives None."""
    if options.scenario is None:
        _refuse_unnamed(table, roles)
        return None
    column = names.find(options.scenario, table.titles, "scenario")
    if column not in roles.free or not roles.time:
        raise InputError(
            "Scenarios need a column of their own, beside those of the time, value and drivers.",
            remedy("Name it with {}.", "scenario"),
        )
    roles.scenario, texts = roles.take([column]), _texts(table.columns[column])
    if not roles.drivers:
        raise InputError(
            "Scenarios differ in the future of their drivers, and no drivers are named.",
            Remedy("Set {}.", _settings(table, roles, column) or setting("drivers")),
        )
    cells = table.columns[column].to_numpy(object, copy=True) if table.typed else texts
    cells[texts == ""] = None
    return cells


def _refuse_unnamed(table: Table, roles: Roles) -> None:
    """Refuse scenarios that would else be read as series with no values."""
    words = [c for c in roles.free if table.columns[c].dtype.kind in "OU"]
    words = [c for c in words if not table.numeric[c]]
    if not (roles.time and words and (values := _future_values(table, roles))):
        return
    future = _blank(table.columns[values[0]])
    for column in words:
        cells = _texts(table.columns[column])
        past, later = set(cells[~future]), [name for name in pd.unique(cells[future]) if name]
        named = _NAME.search(names.words(table.names[column])) and len(past) == 1
        if len(later) > 1 and (named or past == {""}) and _settings(table, roles, column):
            raise InputError(
                f"The column {quote(table.titles[column])} names scenarios for the rows with no "
                f"value: {listing(later, 3)}.",
                Remedy("To forecast each of them, set {}.", _settings(table, roles, column)),
            )


def _settings(table: Table, roles: Roles, column: int) -> dict[str, Any]:
    """The settings that read the scenarios; empty if the table does not show them."""
    values = _future_values(table, roles)
    numbers = [c for c in roles.free if table.numeric[c] and c not in values]
    drivers = roles.drivers or [c for c in numbers if names.key(table.names[c]) not in names.ID]
    if not (values and drivers):
        return {}
    chosen = {"value": values, "drivers": drivers, "scenario": [column]}
    return {
        key: value
        for name, columns in chosen.items()
        for key, value in setting(name, *(table.titles[c] for c in columns)).items()
    }


def _future_values(table: Table, roles: Roles) -> list[int]:
    """The columns of values that are blank in the first or the last row, as in a future one."""
    columns = roles.values or [c for c in roles.free if table.numeric[c]]
    ends = ([c for c in columns if _blank(table.columns[c].iloc[[row]])[0]] for row in (-1, 0))
    return next(filter(None, ends), [])


def _blank(cells: pd.Series) -> Flags:
    return matches(plain(as_text(cells)), MISSING)


def _texts(cells: pd.Series) -> NDArray[Any]:
    return as_text(cells).to_numpy(zero_copy_only=False)

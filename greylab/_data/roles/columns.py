"""Which columns name the series and which hold the values, where time runs down the rows."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from greylab._data.cells.periods import parse_times
from greylab._data.cells.text import as_column, as_text, matches
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.ids import HEADING, codes_of, combine, fewest_columns, group, id_cells
from greylab._data.roles.points import find_drivers
from greylab._data.roles.table import SAMPLE, Table, sample
from greylab._data.roles.time_columns import find_time, first_named, has_time_column
from greylab._data.timeline import Ints
from greylab._data.wording import listing, remedy, setting
from greylab._errors import InputError
from greylab._limits import MIN_POINTS
from greylab._remedies import Remedy


class NoTimesError(InputError):
    """The table's rows are places or things."""


@dataclass
class Roles:
    """The columns in each role, filled in as they are found."""

    time: list[int]
    ids: list[int]
    values: list[int]
    drivers: list[int]
    free: dict[int, str] = field(default_factory=dict)  # the others, with their names' keys
    scenario: list[int] = field(default_factory=list)

    def take(self, columns: list[int]) -> list[int]:
        self.free = {column: key for column, key in self.free.items() if column not in columns}
        return columns


def wants_all(table: Table, options: ReadOptions) -> bool:
    return options.value == "all" and "all" not in table.names


def first_roles(table: Table, options: ReadOptions) -> Roles:
    """The roles that the settings give, and the time."""
    titles = table.titles
    keys = {column: names.role_key(name) for column, name in enumerate(table.names)}
    untimed = names.key(options.time) == "none" and "none" not in keys.values()
    roles = Roles(
        [] if options.time is None or untimed else [names.find(options.time, titles, "time")],
        names.find_all(options.id, titles, "id"),
        [] if wants_all(table, options) else names.find_all(options.value, titles, "value"),
        find_drivers(options, titles, "column"),
        keys,
    )
    taken = roles.take([*roles.values, *roles.time, *roles.drivers, *roles.ids])
    if len(set(taken)) < len(taken):
        raise InputError(
            "data.value, data.time, data.id and data.drivers must name different columns."
        )
    if not roles.ids and (standard := first_named(roles.free, ("unique_id",))) is not None:
        roles.ids = roles.take([standard])
    # A file that has lost its values must not be forecast by its years.
    several = len(roles.free) + len(roles.values) > 1
    if not roles.time and (several or (not table.typed and has_time_column(table))):
        time = roles.take(find_time(table, roles.free, roles.values))
        roles.time = [] if untimed else time
    return roles


def find_ids(table: Table, roles: Roles, ticks: Ints | None) -> list[int]:
    """The columns that make the rows unique; one alone, if it does."""
    ids = _find_plain_ids(table, roles, ticks)
    remarks = [c for c in roles.free if names.REMARK.search(names.words(table.names[c]))]
    if ticks is None or not remarks or len(roles.free) + len(roles.values) <= 1:
        return ids
    # A share's "symbol" or a worker's "status" is no flag: it parts the rows into whole series.
    told = codes_of(ticks)
    for column in ids:
        told = combine(told, codes_of(id_cells(table, column, merged=True)))
    if len(ticks) - (told.max() + 1) < MIN_POINTS:
        return ids
    for column in remarks:
        cells = as_text(table.columns[column])
        codes = codes_of(as_column(cells))
        whole = np.bincount(codes).min() >= MIN_POINTS and not matches(cells, "^$").any()
        if whole and combine(told, codes).max() + 1 == len(ticks):
            return sorted([*ids, column])
    return ids


def _find_plain_ids(table: Table, roles: Roles, ticks: Ints | None) -> list[int]:
    free = [
        column
        for column in roles.free
        if not names.REMARK.search(names.words(table.names[column]))
        and pd.api.types.is_hashable(table.columns[column].iloc[0])
    ]
    if len(roles.free) + len(roles.values) <= 1:
        free = []
    labels = [c for c in free if _is_code(table, c) or not table.numeric[c]]
    if table.headings is not None:
        labels.append(HEADING)
    head = None if ticks is None else ticks[:SAMPLE]
    # One repeated time is a slip.
    repeats = any(t is not None and len(t) - len(pd.unique(t)) > 1 for t in (head, ticks))
    single = _likeliest_id(table, {column: roles.free[column] for column in free}, repeats)
    last = max((column for column in free if column not in labels), default=None)
    value = None if roles.values else first_named(roles.free, names.VALUE) or last
    numbered = [column for column in free if column not in labels and column != value]
    if ticks is None or not repeats or {*labels, *numbered} <= {*single}:
        return single
    if single and _runs_forward(id_cells(table, single[0]), ticks):
        return single
    told = combine(codes_of(ticks), codes_of(id_cells(table, single[0]))).max() + 1 if single else 0
    if told >= len(ticks) - 1:
        return single
    cells = {column: id_cells(table, column, merged=True) for column in {*labels, *single}}
    cells = {column: each for column, each in cells.items() if 2 * each.nunique() <= len(ticks)}
    found, distinct = fewest_columns(table, cells, ticks, slack=1)
    if distinct < len(ticks) - 1:  # series may be numbered, as ages and plants are
        more = {c: id_cells(table, c) for c in numbered if _holds_classes(table.columns[c])}
        wider, reached = fewest_columns(table, cells | more, ticks, slack=1)
        if reached == len(ticks):
            return wider
    return found if distinct > told + 1 else single


def _runs_forward(ids: pd.Series, ticks: Ints) -> bool:
    """Whether time rises within each id. This is the usual case, and far quicker than hashing."""
    _, offsets, order = group(ids)
    rises = np.diff(ticks if order is None else ticks[order]) > 0
    rises[offsets[1:-1] - 1] = True
    return bool(rises.all())


def _likeliest_id(table: Table, free: dict[int, str], repeats: bool) -> list[int]:
    """A column whose cells recur: one named as ids are, or text that explains repeated times."""
    candidates = [column for name in names.ID for column, key in free.items() if key == name]
    if repeats:
        candidates += [c for c in free if c not in candidates and not table.figures[c]]
    if len(candidates) == 1:
        head = table.columns[candidates[0]].iloc[:SAMPLE]
        if 2 * head.nunique() <= len(head):
            return candidates
    distinct = {column: _count_names(table.columns[column]) for column in candidates}
    recurring = [column for column in candidates if 2 * distinct[column] <= len(table.rows)]
    return sorted(recurring, key=lambda column: -distinct[column])[:1]


def _count_names(column: pd.Series) -> int:
    return int(pd.notna(group(column)[0]).sum())


def find_values(
    table: Table, roles: Roles, options: ReadOptions, ids: pd.Series | None
) -> list[int]:
    free = roles.free
    every = wants_all(table, options) or (options.series is not None and not roles.ids)
    named = first_named(free, names.VALUE)
    standard = roles.ids or any(table.names[column] == "ds" for column in roles.time)
    if named is not None and (free[named] == "obs_value" or (standard and not every)):
        return [named]
    found = [column for column in free if table.numeric[column]]
    if len(found) > 1:
        found = [c for c in found if not _describes(table, roles, c)] or found
    if len(found) > 1 and (ids is not None or named is not None):
        owners = np.zeros(len(table.rows), np.int64) if ids is None else codes_of(ids)
        found = [c for c in found if c == named or _varies(table.columns[c], owners)] or found
    if every:
        found = [c for c in found if not names.is_derived(table.names[c])] or found
    if not found:  # the likeliest column, so that its faults are reported
        rest = [c for c in free if c == named] or [c for c in free if table.figures[c]]
        found = rest if len(rest) == 1 else list(free) if len(free) == 1 else []
    if not found or (len(found) > 1 and not every):
        raise _unclear(table, found, roles)
    if len(found) > 1 and not roles.time and options.time is None:
        _refuse_cross_section(table, roles)
    return found


def _refuse_cross_section(table: Table, roles: Roles) -> None:
    """Refuse a table with no times, such as countries down and fuels across."""
    first = table.columns[0]
    if 0 in roles.free and not table.figures[0] and 2 * first.nunique() > len(first):
        raise NoTimesError(
            f"The table has no times: its rows are called {listing(first.iloc[:3].tolist())}.",
            remedy("Choose a table that runs over time, or name the time column with {}.", "time"),
        )


def _is_code(table: Table, column: int) -> bool:
    return bool(names.CODE.search(names.words(table.names[column])))


def _holds_classes(column: pd.Series) -> bool:
    whole = matches(as_text(sample(column)), r"^\d+$").all()
    return bool(whole) and 4 * column.nunique() <= len(column)


def _describes(table: Table, roles: Roles, column: int) -> bool:
    """Whether a column of numbers says something about the rows, rather than measuring."""
    cells, key, words = table.columns[column], roles.free[column], names.words(table.names[column])
    if _is_code(table, column) or (roles.time and key in names.TIME):
        return True
    if key in names.TIME and column == 0:
        return bool(pd.to_numeric(cells, errors="coerce").is_monotonic_increasing)
    if names.REMARK.search(words):
        return 2 * cells.nunique() <= len(cells)
    if names.OF_TIME.search(words):
        return bool(matches(as_text(sample(cells)), r"^((19|20)\d\d(\.5|[01]\d)?)?$").all())
    if key not in names.ROW_NUMBER:
        return False
    ticks = parse_times(cells.iloc[:SAMPLE], True, Notes()).ticks
    return ticks[0] in (0, 1) and bool((np.diff(ticks) == 1).all())


def _varies(column: pd.Series, owners: Ints) -> bool:
    """Whether a column changes within any series; a series' rank or base year does not."""
    for rows in slice(SAMPLE), slice(None):
        each = codes_of(owners[rows])
        if combine(each, codes_of(column.iloc[rows])).max() > each.max():
            return True
    return False


def _unclear(table: Table, values: list[int], roles: Roles) -> InputError:
    found = [table.titles[column] for column in values]
    if not found:
        return InputError(
            f"None of the columns {listing(table.titles)} holds the values.",
            Remedy(
                "Name it with {}; if the columns are split wrongly, set {}.",
                setting("value"),
                setting("separator"),
            ),
        )
    text, parts = "Choose one with {}", [setting("value", found[0])]
    if "all" not in table.names:
        text, parts = text + ", every one with {}", [*parts, setting("value", "all")]
    text += ", or several with {}. "
    if roles.time:
        text += "To forecast one from the others, name those with {}."
    else:
        text += "If one of them is the time, name it with {}."
    parts += [setting("value", *found[:2]), setting("drivers" if roles.time else "time")]
    return InputError(f"Several columns hold numbers: {listing(found)}.", Remedy(text, *parts))

"""Validated series, stored end to end."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data.notation import Notation
from greylab._data.timeline import Ints, Scale, UnevenTimeline
from greylab._errors import Failure
from greylab._findings import Finding
from greylab._numerics.arrays import Array, Flags
from greylab._numerics.series import Series

_FAR = 20  # times the length of a series


class Timeline(Protocol):
    @property
    def scale(self) -> Scale:
        """What the ticks count."""

    def ticks_at(self, series: Ints, positions: Ints) -> Ints:
        """The time of each (series, position) pair, as a tick."""

    def labels(self, series: Ints, positions: Ints) -> Any:
        """The time of each (series, position) pair, as an array fit for a data frame column.

        Position 0 is a series' first point; positions past its end continue into the future.
        """

    def periods(self) -> Ints:
        """The points in a cycle that each series' times imply; 1 is none."""

    def select(self, kept: NDArray[Any]) -> "Timeline":
        """The times of some series, chosen by flags or by their rows."""


@dataclass(frozen=True)
class Drivers:
    """Those of series `i` are `values[:, offsets[i]:offsets[i + 1]]`: its points, then its future.

    A driver whose future is given only in part ends in NaN.
    """

    names: tuple[str, ...]
    offsets: Ints
    values: Array
    filled: Flags | None = None


@dataclass(frozen=True)
class Hierarchy:
    """Which series of a panel add up to which. Each is named by its row."""

    parents: Ints  # the total that each series is a part of, or -1
    sizes: Ints  # how many undivided series it holds
    crossing: Mapping[int, Ints]  # the parts of totals across groups, such as Total/Men
    given: int  # the series before this row were read, and the others added

    @property
    def is_total(self) -> Flags:
        return np.isin(np.arange(len(self.parents)), np.append(self.parents, list(self.crossing)))


@dataclass(frozen=True)
class Events:
    """The data in which a panel's values are positions, counted from 1."""

    source: "Panel"
    rows: Ints  # the source's row of each series

    def lengths(self, series: Ints) -> Ints:
        return self.source.lengths[self.rows[series]]

    def times(self, series: Ints, positions: Array) -> pd.Series:
        """The source's time nearest to each position; blank for none, or one absurdly far off."""
        near = positions <= _FAR * self.lengths(series)
        steps = np.where(near, np.floor(positions + 0.5), 1).clip(1).astype(int) - 1
        times = pd.Series(self.source.timeline.labels(self.rows[series], steps))
        return (times.astype("Int64") if times.dtype.kind == "i" else times).where(near)


@dataclass(frozen=True)
class Panel:
    """Series `i` is `values[offsets[i]:offsets[i + 1]]`: finite, and oldest first."""

    ids: NDArray[Any]
    offsets: Ints
    values: Array
    timeline: Timeline
    periods: Ints
    filled: Flags | None = None  # which values were interpolated, if any
    drivers: Drivers | None = None
    undated: bool = False  # the points are merely counted, and no period was given
    findings: tuple[Finding, ...] = ()  # what was read and skipped, and the series refused
    id_parts: Mapping[Any, tuple[str, ...]] | None = None  # of the ids joined from several columns
    notations: Mapping[Any, Notation] | None = None  # by id, or under None for all
    excluded: Flags | None = None  # which values `batch` hides
    exclude: tuple[str, ...] = ()  # their times, as the setting names them
    measure: str = ""  # the name of the column of values, if there is just one
    cumulative: bool = False  # the values are running totals
    limits: Array | None = None  # each series' floor and cap, shape (m, 2), once a run has set them
    scenarios: Mapping[Any, Drivers] | None = None  # by name; `drivers` are those of the first
    hierarchy: Hierarchy | None = None
    events: Events | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Releases 0.1 and 0.2 stored sentences, and 0.1 no periods."""
        notes = [Finding("stored-note", "note", text) for text in state.pop("notes", ())]
        failures = [
            Finding("stored-failure", "failure", cause, series=(name,))
            for name, cause, *_ in state.pop("failures", ())
        ]
        periods = np.ones(len(state["ids"]), np.int64)
        vars(self).update({"periods": periods, "findings": (*notes, *failures)} | state)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(str(each) for each in self.findings if each.severity == "note")

    @property
    def failures(self) -> tuple[Failure, ...]:
        refused = (each for each in self.findings if each.severity == "failure")
        return tuple(Failure(each.series[0], str(each)) for each in refused)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def as_read(self) -> "Panel":
        """The data itself, where this panel holds its events."""
        return self.events.source if self.events else self

    def parts_of(self, name: Any) -> tuple[str, ...]:
        """The parts of an id, its groups first. A part may itself hold a `/`."""
        return (self.id_parts or {}).get(name) or (str(name),)

    def notation_of(self, name: Any) -> Notation:
        """Return the unit and number format that the file gave a series."""
        known = self.notations or {}
        return known.get(name) or known.get(None) or Notation()

    @property
    def driver_names(self) -> tuple[str, ...]:
        return () if self.drivers is None else self.drivers.names

    @property
    def uneven(self) -> UnevenTimeline | None:
        return self.timeline if isinstance(self.timeline, UnevenTimeline) else None

    @property
    def ahead(self) -> int:
        """The future points with drivers or times: the fewest, of the series that have any."""
        longer = self.drivers or self.uneven
        counts = np.diff(longer.offsets - self.offsets) if longer else np.zeros(1)
        return int(counts[counts > 0].min()) if counts.any() else 0

    def in_scenario(self, name: Any) -> "Panel":
        assert self.scenarios is not None
        return replace(self, drivers=self.scenarios[name], scenarios=None)

    def frame(self) -> pd.DataFrame:
        """A long table that reads as this panel does. Interpolated values are left blank."""
        if self.scenarios:
            tables = (self.in_scenario(key).frame().assign(scenario=key) for key in self.scenarios)
            return pd.concat(tables, ignore_index=True)
        offsets = (self.drivers or self.uneven or self).offsets
        series = np.repeat(np.arange(len(self)), np.diff(offsets))
        positions = np.arange(offsets[-1]) - offsets[series]
        y = np.full(len(series), np.nan)
        y[positions < self.lengths[series]] = _observed(self.values, self.filled)
        columns = {
            "unique_id": self.ids[series],
            "ds": self.timeline.labels(series, positions),
            "y": y,
        }
        if drivers := self.drivers:
            columns |= zip(drivers.names, _observed(drivers.values, drivers.filled), strict=True)
        return pd.DataFrame(columns)

    def alike(self, rows: Ints) -> Iterator[Ints]:
        """These series, in groups that can form a batch."""
        keys: list[Any] = [self.lengths[rows], self.periods[rows]]
        if (drivers := self.drivers) is not None:
            partial = np.add.reduceat(
                np.isnan(drivers.values).any(axis=0), drivers.offsets[:-1], dtype=int
            )
            keys += [np.diff(drivers.offsets)[rows], partial[rows]]
        if self.uneven:
            keys.append(np.diff(self.uneven.offsets)[rows])
        if self.excluded is not None:
            keys.append(self._patterns_of_gaps(self.excluded)[rows])
        order = np.lexsort(keys[::-1])
        changes = np.diff(np.array(keys)[:, order]).any(axis=0)
        yield from np.split(rows[order], np.flatnonzero(changes) + 1) if len(rows) else ()

    def _patterns_of_gaps(self, excluded: Flags) -> Ints:
        """A number for each series, which those share that have gaps at the same positions."""
        gaps = (excluded if self.filled is None else excluded | self.filled).tobytes()
        starts, ends = self.offsets[:-1], self.offsets[1:]
        patterns = np.array([gaps[a:b] for a, b in zip(starts, ends, strict=True)], dtype=object)
        return np.where(np.logical_or.reduceat(excluded, starts), pd.factorize(patterns)[0], -1)

    def batch(self, rows: Ints) -> Series:
        """These series, which must be alike, as one batch with stand-ins for excluded values."""

        def cut(offsets: Ints, *arrays: Any) -> list[Any]:
            cells = offsets[rows, None] + np.arange(offsets[rows[0] + 1] - offsets[rows[0]])
            return [None if a is None else np.moveaxis(a[..., cells], -2, 0) for a in arrays]

        y, filled, excluded = cut(self.offsets, self.values, self.filled, self.excluded)
        series = Series(y, int(self.periods[rows[0]]), filled=filled, cumulative=self.cumulative)
        if self.limits is not None:
            series.limits = self.limits[rows]
        if (drivers := self.drivers) is not None:
            series.drivers, series.drivers_filled = cut(
                drivers.offsets, drivers.values, drivers.filled
            )
            series.driver_names = drivers.names
        if self.uneven:
            (ticks,) = cut(self.uneven.offsets, self.uneven.ticks)
            series.times = (ticks - ticks[:, :1]) * self.uneven.tick_length
        if excluded is not None and excluded.any():
            return series.excluding(excluded[0] | ~series.observed[0])
        return series


def _observed(values: Array, filled: Flags | None) -> Array:
    return values if filled is None else np.where(filled, np.nan, values)

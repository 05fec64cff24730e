"""One series as tables, charts and the workbook show it to a reader."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.notation import Notation
from greylab._experiment.results.evaluation import Evaluation
from greylab._report.tables import decimals, rounded

MARKS = ("filled", "excluded")  # the columns that flag values which no model saw
_HISTORY_SHOWN = 60  # points, or ten times the horizon


@dataclass(frozen=True)
class SeriesView:
    """A series' `rows` of the forecast table, and how its file wrote it."""

    rows: pd.DataFrame
    notation: Notation = field(default_factory=Notation)
    limits: dict[str, float] = field(default_factory=dict)  # its Floor and Cap, if any
    sums: Sequence[dict[str, Any]] = ()  # its rows of the rollup

    @cached_property
    def name(self) -> str:
        return str(self.rows["unique_id"].iloc[0])

    @cached_property
    def title(self) -> str:
        """The name, with the unit unless the name gives it."""
        unit = self.notation.unit
        return self.name if _names(self.name, unit) else f"{self.name} ({unit})"

    @property
    def scale(self) -> int:
        """What values are multiplied by for a reader: a cell that shows 25 % holds 0.25."""
        return 100 if self.notation.is_fraction else 1

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The rows as a reader expects them: 25 for 25 %, and 2026-12 for a month's first day."""
        frame = self.rows
        if self.notation.is_fraction:
            frame = frame.assign(**(frame[["y", *predicted(frame)]] * self.scale))
        if letters := date_letters(frame["ds"]):
            frame = frame.assign(ds=frame["ds"].astype(str).str[:letters])
        return frame

    @cached_property
    def places(self) -> int | None:
        """The decimal places to show of the values in `frame`."""
        return decimals(self.rows["y"].to_numpy() * self.scale)

    def written(self, value: float) -> str:
        """Write a value of `frame` with the series' digits, and large ones as in 12,345."""
        return rounded(value, self.places, grouped=self._is_large)

    @cached_property
    def _is_large(self) -> bool:
        return bool(np.nanmax(np.abs(self.rows["y"].to_numpy())) * self.scale >= 10_000)

    @cached_property
    def number_format(self) -> str:
        """The file's own format for cells, or one with the series' digits and a sign such as %."""
        if self.notation.number_format:
            return self.notation.number_format
        digits, known = "0.000E+00", self.rows["y"].dropna()
        if (places := self.places) is not None:
            if places and (known.round(places - 1) == known).all():  # the file has no more
                places -= 1
            digits = f"#,##{0:.{places}f}"
        if self.notation.hundred_per_cent:
            return f'{digits}"%"'
        return f'"{self.notation.unit}"{digits}' if self.notation.unit in set("$€£¥₹₩") else digits

    @cached_property
    def levels(self) -> list[str]:
        return [name[3:] for name in self.rows if name.startswith("lo-")]

    @property
    def marks(self) -> list[str]:
        return [mark for mark in MARKS if mark in self.rows]

    @cached_property
    def last(self) -> int:
        """The position of the last real value that was not excluded."""
        real = ~np.isnan(self.rows["y"].to_numpy())
        for mark in self.marks:
            real &= ~self.rows[mark].to_numpy()
        return int(np.flatnonzero(real)[-1])

    @cached_property
    def futures(self) -> dict[str, slice]:
        """The positions of the future rows, by scenario; under "" if there are no scenarios."""
        future = np.flatnonzero(self.rows["split"].to_numpy() == "future")
        if "scenario" not in self.rows:
            return {"": slice(future[0], future[-1] + 1)} if len(future) else {}
        names = self.rows["scenario"].to_numpy()[future]
        places = {str(name): future[names == name] for name in pd.unique(names)}
        return {name: slice(own[0], own[-1] + 1) for name, own in places.items()}

    @property
    def past(self) -> slice:
        return slice(min((each.start for each in self.futures.values()), default=len(self.rows)))

    def recent(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
        """Cut `rows` or `frame` into the history that a chart shows, and each scenario's future.

        All scenarios share one index. Each begins with the last value, unless that was excluded.
        """
        now, futures = self.past.stop, {}
        for scenario, own in self.futures.items():
            positions = range(own.start, own.stop)
            future = frame.iloc[[now - 1, *positions]].set_axis(
                range(now - 1, now + len(positions))
            )
            future.loc[now - 1, predicted(frame)] = frame["y"].iloc[now - 1]
            futures[scenario] = future if self.last == now - 1 else future.iloc[1:]
        ahead = max(map(len, futures.values()), default=0)
        return frame.iloc[max(now - max(_HISTORY_SHOWN, 10 * ahead), 0) : now], futures


def first_rows(result: Evaluation, most: int) -> list[int]:
    """List the series to show. If not all have room, totals go ahead of their parts."""
    rows = result.per_series.index
    if len(rows) <= most:
        return rows.tolist()
    return list(dict.fromkeys([*result.total_rows[: most // 2], *rows[:most]]))[:most]


def views_of(result: Evaluation, rows: Iterable[int]) -> list[SeriesView]:
    """Make a view of each of these series, named by their index in `result.per_series`."""
    if not (rows := list(rows)):
        return []
    frames = result.forecast_of(*rows).groupby("unique_id", sort=False)
    sums = defaultdict(list)
    if (rollup := result.rollup) is not None:
        for line in rollup[rollup["unique_id"].isin(list(frames.groups))].to_dict("records"):
            sums[line["unique_id"]].append(line)
    return [
        SeriesView(
            frame.reset_index(drop=True), result.notation_of(row), result.limits_of(row), sums[name]
        )
        for row, (name, frame) in zip(rows, frames, strict=True)
    ]


def predicted(columns: Iterable[str]) -> list[str]:
    """List the columns of forecasts and bounds."""
    return [name for name in columns if name.startswith(("yhat", "lo-", "hi-", "seeds_"))]


def date_letters(times: Iterable[Any]) -> int | None:
    """Count the letters of an ISO date that matter, if the dates stand for years or months."""
    days = [str(time).removesuffix(" 00:00:00") for time in times]
    if len(set(days)) < 2 or not all(len(day) == 10 and day[4] == day[7] == "-" for day in days):
        return None
    if {day[5:] for day in days} in ({"01-01"}, {"12-31"}):
        return len("2026")
    dates = pd.to_datetime(days, format="%Y-%m-%d", errors="coerce")
    return len("2026-12") if dates.is_month_start.all() or dates.is_month_end.all() else None


def _names(name: str, unit: str) -> bool:
    return not unit or re.search(rf"(?<!\w){re.escape(unit)}(?!\w)", name) is not None

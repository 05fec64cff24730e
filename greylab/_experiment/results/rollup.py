"""Sums of a forecast over each year, quarter or month, with the actual values that belong there."""

import numpy as np
import pandas as pd

from greylab._data import Panel
from greylab._data.calendars import Calendar
from greylab._errors import InputError
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.tasks import Block
from greylab._findings import Finding
from greylab._numerics.arrays import Array, Flags
from greylab._numerics.persistence import Persistence
from greylab._remedies import Remedy

_NO_SUM = Finding("share-not-summed", "note", "Percentages have no sum over time.")


class Rollup:
    """Sums a panel's forecasts block by block. Only whole spans get a row."""

    def __init__(self, panel: Panel, plan: Plan) -> None:
        self._panel, self._plan, self._parts = panel, plan, list[pd.DataFrame]()
        span = plan.rollup
        self._calendar = Calendar.of(panel, span) if span else None
        if span and panel.cumulative:
            raise InputError(
                "Running totals are sums already.",
                Remedy("Leave out {}, and read the last forecast of each.", {"rollup": span}),
            )
        shares = [panel.notation_of(name).hundred_per_cent for name in panel.ids] if span else []
        self._is_share = np.array(shares, bool)
        if span and self._is_share.all():
            raise InputError(_NO_SUM.message, Remedy("Leave out {}.", {"rollup": span}))
        if span and not plan.horizon:
            raise InputError(
                f"There is no forecast to sum by {span}.",
                Remedy("Add {} or {}.", {"until": ...}, {"horizon": ...}),
            )

    def add(self, block: Block, predicted: Array, bounds: Array) -> dict[Finding, Flags]:
        """Take a block's values as an `Outcome` has them. Give notes on the spans left out."""
        if (calendar := self._calendar) is None:
            return {}
        rows, series, forecast = block.rows, block.series, predicted[:, block.series.n :]
        # A point beyond either end shows which spans are cut off.
        positions = np.arange(-1, predicted.shape[1] + 1)
        spans = calendar.numbers(rows.repeat(len(positions)), np.tile(positions, len(rows)))
        spans = spans.reshape(len(rows), -1)
        if (np.diff(spans) > 1).any():
            raise InputError(
                f"The data's steps are longer than a {calendar.span}, and sums cannot split them.",
                Remedy("Leave out {}, or take a longer span.", {"rollup": calendar.span}),
            )
        before, past, future, after = np.split(spans, [1, series.n + 1, -1], axis=1)
        bounds = bounds[..., block.test :]
        persistence = Persistence.of(series.y[:, series.real_span], series.period)
        # An excluded value still belongs to its sum.
        values = self._panel.values[self._panel.offsets[rows, None] + np.arange(series.n)]
        for step in range((future[:, -1] - future[:, 0]).max() + 1):
            span = future[:, :1] + step
            actual, inside = ((past == span) * values).sum(axis=-1), future == span
            total = actual + (inside * forecast).sum(axis=-1)
            sides = persistence.running_bounds(inside * forecast, inside * bounds)[..., -1]
            sides = actual + sides.reshape(-1, len(rows))
            columns = {"row": rows, "span": span[:, 0], "yhat": total}
            columns |= zip(self._plan.bound_names, sides, strict=True)
            whole = (
                ((before < span) & (span < after))[:, 0] & ~np.isnan(total) & ~self._is_share[rows]
            )
            self._parts.append(pd.DataFrame(columns | {"actual": actual})[whole])
        last, cut_off = after[:, 0], after[:, 0] == future[:, -1]
        numbers = np.unique(last[cut_off]).tolist()
        notes = {_cut_off(calendar, number): cut_off & (last == number) for number in numbers}
        return notes | {_NO_SUM: self._is_share[rows]}

    def frame(self) -> pd.DataFrame | None:
        """unique_id, ds, yhat, the bounds, and `actual`: the part of the sum that is known."""
        if self._calendar is None:
            return None
        table = pd.concat(self._parts).sort_values(["row", "span"], ignore_index=True)
        rows, spans = table.pop("row").to_numpy(), table.pop("span").to_numpy()
        table.insert(0, "unique_id", self._panel.ids[rows])
        table.insert(1, "ds", self._calendar.names(spans))
        return table


def _cut_off(calendar: Calendar, number: int) -> Finding:
    return Finding(
        "sum-left-out",
        "note",
        f"The forecast ends within {calendar.names(np.array([number]))[0]}, so that has no sum.",
        Remedy("{} completes it.", {"until": calendar.last_month(number)}),
    )

"""One sentence for each series, on what its fitted model does."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._data import Panel
from greylab._data.assembly.description import step_name
from greylab._data.wording import time_text
from greylab._experiment.running.runner import Outcome, median_over_seeds
from greylab._numerics.arrays import Array, magnitude

_NO_SEASON = 0.01  # of a forecast's size
_NO_TREND = 0.25  # over the whole path, of the series' usual change in a cycle
_RECENT = 8  # changes
_NO_EFFECT = 1e-6
_CYCLES = {("month", 12): "a year", ("quarter", 4): "a year", ("day", 7): "a week"}
_AMOUNTS = ("level", "size", "change", "peak", "trough", "effects")
_FACTS = ("origin", "level", "size", "digits", "change", "peak_at", "peak", "trough_at", "trough")


@dataclass
class Explanations:
    """Facts about each series' forecast path, which serve any model. NaN where there are none.

    level:  the first forecast or, with a season, the mean of the first cycle.
    change: its mean change in a step or, with a season, in a cycle; 0 if that is slight.
    digits: how many it takes to show the series' usual change.
    """

    panel: Panel
    facts: dict[str, Array]
    driver_steps: Array
    driver_effects: Array

    @classmethod
    def empty(cls, panel: Panel) -> Self:
        facts = {name: np.full(len(panel), np.nan) for name in _FACTS}
        return cls(panel, facts, *np.full((2, len(panel), len(panel.driver_names)), np.nan))

    def add(self, outcome: Outcome, origin: int) -> None:
        rows, series, outlook = (
            outcome.block.rows,
            outcome.block.series,
            outcome.predictions.outlook,
        )
        period = 1 if series.cumulative else min(series.period, series.n)
        with np.errstate(all="ignore"):
            facts = _facts(median_over_seeds(outlook.paths), series.y[:, :origin], period)
        for name, values in (facts | {"origin": origin}).items():
            self.facts[name][rows] = values
        self.driver_steps[rows] = outlook.driver_steps
        self.driver_effects[rows] = outlook.driver_effects

    def sentences(self, rows: NDArray[np.int64]) -> list[str]:
        facts: dict[str, Any] = {name: values[rows] for name, values in self.facts.items()}
        for name in ("peak_at", "trough_at"):
            positions = np.nan_to_num(facts["origin"] + facts[name]).astype(int)
            facts[name] = self.panel.timeline.labels(rows, positions)
        if events := self.panel.events:
            facts["when"] = events.times(rows, facts["level"])
        facts["row"], step = rows, step_name(self.panel.timeline)
        records = (
            dict(zip(facts, each, strict=True)) for each in zip(*facts.values(), strict=True)
        )
        return [self._sentence(each, step) for each in records]

    def _sentence(self, facts: dict[str, Any], step: str) -> str:
        if not np.isfinite(facts["change"]):
            return ""
        if "when" in facts:
            when = "" if pd.isna(facts["when"]) else f", which is {time_text(facts['when'])}"
            event, position = facts["origin"] + 1, facts["level"]
            return f"Event {event:.0f} is forecast at position {position:,.1f}{when}."
        facts["effects"] = self.driver_effects[facts["row"]]
        if self.panel.notation_of(self.panel.ids[facts["row"]]).is_fraction:  # 0.25 shows as 25 %
            facts |= {name: 100 * facts[name] for name in _AMOUNTS}
        digits = int(facts["digits"])
        level = _amount(facts["level"], digits)
        if np.isnan(facts["peak"]):
            trend = _trend(facts, f"a {step}")
            clauses = [f"sets out from {level} and {trend}" if trend else f"stays near {level}"]
        else:
            period = self.panel.periods[facts["row"]]
            cycle = _CYCLES.get((step, period), f"every {period} {step}s")
            letters = len("2026-12") if step == "month" else None  # without a date's day
            peak, trough = (
                f"in {time_text(facts[f'{name}_at'])[:letters]} at {_amount(facts[name], digits)}"
                for name in ("peak", "trough")
            )
            clauses = [
                f"averages {level} a {step} and {_trend(facts, cycle) or 'has no trend'}",
                f"its season peaks {peak} and is lowest {trough}",
            ]
        return f"The forecast {'; '.join([*clauses, *self._drivers(facts)])}."

    def _drivers(self, facts: dict[str, Any]) -> Iterator[str]:
        steps, effects = self.driver_steps[facts["row"]], facts["effects"]
        for name, step, effect in zip(self.panel.driver_names, steps, effects, strict=True):
            if abs(effect) > _NO_EFFECT * facts["size"]:
                does = "adds" if effect > 0 else "takes off"
                yield f"{_amount(step, 1)} more of {name} {does} about {_amount(abs(effect), 2)}"
            elif np.isfinite(effect):
                yield f"{name} has no effect on it"


def _facts(path: Array, history: Array, period: int) -> dict[str, Array]:
    """Of the forecasts (m, steps), which cover two cycles or more."""
    lag = min(period, history.shape[1] - 1)
    usual = np.abs(history[:, lag:] - history[:, :-lag])[:, -max(_RECENT, lag) :].mean(axis=-1)
    size = magnitude(path)[:, 0]
    cycles = path[:, : path.shape[1] // period * period].reshape(len(path), -1, period)
    means = cycles.mean(axis=-1)
    change = (means[:, -1] - means[:, 0]) / (means.shape[1] - 1)
    # A season is what the first two cycles have in common, once the trend is out of them.
    rise = (means[:, 1] - means[:, 0])[:, None, None] * np.linspace(-0.5, 0.5, 2 * period + 1)[1::2]
    first, second = np.moveaxis(cycles[:, :2] - means[:, :2, None] - rise, 1, 0)
    shared, apart = np.ptp(first + second, axis=-1) / 2, np.ptp(first - second, axis=-1) / 2
    seasonal = shared > np.maximum(2 * apart, _NO_SEASON * size)
    change = np.where(seasonal, change, (path[:, -1] - path[:, 0]) / (path.shape[1] - 1))
    span = np.where(seasonal, means.shape[1], path.shape[1]) - 1
    facts = {
        "level": np.where(seasonal, means[:, 0], path[:, 0]),
        "size": size,
        "digits": np.clip(np.ceil(np.log10(size / np.where(usual, usual, size))) + 1, 3, 9),
        "change": np.where(np.abs(change) * span <= _NO_TREND * usual + 1e-6 * size, 0, change),
    }
    for name, at in (("peak", first.argmax(axis=-1)), ("trough", first.argmin(axis=-1))):
        facts[f"{name}_at"] = at
        facts[name] = np.where(seasonal, path[np.arange(len(path)), at], np.nan)
    return facts


def _trend(facts: dict[str, Any], interval: str) -> str:
    if not (change := facts["change"]):
        return ""
    return f"{'rises' if change > 0 else 'falls'} by about {_amount(abs(change), 2)} {interval}"


def _amount(value: float, digits: int) -> str:
    """A number to these significant digits, written out unless it is huge or tiny."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.15g}" if 1e-4 <= abs(rounded) < 1e15 else f"{rounded:zg}"

"""Signs that a forecast should not be trusted.

Each check gives the warnings that apply, with the series of the batch that they apply to. `better`
names the model to advise, and is None if that is the one in use.
"""

from typing import Any

import numpy as np

from greylab._findings import Finding
from greylab._numerics.arrays import Array, Flags, extremes
from greylab._numerics.season_test import has_season, likely_period
from greylab._remedies import Remedy

_EXPLOSIVE = 10  # times the largest value seen
_WARNING_RISK = 0.02  # of a false warning about a season
_TOO_FAR = Finding(
    "long-horizon",
    "warning",
    "The horizon is longer than the history, so the later forecasts rest on very little.",
)
_OVERDUE = Finding(
    "event-overdue",
    "warning",
    "An event is forecast for a time that has passed without one. The model sees only the earlier "
    "events, and not the quiet time since the last.",
)


def suspect_forecasts(y: Array, forecast: Array, better: str | None) -> dict[Finding, Flags]:
    """Warnings of a forecast that changes sign, explodes or reaches too far."""
    (low, high), (least, most), found = extremes(y), extremes(forecast), {}
    if np.count_nonzero(flips := (low >= 0) & (least < 0) | (high <= 0) & (most > 0)):
        message = (
            "Sign flip: the forecast takes a sign that the data never has, so the model does not "
            "suit the series."
        )
        remedy = Remedy("Try {}.", {"model": better}) if better else None
        found[Finding("sign-flip", "warning", message, remedy)] = flips
    if np.count_nonzero(wild := np.maximum(most, -least) > _EXPLOSIVE * np.maximum(high, -low)):
        message = (
            f"Explosive growth: the forecast passes {_EXPLOSIVE} times the largest value seen."
        )
        remedy = or_model(better, "Shorten the horizon, or set {}.", {"base.damping": 0.8})
        found[Finding("explosive-growth", "warning", message, remedy)] = wild
    if forecast.shape[-1] > y.shape[-1]:
        found[_TOO_FAR] = np.ones(y.shape[:-1], bool)
    return found


def suspect_bounds(y: Array, limits: Array, better: str | None) -> dict[Finding, Flags]:
    """A warning of bounds (levels, 2, ..., h) that are too wide to say anything."""
    wild = np.abs(limits).max(axis=(0, 1, -1), initial=0) > _EXPLOSIVE * np.abs(y).max(axis=-1)
    message = (
        f"An interval's bound passes {_EXPLOSIVE} times the largest value seen, so it says next to "
        "nothing."
    )
    remedy = or_model(better, "Look for an outlier in the data, or shorten the horizon.")
    return {Finding("wild-bound", "warning", message, remedy): wild} if wild.any() else {}


def suspect_seasons(
    y: Array, period: int | None, allowed_for: bool, better: str | None
) -> dict[Finding, Flags]:
    """Warnings of a season that the model misses. With no period, one is looked for."""
    if period is None:
        periods = likely_period(y)
        model = {"model": better} if better else {}
        return {_no_period(p, model): periods == p for p in set(periods.ravel().tolist()) - {1}}
    if period == 1 or allowed_for:
        return {}
    flags = has_season(y, period, _WARNING_RISK)
    message = "The series has a season, and this model has none."
    remedy = or_model(better, "Add {}.", {"base.seasonal": "test"})
    return {Finding("season-ignored", "warning", message, remedy): flags} if flags.any() else {}


def or_model(better: str | None, advice: str, *settings: dict[str, object]) -> Remedy:
    """The advice, followed by the offer of a better model if there is one."""
    if better is None:
        return Remedy(advice, *settings)
    return Remedy(advice + " Or try {}.", *settings, {"model": better})


def _no_period(period: int, model: dict[str, str]) -> Finding:
    return Finding(
        "period-missing",
        "warning",
        f"The series repeats a pattern every {period} points, and its times give no period.",
        Remedy("Set {}, or {} for none.", {"data.period": period} | model, {"data.period": 1}),
    )


def overdue_events(positions: Array, points: Any) -> dict[Finding, Flags]:
    """A warning if some forecast positions (..., h) lie within the data's own points, (...)."""
    flags = (positions < np.expand_dims(points, -1) + 0.5).any(axis=-1)
    return {_OVERDUE: flags} if flags.any() else {}

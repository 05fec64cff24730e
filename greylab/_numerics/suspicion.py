"""Signs that a forecast should not be trusted."""

from typing import Any

import numpy as np

from greylab._numerics.arrays import Array, extremes
from greylab._numerics.season_test import has_season, likely_period

_EXPLOSIVE = 10  # times the largest value seen

_SIGN_FLIP = (
    "Sign flip: the forecast takes a sign that the data never has, so the model does not suit "
    "the series. Try model=auto."
)
_EXPLOSION = (
    f"Explosive growth: the forecast passes {_EXPLOSIVE} times the largest value seen. "
    "Shorten the horizon, or try base.damping=0.8 or model=auto."
)
_TOO_FAR = "The horizon is longer than the history, so the later forecasts rest on very little."
_WILD_BOUND = (
    f"An interval's bound passes {_EXPLOSIVE} times the largest value seen, so it says next to "
    "nothing. Look for an outlier in the data, shorten the horizon, or try model=auto."
)
_IGNORED_SEASON = (
    "The series has a season, and this model has none. Take model=auto, or add base.seasonal=test."
)
_WARNING_RISK = 0.02  # of a false warning about a season


def suspect_forecasts(y: Array, forecast: Array) -> dict[str, Any]:
    """Each warning that applies, with the series of the batch that it applies to."""
    if single := y.ndim == 1:  # on so few values, lists are several times quicker
        past, ahead = sorted(y.tolist()), sorted(forecast.tolist())
        low, high, least, most = past[0], past[-1], ahead[0], ahead[-1]
    else:
        (low, high), (least, most) = extremes(y), extremes(forecast)
    too_far = forecast.shape[-1] > y.shape[-1]
    if single and not too_far and least >= 0 and most <= _EXPLOSIVE * high:
        return {}
    flags: dict[str, Any] = {
        _SIGN_FLIP: (low >= 0) & (least < 0) | (high <= 0) & (most > 0),
        _EXPLOSION: _beyond(most, low, high) | _beyond(least, low, high),
        _TOO_FAR: too_far if single else np.full(y.shape[:-1], too_far),
    }
    return {text: flag for text, flag in flags.items() if (flag if single else flag.any())}


def suspect_bounds(y: Array, limits: Array) -> dict[str, Any]:
    """The same for the bounds (levels, 2, ..., h) of a forecast."""
    flags = np.abs(limits).max(axis=(0, 1, -1), initial=0) > _EXPLOSIVE * np.abs(y).max(axis=-1)
    return {_WILD_BOUND: flags} if flags.any() else {}


def suspect_seasons(y: Array, period: int | None, allowed_for: bool) -> dict[str, Any]:
    """The same for a season that the model misses. No period: the points are merely counted."""
    if period is None:
        periods = likely_period(y)
        return {
            f"The series repeats a pattern every {each} points, and its times give no period. Set "
            f"data.period={each} with model=auto, or data.period=1 for none.": periods == each
            for each in set(periods.ravel().tolist()) - {1}
        }
    if period == 1 or allowed_for:
        return {}
    flags = has_season(y, period, _WARNING_RISK)
    return {_IGNORED_SEASON: flags} if flags.any() else {}


def _beyond(value: Any, low: Any, high: Any) -> Any:
    return (abs(value) > _EXPLOSIVE * abs(low)) & (abs(value) > _EXPLOSIVE * abs(high))

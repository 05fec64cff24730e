"""`base.seasonal`: a base fitted to seasonally adjusted values."""

from collections.abc import Callable

import numpy as np

from greylab._errors import InputError
from greylab._findings import Finding
from greylab._numerics.arrays import Array
from greylab._numerics.fit import Fit
from greylab._numerics.season_test import has_season
from greylab._numerics.seasons import Season
from greylab._numerics.series import Series
from greylab._remedies import Remedy


def season_notes(series: Series) -> tuple[Finding, ...]:
    if series.n >= 2 * series.period:
        return ()
    message = f"A season of {series.period} points cannot be told from under two cycles of data."
    return (Finding("season-too-short", "note", message),)


def fit_adjusted(fit: Callable[[Series], Fit], series: Series, kind: str, risk: float) -> Fit:
    """Take the season out of the series and its drivers, fit, and put the season back."""
    y, period, n = series.y, series.period, series.n
    if kind == "test":
        found = has_season(y, period, risk)
        season = Season.shrunk(y, period, found)
    else:
        series.require(2 * period, f"base.seasonal={kind}", {"base.seasonal": "test"})
        if kind == "ratio" and y.min() <= 0:
            raise InputError(
                "base.seasonal=ratio needs values above zero.",
                Remedy("Take {}.", {"base.seasonal": "additive"}),
            )
        found, season = np.ones(y.shape[:-1], bool), Season.classical(y, period, kind == "ratio")
    adjusted = series.with_values(season.remove(y))
    if (drivers := series.drivers) is not None:
        # Their season is in that of y already, and would else be counted twice.
        past = drivers[..., :n]
        seasonal = found[..., None] & has_season(past, period, risk)
        adjusted.drivers = Season.shrunk(past, period, seasonal).remove(drivers)
    inner = fit(adjusted)
    additive = season.terms.any(axis=-1, keepdims=True)
    floor = np.where(additive & (y.min(axis=-1, keepdims=True) >= 0), 0, -np.inf)

    def restore(values: Array, start: int) -> Array:
        return np.maximum(season.restore(values, start), floor)

    params: dict[str, np.ndarray] = {"season_used": found.astype(int)}
    if found.any():
        name = "season_terms" if additive.any() else "season_factors"
        params[name] = np.where(additive, season.terms, season.factors)
    return inner.mapped(
        lambda values: restore(values, n),
        fitted=inner.from_fitted(lambda values: restore(values, 0)),
        params=inner.params | params,
        origin=None if inner.origin is None else y[..., -1:],
        notes=inner.notes + season_notes(series),
    )

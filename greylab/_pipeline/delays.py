"""`base.lags`: a base fitted to drivers that act some points later."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from greylab._errors import InputError
from greylab._limits import MIN_POINTS
from greylab._numerics.fit import Fit
from greylab._numerics.series import Series
from greylab._remedies import Remedy


def fit_delayed(fit: Callable[[Series], Fit], series: Series, lags: tuple[int, ...]) -> Fit:
    """Fit the points that have all their delayed drivers. The others stand in for their own fit."""
    first = max(lags)
    inner = fit(_delayed(series, lags))
    fitted = inner.from_fitted(lambda values: np.append(series.y[..., :first], values, axis=-1))
    return inner.replaced(fitted=fitted, start=first + inner.start, update=None)


def _delayed(series: Series, lags: tuple[int, ...]) -> Series:
    """The series from its longest delay on, with x[k - lag] in the place of each driver's x[k]."""
    names, first = series.driver_names, max(lags)
    if series.drivers is None:
        raise InputError(
            "base.lags delays the drivers, and the series has none.",
            Remedy("Name them with {}, or leave the lags out.", {"data.drivers": ...}),
        )
    if len(lags) not in (1, len(names)):
        raise InputError(
            f"base.lags has {len(lags)} delays, but the drivers are {', '.join(map(repr, names))}.",
            Remedy("Give one for each in that order, or one for all, as in {}.", {"base.lags": 1}),
        )
    series.require(MIN_POINTS + first, f"With a delay of {first}, the model", "take shorter lags")
    drivers = np.full_like(series.drivers, np.nan)  # a shorter delay leaves a shorter future
    for row, lag in enumerate(np.resize(lags, len(names))):
        values = series.drivers[..., row, first - lag :]
        drivers[..., row, : values.shape[-1]] = values
    later = {name: getattr(series, name) for name in ("y", "times", "filled")}
    later = {name: values[..., first:] for name, values in later.items() if values is not None}
    return replace(series, **later, drivers=drivers, drivers_filled=None)

"""The simple forecasts that every score is shown beside."""

import numpy as np

from greylab._numerics.arrays import Array
from greylab._numerics.fit import Fit


def fit_naive(y: Array) -> Fit:
    """Repeat the last value."""
    return _random_walk(y, np.zeros_like(y[..., :1]))


def fit_drift(y: Array) -> Fit:
    """Continue the line through the first and the last value."""
    return _random_walk(y, (y[..., -1:] - y[..., :1]) / (y.shape[-1] - 1))


def fit_seasonal_naive(y: Array, period: int) -> Fit:
    """Repeat the last cycle."""
    return Fit(
        fitted=np.concatenate([y[..., :period], y[..., :-period]], axis=-1),
        predict=lambda h: y[..., np.arange(h) % period - period],
        start=period,
        origin=y[..., -1:],
    )


def _random_walk(y: Array, slope: Array) -> Fit:
    return Fit(
        fitted=np.concatenate([y[..., :1], y[..., :-1] + slope], axis=-1),
        predict=lambda h: y[..., -1:] + slope * np.arange(1, h + 1),
        params={"slope": slope[..., 0]},
        start=1,
        origin=y[..., -1:],
    )

"""Liu's buffer operators, which soften or sharpen a series' past and keep its last value."""

import numpy as np

from greylab._errors import InputError
from greylab._numerics.arrays import TINY, Array
from greylab._remedies import Remedy


def buffered(y: Array, kind: str | float, period: int) -> Array:
    """Apply a buffer operator to each season by itself, so that the pattern stays."""
    result = np.empty_like(y)
    for season in range(min(period, y.shape[-1])):
        result[..., season::period] = _buffered(y[..., season::period], kind)
    return result


def _buffered(y: Array, kind: str | float) -> Array:
    if not isinstance(kind, str):
        return kind * y + (1 - kind) * y[..., -1:]
    n = y.shape[-1]
    weights = np.arange(n, 0.0, -1) if kind in ("wawbo", "wasbo") else np.ones(n)
    means = ((y[..., ::-1] * weights).cumsum(axis=-1) / weights.cumsum())[..., ::-1]
    if kind in ("awbo", "wawbo"):
        return means
    if y.min() < 0:
        raise InputError(
            f"base.buffer={kind} needs values of 0 or more.", Remedy("Set {}.", {"base.shift": 1})
        )
    return y * (y / (means + TINY))

"""Lets a model of positive values take any series."""

from collections.abc import Callable

import numpy as np

from greylab._numerics.arrays import Array, extremes
from greylab._numerics.fit import Fit


def mirror_and_lift(y: Array) -> tuple[Array, Array]:
    """The sign and the lift, each `(..., 1)`, for which `sign * y + lift` is never negative.

    Negative values are mirrored. Those of mixed sign are lifted until the least equals their
    range, which keeps a result independent of the unit.
    """
    low, high = (end[..., None] for end in extremes(y))
    sign = np.where((low < 0) & (high <= 0), -1.0, 1.0)
    return sign, np.where((low < 0) & (high > 0), high - 2 * low, 0.0)


def fit_lifted(fit: Callable[[Array], Fit], y: Array, sign: Array, lift: Array) -> Fit:
    """Fit `sign * y + lift`, and give the result in the terms of y."""
    inner = fit(sign * y + lift)

    def back(values: Array) -> Array:
        return sign * (values - lift)

    origin = None if inner.origin is None else y[..., -1:]
    return inner.mapped(back, fitted=inner.from_fitted(back), origin=origin)

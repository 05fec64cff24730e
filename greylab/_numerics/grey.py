"""GM(1,1), for one series (n,) or a batch (..., n).

A value for each series has shape (..., 1). For one series it is a scalar, whose arithmetic is
several times quicker.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from greylab._numerics.arrays import TINY, Array, extremes
from greylab._numerics.fit import Fit

_sum: Callable[..., Array] = np.add.reduce  # the array's own method costs a microsecond more


def fit_line(x: Array, y: Array) -> tuple[Array, Array]:
    """Slope and intercept of the least-squares line; a flat line where x is constant."""
    n, batch = x.shape[-1], x.ndim > 1
    x_mean = _sum(x, axis=-1, keepdims=batch) / n
    y_mean = _sum(y, axis=-1, keepdims=batch) / n
    centred = x - x_mean
    slope = np.vecdot(centred, y - y_mean) / (np.vecdot(centred, centred) + TINY)
    slope = slope[..., None] if batch else slope
    return slope, y_mean - slope * x_mean


def fit_gm11(y: Array, alpha: float | Array = 0.5) -> Fit:
    """Least squares of x[k] + a z[k] = b, where z[k] = alpha x1[k] + (1 - alpha) x1[k-1]."""
    sizes = np.abs(y)
    scale = (extremes(sizes)[1][..., None] if y.ndim > 1 else sizes[sizes.argmax()]) + TINY
    x = y[..., 1:] / scale
    # With x[1] left out of z, the intercept is b - a x[1], free of cancellation.
    slope, intercept = fit_line(np.add.accumulate(x, axis=-1) - (1 - alpha) * x, x)
    return fit_through(y, -slope, intercept * scale * mean_growth(slope))


def fit_through(y: Array, a: Array, second: Array) -> Fit:
    """The GM(1,1) curve with coefficient a whose value at k = 2 is `second`, as a fit to y."""
    n, batch = y.shape[-1], y.ndim > 1

    def curve(start: int, stop: int) -> Array:
        return second * np.exp(a * _countdown(start, stop))

    fitted = curve(0, n)
    fitted[..., :1] = first = y[..., :1] if batch else y[0]
    b = second / mean_growth(-a) + a * first
    params = {"a": a[..., 0], "b": b[..., 0]} if batch else {"a": a, "b": b}
    return Fit(fitted, lambda h: curve(n, n + h), params, start=1)


@lru_cache(8)
def _countdown(start: int, stop: int) -> Array:
    return np.arange(1.0 - start, 1.0 - stop, -1.0)


def mean_growth(a: Array) -> Array:
    """(e^a - 1) / a, which is 1 at a = 0."""
    nonzero = a + TINY
    return np.expm1(nonzero) / nonzero

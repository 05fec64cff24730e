"""GM(1,1), for one series (n,) or a batch (..., n)."""

import numpy as np

from greylab._numerics.arrays import TINY, Array, extremes
from greylab._numerics.fit import Fit


def fit_line(x: Array, y: Array) -> tuple[Array, Array]:
    """Slope and intercept of the least-squares line; a flat line where x is constant.

    Each is a number for one series, and has the shape (..., 1) for a batch.
    """
    n = x.shape[-1]
    x_mean, y_mean = x.sum(axis=-1) / n, y.sum(axis=-1) / n
    centred = x - x_mean[..., None]
    slope = np.vecdot(centred, y - y_mean[..., None]) / (np.vecdot(centred, centred) + TINY)
    return _column(slope), _column(y_mean - slope * x_mean)


def fit_gm11(y: Array, alpha: float | Array = 0.5) -> Fit:
    """Fit GM(1,1) to one series or a batch.

    It is the least squares of `x[k] + a z[k] = b`, where `z[k] = alpha x1[k] + (1 - alpha) x1[k-1]`
    and `x1` is the running sum.
    """
    scale = _column(extremes(np.abs(y))[1]) + TINY
    x = y[..., 1:] / scale
    # With x[1] left out of z, the intercept is b - a x[1], free of cancellation.
    slope, intercept = fit_line(x.cumsum(axis=-1) - (1 - alpha) * x, x)
    return fit_through(y, -slope, intercept * scale * mean_growth(slope))


def fit_through(y: Array, a: Array, second: Array) -> Fit:
    """The GM(1,1) curve with coefficient a whose value at k = 2 is `second`, as a fit to y."""
    n, first = y.shape[-1], y[..., :1]

    def curve(start: int, stop: int) -> Array:
        return second * np.exp(a * np.arange(1.0 - start, 1 - stop, -1))

    fitted = curve(0, n)
    fitted[..., :1] = first
    b = second / mean_growth(-a) + a * first
    params = {"a": np.asarray(a).reshape(y.shape[:-1])[()], "b": b[..., 0][()]}
    return Fit(fitted, lambda h: curve(n, n + h), params, start=1)


def _column(values: Array) -> Array:
    """A value for each series, in a shape that broadcasts over time. A number does so as it is."""
    return values[..., None] if values.shape else values


def mean_growth(a: Array) -> Array:
    """`(e^a - 1) / a`, which is 1 at a = 0."""
    nonzero = a + TINY
    return np.expm1(nonzero) / nonzero

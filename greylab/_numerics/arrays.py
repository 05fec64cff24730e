"""Small array helpers. Time runs along the last axis; leading axes hold a batch of series."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
"""An array of floats. Time runs along the last axis; leading axes hold a batch of series."""
Flags = NDArray[np.bool_]

TINY = 1e-300
"""Add it to a denominator that is zero only when its numerator is."""


def magnitude(values: Array) -> Array:
    """The largest absolute value of each series, never zero. Shape (..., 1)."""
    return np.abs(values).max(axis=-1, keepdims=True) + TINY


def extremes(values: Array) -> tuple[Array, Array]:
    """The least and the greatest of each series. NumPy is slow to reduce many short rows."""
    by_time = np.ascontiguousarray(values.T)
    return np.minimum.reduce(by_time).T, np.maximum.reduce(by_time).T


def relative_weights(actual: Array) -> Array:
    """The factors that turn errors into relative ones. A zero counts as of average size."""
    size = np.abs(actual)
    average = size.mean(axis=-1, keepdims=True)
    return 1 / np.where(size > 0, size, np.where(average > 0, average, 1.0))


def lagged(values: Array, lags: int) -> Array:
    """Row k holds the `lags` values before k, oldest first, with 0 before the start.

    Shape (n + 1, lags): the last row is the input for the first forecast.
    """
    padded = np.concatenate([np.zeros(lags), values])
    return padded[np.arange(len(values) + 1)[:, None] + np.arange(lags)]


def signs(values: Array) -> Array:
    """+1 or -1 for each value; zero counts as positive."""
    return np.where(values < 0, -1.0, 1.0)

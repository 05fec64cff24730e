"""Error measures, one value for each series of a batch. NaN stands for undefined."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from greylab._numerics.arrays import Array, Flags

Mask = NDArray[np.bool_] | None

METRICS = ("mape", "smape", "mase", "mae", "mse", "rmse", "sse", "mre")


def naive_scale(train: Array, gaps: Mask = None) -> Array:
    """The mean absolute change of the training data, outside its gaps. It scales MASE and MSIS."""
    real = None if gaps is None else ~(gaps[..., 1:] | gaps[..., :-1])
    scale = scored_mean(np.abs(np.diff(train)), real)
    return np.where(scale > 0, scale, np.nan)


def outcomes(y: Array, observed: Flags, origins: Sequence[int], h: int) -> tuple[Array, Flags]:
    """The h values after each origin, and which of them may be scored. Shape (origins, ..., h).

    A value is not scored if it is not real, or lies past the end of y.
    """
    times = np.array(origins, int)[:, None] + np.arange(h)
    inside = np.minimum(times, y.shape[-1] - 1)
    scored = observed[..., inside] & (times == inside)
    return np.moveaxis(y[..., inside], -2, 0), np.moveaxis(scored, -2, 0)


def score(actual: Array, predicted: Array, scale: Array, scored: Mask) -> dict[str, Array]:
    """Every metric over the last axis; where `scored` is given, over its true points only."""
    error = np.abs(actual - predicted)
    size = np.abs(actual)
    both = np.where(error > 0, size + np.abs(predicted), 1)
    mre = scored_mean(error / np.where(size > 0, size, np.nan), scored)
    mae, mse = scored_mean(error, scored), scored_mean(error * error, scored)
    count = actual.shape[-1] if scored is None else scored.sum(axis=-1)
    return {
        "mape": 100 * mre,
        "smape": 200 * scored_mean(error / both, scored),
        "mase": mae / scale,
        "mae": mae,
        "mse": mse,
        "rmse": np.sqrt(mse),
        "sse": mse * count,
        "mre": mre,
    }


def score_interval(
    actual: Array, lower: Array, upper: Array, level: float, scale: Array, scored: Mask
) -> dict[str, Array]:
    """Coverage in per cent, and the mean scaled interval score of the M4 competition."""
    miss = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    return {
        "coverage": 100 * scored_mean(1 - np.sign(miss), scored),
        "msis": scored_mean(upper - lower + miss * 200 / (100 - level), scored) / scale,
    }


def scored_mean(values: np.ndarray, scored: Mask) -> Array:
    """The mean over the last axis; where `scored` is given, over its true points only."""
    if scored is None:
        return values.mean(axis=-1)
    return np.where(scored, values, 0).sum(axis=-1) / scored.sum(axis=-1)

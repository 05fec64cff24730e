"""Error measures, one value for each series of a batch. NaN stands for undefined."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greylab._numerics.arrays import Array, Flags

Mask = NDArray[np.bool_] | None
# Of the actual values, their forecast and the training values. NaN marks a value that is not real.
Metric = Callable[[Array, Array, Array], Any]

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


def u2(actual: Array, forecast: Array, history: Array) -> Array:
    """Theil's U2, of relative changes, so from the second point on. No change scores 1."""
    before, now = actual[..., :-1], actual[..., 1:]
    error, change = (forecast[..., 1:] - now) / before, (now - before) / before
    pairs = now + before
    return np.sqrt(_real_mean(error**2, pairs) / _real_mean(change**2, pairs))


def rmsse(actual: Array, forecast: Array, history: Array) -> Array:
    """The RMSE over the root mean square of the history's changes."""
    changes = np.diff(history)
    return np.sqrt(_real_mean((forecast - actual) ** 2, actual) / _real_mean(changes**2, changes))


def r2(actual: Array, forecast: Array, history: Array) -> Array:
    """1 less the MSE over the variance of the actual values."""
    shifted = actual - np.fmax.reduce(actual, axis=-1, keepdims=True)  # exactly 0 if constant
    variance = _real_mean((shifted - _real_mean(shifted, actual)[..., None]) ** 2, actual)
    return 1 - _real_mean((forecast - actual) ** 2, actual) / variance


def bias(actual: Array, forecast: Array, history: Array) -> Array:
    """The mean of forecast less actual."""
    return _real_mean(forecast - actual, actual)


def seasonal_mase(actual: Array, forecast: Array, history: Array, period: int) -> Array:
    """The MAE over the history's mean absolute change across one cycle."""
    changes = np.abs(history[..., period:] - history[..., :-period])
    return _real_mean(np.abs(forecast - actual), actual) / _real_mean(changes, changes)


def later_mape(actual: Array, forecast: Array, history: Array) -> Array:
    """The MAPE without the first point, which a grey model fits exactly by construction."""
    real = ~np.isnan(actual)
    return 100 * scored_mean(np.abs(forecast / actual - 1), real & (real.cumsum(axis=-1) > 1))


def further_metrics(split: str, period: int = 1) -> dict[str, Metric]:
    """The metrics of the fit or the test that tables show after those of `score`."""
    both: dict[str, Metric] = {"u2": u2, "rmsse": rmsse, "r2": r2, "bias": bias}
    both["seasonal_mase"] = partial(seasonal_mase, period=period)
    return {**both, "later_mape": later_mape} if split == "fit" else both


def as_error(name: str, value: Any) -> Any:
    """A score such as `test_r2` in the form in which lower is better and 0 is perfect."""
    measure = name.partition("_")[2]
    if measure == "r2":
        return 1 - value
    return abs(value) if measure == "bias" else value


def _real_mean(values: Array, source: Array) -> Array:
    """The mean over the points at which the source of the values is not NaN."""
    unreal = np.isnan(source)
    return scored_mean(values, ~unreal if unreal.any() or not unreal.size else None)


def scored_mean(values: np.ndarray, scored: Mask) -> Array:
    """The mean over the last axis; where `scored` is given, over its true points only."""
    if scored is None:
        return values.mean(axis=-1)
    return np.where(scored, values, 0).sum(axis=-1) / scored.sum(axis=-1)

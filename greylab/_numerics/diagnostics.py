"""The customary checks of a grey model, for each series of a batch."""

import numpy as np

from greylab._numerics.arrays import TINY, Array, magnitude
from greylab._numerics.metrics import Mask, scored_mean

DIAGNOSTICS = (
    "level_ratio_passed",
    "level_ratio_min",
    "level_ratio_max",
    "level_ratio_lower",
    "level_ratio_upper",
    "C",
    "P",
)
_PROBABLE_ERROR = 0.6745  # the upper quartile of the normal distribution
_LEWIS_LIMITS = (10, 20, 50)
_LEWIS_GRADES = np.array(["high", "good", "reasonable", "weak", None], dtype=object)


def diagnose(y: Array, fitted: Array, scored: Mask = None) -> dict[str, Array]:
    """The level-ratio test of y, and C and P of its `scored` residuals. NaN where undefined."""
    ratios = y[..., :-1] / np.where(y[..., 1:] == 0, np.nan, y[..., 1:])
    least, greatest = ratios.min(axis=-1), ratios.max(axis=-1)
    limit = np.full(y.shape[:-1], np.exp(2 / (y.shape[-1] + 1)))
    scale = magnitude(y)

    def centred(values: Array) -> Array:
        return values / scale - scored_mean(values / scale, scored)[..., None]

    residuals = centred(y - fitted)
    deviation = np.sqrt(scored_mean(centred(y) ** 2, scored))
    deviation = np.where(deviation > 0, deviation, np.nan)
    small = scored_mean(np.abs(residuals) < _PROBABLE_ERROR * deviation[..., None], scored)
    return {
        "level_ratio_passed": (least > 1 / limit) & (greatest < limit),
        "level_ratio_min": least,
        "level_ratio_max": greatest,
        "level_ratio_lower": 1 / limit,
        "level_ratio_upper": limit,
        "C": np.sqrt(scored_mean(residuals**2, scored)) / deviation,
        "P": np.where(np.isnan(deviation), np.nan, small),
    }


def relational_grades(y: Array, drivers: Array, rho: float = 0.5) -> Array:
    """Deng's grade of each driver (..., d, n), from series already on one scale. Shape (..., d)."""
    gaps = np.abs(y[..., None, :] - drivers)
    gaps = np.where(gaps > 1e-12 * magnitude(y)[..., None], gaps, 0)  # rounding is no gap
    slack = rho * gaps.max(axis=(-2, -1), keepdims=True) + TINY
    return ((gaps.min(axis=(-2, -1), keepdims=True) + slack) / (gaps + slack)).mean(axis=-1)


def driver_grades(y: Array, drivers: Array) -> Array:
    """The grades with each series over its mean size, which unlike a first value is never 0."""
    y, drivers = (v / (np.abs(v).mean(axis=-1, keepdims=True) + TINY) for v in (y, drivers))
    return relational_grades(y, drivers)


def lewis_grade(mape: Array) -> np.ndarray:
    """Lewis's (1982) word for each MAPE; None where it is undefined."""
    return _LEWIS_GRADES[np.where(np.isnan(mape), -1, np.searchsorted(_LEWIS_LIMITS, mape))]

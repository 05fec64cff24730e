"""A smoothed level with a drift, for adjusted series, whose last value is a noisy start."""

import numpy as np

from greylab.plugin import Array, Fit, magnitude

_GAINS = np.array([0.02, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0])  # from a mean to the last value
_SHRINKAGE = 3.0  # a drift whose squared t-statistic is this keeps half its size
_DAMPING = 0.8  # of a doubtful drift; a certain one is not damped
_ROUNDING = 1e-24  # squared; errors this small against the largest value are rounding


def fit_smooth(y: Array) -> Fit:
    """Exponential smoothing with drift, averaged over the gains by likelihood. For y >= 0."""
    size = magnitude(y)
    unitless, n = y / size, y.shape[-1]
    gains, variances = _kalman_gains(n)
    # The filter is linear, so a drift adds its multiple of the errors made on a unit ramp.
    errors, ramp = _errors(unitless, gains), _errors(np.arange(n, dtype=float), gains)
    information = np.vecdot(ramp, ramp / variances)
    drift = np.vecdot(errors, ramp / variances) / information
    misfit = ((errors - drift[..., None] * ramp) ** 2 / variances).sum(axis=-1)
    noise = misfit / (n - 2) + _ROUNDING

    evidence = -((n - 2) * np.log(noise) + np.log(variances).sum(axis=-1) + np.log(information))
    weights = np.exp((evidence - evidence.max(axis=-1, keepdims=True)) / 2)
    weights /= weights.sum(axis=-1, keepdims=True)

    trust = drift**2 / (drift**2 + _SHRINKAGE * noise / information)
    drift, damping = trust * drift, _DAMPING + (1 - _DAMPING) * trust
    errors = errors - drift[..., None] * ramp
    behind = (1 - gains[:, -1]) * errors[..., -1]  # the last value less the level

    def blend(members: Array) -> Array:
        return size * (weights[..., None] * members).sum(axis=-2)

    def predict(h: int) -> Array:
        steps = np.cumsum(damping[..., None] ** np.arange(1, h + 1), axis=-1)
        return np.maximum(y[..., -1:] + blend(drift[..., None] * steps - behind[..., None]), 0)

    return Fit(np.concatenate([y[..., :1], y[..., 1:] - blend(errors)], axis=-1), predict)


def _kalman_gains(n: int) -> tuple[Array, Array]:
    """The filter's gains, and the variances of its errors. Both of shape (gains, n - 1).

    The gains start high and settle, so no first level has to be fitted.
    """
    noise, shock = 1 - _GAINS, _GAINS**2
    variances, doubt = np.empty((len(_GAINS), n - 1)), noise
    for t in range(n - 1):
        variances[:, t] = doubt + shock + noise
        doubt = noise * (1 - noise / variances[:, t])
    return 1 - noise[:, None] / variances, variances


def _errors(y: Array, gains: Array) -> Array:
    """One-step errors without a drift. Shape (..., gains, n - 1)."""
    errors, kept = np.repeat(np.diff(y)[..., None, :], len(gains), axis=-2), 1 - gains
    for t in range(1, errors.shape[-1]):
        errors[..., t] += kept[:, t - 1] * errors[..., t - 1]
    return errors

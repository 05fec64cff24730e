"""Whether a series has a season."""

import numpy as np

from greylab._numerics.arrays import Array, Flags, magnitude

_WALK_SHARES = np.array([0.0, 0.01, 0.1, 0.3, 0.6, 1.0])  # from pure noise to a random walk
_USUAL, _BEYOND_DOUBT = np.array([1, 4, 7, 12]), 1e-5
_ROUNDING = 1e-20  # squared; changes this small against the largest value are rounding


def has_season(y: Array, period: int, risk: float = 0.05) -> Flags:
    """Whether a pattern repeats every `period` points, at the significance level `risk`."""
    return _chance(y, period) < risk


def likely_period(y: Array) -> np.ndarray:
    """The period, 4, 7 or 12, of a season that is beyond doubt; 1 if there is none."""
    periods = np.ones(y.shape[:-1], int)
    # A quick sieve: a clear season makes a change like the one a cycle before.
    changes, n = np.diff(y), y.shape[-1]
    changes -= changes.mean(axis=-1, keepdims=True)
    size, sieved = np.vecdot(changes, changes), np.zeros(y.shape[:-1], bool)
    for lag in _USUAL[1:].tolist():
        if 2 * lag <= n:
            alike = np.vecdot(changes[..., lag:], changes[..., :-lag])
            sieved |= alike > 0.5 * (1 - lag / n) * size
    if sieved.any():
        chances = [_chance(y[sieved], period) for period in _USUAL[1:]]
        periods[sieved] = _USUAL[np.argmin([0 * chances[0] + _BEYOND_DOUBT, *chances], axis=0)]
    return periods


def _chance(y: Array, period: int) -> Array:
    """The p-value of a season in the latest whole cycles; 1 with fewer than two."""
    cycles = y.shape[-1] // period
    if period < 2 or cycles < 2:
        return np.ones(y.shape[:-1])
    y = y[..., -cycles * period :]
    y = y / magnitude(y)
    logs = np.log(np.where((y > 0).all(axis=-1, keepdims=True), y, np.exp(y)))
    # A season may add or multiply, which makes two tries.
    return 2 * _p_value(np.stack([y, logs]), period).min(axis=0)


def _p_value(y: Array, period: int) -> Array:
    """An F-test of seasonal dummies beside a line, when the rest is noise plus a random walk.

    In Fourier terms the errors are independent and the dummies are the period's harmonics.
    The walk's share is unknown, so p-values are averaged by the likelihood of each share.
    """
    from scipy.special import fdtrc

    n = y.shape[-1]
    k = np.arange(1, n)
    waves, line = np.fft.fft(y)[..., None, 1:], np.fft.fft(np.arange(n))[1:]
    walk = _WALK_SHARES[:, None]
    precision = 1 / (1 - walk + walk / (2 * np.sin(np.pi * k / n)) ** 2)

    def misfit(weights: Array) -> Array:
        slope = np.vecdot(weights * line, waves).real / (weights @ np.abs(line) ** 2)
        return np.vecdot(weights, np.abs(waves - slope[..., None] * line) ** 2) + n**2 * _ROUNDING

    between, freedom = k % (n // period) > 0, n - period - 1
    rest = misfit(precision * between)
    ratio = np.maximum(misfit(precision) / rest - 1, 0) * freedom / (period - 1)
    volume = np.log(precision) @ between - np.log(precision * between @ np.abs(line) ** 2)
    evidence = (volume - freedom * np.log(rest)) / 2
    belief = np.exp(evidence - evidence.max(axis=-1, keepdims=True))
    return np.average(fdtrc(period - 1, freedom, ratio), axis=-1, weights=belief)

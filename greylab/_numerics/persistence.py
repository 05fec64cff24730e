"""How a forecast's errors carry over from step to step, which decides the error of their sum."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from greylab._numerics.arrays import TINY, Array, magnitude
from greylab._numerics.season_test import has_season
from greylab._numerics.seasons import Season

_WALK_SHARES = np.array([0.0, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1.0])
_RECENT = 120  # points


@dataclass(frozen=True)
class Persistence:
    """The variances of four independent sources of error, each of shape (..., 1).

    The error at step k is noise of its own, plus a miss of the level, plus k steps of a random
    walk, plus k times a miss of the slope. Only their proportions count: the size of each step's
    error comes from the model's interval.
    """

    noise: Array
    level: Array
    walk: Array
    slope: Array

    @classmethod
    def of(cls, y: Array, period: int) -> Self:
        """From how much of the history (..., n) is noise that passes, and how much lasts."""
        y = y[..., -max(_RECENT, 2 * period) :]
        walk = _walk_share(Season.shrunk(y, period, has_season(y, period)).remove(y))
        noise, n = 1 - walk, y.shape[-1]
        # What a Kalman filter leaves unknown of the level, and a mean of n points of the rest.
        level = (np.sqrt(walk**2 + 4 * walk * noise) - walk) / 2 + noise / n
        return cls(noise, level, walk, walk / n)

    def running_bounds(self, forecast: Array, bounds: Array) -> Array:
        """Bounds (levels, 2, ..., h) on the sums of the first 1, 2, ... h steps, from their own."""
        below, above = np.moveaxis(np.abs(bounds - forecast), 1, 0)
        reach = self.running_reach((below + above) / 2)
        below, above = below.cumsum(axis=-1), above.cumsum(axis=-1)
        # As far as the errors cancel, their sum is also less lopsided than they are.
        skew = (above - below) / 2 * (2 * reach / (above + below + TINY)) ** 2
        sides = -np.minimum(reach - skew, below), np.minimum(reach + skew, above)
        nested = np.minimum.accumulate(sides[0]), np.maximum.accumulate(sides[1])
        return forecast.cumsum(axis=-1) + np.stack(nested, axis=1)

    def running_reach(self, reach: Array) -> Array:
        """How far the sums of the first 1, 2, ... h steps may err, if each may by `reach`."""
        k = np.arange(1, reach.shape[-1] + 1)
        size = magnitude(reach)
        weight = reach / size / self._deviation(k)
        moment = np.cumsum(k * weight, axis=-1)
        variance = (
            self.noise * np.cumsum(weight**2, axis=-1)
            + self.level * np.cumsum(weight, axis=-1) ** 2
            + self.walk * np.cumsum(weight * (2 * moment - k * weight), axis=-1)
            + self.slope * moment**2
        )
        return size * np.sqrt(variance)

    def draws(self, rng: Generator, paths: int, h: int) -> Array:
        """For one series, standard normal errors with this correlation. Shape (paths, h)."""
        k = np.arange(1, h + 1)
        level, slope = rng.standard_normal((2, paths, 1))
        noise, steps = rng.standard_normal((h, 2, paths)).transpose(1, 2, 0)
        errors = (
            np.sqrt(self.noise) * noise
            + np.sqrt(self.level) * level
            + np.sqrt(self.walk) * steps.cumsum(axis=-1)
            + np.sqrt(self.slope) * slope * k
        )
        return errors / self._deviation(k)

    def _deviation(self, k: np.ndarray) -> Array:
        return np.sqrt(self.noise + self.level + self.walk * k + self.slope * k**2)


def _walk_share(y: Array) -> Array:
    """The share of a random walk, against noise, averaged by likelihood. Shape (..., 1).

    The changes of noise plus a walk are independent along the waves of a sine transform.
    """
    from scipy.fft import dst

    changes = np.diff(y / magnitude(y))
    n = changes.shape[-1]
    waves = dst(changes, type=1, norm="ortho")[..., None, :]
    drift = dst(np.ones(n), type=1, norm="ortho")
    shares, of_noise = _WALK_SHARES[:, None], 2 - 2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
    precision = 1 / (shares + (1 - shares) * of_noise)
    information = precision @ drift**2
    rest = waves - (np.vecdot(precision * drift, waves) / information)[..., None] * drift
    misfit = np.log(np.vecdot(precision, rest**2) + TINY)
    evidence = (np.log(precision).sum(axis=-1) - np.log(information) - (n - 1) * misfit) / 2
    belief = np.exp(evidence - evidence.max(axis=-1, keepdims=True))
    return (belief @ np.sqrt(_WALK_SHARES) / belief.sum(axis=-1))[..., None] ** 2

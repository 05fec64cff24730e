"""Random numbers for a batch of series: one for each row, or one for each point."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array


@dataclass(frozen=True)
class Dice:
    """For `count` rows, each of n points of history and h that follow."""

    count: int
    period: int
    n: int
    h: int
    rng: Generator

    @property
    def time(self) -> Array:
        """0 at the last point of the history."""
        return np.arange(1.0 - self.n, self.h + 1)

    def some(self, share: float) -> np.ndarray:
        return self.rng.random((self.count, 1)) < share

    def between(self, low: float, high: float) -> Array:
        return self.rng.uniform(low, high, (self.count, 1))

    def sized(self, low: float, high: float) -> Array:
        """Evenly spread over the orders of magnitude."""
        return np.exp(self.between(np.log(low), np.log(high)))

    def normal(self, mean: float, spread: float) -> Array:
        return self.rng.normal(mean, spread, (self.count, 1))

    def since(self, first: float, last: float) -> Array:
        """The time since a random point between these."""
        return self.time - np.floor(self.between(first, last + 1))

    def noise(self, memory: Array | None = None) -> Array:
        """Of variance 1 or a little more: some rows have heavy tails. Autoregressive if asked."""
        values = self.rng.normal(size=(self.count, self.n + self.h))
        values *= np.exp(self.some(0.4) * 0.4 * self.rng.normal(size=values.shape))
        if memory is not None:
            for t in range(1, values.shape[1]):
                values[:, t, None] *= np.sqrt(1 - memory**2)
                values[:, t, None] += memory * values[:, t - 1, None]
        return values

    def walk(self) -> Array:
        """A random walk through 0 at the end of the history. Its steps may grow or shrink."""
        unrest = self.normal(0, 0.06) * self.time.clip(-12, 12) / self.period**0.3
        values = (self.noise() * np.exp(unrest)).cumsum(axis=1)
        return values - values[:, [self.n - 1]]

    def season(self, share: float) -> Array:
        """Factors for so many of the rows: waves or any pattern, which may change with time."""
        if self.period == 1:
            return np.ones((self.count, 1))
        cycles = self.time / self.period
        change = self.some(0.5) * self.sized(0.02, 0.2) * cycles
        logs = self.pattern() * np.cos(change) + self.pattern() * np.sin(change)
        logs *= 1 + self.some(0.3) * self.normal(0, 0.06) * cycles.clip(-8, 8)
        size = np.where(self.some(0.88), self.sized(0.02, 0.5), self.sized(0.3, 1.5))
        factors = np.exp((self.some(share) * size * logs).clip(-6, 3))
        return factors / factors.mean(axis=1, keepdims=True)

    def pattern(self) -> Array:
        """A cycle of mean 0 and variance 1, repeated."""
        turns = 2 * np.pi * np.arange(self.period) / self.period
        waves = np.cos(turns + self.between(0, 7))
        waves += self.between(0, 0.7) * np.cos(2 * turns + self.between(0, 7))
        rough = self.rng.standard_t(5, (self.count, self.period))
        mixed = self.some(0.75) * waves + self.sized(0.05, 1.5) * rough
        mixed -= mixed.mean(axis=1, keepdims=True)
        mixed /= mixed.std(axis=1, keepdims=True)
        return mixed[:, np.arange(self.n + self.h) % self.period]

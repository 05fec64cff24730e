"""The kinds of series that shortnet learns from: real ones varied at random, and invented ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array
from training.corpus import Corpus


@dataclass(frozen=True)
class Kinds:
    """Each kind gives `count` rows: n points of history, and h that follow."""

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
        values = self.noise().cumsum(axis=1)
        return values - values[:, [self.n - 1]]

    def moment(self, first: float, last: float) -> Array:
        """The time since a random point between these."""
        return self.time - np.floor(self.between(first, last + 1))

    def real(self, corpora: Sequence[Corpus]) -> Array:
        """National statistics are smoother and slower than the figures of a firm or a market."""
        period = self.period if self.period in (1, 4) else 12
        sizes = np.array([(each.periods == period).sum() for each in corpora]) ** POWER
        counts = np.ceil(self.count * sizes / max(sizes.sum(), 1)).astype(int)
        values = np.concatenate(
            [
                corpus.cut(count, period, self.n, self.h, self.rng)
                for corpus, count in zip(corpora, counts, strict=True)
            ]
        )
        # A straight stretch was interpolated, and would teach that lines soon end.
        latest = np.diff(values[:, self.n - 4 : self.n])
        values = values[np.ptp(latest, axis=1) >= 0.01 * np.abs(latest[:, -1])]
        if not len(values):
            return self.trends()
        values = values[self.rng.permutation(self.count) % len(values)]
        positive = np.nanmin(values, axis=1, keepdims=True) > 0
        logs = np.log(np.where(positive, values, 1)) + 0 * values
        logs = (logs - logs[:, [self.n - 1]]) * np.exp(self.normal(0, 0.3))
        logs += self.some(GROWTH) * self.normal(0.03, 0.03) * self.time / period
        change = np.abs(np.diff(logs[:, : self.n])).mean(axis=1, keepdims=True).clip(0, 0.3)
        logs += self.some(NOISE) * self.between(0, 1) * change * self.noise()
        logs += self.some(WALK) * self.sized(0.02, 0.2) / np.sqrt(period) * self.walk()
        if period > 1:
            logs += self.some(0.5) * self.sized(0.005, 0.2) * self.noise(self.between(-0.1, 0.5))
        return np.where(positive, np.exp(logs.clip(-30, 30)), values)

    def levels(self) -> Array:
        """Noise around a level, which may wander or creep a little."""
        values = self.noise(self.some(0.35) * self.between(-0.2, 0.7))
        values += self.some(0.25) * self.sized(0.05, 0.5) * self.walk()
        values += self.some(0.2) * self.normal(0.02, 0.08) * self.time
        spread = np.where(self.some(0.6), self.sized(0.08, 0.45), self.sized(0.005, 0.7))
        return np.where(
            self.some(0.5) | (spread > 0.3), np.exp(spread * values), 1 + spread * values
        )

    def trends(self) -> Array:
        """Lines and exponentials, with a random walk and noise in any proportion, down to none."""
        drift = self.normal(0.2, 1) * self.some(0.8)
        walk, noise = self.between(0, 1) ** 4, 2 * self.between(0, 1) ** 4
        path = drift * self.time + walk * self.walk() + noise * self.noise()
        path *= self.sized(0.003, 0.2) / np.sqrt(self.period)
        line = path - path[:, : self.n + 6].min(axis=1, keepdims=True) + self.sized(0.02, 2)
        return np.where(self.some(0.5), np.exp(path), line.clip(0))

    def shifts(self) -> Array:
        """A level or a slow trend that steps to another, once or twice."""
        spread = self.sized(0.004, 0.1)
        logs = self.noise() + self.some(0.3) * (self.normal(0.2, 0.5) * self.time + self.walk() / 2)
        logs *= spread
        for share, last in ((1, -1), (0.25, 12)):
            step = self.some(share) * np.sign(self.normal(0, 1)) * spread * self.sized(3, 50)
            logs += step.clip(-1.2, 1.2) * (self.moment(2 - self.n, last) >= 0)
        return np.exp(logs)

    def curves(self) -> Array:
        """S-curves up to a plateau or down to a floor, and life cycles."""
        width = self.sized(0.04, 0.25) * max(self.n, 8)
        age = (self.time - self.between(-0.9, 0.1) * self.n) / width
        share = np.where(
            self.some(0.6), 1 / (1 + np.exp(-age)), np.exp(-np.exp(-age.clip(-4) / 1.4))
        )
        share = np.where(self.some(0.12), 4 * share * (1 - share), share)
        share = np.where(self.some(0.25), 1 - share, share) + self.some(0.5) * self.sized(0.02, 2)
        wobble = self.noise() + self.some(0.4) * self.walk() / 2
        return (share + 1e-4) * np.exp(self.sized(0.001, 0.06) * wobble)

    def booms(self) -> Array:
        """Very fast growth, in fits and starts, which slows down."""
        pace = self.sized(0.1, 0.8) * np.exp(-self.sized(0.02, 0.2) * self.time.clip(-8))
        fits = self.sized(0.1, 1.3)
        growth = pace * np.exp(fits * self.noise(self.between(0, 0.7)) - fits**2 / 2)
        growth = growth.clip(0, 2.5) + self.sized(0.005, 0.08) * self.noise()
        logs = growth.cumsum(axis=1) / np.sqrt(self.period)
        return np.exp((logs - logs[:, [self.n - 1]]).clip(-30, 30))

    def counts(self) -> Array:
        """Sales or events, often rare or in lumps, at a rate that may drift, die out or set in."""
        logs = self.some(0.6) * self.sized(0.03, 0.25) * self.walk()
        logs += self.some(0.5) * self.normal(-0.015, 0.025) * self.time
        rate = np.where(self.some(0.6), self.sized(0.08, 1.5), self.sized(0.5, 30))
        rate = rate * np.exp(logs.clip(-5, 3)) * self.season(0.25)
        rate *= ~self.some(0.15) | (self.moment(4 - self.n, 2 * self.n) < 0)
        rate *= ~self.some(0.12) | (self.moment(1 - self.n, -2) >= 0)
        bursts = self.sized(1, 30)
        orders = self.rng.poisson(rate * self.rng.gamma(bursts, 1 / bursts, rate.shape))
        lumps = self.some(0.5) * self.sized(0.2, 4) * self.rng.gamma(orders)
        amounts = self.rng.gamma(orders * self.sized(1, 10))  # of money, say
        return np.where(self.some(0.15), amounts, orders + self.rng.poisson(lumps))

    def season(self, share: float) -> Array:
        """Factors for so many of the rows: waves or any pattern, which may change with time."""
        if self.period == 1:
            return np.ones((self.count, 1))
        phase = np.arange(self.n + self.h) % self.period

        def pattern() -> Array:
            turns = 2 * np.pi * np.arange(self.period) / self.period
            waves = np.cos(turns + self.between(0, 7))
            waves += self.between(0, 0.7) * np.cos(2 * turns + self.between(0, 7))
            rough = self.rng.standard_t(5, (self.count, self.period))
            mixed = self.some(0.75) * waves + self.sized(0.05, 1.5) * rough
            mixed -= mixed.mean(axis=1, keepdims=True)
            return (mixed / mixed.std(axis=1, keepdims=True))[:, phase]

        change = self.some(0.6) * self.sized(0.02, 0.25) * self.time / self.period
        logs = pattern() * np.cos(change) + pattern() * np.sin(change)
        logs *= 1 + self.some(0.3) * self.normal(0, 0.06) * (self.time / self.period).clip(-8, 8)
        size = np.where(self.some(0.8), self.sized(0.02, 0.5), self.sized(0.3, 1.8))
        factors = np.exp((self.some(share) * size * logs).clip(-6, 3))
        return factors / factors.mean(axis=1, keepdims=True)

    def weather(self) -> Array:
        """A fixed season with skewed noise, which is greatest beside the low seasons' means."""
        means = self.season(1)[:, : self.period][:, np.arange(self.n + self.h) % self.period]
        means = means ** self.between(1, 2.5)
        shape = self.sized(1.5, 20) * (means / means.mean(axis=1, keepdims=True)) ** self.between(
            0.3, 1
        )
        values = self.rng.gamma(shape, means / shape)
        return values * (values > self.some(0.6) * self.sized(0.001, 0.03))

    def with_season(self, values: Array, share: float) -> Array:
        factors = self.season(share)
        usual = np.abs(values[:, : self.n]).mean(axis=1, keepdims=True)
        added = values + usual * (factors - 1)
        adds = (self.some(0.25) & (np.nanmin(added, axis=1, keepdims=True) > 0)) | (
            values[:, :1] < 0
        )
        return np.where(adds, added, values * factors)

    def with_shocks(self, values: Array) -> Array:
        """A dip or a spike that passes, or mostly so."""
        history = np.abs(values[:, : self.n])
        sizes = np.abs(np.diff(history)) / (history[:, 1:] + history[:, :-1] + 1e-12)
        usual = 2 * np.median(sizes, axis=1, keepdims=True)
        depth = np.maximum(usual * self.sized(3, 15), self.some(0.6) * self.sized(0.15, 1.5))
        depth = depth.clip(0, 2) * np.where(self.some(0.65), -1, 1)
        since = np.where(self.some(LAST), self.time, self.moment(2 - self.n, 0))
        lasting = self.some(0.4) * self.between(-0.1, 0.4)
        fading = (self.some(0.6) * self.between(0, 0.6)) ** since.clip(0)
        effect = (since >= 0) * (lasting + (1 - lasting) * fading)
        return values * np.exp((self.some(SHOCK) & (usual < 0.3)) * depth * effect)

    def as_recorded(self, values: Array) -> Array:
        """Some rows are rounded, some to small whole numbers, and some pass through zero."""
        history = values[:, : self.n]
        size = np.abs(history).mean(axis=1, keepdims=True) + 1e-12
        lowered = values - history.mean(axis=1, keepdims=True)
        lowered += history.std(axis=1, keepdims=True) * self.normal(0, 0.8)
        rounded = (values / size * self.sized(8, 300)).round()
        return np.where(self.some(0.04), lowered, np.where(self.some(0.06), rounded, values))

    def observed(self) -> np.ndarray:
        """Gaps in the history: single points, a stretch, or the days on which a shop is closed."""
        gaps = self.some(0.06) & (
            self.rng.random((self.count, self.n + self.h)) < self.sized(0.04, 0.4)
        )
        since = self.moment(2 - self.n, -1)
        gaps |= self.some(0.05) & (since >= 0) & (since < self.sized(1, 2 + self.n / 4))
        if self.period > 2:
            gaps |= self.some(0.04) & (
                since % self.period < self.sized(1, 1 + self.period / 3).round()
            )
        gaps[:, [0, self.n - 1]] = False
        return ~gaps[:, : self.n]


GROWTH, NOISE, WALK, SHOCK, LAST = 0.3, 0.3, 0.15, 0.06, 0.25
POWER = 0.6

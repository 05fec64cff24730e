"""The kinds of series that shortnet learns from: real ones varied at random, and invented ones."""

from collections.abc import Sequence

import numpy as np

from greylab.plugin import Array
from training.corpus import Corpus
from training.shortnet.dice import Dice


def real(dice: Dice, corpora: Sequence[Corpus]) -> Array:
    """National statistics, which are smoother and slower than the figures of a firm or a market."""
    n, period = dice.n, dice.period if dice.period in (1, 4) else 12
    sizes = np.array([(each.periods == period).sum() for each in corpora]) ** 0.4
    counts = np.ceil(dice.count * sizes / max(sizes.sum(), 1)).astype(int)
    pairs = zip(corpora, counts, strict=True)
    values = np.concatenate([each.cut(count, period, n, dice.h, dice.rng) for each, count in pairs])
    # A straight stretch was interpolated, and would teach that lines soon end.
    latest = np.diff(values[:, n - 4 : n])
    values = values[np.ptp(latest, axis=1) >= 0.01 * np.abs(latest[:, -1])]
    if not len(values):
        return walks(dice)
    values = values[dice.rng.permutation(dice.count) % len(values)]

    positive = np.nanmin(values, axis=1, keepdims=True) > 0
    logs = np.log(np.where(positive, values, 1))
    logs = (logs - logs[:, [n - 1]]) * np.exp(dice.normal(0, 0.3))
    logs += dice.some(0.4) * dice.normal(0.04, 0.03) * dice.time / period
    change = np.abs(np.diff(logs[:, :n])).mean(axis=1, keepdims=True).clip(0, 0.3)
    logs += dice.some(0.25) * dice.between(0, 1) * change * dice.noise()
    logs += dice.some(0.15) * dice.sized(0.02, 0.2) / np.sqrt(period) * dice.walk()
    if period > 1:
        logs += dice.some(0.5) * dice.sized(0.005, 0.2) * dice.noise(dice.between(-0.1, 0.5))
    return np.where(positive, np.exp(logs.clip(-30, 30)), values)


def walks(dice: Dice) -> Array:
    """A random walk with noise, whose drift is mostly upward, in amounts or in rates."""
    path = dice.some(0.7) * dice.normal(0.4, 0.35) * dice.time / dice.period**0.7 + dice.walk()
    noise = dice.between(0, 0.7) ** 2 * dice.period**0.8 * dice.noise()
    size, power = dice.sized(0.025, 0.25) / dice.period**0.5, dice.between(0.05, 1)
    return (1 + power * size * path).clip(0.05**power) ** (1 / power) * np.exp(size * noise)


def levels(dice: Dice) -> Array:
    """Noise around a level, which may wander or creep a little."""
    values = dice.noise(dice.some(0.2) * dice.between(-0.2, 0.5))
    values += dice.some(0.15) * dice.sized(0.05, 0.4) * dice.walk()
    values += dice.some(0.2) * dice.normal(0.02, 0.08) * dice.time
    spread = np.where(dice.some(0.7), dice.sized(0.1, 0.45), dice.sized(0.005, 0.7))
    return np.where(dice.some(0.5) | (spread > 0.3), np.exp(spread * values), 1 + spread * values)


def trends(dice: Dice) -> Array:
    """Lines and exponentials, with a random walk and noise in any proportion, down to none."""
    path = dice.normal(0.2, 1) * dice.some(0.8) * dice.time
    path += dice.between(0, 1) ** 4 * dice.walk() + 2 * dice.between(0, 1) ** 4 * dice.noise()
    path *= dice.sized(0.003, 0.2) / np.sqrt(dice.period)
    line = path - path[:, : dice.n + 6].min(axis=1, keepdims=True) + dice.sized(0.02, 2)
    return np.where(dice.some(0.5), np.exp(path), line.clip(0))


def shifts(dice: Dice) -> Array:
    """A level or a slow trend that steps to another, once or twice."""
    spread = dice.sized(0.004, 0.1)
    trend = dice.some(0.3) * (dice.normal(0.2, 0.5) * dice.time + dice.walk() / 2)
    logs = spread * (dice.noise() + trend)
    for share, last in ((1, -1), (0.25, 12)):
        step = dice.some(share) * np.sign(dice.normal(0, 1)) * spread * dice.sized(3, 50)
        logs += step.clip(-1.2, 1.2) * (dice.since(2 - dice.n, last) >= 0)
    return np.exp(logs)


def curves(dice: Dice) -> Array:
    """S-curves up to a plateau or down to a floor, and life cycles."""
    width = dice.sized(0.04, 0.25) * max(dice.n, 8)
    age = (dice.time - dice.between(-0.9, 0.1) * dice.n) / width
    share = np.where(dice.some(0.6), 1 / (1 + np.exp(-age)), np.exp(-np.exp(-age.clip(-4) / 1.4)))
    share = np.where(dice.some(0.15), 4 * share * (1 - share), share)
    share = np.where(dice.some(0.25), 1 - share, share) + dice.some(0.5) * dice.sized(0.02, 2)
    wobble = dice.noise() + dice.some(0.4) * dice.walk() / 2
    return (share + 1e-4) * np.exp(dice.sized(0.001, 0.06) * wobble)


def booms(dice: Dice) -> Array:
    """Very fast growth, in fits and starts, which may set in late and slows down."""
    pace = dice.sized(0.2, 0.8) * np.exp(-dice.sized(0.01, 0.15) * dice.time.clip(-8))
    pace *= np.where(dice.some(0.6) & (dice.since(-5, 2) < 0), dice.between(0.05, 0.5), 1)
    fits = dice.sized(0.1, 1.3)
    growth = pace * np.exp(fits * dice.noise(dice.between(0, 0.7)) - fits**2 / 2)
    growth = growth.clip(0, 2.5) + dice.sized(0.005, 0.08) * dice.noise()
    growth *= dice.some(0.6) | (dice.noise(dice.between(0, 0.7)) > dice.between(-1, 0.3))
    growth += dice.some(0.5) * (dice.noise() > 1.6) * dice.rng.exponential(size=growth.shape)
    logs = growth.cumsum(axis=1) / np.sqrt(dice.period)
    logs -= logs[:, [dice.n - 1]]
    logs += dice.sized(0.02, 0.15) * dice.walk() * (dice.time > 0)  # and may be set back
    return np.exp(np.where(logs > 0, 3.5 * np.tanh(logs / 3.5), logs.clip(-30)))


def counts(dice: Dice) -> tuple[Array, Array]:
    """Sales or events, often in lumps, and their means, which are far less noisy to learn from.

    Their rate may drift, and rare ones tend to die out.
    """
    rare, rng = dice.some(0.6), dice.rng
    wander = dice.some(0.3) * dice.sized(0.03, 0.15)
    logs = wander * dice.walk() - rare * wander**2 * dice.time
    logs += dice.some(0.5) * (dice.normal(0, 0.015) - 0.025 * rare) * dice.time
    rate = np.where(rare, dice.sized(0.08, 1.5), dice.sized(0.5, 30))
    rate = rate * np.exp(logs.clip(-5, 3)) * dice.season(0.2)
    rate *= ~(rare & dice.some(0.15)) | (dice.since(4 - dice.n, 2 * dice.n) < 0)
    rate *= dice.some(0.93) | (dice.since(1 - dice.n, -dice.n / 2) >= 0)
    bursts = dice.sized(1, 30)
    orders = rng.poisson(rate * rng.gamma(bursts, 1 / bursts, rate.shape))
    lump, spread = dice.some(0.6) * dice.sized(0.2, 3), dice.between(0.2, 0.9)
    extras = rng.poisson(
        lump * rng.gamma(orders) * rng.lognormal(-(spread**2) / 2, spread, rate.shape)
    )
    money, price = dice.some(0.15), dice.sized(1, 10)
    values = np.where(money, rng.gamma(orders * price), orders + extras)
    return values, rate * np.where(money, price, 1 + lump)


def weather(dice: Dice) -> Array:
    """A fixed season with skewed noise, which is greatest beside the low seasons' means."""
    means = np.exp(dice.sized(0.3, 2) * dice.pattern())
    means /= means.mean(axis=1, keepdims=True)
    shape = dice.sized(1.2, 12) * means ** dice.between(0.3, 1)
    values = dice.rng.gamma(shape, means / shape) * np.exp(dice.sized(0.03, 0.4) * dice.noise())
    return values * (values > dice.some(0.6) * dice.sized(0.002, 0.03))

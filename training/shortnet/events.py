"""What may befall a series of any kind. Each function changes some of the rows."""

import numpy as np

from greylab.plugin import Array
from training.shortnet.dice import Dice


def with_relapses(values: Array, dice: Dice) -> Array:
    """The latest pace of a rough or racing series ends: any of its past changes may come next."""
    n, history = dice.n, values[:, : dice.n]
    changes, last = np.diff(history), history[:, -1:]
    drift = _mean(changes)
    signal = n * drift**2
    lasts = dice.between(0, 1) * (signal + 2 * changes.var(axis=1, keepdims=True)) < signal
    picks = dice.rng.integers((n - 1) // 3, n - 1, (dice.count, dice.h))
    steps = np.take_along_axis(changes - drift, picks, axis=1)
    later = last + (lasts * drift + steps * dice.rng.choice([-1.2, 1.2], steps.shape)).cumsum(1)
    lowest = history.min(axis=1, keepdims=True)
    later = np.maximum(later, np.where(lowest < 0, -np.inf, lowest / 2))
    rough = _mean(np.abs(np.diff(changes))) > 1.3 * np.abs(drift)
    racing = (_mean(changes[:, -3:]) > dice.between(0.12, 0.25) * np.abs(last)) & (n > 10)
    chosen = (dice.some(0.2) & rough) | (dice.some(0.6) & racing)
    return np.where(chosen, np.hstack([history, later]), values)


def with_surges(values: Array, dice: Dice) -> Array:
    """A run-up or a slide over a few points, which then stops and is partly undone."""
    since = np.where(dice.some(0.6), dice.since(-3, 1), dice.time)
    rising, lasting = (1 + since / dice.sized(1, 4)).clip(0, 1), dice.between(0.2, 1)
    effect = rising * (lasting + (1 - lasting) * dice.between(0.2, 0.8) ** since.clip(0))
    size = (_usual(values, dice) * dice.sized(1.5, 6)).clip(0, 1.5)
    return values * np.exp(dice.some(0.05) * np.where(dice.some(0.8), size, -size) * effect)


def with_awakenings(values: Array, dice: Dice) -> Array:
    """However calm the history was, the future may be restless."""
    size = dice.some(0.12) * dice.sized(0.01, 0.1) / np.sqrt(dice.period)
    return values * np.exp(size * dice.walk() * (dice.time > 0))


def with_shocks(values: Array, dice: Dice) -> Array:
    """A dip or a spike, often in the last point. It passes, but a collapse or a leap may stay."""
    usual = _usual(values, dice)
    depth = np.maximum(usual * dice.sized(3, 15), dice.some(0.6) * dice.sized(0.15, 1.5))
    depth = depth.clip(0, 2) * np.where(dice.some(0.65), -1, 1)
    since = np.where(dice.some(0.25), dice.time, dice.since(2 - dice.n, 0))
    stays = (depth < -dice.between(1.25, 1.8)) | (dice.some(0.6) & (depth > 0))
    lasting = np.where(stays, dice.between(0.3, 1.1), dice.some(0.45) * dice.between(-0.25, 0.4))
    fading = (dice.some(0.6) * dice.between(0, 0.6)) ** since.clip(0)
    effect = (since >= 0) * (lasting + (1 - lasting) * fading)
    return values * np.exp((dice.some(0.06) & (usual < 0.3)) * depth * effect)


def with_season(values: Array, share: float, dice: Dice) -> Array:
    """A weak season comes with turns of the trend, and a strong one with upsets that pass."""
    if dice.period == 1:
        return values
    factors, usual = dice.season(share), _usual(values, dice)
    size = factors.std(axis=1, keepdims=True)
    swing = np.maximum(size, _swing(values, dice))
    turn = (dice.some(0.95) & (swing < dice.sized(0.03, 0.15))) * usual.clip(0, 0.1)
    values = values * np.exp(turn * dice.normal(0, 4 / dice.period) * dice.since(-1, 3).clip(0, 10))
    values = np.where(swing > dice.sized(0.06, 0.2), _steadied(values, dice), values)
    since = dice.since(1 - dice.n, -3)
    upset = (dice.some(0.6) & (size > 0.1)) * usual.clip(0.02, 0.15) * dice.normal(-2.5, 2.5)
    logs = upset * (since >= 0) * dice.between(0, 0.7) ** since.clip(0)
    factors *= np.exp(logs + size.clip(0, 0.5) * dice.between(0, 0.5) ** 2 * dice.noise())
    added = values + _mean(np.abs(values[:, : dice.n])) * (factors - 1)
    adds = dice.some(0.25) & (np.nanmin(added, axis=1, keepdims=True) > 0)
    return np.where(adds | (values[:, :1] < 0), added, values * factors)


def as_recorded(values: Array, dice: Dice) -> Array:
    """Some rows are rounded to whole numbers, often small ones, and some pass through zero."""
    history = values[:, : dice.n]
    lowered = values - _mean(history) + history.std(axis=1, keepdims=True) * dice.normal(0, 0.8)
    rounded = (values / (_mean(np.abs(history)) + 1e-12) * dice.sized(6, 200)).round()
    return np.where(dice.some(0.04), lowered, np.where(dice.some(0.09), rounded, values))


def observed(dice: Dice) -> np.ndarray:
    """Gaps in the history: single points, a stretch, or the days on which a shop is closed."""
    n, period = dice.n, dice.period
    gaps = dice.some(0.06) & (dice.rng.random((dice.count, n)) < dice.sized(0.04, 0.4))
    since = dice.since(2 - n, -1)[:, :n]
    gaps |= dice.some(0.05) & (since >= 0) & (since < dice.sized(1, 2 + n / 4))
    if period > 2:
        gaps |= dice.some(0.04) & (since % period < dice.sized(1, 1 + period / 3).round())
    gaps[:, [0, -1]] = False  # a window ends at its last observation
    return ~gaps


def _steadied(values: Array, dice: Dice) -> Array:
    """With the future drawn toward the line through the first and the latest points."""
    history, later = np.split(values, [dice.n], axis=1)
    first, latest = _mean(history[:, :4]), _mean(history[:, -4:])
    line = latest + (latest - first).clip(0) / max(dice.n - 4, 4) * (dice.time[dice.n :] + 1.5)
    return np.hstack([history, later + 0.3 * (line - later)])


def _swing(values: Array, dice: Dice) -> Array:
    """The relative size of the season that the history has already; 0 under two cycles."""
    if (cycles := (dice.n - 1) // dice.period) < 2:
        return np.zeros((dice.count, 1))
    rates = _rates(values, dice)[:, -cycles * dice.period :].reshape(dice.count, cycles, -1)
    return np.median(rates, axis=1).std(axis=1, keepdims=True)


def _usual(values: Array, dice: Dice) -> Array:
    return np.median(np.abs(_rates(values, dice)), axis=1, keepdims=True)


def _rates(values: Array, dice: Dice) -> Array:
    """The relative changes in the history."""
    history = np.abs(values[:, : dice.n])
    return 2 * np.diff(history) / (history[:, 1:] + history[:, :-1] + 1e-12)


def _mean(values: Array) -> Array:
    return values.mean(axis=1, keepdims=True)

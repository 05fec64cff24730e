"""Series of every kind, as the network's inputs and targets."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.random import Generator

from greylab.plugin import Array
from greylab_plugins.pretrained.shortnet.inputs import Inputs, describe
from greylab_plugins.pretrained.shortnet.plain import plain
from training.corpus import Corpus
from training.shortnet import events, kinds
from training.shortnet.dice import Dice

STEPS = np.array([1, 2, 3, 4, 5, 6, 8, 11, 16, 23])  # that are scored
_PERIODS = {1: 62, 4: 14, 12: 16, 7: 4, 2: 0.7, 3: 0.5, 5: 0.8, 6: 0.5, 24: 0.7, 52: 0.8}
# Each kind's share, without a period and with one.
_SHARES: dict[Callable[..., Any], tuple[float, float]] = {
    kinds.real: (62, 42),
    kinds.walks: (11, 20),
    kinds.levels: (14, 7),
    kinds.trends: (4, 4),
    kinds.shifts: (2.5, 2),
    kinds.curves: (3, 1.5),
    kinds.booms: (4, 0.3),
    kinds.counts: (5, 17),
    kinds.weather: (0, 10),
}
_AT_ONCE = 2_000


class Examples(NamedTuple):
    inputs: Inputs
    readings: Array  # this and the next are the season's, at the steps
    noise: Array
    target: Array  # (examples, steps)
    mean: Array  # of the target, where it is known; else the target
    real: np.ndarray  # 0 past the series' end
    scale: Array  # (examples, 1), as are the rest: what turns an error into MASE
    additive: Array  # 1 where the forecast should be the mean, and not the median
    seasonal: Array


def make_examples(corpora: Sequence[Corpus], count: int, rng: Generator) -> Examples:
    parts = []
    for period in _periods(-(-count // _AT_ONCE)):
        dice = Dice(min(count, _AT_ONCE), period, _length(period, rng), STEPS[-1], rng)
        values, means = _series(dice, corpora)
        parts.append(_as_examples(values, means, dice))
    return jax.tree.map(lambda *each: np.concatenate(each), *parts)


def _periods(count: int) -> list[int]:
    """So many, in their proportions."""
    limits = np.cumsum([*_PERIODS.values()])
    chosen = np.searchsorted(limits, (np.arange(count) + 0.5) / count * limits[-1])
    return np.array([*_PERIODS])[chosen].tolist()


def _length(period: int, rng: Generator) -> int:
    if period == 1 or rng.random() < 0.12:
        return 4 + int(36 * rng.beta(1.3, 2))
    return int(period * rng.triangular(2, 3, 8 if period > 7 else 13))


def _series(dice: Dice, corpora: Sequence[Corpus]) -> Array:
    """Values and their means, of all kinds. Shape (2, count, n + h)."""
    shares = np.array([*_SHARES.values()])[:, int(dice.period > 1)]
    shares[[*_SHARES].index(kinds.booms)] *= min(10 / dice.n, 1.25) ** 4  # a boom is young
    counts = dice.rng.multinomial(dice.count, shares / shares.sum())
    pairs = zip(_SHARES, counts, strict=True)
    return np.hstack([_of(kind, replace(dice, count=n), corpora) for kind, n in pairs if n])


def _of(kind: Callable[..., Any], dice: Dice, corpora: Sequence[Corpus]) -> Array:
    if kind is kinds.counts:
        return np.array(kind(dice))
    if kind is kinds.weather:
        return np.array([kind(dice)] * 2)
    real = kind is kinds.real
    values = kind(dice, corpora) if real else kind(dice)
    if real and dice.period == 1:
        values = events.with_relapses(values, dice)
    if real or kind is kinds.walks:
        values = events.with_awakenings(events.with_surges(values, dice), dice)
    values = events.with_season(events.with_shocks(values, dice), 0.5 if real else 0.7, dice)
    return np.array([events.as_recorded(values, dice)] * 2)


def _as_examples(values: Array, means: Array, dice: Dice) -> Examples:
    n, period = dice.n, dice.period
    series = plain(values[:, :n], events.observed(dice), period)
    inputs = describe(series, np.full(len(values), n - 1))
    values, means = (each / series.scale + series.lift for each in (values, means))
    seasons, history, target = series.seasons, values[:, :n], values[:, n - 1 + STEPS]
    phase = (STEPS - 1) % seasons.noise.shape[-1]
    lag = period if n > period + 3 else 1
    scale = np.abs(history[:, lag:] - history[:, :-lag]).mean(axis=1, keepdims=True)
    scale = np.minimum(scale, 3 * inputs.unit * lag**0.3)
    examples = Examples(
        # It would learn to undo the rule that lets an exact shape take over.
        inputs._replace(misfits=np.ones_like(inputs.misfits)),
        seasons.readings[..., phase] * np.ones((len(values), 1, 1)),
        seasons.noise[..., phase] * np.ones((len(values), 1)),
        np.nan_to_num(target),
        np.nan_to_num(means[:, n - 1 + STEPS]),
        ~np.isnan(target) & ~seasons.closed[..., phase],
        scale,
        series.counts | (series.zeros.mean(axis=1, keepdims=True) > 0.3),
        np.full((len(values), 1), period > 1),
    )
    varies = (np.minimum(scale, inputs.unit)[:, 0] > 1e-5) & series.observed[:, -1]
    return jax.tree.map(lambda each: each[varies].astype(np.float32), examples)

"""Series of every kind, as the network's inputs and targets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np
from numpy.random import Generator

from greylab.plugin import Array
from greylab_plugins.pretrained.shortnet.inputs import Inputs, describe, plain
from training.corpus import Corpus
from training.shortnet.kinds import Kinds

STEPS = np.array([1, 2, 3, 4, 5, 6, 8, 11, 16, 23])  # that are scored
_PERIODS = {1: 62, 4: 14, 12: 16, 7: 4, 2: 0.7, 3: 0.5, 5: 0.8, 6: 0.5, 24: 0.7, 52: 0.8}
# Each kind's share, without a period and with one.
_SHARES = {
    "real": (66, 50),
    "levels": (11, 10),
    "trends": (7, 10),
    "shifts": (3, 3),
    "curves": (4, 2),
    "booms": (3, 0.5),
    "counts": (6, 15),
    "weather": (0, 9),
}
_AT_ONCE = 2_000


class Examples(NamedTuple):
    inputs: Inputs
    misfits: Array  # this and the next two are the season's, at the steps
    readings: Array
    noise: Array
    target: Array  # (examples, steps)
    real: Array  # 0 past the series' end
    scale: Array  # (examples, 1), as are the rest: what turns an error into MASE
    additive: Array  # 1 where the forecast should be the mean, and not the median
    seasonal: Array


def make_examples(corpora: Sequence[Corpus], count: int, rng: Generator) -> Examples:
    parts = []
    for period in _periods(-(-count // _AT_ONCE)):
        kinds = Kinds(min(count, _AT_ONCE), period, _length(period, rng), STEPS[-1], rng)
        parts.append(_as_examples(_series(kinds, corpora), kinds))
    return jax.tree.map(lambda *each: np.concatenate(each), *parts)


def _periods(count: int) -> list[int]:
    """So many, in their proportions."""
    limits = np.cumsum([*_PERIODS.values()])
    chosen = np.searchsorted(limits, (np.arange(count) + 0.5) / count * limits[-1])
    return np.array([*_PERIODS])[chosen].tolist()


def _length(period: int, rng: Generator) -> int:
    if period == 1 or rng.random() < 0.12:
        return int(rng.triangular(2.5, 12, 42).__round__()) + 1
    return int(period * rng.triangular(2, 3, 8 if period > 7 else 13))


def _series(kinds: Kinds, corpora: Sequence[Corpus]) -> Array:
    shares = np.array([*_SHARES.values()])[:, int(kinds.period > 1)]
    parts = []
    for name, count in zip(
        _SHARES, kinds.rng.multinomial(kinds.count, shares / shares.sum()), strict=True
    ):
        if count:
            some = replace(kinds, count=count)
            values = some.real(corpora) if name == "real" else getattr(some, name)()
            if name not in ("counts", "weather"):
                values = some.with_season(some.with_shocks(values), 0.5 if name == "real" else 0.7)
                values = some.as_recorded(values)
            parts.append(values)
    return np.concatenate(parts)


def _as_examples(values: Array, kinds: Kinds) -> Examples:
    n, period = kinds.n, kinds.period
    series = plain(values[:, :n], kinds.observed(), period)
    inputs = Inputs._make(each[:, 0] for each in describe(series, np.full((len(values), 1), n - 1)))
    history, target = np.split(values / series.scale + series.lift, [n], axis=1)
    seasons, target = series.seasons, target[:, STEPS - 1]
    phase = (STEPS - 1) % seasons.noise.shape[1]
    lag = period if n > period + 3 else 1
    scale = np.abs(history[:, lag:] - history[:, :-lag]).mean(axis=1, keepdims=True)
    scale = np.minimum(scale, 3 * inputs.unit * lag**0.3)
    examples = Examples(
        inputs,
        seasons.misfits,
        seasons.readings[..., phase],
        seasons.noise[:, phase],
        np.nan_to_num(target),
        ~np.isnan(target) & ~seasons.closed[:, phase],
        scale,
        series.counts | (series.zeros.mean(axis=1, keepdims=True) > 0.3),
        np.full((len(values), 1), period > 1),
    )
    varies = (np.minimum(scale, inputs.unit)[:, 0] > 1e-5) & series.observed[:, -1]
    return jax.tree.map(lambda each: each[varies].astype(np.float32), examples)

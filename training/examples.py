"""Windows, varied at random, as the network's inputs and targets."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array
from greylab_plugins.pretrained.greynet.inputs import STEPS, WINDOW, describe
from training.corpus import Corpus, Windows

# The share of the windows that get each change.
_GROWTH, _NOISE, _WALK, _SPIKE, _SYNTHETIC, _SHORTENED = 0.3, 0.3, 0.15, 0.03, 0.05, 0.5
_AT_ONCE = 50_000


class Examples(NamedTuple):
    """All but the features have shape (examples, STEPS), in the units of the network's output."""

    features: Array
    target: Array  # the actual value less the trend
    trend: Array  # measured from zero
    scale: Array  # what turns an error into MASE
    real: Array  # 0 past the series' end


def make_examples(corpus: Corpus, count: int, grey: bool, rng: Generator) -> Examples:
    sizes = [min(_AT_ONCE, count - done) for done in range(0, count, _AT_ONCE)]
    parts = [_as_examples(_varied(corpus.draw(size, rng), rng), grey) for size in sizes]
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _varied(windows: Windows, rng: Generator) -> Windows:
    """National statistics are smoother and slower than the figures of a firm or a market."""
    values, before, after = windows
    count, shape = len(values), values.shape

    def some(share: float) -> np.ndarray:
        return rng.random((count, 1)) < share

    positive = values.min(axis=1, keepdims=True) > 0
    logs = np.log(np.where(positive, values, 1))
    logs = (logs - logs[:, [WINDOW - 1]]) * rng.lognormal(0, 0.3, (count, 1))
    logs += some(_GROWTH) * rng.normal(0.03, 0.03, (count, 1)) * np.arange(1 - WINDOW, STEPS + 1)
    change = np.abs(np.diff(logs[:, :WINDOW])).sum(axis=1, keepdims=True) / (before[:, None] - 1)
    logs += some(_NOISE) * rng.random((count, 1)) * np.minimum(change, 0.3) * rng.normal(size=shape)
    shock = np.exp(rng.uniform(np.log(0.016), np.log(0.16), (count, 1)))
    logs += some(_WALK) * shock * rng.standard_t(5, shape).cumsum(axis=1)
    spot = np.arange(WINDOW + STEPS) == rng.integers(WINDOW - before, WINDOW - 1)[:, None]
    logs += some(_SPIKE) * spot * rng.normal(0.5, 1.5, (count, 1))
    values = np.where(positive, np.exp(np.clip(logs, -30, 30)), values)

    # A straight stretch in the corpus was interpolated, and would teach that lines soon end.
    latest = np.diff(values[:, WINDOW - 4 : WINDOW])
    made = some(_SYNTHETIC)[:, 0] | (np.ptp(latest, axis=1) < 0.01 * np.abs(latest[:, -1]))
    values[made], before[made], after[made] = _synthetic(made.sum(), rng), WINDOW, STEPS
    shorter = np.minimum(before, rng.integers(2, WINDOW + 1, count))
    return Windows(values, np.where(some(_SHORTENED)[:, 0], shorter, before), after)


def _synthetic(count: int, rng: Generator) -> Array:
    """Lines and exponentials, with a random walk and noise in any proportion, down to none."""
    drift = rng.normal(size=(count, 1)) * (rng.random((count, 1)) < 0.8)
    walk, noise = rng.random((2, count, 1)) ** 4
    shocks = rng.normal(size=(2, count, WINDOW + STEPS))
    path = (drift + walk * shocks[0]).cumsum(axis=1) + noise * shocks[1]
    path *= np.exp(rng.uniform(np.log(0.003), np.log(0.2), (count, 1)))
    line = path + rng.exponential(size=(count, 1)) - path[:, :1]
    return np.where(rng.random((count, 1)) < 0.4, np.exp(path), line)


def _as_examples(windows: Windows, grey: bool) -> Examples:
    values, before, after = windows
    seen = np.maximum(np.arange(WINDOW), WINDOW - before[:, None])
    history = np.take_along_axis(values, seen, axis=1)
    size = np.abs(np.diff(history)).sum(axis=1) / (before - 1)
    varies = size > 1e-9 * np.abs(history).max(axis=1)
    features, trend, units = describe(history[varies], before[varies], grey)
    trend += history[varies, -1:]
    real = np.arange(STEPS) < after[varies, None]
    target = values[varies, WINDOW:] - trend
    parts = features, target / units, trend / units, np.abs(units) / size[varies, None], real
    return Examples._make(part.astype(np.float32) for part in parts)

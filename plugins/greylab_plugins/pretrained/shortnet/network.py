"""The network's forward pass, and the forecast that its outputs stand for.

`xp` is NumPy, or in training a library with the same interface.
"""

from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from greylab.plugin import Array
from greylab_plugins.pretrained.bounds import LEVELS
from greylab_plugins.pretrained.shortnet.inputs import Inputs
from greylab_plugins.pretrained.shortnet.seasons import RATIOS, TERMS
from greylab_plugins.pretrained.weights import Weights, layers

SHIPPED = Path(__file__).with_name("weights.npz")
KNOTS = (1, 2, 4, 8, 24)  # the steps for which it gives shares and bounds
OPTIONS = 10  # starts, and as many trends
# Where each part of the output ends: starts, trends, reach, the season's readings, its powers.
_STARTS, _TRENDS, _REACH, _READINGS, OUTPUTS = np.cumsum(
    [len(KNOTS) * each for each in (OPTIONS, OPTIONS, 2 * len(LEVELS))] + [RATIOS + TERMS + 1, 4]
).tolist()

# Of the five slopes, of a rise and a fall by the usual change, and of the two rates.
_DAMPING = np.array([1, 0.93, 0.97, 0.9, 0.7, 0.9, 0.9, 1, 0.88])
_PUSH = np.array([1.5, -1.5])
_FASTEST = 2.5  # growth by more than e to this power goes on in a straight line
_SUMS = np.exp(-1.5) * np.tri(len(LEVELS))  # summed gaps keep the bounds in order
_KINDS = np.eye(2).repeat([RATIOS, TERMS], axis=1)

# A shape that fits better than this takes over: each misfit's row marks the options that keep it.
_EXACT = 0.008
_KEEPERS = np.vstack([np.zeros((4, OUTPUTS)), np.ones(OUTPUTS)])
_KEEPERS[:2, :_STARTS:OPTIONS] = 1
_KEEPERS[0, _STARTS:_TRENDS:OPTIONS] = _KEEPERS[1, _STARTS + 7 : _TRENDS : OPTIONS] = 1
_KEEPERS[2, _REACH] = _KEEPERS[3, _REACH + RATIOS] = 1


class Choice(NamedTuple):
    """What the network makes of a series. Each set of shares adds up to 1."""

    starts: Array  # (..., knots, OPTIONS)
    trends: Array  # the same: the slopes, a rise, a fall, the rates, and none
    widening: Array  # (..., 2, levels, knots): what the reach gains up to each knot
    readings: Array  # (..., readings + 1): of the season, the last being none
    powers: Array  # (..., 2, 2): on each side, how far a season's factor and noise scale the reach


class Steps(NamedTuple):
    """Tables with a row for each step ahead."""

    ramps: Array  # how far it has come toward each knot; the last ramp has no end
    knots: Array  # its shares of the knots
    damped: Array  # the sum of the powers of each damping

    @staticmethod
    def at(steps: np.ndarray) -> "Steps":
        """From 0 for the next one."""
        ramps, knots, damped = _tables(int(steps.max()) + 1)
        return Steps(ramps[steps], knots[steps], damped[steps])


def choose(weights: Weights, inputs: Inputs, xp: Any = np) -> Choice:
    batch, odds = inputs.last.shape[:-1], xp.exp(layers(weights, inputs.features, xp).clip(-20, 20))
    exact = xp.concatenate([(_EXACT / (inputs.misfits + 1e-9)) ** 4, xp.ones_like(inputs.last)], -1)
    odds *= exact @ _KEEPERS
    paths = odds[..., :_TRENDS].reshape(-1, OPTIONS)
    paths = (paths / (paths @ np.ones((OPTIONS, 1)))).reshape(*batch, 2, len(KNOTS), OPTIONS)
    gaps = (odds[..., _TRENDS:_REACH] * inputs.unit).reshape(*batch, 2, len(LEVELS), len(KNOTS))
    readings, powers = odds[..., _REACH:_READINGS], odds[..., _READINGS:].reshape(*batch, 2, 2)
    readings = readings / readings.sum(axis=-1, keepdims=True)
    return Choice(paths[..., 0, :, :], paths[..., 1, :, :], gaps, readings, powers / (1 + powers))


def path(choice: Choice, inputs: Inputs, steps: Steps, xp: Any = np) -> Array:
    """The level at the steps, before the season. Shape (..., steps)."""
    paces = xp.concatenate([inputs.slopes, inputs.unit * _PUSH, inputs.rates], axis=-1)
    moves = paces[..., None, :] * steps.damped
    logs = xp.minimum(moves[..., -2:], _FASTEST)
    curves = inputs.last[..., None] * (xp.exp(logs) * (1 + moves[..., -2:] - logs) - 1)
    moves = xp.concatenate([moves[..., :-2], curves], axis=-1)
    start = steps.knots @ (choice.starts @ inputs.starts[..., None])
    return inputs.last + start[..., 0] + xp.vecdot(moves, steps.knots @ choice.trends[..., :-1])


def season(choice: Choice, readings: Array) -> tuple[Array, Array]:
    """The ratios and the terms that it takes from the readings. Each (..., seasons)."""
    effects = (choice.readings[..., None, :-1] * _KINDS) @ readings
    return effects[..., 0, :], effects[..., 1, :]


def reach(choice: Choice, steps: Steps, readings: Array, noise: Array, xp: Any = np) -> Array:
    """How far the bounds lie below and above, (..., 2, levels, steps), given each step's season."""
    sizes = xp.concatenate([1 + readings[..., 1:2, :], noise[..., None, :]], axis=-2)
    height = xp.exp(choice.powers @ xp.log(xp.maximum(sizes, 0.02)))
    return _SUMS @ choice.widening @ steps.ramps.mT[..., None, :, :] * height[..., None, :]


@lru_cache(8)
def _tables(h: int) -> Steps:
    steps, roots = np.arange(1, h + 1)[:, None], np.sqrt([0, *KNOTS])
    ramps = ((np.sqrt(steps) - roots[:-1]) / np.diff(roots)).clip(0)
    ramps[:, :-1] = ramps[:, :-1].clip(0, 1)
    return Steps(ramps, -np.diff(ramps.clip(0, 1), append=0), (_DAMPING**steps).cumsum(axis=0))

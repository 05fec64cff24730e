"""The network's forward pass, and the forecast that its outputs stand for.

`xp` is NumPy, or in training a library with the same interface.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from greylab.plugin import Array
from greylab_plugins.pretrained.bounds import LEVELS
from greylab_plugins.pretrained.shortnet.inputs import Inputs
from greylab_plugins.pretrained.shortnet.seasons import RATIOS, TERMS
from greylab_plugins.pretrained.weights import Weights, layers

SHIPPED = Path(__file__).with_name("weights.npz")
KNOTS = np.array([1, 2, 4, 8, 24])  # the steps for which it gives weights and bounds
STARTS, TRENDS, READINGS = 10, 10, 1 + RATIOS + TERMS
_SIZES = [len(KNOTS) * each for each in (STARTS, TRENDS, 2 * len(LEVELS))] + [READINGS, 2]
OUTPUTS = sum(_SIZES)

_ROOTS = np.sqrt([0, *KNOTS])
# Of the slopes, then of a rise and a fall by the usual change.
_DAMPING = np.array([1 - 1e-12, 0.93, 0.97, 0.9, 0.7, 0.9, 0.9])
_PUSH = np.array([1.5, -1.5])
_FASTEST = 2.5  # growth by more than e to this power goes on in a straight line
_EXACT = 0.003  # a shape that fits better than this takes over


class Choice(NamedTuple):
    """What the network makes of a series. Each set of weights adds up to 1."""

    starts: Array  # (..., knots, STARTS)
    trends: Array  # (..., knots, TRENDS): the slopes, a rise, a fall, the rates, and none
    widening: Array  # (..., 2, levels, knots): what the reach gains up to each knot
    readings: Array  # (..., READINGS): of the season, the last being none
    powers: Array  # (..., 2): with which a season's factor and its noise widen its bounds


def choose(weights: Weights, inputs: Inputs, misfits: Array, xp: Any = np) -> Choice:
    """`misfits` are the season's."""
    raw = layers(weights, inputs.features, xp)
    starts, trends, gaps, readings, powers = xp.split(raw, np.cumsum(_SIZES)[:-1], axis=-1)
    shape = (*raw.shape[:-1], len(KNOTS), -1)

    def shares(scores: Array, odds: Array, favoured: list[int]) -> Array:
        odds = 1 + odds @ np.eye(scores.shape[-1])[favoured]
        odds = odds * xp.exp(scores.clip(-20, 20))
        return odds / odds.sum(axis=-1, keepdims=True)

    exact, repeats = ((_EXACT / (each + 1e-9)) ** 4 for each in (inputs.misfits, misfits))
    gaps = xp.exp(gaps.clip(-15, 8) - 1.5).reshape(*raw.shape[:-1], 2, len(LEVELS), len(KNOTS))
    return Choice(
        shares(starts.reshape(shape), exact[..., None, :], [0, 0]),
        shares(trends.reshape(shape), exact[..., None, :], [0, 7]),
        np.tri(len(LEVELS)) @ gaps * inputs.unit[..., None, None],
        shares(readings, repeats, [0, RATIOS]),
        1 / (1 + xp.exp(-powers.clip(-20, 20))),
    )


def ramps(steps: np.ndarray) -> Array:
    """How far each step (..., h) has come toward each knot, (..., h, knots); the last is open."""
    return ((np.sqrt(steps)[..., None] - _ROOTS[:-1]) / np.diff(_ROOTS)).clip(0, [1] * 4 + [np.inf])


def path(choice: Choice, inputs: Inputs, steps: np.ndarray, xp: Any = np) -> Array:
    """The level at these steps (..., h), before the season."""
    blend = -np.diff(ramps(steps).clip(0, 1), append=0)
    ahead = steps[..., None]
    slopes = xp.concatenate([inputs.slopes, inputs.unit * _PUSH], axis=-1)
    lines = slopes[..., None, :] * _damped(_DAMPING, ahead)
    logs = inputs.rates[..., None, :] * _damped(np.array([1 - 1e-12, 0.88]), ahead)
    held = xp.minimum(logs, _FASTEST)
    curves = inputs.levels[..., None, :1] * (xp.exp(held) * (1 + logs - held) - 1)
    trends = xp.concatenate([lines, curves], axis=-1) * (blend @ choice.trends)[..., :-1]
    last = inputs.levels[..., :1]
    starts = (choice.starts * (inputs.levels - last)[..., None, :]).sum(axis=-1)
    return last + (blend * starts[..., None, :]).sum(axis=-1) + trends.sum(axis=-1)


def with_season(
    choice: Choice, level: Array, readings: Array, noise: Array, xp: Any = np
) -> tuple[Array, Array]:
    """The forecast, and the multiple of its reach. The season's arrays are those at its steps."""
    weighted = choice.readings[..., :-1, None] * readings
    ratios, terms = weighted[..., :RATIOS, :].sum(axis=-2), weighted[..., RATIOS:, :].sum(axis=-2)
    height = xp.maximum(1 + readings[..., 1, :], 0.02) ** choice.powers[..., :1]
    return level + level.clip(0) * ratios + terms, height * noise ** choice.powers[..., 1:]


def _damped(damping: Array, steps: np.ndarray) -> Array:
    """The sum of the first powers of the damping."""
    return -np.expm1(steps * np.log(damping)) * damping / (1 - damping)

"""A network's weights: reading them, and passing features through them."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from greylab.plugin import Array, InputError

Weights = Mapping[str, Any]


def layers(weights: Weights, features: Array, xp: Any = np) -> Array:
    """ReLU layers with skip connections, and a linear one.

    `xp` is NumPy, or in training a library with the same interface.
    """

    def linear(values: Array, matrix: Array, bias: Array) -> Array:
        values = values @ matrix
        values += bias  # in place, since fresh memory costs a batch more than the sum
        return values

    state = xp.maximum(linear(features, weights["first"], weights["first_bias"]), 0)
    for layer, bias in zip(weights["inner"], weights["inner_bias"], strict=True):
        state += xp.maximum(linear(state, layer, bias), 0)
    return linear(state, weights["last"], weights["last_bias"])


def load(shipped: Path, own: str | None = None) -> Weights:
    """The shipped weights, or the user's own in their place. An npz file holds no code."""
    usual = _read(shipped, 0)
    if own is None:
        return usual
    try:
        file = Path(own).expanduser()
        weights = _read(file, file.stat().st_mtime_ns)
        outputs = layers(weights, usual["first"][:, 0])
        if weights.keys() == usual.keys() and outputs.shape == usual["last_bias"].shape:
            return weights
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile):
        pass
    raise InputError(
        f"{own!r} holds no weights for {shipped.parent.name}. Give base.weights= a file that its "
        "training command wrote, or leave it out."
    )


@lru_cache(4)
def _read(file: Path, _modified: int) -> Weights:
    with np.load(file, allow_pickle=False) as stored:
        return {name: stored[name].astype(float) for name in stored.files}

"""The network's weights and its forward pass."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from greylab.plugin import Array, InputError
from greylab_plugins.greynet.inputs import STEPS, WINDOW, describe

LEVELS = (50, 80, 95, 99)
OUTPUTS = STEPS * (1 + 2 * len(LEVELS))
SHIPPED = Path(__file__).with_name("weights.npz")


def forward(weights: Mapping[str, Any], features: Array, xp: Any = np) -> tuple[Array, Array]:
    """The median's correction (..., STEPS), and its reach below and above (..., 2, levels, STEPS).

    `xp` is NumPy, or in training a library with the same interface.
    """
    state = xp.maximum(features @ weights["first"] + weights["first_bias"], 0)
    for layer, bias in zip(weights["inner"], weights["inner_bias"], strict=True):
        state = state + xp.maximum(state @ layer + bias, 0)
    raw = state @ weights["last"] + weights["last_bias"]
    gaps = raw[..., STEPS:].reshape(*raw.shape[:-1], 2, len(LEVELS), STEPS)
    # Positive gaps, summed over the levels, keep the bounds in order.
    return raw[..., :STEPS], xp.cumsum((gaps + xp.sqrt(gaps * gaps + 1)) / 2, axis=-2)


def load(path: str | None) -> Mapping[str, Array]:
    """The shipped weights, or those in a file. An npz file holds numbers and no code."""
    if path is None:
        return _read(SHIPPED, 0)
    try:
        file = Path(path).expanduser()
        return _read(file, file.stat().st_mtime_ns)
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile):
        raise InputError(
            f"{path!r} holds no weights for greynet. Give base.weights= a file that "
            "`python -m training` wrote, or leave it out."
        ) from None


@lru_cache(4)
def _read(file: Path, _modified: int) -> Mapping[str, Array]:
    with np.load(file, allow_pickle=False) as stored:
        weights = {name: stored[name].astype(float) for name in stored.files}
    forward(weights, describe(np.ones(WINDOW), np.array(WINDOW), bool(weights["grey"])).features)
    return weights

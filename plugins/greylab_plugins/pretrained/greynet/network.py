"""greynet's forward pass."""

from pathlib import Path
from typing import Any

import numpy as np

from greylab.plugin import Array
from greylab_plugins.pretrained.bounds import LEVELS
from greylab_plugins.pretrained.greynet.inputs import STEPS
from greylab_plugins.pretrained.weights import Weights, layers

OUTPUTS = STEPS * (1 + 2 * len(LEVELS))
SHIPPED = Path(__file__).with_name("weights.npz")


def forward(weights: Weights, features: Array, xp: Any = np) -> tuple[Array, Array]:
    """The median's correction (..., STEPS), and its reach each way (..., 2, levels, STEPS)."""
    raw = layers(weights, features, xp)
    gaps = raw[..., STEPS:].reshape(*raw.shape[:-1], 2, len(LEVELS), STEPS)
    # Positive gaps, summed over the levels, keep the bounds in order.
    return raw[..., :STEPS], xp.cumsum((gaps + xp.sqrt(gaps * gaps + 1)) / 2, axis=-2)

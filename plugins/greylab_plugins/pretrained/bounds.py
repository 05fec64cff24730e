"""The levels at which the networks give bounds, and the side of zero on which they stay."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from greylab.plugin import Array

LEVELS = (50, 80, 95, 99)
# The levels on a scale on which an exponential tail is a straight line.
_DEPTHS = -np.log1p(-np.array([0, *LEVELS]) / 100)
_MOST_HALVINGS = 1_000  # more would round to 0


@lru_cache(32)
def level_shares(level: float) -> Array:
    """The weights of the network's levels that interpolate this one."""
    depth = -np.log1p(-level / 100)
    covered = np.clip((depth - _DEPTHS[:-1]) / np.diff(_DEPTHS), 0, [1, 1, 1, np.inf])
    return -np.diff(covered, append=0)


def sign_keeper(y: Array) -> Callable[[Array], Array]:
    """A function that keeps values on the data's side of zero, if the data has one sign.

    At the fastest, the smallest value halves at each step.
    """
    low, high = y.min(axis=-1, keepdims=True), y.max(axis=-1, keepdims=True)
    floor, ceiling = np.where(low < 0, -np.inf, low), np.where(high > 0, np.inf, high)

    def signed(values: Array) -> Array:
        halved = 0.5 ** np.minimum(np.arange(1, values.shape[-1] + 1), _MOST_HALVINGS)
        return values.clip(floor * halved, ceiling * halved)

    return signed

"""A floor and a cap, toward which a forecast bends."""

import numpy as np

from greylab._numerics.arrays import Array


def in_force(limits: Array, y: Array) -> tuple[Array, Array]:
    """The floor and the cap of each pair (..., 2). One that the history passes is infinite."""
    floor, cap = limits[..., :1], limits[..., 1:]
    return (
        np.where(y.min(axis=-1, keepdims=True) >= floor, floor, -np.inf),
        np.where(y.max(axis=-1, keepdims=True) <= cap, cap, np.inf),
    )


def bent(values: Array, limits: Array, y: Array, period: int) -> Array:
    """The forecasts or bounds that follow y, bent to stay within the limits. Their order stays."""
    (floor, cap), recent = in_force(limits, y), y[..., -period:]
    below_cap = _saturated(values, recent.max(axis=-1, keepdims=True), cap)
    return -_saturated(-below_cap, -recent.min(axis=-1, keepdims=True), -floor)


def _saturated(values: Array, recent: Array, cap: Array) -> Array:
    """Unchanged up to halfway from the recent values to the cap, and from there ever flatter."""
    room = (cap - recent) / 2
    over = values - (recent + room)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(over > 0, cap - room / (1 + over / room), values)

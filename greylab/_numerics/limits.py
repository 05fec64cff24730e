"""A floor and a cap, toward which a forecast bends."""

import numpy as np

from greylab._errors import InputError
from greylab._numerics.arrays import Array
from greylab._remedies import Remedy


def check_order(floor: object, cap: object) -> None:
    if isinstance(floor, float) and isinstance(cap, float) and floor >= cap:
        raise InputError(f"The floor, {floor:.15g}, must lie below the cap, {cap:.15g}.")


def refusal(least: float, most: float, floor: float, cap: float) -> InputError:
    """The error for data whose least or greatest value passes its limit."""
    name, limit, value = ("cap", cap, most) if most > cap else ("floor", floor, least)
    return InputError(
        f"The data reaches {value:.15g}, beyond its {name} of {limit:.15g}.",
        Remedy(
            "Move {} past that, or leave the value out with {}.", {name: ...}, {"data.exclude": ...}
        ),
    )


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
    with np.errstate(all="ignore"):
        return np.where(over > 0, cap - room / (1 + over / room), values)

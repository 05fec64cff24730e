"""The accumulations u = A y, each as a map between y and the increments u[k] - u[k-1].

Working on increments keeps the digits that differencing a large sum would lose.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from greylab.plugin import Array, Fit

Kind = Literal["sum", "fractional", "new-information", "conformable", "hausdorff"]
# Where each order is searched for.
ORDERS = {
    "fractional": (0.01, 1.5),
    "new-information": (0.01, 1.0),
    "conformable": (0.01, 1.0),
    "hausdorff": (0.01, 1.5),
}
# Its time grows as the square of the length.
LONGEST_FRACTIONAL, LONGEST_SEARCHED = 50_000, 30_000


@dataclass(frozen=True)
class Accumulation:
    """One kind of accumulation with its order, a number or an array (..., 1).

    At order 1 every kind is the running sum.
    """

    kind: Kind = "sum"
    order: float | Array = 1.0

    def increments(self, y: Array) -> Array:
        if self.kind == "fractional":
            return fractional_sum(y, self.order - 1)
        if self.kind == "new-information":
            return y - (1 - self.order) * _before(recur(self.order, y))
        return y * self.own_weights(y.shape[-1])

    def restore(self, increments: Array) -> Array:
        if self.kind == "fractional":
            return fractional_sum(increments, 1 - self.order)
        if self.kind == "new-information":
            return increments + (1 - self.order) * _before(increments.cumsum(axis=-1))
        return increments / self.own_weights(increments.shape[-1])

    def around(self, fit: Callable[[Array], Fit], y: Array) -> Fit:
        """Fit a model that is built on the running sum to this accumulation instead."""
        if self.kind == "sum":
            return fit(y)
        inner, n = fit(self.increments(y)), y.shape[-1]

        def curve(length: int) -> Array:
            return self.restore(np.append(inner.fitted, inner.predict(length - n), axis=-1))

        return Fit.of_curve(curve, n, params=inner.params, start=1)

    @property
    def change(self) -> str:
        """u[k] - u[k-1] in an equation."""
        return "x(k)" if self.kind == "sum" else "u(k) - u(k-1)"

    def own_weights(self, n: int) -> Array:
        """The weight of y[k] in u[k]."""
        k = np.arange(1.0, n + 1)
        if self.kind == "conformable":
            return k ** (self.order - 1)
        return k**self.order - (k - 1) ** self.order if self.kind == "hausdorff" else np.ones(n)


def fractional_sum(values: Array, order: float | Array) -> Array:
    """The sum of C(j + order - 1, j) values[k - j]; a negative order undoes a positive one."""
    total, weight = values.copy(), np.ones(1)
    for lag in range(1, values.shape[-1]):
        weight = weight * (lag + order - 1) / lag
        total[..., lag:] += weight * values[..., :-lag]
    return total


def recur(factor: float | Array, pushes: Array) -> Array:
    """x[k] = factor x[k-1] + pushes[k], from x = 0, by doubling the lag."""
    total, lag = pushes.copy(), 1
    while lag < total.shape[-1]:
        total[..., lag:] += factor * total[..., :-lag]
        factor, lag = factor * factor, 2 * lag
    return total


def _before(values: Array) -> Array:
    return np.concatenate([np.zeros_like(values[..., :1]), values[..., :-1]], axis=-1)

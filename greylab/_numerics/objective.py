"""What a component hands to an optimizer, and what it gets back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from greylab._numerics.arrays import Array
from greylab._numerics.samples import Samples

_FINITE_STEP = 1e-6


class Solution(NamedTuple):
    """What an optimizer returns.

    Attributes:
        x: The best point found, shape `(d,)`.
        convergence: The loss as the search went on.
    """

    x: Array
    convergence: Array


@dataclass(frozen=True)
class Objective:
    """A loss to minimise within bounds.

    Attributes:
        loss: Scores a population, shape `(p, d)`, one point a row. It gives `(p,)` losses, none
            negative.
        lower: The least value of each coordinate, shape `(d,)`.
        upper: The greatest value of each coordinate, shape `(d,)`.
        start: A random point, shape `(d,)`, from which local optimizers set out.
        residuals: Optional; maps `(p, d)` to `(p, n)`. The loss is their mean square.
        absolute: The loss is the residuals' mean absolute value instead.
        samples: Optional; gives exact derivatives, one sample at a time.
        warm_up: Optional; an easier problem in the same coordinates. A local optimizer that may
            stall from `start` also sets out from its solution.
    """

    loss: Callable[[Array], Array]
    lower: Array
    upper: Array
    start: Array
    residuals: Callable[[Array], Array] | None = None
    absolute: bool = False
    samples: Samples | None = None
    warm_up: "Objective | None" = None

    @classmethod
    def of_residuals(
        cls, residuals: Callable[[Array], Array], *, absolute: bool = False, **rest: Any
    ) -> Self:
        """The objective of these residuals. `loss=` may add a quicker way to the same values."""
        plain, quick = partial(_mean_size, residuals, absolute), rest.pop("loss", None)
        loss: Any = _QuickLoss(quick, plain) if quick else plain
        return cls(loss, residuals=residuals, absolute=absolute, **rest)

    @classmethod
    def of_samples(cls, samples: Samples, **rest: Any) -> Self:
        """The objective of a compiled model's residuals on its training samples."""
        return cls.of_residuals(
            samples.residuals, absolute=samples.absolute, samples=samples, **rest
        )

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Points spread evenly at random within the bounds. Shape (count, d)."""
        return rng.uniform(self.lower, self.upper, (count, len(self.lower)))

    def gradient(self, x: Array) -> tuple[float, Array]:
        """The loss at x and its gradient, by finite differences."""
        # Differences magnify rounding, in which a quicker loss may differ.
        function = self.loss.plain if isinstance(self.loss, _QuickLoss) else self.loss
        loss, slopes = self._differences(function, x)
        return float(loss), slopes

    def linearize(self, x: Array) -> tuple[Array, Array]:
        """The residuals (n,) at x and their Jacobian (n, d)."""
        if self.samples is not None:
            return self.samples.linearize(x)
        residuals = self.residuals or (lambda points: np.sqrt(self.loss(points))[:, None])
        return self._differences(residuals, x)

    def _differences(self, function: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
        steps = np.where(x + _FINITE_STEP > self.upper, -_FINITE_STEP, _FINITE_STEP)
        values = function(np.vstack([x, x + np.diag(steps)]))
        return values[0], (values[1:] - values[0]).T / steps


@dataclass(frozen=True)
class _QuickLoss:
    quick: Callable[[Array], Array]
    plain: Callable[[Array], Array]

    def __call__(self, population: Array) -> Array:
        return self.quick(population)


def _mean_size(residuals: Callable[[Array], Array], absolute: bool, population: Array) -> Array:
    errors = residuals(population)
    sizes = np.abs(errors) if absolute else errors * errors
    return sizes @ np.full(errors.shape[1], 1 / errors.shape[1])

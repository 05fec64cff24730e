"""Grey models with shape parameters, which are given or else fitted by their fit MAPE."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Finding,
    Fit,
    InputError,
    Objective,
    Remedy,
    Series,
    SeriesBase,
    Trainable,
    relative_weights,
    setting,
)
from greylab_plugins.classic.accumulation import (
    LONGEST_FRACTIONAL,
    LONGEST_SEARCHED,
    ORDERS,
    Accumulation,
    Kind,
)

# Grid points for each parameter and zooms, by the number of parameters that are fitted.
_GRIDS = {1: (31, 4), 2: (11, 6), 3: (7, 8)}
_WORST = 1e30
_ORDER_UNUSED = Finding(
    "order-unused",
    "note",
    "base.order is unused with the plain sum.",
    Remedy("Add {}.", {"base.accumulation": "fractional"}),
)

Fittable = float | Literal["fit"]


def alpha_setting() -> Any:
    return setting(0.5, "background weight, or fit", low=0, high=1)


@dataclass(frozen=True, kw_only=True)
class ShapedModel(Trainable, SeriesBase):
    """A grey model that takes any accumulation, and can fit its shape parameters.

    The search is a zooming grid, unless an optimizer is chosen.
    """

    stochastic = False
    batched = True
    needs_positive = True
    # Where each of its own shape parameters is searched for.
    ranges: ClassVar[dict[str, tuple[float, float]]] = {}

    accumulation: Kind = setting("sum", "or fractional, new-information, conformable, hausdorff")
    order: Fittable = setting("fit", "of an accumulation other than sum, or fit", low=0, high=3)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order != "fit" and self.accumulation in ORDERS.keys() - {"fractional"}:
            most = 3 if self.accumulation == "hausdorff" else 1
            if not 0 < self.order <= most:
                raise InputError(
                    f"base.order of the {self.accumulation} accumulation must be above 0 and at "
                    f"most {most}, or fit."
                )

    @abstractmethod
    def fit_shape(self, series: Series, **shape: Any) -> Fit:
        """Fit with given parameters: numbers, or arrays that broadcast to (..., 1)."""

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        if self.accumulation == "sum":
            return {name: span for name, span in self.ranges.items() if name != "order"}
        return self.ranges | {"order": self.ranges.get("order", ORDERS[self.accumulation])}

    @cached_property
    def searched(self) -> list[str]:
        """The names of the shape parameters that are fitted."""
        return [name for name in self._ranges if getattr(self, name) == "fit"]

    @property
    def needs_training(self) -> bool:
        return bool(self.searched)

    def summed(self, shape: dict[str, Any]) -> Accumulation:
        return Accumulation(self.accumulation, shape.get("order", 1.0))

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        shape = {name: getattr(self, name) for name in self._ranges}
        longest = LONGEST_SEARCHED if self.searched else LONGEST_FRACTIONAL
        if self.accumulation == "fractional" and series.n > longest:
            raise InputError(
                f"The fractional accumulation would take too long on over {longest:,} points.",
                Remedy(
                    "Keep the latest with {}, or take {}.",
                    {"data.start": ...},
                    {"base.accumulation": "new-information"},
                ),
            )
        fit = self._search(series, shape, rng) if self.searched else self.fit_shape(series, **shape)
        if self.accumulation == "sum" and self.order not in ("fit", 1):
            fit.notes += (_ORDER_UNUSED,)
        return fit

    def _search(self, series: Series, shape: dict[str, Any], rng: Generator) -> Fit:
        free = self.searched

        def fit_at(data: Series, points: Array) -> Fit:
            values = {name: points[..., i, None] for i, name in enumerate(free)}
            return self.fit_shape(data, **(shape | values))

        def loss(points: Array) -> Array:
            y = np.repeat(series.y[..., None, :], points.shape[-2], axis=-2)
            copies = replace(series, y=y)
            if series.drivers is not None:
                copies.drivers = np.repeat(series.drivers[..., None, :, :], y.shape[-2], axis=-3)
            errors = np.abs(fit_at(copies, points).fitted - y) * relative_weights(y)
            return np.fmin(errors.mean(axis=-1), _WORST)

        lower, upper = np.array([self._ranges[name] for name in free]).T
        if self.optimizer is None:
            best, convergence = _zoom(loss, lower, upper, series.y.shape[:-1]), None
        else:
            objective = Objective(loss, lower, upper, start=rng.uniform(lower, upper, len(free)))
            best, convergence = self.train(objective, rng)
        fit = fit_at(series, best)
        fit.params |= {name: best[..., i] for i, name in enumerate(free)}
        fit.convergence = convergence
        return fit


def _zoom(loss: Any, lower: Array, upper: Array, batch: tuple[int, ...]) -> Array:
    """Each series' best point, on grids that close in around the best of the one before."""
    count, zooms = _GRIDS[len(lower)]
    grid = np.array(list(product(np.linspace(-1, 1, count), repeat=len(lower))))
    # Nearest the centre first and losses rounded, so that rounding noise decides no tie.
    grid = grid[np.argsort(np.abs(grid).sum(axis=1), kind="stable")]
    best = np.broadcast_to((lower + upper) / 2, (*batch, 1, len(lower)))
    reach = (upper - lower) / 2
    for _ in range(zooms):
        points = np.clip(best + reach * grid, lower, upper)
        winner = loss(points).round(10).argmin(axis=-1)
        best = np.take_along_axis(points, winner[..., None, None], axis=-2)
        reach = reach * 2 / (count - 1)
    return best[..., 0, :]

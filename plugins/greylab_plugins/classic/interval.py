"""Interval GM(1,1), of a lower and an upper series. These are data, not prediction intervals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Base,
    Finding,
    Fit,
    InputError,
    Remedy,
    Series,
    fit_gm11,
    gm11_equation,
    setting,
)
from greylab_plugins.classic.joint import require_pair

_ROUNDING = 1e-12  # of a value
_CROSSED = "The result for the lower series lies above that for the upper one at some time."


@dataclass(frozen=True, kw_only=True)
class IGM11(Base):
    """Interval GM(1,1), of a lower and an upper series together."""

    joint = True
    stochastic = False
    needs_positive = True

    split: Literal["centre", "bounds"] = setting(
        "centre", "fit the centre and the radius, or the bounds, which may then cross"
    )

    def fit_around(self, series: Series, fit: Callable[[Series], Fit]) -> Fit:
        """Split the pair first, so that the common settings apply to the centre and the radius."""
        require_pair(series, "igm11 takes a lower and an upper series")
        order = _order(series)
        if _cross(order * series.y[:, series.observed.all(axis=0)]):
            raise InputError(
                "igm11 takes a lower and an upper series, but these two cross.",
                Remedy("Mend the values, or take {}.", {"model": "mgm1m"}),
            )
        if self.split == "bounds":
            return fit(series)
        first, second = series.y
        inner = fit(series.with_values(np.array([first + second, order * (second - first)]) / 2))

        def pair(parts: Array) -> Array:
            return parts[0] + order * np.array([-parts[1], parts[1]])

        params = {
            f"{part}_{name}": np.array([values[row]] * 2)
            for row, part in enumerate(("centre", "radius"))
            for name, values in inner.params.items()
        }
        origin = None if inner.origin is None else series.y[:, -1:]
        return inner.mapped(pair, fitted=inner.from_fitted(pair), params=params, origin=origin)

    def fit(self, y: Array, rng: Generator) -> Fit:
        return fit_gm11(y)

    def suspect(self, series: Series, predicted: Array) -> list[Finding]:
        if len(predicted) != 2 or not _cross(_order(series) * predicted):
            return []
        remedy = Remedy("Read it as no interval there.")
        if self.split == "bounds":
            remedy = Remedy("{} models the distance between them.", {"base.split": "centre"})
        return [Finding("bounds-cross", "warning", _CROSSED, remedy)]

    def write_equation(self, params: Mapping[str, Any]) -> str:
        if self.split == "bounds":
            parts = {f"series {i + 1}": (params["a"][i], params["b"][i]) for i in range(2)}
        else:
            names = "centre", "radius"
            parts = {name: (params[f"{name}_a"][0], params[f"{name}_b"][0]) for name in names}
        return "; ".join(f"{k}: {gm11_equation({'a': a, 'b': b})}" for k, (a, b) in parts.items())


def _order(series: Series) -> int:
    """1 if the first series starts as the lower one, and -1 if it starts as the upper one."""
    first, second = series.y[:, series.observed.all(axis=0)]
    apart = ~np.isclose(first, second, _ROUNDING, 0)
    return -1 if (first > second)[apart][:1].any() else 1


def _cross(pair: Array) -> bool:
    lower, upper = pair
    return bool((lower > upper + _ROUNDING * np.abs(upper)).any())

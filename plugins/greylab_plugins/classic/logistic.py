"""The textbook Verhulst model, in which the series itself saturates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Base,
    Finding,
    Fit,
    InputError,
    Remedy,
    magnitude,
    mean_growth,
    written_sum,
)
from greylab_plugins.classic.general import least_squares

_ROUNDING = 1e-9
_TAKE_AUTO = Remedy("Take {}.", {"model": "auto"})
_NO_CEILING = Finding(
    "no-ceiling",
    "warning",
    "The data shows no ceiling: the fitted curve speeds up, toward a pole.",
    _TAKE_AUTO,
)


@dataclass(frozen=True, kw_only=True)
class Logistic(Base):
    """An S-curve that levels off at a ceiling: the Verhulst model of the series itself."""

    stochastic = False
    batched = True
    needs_positive = True

    def fit(self, y: Array, rng: Generator) -> Fit:
        if not y[..., 0].all():
            raise InputError(
                "A logistic curve that starts at 0 stays there.",
                Remedy("Drop the leading zeros, or set {} above 0.", {"base.shift": ...}),
            )
        scale = magnitude(y)
        x = y / scale
        z = (x[..., 1:] + x[..., :-1]) / 2
        solved = least_squares(np.stack([-z, z * z], axis=-2), np.diff(x))
        a, b = solved[..., :1], solved[..., 1:]

        def curve(length: int) -> Array:
            # Time stops before exp overflows: the curve has settled by then.
            t = np.minimum(np.arange(length), 600 / (np.abs(a) + _ROUNDING))
            inverse = np.exp(a * t) / x[..., :1] - b * t * mean_growth(a * t)
            if (inverse <= 0).any():
                point = np.argwhere(inverse <= 0)[:, -1].min() + 1
                raise InputError(
                    f"The data shows no ceiling, and the logistic curve reaches a pole at point "
                    f"{point}.",
                    _TAKE_AUTO,
                )
            return scale / inverse

        saturates = (a < 0) & (b < -_ROUNDING)
        ceiling = np.where(saturates, a / np.where(saturates, b, 1), np.nan) * scale
        params = {"a": a[..., 0], "b": (b / scale)[..., 0], "ceiling": ceiling[..., 0]}
        pole = (b > _ROUNDING) & (b * x[..., :1] > a)
        warnings = {_NO_CEILING: pole[..., 0]}
        return Fit.of_curve(curve, y.shape[-1], params=params, start=1, warnings=warnings)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        left = written_sum([(1, "x(k)"), (-1, "x(k-1)"), (params["a"], "m(k)")])
        return f"{left} = {params['b']:.6g} m(k)^2, where m(k) = (x(k) + x(k-1)) / 2"

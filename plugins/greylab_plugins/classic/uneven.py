"""GM(1,1) for readings at uneven times."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Fit,
    Series,
    SeriesBase,
    fit_line,
    gm11_equation,
    magnitude,
    mean_growth,
)


@dataclass(frozen=True, kw_only=True)
class NEGM11(SeriesBase):
    """Non-equidistant GM(1,1). Each value counts as the mean over the gap before it."""

    stochastic = False
    batched = True
    needs_positive = True
    takes_times = True

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        y, n, scale = series.y, series.n, magnitude(series.y)
        x = y[..., 1:] / scale
        areas = x * np.diff(series.times_through(0))
        # With y[1] left out of z, the intercept is b - a y[1].
        slope, intercept = fit_line(areas.cumsum(axis=-1) - areas / 2, x)

        def curve(length: int) -> Array:
            t = series.times_through(length - n)
            means = np.exp(slope * (t[..., :-1] - t[..., :1])) * mean_growth(slope * np.diff(t))
            return np.append(y[..., :1], intercept * scale * means, axis=-1)

        params = {"a": -slope, "b": intercept * scale - slope * y[..., :1]}
        params = {name: np.reshape(value, y.shape[:-1]) for name, value in params.items()}
        return Fit.of_curve(curve, n, params=params, start=1)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        return f"{gm11_equation(params)}, with each x weighted by its gap in the sum"

"""A base model, a corrector and an optimizer for greylab."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Base,
    Corrector,
    Fit,
    Objective,
    Optimizer,
    Residuals,
    Solution,
    fit_through,
    gm11_equation,
    hookimpl,
    magnitude,
    mean_growth,
    setting,
)


@dataclass(frozen=True, kw_only=True)
class FadingGM(Base):
    """GM(1,1) by weighted least squares, in which old points fade."""

    stochastic = False
    needs_positive = True

    memory: float = setting(0.7, "a point's weight against the next one's", low=0.01, high=1)

    def fit(self, y: Array, rng: Generator) -> Fit:
        z = (y.cumsum() - y / 2)[1:]
        roots = self.memory ** (np.arange(len(z))[::-1] / 2)
        scale = magnitude(y)
        columns = np.column_stack([-z / scale, np.ones(len(z))])
        a, b = np.linalg.lstsq(columns * roots[:, None], y[1:] / scale * roots)[0]
        second = (b * scale[0] - a * y[0]) * mean_growth(-a)
        return fit_through(y, a, second)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        return gm11_equation(params)


@dataclass(frozen=True, kw_only=True)
class Fading(Corrector):
    """The last residual, fading at each step."""

    stochastic = False

    memory: float = setting(0.8, "share of the residual kept at each step", low=0, high=1)

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        values = residuals.values
        return Fit(
            fitted=self.memory * np.append(0, values[:-1]),
            predict=lambda h: values[-1] * self.memory ** np.arange(1, h + 1),
        )


@dataclass(frozen=True, kw_only=True)
class RandomSearch(Optimizer):
    """The best of many random points."""

    points: int = setting(5000, "points to try", low=1)

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        points = objective.draw(self.points, rng)
        losses = objective.loss(points)
        return Solution(points[losses.argmin()], np.minimum.accumulate(losses))


@hookimpl
def greylab_bases() -> dict[str, type[Base]]:
    return {"fading-gm": FadingGM}


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"fading": Fading}


@hookimpl
def greylab_optimizers() -> dict[str, type[Optimizer]]:
    return {"random": RandomSearch}

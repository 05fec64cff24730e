"""NNGM(1,1): a and b fitted to the response curve itself, with no background value.

The curve is trained as exp(u + g t) on scaled values. With t centred and scaled by each point's
weight in the loss, the curvature is near 1 in both directions, so one rate suits all data. For a
series that varies little, u and g are measured in units of the range of its logarithms.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Base,
    Fit,
    GreyResidual,
    Objective,
    Residual,
    Samples,
    Trainable,
    fit_gm11,
    fit_through,
    gm11_equation,
    hookimpl,
    kernel,
    model_kernel,
    relative_weights,
    setting,
)

_STEEPEST = 2.0  # the largest |a|, which is also the limit of GM(1,1) itself
_LEVEL_RANGE = 3.0
_FLATTEST = 1e-9


@model_kernel
def _response(weights: Array, inputs: Array, gradient: Array) -> float:
    value = math.exp(weights[0] * inputs[0] + weights[1] * inputs[1])
    if len(gradient):
        gradient[0] = value * inputs[0]
        gradient[1] = value * inputs[1]
    return value


@kernel
def _condition(
    values: Array, relative: bool, unit: float
) -> tuple[Array, Array, float, float, float]:
    """The inputs (1, t) in `unit`, the targets, and their level, centre and spread."""
    most, n = 0.0, len(values)
    for value in values:  # loops compile several times sooner than array methods
        most = max(most, value)
    total = first = second = logs = 0.0
    for k in range(n):
        if values[k] > 0:
            pull = 1.0 if relative else (values[k] / most) ** 2
            total, first, second = total + pull, first + pull * k, second + pull * k * k
            logs += pull * math.log(values[k] / most)
    centre, level = first / total, most * math.exp(logs / total)
    spread = math.sqrt(max(second / total - centre**2, 0.25))
    inputs, targets = np.empty((n, 2)), np.empty(n)
    for k in range(n):
        inputs[k, 0], inputs[k, 1] = unit, unit * (k - centre) / spread
        targets[k] = values[k] / level
    return inputs, targets, level, centre, spread


@dataclass(frozen=True, kw_only=True)
class _TrainedCurve(Trainable):
    default_optimizer = "sgd"

    loss: Literal["sse", "mape"] = setting("sse", "what training minimises: sse or mape")

    def fit_curve(self, y: Array, rng: Generator) -> Fit:
        values, relative = y[1:], self.loss == "mape"
        least, most = min(listed := values.tolist()), max(listed)
        if least == most:  # nothing to learn: the curve is flat
            return fit_gm11(y)
        log_range = max(math.log(most / least), _FLATTEST) if least else math.inf
        unit = min(log_range, 1.0)
        inputs, targets, level, centre, spread = _condition(values.copy(), relative, unit)
        weights = (
            relative_weights(targets) if relative else (len(values) / (targets @ targets)) ** 0.5
        )
        # No fit needs to span more than four times the range of the data's logarithms.
        steepest = min(4 * log_range / len(values), _STEEPEST) * spread / unit
        upper = np.array([_LEVEL_RANGE, steepest])
        start = np.array([rng.random() - 0.5, (rng.random() - 0.5) * min(steepest, 1)])
        samples = Samples(_response, inputs, targets, weights / unit, relative)
        objective = Objective.of_samples(samples, lower=-upper, upper=upper, start=start)
        best, convergence = self.train(objective, rng)
        a = -best[1] * unit / spread
        fit = fit_through(y, a, level * np.exp(best[0] * unit + a * centre))
        fit.convergence = convergence
        return fit


@dataclass(frozen=True, kw_only=True)
class NNGM(_TrainedCurve, Base):
    """NNGM(1,1): the GM(1,1) curve, trained from a random start."""

    needs_positive = True

    def fit(self, y: Array, rng: Generator) -> Fit:
        return self.fit_curve(y, rng)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        return gm11_equation(params)


@dataclass(frozen=True, kw_only=True)
class NNGMResidual(_TrainedCurve, GreyResidual):
    """NNGM(1,1) of the absolute residuals."""

    def fit_sizes(self, sizes: Array, rng: Generator) -> Fit:
        return self.fit_curve(sizes, rng)


@hookimpl
def greylab_bases() -> dict[str, type[Base]]:
    return {"nngm": NNGM}


@hookimpl
def greylab_residuals() -> dict[str, type[Residual]]:
    return {"nngm": NNGMResidual}

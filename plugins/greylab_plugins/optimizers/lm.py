"""Levenberg-Marquardt within bounds, reweighted for absolute errors."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Objective, Optimizer, Solution, setting

_MU_MIN, _MU_MAX = 1e-10, 1e10
_SMALLEST_RESIDUAL = 1e-7
_TOLERANCE = 1e-12
_STALLED = 1.01  # a search stalled if it ends at this many times the loss of another


@dataclass(frozen=True, kw_only=True)
class LM(Optimizer):
    """Levenberg-Marquardt steps from a random start."""

    steps: int = setting(200, "most trial steps", low=1, high=1_000_000)
    mu: float = setting(0.001, "starting damping", low=_MU_MIN, high=_MU_MAX)

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        first = self._descend(objective, objective.start)
        if objective.warm_up is None:
            return first
        second = self._descend(objective, self.minimize(objective.warm_up, rng).x)
        stalled = first.convergence[-1] > _STALLED * second.convergence[-1]
        return second if stalled else first

    def _descend(self, objective: Objective, x: Array) -> Solution:
        mu, losses = self.mu, [objective.loss(x[None])[0]]
        for _ in range(self.steps):
            residuals, jacobian = objective.linearize(x)
            weighted = jacobian.T
            if objective.absolute:
                weighted = weighted / np.maximum(np.abs(residuals), _SMALLEST_RESIDUAL)
            slope = weighted @ residuals
            # A coordinate that presses against its bound stays out of the step.
            free = ~np.where(slope > 0, x <= objective.lower, x >= objective.upper)
            curvature = (weighted @ jacobian) * np.outer(free, free) + mu * np.eye(len(x))
            step = np.linalg.lstsq(curvature, slope * free)[0]
            trial = np.clip(x - step, objective.lower, objective.upper)
            gain = losses[-1] - (loss := objective.loss(trial[None])[0])
            if gain > 0:
                x, mu = trial, max(mu / 10, _MU_MIN)
                losses.append(loss)
            else:
                mu *= 10
            if mu > _MU_MAX or 0 < gain < _TOLERANCE * loss:
                break
        return Solution(x, np.array(losses))

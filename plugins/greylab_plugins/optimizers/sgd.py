"""Gradient descent."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import TINY, InputError, Objective, Optimizer, Solution, setting

_MEMORY = 0.99  # of the running mean square of each slope


@dataclass(frozen=True, kw_only=True)
class SGD(Optimizer):
    """Gradient steps, one sample at a time where the objective has samples."""

    steps: int = setting(5000, "gradient steps", low=1, high=100_000_000)
    epochs: int | None = setting(
        None, "passes over the samples, in place of steps", low=1, high=10_000_000
    )
    rate: float = setting(0.01, "learning rate", low=0, high=100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.epochs is not None and self.steps != SGD.steps:
            raise InputError(
                f"sgd has both epochs={self.epochs} and steps={self.steps}. Set only the epochs, "
                "or add optimizer.epochs=null."
            )

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        samples, bounds = objective.samples, (objective.lower, objective.upper)
        if samples is None:
            return self._descend_whole(objective, self.epochs or self.steps)
        steps = self.epochs * len(samples.targets) if self.epochs else self.steps
        return Solution(
            *samples.descend(
                objective.start, rng, steps=steps, rate=self.rate, bounds=bounds, settle=True
            )
        )

    def _descend_whole(self, objective: Objective, steps: int) -> Solution:
        """RMSprop on the whole loss, whose scale is unknown."""
        x = best = objective.start
        mean_square, lowest, convergence = np.zeros(len(x)), np.inf, np.empty(steps)
        for step in range(steps):
            loss, slopes = objective.gradient(x)
            if loss < lowest:
                best, lowest = x, loss
            convergence[step] = loss
            mean_square = _MEMORY * mean_square + (1 - _MEMORY) * slopes**2
            rate = self.rate * min(1, 2 * (1 - step / steps))
            x = x - rate * slopes / (np.sqrt(mean_square) + TINY)
            x = x.clip(objective.lower, objective.upper)
        return Solution(best, convergence)

"""The grey wolf optimizer of Mirjalili, Mirjalili and Lewis (Adv. Eng. Softw. 69, 2014)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Objective, Optimizer, Solution, setting

_LEADERS = 3  # alpha, beta and delta


@dataclass(frozen=True, kw_only=True)
class GWO(Optimizer):
    """Grey wolf optimizer: the pack closes in on the three best points so far."""

    population: int = setting(30, "wolves", low=_LEADERS, high=100_000)
    generations: int = setting(500, "times that the pack is scored", low=1, high=1_000_000)

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        x = objective.draw(self.population, rng)
        leaders, lowest, convergence = x[:0], np.empty(0), []
        for a in np.linspace(2, 0, self.generations, endpoint=False):
            losses = np.append(lowest, objective.loss(x))
            best = losses.argsort(kind="stable")[:_LEADERS]
            leaders, lowest = np.vstack([leaders, x])[best], losses[best]
            convergence.append(lowest[0])
            r1, r2 = rng.random((2, _LEADERS, *x.shape))
            A, C = 2 * a * r1 - a, 2 * r2  # Eq. 3.3 and 3.4
            D = np.abs(C * leaders[:, None] - x)  # Eq. 3.5
            x = (leaders[:, None] - A * D).mean(axis=0)  # Eq. 3.6 and 3.7
            x = x.clip(objective.lower, objective.upper)
        return Solution(leaders[0], np.array(convergence))

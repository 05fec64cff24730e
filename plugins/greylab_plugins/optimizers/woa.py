"""The whale optimization algorithm of Mirjalili and Lewis (Adv. Eng. Softw. 95, 2016)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Objective, Optimizer, Solution, setting


@dataclass(frozen=True, kw_only=True)
class WOA(Optimizer):
    """Whale optimization: each whale circles the best point or another whale, or spirals in."""

    population: int = setting(30, "whales", low=2, high=100_000)
    generations: int = setting(500, "times that the whales are scored", low=1, high=1_000_000)
    spiral: float = setting(1.0, "b, the shape of the logarithmic spiral", low=0, high=10)

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        x = objective.draw(self.population, rng)
        best, lowest, convergence = x[0], np.inf, []
        for a in np.linspace(2, 0, self.generations, endpoint=False):
            losses = objective.loss(x)
            leader = losses.argsort()[0]  # unlike argmin, it passes over NaN
            if losses[leader] < lowest:
                best, lowest = x[leader], losses[leader]
            convergence.append(lowest)
            r1, r2, r3, p = rng.random((4, len(x), 1))
            A, C, turn = 2 * a * r1 - a, 2 * r2, 2 * r3 - 1  # Eq. 2.3 and 2.4, and the paper's l
            prey = np.where(np.abs(A) < 1, best, x[rng.integers(len(x), size=len(x))])
            circling = prey - A * np.abs(C * prey - x)  # Eq. 2.1 and 2.2, or 2.7 and 2.8
            spiral = np.exp(self.spiral * turn) * np.cos(2 * np.pi * turn)
            x = np.where(p < 0.5, circling, np.abs(best - x) * spiral + best)  # Eq. 2.5 and 2.6
            x = x.clip(objective.lower, objective.upper)
        return Solution(best, np.array(convergence))

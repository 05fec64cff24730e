"""Particle swarm optimization, with the falling inertia of Shi and Eberhart (1998, 1999)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Objective, Optimizer, Solution, setting


@dataclass(frozen=True, kw_only=True)
class PSO(Optimizer):
    """Particle swarm: each particle is drawn to its own best point, and to the swarm's."""

    population: int = setting(30, "particles", low=2, high=100_000)
    generations: int = setting(500, "times that the swarm is scored", low=1, high=1_000_000)
    inertia: float = setting(0.9, "share of the velocity kept, at first", low=0, high=2)
    last_inertia: float = setting(0.4, "the same at the end", low=0, high=2)
    cognitive: float = setting(2.0, "pull of a particle's own best point", low=0, high=10)
    social: float = setting(2.0, "pull of the swarm's best point", low=0, high=10)
    speed: float = setting(0.2, "longest step, as a share of each range", low=0, high=1)

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        x = objective.draw(self.population, rng)
        velocity, fastest = np.zeros_like(x), self.speed * (objective.upper - objective.lower)
        own_best, lowest, convergence = x.copy(), np.full(len(x), np.inf), []
        for inertia in np.linspace(self.inertia, self.last_inertia, self.generations):
            losses = objective.loss(x)
            better = losses < lowest
            own_best[better], lowest[better] = x[better], losses[better]
            leader = lowest.argmin()
            convergence.append(lowest[leader])
            r1, r2 = rng.random((2, *x.shape))
            velocity = (
                inertia * velocity
                + self.cognitive * r1 * (own_best - x)
                + self.social * r2 * (own_best[leader] - x)
            ).clip(-fastest, fastest)
            x = (x + velocity).clip(objective.lower, objective.upper)
        return Solution(own_best[leader], np.array(convergence))

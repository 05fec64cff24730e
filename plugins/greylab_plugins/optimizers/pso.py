"""Particle swarm optimization, with the constriction and ring of Bratton and Kennedy (2007)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import Objective, Optimizer, Solution, setting


@dataclass(frozen=True, kw_only=True)
class PSO(Optimizer):
    """Particle swarm: each particle is drawn to its own best point, and to its neighbours'."""

    population: int = setting(30, "particles", low=2, high=100_000)
    generations: int = setting(500, "times that the swarm is scored", low=1, high=1_000_000)
    topology: Literal["ring", "global"] = setting("ring", "ring of two neighbours, or global")
    # Constriction by 0.7298 with pulls of 2.05, multiplied out.
    inertia: float = setting(0.7298, "share of the velocity that is kept", low=0, high=2)
    inertia_fall: float = setting(0.0, "by how much that falls over the search", low=0, high=2)
    cognitive: float = setting(1.496, "pull of a particle's own best point", low=0, high=10)
    social: float = setting(1.496, "pull of its neighbours' best point", low=0, high=10)
    speed: float = setting(0.2, "longest step, as a share of each range", low=0, high=1)

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        x, each = objective.draw(self.population, rng), np.arange(self.population)
        velocity, fastest = np.zeros_like(x), self.speed * (objective.upper - objective.lower)
        own_best, lowest, convergence = x, np.full(len(x), np.inf), []
        ring = (each[:, None] + [0, -1, 1]) % len(x)
        for inertia in self.inertia - np.linspace(0, self.inertia_fall, self.generations):
            losses = objective.loss(x)
            own_best = np.where((losses < lowest)[:, None], x, own_best)
            lowest = np.fmin(lowest, losses)
            leader = lowest.argmin()
            convergence.append(lowest[leader])
            guides = ring[each, lowest[ring].argmin(axis=1)] if self.topology == "ring" else leader
            r1, r2 = rng.random((2, *x.shape))
            velocity = (
                inertia * velocity
                + self.cognitive * r1 * (own_best - x)
                + self.social * r2 * (own_best[guides] - x)
            )
            moved = (x + velocity.clip(-fastest, fastest)).clip(objective.lower, objective.upper)
            x, velocity = moved, moved - x
        return Solution(own_best[leader], np.array(convergence))

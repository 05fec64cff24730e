"""A real-valued genetic algorithm."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Objective, Optimizer, Solution, kernel, setting

_PROGRESS = 1e-3  # the relative gain that keeps a population from counting as stalled
_OVERSHOOT = 1.0  # how far beyond its parents a child may lie, in units of their distance
_CHOICES = 6  # random numbers for each child, beside one for each gene


@dataclass(frozen=True, kw_only=True)
class GA(Optimizer):
    """A genetic algorithm with tournaments, line crossover, elites and restarts."""

    population: int = setting(200, "individuals", low=2, high=100_000)
    generations: int = setting(1000, "generations", low=1, high=1_000_000)
    crossover: float = setting(0.7, "chance of crossover", low=0, high=1)
    mutation: float = setting(0.01, "chance that a gene mutates", low=0, high=1)
    elites: int = setting(2, "best individuals that pass on unchanged", low=0, high=100)
    patience: int = setting(30, "generations without progress before a restart", low=1)

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        members = objective.draw(self.population, rng)
        draws = np.empty((self.population, _CHOICES + members.shape[1]))
        best, lowest, convergence = members[0], np.inf, np.empty(self.generations)
        milestone, stalled = np.inf, 0
        for generation in range(self.generations):
            losses = objective.loss(members)
            leader = losses.argmin()
            loss = losses.item(leader)
            if loss < lowest:
                best, lowest = members[leader], loss
            convergence[generation] = lowest
            stalled += 1
            if loss < milestone * (1 - _PROGRESS):
                milestone, stalled = loss, 0
            if stalled >= self.patience:
                members, milestone = objective.draw(self.population, rng), np.inf
                continue
            members = _breed(
                members,
                losses,
                rng.random(out=draws),
                objective.lower,
                objective.upper,
                self.crossover,
                self.mutation,
                min(self.elites, self.population - 1),
            )
        return Solution(best, convergence)


@kernel
def _breed(
    members: Array,
    losses: Array,
    draws: Array,
    lower: Array,
    upper: Array,
    crossover: float,
    mutation: float,
    elites: int,
) -> Array:
    count, genes = members.shape
    children, unchosen = np.empty((count, genes)), losses.copy()
    for child in range(elites):
        elite = unchosen.argmin()
        unchosen[elite] = np.inf
        for gene in range(genes):
            children[child, gene] = members[elite, gene]
    # Unsigned indices spare a test for a negative one at every use.
    for child in range(np.uint32(elites), np.uint32(count)):
        mother = _fitter(losses, draws[child, 0], draws[child, 1])
        father = _fitter(losses, draws[child, 2], draws[child, 3])
        blend = (draws[child, 4] < crossover) * (
            (1 + 2 * _OVERSHOOT) * draws[child, 5] - _OVERSHOOT
        )
        for gene in range(genes):
            value = members[mother, gene] + blend * (members[father, gene] - members[mother, gene])
            draw = draws[child, _CHOICES + gene]
            if draw < mutation:  # cubed, so that small steps are likelier than long ones
                value += (2 * draw / mutation - 1) ** 3 * (upper[gene] - lower[gene]) / 2
            children[child, gene] = max(lower[gene], min(upper[gene], value))
    return children


@kernel
def _fitter(losses: Array, draw: float, other_draw: float) -> np.uint32:
    one, other = np.uint32(draw * len(losses)), np.uint32(other_draw * len(losses))
    return other if losses[other] < losses[one] else one

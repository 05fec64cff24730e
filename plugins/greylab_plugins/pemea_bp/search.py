"""The mind evolutionary algorithm, with a search width that follows the population's entropy."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Objective, Optimizer, Solution, kernel, setting


@dataclass(frozen=True, kw_only=True)
class PEMEA(Optimizer):
    """Groups converge on their best member, and the weakest are dissolved."""

    population: int = setting(200, "individuals in all groups together", low=4, high=100_000)
    winners: int = setting(5, "winning groups", low=1, high=1000)
    temporary: int = setting(5, "temporary groups", low=1, high=1000)
    rounds: int = setting(10, "rounds of convergence and alienation", low=1, high=100_000)
    maturity: int = setting(20, "most convergence steps in a round", low=1, high=100_000)
    width: float = setting(0.1, "search deviation at full entropy, as a share of the range", low=0)

    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        groups = self.winners + self.temporary
        board = _Board(objective, max(self.population, groups), rng)
        centres, scores = board.points[:groups].copy(), board.losses[:groups].copy()
        convergence = np.empty(self.rounds)
        for done in range(self.rounds):
            self._converge(centres, scores, board, rng)
            # Alienation: the best groups are the winners; the others start afresh.
            order = np.argsort(scores, kind="stable")
            centres, scores = centres[order], scores[order]
            centres[self.winners :] = objective.draw(self.temporary, rng)
            scores[self.winners :] = board.score(centres[self.winners :])
            convergence[done] = board.losses[0]
        return Solution(board.points[0], convergence)

    def _converge(self, centres: Array, scores: Array, board: "_Board", rng: Generator) -> None:
        """Move each group's centre to its best new member, until no group finds a better one."""
        lower, upper = board.objective.lower, board.objective.upper
        groups, members = np.arange(len(centres)), max(self.population // len(centres), 1)
        reach = self.width * (upper - lower)
        for _ in range(self.maturity):
            variance = entropy(board.points, lower, upper) / np.log(len(board.points))  # Eq. 25-26
            noise = rng.standard_normal((len(groups), members, len(lower)))
            offspring = _scatter(noise, centres, reach * np.sqrt(variance), lower, upper)
            losses = board.score(offspring.reshape(-1, len(lower))).reshape(len(groups), members)
            best = losses.argmin(axis=1)
            least = losses[groups, best]
            better = least < scores
            if not better.any():
                return
            centres[better] = offspring[better, best[better]]
            scores[better] = least[better]


def entropy(points: Array, lower: Array, upper: Array) -> Array:
    """Eq. 27-28 for each coordinate, whose range is cut into as many intervals as points."""
    return -_interval_terms(points, lower, upper, _terms(len(points))).sum(axis=1)


@lru_cache(8)
def _terms(count: int) -> Array:
    """p log p, for an interval with 0 to `count` points."""
    shares = np.arange(count + 1) / count
    return shares * np.log(shares + (shares == 0))


@kernel
def _interval_terms(points: Array, lower: Array, upper: Array, terms: Array) -> Array:
    count, dimensions = points.shape
    tally, places = np.zeros((dimensions, count), np.uint32), np.empty(dimensions, np.uint32)
    for point in points:
        for axis in range(dimensions):  # apart from the counting, this runs as vectors
            share = (point[axis] - lower[axis]) / (upper[axis] - lower[axis])
            places[axis] = np.int32(min(share * count, count - 1.0) if share > 0 else 0.0)
        for axis in range(dimensions):
            tally[axis, places[axis]] += 1
    result = np.empty((dimensions, count))
    for axis in range(dimensions):
        for place in range(count):
            result[axis, place] = terms[tally[axis, place]]
    return result


@kernel
def _scatter(noise: Array, centres: Array, spread: Array, lower: Array, upper: Array) -> Array:
    """Eq. 29, written over the noise (groups, members, d)."""
    for group in range(len(noise)):
        for member in noise[group]:
            for axis in range(len(member)):
                value = centres[group, axis] + spread[axis] * member[axis]
                member[axis] = max(lower[axis], min(upper[axis], value))
    return noise


class _Board:
    """The global bulletin board: the best individuals so far, best first."""

    def __init__(self, objective: Objective, size: int, rng: Generator) -> None:
        self.objective, self.size = objective, size
        self.points, self.losses = np.empty((0, len(objective.lower))), np.empty(0)
        self.score(objective.draw(size, rng))

    def score(self, points: Array) -> Array:
        losses = self.objective.loss(points)
        new = ~(losses >= self.losses[-1]) if len(self.losses) else np.full(len(losses), True)
        if new.any():
            known = np.concatenate([self.losses, losses[new]])
            best = known.argsort(kind="stable")[: self.size]
            self.points = np.concatenate([self.points, points[new]]).take(best, axis=0)
            self.losses = known[best]
        return losses

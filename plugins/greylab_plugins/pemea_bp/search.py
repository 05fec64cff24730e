"""The mind evolutionary algorithm, with a search width that follows the population's entropy."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Objective, Optimizer, Solution, setting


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
        for _ in range(self.maturity):
            variance = entropy(board.points, lower, upper) / np.log(len(board.points))  # Eq. 25-26
            noise = rng.standard_normal((len(groups), members, len(lower)))
            spread = self.width * (upper - lower) * np.sqrt(variance)
            offspring = np.clip(centres[:, None] + spread * noise, lower, upper)  # Eq. 29
            losses = board.score(offspring.reshape(-1, len(lower))).reshape(len(groups), members)
            best = losses.argmin(axis=1)
            better = losses[groups, best] < scores
            if not better.any():
                return
            centres[better] = offspring[groups, best][better]
            scores[better] = losses[groups, best][better]


def entropy(points: Array, lower: Array, upper: Array) -> Array:
    """Eq. 27-28 for each coordinate, whose range is cut into as many intervals as points."""
    count, dimensions = points.shape
    interval = np.minimum(((points - lower) / (upper - lower) * count).astype(int), count - 1)
    tally = np.bincount((interval + count * np.arange(dimensions)).ravel(), minlength=points.size)
    shares = np.arange(count + 1) / count
    terms = shares * np.log(shares + (shares == 0))
    return -terms.take(tally).reshape(dimensions, count).sum(axis=1)


class _Board:
    """The global bulletin board: the best individuals so far, best first."""

    def __init__(self, objective: Objective, size: int, rng: Generator) -> None:
        self.objective, self.size = objective, size
        self.points, self.losses = np.empty((0, len(objective.lower))), np.empty(0)
        self.score(objective.draw(size, rng))

    def score(self, points: Array) -> Array:
        losses = self.objective.loss(points)
        known = np.concatenate([self.losses, losses])
        best = np.argsort(known, kind="stable")[: self.size]
        self.points, self.losses = np.vstack([self.points, points])[best], known[best]
        return losses

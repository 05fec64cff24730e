"""Residual signs from a two-state Markov chain."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Corrector, Fit, Residuals, SignCorrector, hookimpl, setting

_TIE = 1e-12


@dataclass(frozen=True, kw_only=True)
class MarkovSign(SignCorrector):
    """The likelier sign under a Markov chain counted from the training signs."""

    stochastic = False

    count: Literal["departures", "visits"] = setting(
        "departures", "what divides a transition count; visits includes the last sign"
    )

    def fit_signs(self, observed: Array, residuals: Residuals, rng: Generator) -> Fit:
        states = (observed > 0).astype(int)
        counts = np.zeros((2, 2))
        np.add.at(counts, (states[:-1], states[1:]), 1)
        counts += np.diag(counts.sum(axis=1) == 0)  # a state that was never left stays
        transition = counts / counts.sum(axis=1, keepdims=True)
        chain = transition
        if self.count == "visits":  # the last visit leads nowhere, so its row sums to under 1
            chain = counts / np.maximum(np.bincount(states, minlength=2), 1)[:, None]

        def predict(h: int) -> Array:
            chances, stays = np.eye(2)[states[-1]], np.empty(h)
            for ahead in range(h):
                chances = chances @ chain
                chances /= chances.sum()
                stays[ahead] = chances[states[-1]]
            return _likelier(observed[-1], stays)

        one_step = _likelier(observed[:-1], transition.diagonal()[states[:-1]])
        params = {"stay_negative": chain[0, 0], "stay_positive": chain[1, 1]}
        return Fit(np.append(observed[0], one_step), predict, params)


def _likelier(sign: Array, chance_to_stay: Array) -> Array:
    return np.where(chance_to_stay > 0.5 - _TIE, sign, -sign)


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"markov": MarkovSign, "markov-sign": MarkovSign}

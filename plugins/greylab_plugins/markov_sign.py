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
    batched = True

    count: Literal["departures", "visits"] = setting(
        "departures", "what divides a transition count; visits includes the last sign"
    )

    def fit_signs(self, observed: Array, residuals: Residuals, rng: Generator) -> Fit:
        # Arrays (..., 2) hold a value for each state: negative, then positive.
        states = observed[..., None, :] == np.array([[-1], [1]])
        kept = (states[..., :-1] & states[..., 1:]).sum(axis=-1)
        left = states[..., :-1].sum(axis=-1) - kept
        kept += kept + left == 0  # a state that was never left stays
        total, last = kept + left, states[..., -1]
        to_stay = kept / total
        if self.count == "visits":  # the last visit leads nowhere, so its row sums to under 1
            total = np.maximum(states.sum(axis=-1), 1)
        stay, leave = kept / total, left / total

        def predict(h: int) -> Array:
            chances, stays = last, []
            for _ in range(h):
                chances = chances * stay + (chances * leave)[..., ::-1]
                chances = chances / (chances[..., :1] + chances[..., 1:])
                stays.append(np.where(last[..., 0], chances[..., 0], chances[..., 1]))
            return _likelier(observed[..., -1:], np.stack(stays, axis=-1))

        before = observed[..., :-1]
        one_step = _likelier(before, np.where(before < 0, to_stay[..., :1], to_stay[..., 1:]))
        params = {"stay_negative": stay[..., 0], "stay_positive": stay[..., 1]}
        return Fit(np.append(observed[..., :1], one_step, axis=-1), predict, params)


def _likelier(sign: Array, chance_to_stay: Array) -> Array:
    return np.where(chance_to_stay > 0.5 - _TIE, sign, -sign)


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"markov": MarkovSign, "markov-sign": MarkovSign}

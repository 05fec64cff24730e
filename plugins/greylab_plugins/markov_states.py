"""Grey-Markov: the relative errors fall into states, and a Markov chain picks the next."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Corrector,
    Finding,
    Fit,
    InputError,
    Residuals,
    hookimpl,
    relative_weights,
    setting,
)

_LARGEST = 0.9  # error that a state stands for; at 1 the correction has a pole
_FEW_POINTS = Finding(
    "sparse-states",
    "note",
    "With under three points for each state, ties decide much of the Markov chain.",
)


@dataclass(frozen=True, kw_only=True)
class MarkovStates(Corrector):
    """The centre of the likeliest next state of the relative error."""

    stochastic = False

    states: int = setting(3, "of equal width over the errors' range", low=2, high=50)
    edges: tuple[float, ...] = setting(
        (), "between the states instead, such as [-0.05,0,0.05]", low=-_LARGEST, high=_LARGEST
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (np.diff(self.edges) <= 0).any() or len(self.edges) >= 50:
            raise InputError(
                "corrector.edges must be under 50 rising numbers, such as [-0.05,0,0.05]."
            )

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        actual = residuals.actual
        errors = residuals.values * relative_weights(actual) * np.where(actual < 0, -1, 1)
        # A grey curve passes through its first point, and the literature counts that error of 0.
        errors = np.append(0.0, errors)
        edges, centres = self._states(errors)
        states = np.searchsorted(edges, errors.round(12), side="right")
        counts = np.zeros((len(centres),) * 2)
        np.add.at(counts, (states[:-1], states[1:]), 1)
        counts[counts.sum(axis=1) == 0] = 1
        chances = counts / counts.sum(axis=1, keepdims=True)
        gains = centres / (1 - centres)  # dividing by 1 - centre adds this share

        def predict(h: int) -> Array:
            row, likeliest = np.eye(len(centres))[states[-1]], []
            for _ in range(h):
                row = row @ chances
                likeliest.append(row.round(12).argmax())
            return residuals.base_forecast(h) * gains[likeliest]

        fitted = (actual - residuals.values) * gains[chances.argmax(axis=1)[states[:-1]]]
        notes = (_FEW_POINTS,) if len(errors) < 3 * len(centres) else ()
        return Fit(fitted, predict, {"centres": centres, "transitions": chances}, notes=notes)

    def _states(self, errors: Array) -> tuple[Array, Array]:
        """The edges between the states, and their centres. An open-ended state's is its edge."""
        if self.edges:
            ends = np.array([self.edges[0], *self.edges, self.edges[-1]])
        else:
            limited = errors.clip(-_LARGEST, _LARGEST)
            ends = np.linspace(limited.min(), limited.max(), self.states + 1)
        return ends[1:-1], (ends[1:] + ends[:-1]) / 2


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"markov-states": MarkovStates}

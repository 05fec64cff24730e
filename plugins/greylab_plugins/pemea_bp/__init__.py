"""PEMEA-BP: a network predicts the signed residuals, from weights that evolution has picked."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Corrector,
    Finding,
    Fit,
    Network,
    Optimizer,
    Residuals,
    Trainable,
    autoregress,
    fit_gm11,
    hookimpl,
    lagged,
    magnitude,
    setting,
    signs,
)
from greylab_plugins.pemea_bp.search import PEMEA

_REACH = 0.4  # targets lie within 0.1 to 0.9, where the logistic output can meet them
_SHORTEST_TAIL = 5  # n - k0 >= 4, above Eq. 15
_TAIL_USED = Finding(
    "tail-used",
    "note",
    "The closing residuals share a sign, so the tail model replaced the network.",
)


@dataclass(frozen=True, kw_only=True)
class BP(Trainable, Corrector):
    """A network from the last residuals to the next, by back-propagation."""

    lags: int = setting(3, "previous residuals that the network sees", low=1, high=100)
    hidden: int = setting(8, "hidden units", low=1, high=100)
    epochs: int = setting(50_000, "most passes of back-propagation", low=1, high=10_000_000)
    rate: float = setting(0.005, "learning rate", low=0, high=100)
    goal: float = setting(1e-3, "mean squared scaled error that ends training", low=0)
    bound: float = setting(1.0, "largest starting weight for an optimizer", low=1e-3, high=1e3)
    tail: bool = setting(False, "take the tail model if the last 5 residuals share a sign")

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        if self.tail and (modelled := _tail_model(residuals.values)):  # the paper's step 3
            return modelled
        scale = magnitude(residuals.values)[0]
        scaled = residuals.values / scale
        network = Network(self.lags, self.hidden, logistic=True)
        inputs, targets = lagged(scaled, self.lags)[:-1], 0.5 + _REACH * scaled
        objective = network.objective(inputs, targets, self.bound, rng)
        start, search = objective.start, np.empty(0)
        if self.optimizer is not None:
            start, search = self.train(objective, rng)
        assert objective.samples is not None
        weights, losses = objective.samples.descend(
            start, rng, steps=self.epochs * len(targets), rate=self.rate, goal=self.goal
        )
        fit = autoregress(
            lambda rows: (network.apply(weights, rows) - 0.5) / _REACH, scaled, self.lags
        )
        return Fit(
            fit.fitted * scale,
            lambda h: fit.predict(h) * scale,
            params={"epochs": len(losses), "weights": weights},
            convergence=np.concatenate([search, losses]),
        )


def _tail_model(values: Array) -> Fit | None:
    """GM(1,1) of the closing run of one sign (Eq. 15-16), if that is long enough."""
    observed = signs(values)
    run = int(np.logical_and.accumulate(observed[::-1] == observed[-1]).sum())
    if run < _SHORTEST_TAIL:
        return None
    size = fit_gm11(np.abs(values[-run:]))
    return Fit(
        np.append(np.zeros(len(values) - run), observed[-1] * np.maximum(size.fitted, 0)),
        lambda h: observed[-1] * np.maximum(size.predict(h), 0),
        params={"tail_length": run},
        notes=(_TAIL_USED,),
    )


@dataclass(frozen=True, kw_only=True)
class PEMEABP(BP):
    """The network of bp, with starting weights from an optimizer."""

    default_optimizer = "pemea"


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"bp": BP, "pemea": PEMEABP, "pemea-bp": PEMEABP}


@hookimpl
def greylab_optimizers() -> dict[str, type[Optimizer]]:
    return {"pemea": PEMEA}

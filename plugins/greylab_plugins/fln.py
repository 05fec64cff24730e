"""FLNGM(1,1): a functional-link net estimates both the sign and the range of each residual."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Corrector,
    Fit,
    FunctionalLink,
    Residuals,
    Trainable,
    hookimpl,
    setting,
)


@dataclass(frozen=True, kw_only=True)
class FLN(Trainable, Corrector):
    """A functional-link net of time scales the residual's size by -factor to factor."""

    default_optimizer = "ga"

    time_range: tuple[float, ...] = setting((0.0, 1.0), "what the training span maps to")
    bound: float = setting(5.0, "largest absolute weight", low=1e-3, high=1e3)
    factor: float | Literal["fit"] = setting(
        3.0, "largest correction, in residual sizes; or fit, within 0 to 3", low=0, high=1e3
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        FunctionalLink.check_range(self.time_range)

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        link = FunctionalLink(residuals, self.time_range, self.factor)
        pattern = _with_bias(link.features(len(residuals.values)))
        bound = np.full(len(pattern), self.bound)
        objective = link.objective(
            lambda weights: weights @ pattern,  # Eq. 15 and 19
            lower=-bound,
            upper=bound,
            start=rng.uniform(-bound, bound) / 10,
        )
        best = self.train(objective, rng)
        link, x = link.trained(best.x)
        return link.correction(
            lambda features: (x[:, None] * _with_bias(features)).sum(axis=0),
            params={"weights": x[:-1], "bias": x[-1], "factor": link.factor},
            convergence=best.convergence,
        )


def _with_bias(features: Array) -> Array:
    return np.vstack([features, np.ones(features.shape[1])])


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"fln": FLN}

"""N-FLNGM(1,1): a functional-link net whose features combine through a fuzzy integral."""

from collections.abc import Callable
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
from greylab_plugins.nfln_choquet.integrals import choquet, choquet_by_time, solve_lambda, sugeno

_TIME_RANGES = ((0.0, 1.0), (0.0, 2.0), (-1.0, 1.0))
_FEATURES = ("t", "sin1", "cos1", "sin2", "cos2")
_MARGIN = 1e-8  # densities lie strictly between 0 and 1
_LOWER = np.array([_MARGIN] * len(_FEATURES) + [-1.0])
_UPPER = np.array([1 - _MARGIN] * len(_FEATURES) + [1.0])


@dataclass(frozen=True, kw_only=True)
class NFLN(Trainable, Corrector):
    """A functional-link net with a Choquet or Sugeno integral in place of the weighted sum."""

    default_optimizer = "ga"

    time_range: tuple[float, ...] | None = setting(
        None, "what the training span maps to; null takes the best fit of [0,1], [0,2], [-1,1]"
    )
    integral: Literal["choquet", "sugeno"] = setting("choquet", "choquet or sugeno")
    sharpness: float = setting(
        0.8, "Sugeno only: 1 is the true maximum and minimum, 0 the mean", low=0, high=1
    )
    factor: float | Literal["fit"] = setting(
        3.0, "largest correction, in residual sizes; or fit, within 0 to 3", low=0, high=1e3
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.time_range is not None:
            FunctionalLink.check_range(self.time_range)

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        ranges = _TIME_RANGES if self.time_range is None else (self.time_range,)
        links = [FunctionalLink(residuals, span, self.factor) for span in ranges]
        trials = [self._fit_range(link, rng) for link in links]
        return min(trials, key=lambda trial: round(trial[0], 10))[1]

    def _fit_range(self, link: FunctionalLink, rng: Generator) -> tuple[float, Fit]:
        features = link.features(len(link.residuals.values))
        by_time = choquet_by_time(features) if self.integral == "choquet" else None
        net, start = self._net(features, link.time_range), rng.uniform(_LOWER, _UPPER)
        objective = link.objective(net, _LOWER, _UPPER, start, by_time)
        best = self.train(objective, rng)
        link, x = link.trained(best.x)
        densities = x[:-1]
        params = {f"importance_{name}": mu for name, mu in zip(_FEATURES, densities, strict=True)}
        params |= {"lambda": solve_lambda(densities), "bias": x[-1], "factor": link.factor}
        return objective.loss(best.x[None])[0], link.correction(
            lambda features: self._net(features, link.time_range)(x[None])[0],
            params=params | {"time_range": np.array(link.time_range)},
            convergence=best.convergence,
        )

    def _net(self, features: Array, time_range: tuple[float, ...]) -> Callable[[Array], Array]:
        """Maps rows of five densities and a bias to z at each time."""
        if self.integral == "choquet":
            integral = choquet(features)
        else:
            unit = (features + 1) / 2
            unit[0] = np.interp(features[0], time_range, (0, 1))
            integral = sugeno(unit, self.sharpness)
        return lambda population: integral(population[:, :-1]) + population[:, -1:]


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"nfln": NFLN, "nfln-choquet": NFLN}

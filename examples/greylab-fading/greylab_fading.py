"""A base model and a corrector for greylab."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Base, Corrector, Fit, Residuals, hookimpl, setting


@dataclass(frozen=True, kw_only=True)
class FadingGM(Base):
    """GM(1,1) in which old points fade, continued from the last value."""

    stochastic = False
    needs_positive = True

    memory: float = setting(0.8, "a point's weight against the next one's", low=0.1, high=1)
    keep: float = setting(0.9, "share of the growth that is kept at each step", low=0, high=1)

    def fit(self, y: Array, rng: Generator) -> Fit:
        # Weighted least squares of y[k] + a z[k] = b, where -a is the rate of growth.
        z = (y.cumsum() - y / 2)[1:]
        weights = self.memory ** np.arange(len(z))[::-1]
        (variance, covariance), _ = np.cov(z, y[1:], aweights=weights)
        a = -covariance / variance if variance > 0 else 0.0

        def predict(h: int) -> Array:
            return y[-1] * np.exp(-a * np.cumsum(self.keep ** np.arange(1, h + 1)))

        fitted = np.append(y[0], y[:-1] * np.exp(-a * self.keep))
        return Fit(fitted, predict, params={"a": a}, start=1)


@dataclass(frozen=True, kw_only=True)
class Fading(Corrector):
    """The last residual, fading at each step."""

    stochastic = False

    keep: float = setting(0.5, "share of the residual that is kept at each step", low=0, high=1)

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        values = residuals.values
        return Fit(
            fitted=self.keep * np.append(0, values[:-1]),
            predict=lambda h: values[-1] * self.keep ** np.arange(1, h + 1),
        )


@hookimpl
def greylab_bases() -> dict[str, type[Base]]:
    return {"fading-gm": FadingGM}


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"fading": Fading}

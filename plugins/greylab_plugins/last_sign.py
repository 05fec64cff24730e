"""The yardsticks for correctors that learn: the last sign, or the last residual, held."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Corrector, Fit, Residuals, SignCorrector, hookimpl


@dataclass(frozen=True, kw_only=True)
class LastSign(SignCorrector):
    """The last residual's sign, held."""

    stochastic = False
    batched = True

    def fit_signs(self, observed: Array, residuals: Residuals, rng: Generator) -> Fit:
        return Fit(observed, lambda h: observed[..., -1:].repeat(h, axis=-1))


@dataclass(frozen=True, kw_only=True)
class Persist(Corrector):
    """The last residual, repeated."""

    stochastic = False
    batched = True

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        return _persisted(residuals.values)


def _persisted(values: Array) -> Fit:
    return Fit(
        np.append(np.zeros_like(values[..., :1]), values[..., :-1], axis=-1),
        lambda h: values[..., -1:].repeat(h, axis=-1),
        update=lambda more: _persisted(np.append(values, more, axis=-1)),
    )


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"last": LastSign, "persist": Persist}

"""Residual generators that need no training."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Finding,
    Fit,
    GreyResidual,
    Remedy,
    Residual,
    fit_gm11,
    hookimpl,
    mean_size,
    setting,
    signs,
)


@dataclass(frozen=True, kw_only=True)
class GM11Residual(GreyResidual):
    """GM(1,1) of the absolute residuals."""

    stochastic = False
    batched = True

    def fit_sizes(self, sizes: Array, rng: Generator) -> Fit:
        return fit_gm11(sizes)


@dataclass(frozen=True, kw_only=True)
class Tail(GM11Residual):
    """GM(1,1) of the closing run of residuals of one sign, if that is long enough."""

    batched = False

    min_length: int = setting(5, "shortest run that is modelled", low=3)

    def fit(self, residuals: Array, rng: Generator) -> Fit:
        observed = signs(residuals)
        run = int(np.logical_and.accumulate(observed[::-1] == observed[-1]).sum())
        if run >= self.min_length:
            return super().fit(residuals[-run:], rng)
        note = Finding(
            "no-tail",
            "note",
            f"No closing run of {self.min_length} residuals of one sign was found, so nothing "
            "was corrected.",
            Remedy("{} sets the length.", {"residual.min_length": ...}),
        )
        return Fit(np.empty(0), np.zeros, notes=(note,))


@dataclass(frozen=True, kw_only=True)
class Signed(Residual):
    """The signed residuals as they are; their size is the mean absolute residual."""

    stochastic = False
    batched = True

    def fit(self, residuals: Array, rng: Generator) -> Fit:
        return mean_size(residuals)


@hookimpl
def greylab_residuals() -> dict[str, type[Residual]]:
    return {"gm11": GM11Residual, "tail": Tail, "signed": Signed}

"""The trigonometric grey model: a line and one sine wave through the signed residuals."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Corrector, Finding, Fit, Residuals, hookimpl, magnitude, setting

_WHOLE_PERIODS, _LONG_PERIODS = 400, 100  # all up to the first number, then this many more
_FEWEST_FOR_A_WAVE = 8
_LINE_ONLY = Finding(
    "no-cycle", "note", "So few residuals cannot show a cycle, so trig fitted a line alone."
)


@dataclass(frozen=True, kw_only=True)
class Trig(Corrector):
    """Least squares of the residuals on 1, k, sin(2 pi k / period) and cos(2 pi k / period)."""

    stochastic = False

    period: float | Literal["fit"] = setting("fit", "length of the cycle, or fit", low=2)

    @property
    def takes_batch(self) -> bool:
        return self.period != "fit"

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        count, scale = residuals.values.shape[-1], magnitude(residuals.values)
        scaled = residuals.values / scale

        def solve(period: float) -> Array:
            return np.vecdot(np.linalg.pinv(_terms(count, period), 1e-10), scaled[..., None, :])

        def misfit(period: float) -> float:
            return round(((_terms(count, period) @ solve(period) - scaled) ** 2).sum(), 10)

        period = min(_candidates(count), key=misfit) if self.period == "fit" else self.period
        weights = solve(period) * scale
        return Fit.of_curve(
            lambda length: np.vecdot(_terms(length, period), weights[..., None, :]),
            count,
            params={"period": np.full(scale.shape[:-1], period), "weights": weights},
            notes=(_LINE_ONLY,) if period == np.inf else (),
        )


def _candidates(count: int) -> list[float]:
    """The periods to try. An infinite one fits a line with no wave."""
    if count < _FEWEST_FOR_A_WAVE:
        return [np.inf]
    whole = np.arange(3.0, min(2 * count, _WHOLE_PERIODS) + 1)
    return np.union1d(whole, np.geomspace(whole[-1], 2 * count, _LONG_PERIODS).round()).tolist()


def _terms(length: int, period: float) -> Array:
    k = np.arange(1.0, length + 1)
    angle = 2 * np.pi * k / period
    return np.column_stack([np.ones(length), k, np.sin(angle), np.cos(angle)])


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"trig": Trig}

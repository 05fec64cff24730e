"""A Fourier series of the residuals."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Corrector, Finding, Fit, Remedy, Residuals, hookimpl, setting

_MOST_WAVES = 100  # with a period of the user's, which needs a regression
_REPLAYS = Finding(
    "residuals-replayed",
    "note",
    "So many harmonics nearly interpolate the residuals, and the forecast replays them.",
    Remedy("{} takes fewer.", {"corrector.harmonics": ...}),
)


@dataclass(frozen=True, kw_only=True)
class Fourier(Corrector):
    """Least squares of the residuals on a constant and harmonics."""

    stochastic = False

    period: float | None = setting(None, "of the longest wave; null is the span", low=2)
    harmonics: int | None = setting(None, "waves; null is half the period less one", low=0)

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        values, count = residuals.values, len(residuals.values)
        period = self.period or count
        wanted = max(int(period // 2) - 1, 0) if self.harmonics is None else self.harmonics
        waves = min(
            wanted, int(period // 2), (count - 1) // 2, _MOST_WAVES if self.period else count
        )
        notes: tuple[Finding, ...] = ()
        if waves < wanted:
            message = f"The data allows only {waves} of the {wanted} harmonics."
            notes += (Finding("fewer-harmonics", "note", message),)
        if waves > 0 and 2 * waves + 3 >= count:
            notes += (_REPLAYS,)
        if self.period is None:  # over whole periods, least squares is the discrete transform
            smooth = np.fft.irfft(np.fft.rfft(values)[: waves + 1], count)
            return Fit(smooth, lambda h: np.resize(smooth, h), {"harmonics": waves}, notes=notes)

        def columns(length: int) -> Array:
            angles = 2 * np.pi / period * np.outer(np.arange(length), np.arange(1, waves + 1))
            return np.column_stack([np.ones(length), np.cos(angles), np.sin(angles)])

        weights = np.linalg.lstsq(columns(count), values, rcond=1e-9)[0]
        return Fit.of_curve(
            lambda length: np.vecdot(columns(length), weights),
            count,
            params={"harmonics": waves},
            notes=notes,
        )


@hookimpl
def greylab_correctors() -> dict[str, type[Corrector]]:
    return {"fourier": Fourier}

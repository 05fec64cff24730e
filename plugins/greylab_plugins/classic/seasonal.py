"""Grey models of a series with a season. Season 1 is that of the first point fitted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Fit,
    InputError,
    Remedy,
    Series,
    SeriesBase,
    fit_gm11,
    gm11_equation,
    setting,
)
from greylab_plugins.classic.general import Form, GeneralModel, Start
from greylab_plugins.classic.terms import Terms


@dataclass(frozen=True, kw_only=True)
class _Seasonal(SeriesBase):
    stochastic = False
    batched = True
    has_seasons = True
    needs_positive = True


def _require_cycles(series: Series, cycles: int) -> None:
    purpose = f"With a period of {series.period}, this model"
    series.require(cycles * series.period, purpose, {"model": "auto"})


@dataclass(frozen=True, kw_only=True)
class SGM11(_Seasonal):
    """Seasonal GM(1,1): each season's mean over the overall mean is its factor."""

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        _require_cycles(series, 2)
        y, n, period = series.y, series.n, series.period
        # A cycle in part would lend its trend to some seasons alone.
        cycles = y[..., n % period :].reshape(*y.shape[:-1], -1, period)
        means = np.roll(cycles.mean(axis=-2), n, axis=-1)
        if not means.all():
            raise InputError(
                "A season is zero throughout, and SGM(1,1) divides by its mean.",
                Remedy("Take {}.", {"model": "dgsm11"}),
            )
        factors = means / means.mean(axis=-1, keepdims=True)

        def pattern(start: int, stop: int) -> Array:
            return factors[..., np.arange(start, stop) % period]

        trend = fit_gm11(y / pattern(0, n))
        return Fit(
            trend.fitted * pattern(0, n),
            lambda h: trend.predict(h) * pattern(n, n + h),
            trend.params | {f"f{j + 1}": factors[..., j] for j in range(period)},
            start=1,
        )

    def write_equation(self, params: Mapping[str, Any]) -> str:
        return f"{gm11_equation(params)}, with x divided by its season's factor f"


@dataclass(frozen=True, kw_only=True)
class DGGM11(_Seasonal):
    """Data-grouping GM(1,1): one GM(1,1) for each season."""

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        _require_cycles(series, 4)
        y, period = series.y, series.period
        fits = [fit_gm11(y[..., j::period]) for j in range(period)]

        def curve(length: int) -> Array:
            values = np.empty((*y.shape[:-1], length))
            for j, fit in enumerate(fits):
                ahead = fit.predict(len(range(j, length, period)) - fit.fitted.shape[-1])
                values[..., j::period] = np.append(fit.fitted, ahead, axis=-1)
            return values

        params = {f"{k}{j + 1}": v for j, fit in enumerate(fits) for k, v in fit.params.items()}
        return Fit.of_curve(curve, series.n, params=params, start=period)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        seasons = [name[1:] for name in params if name[0] == "a"]
        pairs = {j: {"a": params[f"a{j}"], "b": params[f"b{j}"]} for j in seasons}
        return "; ".join(f"season {j}: {gm11_equation(pair)}" for j, pair in pairs.items())


@dataclass(frozen=True, kw_only=True)
class DGSM11(GeneralModel):
    """The discrete seasonal model, x1[k] = phi x1[k-1] + s, with an s for each season."""

    has_seasons = True

    harmonics: int | None = setting(
        None,
        "this many waves and a line in place of the s: the grey Fourier model",
        low=1,
        high=100,
    )
    start: Start = setting("first", "run from the first value, or from each observed one")

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        _require_cycles(series, 2)
        return super().fit_series(series, rng)

    def form(self, period: int) -> Form:
        if self.harmonics is None:
            return Form("discrete", Terms({}, period, seasons=True), start=self.start)
        terms = Terms({"b": "k", "c": "1"}, period, harmonics=self.harmonics)
        return Form("discrete", terms, start=self.start)

"""Grey models of a series and its drivers. N counts the series too."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Fit, InputError, Series, SeriesBase, setting
from greylab_plugins.classic import general
from greylab_plugins.classic.general import Form, Regressors, Sampling, Start
from greylab_plugins.classic.terms import Terms

_CONSTANT = Terms({"c": "1"})


def _require_drivers(series: Series) -> None:
    if series.drivers is None:
        raise InputError(
            "This model needs drivers, and the series has none. Name their columns with "
            "data.drivers= (in Python, drivers= or X), or take model=gm."
        )


@dataclass(frozen=True, kw_only=True)
class _Driven(SeriesBase):
    stochastic = False
    batched = True
    takes_drivers = True

    @abstractmethod
    def form(self) -> Form: ...

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        _require_drivers(series)
        return self.form().fit(series)


@dataclass(frozen=True, kw_only=True)
class GM1N(_Driven):
    """GM(1,N), x + a z = sum of b v. Its response does not solve that equation."""

    def form(self) -> Form:
        return Form("frozen", Terms({}))


@dataclass(frozen=True, kw_only=True)
class GMC1N(_Driven):
    """GMC(1,n): GM(1,N) with a constant, solved by a convolution integral."""

    rule: Literal["trapezoid", "midpoint"] = setting("trapezoid", "trapezoid or midpoint")

    def form(self) -> Form:
        return Form(self.rule, _CONSTANT, "mean")


@dataclass(frozen=True, kw_only=True)
class DGM1N(_Driven):
    """The discrete model with drivers, x1[k] = phi x1[k-1] + c + sum of b v."""

    sampling: Sampling = setting(
        "point", "each accumulated driver at the point, or its step's mean"
    )
    start: Start = setting("first", "run from the first value, or from each observed one")

    def form(self) -> Form:
        return Form("discrete", _CONSTANT, self.sampling, self.start)


@dataclass(frozen=True, kw_only=True)
class OGM1N(_Driven):
    """The optimised GM(1,N), x + a z = h1 (k-1) + h2 + sum of b v."""

    def form(self) -> Form:
        return Form("implicit", Terms({"h1": "k-1", "h2": "1"}))


@dataclass(frozen=True, kw_only=True)
class GM0N(SeriesBase):
    """GM(0,N): a static regression of the accumulated series on the accumulated drivers."""

    stochastic = False
    batched = True
    takes_drivers = True

    target: Literal["sum", "background"] = setting(
        "sum", "regress the running sum with a constant, or its background values with none"
    )

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        _require_drivers(series)
        y, n, textbook = series.y, series.n, self.target == "sum"
        terms = _CONSTANT if textbook else Terms({})
        names = general.coefficient_names(terms, series, others=0)

        def columns(length: int) -> Array:
            return Regressors(terms, series.drivers_through(length - n).cumsum(axis=-1)).at(1)

        general.check_independent(columns(n), names, series)
        target = y.cumsum(axis=-1) - (0 if textbook else y / 2)
        b = general.least_squares(columns(n), target[..., 1:])

        def curve(length: int) -> Array:
            u = np.append(target[..., :1], (b[..., None] * columns(length)).sum(axis=-2), axis=-1)
            return np.append(y[..., :1], np.diff(u), axis=-1)

        params = {name: b[..., i] for i, name in enumerate(names)}
        warnings = general.interpolation_warning(b, n)
        return Fit.of_curve(curve, n, params=params, start=1, warnings=warnings)

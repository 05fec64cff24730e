"""Grey models of a series and its drivers. N counts the series too."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from greylab.plugin import Array, Fit, Series, setting, written_sum
from greylab_plugins.classic import general
from greylab_plugins.classic.general import Form, GeneralModel, Regressors, Sampling, Start
from greylab_plugins.classic.shaped import ShapedModel
from greylab_plugins.classic.terms import Terms, written_forcing

_CONSTANT = Terms({"c": "1"})


@dataclass(frozen=True, kw_only=True)
class _Driven(GeneralModel):
    takes_drivers = True


@dataclass(frozen=True, kw_only=True)
class GM1N(_Driven):
    """GM(1,N), x + a z = sum of b v. Its response does not solve that equation."""

    def form(self, period: int) -> Form:
        return Form("frozen", Terms({}))


@dataclass(frozen=True, kw_only=True)
class GMC1N(_Driven):
    """GMC(1,n): GM(1,N) with a constant, solved by a convolution integral."""

    rule: Literal["trapezoid", "midpoint"] = setting("trapezoid", "trapezoid or midpoint")

    def form(self, period: int) -> Form:
        return Form(self.rule, _CONSTANT, "mean")


@dataclass(frozen=True, kw_only=True)
class DGM1N(_Driven):
    """The discrete model with drivers, x1[k] = phi x1[k-1] + c + sum of b v."""

    sampling: Sampling = setting(
        "point", "each accumulated driver at the point, or its step's mean"
    )
    start: Start = setting("first", "run from the first value, or from each observed one")

    def form(self, period: int) -> Form:
        return Form("discrete", _CONSTANT, self.sampling, self.start)


@dataclass(frozen=True, kw_only=True)
class OGM1N(_Driven):
    """The optimised GM(1,N), x + a z = h1 (k-1) + h2 + sum of b v."""

    def form(self, period: int) -> Form:
        return Form("implicit", Terms({"h1": "k-1", "h2": "1"}))


@dataclass(frozen=True, kw_only=True)
class GM0N(ShapedModel):
    """GM(0,N): a static regression of the accumulated series on the accumulated drivers."""

    needs_positive = False
    takes_drivers = True

    target: Literal["sum", "background"] = setting(
        "sum", "regress the running sum with a constant, or its background values with none"
    )

    def fit_shape(self, series: Series, **shape: Any) -> Fit:
        general.require_drivers(series)
        n, textbook, summed = series.n, self.target == "sum", self.summed(shape)
        terms, increments = _CONSTANT if textbook else Terms({}), summed.increments(series.y)
        names = general.coefficient_names(terms, series, others=0)

        def columns(length: int) -> Array:
            return Regressors.of(terms, series, summed, length - n).at(1)

        general.check_independent(columns(n), names, series)
        target = increments.cumsum(axis=-1) - (0 if textbook else increments / 2)
        b = general.least_squares(columns(n), target[..., 1:])

        def curve(length: int) -> Array:
            u = np.append(target[..., :1], (b[..., None] * columns(length)).sum(axis=-2), axis=-1)
            return summed.restore(np.append(increments[..., :1], np.diff(u), axis=-1))

        params = {name: b[..., i] for i, name in enumerate(names)}
        warnings = general.interpolation_warning(b, n - len(self.searched))
        return Fit.of_curve(curve, n, params=params, start=1, warnings=warnings)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        left = "u(k)" if self.target == "sum" else "z(k)"
        return f"{left} = {written_sum(written_forcing(_CONSTANT, params))}"

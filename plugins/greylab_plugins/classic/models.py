"""GM(1,1) and its best-known relatives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    TINY,
    Array,
    Base,
    Finding,
    Fit,
    InputError,
    Remedy,
    Series,
    fit_gm11,
    fit_line,
    gm11_equation,
    magnitude,
    mean_growth,
    setting,
    written_sum,
)
from greylab_plugins.classic.shaped import Fittable, ShapedModel, alpha_setting

_S_CURVE = Finding(
    "sum-saturates",
    "warning",
    "The data rises, and this model, whose running sum saturates, forecasts a fall.",
    Remedy(
        "Take {} if the data nears a ceiling, or else {}.", {"model": "logistic"}, {"model": "auto"}
    ),
)


@dataclass(frozen=True, kw_only=True)
class GM11(ShapedModel):
    """GM(1,1): an exponential curve, by least squares on the accumulated series."""

    ranges: ClassVar = {"alpha": (0.0, 1.0)}

    alpha: Fittable = alpha_setting()

    def fit_shape(self, series: Series, **shape: Any) -> Fit:
        return self.summed(shape).around(lambda x: fit_gm11(x, shape["alpha"]), series.y)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        return gm11_equation(params, self.summed({}).change)


@dataclass(frozen=True, kw_only=True)
class FGM11(GM11):
    """GM(1,1) on an accumulation of fractional order."""

    ranges: ClassVar = GM11.ranges | {"order": (0.0, 1.5)}

    accumulation: Literal["fractional"] = setting("fractional", "gm11 takes the others")


@dataclass(frozen=True, kw_only=True)
class _Bernoulli(GM11):
    def fit_shape(self, series: Series, **shape: Any) -> Fit:
        alpha, power = shape["alpha"], shape.get("power", 2.0)
        return self.summed(shape).around(lambda x: _fit_bernoulli(x, alpha, power), series.y)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        power = params.get("power", getattr(self, "power", 2))
        return f"{super().write_equation(params)} z(k)^{power:.6g}"


@dataclass(frozen=True, kw_only=True)
class NGBM11(_Bernoulli):
    """The nonlinear grey Bernoulli model, x + a z = b z^power."""

    ranges: ClassVar = GM11.ranges | {"power": (-0.99, 0.99)}

    power: Fittable = setting("fit", "any power but 1, or fit", low=-10, high=10)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.power == 1:
            raise InputError("base.power=1 has no solution. Take another power, or fit.")


@dataclass(frozen=True, kw_only=True)
class Verhulst(_Bernoulli):
    """The grey Verhulst model of the running sum: the series rises and falls. See logistic."""

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        fit, y = super().fit_series(series, rng), series.y
        rising = (np.diff(y) >= 0).mean(axis=-1) >= 0.75
        at_top = (y[..., -1] >= 0.97 * y.max(axis=-1)) & (y[..., -1] > y[..., 0])
        fit.warnings = {_S_CURVE: rising & at_top & (fit.predict(3)[..., -1] < y[..., -1])}
        return fit


def _fit_bernoulli(y: Array, alpha: float | Array, power: float | Array) -> Fit:
    if np.any(power > 1) and np.any((y[..., 0] == 0) & y.any(axis=-1)):
        raise InputError(
            "With a power above 1, as in the Verhulst model, a curve that starts at 0 stays there.",
            Remedy("Drop the leading zeros, or set {} above 0.", {"base.shift": ...}),
        )
    scale = magnitude(y)
    x = y / scale
    z = (x.cumsum(axis=-1) - (1 - alpha) * x)[..., 1:]
    # Least squares on z and z^power, through the part of the second that is orthogonal to z.
    bent = z**power
    overlap = _project(bent, z)
    b = _project(x[..., 1:], bent - overlap * z)
    a = b * overlap - _project(x[..., 1:], z)

    def curve(length: int) -> Array:
        t = (1 - power) * np.arange(length)
        linear = x[..., :1] ** (1 - power) * np.exp(-a * t) + b * t * mean_growth(-a * t)
        return np.diff(linear ** (1 / (1 - power)), prepend=0) * scale

    params = {"a": a[..., 0], "b": (b * scale ** (1 - power))[..., 0]}
    return Fit.of_curve(curve, y.shape[-1], params=params, start=1)


def _project(values: Array, onto: Array) -> Array:
    return (np.vecdot(values, onto) / (np.vecdot(onto, onto) + TINY))[..., None]


@dataclass(frozen=True, kw_only=True)
class DGM11(ShapedModel):
    """The discrete grey model, x1[k+1] = beta1 x1[k] + beta2."""

    def fit_shape(self, series: Series, **shape: Any) -> Fit:
        return self.summed(shape).around(self._fit_increments, series.y)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        return f"u(k) = {written_sum([(params['beta1'], 'u(k-1)'), (params['beta2'], '')])}"

    @staticmethod
    def _fit_increments(y: Array) -> Fit:
        scale, first = magnitude(y), y[..., :1]
        x = y[..., 1:] / scale
        growth, second = fit_line(x.cumsum(axis=-1) - x, x)

        def curve(length: int) -> Array:
            return np.append(first, second * scale * (1 + growth) ** np.arange(length - 1), axis=-1)

        params = {"beta1": 1 + growth, "beta2": second * scale - growth * first}
        params = {name: np.reshape(value, y.shape[:-1]) for name, value in params.items()}
        return Fit.of_curve(curve, y.shape[-1], params=params, start=1)


@dataclass(frozen=True, kw_only=True)
class AGM11(Base):
    """Adaptive GM(1,1): background weights from each value's trend and potency."""

    stochastic = False
    batched = True
    needs_positive = True

    def fit(self, y: Array, rng: Generator) -> Fit:
        potency = np.diff(y) * np.arange(1, y.shape[-1])
        least, most = y.min(axis=-1, keepdims=True), y.max(axis=-1, keepdims=True)
        lower, upper = least - _mean_of_positive(-potency), most + _mean_of_positive(potency)
        centre = (least + most) / 2
        membership = np.where(
            y < centre, (y - lower) / (centre - lower + TINY), (upper - y) / (upper - centre + TINY)
        )
        # Means weighted by 2^(i-1), as a running sum that halves so that it cannot overflow.
        for k in range(1, y.shape[-1]):
            membership[..., k] += membership[..., k - 1] / 2
        alpha = membership / (2 - 0.5 ** np.arange(y.shape[-1]))
        return fit_gm11(y, alpha[..., 1:])

    def write_equation(self, params: Mapping[str, Any]) -> str:
        return gm11_equation(params)


def _mean_of_positive(values: Array) -> Array:
    count = np.maximum((values > 0).sum(axis=-1, keepdims=True), 1)
    return np.maximum(values, 0).sum(axis=-1, keepdims=True) / count

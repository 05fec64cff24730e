"""The general grey model: an accumulation, regressors and a scheme (docs/methods.md).

With u the accumulated series and z its background value, least squares over k = 2..n gives
u[k] - u[k-1] + a z[k] = f[k], where f is linear in terms of time and in the accumulated drivers.
Each scheme then steps u[k] = phi u[k-1] + push[k].
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from greylab.plugin import (
    Array,
    Finding,
    Fit,
    InputError,
    Remedy,
    Series,
    magnitude,
    mean_growth,
    written_sum,
)
from greylab_plugins.classic.accumulation import Accumulation, recur
from greylab_plugins.classic.shaped import ShapedModel
from greylab_plugins.classic.terms import MOST_HARMONICS, Terms, written_forcing

Scheme = Literal["discrete", "implicit", "continuous", "trapezoid", "midpoint", "frozen"]
Sampling = Literal["point", "mean"]
Start = Literal["first", "observed"]

# Gauss-Legendre on one step. It is exact for the polynomials, and to rounding for the rest.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_SINGULAR = 1e-11  # against the largest singular value of the scaled columns
_INTERPOLATES = Finding(
    "interpolates",
    "warning",
    "The model has as many coefficients as equations, so it fits any data and its forecast means "
    "little.",
    Remedy("Give it more points or fewer drivers, or take {}.", {"model": "auto"}),
)


@dataclass(frozen=True)
class Regressors:
    """The terms of time and the accumulated drivers (..., d, length), for k = 2..length."""

    terms: Terms
    drivers: Array

    @classmethod
    def of(cls, terms: Terms, series: Series, accumulation: Accumulation, h: int) -> "Regressors":
        order = np.asarray(accumulation.order)
        by_driver = replace(accumulation, order=order[..., None] if order.ndim else order)
        return cls(terms, by_driver.increments(series.drivers_through(h)).cumsum(axis=-1))

    def at(self, share: float) -> Array:
        """The regressors this far, from 0 to 1, through each step. Shape (..., columns, steps)."""
        drivers = (1 - share) * self.drivers[..., :-1] + share * self.drivers[..., 1:]
        steps = drivers.shape[-1]
        timed = np.reshape([*self.terms.at(np.arange(1, steps + 1) + share).values()], (-1, steps))
        timed = np.broadcast_to(timed, (*drivers.shape[:-2], *timed.shape))
        return np.concatenate([timed, drivers], axis=-2)

    def sampled(self, sampling: Sampling) -> Array:
        return self.at(1) if sampling == "point" else _integral(self.at)


@dataclass(frozen=True)
class Form:
    """One general grey model, ready to be fitted.

    sampling: the fit takes each regressor at k, or its mean over the step that ends there.
    start:    run from the first value, or fit one step at a time and forecast from the last.
    """

    scheme: Scheme
    terms: Terms
    sampling: Sampling = "point"
    start: Start = "first"
    accumulation: Accumulation = field(default_factory=Accumulation)
    alpha: float | Array = 0.5
    searched: int = 0  # shape parameters that are fitted too

    def fit(self, series: Series) -> Fit:
        n, increments = series.n, self.accumulation.increments(series.y)
        names = coefficient_names(self.terms, series, others=1)
        before = increments.cumsum(axis=-1)[..., :-1]
        z = before if self.scheme == "discrete" else before + self.alpha * increments[..., 1:]
        columns = Regressors.of(self.terms, series, self.accumulation, 0).sampled(self.sampling)
        check_independent(columns, names, series)
        solved = least_squares(np.append(-z[..., None, :], columns, axis=-2), increments[..., 1:])
        a, b = solved[..., :1], solved[..., 1:]

        def curve(length: int) -> Array:
            regressors = Regressors.of(self.terms, series, self.accumulation, length - n)
            response = self._response(increments, a, b, regressors)
            if self.start == "first":
                return self.accumulation.restore(response)
            misses = (response[..., :n] - increments) / self.accumulation.own_weights(n)
            ahead = self.accumulation.restore(np.append(increments, response[..., n:], axis=-1))
            return np.append(series.y + misses, ahead[..., n:], axis=-1)

        params = {"phi": 1 - a[..., 0]} if self.scheme == "discrete" else {"a": a[..., 0]}
        params |= {name: b[..., i] for i, name in enumerate(names)}
        origin = series.y[..., -1:] if self.start == "observed" else None
        warnings = interpolation_warning(solved, n - self.searched)
        return Fit.of_curve(curve, n, params=params, start=1, origin=origin, warnings=warnings)

    def _response(self, observed: Array, a: Array, b: Array, regressors: Regressors) -> Array:
        """The increments of u at k = 1..length."""

        def forcing(columns: Array) -> Array:
            return (b[..., None] * columns).sum(axis=-2)

        first, n = observed[..., :1], observed.shape[-1]
        if self.scheme == "frozen":  # as if f had kept its value at k ever since k = 1
            f = forcing(regressors.sampled(self.sampling))
            t = np.arange(1.0, f.shape[-1] + 1)
            u = first * np.exp(-a * t) + f * t * mean_growth(-a * t)
            return np.append(first, np.diff(u, prepend=first), axis=-1)
        rate, pushes = self._step(a, forcing, regressors)
        known = 1 if self.start == "first" else n
        u = observed[..., :known].cumsum(axis=-1)
        stepped = rate * u[..., : pushes.shape[-1]] + pushes[..., :known]
        # Differencing the recursion gives one for the increments themselves.
        changes = np.append(stepped[..., known - 1 :], np.diff(pushes[..., known - 1 :]), axis=-1)
        return np.concatenate([first, stepped[..., : known - 1], recur(1 + rate, changes)], axis=-1)

    def _step(
        self, a: Array, forcing: Callable[[Array], Array], regressors: Regressors
    ) -> tuple[Array, Array]:
        """phi - 1, and the pushes."""

        def f(share: float) -> Array:
            return forcing(regressors.at(share))

        match self.scheme:
            case "discrete" | "implicit":
                divisor = 1 + self.alpha * a if self.scheme == "implicit" else 1
                return -a / divisor, forcing(regressors.sampled(self.sampling)) / divisor
            case "trapezoid":
                return np.expm1(-a), (np.exp(-a) * f(0) + f(1)) / 2
            case "midpoint":
                return np.expm1(-a), np.exp(-a / 2) * (f(0) + f(1)) / 2
        return np.expm1(-a), _integral(lambda share: np.exp(a * (share - 1)) * f(share))


@dataclass(frozen=True, kw_only=True)
class GeneralModel(ShapedModel):
    """A base of the general form. It is linear, so it takes values of any sign as they are."""

    needs_positive = False

    @abstractmethod
    def form(self, period: int) -> Form: ...

    def fit_shape(self, series: Series, **shape: Any) -> Fit:
        if self.takes_drivers:
            require_drivers(series)
        chosen = {"alpha": shape.get("alpha", 0.5), "searched": len(self.searched)}
        form = replace(self.form(series.period), accumulation=self.summed(shape), **chosen)
        return form.fit(series)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        forcing = written_forcing(self.form(2 * MOST_HARMONICS).terms, params)
        if "phi" in params:
            return f"u(k) = {written_sum([(params['phi'], 'u(k-1)'), *forcing])}"
        left = written_sum([(1, self.summed({}).change), (params["a"], "z(k)")])
        return f"{left} = {written_sum(forcing)}"


def require_drivers(series: Series) -> None:
    if series.drivers is None:
        raise InputError(
            "This model needs drivers, and the series has none.",
            Remedy(
                "Name their columns with {} (a Forecaster takes X), or take {}.",
                {"data.drivers": ...},
                {"model": "gm"},
            ),
        )


def _integral(function: Callable[[float], Array]) -> Array:
    """The integral of a function from 0 to 1."""
    return np.add.reduce([w * function(node) for node, w in zip(_NODES, _WEIGHTS, strict=True)])


def least_squares(columns: Array, target: Array) -> Array:
    """The coefficients (..., p) of columns (..., p, n), by the SVD of the scaled columns."""
    scale, size = magnitude(columns), magnitude(target)
    left, values, right = np.linalg.svd(np.nan_to_num(columns / scale), full_matrices=False)
    kept = values > _SINGULAR * values[..., :1]
    along = kept * np.vecdot(right, (target / size)[..., None, :]) / np.where(kept, values, 1)
    return np.vecdot(left, along[..., None, :]) * size / scale[..., 0]


def coefficient_names(terms: Terms, series: Series, others: int) -> list[str]:
    """The names of the regressors' coefficients.

    It refuses a series that has too few points for them and `others` more.
    """
    names = [*terms.at(np.ones(1)), *(f"b_{name}" for name in series.driver_names)]
    count, drivers = len(names) + others, len(series.driver_names)
    if drivers:
        counted = "1 driver" if drivers == 1 else f"{drivers} drivers"
        series.require(
            count + 1, f"With {counted}, this model", "name fewer drivers, or take the model auto"
        )
    series.require(count + 1, f"With {count} coefficients, this model", {"model": "auto"})
    return names


def interpolation_warning(coefficients: Array, n: int) -> dict[Finding, bool]:
    return {_INTERPOLATES: coefficients.shape[-1] >= n - 1}


def check_independent(columns: Array, names: Sequence[str], series: Series) -> None:
    """Refuse a driver whose effect cannot be told. The drivers are the last of the columns."""
    if series.drivers is None:
        return
    past, scaled = series.drivers_through(0), columns / magnitude(columns)
    for index, name in enumerate(series.driver_names):
        values = np.linalg.svd(scaled[..., : names.index(f"b_{name}") + 1, :], compute_uv=False)
        if (np.ptp(past[..., index, :], axis=-1) == 0).any():
            fault = "is constant in the training data"
        elif (values[..., -1] <= _SINGULAR * values[..., 0]).any():
            fault = "is collinear with the drivers before it, or with the model's own terms"
        else:
            continue
        raise InputError(
            f"The driver {name!r} {fault}, so its effect cannot be told.",
            Remedy("Leave it out of the drivers, or take {}.", {"model": "auto"}),
        )

"""Grey models of several series that act on each other. Row i of y is series i + 1."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Fit,
    InputError,
    Remedy,
    Series,
    SeriesBase,
    magnitude,
    mean_growth,
    setting,
    written_sum,
)
from greylab_plugins.classic.general import interpolation_warning, least_squares


@dataclass(frozen=True, kw_only=True)
class _Joint(SeriesBase):
    joint = True
    stochastic = False
    needs_positive = True


@dataclass(frozen=True, kw_only=True)
class MGM1M(_Joint):
    """MGM(1,m), of a group of series together: X = A Z + b."""

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        from scipy.linalg import expm

        m, n = series.y.shape
        _require_points(series, m + 1)
        scale = magnitude(series.y)
        y = series.y / scale
        columns = np.vstack([_background(y), np.ones(n - 1)])
        coefficients = least_squares(columns, y[:, 1:])
        # The exponential of [[A, b], [0, 0]] steps (U, 1) on, with no inverse of A.
        step = expm(np.vstack([coefficients, np.zeros(m + 1)]))

        def curve(length: int) -> Array:
            values = [y[:, 0], step[:m] @ np.append(y[:, 0], 1) - y[:, 0]]
            for _ in range(length - 2):
                values.append(step[:m, :m] @ values[-1])
            return np.transpose(values) * scale

        a, b = coefficients[:, :m] * scale / scale.T, coefficients[:, m] * scale[:, 0]
        params = {f"a{j + 1}": a[:, j] for j in range(m)} | {"b": b}
        doubts = interpolation_warning(coefficients, n)
        return Fit.of_curve(curve, n, params=params, start=1, warnings=doubts)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        numbers = range(1, len(params["b"]) + 1)
        names = {f"a{j}": f"z{j}(k)" for j in numbers} | {"b": ""}
        sums = ([(params[key][i - 1], name) for key, name in names.items()] for i in numbers)
        return "; ".join(f"x{i}(k) = {written_sum(terms)}" for i, terms in enumerate(sums, 1))


@dataclass(frozen=True, kw_only=True)
class GLV(_Joint):
    """Grey Lotka-Volterra, of two rival series: x = a z - b z^2 - c z z', with z' the other's."""

    response: Literal["continuous", "leslie"] = setting(
        "continuous", "continuous integrates the equations; leslie steps by Leslie's map"
    )
    self_limit: bool = setting(True, "false drops the term b z^2")

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        require_pair(series, "glv takes two rival series")
        _require_points(series, 2 + self.self_limit)
        if not series.y[:, 0].all():
            raise InputError(
                "glv grows each series from its first value, which here is 0.",
                Remedy("Start later with {}, or take {}.", {"data.start": ...}, {"model": "mgm1m"}),
            )
        scale = magnitude(series.y)
        y = series.y / scale
        z = _background(y)
        columns = [z, -z * z[::-1], -z * z][: 2 + self.self_limit]
        coefficients = least_squares(np.stack(columns, axis=1), y[:, 1:])
        a, c = coefficients.T[:2]
        b = coefficients[:, 2] if self.self_limit else np.zeros(2)
        respond = _integrated if self.response == "continuous" else _leslie

        def curve(length: int) -> Array:
            return np.diff(respond(y[:, 0], a, b, c, length), prepend=0) * scale

        params = {"a": a, "b": b / scale[:, 0], "c": c / scale[::-1, 0]}
        doubts = interpolation_warning(coefficients, series.n)
        return Fit.of_curve(curve, series.n, params=params, start=1, warnings=doubts)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        equations = []
        for i, a, b, c in zip((1, 2), params["a"], params["b"], params["c"], strict=True):
            terms = [(a, f"z{i}(k)"), (-b, f"z{i}(k)^2"), (-c, "z1(k) z2(k)")]
            equations.append(f"x{i}(k) = {written_sum(term for term in terms if term[0])}")
        return "; ".join(equations)


def require_pair(series: Series, purpose: str) -> None:
    if len(series.y) != 2:
        raise InputError(
            f"{purpose}, and this group has {len(series.y)}.",
            Remedy("Give a table of two, or name them with {}.", {"data.series": ...}),
        )


def _require_points(series: Series, coefficients: int) -> None:
    purpose = (
        f"With {len(series.y):,} series, and {coefficients:,} coefficients for each, the model"
    )
    series.require(coefficients + 1, purpose, "name fewer series, or take the model auto")


def _background(y: Array) -> Array:
    return (y.cumsum(axis=-1) - y / 2)[:, 1:]


def _leslie(u: Array, a: Array, b: Array, c: Array, length: int) -> Array:
    """The running sums (2, length) by Leslie's map; NaN from where it passes its pole."""
    sums = [u]
    for _ in range(length - 1):
        brake = 1 + mean_growth(a) * (b * u + c * u[::-1])
        sums.append(u := np.exp(a) * u / np.where(brake > 0, brake, np.nan))
    return np.transpose(sums)


def _integrated(u: Array, a: Array, b: Array, c: Array, length: int) -> Array:
    """The running sums (2, length) of the differential equations; NaN from where they explode."""
    from scipy.integrate import ode

    solver = ode(lambda _, u: u * (a - b * u - c * u[::-1]))
    solver.set_integrator("dop853", rtol=1e-10, atol=1e-12).set_initial_value(u)
    sums = np.full((2, length), np.nan)
    sums[:, 0] = u
    with warnings.catch_warnings(action="ignore"):  # the solver's, when it gives up
        for k in range(1, length):
            u = solver.integrate(k)
            if not solver.successful():
                break
            sums[:, k] = u
    return sums

"""Grey models whose running sum solves u'' + a1 u' + a2 u = b."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Base, Fit, magnitude, written_sum
from greylab_plugins.classic.general import interpolation_warning, least_squares


@dataclass(frozen=True, kw_only=True)
class GM21(Base):
    """GM(2,1), through the first and the last running sum. Its forecast can swing or explode."""

    stochastic = False
    batched = True

    def fit(self, y: Array, rng: Generator) -> Fit:
        scale, n = magnitude(y), y.shape[-1]
        x = y / scale
        u = x.cumsum(axis=-1)
        columns = np.stack([-x, x / 2 - u, np.ones_like(x)], axis=-2)[..., 1:]
        solved = least_squares(columns, np.diff(x))
        a1, a2, b = np.moveaxis(solved, -1, 0)
        step = _step(a1, a2, b)
        by_start, by_slope, forced = np.moveaxis(_responses(step, n)[..., -1, :], -1, 0)
        slope = (u[..., -1] - by_start * u[..., 0] - forced) / by_slope
        params = {"a1": a1, "a2": a2, "b": b * scale[..., 0]}
        return _fit(y, step, slope, params=params, warnings=interpolation_warning(solved, n))

    def write_equation(self, params: Mapping[str, Any]) -> str:
        left = written_sum(
            [(1, "x(k)"), (-1, "x(k-1)"), (params["a1"], "x(k)"), (params["a2"], "z(k)")]
        )
        return f"{left} = {params['b']:.6g}"


@dataclass(frozen=True, kw_only=True)
class DGM21(Base):
    """DGM(2,1): the series nears a level, or leaves it, exponentially."""

    stochastic = False
    batched = True

    def fit(self, y: Array, rng: Generator) -> Fit:
        scale = magnitude(y)
        x = y / scale
        solved = least_squares(np.stack([-x, np.ones_like(x)], axis=-2)[..., 1:], np.diff(x))
        a, b = np.moveaxis(solved, -1, 0)
        return _fit(y, _step(a, 0 * a, b), x[..., 0], params={"a": a, "b": b * scale[..., 0]})

    def write_equation(self, params: Mapping[str, Any]) -> str:
        left = written_sum([(1, "x(k)"), (-1, "x(k-1)"), (params["a"], "x(k)")])
        return f"{left} = {params['b']:.6g}"


def _step(a1: Array, a2: Array, b: Array) -> Array:
    """The matrix that carries (u, u', 1) one step on, for real, repeated or complex roots."""
    from scipy.linalg import expm

    rates = np.zeros((*np.shape(b), 3, 3))
    rates[..., 0, 1], rates[..., 1, :] = 1, np.stack([-a2, -a1, b], axis=-1)
    return expm(rates)


def _responses(step: Array, length: int) -> Array:
    """How u at each time depends on the first (u, u', 1). Shape (..., length, 3)."""
    rows = np.broadcast_to(np.eye(1, 3), (*step.shape[:-2], 1, 3))
    while rows.shape[-2] < length:
        rows, step = np.append(rows, rows @ step, axis=-2), step @ step
    return rows[..., :length, :]


def _fit(y: Array, step: Array, slope: Array, **details: Any) -> Fit:
    scale = magnitude(y)
    start = np.stack([y[..., 0] / scale[..., 0], slope, np.ones_like(slope)], axis=-1)

    def curve(length: int) -> Array:
        return scale * np.diff(np.vecdot(_responses(step, length), start[..., None, :]), prepend=0)

    return Fit.of_curve(curve, y.shape[-1], start=1, **details)

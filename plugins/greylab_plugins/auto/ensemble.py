"""`ensemble`: naive, drift and four GM(1,1) trends, weighted by their rolling-origin errors.

The constants were chosen on the M1, Tourism and energy series (docs/accuracy.md).
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    TINY,
    Array,
    Base,
    Fit,
    fit_drift,
    fit_gm11,
    fit_naive,
    magnitude,
    setting,
)

_WINDOWS = {"recent": 8, "whole": None}
_ANCHORED_DAMPING, _FREE_DAMPING = 0.97, 0.8
_SHRINKAGE = 2.0  # a trend whose squared t-statistic is this keeps half its growth
_PRIORS = {"naive": 2.0, "drift": 3.0}  # each grey member has 1
_ORIGINS, _STEPS, _FIRST_ORIGIN = 10, 6, 3
_WILD = 2.0  # times the largest value
_EXACT = 1e-9  # an error below this share of the largest value counts as none


@dataclass(frozen=True, kw_only=True)
class Ensemble(Base):
    """Naive, drift and damped GM(1,1) trends, weighted by their out-of-sample errors."""

    stochastic = False
    batched = True
    needs_positive = True

    grey: bool = setting(True, "false leaves only naive and drift")

    def fit(self, y: Array, rng: Generator) -> Fit:
        members = self._members(y)
        priors = np.array([_PRIORS.get(name, 1.0) for name in members])
        weights = priors / (self._past_errors(y) / magnitude(y) + _EXACT) ** 2
        weights /= weights.sum(axis=-1, keepdims=True)

        def combine(values: list[Array]) -> Array:
            # As departures from the first member, so that members that agree lose no digit.
            departures = np.stack(values, axis=-1) - values[0][..., None]
            return np.maximum(values[0] + np.vecdot(departures, weights[..., None, :]), 0)

        return Fit(
            combine([member.fitted for member in members.values()]),
            lambda h: combine([member.predict(h) for member in members.values()]),
            params={f"weight_{name}": weights[..., i] for i, name in enumerate(members)},
            start=1,
            origin=y[..., -1:],
        )

    def _members(self, y: Array) -> dict[str, Fit]:
        members = {"naive": fit_naive(y), "drift": fit_drift(y)}
        if self.grey:
            changes = 2 * np.diff(y) / (y[..., 1:] + y[..., :-1] + TINY)
            for name, window in _WINDOWS.items():
                anchored, free = _grey_trends(y, min(window or y.shape[-1], y.shape[-1]), changes)
                members |= {f"gm_{name}_anchored": anchored, f"gm_{name}_free": free}
        return members

    def _past_errors(self, y: Array) -> Array:
        """Each member's mean absolute error from the latest origins. Shape (..., members)."""
        n, errors = y.shape[-1], []
        for origin in range(max(n - _ORIGINS, _FIRST_ORIGIN), n):
            actual = y[..., None, origin : origin + _STEPS]
            steps = actual.shape[-1]
            forecasts = [fit.predict(steps) for fit in self._members(y[..., :origin]).values()]
            misses = np.abs(np.stack(forecasts, axis=-2) - actual)
            errors.append(misses / np.sqrt(np.arange(1, steps + 1)))
        return np.concatenate(errors, axis=-1).mean(axis=-1)


def _grey_trends(y: Array, window: int, changes: Array) -> tuple[Fit, Fit]:
    """The GM(1,1) growth of the window, from the latest value and from the curve's own end."""
    previous = np.concatenate([y[..., :1], y[..., :-1]], axis=-1)
    # GM(1,1) learns nothing from its first point, so a spare one goes in front.
    model = fit_gm11(np.concatenate([y[..., :1], y[..., -window:]], axis=-1))
    # One jump is no trend: growth stays within the window's second largest relative change.
    limit = np.sort(np.abs(changes[..., 1 - window :]), axis=-1)[..., -2]
    growth, noise = np.clip(-model.params["a"], -limit, limit), changes.std(axis=-1)
    signal = window * growth**2
    growth = (growth * signal / (signal + _SHRINKAGE * noise**2 + TINY))[..., None]
    stepped = np.concatenate([y[..., :1], y[..., :-1] * np.exp(growth)], axis=-1)
    curve = np.concatenate([previous[..., :-window], model.fitted[..., 1:]], axis=-1)
    curve[..., 0] = y[..., 0]
    # After a jump, GM(1,1) can change sign or run far above the data. Its level is then no use.
    sound = (curve[..., -1:] >= 0) & (curve[..., -1:] <= _WILD * magnitude(y[..., -window:]))

    def trend(level: Array, damping: float, fitted: Array) -> Fit:
        return Fit(
            fitted, lambda h: level * np.exp(growth * np.cumsum(damping ** np.arange(1, h + 1)))
        )

    return (
        trend(y[..., -1:], _ANCHORED_DAMPING, stepped),
        trend(
            np.where(sound, curve[..., -1:], y[..., -1:]),
            _FREE_DAMPING,
            np.where(sound, curve, stepped),
        ),
    )

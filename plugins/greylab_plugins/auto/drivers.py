"""The drivers' effect on a series, taken out before forecasting and put back after."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from greylab.plugin import Array, Finding, Remedy, magnitude

Mask = NDArray[np.bool_]

# Priors. The first three are standard deviations, as shares of the series' typical change.
_LOG_EFFECT, _OTHER_EFFECT, _OWN_TREND = 0.35, 0.15, 0.3
_ELASTICITY, _ELASTICITY_SPREAD = 0.25, 0.4  # positive quantities tend to grow together
_WIDER = np.array([1e1, 1e2, 1e4, 1e8])  # variance multiples, for a driver followed closely
_DOUBT = 4.0  # log odds against each wider prior
_FOR_LOGS = 1.0  # log odds against the linear form
_MEDIAN_SIZE = 0.7  # of normal changes, over their root mean square
_ROUNDING = 1e-12
_LARGEST_LOG = 50.0


@dataclass(frozen=True)
class Effect:
    """A fitted effect, zero at the last training point. Any x has the shape (..., d, steps)."""

    coefficients: Array  # (..., d): the change in y, or log y, per unit of x, or log x
    log_y: Mask  # (..., 1)
    log_x: Mask  # (..., d); where true, the coefficient is an elasticity
    past: Array  # the training drivers

    def remove(self, y: Array, x: Array) -> Array:
        """The series as if the drivers had stayed at their last training values."""
        return self._add(y, -self._effect(x))

    def restore(self, rest: Array, x: Array) -> Array:
        return self._add(rest, self._effect(x))

    def params(self, names: Sequence[str]) -> dict[str, Array]:
        """Each driver's coefficient, under the name of its kind; NaN for series of another kind."""
        kinds = {
            "elasticity": self.log_x,
            "rate": self.log_y & ~self.log_x,
            "slope": ~self.log_y & ~self.log_x,
        }
        return {
            f"{kind}_{name}": np.where(applies[..., i], self.coefficients[..., i], np.nan)
            for i, name in enumerate(names)
            for kind, applies in kinds.items()
            if applies[..., i].any()
        }

    def _effect(self, x: Array) -> Array:
        # A driver that leaves the logarithm's domain is held at the lowest value seen.
        x = np.where(self.log_x[..., None] & (x <= 0), self.past.min(axis=-1, keepdims=True), x)
        moves = _logged(x, self.log_x) - _logged(self.past[..., -1:], self.log_x)
        return (self.coefficients[..., None] * moves).sum(axis=-2)

    def _add(self, y: Array, effect: Array) -> Array:
        factor = np.exp(np.clip(effect, -_LARGEST_LOG, _LARGEST_LOG))
        return np.where(self.log_y, y * factor, y + effect)


def fit_drivers(y: Array, x: Array, period: int) -> Effect:
    """Estimate the effect of x (..., d, n) on y (..., n).

    A season is allowed for, unless the drivers explain that too.
    """
    plain, n = _fit(y, x, 1), y.shape[-1]
    if period == 1 or n < 2 * period:
        return plain
    seasonal = _fit(y, x, period)
    gain = np.log(_misfit(plain, y, 1) / _misfit(seasonal, y, period))
    simpler = (n - 1) * gain < (period - 1) * np.log(n - 1)  # Schwarz's criterion
    return Effect(
        np.where(simpler, plain.coefficients, seasonal.coefficients),
        np.where(simpler, plain.log_y, seasonal.log_y),
        np.where(simpler, plain.log_x, seasonal.log_x),
        x,
    )


def _misfit(effect: Effect, y: Array, period: int) -> Array:
    """The mean squared one-step error, with a mean change for each season."""
    rest = effect.remove(y, effect.past)
    changes = np.diff(rest)
    for j in range(period):
        changes[..., j::period] = changes[..., j::period].mean(axis=-1, keepdims=True)
    errors = effect.restore(rest[..., :-1] + changes, effect.past[..., 1:]) - y[..., 1:]
    return ((errors / magnitude(y)) ** 2).mean(axis=-1, keepdims=True) + _ROUNDING


def _fit(y: Array, x: Array, period: int) -> Effect:
    """Regress the changes of y on those of x, in logs or as they are."""
    positive = y.min(axis=-1) > 0
    log_x = positive[..., None] & (x > 0).all(axis=-1)
    logs = _logged(y, positive)
    in_logs, log_evidence = _regress(logs, _logged(x, log_x), log_x, period)
    linear, evidence = _regress(y, x, np.zeros_like(log_x), period)
    jacobian = (y.shape[-1] - period) * logs[..., 1:].mean(axis=-1)  # makes the two comparable
    log_y = (positive & (log_evidence - jacobian + _FOR_LOGS > evidence))[..., None]
    return Effect(np.where(log_y, in_logs, linear), log_y, log_y & log_x, x)


def driver_notes(x: Array, names: Sequence[str]) -> tuple[Finding, ...]:
    """Notes on drivers whose effects the data cannot tell."""
    changes, n, notes = _changes(x, 1)[0], x.shape[-1], []
    still = (~changes.any(axis=-1)).reshape(-1, len(names)).any(axis=0)
    for name in compress(names, np.ravel(still)):
        message = (
            f"The driver {name!r} is constant in the training data, so it was given no effect."
        )
        notes.append(Finding("driver-constant", "note", message))
    alike = np.abs(changes @ changes.mT) > (n - 1) * (1 - _ROUNDING**0.5)
    twins = np.triu(alike.reshape(-1, len(names), len(names)).any(axis=0), 1)
    for i, j in np.argwhere(twins)[:3]:
        message = (
            f"The drivers {names[i]!r} and {names[j]!r} are collinear, so they share one effect."
        )
        notes.append(Finding("drivers-collinear", "note", message))
    if len(names) > n - 3:
        message = "There are too many drivers for so few points to tell their effects apart."
        notes.append(Finding("too-many-drivers", "note", message, Remedy("Keep fewer.")))
    return tuple(notes)


def _regress(y: Array, x: Array, elastic: Mask, period: int) -> tuple[Array, Array]:
    """Ridge coefficients, averaged over a cautious prior and wider ones; and the log evidence."""
    (dy, y_unit), (dx, x_unit) = _changes(y, period), _changes(x, period)
    d, n = x.shape[-2], y.shape[-1] - period  # drivers, and degrees of freedom
    moving, unit = dx.any(axis=-1), x_unit / y_unit[..., None]
    count = np.maximum(moving.sum(axis=-1, keepdims=True), 1)  # drivers share one prior budget

    # A believable effect is modest both against the series' changes and as an elasticity.
    # The median change sets that scale where a few shocks would inflate it.
    calm = np.clip(np.median(np.abs(dy), axis=-1, keepdims=True) / _MEDIAN_SIZE, _ROUNDING, 1)
    modest = (calm * np.where(elastic, _LOG_EFFECT, _OTHER_EFFECT)) ** 2
    share = elastic * modest / (modest + (_ELASTICITY_SPREAD * np.where(elastic, unit, 0)) ** 2)
    mean = moving * share * _ELASTICITY * unit / count
    variance = modest * (1 - share) / count
    # The last regressor is the series' own trend, which a trending driver has to compete with.
    design = np.concatenate([dx, np.ones_like(dy)[..., None, :]], axis=-2)
    variance = np.concatenate([variance, np.full_like(dy[..., :1], _OWN_TREND**2)], axis=-1)
    cautious = variance / (dy.var(axis=-1, keepdims=True) + _ROUNDING**0.5)

    # Wider priors: for all the drivers, and for only the one that matches best.
    match = np.abs(np.vecdot(dx, (dy - dy.mean(axis=-1, keepdims=True))[..., None, :]))
    best = np.ones_like(cautious)  # ties share it, so that rounding picks no winner
    best[..., :d] = match >= match.max(axis=-1, keepdims=True) - n * _ROUNDING**0.5
    priors = [cautious]
    priors += [cautious + wider * _OTHER_EFFECT * free for wider in _WIDER for free in (1, best)]
    spread = np.sqrt(np.stack(priors, axis=-2))

    target = dy - (mean[..., None] * dx).sum(axis=-2)
    gram = spread[..., None] * (design @ design.mT)[..., None, :, :] * spread[..., None, :]
    gram += np.eye(d + 1)
    moments = spread * np.vecdot(design, target[..., None, :])[..., None, :]
    solved = np.linalg.solve(gram, moments[..., None])[..., 0]
    misses = target[..., None, :] - (spread * solved) @ design
    misfit = np.vecdot(misses, misses) + np.vecdot(solved, solved) + _ROUNDING
    evidence = -(n * np.log(misfit) + np.linalg.slogdet(gram).logabsdet) / 2
    evidence[..., 1:] -= _DOUBT + np.log(2 * count)
    total = np.logaddexp.reduce(evidence, axis=-1)
    weights = np.exp(evidence - total[..., None])
    coefficients = mean + (weights[..., None] * spread * solved).sum(axis=-2)[..., :d]
    return dy.any(axis=-1, keepdims=True) * coefficients / unit, total - n * np.log(y_unit)


def _changes(values: Array, period: int) -> tuple[Array, Array]:
    """Differences over their root mean square, and that. Rounding counts as no change."""
    size = magnitude(values)
    changes = np.diff(values / size)
    # A season is not the drivers' doing, nor noise that should hide them.
    typical = changes.mean(axis=-1, keepdims=True)
    for j in range(period):
        changes[..., j::period] -= changes[..., j::period].mean(axis=-1, keepdims=True) - typical
    unit = np.sqrt((changes**2).mean(axis=-1, keepdims=True))
    moving = unit > _ROUNDING
    unit = np.where(moving, unit, 1)
    return moving * changes / unit, np.where(moving, unit * size, 1)[..., 0]


def _logged(values: Array, where: Mask) -> Array:
    return np.log(values, out=values.astype(float), where=where[..., None])

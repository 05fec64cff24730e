"""`blend`: greynet beside drift, with the drivers' effect taken out and put back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from greylab.plugin import TINY, Array, Fit, Series, SeriesBase, base_named, fit_drift, setting
from greylab_plugins.auto.drivers import driver_notes, fit_drivers
from greylab_plugins.auto.ensemble import MEMBERS, Ensemble
from greylab_plugins.auto.smoothing import fit_smooth

_NETWORK = 0.9  # its weight beside drift, while the two are close
_LEASH = 50  # the forecast stays within the network's interval of this level
_SMOOTHED = 0.6  # the weight of smoothing, in data with a period
_NARROWING = 0.15  # of the intervals there, as a power of the step
_STRAIGHT = 0.02  # a series whose changes vary by this share of their size is half a line


@dataclass(frozen=True, kw_only=True)
class Best(SeriesBase):
    """greynet drawn toward drift, with a season and drivers: the `auto` of release 0.2."""

    stochastic = False
    batched = True
    takes_drivers = True
    _spares_fitted = True
    season_risk = 0.3  # shrunk effects cost little when wrong

    grey: bool = setting(True, "false takes naive and drift in place of greynet")

    def fit_around(self, series: Series, fit_rest: Callable[[Series], Fit]) -> Fit:
        """The drivers come out before the season, which may be their doing."""
        if series.drivers is None:
            return fit_rest(series)
        y, n, past = series.y, series.n, series.drivers_through(0)
        effect = fit_drivers(y, past, series.period)
        fit = fit_rest(replace(series, y=effect.remove(y, past), drivers=None, driver_names=()))
        floor = np.where(y.min(axis=-1, keepdims=True) < 0, -np.inf, 0)

        def restore(values: Array, drivers: Array) -> Array:
            return np.maximum(effect.restore(values, drivers), floor)

        return fit.mapped(
            lambda values: restore(values, series.drivers_through(values.shape[-1])[..., n:]),
            fitted=restore(fit.fitted, past),
            params=fit.params | effect.params(series.driver_names),
            origin=y[..., -1:],
            notes=fit.notes + driver_notes(past, series.driver_names),
        )

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        y = series.y
        if self.grey:
            fit = _with_network(series, rng)
        else:
            fit = _on_positive(y, lambda values: Ensemble(grey=False).fit(values, rng))
        return fit if series.period == 1 else _within_years(fit, y)


def _within_years(yearly: Fit, y: Array) -> Fit:
    """More of a change is then passing noise, so the level is smoothed and errors grow less."""
    smoothed = _on_positive(y, fit_smooth)

    def mix(ours: Array, theirs: Array) -> Array:
        return ours + _SMOOTHED * (theirs - ours)

    weights = {name: (1 - _SMOOTHED) * weight for name, weight in yearly.params.items()}
    fit = yearly.moved(
        lambda h: mix(yearly.predict(h), smoothed.predict(h)),
        fitted=mix(yearly.fitted, smoothed.fitted),
        params=weights | {"weight_smoothed": np.full(y.shape[:-1], _SMOOTHED)},
    )

    def narrowed(bound: Array) -> Array:
        h = bound.shape[-1]
        return bound + (fit.predict(h) - bound) * (1 - np.arange(1, h + 1) ** -_NARROWING)

    return replace(fit, interval=fit.mapped(narrowed).interval)


def _with_network(series: Series, rng: Generator) -> Fit:
    """greynet, drawn toward drift: the more so, the further it departs from the usual change."""
    y = series.y
    network, drift = base_named("greynet").fit_series(series, rng), fit_drift(y)
    least, most = _signs_allowed(y)
    changes = y[..., 1:] - y[..., :-1]
    usual = _mean_size(changes) + TINY
    # The network would bend even a straight line, which drift continues exactly.
    bend = _mean_size(changes[..., 1:] - changes[..., :-1])
    bent = 1 - 1 / (1 + (bend / usual / _STRAIGHT) ** 2)

    def predict(h: int) -> Array:
        assert network.interval is not None
        line, limit = drift.predict(h).clip(least, most), usual * np.arange(1, h + 1)
        drawn = line + _NETWORK * limit * np.tanh((network.predict(h) - line) / limit)
        return line + bent * (drawn.clip(*network.interval(h, _LEASH)) - line)

    share, fitted = _NETWORK * bent, network.fitted
    if not series.forecast_only:
        line = drift.fitted.clip(least, most)
        fitted = line + share * (fitted - line)
    # Every member of the ensemble keeps its parameter, which scripts may read.
    own = share[..., 0] if y.ndim > 1 else share
    weights = dict.fromkeys(MEMBERS, 0 * own) | {"drift": 1 - own, "greynet": own}
    return network.moved(
        predict,
        fitted=fitted,
        params={f"weight_{name}": weight for name, weight in weights.items()},
    )


def _signs_allowed(y: Array) -> tuple[Any, Any]:
    if y.ndim == 1:  # scalars are several times quicker
        return -np.inf if y[y.argmin()] < 0 else 0.0, np.inf if y[y.argmax()] > 0 else 0.0
    low, high = y.min(axis=-1, keepdims=True), y.max(axis=-1, keepdims=True)
    return np.where(low < 0, -np.inf, 0), np.where(high > 0, np.inf, 0)


def _mean_size(values: Array) -> Array:
    batch: Any = values.ndim > 1
    return np.add.reduce(np.abs(values), axis=-1, keepdims=batch) / values.shape[-1]


def _on_positive(y: Array, fit: Callable[[Array], Fit]) -> Fit:
    """Negative values are mirrored, and those of mixed sign lifted by their range."""
    if y.min() >= 0:
        return fit(y)
    low, high = y.min(axis=-1, keepdims=True), y.max(axis=-1, keepdims=True)
    sign, lift = np.where((low < 0) & (high <= 0), -1, 1), (low < 0) * (high > 0) * (high - 2 * low)
    inner = fit(sign * y + lift)
    return inner.mapped(
        lambda values: sign * (values - lift),
        fitted=sign * (inner.fitted - lift),
        origin=y[..., -1:],
    )

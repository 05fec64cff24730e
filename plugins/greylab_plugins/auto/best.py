"""`blend`: greynet beside drift, with the drivers' effect taken out and put back."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    TINY,
    Array,
    Fit,
    Series,
    SeriesBase,
    base_named,
    fit_drift,
    fit_lifted,
    mirror_and_lift,
    setting,
)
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
    """greynet drawn toward drift, with a season and drivers. It suits series that grow."""

    stochastic = False
    batched = True
    takes_drivers = True
    season_risk = 0.3  # shrunk effects cost little when wrong

    grey: bool = setting(True, "false takes naive and drift in place of greynet")

    def fit_around(self, series: Series, fit_rest: Callable[[Series], Fit]) -> Fit:
        """Take the drivers' effect out, fit the rest, and put the effect back.

        This comes before the season is taken out, since the drivers may be its cause.
        """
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
            fitted=fit.from_fitted(lambda values: restore(values, past)),
            params=fit.params | effect.params(series.driver_names),
            origin=y[..., -1:],
            notes=fit.notes + driver_notes(past, series.driver_names),
        )

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        y = series.y
        if self.grey:
            fit = _with_network(series, rng)
        else:
            walks = Ensemble(grey=False)
            fit = _on_positive(y, lambda values: walks.fit_series(series.with_values(values), rng))
        return fit if series.period == 1 else _with_smoothing(fit, y)


def _with_smoothing(yearly: Fit, y: Array) -> Fit:
    """Mix in a smoothed level and narrow the later bounds, for data that has a period.

    Between months or quarters, more of a change is passing noise than between years.
    """
    smoothed = _on_positive(y, fit_smooth)

    def mix(ours: Array, theirs: Array) -> Array:
        return ours + _SMOOTHED * (theirs - ours)

    weights = {name: (1 - _SMOOTHED) * weight for name, weight in yearly.params.items()}
    fit = yearly.moved(
        lambda h: mix(yearly.predict(h), smoothed.predict(h)),
        fitted=yearly.from_fitted(lambda values: mix(values, smoothed.fitted)),
        params=weights | {"weight_smoothed": np.full(y.shape[:-1], _SMOOTHED)},
    )

    def narrowed(bound: Array) -> Array:
        h = bound.shape[-1]
        return bound + (fit.predict(h) - bound) * (1 - np.arange(1, h + 1) ** -_NARROWING)

    return fit.replaced(interval=fit.mapped(narrowed).interval)


def _with_network(series: Series, rng: Generator) -> Fit:
    """Mix greynet with drift. The further greynet departs from it, the more drift counts."""
    y = series.y
    network, drift = base_named("greynet").fit_series(series, rng), fit_drift(y)
    least = np.where(y.min(axis=-1, keepdims=True) < 0, -np.inf, 0)
    most = np.where(y.max(axis=-1, keepdims=True) > 0, np.inf, 0)
    usual = np.abs(np.diff(y)).mean(axis=-1, keepdims=True) + TINY
    # The network would bend even a straight line, which drift continues exactly.
    bend = np.abs(np.diff(y, 2)).mean(axis=-1, keepdims=True)
    bent = 1 - 1 / (1 + (bend / usual / _STRAIGHT) ** 2)

    def predict(h: int) -> Array:
        assert network.interval is not None
        line, limit = drift.predict(h).clip(least, most), usual * np.arange(1, h + 1)
        drawn = line + _NETWORK * limit * np.tanh((network.predict(h) - line) / limit)
        return line + bent * (drawn.clip(*network.interval(h, _LEASH)) - line)

    def fitted() -> Array:
        line = drift.fitted.clip(least, most)
        return line + share * (network.fitted - line)

    share = _NETWORK * bent
    # Every member of the ensemble keeps its parameter, which scripts may read.
    own = share[..., 0]
    weights = dict.fromkeys(MEMBERS, 0 * own) | {"drift": 1 - own, "greynet": own}
    return network.moved(
        predict,
        fitted=fitted,
        params={f"weight_{name}": weight for name, weight in weights.items()},
    )


def _on_positive(y: Array, fit: Callable[[Array], Fit]) -> Fit:
    return fit_lifted(fit, y, *mirror_and_lift(y))

"""`auto`: the drivers' effect comes out, the rest is forecast, and the effect goes back in."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Fit, Series, SeriesBase, setting
from greylab_plugins.auto.drivers import driver_notes, fit_drivers
from greylab_plugins.auto.ensemble import Ensemble
from greylab_plugins.auto.smoothing import fit_smooth


@dataclass(frozen=True, kw_only=True)
class Best(SeriesBase):
    """The best forecast that greylab has. It finds a season, and weighs up any drivers."""

    stochastic = False
    batched = True
    needs_positive = True
    takes_drivers = True
    season_risk = 0.3  # shrunk effects cost little when wrong

    grey: bool = setting(True, "false leaves out the grey trends")

    def wrap(self, series: Series, fit_rest: Callable[[Series], Fit]) -> Fit:
        """The drivers come out before the season, which may be their doing."""
        y, n = series.y, series.n
        if series.drivers is None:
            return fit_rest(series)
        past = series.drivers_through(0)
        effect = fit_drivers(y, past, series.period)
        fit = fit_rest(Series(effect.remove(y, past), series.period))
        floor = np.where(y.min(axis=-1, keepdims=True) < 0, -np.inf, 0)

        def restore(values: Array, drivers: Array) -> Array:
            return np.maximum(effect.restore(values, drivers), floor)

        return replace(
            fit,
            fitted=restore(fit.fitted, past),
            predict=lambda h: restore(fit.predict(h), series.drivers_through(h)[..., n:]),
            params=fit.params | effect.params(series.driver_names),
            origin=y[..., -1:],
            notes=fit.notes + driver_notes(past, series.driver_names),
            update=None,
        )

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        y, period = series.y, series.period
        trend = Ensemble(grey=self.grey).fit(y, rng)
        if period == 1:
            return trend
        fitted, predict = fit_smooth(y)
        return replace(
            trend,
            fitted=(trend.fitted + fitted) / 2,
            predict=lambda h: np.maximum(trend.predict(h) + predict(h), 0) / 2,
            params={name: weight / 2 for name, weight in trend.params.items()}
            | {"weight_smoothed": np.full(y.shape[:-1], 0.5)},
        )

"""Holdout, rolling and online evaluation of one series, or of a batch, for one seed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greylab._experiment.running.plan import Plan
from greylab._numerics import intervals
from greylab._numerics.arrays import Array
from greylab._numerics.fit import Fit
from greylab._pipeline.pipeline import Model, Pipeline

_KEPT_FITS = 64


@dataclass
class Outcome:
    predicted: Array  # (..., n + horizon): fitted values, test forecasts, future forecasts
    bounds: Array  # (levels, 2, ..., test + horizon)
    params: dict[str, Any]  # of the fit on the training data
    future_params: dict[str, Any]  # of the fit on all the data
    convergence: dict[str, Array]
    notes: tuple[str, ...]


class Series:
    """A series, or a batch. It hands out nothing at or after the origin asked for.

    `filled` marks interpolated values, and goes with a single series only.
    """

    def __init__(self, y: Array, filled: NDArray[np.bool_] | None) -> None:
        self.y, self.filled = y, filled
        self._base_fits: dict[Any, Fit] = {}

    def known(self, origin: int, window: int | None = None) -> Array:
        values = known_before(origin, self.y, self.filled)
        # A copy, so that no component can reach the later values or change the earlier ones.
        return values[..., -(window or origin) :].copy()

    def base_fit(self, pipeline: Pipeline, key: Any, fit: Callable[[], Fit]) -> Fit:
        """A base that uses no seed is fitted once for all seeds."""
        if key in self._base_fits:
            return self._base_fits[key]
        result = fit()
        if not pipeline.base.uses_seed and len(self._base_fits) < _KEPT_FITS:
            self._base_fits[key] = result
        return result


def known_before(origin: int, y: Array, filled: NDArray[np.bool_] | None) -> Array:
    """The values before the origin, as they could be known then."""
    if filled is None:
        return y[..., :origin]
    latest = last_observed(filled[..., :origin])[..., -1:]
    return np.take_along_axis(y, np.minimum(np.arange(origin), latest), axis=-1)


def last_observed(filled: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each point, the latest one that was not interpolated.

    A gap that is still open at an origin was filled from a later value, so this one stands in.
    """
    return np.maximum.accumulate(np.where(filled, 0, np.arange(filled.shape[-1])), axis=-1)


class Trial:
    """One seed on one series."""

    def __init__(self, pipeline: Pipeline, plan: Plan, seed: int, series: Series) -> None:
        self._pipeline, self._plan, self._seed, self._series = pipeline, plan, seed, series
        self._backtests: dict[tuple[int, int | None], Array] = {}

    def run(self, test: int) -> Outcome:
        plan, y = self._plan, self._series.y
        n = y.shape[-1]
        final = trained = self._fit(n - test, plan.window)
        parts = list(self._test(trained, n - test)) if test else [self._unbounded(y[..., :0])]
        if plan.horizon:
            final = trained if trained.y.shape[-1] == n else self._fit(n, None)
            parts.append(self._forecast(final, n, plan.horizon, None))
        forecasts, bounds = zip(*parts, strict=True)
        unfitted = np.full((*y.shape[:-1], plan.fit_span(n, test).start), np.nan)
        curves = {role: fit.convergence for role, fit in trained.parts.items()}
        return Outcome(
            predicted=np.concatenate([unfitted, trained.fitted, *forecasts], axis=-1),
            bounds=np.concatenate(bounds, axis=-1),
            params=trained.params,
            future_params=final.params if final is not trained else {},
            convergence={role: curve for role, curve in curves.items() if curve is not None},
            notes=trained.all_notes + final.all_notes,
        )

    def _test(self, trained: Model, split: int) -> Iterator[tuple[Array, Array]]:
        plan, n = self._plan, self._series.y.shape[-1]
        if plan.protocol == "holdout":
            yield self._forecast(trained, split, n - split, None)
        elif plan.protocol == "online" and not plan.levels and self._series.filled is None:
            yield from map(self._unbounded, self._online(trained))
        else:  # an online model equals a refit on all the points so far
            for origin in range(split - plan.step + 1, n - plan.step + 1):
                model = trained if origin == split else self._fit(origin, plan.window)
                forecast, bounds = self._forecast(model, origin, plan.step, plan.window)
                yield forecast[..., -1:], bounds[..., -1:]

    def _online(self, model: Model) -> Iterator[Array]:
        """Predict each value, then learn it."""
        y = self._series.y
        for now in range(model.y.shape[-1], y.shape[-1]):
            if model.online:  # its fitted values are one-step predictions, all made in one pass
                rest = y[..., now:]
                update = partial(model.updated_base, rest)
                base = self._series.base_fit(self._pipeline, "online", update)
                yield model.update(rest, base).fitted[..., now:]
                return
            yield model.predict(1)
            if now + 1 < y.shape[-1]:
                model = model.update(y[..., now : now + 1].copy())

    def _fit(self, origin: int, window: int | None) -> Model:
        known = self._series.known(origin, window)
        fit = partial(self._pipeline.fit_base, known, self._seed)
        base = self._series.base_fit(self._pipeline, (origin, window), fit)
        return self._pipeline.correct(known, base, self._seed)

    def _forecast(
        self, model: Model, origin: int, h: int, window: int | None
    ) -> tuple[Array, Array]:
        def backtest(earlier: int) -> Array:
            if (earlier, window) not in self._backtests:
                known = self._series.known(earlier, window)
                forecast = self._pipeline.backtest(known, self._seed, intervals.STEPS)
                self._backtests[earlier, window] = forecast
            return self._backtests[earlier, window]

        forecast = model.predict(h)
        if not self._plan.levels:
            return self._unbounded(forecast)
        known = self._series.known(origin)
        return forecast, intervals.bounds(known, forecast, self._plan.levels, backtest)

    def _unbounded(self, forecast: Array) -> tuple[Array, Array]:
        return forecast, np.empty((len(self._plan.levels), 2, *forecast.shape))

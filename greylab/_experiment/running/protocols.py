"""Holdout, rolling and online evaluation of one series, or of a batch."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from greylab._experiment.running import outlook
from greylab._experiment.running.plan import Plan
from greylab._numerics.arrays import Array
from greylab._numerics.fit import Fit
from greylab._numerics.series import Series
from greylab._pipeline.backtests import Backtests
from greylab._pipeline.pipeline import Model, Pipeline
from greylab._pipeline.selection import Selection
from greylab._pipeline.uncertainty import Uncertainty
from greylab._progress import tick

_KEPT_FITS = 64


class Protocol:
    """Runs a plan on a series, seed after seed. Every fit gets its data from `Series.known`."""

    def __init__(
        self,
        pipeline: Pipeline,
        plan: Plan,
        series: Series,
        base_fits: dict[Any, Fit] | None = None,
    ) -> None:
        self._pipeline, self._plan, self._series = pipeline, plan, series
        self._base_fits = {} if base_fits is None else base_fits

    def run(self, test: int, seed: int) -> tuple[Array, Array, Model, Model]:
        """The predictions and their bounds, and the models of the training data and of all data.

        Predictions (..., n + horizon) are fitted values, test forecasts and future forecasts.
        Bounds have the shape (levels, 2, ..., test + horizon).
        """
        plan, y, n = self._plan, self._series.y, self._series.n
        self._seed, self._uncertainty = seed, Uncertainty(self._pipeline, self._series, seed)
        final = trained = self._fit(n - test, plan.window)
        parts = list(self._test(trained, n - test)) if test else [self._unbounded(y[..., :0])]
        if plan.horizon:
            final = trained if trained.series.n == n else self._fit(n, None)
            parts.append(self._forecast(final, n, plan.horizon, None))
        forecasts, bounds = zip(*parts, strict=True)
        span = plan.fit_span(n, test)
        unfitted = np.full((*y.shape[:-1], span.start), np.nan)
        # Where nobody will read them, the data stands in for fitted values that are still to do.
        fitted = trained.y if trained.deferred and not plan.fitted else trained.fitted
        fitted = fitted[..., span.start - span.stop :]  # a window reaches back over excluded points
        predicted = np.concatenate([unfitted, fitted, *forecasts], axis=-1)
        return predicted, np.concatenate(bounds, axis=-1), trained, final

    def earlier(self, test: int) -> Array:
        """The last run's forecasts from the plan's earlier origins. Shape (origins, ..., test)."""
        series, foresight = self._series, self._plan.future_drivers == "given"
        origins = self._plan.earlier_origins(series.n, test, series.period)
        # A breakdown here must not cost the series its result.
        backtests = Backtests(self._pipeline, self._series, self._seed)
        return backtests.forecasts(origins, test, None, foresight, tolerated=Exception)

    def expected_error(self, model: Model, span: slice) -> Array:
        """The mean sMAPE that the last run's model expects of itself over this span."""
        window = self._plan.window if span.start < self._series.n else None
        forecast = model.predict(span.stop - span.start)
        bounds = self._uncertainty.bounds(
            model, forecast.shape[-1], outlook.LEVELS, span.start, window
        )
        return outlook.expected_error(forecast, bounds)

    def _test(self, trained: Model, split: int) -> Iterator[tuple[Array, Array]]:
        plan, series, n = self._plan, self._series, self._series.n
        if plan.protocol == "holdout":
            yield self._forecast(trained, split, n - split, None)
        elif plan.learns_online(series):
            yield from map(self._unbounded, self._online(trained))
        else:  # an online model equals a refit on all the points so far
            for origin in range(split - plan.step + 1, n - plan.step + 1):
                model = trained if origin == split else self._fit(origin, plan.window)
                forecast, bounds = self._forecast(model, origin, plan.step, plan.window)
                tick(forecast.size / plan.step / (n - split))
                yield forecast[..., -1:], bounds[..., -1:]

    def _online(self, model: Model) -> Iterator[Array]:
        """Predict each value, then learn it."""
        y, test = self._series.y, self._series.n - model.series.n
        for now in range(model.series.n, y.shape[-1]):
            if model.online:  # its fitted values are one-step predictions, all made in one pass
                rest = y[..., now:]
                base = self._base_fit("online", partial(model.updated_base, rest))
                yield model.update(rest, base).fitted[..., now:]
                return
            yield model.predict(1)
            tick(y[..., 0].size / test)
            if now + 1 < y.shape[-1]:
                model = model.update(y[..., now : now + 1].copy())

    def _fit(self, origin: int, window: int | None) -> Model:
        foresight = self._plan.future_drivers == "given" or origin == self._series.n
        known = self._series.known(origin, window, foresight)
        if isinstance(self._pipeline, Selection):
            return self._pipeline.fit(known, self._seed)
        base = self._base_fit((origin, window), partial(self._pipeline.fit_base, known, self._seed))
        return self._pipeline.correct(known, base, self._seed)

    def _base_fit(self, key: Any, fit: Callable[[], Fit]) -> Fit:
        """A base that uses no seed is fitted once for all seeds."""
        if key in self._base_fits:
            return self._base_fits[key]
        result = fit()
        if not self._pipeline.base.uses_seed and len(self._base_fits) < _KEPT_FITS:
            self._base_fits[key] = result
        return result

    def _forecast(
        self, model: Model, origin: int, h: int, window: int | None
    ) -> tuple[Array, Array]:
        forecast, levels = model.predict(h), self._plan.levels
        if not levels:
            return self._unbounded(forecast)
        return forecast, self._uncertainty.bounds(model, h, levels, origin, window)

    def _unbounded(self, forecast: Array) -> tuple[Array, Array]:
        return forecast, np.empty((len(self._plan.levels), 2, *forecast.shape))

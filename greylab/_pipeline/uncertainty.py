"""The distribution around a forecast: its intervals, and paths drawn from it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from greylab._numerics import intervals
from greylab._numerics.arrays import TINY, Array
from greylab._numerics.finishing import finished, finished_bounds
from greylab._numerics.persistence import Persistence
from greylab._numerics.series import Series
from greylab._pipeline.backtests import Backtests
from greylab._pipeline.pipeline import Model, Pipeline

_PATH_LEVELS = (10.0, 30.0, 50.0, 70.0, 80.0, 90.0, 95.0, 99.0, 99.9)


class Uncertainty:
    """For a pipeline's models of one series or batch. Neighbouring origins share their refits."""

    def __init__(self, pipeline: Pipeline, series: Series, seed: int) -> None:
        self._n, self._modelled = series.n, series.modelled()
        self._backtests = Backtests(pipeline, self._modelled, seed)

    def bounds(
        self,
        model: Model,
        h: int,
        levels: Sequence[float],
        origin: int,
        window: int | None = None,
        advance: Callable[[], None] = lambda: None,
    ) -> Array:
        """Bounds on the h values that `model` forecast at the origin. Shape (levels, 2, ..., h)."""
        forecast, bounds = self._unfinished(model, h, levels, origin, window, advance)
        return finished_bounds(model.series, forecast, bounds)[..., model.skipped :]

    def paths(self, model: Model, h: int, count: int, rng: Generator) -> Array:
        """Futures of one series, each step of which falls as its bounds say. Shape (count, h)."""
        from scipy.special import ndtri

        forecast, bounds = self._unfinished(model, h, _PATH_LEVELS, model.series.n)
        scores = ndtri(0.5 + np.array(_PATH_LEVELS) / 200)
        scores = np.concatenate([-scores[::-1], [0], scores])
        quantiles = np.concatenate([bounds[::-1, 0], [forecast], bounds[:, 1]])
        history = self._modelled.trimmed()

        def at(draws: Array) -> Array:
            steps = zip(draws.T, quantiles.T, strict=True)
            return np.column_stack([np.interp(z, scores, values) for z, values in steps])

        paths = at(Persistence.of(history.y, history.period).draws(rng, count, len(forecast)))
        if (bounds == bounds.round()).all() and bounds.min() >= 0:
            # Whole bounds are those of counts, whose forecast is their mean.
            evenly = ndtri(np.linspace(0, 1, 1001)[1::2, None]).repeat(len(forecast), axis=1)
            paths *= forecast / (at(evenly).mean(axis=0) + TINY)
            paths = np.floor(paths + rng.random(paths.shape))
        return finished(model.series, paths)[:, model.skipped :]

    def _unfinished(
        self,
        model: Model,
        h: int,
        levels: Sequence[float],
        origin: int,
        window: int | None = None,
        advance: Callable[[], None] = lambda: None,
    ) -> tuple[Array, Array]:
        """The forecast of the modelled series from its last real point on, and its bounds."""
        forecast = model.onward(model.skipped + h)
        history = self._modelled.known(origin - model.skipped - (self._n - self._modelled.n))

        def bounds_of(rows: Any, member: Model) -> Array:
            known, base, ahead = history.rows(rows), member.parts["base"], forecast[rows]
            # A model that must forecast its drivers is judged on having done so before.
            foresight = not member.pipeline.lacks_drivers(member.series, h)
            # A base's own intervals know nothing of a correction, or of drivers that were guessed.
            if (
                base.interval
                and "corrector" not in member.parts
                and (foresight or not member.pipeline.takes_drivers)
            ):
                pairs = np.array([base.interval(ahead.shape[-1], level) for level in levels])
                return intervals.in_order(known.y, ahead, pairs, base.may_narrow)
            earlier = self._backtests.forecasts(
                intervals.past_origins(known.n), intervals.STEPS, window, foresight, advance=advance
            )
            period = known.period if member.pipeline.allows_for_season else 1
            return intervals.bounds(
                known.y, ahead, levels, earlier[:, rows], period, known.observed
            )

        return forecast, model.gather(bounds_of)

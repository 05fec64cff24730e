"""Prediction intervals, from the base itself or from forecasts at earlier origins."""

from collections.abc import Callable, Sequence

import numpy as np

from greylab._numerics import intervals
from greylab._numerics.arrays import Array
from greylab._numerics.series import Series
from greylab._pipeline.pipeline import Model


class Backtests:
    """For one pipeline and seed. Intervals at neighbouring origins share most of their refits."""

    def __init__(self, series: Series) -> None:
        self._series = series
        self._forecasts: dict[tuple[int, int | None, bool], Array] = {}

    def bounds(
        self,
        model: Model,
        forecast: Array,
        levels: Sequence[float],
        origin: int,
        window: int | None = None,
        advance: Callable[[], None] = lambda: None,
    ) -> Array:
        """Bounds around the forecast that `model` made at the origin. Shape (levels, 2, ..., h)."""
        pipeline, series = model.selection or model.pipeline, self._series
        # A model that must forecast its drivers is judged on having done so before.
        foresight = not model.series.lacks_drivers(forecast.shape[-1])
        if skipped := model.skipped:  # the uncertainty grows from the last real point
            origin, forecast = origin - skipped, np.append(model.onward(skipped), forecast, axis=-1)
        known, own = series.known(origin), model.parts["base"].interval
        # A base's own intervals know nothing of a correction, or of drivers that were guessed.
        if (
            own
            and "corrector" not in model.parts
            and (foresight or not model.pipeline.takes_drivers)
        ):
            pairs = [own(forecast.shape[-1], level) for level in levels]
            return intervals.in_order(known.y, forecast, np.array(pairs))[..., skipped:]

        def forecast_from(earlier: int) -> Array:
            if (key := (earlier, window, foresight)) not in self._forecasts:
                past = series.known(*key)
                self._forecasts[key] = pipeline.backtest(past, model.seed, intervals.STEPS)
            advance()
            return self._forecasts[key]

        period = series.period if model.pipeline.allows_for_season else 1
        bounds = intervals.bounds(known.y, forecast, levels, forecast_from, period, known.observed)
        return bounds[..., skipped:]

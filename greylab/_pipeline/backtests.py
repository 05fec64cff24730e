"""Forecasts from earlier origins: the one loop that tests, selection and intervals share."""

from collections.abc import Callable, Sequence

import numpy as np

from greylab._errors import InputError, TooShortError
from greylab._numerics.arrays import Array
from greylab._numerics.series import Series
from greylab._pipeline.pipeline import Pipeline


class Backtests:
    """Refits a pipeline at origins inside a series. Each forecast is made once, and kept."""

    def __init__(self, pipeline: Pipeline, series: Series, seed: int) -> None:
        self._pipeline, self._series, self._seed = pipeline, series, seed
        self._made: dict[tuple[int, int, int | None, bool], Array] = {}

    def forecasts(
        self,
        origins: Sequence[int],
        steps: int | Sequence[int],
        window: int | None = None,
        foresight: bool = True,
        tolerated: type[Exception] = InputError,
        advance: Callable[[], None] = lambda: None,
    ) -> Array:
        """The forecast from what was known at each origin. Shape (origins, ..., most steps).

        It is NaN past an origin's own steps, and where the fit raised a `tolerated` error.
        """
        batch = self._series.y.shape[:-1]
        result = np.full((len(origins), *batch, np.max(steps)), np.nan)
        horizons = np.broadcast_to(steps, len(origins)).tolist()
        for forecast, origin, h in zip(result, origins, horizons, strict=True):
            if (key := (origin, h, window, foresight)) not in self._made:
                try:
                    known = self._series.known(origin, window, foresight)
                    self._made[key] = self._pipeline.fit(known, self._seed).predict(h)
                except tolerated as error:
                    if batch and not (self._pipeline.joint or isinstance(error, TooShortError)):
                        raise  # the batch is then tried one series at a time
                    self._made[key] = np.full(h, np.nan)
            forecast[..., :h] = self._made[key]
            advance()
        return result

"""What a fitted model expects: its further path, its own error, and the effect of each driver."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from greylab._numerics.arrays import Array
from greylab._numerics.metrics import score
from greylab._numerics.series import Series
from greylab._pipeline.pipeline import Model

# Interval levels, and the share of all outcomes for which the two bounds of each stand.
LEVELS = (20.0, 55.0, 80.0, 94.0, 99.0)
_SHARES = np.array([0.4, 0.3, 0.2, 0.08, 0.02])


class Outlook(NamedTuple):
    """For the m series of a block, with d drivers. NaN where the model gave none."""

    paths: Array  # (seeds, m, steps): the forecast, for long enough to show a trend and a season
    expected_error: Array  # (m,); this and the rest are of the first seed
    driver_steps: Array  # (m, d): a round amount of each driver
    driver_effects: Array  # (m, d): what so much more of it adds to the forecast

    @classmethod
    def empty(cls, seeds: int, series: Series, h: int) -> "Outlook":
        m, d = len(series.y), len(series.driver_names)
        shapes = (seeds, m, max(h, 2 * min(series.period, series.n))), m, (m, d), (m, d)
        return cls(*(np.full(shape, np.nan) for shape in shapes))


def expected_error(forecast: Array, bounds: Array) -> Array:
    """The mean sMAPE of a forecast (..., h), if outcomes fall as its bounds at LEVELS say."""
    errors = score(bounds, forecast, np.ones(1), None)["smape"]
    return np.tensordot(_SHARES, errors.mean(axis=1), axes=1)


def driver_effects(model: Model, h: int) -> tuple[Array, Array]:
    """A round amount of each driver, and what so much more of it adds. Both of shape (..., d).

    The model is fitted again with the driver's future raised, so this works for any base.
    """
    series, span = model.series.trimmed(), model.skipped + h
    lags = np.resize(model.pipeline.base.delays or 0, len(series.driver_names))
    h = span + int(lags.max())
    drivers, forecast = series.drivers_through(h), model.onward(h)
    if lags.any():  # its own forecast of the drivers rests on fewer points
        forecast = model.pipeline.fit(replace(series, drivers=drivers), model.seed).onward(h)
    spans = np.ptp(drivers[..., : series.n], axis=-1)
    steps = 10 ** np.floor(np.log10(np.where(spans > 0, spans, 1)))
    effects = np.empty_like(steps)
    for driver, lag in enumerate(lags):
        raised = drivers.copy()
        raised[..., driver, series.n :] += steps[..., driver, None]
        other = model.pipeline.fit(replace(series, drivers=raised), model.seed).onward(h)
        effects[..., driver] = (other - forecast)[..., lag : lag + span].mean(axis=-1)
    return steps, effects

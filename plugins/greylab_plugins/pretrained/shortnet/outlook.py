"""The network applied to a series: forecasts and bounds in the series' own unit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from greylab.plugin import Array
from greylab_plugins.pretrained.shortnet.inputs import Inputs, Plain, describe
from greylab_plugins.pretrained.shortnet.network import Choice, choose, path, ramps, with_season
from greylab_plugins.pretrained.shortnet.seasons import Flags
from greylab_plugins.pretrained.weights import Weights

_LEAST_TRUST = 0.25


@dataclass(frozen=True)
class Outlook:
    """What the network expects after each of some origins."""

    series: Plain
    origins: np.ndarray  # (origins,): how many points are known
    skipped: np.ndarray  # (..., origins, 1): the gap between the last observation and the origin
    inputs: Inputs
    choice: Choice

    @classmethod
    def of(cls, series: Plain, origins: np.ndarray, weights: Weights) -> Self:
        at = np.arange(origins[-1])
        ends = np.maximum.accumulate(series.observed[..., at] * at, axis=-1)[..., origins - 1]
        inputs = describe(series, ends)
        choice = choose(weights, inputs, series.seasons.misfits[..., None, :])
        # A season that the network hardly trusts would only put ripples into the forecast.
        trusted = choice.readings[..., -1:] < 1 - _LEAST_TRUST
        choice = choice._replace(readings=choice.readings * trusted)
        skipped = (origins - 1 - ends)[..., None]
        return cls(series, origins, skipped if skipped.any() else np.zeros(1, int), inputs, choice)

    @property
    def seasonal(self) -> Flags:
        """Whether the forecast from the last origin has a season. Shape (...)."""
        seasons = self.series.seasons
        weighted = self.choice.readings[..., -1, :-1, None] * seasons.readings
        return weighted.any(axis=(-2, -1)) | seasons.closed.any(axis=-1)

    def ahead(self, h: int) -> tuple[Array, Array]:
        """The forecast (..., origins, h), and its reach (..., origins, 2, levels, h).

        The reach is below and above; of a mirrored series it is negative, and so above and below.
        """
        steps = self.skipped + np.arange(1, h + 1)
        values, height = self._restored(path(self.choice, self.inputs, steps))
        reach = self.choice.widening @ ramps(steps).mT[..., None, :, :]
        return values, reach * height[..., None, None, :]

    def cycle(self) -> tuple[Array, Array]:
        """The next step's level (..., 1), and a cycle (..., period) at that level."""
        level = path(self.choice, self.inputs, self.skipped + 1).clip(0)
        cycle = self._restored(level.repeat(self.series.period, axis=-1))[0][..., -1, :]
        return (level[..., -1, :] - self.series.lift) * self.series.scale, cycle

    def _restored(self, level: Array) -> tuple[Array, Array]:
        """Plain levels with their season and unit, and what their reach is multiplied by."""
        series, seasons = self.series, self.series.seasons
        past = self.origins[:, None] - series.values.shape[-1]
        phase = (past + np.arange(level.shape[-1])) % seasons.noise.shape[-1]
        readings = np.moveaxis(seasons.readings[..., phase], -3, -2)
        values, height = with_season(self.choice, level, readings, seasons.noise[..., phase])
        scale = series.scale[..., None] * ~seasons.closed[..., phase]
        return (values - series.lift[..., None]) * scale + 0.0, height * scale  # never -0.0

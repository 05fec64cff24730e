"""The network applied to a series: forecasts and their reach, in the series' own unit."""

import numpy as np

from greylab.plugin import Array
from greylab_plugins.pretrained.shortnet.inputs import describe
from greylab_plugins.pretrained.shortnet.network import Steps, choose, path, reach, season
from greylab_plugins.pretrained.shortnet.plain import Plain
from greylab_plugins.pretrained.weights import Weights

_LEAST_TRUST = 0.25  # a season with a smaller share would only put ripples into the forecast
_AT_ONCE = 1_000  # windows


class Outlook:
    """What the network expects of a series, or of a batch."""

    def __init__(self, series: Plain, weights: Weights) -> None:
        self._series, self._weights, self._n = series, weights, series.values.shape[-1]
        self._latest = np.maximum.accumulate(series.observed * np.arange(self._n), axis=-1)
        self._inputs = describe(series, self._latest[..., -1])
        self._choice = choose(weights, self._inputs)
        self._trusted = self._choice.readings[..., -1:] < 1 - _LEAST_TRUST
        self._readings = self._trusted[..., None] * series.seasons.readings
        self._ratios, self._terms = season(self._choice, self._readings)
        self._scale = series.scale * ~series.seasons.closed
        self.seasonal = ((self._ratios != 0) | series.seasons.closed).any(axis=-1)

    def forecast(self, h: int) -> Array:
        return self._restored(path(self._choice, self._inputs, self._ahead(h)), self._n)

    def reach(self, h: int) -> Array:
        """Below and above, (..., 2, levels, h). Of a mirrored series it is negative."""
        at = self._phases(self._n, h)
        noise = np.where(self._trusted, self._series.seasons.noise[..., at], 1)
        spans = reach(self._choice, self._ahead(h), self._readings[..., at], noise)
        return spans * self._scale[..., None, None, at]

    def fitted(self) -> Array:
        """One-step forecasts of each point but the first, with the season of the whole series."""
        ends = np.moveaxis(self._latest, -1, 0)[:-1]
        skipped = np.arange(len(ends)).reshape(-1, *(1,) * (ends.ndim - 1)) - ends
        size, levels = max(_AT_ONCE // ends[0].size, 1), []
        for first in range(0, len(ends), size):
            inputs = describe(self._series, ends[first : first + size])
            steps = Steps.at(skipped[first : first + size, ..., None])
            levels.append(path(choose(self._weights, inputs), inputs, steps)[..., 0])
        return self._restored(np.moveaxis(np.concatenate(levels), 0, -1), 1)

    def cycle(self) -> tuple[Array, Array]:
        """The next step's level (..., 1), and the first cycle as it would be at that level."""
        level = path(self._choice, self._inputs, self._ahead(1)).clip(0)
        cycle = self._restored(level.repeat(self._series.period, axis=-1), 0)
        return (level - self._series.lift) * self._series.scale, cycle

    def _ahead(self, h: int) -> Steps:
        """They count from the last observation. A batch with no closing gap shares one table."""
        skipped = self._n - 1 - self._latest[..., -1:]
        return Steps.at(np.arange(h) + (skipped if skipped.any() else 0))

    def _phases(self, start: int, count: int) -> np.ndarray:
        return np.arange(start - self._n, start - self._n + count) % self._ratios.shape[-1]

    def _restored(self, level: Array, start: int) -> Array:
        """Plain levels from the position `start` on, with their season and unit."""
        at = self._phases(start, level.shape[-1])
        values = level + np.maximum(level, 0) * self._ratios[..., at] + self._terms[..., at]
        return (values - self._series.lift) * self._scale[..., at] + 0.0  # never -0.0

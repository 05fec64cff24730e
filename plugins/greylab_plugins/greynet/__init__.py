"""`greynet`: a grey trend, corrected by a network that has learned from many series."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Base, Fit, Series, SeriesBase, hookimpl, setting
from greylab_plugins.greynet.inputs import STEPS, WINDOW, describe
from greylab_plugins.greynet.network import LEVELS, forward, load

_DAMPING, _WIDENING = 0.9, 0.7  # past the network's last step
# The levels on a scale on which an exponential tail is a straight line.
_DEPTHS = -np.log1p(-np.array([0, *LEVELS]) / 100)
_AT_ONCE = 2_000  # origins of one series


@dataclass(frozen=True, kw_only=True)
class GreyNet(SeriesBase):
    """A damped GM(1,1) trend from the last value, corrected by a pretrained network."""

    stochastic = False
    batched = True
    _spares_fitted = True

    network: bool = setting(True, "false leaves the grey trend alone")
    weights: str | None = setting(None, "a file of your own weights, from `python -m training`")

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        y, n, last = series.y, series.n, series.y[..., -1:]
        start = n if series.forecast_only else 1
        steps = [y[..., :start]]
        for first in range(start, n + 1, _AT_ONCE):
            paths, reach = self._forecasts(y, np.arange(first, min(first + _AT_ONCE, n + 1)))
            steps.append(paths[..., 0])
        path, reach = paths[..., -1, :], reach[..., -1, :, :, :]

        @lru_cache(1)
        def continued(h: int) -> Array:
            if h <= STEPS:
                return _signed(path[..., :h], y)
            slope = (path[..., -1:] - path[..., -4:-3]) / 3
            later = path[..., -1:] + slope * np.cumsum(_DAMPING ** np.arange(1, h - STEPS + 1))
            return _signed(np.concatenate([path, later], axis=-1)[..., :h], y)

        def interval(h: int, level: float) -> tuple[Array, Array]:
            depth = -np.log1p(-level / 100)
            shares = np.clip((depth - _DEPTHS[:-1]) / np.diff(_DEPTHS), 0, [1, 1, 1, np.inf])
            gaps = (np.diff(reach, axis=-2, prepend=0) * shares[:, None]).sum(axis=-2)
            ahead = np.arange(1, h + 1)
            spread = (
                gaps[..., np.minimum(ahead, STEPS) - 1] * np.maximum(ahead / STEPS, 1) ** _WIDENING
            )
            forecast = continued(h)
            return forecast - spread[..., 0, :], forecast + spread[..., 1, :]

        fitted = _signed(np.concatenate(steps, axis=-1), y)[..., :n]
        return Fit(
            fitted,
            lambda h: continued(h).copy(),
            start=1,
            origin=last,
            interval=interval if self.network else None,
        )

    def _forecasts(self, y: Array, origins: np.ndarray) -> tuple[Array, Array]:
        """From each origin: the path (..., origins, STEPS), and its reach as `forward` gives it."""
        weights = load(self.weights)
        # `take` lays a batch out as it does one series, so both round alike.
        windows = y.take(np.maximum(origins[:, None] - WINDOW + np.arange(WINDOW), 0), axis=-1)
        features, trend, units = describe(
            windows, np.minimum(origins, WINDOW), bool(weights["grey"])
        )
        correction, reach = forward(weights, features)
        units = self.network * units
        # A mirrored series has its sides swapped.
        reach = np.where(units[..., :1, None, None] < 0, reach[..., ::-1, :, :], reach)
        reach = reach * np.abs(units[..., None, None, :])
        return windows[..., -1:] + trend + correction * units, reach


def _signed(values: Array, y: Array) -> Array:
    """Data of one sign keeps it: at the fastest, its smallest value halves at each step."""
    low, high = y.min(axis=-1, keepdims=True), y.max(axis=-1, keepdims=True)
    least = np.abs(y).min(axis=-1, keepdims=True) * 0.5 ** np.arange(1, values.shape[-1] + 1)
    return np.clip(values, np.where(low < 0, -np.inf, least), np.where(high > 0, np.inf, -least))


@hookimpl
def greylab_bases() -> dict[str, type[Base]]:
    return {"greynet": GreyNet}

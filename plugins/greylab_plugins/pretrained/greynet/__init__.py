"""`greynet`: a grey trend, corrected by a network that has learned from many series."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Fit, Series, SeriesBase, setting
from greylab_plugins.pretrained.bounds import level_shares, sign_keeper
from greylab_plugins.pretrained.greynet.inputs import STEPS, WINDOW, describe
from greylab_plugins.pretrained.greynet.network import SHIPPED, forward
from greylab_plugins.pretrained.weights import load

_DAMPING, _WIDENING = 0.9, 0.7  # past the network's last step
_BACK = np.arange(-WINDOW, 0)
_AT_ONCE = 2_000  # origins of one series


@dataclass(frozen=True, kw_only=True)
class GreyNet(SeriesBase):
    """A damped GM(1,1) trend from the last value, corrected by a pretrained network."""

    stochastic = False
    batched = True

    network: bool = setting(True, "false leaves the grey trend alone")
    weights: str | None = setting(None, "a file of your own weights, from `python -m training`")

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        y, n, last = series.y, series.n, series.y[..., -1:]
        signed = sign_keeper(y)
        path, reach = self._forecasts(y, np.array(n))

        def fitted() -> Array:
            blocks = np.split(np.arange(1, n), range(_AT_ONCE, n - 1, _AT_ONCE))
            steps = [self._forecasts(y, origins)[0][..., 0] for origins in blocks]
            return signed(np.concatenate([y[..., :1], *steps], axis=-1))

        @lru_cache(1)
        def continued(h: int) -> Array:
            if h <= STEPS:
                return signed(path[..., :h])
            slope = (path[..., -1:] - path[..., -4:-3]) / 3
            later = path[..., -1:] + slope * np.cumsum(_DAMPING ** np.arange(1, h - STEPS + 1))
            return signed(np.concatenate([path, later], axis=-1)[..., :h])

        def interval(h: int, level: float) -> tuple[Array, Array]:
            spread = level_shares(level) @ reach[..., :h]
            if h > STEPS:
                later = spread[..., -1:] * (np.arange(STEPS + 1, h + 1) / STEPS) ** _WIDENING
                spread = np.concatenate([spread, later], axis=-1)
            forecast = continued(h)
            return forecast - spread[..., 0, :], forecast + spread[..., 1, :]

        return Fit(
            fitted,
            lambda h: continued(h).copy(),
            start=1,
            origin=last,
            interval=interval if self.network else None,
        )

    def _forecasts(self, y: Array, origins: np.ndarray) -> tuple[Array, Array]:
        """From each origin: the path (..., origins, STEPS), and its reach as `forward` gives it."""
        weights = load(SHIPPED, self.weights)
        # `take` lays a batch out as it does one series, so both round alike.
        windows = y.take(np.maximum(origins[..., None] + _BACK, 0), axis=-1)
        features, trend, units = describe(
            windows, np.asarray(np.minimum(origins, WINDOW)), bool(weights["grey"])
        )
        correction, reach = forward(weights, features)
        units = self.network * units
        if units.min() < 0:  # a mirrored series has its sides swapped
            reach = np.where(units[..., :1, None, None] < 0, reach[..., ::-1, :, :], reach)
        reach = reach * np.abs(units[..., None, None, :])
        return windows[..., -1:] + trend + correction * units, reach

"""`shortnet`: a network that has learned which level, trend and season a short series keeps."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, Fit, Series, SeriesBase, setting
from greylab_plugins.pretrained.bounds import level_shares, sign_keeper
from greylab_plugins.pretrained.shortnet.network import SHIPPED
from greylab_plugins.pretrained.shortnet.outlook import Outlook
from greylab_plugins.pretrained.shortnet.plain import plain
from greylab_plugins.pretrained.shortnet.seasons import bridged
from greylab_plugins.pretrained.weights import load

_DIGITS = 9  # a forecast that is whole to so many is whole


@dataclass(frozen=True, kw_only=True)
class ShortNet(SeriesBase):
    """A pretrained network for levels, trends, shocks, counts and seasons, with gaps or without."""

    stochastic = False
    batched = True
    finds_season = True
    season_risk = 0.3  # shrunk effects cost little when wrong

    weights: str | None = setting(None, "your own weights, from `python -m training.shortnet`")

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        observed = series.observed
        y = bridged(series.y, observed)
        seen, signed = plain(y, observed, series.period, self.seeks_season), sign_keeper(y)
        outlook = Outlook(seen, load(SHIPPED, self.weights))
        reach = lru_cache(1)(outlook.reach)  # each level needs it again

        @lru_cache(1)
        def ahead(h: int) -> Array:
            return signed(outlook.forecast(h))

        def interval(h: int, level: float) -> tuple[Array, Array]:
            forecast, spans = ahead(h), level_shares(level) @ reach(h)
            ends = forecast - spans[..., 0, :], forecast + spans[..., 1, :]
            lower, upper = np.minimum(*ends), np.maximum(*ends)
            centre = forecast.round(_DIGITS)
            return (
                np.where(seen.counts, np.minimum(lower.round(), np.floor(centre)) + 0, lower),
                np.where(seen.counts, np.maximum(upper.round(), np.ceil(centre)), upper),
            )

        return Fit(
            lambda: signed(np.concatenate([y[..., :1], outlook.fitted()], axis=-1)),
            lambda h: ahead(h).copy(),
            _season(outlook, y) if self.seeks_season and series.period > 1 else {},
            start=1,
            origin=y[..., -1:],
            interval=interval,
            may_narrow=outlook.seasonal | seen.counts[..., 0],
        )


def _season(outlook: Outlook, y: Array) -> dict[str, Any]:
    """The parameters that `base.seasonal` gives any base: factors if y is positive, else terms."""
    used = outlook.seasonal
    params: dict[str, Any] = {"season_used": used.astype(int)}
    if used.any():
        level, cycle = outlook.cycle()
        added = used[..., None] & (y.min(axis=-1, keepdims=True) <= 0)
        effects = np.where(added, cycle - level, cycle / np.where(level == 0, 1, level))
        name = "season_terms" if added.any() else "season_factors"
        params[name] = np.where(used[..., None], effects, 1)
    return params

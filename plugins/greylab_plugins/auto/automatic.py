"""`auto`: shortnet, with the drivers' effect taken out and put back."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from greylab.plugin import Fit, Series, base_named, setting
from greylab_plugins.auto.best import Best
from greylab_plugins.auto.ensemble import MEMBERS

# What `auto` has been made of. Each keeps its parameter, which scripts may read.
_FORMER = (*MEMBERS, "greynet", "smoothed")


@dataclass(frozen=True, kw_only=True)
class Automatic(Best):
    """The best forecast that greylab has. It finds a season, and weighs up any drivers."""

    finds_season = True

    grey: bool = setting(True, "false takes naive and drift in place of shortnet")

    @property
    def seeks_season(self) -> bool:
        return self.grey and super().seeks_season

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        if not self.grey:
            return super().fit_series(series, rng)
        settings = {} if self.seeks_season else {"seasonal": "none"}
        fit = base_named("shortnet", **settings).fit_series(series, rng)
        none = np.zeros(series.y.shape[:-1])
        weights = {f"weight_{name}": none for name in _FORMER} | {"weight_shortnet": none + 1}
        return fit.replaced(params=weights | fit.params)

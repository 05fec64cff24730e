"""The four roles. A component is a frozen dataclass whose fields are its settings."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.random import Generator

from greylab._findings import Finding
from greylab._limits import MAX_POINTS, MIN_POINTS
from greylab._numerics.arrays import Array
from greylab._numerics.fit import Fit
from greylab._numerics.objective import Objective, Solution
from greylab._numerics.series import Series
from greylab._pipeline.settings import check_fields, setting


@dataclass(frozen=True, kw_only=True)
class Component(ABC):
    role: ClassVar[str]
    # False promises that the seed changes nothing, so the result is computed once.
    stochastic: ClassVar[bool] = True
    # True promises that `fit` also takes a batch of series, (..., n), unless it uses the seed.
    batched: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_fields(self, f"{self.role}.")

    @property
    def uses_seed(self) -> bool:
        return self.stochastic or getattr(self, "optimizer", None) is not None

    @property
    def takes_batch(self) -> bool:
        return self.batched and not self.uses_seed


@dataclass(frozen=True, kw_only=True)
class Base(Component):
    """Fits the series. The pipeline applies the settings here to any base."""

    role = "base"
    # True has the pipeline shift or mirror negative values before `fit` sees them.
    needs_positive: ClassVar[bool] = False
    # True says that it models a season itself.
    has_seasons: ClassVar[bool] = False
    # False lets a base that has seasons also take a series with no period.
    needs_period: ClassVar[bool] = True
    # True has the pipeline hand it the series' drivers.
    takes_drivers: ClassVar[bool] = False
    # True says that it takes unevenly spaced times. Other bases are spared such series.
    takes_times: ClassVar[bool] = False
    # True has the pipeline hand it a whole group of series, (m, n), to fit together.
    joint: ClassVar[bool] = False
    # The significance level of `seasonal=test`.
    season_risk: ClassVar[float] = 0.05
    # True says that it can do the work of `seasonal=test` itself. See `seeks_season`.
    finds_season: ClassVar[bool] = False

    window: int | None = setting(
        None, "refit on this many latest points at each step", low=MIN_POINTS, high=MAX_POINTS
    )
    shift: float | None = setting(None, "fit y - min(y) + shift, and shift back", low=0)
    anchor: bool = setting(False, "start the forecast from the latest value")
    damping: float = setting(1.0, "share of the growth kept at each step ahead", low=0, high=1)
    seasonal: Literal["none", "ratio", "additive", "test"] = setting(
        "none", "take a season out first: ratio, additive, or test to see if there is one"
    )
    buffer: Literal["none", "awbo", "wawbo", "asbo", "wasbo"] | float = setting(
        "none", "weaken (awbo, wawbo, or the share kept) or strengthen (asbo, wasbo)", low=0, high=1
    )
    lags: int | tuple[int, ...] | None = setting(
        None, "the delay of each driver in points, as [1,2], or one for all", low=0, high=MAX_POINTS
    )

    @property
    def takes_batch(self) -> bool:
        return not self.joint and super().takes_batch

    @property
    def adjustment(self) -> str:
        """The common `seasonal` setting."""
        return "none" if self.seasonal == "none" else self._common("seasonal")

    @property
    def seeks_season(self) -> bool:
        """Whether it is to find the season itself. Other settings need that taken out first."""
        plain = (self.window, self.anchor, self.damping, self.buffering) == (None, False, 1, "none")
        return self.finds_season and self.adjustment == "test" and plain

    @property
    def buffering(self) -> str | float:
        """The common `buffer` setting."""
        return "none" if self.buffer == "none" else self._common("buffer")

    @property
    def delays(self) -> tuple[int, ...]:
        """The common `lags` setting; empty if it delays nothing."""
        if self.lags is None or self._common("lags") == "none":
            return ()
        lags = (self.lags,) if isinstance(self.lags, int) else self.lags
        return lags if any(lags) else ()

    def _common(self, name: str) -> Any:
        """A common setting's value; `none` if a plugin has a setting of its own by that name."""
        shared = self.__dataclass_fields__[name] is Base.__dataclass_fields__[name]
        return getattr(self, name) if shared else "none"

    @abstractmethod
    def fit(self, y: Array, rng: Generator) -> Fit:
        """Fit the training values y, shape (n,), with n >= 4."""

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        """Fit a `Series`. The pipeline calls this; by default only the values are used."""
        return self.fit(series.y, rng)

    def write_equation(self, params: Mapping[str, Any]) -> str:
        """The fitted equation with these numbers, if the model has one."""
        return ""

    def suspect(self, series: Series, predicted: Array) -> list[Finding]:
        """A joint base's warnings on a group's finished fitted values and forecasts."""
        return []

    def fit_around(self, series: Series, fit: Callable[[Series], Fit]) -> Fit:
        """Override this to work on the series before the common settings do, or on their result.

        `fit` applies those settings, and calls `fit_series`.
        """
        return fit(series)


@dataclass(frozen=True, kw_only=True)
class SeriesBase(Base):
    """A base that needs more than the values: the period or the drivers."""

    def fit(self, y: Array, rng: Generator) -> Fit:
        return self.fit_series(Series(y), rng)

    @abstractmethod
    def fit_series(self, series: Series, rng: Generator) -> Fit:
        """Fit the training part of a series, with n >= 4."""


@dataclass(frozen=True, kw_only=True)
class Residual(Component):
    """Models the size of the base's residuals."""

    role = "residual"

    @abstractmethod
    def fit(self, residuals: Array, rng: Generator) -> Fit:
        """Fit the signed residuals, shape (r,), with r >= 1.

        Fewer than r fitted sizes leave the earlier residuals uncorrected; none leave them all.
        """


@dataclass(frozen=True)
class Residuals:
    """What a corrector learns from."""

    values: Array  # actual minus base, shape (r,), with r >= 1
    actual: Array  # the series at the same points
    size: Fit  # their modelled absolute size, over the fit and the horizon
    start: int  # the position of the first one in the series
    base_forecast: Callable[[int], Array] = np.zeros  # h -> what the corrections are added to


@dataclass(frozen=True, kw_only=True)
class Corrector(Component):
    """Turns residuals into the amounts that are added to the base."""

    role = "corrector"

    @abstractmethod
    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        """Give one correction for each residual, and predict the next ones."""


@dataclass(frozen=True, kw_only=True)
class Optimizer(Component):
    """Minimises any objective."""

    role = "optimizer"

    @abstractmethod
    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        """Find a point of low loss within the objective's bounds."""


@dataclass(frozen=True, kw_only=True)
class Trainable:
    """Mixed into a component that hands an objective to an optimizer."""

    # A name, or a mapping of `name` and settings. None: it can do without an optimizer.
    default_optimizer: ClassVar[str | Mapping[str, Any] | None] = None

    optimizer: Any = setting(None, "the optimizer for this component alone")

    @property
    def needs_training(self) -> bool:
        return True

    def train(self, objective: Objective, rng: Generator) -> Solution:
        """Minimise with the optimizer that the pipeline has put in place."""
        return self.optimizer.minimize(objective, rng)


ROLES: dict[str, type[Component]] = {
    kind.role: kind for kind in (Base, Residual, Corrector, Optimizer)
}

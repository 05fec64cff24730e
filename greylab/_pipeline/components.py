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
    """What the four roles share. `Base` explains `stochastic` and `batched`."""

    role: ClassVar[str]
    stochastic: ClassVar[bool] = True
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
    """Fits the series. The pipeline applies the settings here to any base.

    Write `fit`, and name the class in the hook `greylab_bases`. Class attributes say what it can
    do.

    Attributes:
        stochastic (bool): `False` promises that it draws nothing, so it runs once for all seeds.
        batched (bool): `True` promises that `fit` also takes many series, shape `(..., n)`. A
            panel is fitted at once if the base, and any residual model and corrector, all promise
            this and draw nothing.
        needs_positive: `True` has negative data shifted or mirrored before `fit` sees it.
        has_seasons: `True` says that it models a season itself. A series with no period is then
            refused for it.
        needs_period: `False` lets a base that has seasons take a series with no period too.
        finds_season: `True` says that it does the work of `base.seasonal=test` itself, whenever
            its `seeks_season` is true.
        season_risk: The significance level of `base.seasonal=test`.
        takes_drivers: `True` has it handed the drivers, delayed by any `base.lags`.
        takes_times: `True` says that it takes uneven times, from `series.times_through(h)`.
        joint: `True` has it handed a whole group of series, shape `(m, n)`, to fit together. A
            parameter of shape `(m,)` becomes a column of the table of series.
    """

    role = "base"
    needs_positive: ClassVar[bool] = False
    has_seasons: ClassVar[bool] = False
    needs_period: ClassVar[bool] = True
    takes_drivers: ClassVar[bool] = False
    takes_times: ClassVar[bool] = False
    joint: ClassVar[bool] = False
    season_risk: ClassVar[float] = 0.05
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
        """Fit the training values, or raise `InputError` to refuse them.

        Args:
            y: Four or more values, shape `(n,)`.
            rng: The only source of random numbers.

        Returns:
            Its fit, with `start=1` if the first fitted value is given and not predicted.
        """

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
    """A base that needs more than the values: the period, the drivers or the times.

    Write `fit_series` in place of `fit`.
    """

    def fit(self, y: Array, rng: Generator) -> Fit:
        return self.fit_series(Series(y), rng)

    @abstractmethod
    def fit_series(self, series: Series, rng: Generator) -> Fit:
        """Fit the training part of a series, which has four or more points."""


@dataclass(frozen=True, kw_only=True)
class Residual(Component):
    """Models the size of the base's residuals.

    Write `fit`, and name the class in the hook `greylab_residuals`. `stochastic` and `batched` are
    as for `Base`.
    """

    role = "residual"

    @abstractmethod
    def fit(self, residuals: Array, rng: Generator) -> Fit:
        """Fit the absolute size of these signed residuals, shape `(r,)`, with r >= 1.

        Fewer than r fitted sizes leave the earlier residuals uncorrected; none leave them all.
        """


@dataclass(frozen=True)
class Residuals:
    """What a corrector learns from.

    Attributes:
        values: Actual minus base, shape `(r,)`, with r >= 1.
        actual: The series at the same points.
        size: Their modelled absolute size, over the fit and the horizon.
        start: The position of the first one in the series.
        base_forecast: Gives, for h steps, what the corrections are added to.
    """

    values: Array
    actual: Array
    size: Fit
    start: int
    base_forecast: Callable[[int], Array] = np.zeros


@dataclass(frozen=True, kw_only=True)
class Corrector(Component):
    """Turns residuals into the amounts that are added to the base.

    Write `fit`, and name the class in the hook `greylab_correctors`. `stochastic` and `batched` are
    as for `Base`.
    """

    role = "corrector"

    @abstractmethod
    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        """Give the amount to add for each residual, and predict the next amounts."""


@dataclass(frozen=True, kw_only=True)
class Optimizer(Component):
    """Minimises any objective.

    Write `minimize`, and name the class in the hook `greylab_optimizers`.
    """

    role = "optimizer"

    @abstractmethod
    def minimize(self, objective: Objective, rng: Generator) -> Solution:
        """Find a point of low loss within the objective's bounds."""


@dataclass(frozen=True, kw_only=True)
class Trainable:
    """Mixed into a component that hands an objective to an optimizer.

    Set `default_optimizer`, and call `self.train(objective, rng)` in `fit`.

    Attributes:
        default_optimizer: A name, or a mapping of `name` and settings. `None` says that it can do
            without an optimizer.
    """

    default_optimizer: ClassVar[str | Mapping[str, Any] | None] = None

    optimizer: Any = setting(None, "the optimizer for this component alone")

    @property
    def needs_training(self) -> bool:
        """Override this if some settings leave nothing to train."""
        return True

    def train(self, objective: Objective, rng: Generator) -> Solution:
        """Minimise with the optimizer that the pipeline has put in place."""
        return self.optimizer.minimize(objective, rng)


ROLES: dict[str, type[Component]] = {
    kind.role: kind for kind in (Base, Residual, Corrector, Optimizer)
}

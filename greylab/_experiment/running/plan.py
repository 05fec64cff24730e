"""How a pipeline is evaluated."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from greylab._data.wording import time_text
from greylab._errors import InputError
from greylab._limits import MAX_HORIZON, MAX_POINTS, MAX_SEEDS, MIN_POINTS
from greylab._numerics.limits import check_order
from greylab._numerics.series import Series
from greylab._pipeline.settings import check_fields, checked, checked_level, is_list, setting

_EARLIER_ORIGINS = 3


@dataclass(frozen=True, kw_only=True)
class Plan:
    protocol: Literal["holdout", "rolling", "online"] = "holdout"
    window: int | None = None
    step: int = 1
    test: int | None = setting(
        None, "points held out (own data: a fifth); 0 for none", low=0, high=MAX_POINTS
    )
    horizon: int = setting(
        0, "steps past the end, after a refit (own data: 3)", low=0, high=MAX_HORIZON
    )
    until: Any = setting(None, "the last time to forecast, in place of horizon, as 2030 or 2027-06")
    rollup: Literal["year", "quarter", "month"] | None = setting(
        None, "year, quarter or month: sums over each, with their intervals"
    )
    floor: float | Literal["auto"] | None = setting(
        None, "no forecast or bound falls below it; auto is 0 for a share"
    )
    cap: float | Literal["auto"] | None = setting(
        None, "no forecast or bound rises above it; auto is 100 % for a share"
    )
    level: object = setting(None, "prediction intervals in per cent, as [80,95]")
    totals: bool | Literal["own"] = setting(
        False, "true adds totals of the series, and all forecasts add up; own: only the data's own"
    )
    seed: int = setting(0, "the first seed", low=0, high=2**32)
    seeds: int = setting(10, "how many seeds", low=1, high=MAX_SEEDS)
    fitted: bool = True  # False: nothing reads the fitted values
    future_drivers: Literal["given", "forecast"] = "given"  # in a test

    def __post_init__(self) -> None:
        checked("protocol.window", self.window, int | None, MIN_POINTS, MAX_POINTS)
        checked("protocol.step", self.step, int, 1, MAX_HORIZON)
        checked("data.future_drivers", self.future_drivers, Literal["given", "forecast"])
        check_fields(self, "")
        if self.protocol != "rolling" and (self.window is not None or self.step != 1):
            raise InputError("A window or a step needs the rolling protocol: protocol=rolling.")
        if not isinstance(self.until, int | str | None):  # so that it can be saved
            object.__setattr__(self, "until", time_text(self.until))
        check_order(self.floor, self.cap)
        _ = self.levels  # checks them

    @cached_property
    def levels(self) -> tuple[float, ...]:
        given: Any = () if self.level is None else self.level
        several = given if is_list(given) else [given]
        return tuple(sorted({checked_level(level) for level in several}))

    @property
    def bound_names(self) -> list[str]:
        """The columns lo-80, hi-80 and so on."""
        return [f"{side}-{level:g}" for level in self.levels for side in ("lo", "hi")]

    def learns_online(self, series: Series) -> bool:
        """Whether the test may update one model, in place of a refit at each origin."""
        bare = series.is_plain and series.filled is None and series.drivers is None
        return self.protocol == "online" and bare and not self.levels

    def most_held_out(self, n: NDArray[np.int64]) -> NDArray[np.int64]:
        """The longest test span that leaves enough points to fit at its first origin."""
        return np.maximum(n - MIN_POINTS - (self.step - 1), 0)

    def held_out(self, n: NDArray[np.int64]) -> NDArray[np.int64]:
        if self.test is None:
            return np.minimum(n // 5, self.most_held_out(n))
        return np.full_like(n, self.test)

    def earlier_origins(self, n: int, test: int, period: int) -> range:
        """The origins from which a holdout test is repeated. Each has half the data or more."""
        split, step = n - test, max(test // 2, 1)
        if self.protocol != "holdout" or not test:
            return range(0)
        fewest = max(n // 2, MIN_POINTS, 2 * period)
        return range(split - step, fewest - 1, -step)[:_EARLIER_ORIGINS]

    def judged_span(self, n: int, test: int) -> slice:
        """The forecast that is graded and explained: the future one, else that of the test."""
        if self.horizon or not test:
            return slice(n, n + max(self.horizon, 1))
        return slice(n - test, n if self.protocol == "holdout" else n - test + self.step)

    def fit_span(self, n: int, test: int) -> slice:
        """The training points that get a fitted value."""
        return slice(max(n - test - (self.window or n), 0), n - test)

"""Comparison models from statsforecast, an optional dependency."""

import warnings
from abc import abstractmethod
from dataclasses import dataclass
from types import ModuleType
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Base,
    Fit,
    InputError,
    Series,
    SeriesBase,
    hookimpl,
    missing_extra,
    setting,
)

_NO_SEASON = "statsforecast was given the period, and chose a model with no season."


@dataclass(frozen=True, kw_only=True)
class _StatsForecast(SeriesBase):
    stochastic = False
    needs_period = False
    model: ClassVar[str]

    log: bool = setting(False, "model the logarithms; the forecast is then a median")

    @property
    def has_seasons(self) -> bool:  # type: ignore[override]
        return self.adjustment == "none"  # `seasonal=` has taken the season out already

    def build(self, models: ModuleType, period: int) -> Any:
        return getattr(models, self.model)(season_length=period)

    @abstractmethod
    def is_seasonal(self, fitted: dict[str, Any]) -> bool:
        """Whether the model that statsforecast chose has a season."""

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        y, period = series.y, series.period if self.has_seasons else 1
        try:
            from statsforecast import models
        except ImportError:
            raise missing_extra(self.model, "statsforecast") from None
        if self.log and y.min() <= 0:
            raise InputError("base.log=true needs values above 0. Set base.shift=1.")
        try:
            with warnings.catch_warnings(action="ignore"):  # about candidates that it rejects
                model = self.build(models, period).fit(np.log(y) if self.log else np.array(y))
        except Exception as error:
            raise InputError(
                f"{self.model.removeprefix('Auto')} cannot fit these {len(y)} points ({error}). "
                "Give it more points or other settings, or take model=auto."
            ) from error

        def restored(values: Array) -> Array:
            return np.exp(values.astype(float)) if self.log else values.astype(float)

        return Fit(
            restored(model.predict_in_sample()["fitted"]),
            lambda h: restored(model.predict(h)["mean"]),
            start=1,
            origin=y[-1:],
            notes=(_NO_SEASON,) if period > 1 and not self.is_seasonal(model.model_) else (),
        )


@dataclass(frozen=True, kw_only=True)
class ARIMA(_StatsForecast):
    """ARIMA from statsforecast, of given orders or of AutoARIMA's."""

    model = "AutoARIMA"

    order: tuple[int, ...] | None = setting(None, "[p,d,q]; null chooses them", low=0, high=24)
    constant: bool = setting(True, "allow a mean where d is 0, and a drift where it is 1")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order is not None and len(self.order) != 3:
            raise InputError(
                f"base.order must be [p,d,q], such as [1,1,0], not {list(self.order)}."
            )

    @property
    def has_seasons(self) -> bool:  # type: ignore[override]
        return self.order is None and super().has_seasons

    def build(self, models: ModuleType, period: int) -> Any:
        if self.order is None:
            return models.AutoARIMA(
                season_length=period, allowmean=self.constant, allowdrift=self.constant
            )
        return models.ARIMA(order=self.order, include_constant=self.constant)

    def is_seasonal(self, fitted: dict[str, Any]) -> bool:
        _, _, seasonal_p, seasonal_q, _, _, seasonal_d = fitted["arma"]
        return bool(seasonal_p or seasonal_d or seasonal_q)


@dataclass(frozen=True, kw_only=True)
class ETS(_StatsForecast):
    """AutoETS from statsforecast."""

    model = "AutoETS"

    def is_seasonal(self, fitted: dict[str, Any]) -> bool:
        return fitted["components"][2] != "N"


@dataclass(frozen=True, kw_only=True)
class Theta(_StatsForecast):
    """DynamicOptimizedTheta from statsforecast."""

    model = "DynamicOptimizedTheta"

    def is_seasonal(self, fitted: dict[str, Any]) -> bool:
        return bool(fitted.get("decompose"))


@hookimpl
def greylab_bases() -> dict[str, type[Base]]:
    return {"arima": ARIMA, "ets": ETS, "theta": Theta}

"""Any greylab model inside `StatsForecast(models=[...])`."""

import copy
import warnings
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from greylab._errors import ForecastWarning, InputError
from greylab._forecaster import Forecaster
from greylab._numerics.arrays import Array
from greylab._pipeline.compose import unused_drivers

__all__ = ["GreyModel"]

Levels = Sequence[float] | None


class GreyModel:
    """A `greylab.Forecaster` for statsforecast, which the `statsforecast` extra installs.

    Exogenous columns are the drivers; with no `X_df` they are forecast, with a warning. It runs one
    seed, ignores `prediction_intervals=` (the intervals are greylab's own), and refits even with
    `refit=False`.

    Args:
        model: A preset or a base.
        alias: The name of its result column. By default `greylab-` and the model.
        season_length: statsforecast's name for `period`.
        **choices: The other arguments of `Forecaster`.
    """

    uses_exog = False  # True would have statsforecast demand their future values
    _driven = False

    def __init__(
        self,
        model: str = "auto",
        *,
        alias: str | None = None,
        season_length: int | None = None,
        **choices: Any,
    ) -> None:
        if (
            season_length is not None
            and choices.setdefault("period", season_length) != season_length
        ):
            raise InputError("season_length and period differ. Give one of them.")
        self.alias = alias or f"greylab-{model}"
        self._unfitted = Forecaster(model, **choices)
        self.model_ = self._unfitted

    def __repr__(self) -> str:
        return self.alias

    def new(self) -> Self:
        return copy.copy(self)

    def fit(self, y: Array, X: Array | None = None) -> Self:
        # Every model is handed every column, also those meant for another.
        """Fit one series, with `X` its drivers."""
        given, pipeline = X is not None and np.size(X) > 0, self._unfitted._pipeline
        for note in unused_drivers(pipeline, ["X"] * given):
            warnings.warn(note.sentence("python"), ForecastWarning, stacklevel=2)
        self._driven = given and pipeline.takes_drivers and _is_complete(X)
        self.model_ = copy.copy(self._unfitted).fit(y, X if self._driven else None)
        return self

    def predict(self, h: int, X: Array | None = None, level: Levels = None) -> dict[str, Array]:
        """Give the forecast as `mean`, with bounds such as `lo-80` and `hi-80` for each level."""
        X = X if self._driven and _is_complete(X) else None
        bounds = {each: self.model_.predict_interval(h, each, X) for each in sorted(level or ())}
        return {"mean": self.model_.predict(h, X), **_columns("", bounds)}

    def predict_in_sample(self, level: Levels = None) -> dict[str, Array]:
        """Give the fitted values, with bands that hold `level` per cent of the residuals."""
        fitted, sizes = self.model_.fitted_, np.abs(self.model_.residuals_)
        reach = {each: np.nanpercentile(sizes, each) for each in sorted(level or ())}
        bounds = {each: (fitted - size, fitted + size) for each, size in reach.items()}
        return {"fitted": fitted, **_columns("fitted-", bounds)}

    def forecast(
        self,
        y: Array,
        h: int,
        X: Array | None = None,
        X_future: Array | None = None,
        level: Levels = None,
        fitted: bool = False,
    ) -> dict[str, Array]:
        """Fit a copy and predict; with `fitted`, add what `predict_in_sample` gives."""
        model = self.new().fit(y, X)
        return model.predict(h, X_future, level) | (
            model.predict_in_sample(level) if fitted else {}
        )

    # For `refit=False`. A grey curve is tied to its own time index, so this refits as well.
    forward = forecast


def _is_complete(X: Array | None) -> bool:
    """Say whether X is there and has no gaps, and warn of any."""
    if X is None:
        return False
    if not (complete := bool(np.isfinite(np.asarray(X, float)).all())):
        message = "The exogenous values have gaps, so they were not used. Fill them in."
        warnings.warn(message, ForecastWarning, stacklevel=3)
    return complete


def _columns(prefix: str, bounds: dict[float, tuple[Array, Array]]) -> dict[str, Array]:
    """Name the bounds of each level as statsforecast does, from the lowest to the highest."""
    lower = {f"{prefix}lo-{level}": bounds[level][0] for level in reversed(bounds)}
    return lower | {f"{prefix}hi-{level}": bounds[level][1] for level in bounds}

"""Any greylab model as an sktime forecaster. Needs the `sktime` extra."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from greylab._errors import ForecastWarning, InputError, missing_extra
from greylab._forecaster import Forecaster
from greylab._user_arrays import period_of, times_of

try:
    from sktime.forecasting.base import BaseForecaster
except ImportError:
    raise missing_extra("greylab.sktime", "sktime") from None

__all__ = ["GreyForecaster"]


class GreyForecaster(BaseForecaster):
    """A `greylab.Forecaster` for sktime. It needs the `sktime` extra.

    The arguments are those of `Forecaster`, with `auto` as the default model. Exogenous data are
    the drivers. `update` always refits, so it needs their new values.

    Examples:
        >>> import pandas as pd
        >>> from greylab.sktime import GreyForecaster
        >>> model = GreyForecaster("gm").fit(pd.Series([10.0, 11, 12, 13]))
        >>> model.predict([1, 2]).round(2).tolist()
        [14.13, 15.36]
    """

    _tags: ClassVar = {
        "authors": "greylab",
        "maintainers": "greylab",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": False,
        "capability:missing_values": False,
        "capability:non_contiguous_X": False,
    }

    def __init__(
        self,
        model: str = "auto",
        base: Any = None,
        residual: Any = None,
        corrector: Any = None,
        optimizer: Any = None,
        select: Any = None,
        period: int | None = None,
        seed: int = 0,
    ) -> None:
        self.model, self.base, self.residual, self.corrector = model, base, residual, corrector
        self.optimizer, self.select, self.period, self.seed = optimizer, select, period, seed
        super().__init__()

    def set_params(self, **params: Any) -> Self:
        """Change arguments, or a role's settings as in `base__window=4`. The fit is dropped."""
        settings = {key: params.pop(key) for key in list(params) if "__" in key}
        if settings:  # sktime would pass them on to the role, which is no estimator
            changed = Forecaster().set_params(**self.get_params(deep=False) | params | settings)
            roles = {key.partition("__")[0] for key in settings}
            params |= {role: changed.get_params()[role] for role in roles}
        return super().set_params(**params)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> Self:
        choices, times = self.get_params(deep=False), times_of(y)
        if self.period is None and times is not None:
            choices["period"] = period_of(times) or 1
        self.history_, self.drivers_ = y.copy(), None if X is None else X.loc[y.index].copy()
        self.model_ = Forecaster(**choices).fit(y.to_numpy(float), _columns(self.drivers_))
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        """Refit on the longer series, always: a grey curve is tied to its own time index."""
        history, drivers = y.combine_first(self.history_).rename(self.history_.name), self.drivers_
        self._warn_if_unused(X)
        if drivers is not None:
            drivers = (drivers if X is None else X.combine_first(drivers))[drivers.columns]
            if drivers.reindex(history.index).isna().any(axis=None):
                self._set_cutoff_from_y(self.history_)  # sktime has moved it already
                raise InputError(
                    "The model was fitted with drivers. Give their new values too, as X."
                )
        return self._fit(history, drivers, None)

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.Series:
        model, steps, future = self._at_cutoff(fh, X)
        ahead: Any = model.predict(int(steps.max()), future) if steps.max() > 0 else []
        path, at = np.append(model.fitted_, ahead), len(model.fitted_) - 1 + steps
        values = np.where(at >= 0, path[np.maximum(at, 0)], np.nan)
        return pd.Series(values, fh.to_absolute_index(self.cutoff), name=self.history_.name)

    def _predict_quantiles(
        self, fh: Any, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        model, steps, future = self._at_cutoff(fh, X)
        h, quantiles = int(steps.max()), []
        for share in alpha:
            level = min(200 * abs(share - 0.5), 99.99)
            if level < 1:
                quantiles.append(model.predict(h, future))
            else:
                quantiles.append(model.predict_interval(h, level, future)[share > 0.5])
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        return pd.DataFrame(
            np.array(quantiles).T[steps - 1], fh.to_absolute_index(self.cutoff), columns
        )

    def _at_cutoff(self, fh: Any, X: pd.DataFrame | None) -> tuple[Forecaster, np.ndarray, Any]:
        """Give the model as of the cutoff, the steps from there, and the drivers after it."""
        model, seen = self.model_, self.history_.index <= self.cutoff[0]
        if not seen.all():  # sktime has moved the cutoff back
            drivers = None if self.drivers_ is None else self.drivers_[seen]
            model = Forecaster(**model.get_params()).fit(
                self.history_[seen].to_numpy(float), _columns(drivers)
            )
        self._warn_if_unused(X)
        later = None if X is None or self.drivers_ is None else X[X.index > self.cutoff[0]]
        return model, fh.to_relative(self.cutoff).to_numpy(), _columns(later)

    def _warn_if_unused(self, X: pd.DataFrame | None) -> None:
        if X is not None and self.drivers_ is None:
            message = "The model was fitted without drivers, so X was not used. Call fit(y, X)."
            warnings.warn(message, ForecastWarning, stacklevel=4)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        return [{}, {"model": "gm", "base": {"anchor": True}}]


def _columns(X: pd.DataFrame | None) -> dict[Any, np.ndarray] | None:
    return None if X is None or X.empty else {name: X[name].to_numpy(float) for name in X}

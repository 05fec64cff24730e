"""`Forecaster`, the public model of one series. What needs pandas is imported on first use."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from itertools import chain
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from greylab._errors import ForecastWarning, InputError, require_known, spelled_for_python
from greylab._findings import Finding
from greylab._limits import MAX_HORIZON, MAX_PERIOD, MAX_POINTS, MAX_SERIES_VALUES, MIN_POINTS
from greylab._numerics.arrays import Array
from greylab._numerics.diagnostics import diagnose, driver_grades, lewis_grade
from greylab._numerics.fit import as_note
from greylab._numerics.intervals import past_origins
from greylab._numerics.limits import check_order, refusal
from greylab._numerics.metrics import naive_scale, score
from greylab._numerics.series import Series
from greylab._numerics.suspicion import (
    overdue_events,
    suspect_bounds,
    suspect_forecasts,
    suspect_seasons,
)
from greylab._pipeline.components import ROLES
from greylab._pipeline.compose import (
    STAGES,
    better_model,
    compose,
    label,
    shortened,
    unused_drivers,
)
from greylab._pipeline.pipeline import Model, finite
from greylab._pipeline.registry import Choice
from greylab._pipeline.settings import checked, checked_level
from greylab._pipeline.uncertainty import Uncertainty
from greylab._plain import plain
from greylab._progress import progress
from greylab._remedies import Remedy
from greylab._user_arrays import (
    as_drivers,
    as_row,
    as_times,
    as_values,
    check_aligned,
    check_follows,
    period_of,
    times_of,
)

if TYPE_CHECKING:
    from greylab._notebook import ModelView

_NOT_FOR_EVENTS = ("uneven", "floor", "cap", "cumulative", "exclude")
_UNEVEN = Finding(
    "uneven-dates",
    "warning",
    "The dates are not evenly spaced. The values were taken as consecutive, with no season.",
    Remedy("Fill the gaps, or give {}.", {"data.period": ...}),
)
_DRIVERS_FORECAST = Finding(
    "drivers-forecast",
    "note",
    "Future values of the drivers were not given, so they were forecast by their trend and season.",
    Remedy("Give them as X."),
)


class Forecaster:
    """A forecasting pipeline for one series.

    It shows itself as HTML in a notebook. A fitted one pickles as its components, seed and data;
    once loaded, it fits again on first use. `model`, `base`, `residual`, `corrector`, `optimizer`
    and `select` are as for `evaluate`.

    Args:
        period: The points in a seasonal cycle. By default the dates of a pandas index tell it.
        uneven: Take the times of the index as they are, though unevenly spaced.
        floor: No forecast or bound falls below it.
        cap: No forecast or bound rises above it.
        cumulative: The values are running totals: their changes are modelled, and results are
            totals again.
        exclude: Times of the index, or points counted from 1, that are not to be fitted.
        below: Forecast the positions, from 1, at which the value will be this or less.
        above: Forecast the positions, from 1, at which the value will be this or more.
        seed: The same seed gives the same result.

    Examples:
        >>> Forecaster(model="gm").fit([10, 11, 12, 13]).predict(2).round(2)
        array([14.13, 15.36])
    """

    def __init__(
        self,
        model: str = "gm",
        *,
        base: Choice | None = None,
        residual: Choice | None = None,
        corrector: Choice | None = None,
        optimizer: Choice | None = None,
        select: Mapping[str, Any] | None = None,
        period: int | None = None,
        uneven: bool = False,
        floor: float | None = None,
        cap: float | None = None,
        cumulative: bool = False,
        exclude: Any = None,
        below: float | None = None,
        above: float | None = None,
        seed: int = 0,
    ) -> None:
        self._params = {
            "model": model,
            "base": base,
            "residual": residual,
            "corrector": corrector,
            "optimizer": optimizer,
            "select": select,
            "period": period,
            "uneven": uneven,
            "floor": floor,
            "cap": cap,
            "cumulative": cumulative,
            "exclude": exclude,
            "below": below,
            "above": above,
            "seed": seed,
        }
        self._pipeline = compose(model, base, residual, corrector, optimizer, select)
        self._seed = checked("seed", seed, int, 0)
        self._period = None if period is None else checked("period", period, int, 1, MAX_PERIOD)
        self._uneven = checked("uneven", uneven, bool)
        if floor is not None or cap is not None:
            check_order(checked("floor", floor, float | None), checked("cap", cap, float | None))
        if checked("cumulative", cumulative, bool) and uneven:
            raise InputError("The changes of a running total need even steps. Leave out uneven.")
        self._times: Any = None
        self._index: Any = None
        self._actual: Array | None = None  # the values as given, if some are excluded
        self._events: Any = None  # with a threshold: the panel of the events, and the index of y
        self._fitted: Model | None = None
        self._latest: list[Finding] = []  # the warnings of the latest forecast
        self._loaded: Series | None = None  # from a pickle, and fitted on first use

    def __repr__(self) -> str:
        return f"<Forecaster {label(self._pipeline)}, seed {self._seed}>"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments that it was made with, as in scikit-learn, whose `clone` works."""
        return dict(self._params)

    def set_params(self, **params: Any) -> Self:
        """Change arguments, or a role's settings as in `base__window=4`. The fit is dropped."""
        chosen = self.get_params()
        for key in sorted(params, key=len):
            name, _, setting = key.partition("__")
            require_known("argument", [name], ROLES if setting else chosen)
            value, role = params[key], chosen[name]
            if setting:
                named = (
                    role if isinstance(role, Mapping) else {} if role is None else {"name": role}
                )
                value = {**named, setting: value}
            chosen[name] = value
        vars(self).update(vars(Forecaster(**chosen)))
        return self

    @spelled_for_python()
    def fit(self, y: ArrayLike, X: Any = None) -> Self:
        """Fit the model to a series.

        Args:
            y: A list, array or pandas Series of four or more numbers, oldest first. A Series whose
                years or dates are out of order is refused.
            X: The drivers: a column for each, and a row for each point, then any for the future.
        """
        if self._pipeline.joint:
            raise InputError(
                "This model fits several series together, and a Forecaster has one. "
                "Give the table to greylab.forecast or greylab.evaluate."
            )
        series = Series(as_values(getattr(y, "values", y) if self._uneven else y))
        if not MIN_POINTS <= series.n <= MAX_POINTS:
            raise InputError(f"y has {series.n} points; give {MIN_POINTS} to {MAX_POINTS:,}.")
        index = y.index if hasattr(y, "iloc") else None  # type: ignore[union-attr]
        if self._params["below"] is not None or self._params["above"] is not None:
            return self._fit_events(series.y, index, X)
        times = times_of(y)
        if self._uneven:
            if X is not None or self._period not in (None, 1) or not hasattr(y, "iloc"):
                raise InputError(
                    "uneven=True takes a pandas Series indexed by its times, with no X or period."
                )
            series.times = as_times(y.index)  # type: ignore[union-attr]
        else:
            series.period = self._period or (1 if times is None else period_of(times))
        if not series.period:
            series.period = 1
            _warn([_UNEVEN])
        if X is not None:
            series.drivers, series.driver_names = as_drivers(X)
            check_aligned(y, X, series.drivers.shape[-1], series.n)
            _warn(unused_drivers(self._pipeline, series.driver_names))
        actual = None if self._params["exclude"] is None else series.y
        series = self._without_excluded(series, index)
        series.cumulative = self._params["cumulative"]
        series.limits = self._limits(series)
        self._keep(lambda: self._pipeline.fit(series, self._seed))
        self._times, self._index, self._actual = times, index, actual
        return self

    @spelled_for_python()
    def update(self, value: float, X: Any = None, *, time: Any = None) -> Self:
        """Add one observation. The result is that of `fit` on the longer series.

        Nothing is refitted if the base has a `window` and the corrector is none or online.

        Args:
            value: The next value.
            X: Its drivers, as one row.
            time: Its time, with `uneven=True`.
        """
        values, model = as_values([checked("value", value, float)]), self._model
        if self._events:
            panel, index = self._events
            return self._fit_events(np.append(panel.as_read.values, values), index, X)
        series = model.series
        if self._uneven or time is not None:
            series = self._at([time], 1)
        elif X is not None:
            row = self._future_drivers(X, 1)
            if row.shape[1] != series.n + 1:
                raise InputError("update takes one point. Give X as one row.")
            later = series.drivers_through(series.ahead)[:, series.n + 1 :]
            series = replace(series, drivers=np.concatenate([row, later], axis=1))
        elif series.lacks_drivers(1):
            raise InputError("The model was fitted with drivers. Give their new values too, as X.")
        longer = self._without_excluded(series.extended(values), self._index)
        self._limits(longer)
        if series is model.series and not longer.excludes:
            self._keep(lambda: model.update(values))
        else:
            self._keep(lambda: self._pipeline.fit(longer, self._seed))
        if self._actual is not None:
            self._actual = np.append(self._actual, values)
        return self

    def _fit_events(self, y: Array, index: Any, X: Any) -> Self:
        from greylab._own_times import events_of

        _refuse_for_events(X=X, **{key: self._params[key] for key in _NOT_FOR_EVENTS})
        panel = events_of(index, y, below=self._params["below"], above=self._params["above"])
        self._keep(lambda: self._pipeline.fit(Series(panel.values), self._seed))
        self._events = panel, index
        return self

    def _without_excluded(self, series: Series, index: Any) -> Series:
        if (exclude := self._params["exclude"]) is None:
            return series
        from greylab._own_times import excluded_points

        gaps = excluded_points(index, series, exclude)
        if gaps is None:
            return series
        series = series.excluding(gaps)
        series.trimmed()  # refuses too few real points
        return series

    @spelled_for_python()
    def predict(self, h: int, X: Any = None, *, times: Any = None) -> Array:
        """Forecast the next `h` values. A suspect forecast comes with a `ForecastWarning`.

        Args:
            h: How many steps.
            X: The drivers at those steps. Where they are not given, they are forecast.
            times: The times of those steps, with `uneven=True`.
        """
        return self._predict(h, X, times)[1]

    @spelled_for_python()
    def predict_interval(
        self, h: int, level: float = 95, X: Any = None, *, times: Any = None
    ) -> tuple[Array, Array]:
        """The lower and upper bounds that should hold `level` per cent of the next `h` values.

        It takes one level. `X` and `times` are as for `predict`.
        """
        level, (model, forecast) = checked_level(level), self._predict(h, X, times)
        n = model.series.n
        refits = progress("Intervals", len(past_origins(n)), clock=False)
        with np.errstate(all="ignore"), refits as advance:
            limits = finite(
                self._uncertainty.bounds(model, len(forecast), [level], n, advance=advance)
            )
        _warn(suspect_bounds(model.y, limits, self._better))
        return limits[0, 0], limits[0, 1]

    @spelled_for_python()
    def sample(self, h: int, paths: int = 1000, X: Any = None, *, times: Any = None) -> Array:
        """Draw possible futures, shape `(paths, h)`. The same seed gives the same ones.

        Each step falls as `predict_interval` says, and errors carry over from step to step. `X` and
        `times` are as for `predict`.
        """
        model, forecast = self._predict(h, X, times)
        paths = checked("paths", paths, int, 1, MAX_SERIES_VALUES // len(forecast))
        with np.errstate(all="ignore"):
            rng = np.random.default_rng(self._seed)
            return finite(self._uncertainty.paths(model, len(forecast), paths, rng))

    @spelled_for_python()
    def forecast(
        self,
        h: int | None = None,
        level: Any = None,
        X: Any = None,
        *,
        times: Any = None,
        until: Any = None,
        rollup: Any = None,
    ) -> Any:
        """Forecast as a data frame. `h`, `X` and `times` are as for `predict`.

        Args:
            level: One or more levels of prediction intervals, in per cent.
            until: The last time to forecast, in place of `h`.
            rollup: `"year"`, `"quarter"` or `"month"`: the rows are then the sums over each.

        Returns:
            The columns `yhat`, `lo-80`, `hi-80` and so on. The index continues that of `y`, or
                holds positions if that has no even times.
        """
        import pandas as pd

        from greylab._experiment.running.plan import Plan
        from greylab._own_times import continued_index, steps_until, summed

        series = self._model.series
        if self._events:
            _refuse_for_events(until=until, rollup=rollup)
        h = steps_until(self._index, series, until) if until is not None else h
        plan = Plan(horizon=checked("h", h, int, 1, MAX_HORIZON), level=level, rollup=rollup)
        columns = {"yhat": self.predict(plan.horizon, X, times=times)}
        bounds = (self.predict_interval(plan.horizon, each, X, times=times) for each in plan.levels)
        columns |= zip(plan.bound_names, chain(*bounds), strict=True)
        if self._events:
            rows, time_of = np.zeros(plan.horizon, int), self._events[0].events.times
            columns |= {f"time_{name}": time_of(rows, at).array for name, at in columns.items()}
            times = pd.RangeIndex(series.n + 1, series.n + 1 + plan.horizon, name="event")
        if times is None:
            times = continued_index(self._index, series, plan.horizon)[series.n :]
        frame = pd.DataFrame(columns, pd.Index(times)[: plan.horizon])
        if rollup is not None:
            actual = series.y if self._actual is None else self._actual
            frame, notes = summed(self._index, series, actual, frame, plan)
            _warn(notes)
        return frame

    def plot(self, h: int = 3, level: Any = (80, 95), X: Any = None) -> Any:
        """A matplotlib figure of the data, the fit and a forecast of `h` steps."""
        return self._view().plot(self.forecast(h, level, X) if h else None)

    def summary(self) -> str:
        """The parameters, equation, fit errors and diagnostics, as text."""
        return self._view().summary()

    def _repr_html_(self) -> str:
        from greylab._report.page import render_fragment

        if hasattr(self, "fitted_"):
            return self._view().html()
        return render_fragment(f"{shortened(label(self._pipeline))}, not fitted", [])

    def _view(self) -> "ModelView":
        from greylab._notebook import ModelView

        title = shortened(label(self._pipeline))
        return ModelView(
            title, self._model, self._index, self.diagnostics_, self.notes_, self._actual
        )

    def _predict(self, h: int, X: Any, times: Any) -> tuple[Model, Array]:
        h = checked("h", h, int, 1, MAX_HORIZON)
        model = self._model
        with np.errstate(all="ignore"):
            if X is not None:
                series = replace(model.series, drivers=self._future_drivers(X, h))
                model = self._pipeline.fit(series, self._seed)
            if times is not None:
                model = self._pipeline.fit(self._at(times, h), self._seed)
            forecast = finite(model.predict(h), self._better)
            found = [
                *model.doubts(),
                *suspect_forecasts(model.y, forecast, self._better),
                *self._seasons(),
            ]
        if model.pipeline.lacks_drivers(model.series, h) and self._pipeline.takes_drivers:
            found.append(_DRIVERS_FORECAST)
        if self._events:
            found += overdue_events(forecast, len(self._events[0].as_read.values))
        self._latest = found
        _warn(found, depth=5)
        return model, forecast

    def _limits(self, series: Series) -> Array | None:
        """The floor and the cap, if there are any. Values beyond them are refused."""
        floor, cap = self._params["floor"], self._params["cap"]
        if floor is None and cap is None:
            return None
        limits = np.array(
            [-np.inf if floor is None else floor, np.inf if cap is None else cap], float
        )
        values = series.y[series.observed]
        if values.min() < limits[0] or values.max() > limits[1]:
            raise refusal(values.min(), values.max(), *limits)
        return limits

    def _at(self, times: Any, h: int) -> Series:
        """The series, with these as its future times."""
        series = self._model.series
        if series.times is None:
            raise InputError("Times can be named only for a Forecaster with uneven=True.")
        if len(later := as_times(times, after=series.times[-1])) < h:
            raise InputError(f"Name a time for each of the {h} steps.")
        return replace(series, times=np.append(series.times, later))

    def _future_drivers(self, X: Any, h: int) -> Array:
        """The drivers of the fit, followed by these."""
        series = self._model.series
        if series.drivers is None:
            raise InputError("The model was fitted without drivers. Call fit(y, X) first.")
        check_follows(self._times, X, directly=self._times is None or len(self._times) == series.n)
        X = as_row(X, series.driver_names) if h == 1 else X
        past, future = series.drivers_through(0), as_drivers(X, series.driver_names)[0]
        if future.shape[1] > h and np.array_equal(future[:, : series.n], past):
            raise InputError("X begins with the training rows. Give the future rows alone.")
        return np.concatenate([past, future], axis=1)

    @property
    def fitted_(self) -> Array:
        """The fitted value of each point; NaN where its delayed drivers lie before the data."""
        return self._in_sample()

    @property
    def residuals_(self) -> Array:
        """Actual minus fitted, for each point; NaN at an excluded one."""
        return np.where(self._model.series.observed, self._model.y - self._in_sample(), np.nan)

    @property
    def params_(self) -> dict[str, Any]:
        """What each role learned, under names such as `base.a` or `corrector.expression`."""
        return plain(self._model.params)

    @property
    def findings_(self) -> list[Finding]:
        """The notes, and the warnings of the fit and of its latest forecast, each a `Finding`."""
        model = self._model
        found = [*self._notes(), *model.doubts(), *self._seasons(), *self._latest]
        dated = self._times is not None and self._period is None and not self._uneven
        if dated and not period_of(self._times):
            found.append(_UNEVEN)
        return list(dict.fromkeys(found))

    @property
    def notes_(self) -> list[str]:
        """What was done unasked or left undone, such as shifting data of mixed sign."""
        return [note.sentence("python") for note in self._notes()]

    def _notes(self) -> list[Finding]:
        unused = unused_drivers(self._pipeline, self._model.series.driver_names)
        # A pickled pipeline may hold its notes as sentences.
        return [*map(as_note, self._pipeline.notes), *unused, *self._model.all_notes]

    def _seasons(self) -> Iterable[Finding]:
        """Warnings of a season that the model misses."""
        series, allowed_for = self._model.series, self._pipeline.allows_for_season
        undated = self._period is None and self._times is None
        period = None if allowed_for and undated else series.period
        return suspect_seasons(series.y[series.real_span], period, allowed_for, self._better)

    @property
    def diagnostics_(self) -> dict[str, Any]:
        """The level-ratio test, C, P, the Lewis grade and any drivers' relational grades."""
        series, span = self._model.series, self._model.series.real_span
        y, fitted, real = series.y[span], self._in_sample()[span], series.observed[span]
        real = real & ~np.isnan(fitted)
        mape = score(y, fitted, naive_scale(y), real)["mape"]
        checks: dict[str, Any] = diagnose(y, fitted, real) | {"lewis_fit": lewis_grade(mape)}
        if series.drivers is not None:
            known = series.observed
            grades = driver_grades(series.y[known], series.drivers_through(0)[:, known])
            checks["relational_grades"] = dict(zip(series.driver_names, grades, strict=True))
        return plain(checks)

    @property
    def _model(self) -> Model:
        if self._fitted is None and (series := self._loaded) is not None:
            self._keep(lambda: self._pipeline.fit(series, self._seed))
        if self._fitted is None:
            raise _NotFittedError("This Forecaster has no data yet. Call fit(y) first.")
        return self._fitted

    def _in_sample(self) -> Array:
        with np.errstate(all="ignore"):
            return self._model.shown_fit(self._better)

    def _keep(self, fit: Callable[[], Model]) -> None:
        """Make the result of `fit` the model in use. A refusal leaves the one before."""
        self._better = better_model(self._pipeline, self._uneven)
        with np.errstate(all="ignore"):
            model = fit()
            model.check(self._better)
        self._fitted = model
        self._uncertainty = Uncertainty(self._pipeline, model.series, self._seed)
        self._latest = []

    # A fit holds closures. Its inputs determine it, so they are what is stored.
    def __getstate__(self) -> dict[str, Any]:
        state = {
            "pipeline": self._pipeline,
            "seed": self._seed,
            "period": self._period,
            "uneven": self._uneven,
        }
        series = self._fitted.series if self._fitted else self._loaded
        return state | {
            "params": self._params,
            "index": self._index,
            "actual": self._actual,
            "events": self._events,
            "times": self._times,
            "series": series and asdict(series),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._pipeline, self._seed, self._fitted = state["pipeline"], state["seed"], None
        self._period, self._times = state.get("period"), state.get("times")
        self._uneven = state.get("uneven", False)
        roles: Any = {role: getattr(self._pipeline, role) or "none" for role in STAGES}
        self._params = state.get("params") or Forecaster(**roles, seed=self._seed).get_params()
        self._params = Forecaster().get_params() | self._params  # a later release has more
        self._index, self._actual = state.get("index"), state.get("actual")
        self._events = state.get("events")
        fields = state.get("series") or {"y": state.get("y")}  # 0.1 stored the values alone
        fields.pop("forecast_only", None)  # as 0.2 stored it
        self._loaded = None if fields["y"] is None else Series(**fields)


def _refuse_for_events(**arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None and value is not False:
            raise InputError(f"Events are positions, so {name} does not apply. Leave it out.")


def _warn(findings: Iterable[Finding], depth: int = 4) -> None:
    for finding in findings:
        warnings.warn(finding.sentence("python"), ForecastWarning, stacklevel=depth)


class _NotFittedError(InputError, AttributeError):
    """Also an AttributeError, so that `hasattr(model, "fitted_")` answers."""

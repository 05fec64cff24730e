"""`check_component` tests a plugin's component, as every built-in one is tested."""

import inspect
import pickle
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from greylab._api import evaluate, forecast
from greylab._errors import ForecastWarning, InputError, describe
from greylab._forecaster import Forecaster
from greylab._numerics.arrays import Array
from greylab._numerics.objective import Objective
from greylab._pipeline.components import Base, Component, Optimizer

__all__ = ["check_component"]

_SERIES = np.array([50.0, 54, 61, 63, 70, 73, 82, 91, 94, 106, 111, 125, 131, 146, 150, 171])
_AWKWARD = {
    "constant": np.full(8, 5.0),
    "all zero": np.zeros(8),
    "partly zero": np.array([0.0, 0, 3, 0, 5, 8, 0, 9]),
    "negative": -_SERIES[:8],
    "mixed-sign": _SERIES[:8] - 65,
    "exactly exponential": 3 * 1.5 ** np.arange(8),
    "4-point": _SERIES[:4],
    "jumping": np.array([1.0, 1, 1, 1, 100]),
    "tiny": _SERIES[:8] * 1e-14,
    "huge": _SERIES[:8] * 1e13,
}
# The preset in which a component of each role has work to do.
_HOSTS = {"base": "gm", "residual": "markov-gm", "corrector": "gm", "optimizer": "nn"}

_PERIOD = 4


@dataclass(frozen=True)
class _Case:
    """A component in its preset, with the period and the driver that it asks for."""

    choices: dict[str, Any]
    seasonal: bool
    driven: bool

    def series(self, y: Array) -> Array:
        """Copy the values, each one repeated for a cycle if the base is seasonal."""
        return np.repeat(y, _PERIOD) if self.seasonal else y.copy()

    def drivers(self, n: int) -> Array | None:
        k = np.arange(n)
        return 20 + k + 3 * np.sin(k * k) if self.driven else None

    def fit(self, y: Array, seed: int = 0) -> Forecaster:
        model = Forecaster(**self.choices, period=_PERIOD if self.seasonal else 1, seed=seed)
        return model.fit(y, self.drivers(len(y) + 5))

    def arguments(self, *rows: Array, ahead: int = 0) -> dict[str, Any]:
        """Give the arguments of `forecast` and `evaluate` for a panel of these series."""
        parts = []
        for name, y in enumerate(rows):
            n = len(y) + ahead * self.driven
            columns = {"unique_id": name, "ds": range(n), "y": pd.Series(y).reindex(range(n))}
            parts.append(pd.DataFrame(columns | ({"x": self.drivers(n)} if self.driven else {})))
        return self.choices | {
            "df": pd.concat(parts, ignore_index=True),
            "period": _PERIOD if self.seasonal else 1,
            "drivers": ["x"] if self.driven else None,
            "seeds": 1,
            "progress": False,
        }


def check_component(component: Component | type[Component]) -> None:
    """Run the checks that every built-in component passes.

    They cover settings, shapes, determinism, no look-ahead, awkward series, independence from other
    series, and pickling. A joint base is tried on a pair of series, in both orders.

    Args:
        component: A base, residual model, corrector or optimizer, as a class or an instance.

    Raises:
        AssertionError: It names each check that failed.
    """
    instance = component() if isinstance(component, type) else component
    if not isinstance(instance, Component):
        raise InputError(f"Give a Base, Residual, Corrector or Optimizer, not {component!r}.")
    base = instance if isinstance(instance, Base) else None
    case = _Case(
        {"model": _HOSTS[instance.role], instance.role: instance},
        seasonal=base is not None and (base.has_seasons or base.adjustment != "none"),
        driven=base is not None and base.takes_drivers,
    )
    checks: dict[str, Callable[[], None]] = {
        "settings": lambda: _check_settings(instance),
        "shapes": lambda: _check_shapes(case),
        "determinism": lambda: _check_determinism(case),
        "no look-ahead": lambda: _check_look_ahead(case),
        "awkward series": lambda: _check_awkward(case),
        "many series": lambda: _check_panel(case),
        "pickling": lambda: _check_pickling(case),
    }
    if base is not None:
        checks["intervals"] = lambda: _check_intervals(case)
    if case.driven:
        checks["held-out drivers"] = lambda: _check_held_out_drivers(case)
        checks["no drivers"] = lambda: _check_no_drivers(case)
    if isinstance(instance, Optimizer):
        checks["minimising"] = lambda: _check_minimising(instance)
    if base is not None and base.joint:
        checks = {"settings": checks["settings"]} | _joint_checks(case)
    problems = []
    for name, check in checks.items():
        try:
            with warnings.catch_warnings(action="ignore", category=ForecastWarning):
                check()
        except Exception as error:
            cause = str(error) if isinstance(error, AssertionError) else describe(error)
            problems.append(f"- {name}: {cause}")
    _require(not problems, "\n".join([f"{type(instance).__name__} fails these checks:", *problems]))


def _require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise AssertionError(otherwise)


def _close(first: Any, second: Any) -> bool:
    return np.shape(first) == np.shape(second) and np.allclose(first, second, rtol=1e-9, atol=0)


def _results(model: Forecaster) -> Array:
    return np.append(model.fitted_, model.predict(3))


def _check_settings(component: Component) -> None:
    declared = inspect.get_annotations(type(component))
    settings = {name for name, kind in declared.items() if "ClassVar" not in str(kind)}
    lost = settings - {field.name for field in fields(component)}
    _require(not lost, f"{sorted(lost)} are no fields; add @dataclass(frozen=True, kw_only=True)")


def _check_shapes(case: _Case) -> None:
    y = case.series(_SERIES)
    model = case.fit(y)
    _require(model.fitted_.shape == y.shape, "there is not one fitted value for each point")
    _require(np.allclose(model.residuals_ + model.fitted_, y), "fit changed the series")
    for h in (1, 5):
        _require(model.predict(h).shape == (h,), f"predict({h}) does not give {h} values")
    _require(_close(model.predict(5)[:2], model.predict(2)), "a forecast depends on the horizon")


def _check_intervals(case: _Case) -> None:
    model = case.fit(case.series(_SERIES))
    if own := model._model.parts["base"].interval:
        (low, high), (lower, upper) = own(5, 80), own(5, 95)
        order = np.diff([lower, low, model.predict(5), high, upper], axis=0)
        _require((order >= 0).all(), "its own bounds are not nested around its forecast")


def _check_determinism(case: _Case) -> None:
    first, again, other = (case.fit(case.series(_SERIES), seed) for seed in (1, 1, 2))
    same = np.array_equal(_results(first), _results(again))
    _require(same, "one seed gives two results; draw only from rng, and leave stochastic True")
    if not first._pipeline.uses_seed:
        _require(np.array_equal(_results(first), _results(other)), "it is not deterministic")


def _check_look_ahead(case: _Case) -> None:
    y = case.series(_SERIES)
    changed = np.append(y[:-2], y[-2:] * 1.7)
    for protocol, unchanged in (("holdout", None), ("online", -1)):
        before, after = (
            evaluate(test=3, protocol=protocol, **case.arguments(each)).forecast["yhat"]
            for each in (y, changed)
        )
        same = np.array_equal(before[:unchanged], after[:unchanged])
        _require(same, f"under {protocol}, a value changes a prediction for its time or before")
    refitted = case.fit(changed[:-1]).predict(1)
    _require(_close(after.to_numpy()[-1:], refitted), "update differs from a fit on all the data")


def _check_held_out_drivers(case: _Case) -> None:
    arguments = case.arguments(case.series(_SERIES))
    before = evaluate(test=3, **arguments).forecast["yhat"]
    arguments["df"].loc[len(before) - 1, "x"] *= 1.7
    after = evaluate(test=3, **arguments).forecast["yhat"]
    _require(
        _close(before[:-1], after[:-1]), "a driver's value changes a prediction before its time"
    )


def _check_no_drivers(case: _Case) -> None:
    with suppress(InputError):  # a refusal will do
        _results(replace(case, driven=False).fit(case.series(_SERIES)))


def _check_awkward(case: _Case) -> None:
    for name, y in _AWKWARD.items():
        try:
            _results(case.fit(case.series(y)))
        except InputError as refusal:
            ordinary = name in ("constant", "tiny", "huge")
            _require(not ordinary, f"the {name} series gets no finite forecast: {refusal}")
        except Exception as error:
            raise AssertionError(f"the {name} series raises {describe(error)}") from error


def _check_panel(case: _Case) -> None:
    rows = [case.series(y) for y in np.split(_SERIES, 2)]
    together = forecast(h=2, **case.arguments(*rows, ahead=2))["yhat"]
    apart = np.concatenate([case.fit(y).predict(2) for y in rows])
    _require(_close(together, apart), "a forecast depends on the other series")


def _check_pickling(case: _Case) -> None:
    model = case.fit(case.series(_SERIES))
    restored = pickle.loads(pickle.dumps(model))
    _require(np.array_equal(_results(model), _results(restored)), "the restored model differs")


def _joint_checks(case: _Case) -> dict[str, Callable[[], None]]:
    """The checks for a joint base, on a pair whose second series lies above the first."""
    y = case.series(_SERIES)
    pair = np.array([y, case.series(200 + 40 * np.sqrt(np.arange(len(_SERIES))))])

    def run(rows: Array, **plan: Any) -> Array:
        """The fitted values and forecasts, a row for each series."""
        plan = {"test": 3, "horizon": 0} | case.arguments(*rows) | plan
        result = evaluate(**plan)
        _require(not result.failures, "a series of the group has no result")
        return result.forecast["yhat"].to_numpy().reshape(len(rows), -1)

    def shapes() -> None:
        short, long = (run(pair, horizon=h, level=80) for h in (2, 5))
        _require(_close(long[:, :-3], short), "a forecast depends on the horizon")

    def determinism() -> None:
        _require(np.array_equal(run(pair), run(pair)), "one seed gives two results")

    def look_ahead() -> None:
        changed = np.append(pair[:, :-2], pair[:, -2:] * 1.1, axis=1)
        for protocol, unchanged in (("holdout", None), ("online", -1)):
            before, after = (
                run(each, protocol=protocol)[:, :unchanged] for each in (pair, changed)
            )
            _require(np.array_equal(before, after), f"under {protocol}, it sees a later value")

    def order() -> None:
        same = np.allclose(run(pair[::-1])[::-1], run(pair), rtol=1e-6, atol=0)
        _require(same, "a result depends on the order of the series")

    def awkward() -> None:
        for name, values in _AWKWARD.items():
            try:
                run(np.array([case.series(values), case.series(2 * values)]), test=0, horizon=3)
            except InputError as refusal:
                _require(name not in ("tiny", "huge"), f"the {name} pair is refused: {refusal}")

    def pickling() -> None:
        restored = pickle.loads(pickle.dumps(case.choices["base"]))
        _require(np.array_equal(run(pair), run(pair, base=restored)), "the restored base differs")

    return {
        "shapes": shapes,
        "determinism": determinism,
        "no look-ahead": look_ahead,
        "order of the series": order,
        "awkward series": awkward,
        "pickling": pickling,
    }


def _check_minimising(optimizer: Optimizer) -> None:
    """Run the optimizer on a plain objective whose free minimum lies outside the bounds."""
    lower, upper, start = np.array([-1.0, 0]), np.array([1.0, 2]), np.array([-0.8, 0.2])
    objective = Objective(lambda x: ((x - [0.5, 3]) ** 2).sum(axis=1), lower, upper, start)
    x, convergence = optimizer.minimize(objective, np.random.default_rng(0))
    _require(x.shape == (2,) and (lower <= x).all() and (x <= upper).all(), "x is out of bounds")
    _require(objective.loss(x[None]) < objective.loss(start[None]), "x is no better than start")
    _require(np.ndim(convergence) == 1, "the convergence curve is not a list of losses")

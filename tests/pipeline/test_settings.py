"""Every setting of every component has an effect, and keeps its default and limits."""

import json
from dataclasses import FrozenInstanceError, fields, replace

import numpy as np
import pytest
from support import ENERGY, REFERENCE, distinct, quick

from greylab import Forecaster
from greylab._pipeline.components import ROLES, Base
from greylab._pipeline.registry import registry
from greylab.plugin import Objective

# Optimizers have a test of their own, and weights need a file.
SETTINGS = [
    (role, name, field.name)
    for role in ROLES
    for name, component in distinct(role).items()
    for field in fields(component)
    if field.name not in ("optimizer", "weights")
    and field not in fields(Base)
    and name != "gm11-online"
]
SETTINGS.remove(("base", "fgm11", "accumulation"))  # it has one value
# Another value for each setting, by its name or as component.name.
OTHER = {
    "accumulation": "hausdorff", "order": 0.3, "alpha": 0.4, "power": 0.5, "degree": 2,
    "sampling": "mean", "start": "observed", "scheme": "discrete", "terms": ("1", "k"),
    "target": "background", "rule": "midpoint", "harmonics": 1, "loss": "mape", "hidden": 3,
    "penalty": 0.1, "epsilon": 0.2, "gamma": 5, "offset": 1, "min_length": 7, "lags": 4,
    "epochs": 9, "rate": 0.2, "goal": 1, "bound": 0.3, "memory": 3, "mu": 5, "beta": 1,
    "switching_time": 5, "time_range": (0, 3), "factor": 2, "period": 5, "population": 30,
    "generations": 1, "tournament": 1, "crossover": 0, "parsimony": 0.2, "count": "visits",
    "states": 5, "edges": (-0.01, 0.02), "integral": "sugeno", "sharpness": 0.2, "steps": 1,
    "mutation": 0.9, "elites": 8, "patience": 1, "winners": 1, "temporary": 1, "rounds": 9,
    "maturity": 1, "width": 0.01, "arima.order": (1, 1, 0), "sgd.epochs": 1, "lm.mu": 1e4,
    "topology": "global", "inertia": 0.3, "inertia_fall": 0.5, "cognitive": 0.1, "social": 0.5,
    "speed": 0.05, "spiral": 3,
}  # fmt: skip
# What must be set before a setting has anything to do.
BESIDE = {
    "order": {"accumulation": "fractional"},
    "arima.order": {},
    "arima.constant": {"order": (0, 1, 0)},
    "arima.log": {"order": (0, 1, 0)},
    "sharpness": {"integral": "sugeno"},
    "general.sampling": {"terms": ("1", "k")},
    "bp.bound": {"optimizer": quick(distinct("optimizer")["de"])},
    "lm.mu": {"steps": 5},
    **{key: {"generations": 30} for key in ("cognitive", "spiral")},
    "sgd.steps": {"epochs": None},
    "sgd.epochs": {"steps": 5000, "epochs": 2},
    **{key: {"generations": 30} for key in ("generations", "ga.crossover", "elites", "patience")},
}
CONTRACT = json.loads((REFERENCE / "settings.json").read_text())


def result(role, component):
    if role == "optimizer":
        limit = np.full(20, 4.0)
        rugged = Objective.of_residuals(
            lambda x: x + np.sin(3 * x[:, ::-1]) - 1, lower=-limit, upper=limit, start=limit / 2
        )
        return component.minimize(rugged, np.random.default_rng(0)).x
    choices = {"corrector": "last"} if role == "residual" else {}
    y = ENERGY[:14] if role == "base" or hasattr(component, "count") else ENERGY[:13]
    if hasattr(component, "min_length") or hasattr(component, "tail"):
        y = np.array([50, 40, 38, 39, 41, 70, 74, 79, 83, 88.0, 30, 31, 29, 30, 28])
    period = 4 if getattr(component, "has_seasons", False) or hasattr(component, "terms") else 1
    drivers = 30 + np.arange(30) + np.sin(np.arange(30) ** 2)
    model = Forecaster(**choices, **{role: component}, period=period).fit(y, drivers[: len(y) + 4])
    return np.append(model.fitted_, model.predict(4))


@pytest.mark.parametrize(("role", "name", "key"), SETTINGS)
def test_a_setting_changes_the_result(role, name, key):
    if name in ("arima", "ets", "theta"):
        pytest.importorskip("statsforecast")
    usual = replace(quick(distinct(role)[name]), **BESIDE.get(f"{name}.{key}", BESIDE.get(key, {})))
    value = getattr(usual, key)
    other = not value if isinstance(value, bool) else OTHER.get(f"{name}.{key}") or OTHER[key]
    before, after = result(role, usual), result(role, replace(usual, **{key: other}))
    assert not np.allclose(before, after, rtol=1e-7, atol=0)


def contract(component):
    """For each of its own settings, the default and the limits; and how it is trained."""
    entries = {
        field.name: [getattr(component, field.name), field.metadata["low"], field.metadata["high"]]
        for field in fields(component)
        if field.name != "optimizer"
        and (field not in fields(Base) or getattr(component, "window", 0))
    }
    entries |= {"optimizer": getattr(component, "default_optimizer", None)}
    entries |= {"stochastic": component.stochastic}
    return json.loads(json.dumps(entries).replace("-Infinity", "null").replace("Infinity", "null"))


@pytest.mark.parametrize("role", ROLES)
def test_defaults_and_limits_stay_as_published(role):
    for name, published in CONTRACT[role].items():
        now = contract(registry().build(role, name))
        assert {key: now[key] for key in published} == published, name


@pytest.mark.parametrize("role", ROLES)
def test_defaults_and_limits_are_frozen_and_set_by_name(role):
    for component in distinct(role).values():
        assert all(field.kw_only for field in fields(component))
        with pytest.raises(FrozenInstanceError):
            component.anything = 1

"""Promises that hold for every registered combination. A plugin joins by registering."""

from dataclasses import replace
from itertools import cycle, islice, product

import numpy as np
import pytest
from support import ENERGY, distinct, quick

from greylab import Forecaster, InputError
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.protocols import Protocol
from greylab._numerics.series import Series
from greylab._pipeline.compose import compose
from greylab.testing import _AWKWARD, check_component

BASES, RESIDUALS, CORRECTORS, OPTIMIZERS = (
    {name: quick(component) for name, component in distinct(role).items()}
    for role in ("base", "residual", "corrector", "optimizer")
)
EACH_BASE = [
    pytest.param(name, marks=pytest.mark.slow if name == "arima" else ()) for name in BASES
]
Y = ENERGY[:17]
X = 30 + np.arange(20) + np.sin(np.arange(20) ** 2)


def predictions(pipeline, plan, seed, y, test):
    period = 1 + pipeline.allows_for_season
    return Protocol(pipeline, plan, Series(y, period, X[None], ("x",))).run(test, seed)[0]


def with_optimizer(component, optimizer):
    trained = optimizer and getattr(component, "needs_training", False)
    return replace(component, optimizer=optimizer) if trained else component


def pipelines(base):
    """Every distinct pipeline on GM(1,1). Any other base meets each other component."""
    found = {}
    roles = RESIDUALS.values(), correctors_for(base), [None, *OPTIMIZERS.values()]
    turn = list(BASES).index(base)
    choices = zip(islice(cycle(roles[0]), turn, None), roles[1], cycle(roles[2]))
    choices = product(*roles) if base == "gm11" else choices
    for residual, corrector, optimizer in choices:
        parts = (with_optimizer(part, optimizer) for part in (BASES[base], residual, corrector))
        pipeline = compose("gm", *parts)
        found.setdefault(pipeline.active, pipeline)
    return found.values()


def correctors_for(base):
    """ARIMA's search takes as long as all the other bases together, so it meets every fourth."""
    return ["none", *CORRECTORS.values()][:: 4 if base == "arima" else 1]


def correctors_in_turn(base):
    for corrector, residual in zip(correctors_for(base), cycle(RESIDUALS.values())):
        yield {"base": BASES[base], "residual": residual, "corrector": corrector}


@pytest.mark.parametrize("base", EACH_BASE)
def test_held_out_values_change_no_forecast_and_a_seed_repeats(base):
    both = Y, np.append(Y[:-3], [1.0, -5e9, 0])
    for pipeline in pipelines(base):
        first, second = (predictions(pipeline, Plan(), 3, y, 3) for y in both)
        assert np.isfinite(first).all(), pipeline
        assert np.array_equal(first, second), pipeline


@pytest.mark.slow
@pytest.mark.parametrize("base", EACH_BASE)
@pytest.mark.parametrize(
    "plan",
    [Plan(protocol="online"), Plan(protocol="rolling", window=14)],
    ids=["online", "rolling"],
)
def test_a_value_changes_no_prediction_for_its_time_or_before(base, plan):
    both = Y, np.where(np.arange(17) == 15, 1.3 * Y, Y)
    for choices in correctors_in_turn(base):
        first, second = (predictions(compose(**choices), plan, 0, y, 2) for y in both)
        np.testing.assert_array_equal(first[:16], second[:16], str(choices))
        assert first[16] != second[16] or base in ("snaive", "dggm11"), choices  # by season


@pytest.mark.slow
@pytest.mark.parametrize("base", EACH_BASE)
def test_awkward_series_get_finite_values_or_a_refusal(base):
    refusals = []
    for choices in correctors_in_turn(base):
        for name, y in _AWKWARD.items():
            try:
                model = Forecaster(**choices, period=2).fit(y, X[: len(y) + 3])
                assert np.isfinite(model.predict(3)).all()
            except InputError:
                refusals.append(name)
    # The Bernoulli curves can be undefined, and a season of zeros has no factor.
    allowed = set(_AWKWARD) if base in ("verhulst", "ngbm11", "ets", "theta") else set()
    allowed |= {"all zero"} if base == "sgm11" else set()
    allowed |= {"all zero", "partly zero", "jumping"} if base == "logistic" else set()
    allowed |= {"4-point", "jumping"} if base in ("dggm11", "ogm1n") else set()
    assert set(refusals) <= allowed


@pytest.mark.slow
@pytest.mark.parametrize(
    "component",
    [*BASES.values(), *RESIDUALS.values(), *CORRECTORS.values(), *OPTIMIZERS.values()],
    ids=[*BASES, *RESIDUALS, *CORRECTORS, *OPTIMIZERS],
)
def test_every_built_in_conforms(component):
    check_component(component)


@pytest.mark.parametrize("corrector", ["none", "fnagm", "enagm", "markov"])
@pytest.mark.parametrize("residual", ["signed", "tail"])
def test_updates_equal_a_fit_on_all_the_data(corrector, residual):
    choices = {"base": "gm11-online", "residual": residual, "corrector": corrector}
    updated, whole = Forecaster(**choices).fit(Y[:4]), Forecaster(**choices).fit(Y)
    for value in Y[4:]:
        updated.update(value)
    np.testing.assert_allclose(updated.fitted_, whole.fitted_, rtol=1e-10)
    np.testing.assert_allclose(updated.predict(3), whole.predict(3), rtol=1e-10)

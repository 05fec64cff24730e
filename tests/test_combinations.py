"""Promises that hold for every registered combination. A plugin joins by registering."""

from dataclasses import replace
from itertools import cycle, product

import numpy as np
import pytest
from support import ENERGY, distinct, quick

from greylab import Forecaster, InputError
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.protocols import Series, Trial
from greylab._pipeline.compose import compose
from greylab.testing import _AWKWARD, check_component

BASES, RESIDUALS, CORRECTORS, OPTIMIZERS = (
    {name: quick(component) for name, component in distinct(role).items()}
    for role in ("base", "residual", "corrector", "optimizer")
)
Y = ENERGY[:17]


def with_optimizer(component, optimizer):
    trained = optimizer and getattr(component, "needs_training", False)
    return replace(component, optimizer=optimizer) if trained else component


def pipelines(base):
    """Every distinct pipeline on this base."""
    found = {}
    choices = product(
        RESIDUALS.values(), ["none", *CORRECTORS.values()], [None, *OPTIMIZERS.values()]
    )
    for residual, corrector, optimizer in choices:
        parts = (with_optimizer(part, optimizer) for part in (BASES[base], residual, corrector))
        pipeline = compose("gm", *parts)
        found.setdefault(pipeline.active, pipeline)
    return found.values()


def correctors_in_turn(base):
    for corrector, residual in zip(["none", *CORRECTORS.values()], cycle(RESIDUALS.values())):
        yield {"base": BASES[base], "residual": residual, "corrector": corrector}


@pytest.mark.parametrize("base", BASES)
def test_held_out_values_change_no_forecast_and_a_seed_repeats(base):
    both = [Series(y, None) for y in (Y, np.append(Y[:-3], [1.0, -5e9, 0]))]
    for pipeline in pipelines(base):
        first, second = (Trial(pipeline, Plan(), 3, series).run(3).predicted for series in both)
        assert np.isfinite(first).all(), pipeline
        assert np.array_equal(first, second), pipeline


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize(
    "plan",
    [Plan(protocol="online"), Plan(protocol="rolling", window=14)],
    ids=["online", "rolling"],
)
def test_a_value_changes_no_prediction_for_its_time_or_before(base, plan):
    both = [Series(y, None) for y in (Y, np.where(np.arange(17) == 15, 1.3 * Y, Y))]
    for choices in correctors_in_turn(base):
        first, second = (Trial(compose(**choices), plan, 0, s).run(2).predicted for s in both)
        np.testing.assert_array_equal(first[:16], second[:16], str(choices))
        assert first[16] != second[16], choices


@pytest.mark.parametrize("base", BASES)
def test_awkward_series_get_finite_values_or_a_refusal(base):
    refusals = []
    for choices in correctors_in_turn(base):
        for name, y in _AWKWARD.items():
            try:
                assert np.isfinite(Forecaster(**choices).fit(y).predict(3)).all()
            except InputError:
                refusals.append(name)
    # Only the Bernoulli curves can be undefined, and only statsforecast needs more points.
    assert not refusals or base in ("verhulst", "ngbm11", "ets", "theta"), refusals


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

"""Least squares on a tree, against the dense solution and a general solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from greylab._numerics.reconciliation import generations, reconciled

SEEDS = st.integers(0, 2**32)


def forest(rng):
    """Random parents in a random order, with the matrix that sums each series from the leaves."""
    count = rng.integers(3, 25)
    parents = np.array([rng.integers(-1 if at > 5 else 0, at) if at else -1 for at in range(count)])
    order = rng.permutation(count)
    parents = np.where(parents < 0, -1, np.argsort(order)[parents])[order]
    leaves = np.setdiff1d(np.arange(count), parents)
    sums = np.zeros((count, len(leaves)))
    for column, at in enumerate(leaves):
        while at >= 0:
            sums[at, column], at = 1, parents[at]
    return parents, leaves, sums


def solve(parents, forecast, variance, low=-np.inf, high=np.inf):
    columns = (np.broadcast_to(each, len(parents))[:, None] for each in (variance, low, high))
    return reconciled(generations(parents), forecast[:, None], *columns)[:, 0]


@given(SEEDS, st.integers(0, 2))
def test_it_is_weighted_least_squares_on_the_forecasts_that_are_there(seed, missing):
    rng = np.random.default_rng(seed)
    parents, _, sums = forest(rng)
    forecast, variance = rng.normal(0, 50, len(parents)), 10 ** rng.uniform(-2, 2, len(parents))
    forecast[rng.choice(len(parents), missing)] = np.nan
    there, weights = ~np.isnan(forecast), variance**-0.5
    dense = np.linalg.lstsq((weights[:, None] * sums)[there], (weights * forecast)[there])[0]
    expected = np.where(there, sums @ dense, np.nan)
    np.testing.assert_allclose(solve(parents, forecast, variance), expected, atol=1e-8)


@given(SEEDS)
def test_any_limits_that_can_be_met_are_met(seed):
    rng = np.random.default_rng(seed)
    parents, leaves, sums = forest(rng)
    possible = sums @ rng.uniform(0, 10, len(leaves))
    low, high = (possible + side * rng.choice([0, 1, 5, np.inf], len(sums)) for side in (-1, 1))
    forecast, variance = possible + rng.normal(0, 9, len(sums)), rng.choice([0, 1, 9], len(sums))
    result = solve(parents, forecast, variance, low, high)
    np.testing.assert_allclose(sums @ result[leaves], result, atol=1e-9)
    assert ((low - 1e-9 <= result) & (result <= high + 1e-9)).all()


@pytest.mark.parametrize("seed", range(20))
def test_a_sure_total_is_shared_out_as_bounded_least_squares_would(seed):
    rng = np.random.default_rng(seed)
    forecast, variance = np.append(rng.uniform(0, 10, 6), rng.uniform(5, 55)), rng.uniform(1, 9, 7)
    variance[-1] = 1e-10
    sums, weights = np.vstack([np.eye(6), np.ones(6)]), variance**-0.5
    best = lsq_linear(weights[:, None] * sums, weights * forecast, (0, 10), "bvls", 1e-14).x
    result = solve(np.array([6] * 6 + [-1]), forecast, variance, 0, np.array([10] * 6 + [np.inf]))
    np.testing.assert_allclose(result, sums @ best, atol=1e-5)


def test_the_limits_of_the_parts_hold_against_that_of_the_total():
    limits = np.array([5, 5, 0]), np.array([9, 9, 8])
    result = solve(np.array([2, 2, -1]), np.array([6.0, 7, 8]), 1.0, *limits)
    np.testing.assert_allclose(result, [5, 5, 10])

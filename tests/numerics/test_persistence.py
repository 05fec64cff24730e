"""The correlation of a forecast's errors, against simulated series whose errors are known."""

import numpy as np
import pytest

from greylab._numerics.persistence import Persistence

H = 12


@pytest.mark.parametrize("walk", [0, 0.3, 1])
def test_the_reach_of_a_sum_is_that_of_the_best_forecasts_errors(walk):
    rng, n = np.random.default_rng(0), 48
    noise, steps = rng.normal(size=(2, 1500, n + H))
    y = 100 + np.sqrt(1 - walk) * noise + np.sqrt(walk) * steps.cumsum(axis=1)
    # The best linear forecast, with an unknown level and drift.
    t = np.arange(1.0, n + H + 1)
    covariance = (1 - walk) * np.eye(n + H) + walk * np.minimum.outer(t, t)
    covariance += 1e6 * (1 + np.outer(t, t))
    errors = y[:, n:] - y[:, :n] @ np.linalg.solve(covariance[:n, :n], covariance[:n, n:])
    reach = Persistence.of(y[:, :n], 1).running_reach(errors.std(axis=0))
    # The estimate hedges against a walk that 48 points cannot rule out. Adding the reaches up, or
    # their squares, would be off by a factor of two or more in one of these cases.
    np.testing.assert_allclose(reach.mean(axis=0), errors.cumsum(axis=1).std(axis=0), rtol=0.25)


def test_draws_have_the_correlation_that_sums_assume():
    persistence = Persistence(*np.array([[0.5], [0.2], [0.3], [0.01]]))
    draws, sizes = persistence.draws(np.random.default_rng(0), 40_000, H), np.linspace(1, 5, H)
    np.testing.assert_allclose(draws.std(axis=0), 1, rtol=0.02)
    sums = (draws * sizes).cumsum(axis=1)
    np.testing.assert_allclose(sums.std(axis=0), persistence.running_reach(sizes), rtol=0.02)


@pytest.mark.parametrize("level", [0.01, 0.3, 100])
def test_the_bounds_of_a_sum_of_lopsided_errors_hold_their_share_on_each_side(level):
    persistence = Persistence(*np.array([[1], [level], [0], [0]]))
    sums = np.exp(0.3 * persistence.draws(np.random.default_rng(0), 40_000, H)).sum(axis=1)
    bounds = np.exp(0.3 * 1.2816 * np.array([[[-1], [1]]])) * np.ones(H)
    lower, upper = persistence.running_bounds(np.full(H, np.median(sums) / H), bounds)[0, :, -1]
    assert [(sums < lower).mean(), (sums > upper).mean()] == pytest.approx([0.1, 0.1], abs=0.025)

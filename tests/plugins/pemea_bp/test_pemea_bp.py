"""PEMEA's search, and the network that it starts."""

import numpy as np
import pandas as pd
import pytest
from cases import (
    VALUES,
    Returns,
    best_of,
    correct,
    metrics,
    perceptron,
    recursion,
    residuals_of,
    rng,
    watched,
    whole,
)
from scipy import stats
from scipy.special import expit
from support import DATA, needs_data

from greylab_plugins.pemea_bp import BP, PEMEABP
from greylab_plugins.pemea_bp.search import PEMEA, entropy


@pytest.mark.slow
@needs_data
def test_pemea_bp_fits_far_better_than_gm11():
    y = pd.read_csv(DATA / "covid_za_50.csv")["value"].to_numpy()
    assert metrics(y, "pemea-bp", 10, seeds=3)["fit_mse"] < metrics(y, "gm", 10)["fit_mse"] / 4


def test_bp_learns_a_cycle_and_continues_it():
    cycle = np.tile([1.0, 0.2, -1, -0.2], 6)
    np.testing.assert_allclose(correct("bp", cycle).predict(4), cycle[:4], atol=0.25)


def test_back_propagation_starts_from_the_weights_that_the_search_picked():
    weights = rng().uniform(-1, 1, 41)
    optimizer = Returns(weights)
    fit = PEMEABP(optimizer=optimizer, rate=0, epochs=3).fit(residuals_of(), rng())
    np.testing.assert_array_equal(fit.params["weights"], weights)
    scaled = recursion(lambda x, _: (expit(perceptron(weights, x, 8)) - 0.5) / 0.4, VALUES / 6, 3)
    np.testing.assert_allclose(whole(fit), 6 * scaled)
    loss = np.mean((0.4 * (scaled[:12] - VALUES / 6)) ** 2)
    np.testing.assert_allclose(fit.convergence, [7, loss, loss, loss])
    assert optimizer.objective.upper.tolist() == [1] * 41


def test_back_propagation_follows_the_gradient_until_its_goal():
    weights = np.array([0.3, -0.2, 0.5, 0.1])
    settings = {"lags": 1, "hidden": 1, "rate": 0.5, "optimizer": Returns(weights)}
    fit = BP(epochs=1, **settings).fit(residuals_of([2]), rng())
    inner, output = np.tanh(-0.2), expit(0.5 * np.tanh(-0.2) + 0.1)
    delta = (0.9 - output) * output * (1 - output)  # Eq. 20
    change = 0.5 * delta * np.array([0, 0.5 * (1 - inner**2), inner, 1])
    np.testing.assert_allclose(fit.params["weights"], weights + change)
    losses = BP(goal=0.01, **settings).fit(residuals_of([2]), rng()).convergence
    assert losses[-1] < 0.01 <= losses[-2]


def test_entropy_runs_from_nothing_to_ln_m():
    points = np.column_stack([np.full(8, 0.3), (np.arange(8) + 0.5) / 8, [0.0, 1.0] * 4])
    np.testing.assert_allclose(entropy(points, np.zeros(3), np.ones(3)), np.log([1, 8, 2]))


def test_alienation_keeps_the_winning_groups_and_scatters_the_others():
    # With no width a group's members are its centre, and no group ever improves.
    search = PEMEA(population=10, winners=2, temporary=3, rounds=3, width=0)
    seen, solution = watched(search)
    assert [len(points) for points in seen] == [10, 10, 3, 10, 3, 10, 3]
    centres = best_of(seen[0], 5)
    for members, fresh in zip(seen[1::2], seen[2::2], strict=True):
        np.testing.assert_array_equal(members, np.repeat(centres, 2, axis=0))
        assert not np.isin(fresh, members).any()
        centres = np.vstack([best_of(centres, 2), fresh])
    np.testing.assert_array_equal(solution.x, best_of(np.vstack(seen), 1)[0])
    assert solution.convergence[-1] == (solution.x**2).sum()


def test_the_search_narrows_with_the_entropy_around_each_groups_best():
    search = PEMEA(population=2000, winners=1, temporary=1, rounds=1, maturity=3, width=0.01)
    seen, _ = watched(search, size=4)
    centres, spreads = best_of(seen[0], 2), []
    for step in (1, 2, 3):
        board = best_of(np.vstack(seen[:step]), 2000)
        tallies = [np.histogram(column, 2000, (-1, 3))[0] for column in board.T]
        spreads.append(0.04 * np.sqrt(stats.entropy(tallies, axis=1) / np.log(2000)))
        groups = seen[step].reshape(2, 1000, 4)
        noise = (groups - centres[:, None]) / spreads[-1]
        assert (noise.mean(), noise.std()) == pytest.approx((0, 1), abs=0.03)
        centres = np.vstack(
            [best_of(np.vstack(pair), 1) for pair in zip(centres, groups, strict=True)]
        )
    assert (spreads[-1] < 0.9 * spreads[0]).all()

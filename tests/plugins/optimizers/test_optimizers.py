"""Each optimizer's steps, against values worked out by other means."""

import numpy as np
import pytest
from cases import OPTIMIZERS, best_of, watched
from scipy import stats
from support import ENERGY

from greylab import Forecaster
from greylab.plugin import Objective, Samples
from greylab_plugins.nngm import _response
from greylab_plugins.optimizers import DE, GA, GWO, LM, PSO, SGD, WOA


@pytest.mark.parametrize("optimizer", ["sgd", "lm", "ga", "de", "pemea", "pso", "gwo", "woa"])
@pytest.mark.parametrize("absolute", [False, True])
def test_each_finds_a_minimum_on_the_bound(optimizer, absolute):
    lower, upper = np.full(2, -1.0), np.ones(2)
    objective = Objective.of_residuals(
        lambda x: x - [0.3, 1.2], absolute=absolute, lower=lower, upper=upper, start=lower / 2
    )
    x, convergence = OPTIMIZERS[optimizer].minimize(objective, np.random.default_rng(0))
    np.testing.assert_allclose(x, [0.3, 1], atol=0.01)
    assert convergence[-1] == pytest.approx(0.1 if absolute else 0.02, abs=0.005)
    assert convergence[0] > convergence[-1]


def test_the_ga_keeps_elites_and_selects_by_tournaments_of_two():
    search = GA(population=2000, generations=2, crossover=0, mutation=0, elites=3)
    (parents, children), _ = watched(search, size=1)
    np.testing.assert_array_equal(children[:3], best_of(parents, 3))
    assert np.isin(children, parents).all()
    ranks = np.searchsorted(np.sort(parents[:, 0] ** 2), children[:, 0] ** 2) / 2000
    assert stats.kstest(ranks, stats.beta(1, 2).cdf).pvalue > 0.01


def bred(members, crossover, mutation):
    """The second generation of 4000 equally fit individuals, within [-10, 30]."""
    seen = []

    class Seeded(Objective):
        def draw(self, count, rng):
            return np.resize(np.array(members, float), (count, 2))

    def loss(population):
        seen.append(population)
        return np.ones(len(population))

    search = GA(population=4000, generations=2, crossover=crossover, mutation=mutation, elites=0)
    search.minimize(Seeded(loss, np.full(2, -10.0), np.full(2, 30.0), 0), np.random.default_rng(0))
    return seen[1]


def test_crossover_draws_evenly_from_the_parents_line_to_one_distance_beyond():
    children = bred([[1, 2], [3, 6]], crossover=0.6, mutation=0)
    np.testing.assert_allclose(children[:, 1], 2 * children[:, 0], atol=1e-12)
    crossed = children[~np.isin(children[:, 0], [1, 3]), 0]
    assert len(crossed) / 4000 == pytest.approx(0.6 / 2, abs=0.03)  # half the pairs differ
    assert stats.kstest(crossed, stats.uniform(-1, 6).cdf).pvalue > 0.01


def test_mutation_takes_cubed_steps_of_up_to_half_the_range_for_each_gene():
    steps = bred([[10, 10]], crossover=0, mutation=0.3) - 10
    assert (steps != 0).mean(axis=0) == pytest.approx([0.3, 0.3], abs=0.03)
    assert (steps != 0).all(axis=1).mean() == pytest.approx(0.09, abs=0.02)
    assert stats.kstest(np.cbrt(steps[steps != 0] / 20), stats.uniform(-1, 2).cdf).pvalue > 0.01


@pytest.mark.parametrize(("gain", "restarts"), [(0, [4, 8]), (1e-4, [4, 8]), (1e-2, [])])
def test_a_stalled_ga_restarts(gain, restarts):
    losses = iter((1 - gain) ** np.arange(10))
    search = GA(population=6, generations=10, crossover=0, mutation=0, patience=3)
    seen, solution = watched(search, lambda x: np.full(len(x), next(losses)))
    assert [k for k in range(1, 10) if not np.isin(seen[k], seen[k - 1]).all()] == restarts
    np.testing.assert_allclose(solution.convergence, (1 - gain) ** np.arange(10))


def test_de_scores_its_population_once_a_generation():
    seen, solution = watched(DE(population=7, generations=5))
    assert [len(points) for points in seen] == [7] * 6
    np.testing.assert_allclose(solution.x, best_of(np.vstack(seen), 1)[0])


def replayed(count):
    """The generator of `watched`, and the first population, which it has drawn."""
    source = np.random.default_rng(0)
    return source, source.uniform(-1, 3, (count, 2))


@pytest.mark.parametrize(("topology", "offsets"), [("ring", [-1, 0, 1]), ("global", range(7))])
def test_particles_move_by_inertia_and_two_pulls_at_a_limited_speed(topology, offsets):
    weights = {"inertia": 0.9, "inertia_fall": 0.5, "cognitive": 1.5, "social": 2, "speed": 0.3}
    seen, _ = watched(PSO(population=7, generations=6, topology=topology, **weights))
    (source, x), velocity = replayed(7), np.zeros((7, 2))
    for t in range(5):
        (r1, r2), past = source.random((2, 7, 2)), np.array(seen[: t + 1])
        for i in range(7):
            own = best_of(past[:, i], 1)[0]
            guide = best_of(np.vstack([past[:, (i + k) % 7] for k in offsets]), 1)[0]
            pulls = 1.5 * r1[i] * (own - x[i]) + 2 * r2[i] * (guide - x[i])
            step = np.clip((0.9 - 0.1 * t) * velocity[i] + pulls, -1.2, 1.2)
            velocity[i] = np.clip(step, -1 - x[i], 3 - x[i])
            x[i] += velocity[i]
        np.testing.assert_allclose(seen[t + 1], x)


def test_each_wolf_takes_the_mean_of_its_steps_towards_the_three_best_so_far():
    seen, _ = watched(GWO(population=5, generations=4))
    source, x = replayed(5)
    for t, a in enumerate([2, 1.5, 1]):
        r1, r2 = source.random((2, 3, 5, 2))
        leaders = best_of(np.vstack(seen[: t + 1]), 3)
        for i in range(5):
            steps = [
                prey - (2 * a * r1[k, i] - a) * abs(2 * r2[k, i] * prey - x[i])
                for k, prey in enumerate(leaders)
            ]
            x[i] = np.clip(sum(steps) / 3, -1, 3)
        np.testing.assert_allclose(seen[t + 1], x)


def test_a_whale_circles_the_best_point_or_another_whale_or_spirals():
    seen, _ = watched(WOA(population=12, generations=4, spiral=0.7))
    (source, x), moves = replayed(12), set()
    for t, a in enumerate([2, 1.5, 1]):
        draws, others = source.random((4, 12)).T, source.integers(12, size=12)
        best = best_of(np.vstack(seen[: t + 1]), 1)[0]
        for i, (r1, r2, r3, p) in enumerate(draws):
            reach, turn = 2 * a * r1 - a, 2 * r3 - 1
            if p >= 0.5:
                x[i] = abs(best - x[i]) * np.exp(0.7 * turn) * np.cos(2 * np.pi * turn) + best
            else:
                prey = best if abs(reach) < 1 else seen[t][others[i]]
                x[i] = prey - reach * abs(2 * r2 * prey - x[i])
            moves.add("spiral" if p >= 0.5 else abs(reach) < 1)
        x = x.clip(-1, 3)
        np.testing.assert_allclose(seen[t + 1], x)
    assert len(moves) == 3


@pytest.mark.parametrize("swarm", [PSO, GWO, WOA])
def test_a_swarm_keeps_its_budget_and_gives_the_best_point_that_has_a_loss(swarm):
    def loss(x):
        return np.where(x[:, 0] > 2, np.nan, (x**2).sum(axis=1))

    seen, solution = watched(swarm(population=9, generations=7), loss)
    assert [len(points) for points in seen] == [9] * 7
    losses = np.array([loss(points) for points in seen])
    assert np.isnan(losses).any()
    np.testing.assert_allclose(solution.convergence, np.fmin.accumulate(np.nanmin(losses, axis=1)))
    np.testing.assert_array_equal(solution.x, np.vstack(seen)[np.nanargmin(losses)])


@pytest.mark.parametrize("swarm", ["pso", "gwo", "woa"])
@pytest.mark.parametrize(("base", "shape"), [("fgm11", "order"), ("ngbm11", "power")])
def test_a_swarm_finds_the_order_or_power_that_the_grid_does(swarm, base, shape):
    search = {"name": swarm, "generations": 60}
    found, grid = (Forecaster(base, optimizer=each).fit(ENERGY) for each in (search, None))
    assert found.params_[f"base.{shape}"] == pytest.approx(grid.params_[f"base.{shape}"], abs=0.01)


@pytest.mark.parametrize("absolute", [False, True])
def test_lm_takes_damped_gauss_newton_steps(absolute):
    matrix, targets = np.array([[1.0, 2], [3, -1], [0.5, 1]]), np.array([1.0, 2, -1])
    x, limit = np.array([2.0, 3]), np.full(2, 9.0)
    objective = Objective.of_residuals(
        lambda p: p @ matrix.T - targets, absolute=absolute, lower=-limit, upper=limit, start=x
    )
    for mu in (5, 0.5):
        misses = matrix @ x - targets
        weighted = matrix.T / (abs(misses) if absolute else 1)
        x = x - np.linalg.solve(weighted @ matrix + mu * np.eye(2), weighted @ misses)
    found = LM(steps=2, mu=5).minimize(objective, np.random.default_rng(0))
    np.testing.assert_allclose(found.x, x, rtol=1e-6)


def test_lm_discards_a_step_that_overshoots_and_damps_the_next_tenfold():
    limit = np.full(1, 99.0)
    objective = Objective.of_residuals(np.arctan, lower=-limit, upper=limit, start=np.full(1, 2.0))
    found = LM(steps=2, mu=0.005).minimize(objective, np.random.default_rng(0))
    assert found.x == pytest.approx(2 - 0.2 * np.arctan(2) / (0.04 + 0.05), abs=1e-4)
    assert len(found.convergence) == 2


@pytest.mark.parametrize("absolute", [False, True])
def test_sgd_fades_its_rate_and_averages_over_the_second_half(absolute):
    samples = Samples(_response, np.array([[1.0, 0]]), np.array([2.0]), 0.5, absolute)
    limit = np.full(2, 9.0)
    objective = Objective.of_samples(samples, lower=-limit, upper=limit, start=np.zeros(2))
    path, losses = [0.0], []
    for rate in 0.1 * np.array([1, 1, 1, 1, 2 / 3, 1 / 3]):
        miss = 0.5 * (np.exp(path[-1]) - 2)
        losses.append(abs(miss) if absolute else miss**2)
        path.append(path[-1] - rate * (-1 if absolute else miss) * 0.5 * np.exp(path[-1]))
    for search in (SGD(steps=6, rate=0.1), SGD(epochs=6, rate=0.1)):
        x, convergence = search.minimize(objective, np.random.default_rng(0))
        np.testing.assert_allclose(x, [np.mean(path[-3:]), 0])
        np.testing.assert_allclose(convergence, losses)


def test_a_pass_takes_each_sample_once_in_any_order_and_limits_its_steps():
    samples = Samples(_response, np.array([[1.0, 0], [0, 1], [1, 1]]), np.array([2.0, 3, 0.5]))
    ends = set()
    for seed in range(60):
        source = np.random.default_rng(seed)
        ends.add(tuple(samples.descend(np.zeros(2), source, steps=3, rate=0.05)[0].round(12)))
    assert len(ends) == 4  # six orders, but the first two samples commute
    losses = samples.descend(np.zeros(2), source, steps=7, rate=0)[1]
    assert losses[:2].tolist() == [5.25 / 3] * 2
    assert losses[2] in (1, 4, 0.25)
    far = Samples(_response, np.array([[1.0, -1]]), np.array([99.0]))
    assert far.descend(np.zeros(2), source, steps=1, rate=1)[0].tolist() == [0.25, -0.25]


def test_sgd_without_samples_is_rmsprop():
    x, square, losses = 1.0, 0.0, []
    for rate in 0.01 * np.array([1, 1, 1, 1, 2 / 3, 1 / 3]):
        losses.append(x * x)
        square = 0.99 * square + 0.01 * (2 * x) ** 2
        x -= rate * 2 * x / square**0.5
    _, solution = watched(SGD(steps=6), size=1)
    np.testing.assert_allclose(solution.convergence, losses, rtol=1e-5)
    assert solution.x**2 == pytest.approx(losses[-1], rel=1e-5)

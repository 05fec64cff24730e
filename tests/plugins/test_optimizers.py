import numpy as np
import pytest
from scipy import stats
from support import ENERGY, distinct, quick

from greylab import Forecaster, evaluate
from greylab._pipeline.compose import compose, label
from greylab.plugin import Network, Objective, Samples, Trainable
from greylab_plugins.nngm import _response
from greylab_plugins.optimizers import DE, GA, LM, SGD
from greylab_plugins.pemea_bp.search import PEMEA, entropy

OPTIMIZERS = distinct("optimizer")
TRAINED = [
    (role, name)
    for role in ("base", "residual", "corrector")
    for name, component in distinct(role).items()
    if isinstance(component, Trainable) and component.needs_training
]


@pytest.mark.parametrize("optimizer", ["sgd", "lm", "ga", "de", "pemea"])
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


@pytest.mark.parametrize(("role", "name"), TRAINED)
def test_each_optimizer_trains_each_trainable_component(role, name):
    choices = {"corrector": "last", role: {"name": name}}
    if name in ("bp", "pemea"):
        choices[role]["epochs"] = 5
    curves = set()
    for optimizer in OPTIMIZERS.values():
        result = evaluate(ENERGY, 4, seeds=1, optimizer=quick(optimizer), **choices)
        assert np.isfinite(result.forecast["yhat"]).all()
        curves.add(tuple(result.convergence[role]))
    assert len(curves) == len(OPTIMIZERS)


def test_a_components_optimizer_wins_over_the_shared_one_and_settings_tune_it():
    pipeline = compose("nn", {"optimizer": "lm"}, corrector="fln", optimizer="de")
    changes = "base.optimizer=lm residual.optimizer=de corrector.optimizer=de"
    assert label(pipeline) == f"nngm+nngm+fln [{changes}]"
    tuned = compose("flngm", optimizer={"generations": 7})
    assert tuned.corrector.optimizer == type(OPTIMIZERS["ga"])(generations=7)


def test_an_optimizer_with_nothing_to_train_is_a_note():
    assert "nothing for an optimizer" in Forecaster(optimizer="ga").fit(ENERGY).notes_[0]


@pytest.mark.parametrize("model", ["nngm", "linear", "logistic"])
def test_gradients_match_finite_differences(model):
    rng = np.random.default_rng(0)
    inputs, targets = rng.normal(size=(6, 3)), rng.normal(size=6)
    if model == "nngm":
        samples, x = Samples(_response, inputs[:, :2], targets, rng.random(6)), rng.random(2)
    else:
        objective = Network(3, 4, model == "logistic").objective(inputs, targets, 1, rng)
        samples, x = objective.samples, objective.start
    steps = 1e-6 * np.eye(len(x))
    expected = (samples.residuals(x + steps) - samples.residuals(x - steps)).T / 2e-6
    np.testing.assert_allclose(samples.linearize(x)[1], expected, atol=1e-7)


def test_entropy_runs_from_nothing_to_ln_m():
    points = np.column_stack([np.full(8, 0.3), (np.arange(8) + 0.5) / 8, [0.0, 1.0] * 4])
    np.testing.assert_allclose(entropy(points, np.zeros(3), np.ones(3)), np.log([1, 8, 2]))


def watched(optimizer, loss=lambda x: (x**2).sum(axis=1), size=2):
    """Every population that the optimizer scores within [-1, 3], and its solution."""
    seen = []

    def recorded(population):
        seen.append(population.copy())
        return loss(population)

    objective = Objective(recorded, np.full(size, -1.0), np.full(size, 3.0), np.ones(size))
    return seen, optimizer.minimize(objective, np.random.default_rng(0))


def best_of(points, count):
    return points[np.argsort((points**2).sum(axis=1), kind="stable")[:count]]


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

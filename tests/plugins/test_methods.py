"""What makes each of the papers' methods that method, against values worked out by other means."""

import ast
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from support import CHINA, ELECTRICITY, ENERGY, PUBLISHED, mape

from greylab import Forecaster, InputError
from greylab.plugin import Fit, Residuals, Solution
from greylab_plugins.baselines import BPN, RBFN, SVR
from greylab_plugins.fln import FLN
from greylab_plugins.fnagm import FNAGM
from greylab_plugins.fourier import Fourier
from greylab_plugins.gp_sign import GPSign, evolution, trees
from greylab_plugins.last_sign import Persist
from greylab_plugins.markov_sign import MarkovSign
from greylab_plugins.markov_states import MarkovStates
from greylab_plugins.mlp_sign import MLPSign
from greylab_plugins.nfln_choquet import NFLN
from greylab_plugins.nngm import NNGM
from greylab_plugins.optimizers import DE, LM
from greylab_plugins.pemea_bp import BP, PEMEABP
from greylab_plugins.trig import Trig

VALUES = np.array([3.0, 1, -2, -5, -1, 4, -3, -2, 6, 2, 1, -4])
ACTUAL = 50 + 10 * np.arange(12.0)
SIZES = 2 + np.arange(20) / 10


def rng(seed=0):
    return np.random.default_rng(seed)


def given(values=VALUES, start=1):
    n = len(values)
    size = Fit(SIZES[:n], lambda h: SIZES[n : n + h])
    return Residuals(np.array(values, float), ACTUAL[:n], size, start, lambda h: np.full(h, 200.0))


def whole(fit, h=4):
    return np.append(fit.fitted, fit.predict(h))


class Returns:
    """An optimizer that gives a known point, and keeps the objective."""

    def __init__(self, x):
        self.x = np.array(x, float)

    def minimize(self, objective, rng):
        self.objective = objective
        return Solution(self.x, np.array([7.0]))

    @property
    def loss(self):
        return self.objective.loss(self.x[None])[0]


def perceptron(weights, x, hidden):
    inner = weights[: -hidden - 1].reshape(hidden, -1)
    return weights[-hidden - 1 : -1] @ np.tanh(inner @ np.append(x, 1)) + weights[-1]


def recursion(step, values, lags, h=4):
    """One-step values over the fit, then forecasts that feed back."""
    past, result = [0.0] * lags + list(values), []
    for k in range(len(values) + h):
        result.append(step(past[k : k + lags], k))
        if k >= len(values):
            past.append(result[-1])
    return np.array(result)


@pytest.mark.parametrize(("name", "offset"), [("electricity", 0), ("energy", 1)])
def test_counting_visits_gives_the_printed_markov_forecasts(name, offset):
    model = Forecaster("markov-gm", residual={"offset": offset}, corrector={"count": "visits"})
    printed = PUBLISHED[name]["markov_gm"][-4:]
    np.testing.assert_allclose(model.fit(CHINA[name][:-4]).predict(4), printed, rtol=2e-4)


@pytest.mark.parametrize(
    ("count", "stays", "ahead"),
    [("departures", (6 / 8, 3 / 4), [1, 1, 1, 1]), ("visits", (6 / 8, 3 / 5), [1, 1, 1, -1])],
)
def test_markov_fits_each_sign_from_the_one_before(count, stays, ahead):
    signs = [-1, -1, -1, 1, 1, 1, 1, -1, -1, -1, -1, -1, 1]
    size = Fit(np.ones(13), np.ones)
    fit = MarkovSign(count=count).fit(Residuals(np.array(signs), np.ones(13), size, 1), rng())
    assert whole(fit).tolist() == [-1, *signs[:-1], *ahead]
    assert (fit.params["stay_negative"], fit.params["stay_positive"]) == pytest.approx(stays)
    assert fit.params["sign_accuracy"] == pytest.approx(10 / 13)


@pytest.mark.parametrize("count", ["departures", "visits"])
def test_markov_keeps_a_sign_that_it_never_left(count):
    size = Fit(np.ones(4), np.ones)
    for signs in ([1.0, 1, 1, -1], [-1.0, -1, -1, -1]):
        fit = MarkovSign(count=count).fit(Residuals(np.array(signs), np.ones(4), size, 1), rng())
        assert fit.predict(3000).tolist() == [-1] * 3000


def test_persist_repeats_the_last_residual_and_learns_online():
    fit = Persist().fit(given([3, 1, -2]), rng())
    assert whole(fit, 2).tolist() == [0, 3, 1, -2, -2]
    assert whole(fit.update(np.array([5.0, 7])), 1).tolist() == [0, 3, 1, -2, 5, 7]


def test_the_mlp_feeds_its_own_signs_back():
    weights = np.array([-2, 0.5, 0.1, 0.3, 0.2, 0, 1, 0.5, -0.1])
    optimizer = Returns(weights)
    fit = MLPSign(hidden=2, optimizer=optimizer).fit(given(), rng())
    signs = recursion(lambda x, _: np.sign(perceptron(weights, x, 2)), np.sign(VALUES), 2)
    np.testing.assert_allclose(whole(fit), signs * SIZES[:16])
    outputs = recursion(lambda x, _: perceptron(weights, x, 2), np.sign(VALUES), 2, 0)
    assert optimizer.loss == pytest.approx(np.mean((outputs - np.sign(VALUES)) ** 2))
    assert optimizer.objective.upper.tolist() == [3] * 9 == (-optimizer.objective.lower).tolist()


def interpreted(text, t, previous):
    """The value of a printed expression, and its number of nodes."""

    def walk(node):
        if isinstance(node, ast.BinOp):
            (a, left), (b, right) = walk(node.left), walk(node.right)
            ratio = a / b if abs(b) >= 1e-3 else 1
            results = {ast.Add: a + b, ast.Sub: a - b, ast.Mult: a * b, ast.Div: ratio}
            return results[type(node.op)], left + right + 1
        if isinstance(node, ast.Call):
            value, nodes = walk(node.args[0])
            return getattr(math, node.func.id)(value), nodes + 1
        if isinstance(node, ast.Subscript):
            return previous[-node.slice.right.value], 1
        return (t if isinstance(node, ast.Name) else ast.literal_eval(node)), 1

    return walk(ast.parse(text, mode="eval").body)


@pytest.mark.parametrize("seed", range(6))
def test_gp_forecasts_with_its_expression_and_reports_its_loss(seed):
    fit = GPSign(population=30, generations=4).fit(given(), rng(seed))
    text = fit.params["expression"]
    signs = recursion(
        lambda x, k: -1 if interpreted(text, k / 11, x)[0] < 0 else 1, np.sign(VALUES), 2, 8
    )
    np.testing.assert_allclose(whole(fit, 8), signs * SIZES)
    harm = np.minimum(abs(VALUES), SIZES[:12]) / ACTUAL
    wrong = (1 / 12 + harm / harm.sum()) / 2 @ (signs[:12] != np.sign(VALUES))
    nodes = interpreted(text, 0, [1, 1])[1]
    assert fit.convergence[-1] == pytest.approx(wrong + 0.001 * nodes, abs=1e-5)
    assert len(fit.convergence) == 4
    assert (np.diff(fit.convergence) <= 0).all()  # only the elite makes this so


def test_gp_continues_alternating_signs():
    fit = GPSign(population=60, generations=5).fit(given([1, -1] * 6), rng())
    assert np.sign(fit.predict(4)).tolist() == [1, -1, 1, -1]


@pytest.mark.parametrize("full", [True, False])
def test_random_trees_use_every_symbol_and_evaluate_as_they_read(full):
    source, tree, codes, constants = rng(), np.zeros((trees.MAX_NODES, 2)), Counter(), []
    for _ in range(400):
        size = trees.grow(tree, 2, full, 3, source)
        assert 2 + full <= size <= 7
        assert trees.subtree_end(tree, 0) == size
        codes.update(tree[:size, 0].astype(int).tolist())
        constants += tree[:size, 1].tolist()
        expected = interpreted(trees.expression(tree[:size]), 0.3, [0, -1])[0]
        value = trees.evaluate(tree[:size], np.array([[0.3], [-1], [0]]))[0]
        assert value == pytest.approx(expected)
    inner, leaves = (np.array([codes[c] for c in part]) for part in (range(6), range(6, 10)))
    assert sorted(codes) == list(range(10))
    np.testing.assert_allclose(inner / inner.sum(), 1 / 6, atol=0.04)
    np.testing.assert_allclose(leaves / leaves.sum(), [1 / 3, 1 / 3, 1 / 6, 1 / 6], atol=0.04)
    # The root and its 5/3 children, each of which is a function always, or 6 times in 10.
    assert inner.sum() / 400 == pytest.approx(1 + 5 / 3 * (1 if full else 0.6), abs=0.12)
    assert (min(constants), max(constants)) == pytest.approx((-10, 10), abs=0.1)


def test_a_tournament_takes_the_best_of_its_draws():
    source = rng()
    wins = np.bincount([evolution._select(np.arange(4.0), 3, source) for _ in range(4000)])
    np.testing.assert_allclose(wins / 4000, np.array([37, 19, 7, 1]) / 64, atol=0.025)


def test_a_graft_replaces_one_whole_subtree_unless_the_tree_grows_too_large():
    host = np.array([[trees.ADD, 0], [trees.SIN, 0], [trees.VARIABLE, 0], [trees.CONSTANT, 2.0]])
    child, source = np.zeros((trees.MAX_NODES, 2)), rng()

    def children(graft):
        sizes = (evolution._splice(child, host, np.array(graft), source) for _ in range(60))
        return {trees.expression(child[:size]): size for size in sizes}

    expected = {"5", "(5 + 2)", "(sin(5) + 2)", "(sin(t) + 5)"}
    assert set(children([[trees.CONSTANT, 5.0]])) == expected
    long = [[trees.COS, 0.0]] * 60 + [[trees.VARIABLE, 0.0]]
    assert sorted(children(long).values()) == [4, 61, 63]


def features(low, high, start=1):
    t = low + (high - low) * np.arange(start, start + 16) / (start + 11)
    waves = [wave(turns * np.pi * t) for turns in (1, 2) for wave in (np.sin, np.cos)]
    return np.array([t, *waves])


def check_link(fit, optimizer, z, factor):
    expected = factor * np.tanh(z) * SIZES[:16]
    np.testing.assert_allclose(whole(fit), expected, atol=1e-9)
    assert optimizer.loss == pytest.approx(np.mean(abs(VALUES - expected[:12]) / ACTUAL))
    assert fit.params["factor"] == pytest.approx(factor)


FACTORS = [({}, [], 3), ({"factor": 1.78}, [], 1.78), ({"factor": "fit"}, [0.4], 1.2)]


@pytest.mark.parametrize(("setting", "gene", "factor"), FACTORS)
def test_the_fln_is_eq_15_and_16(setting, gene, factor):
    weights = [0.5, -1, 0.3, 0.8, -0.2]
    optimizer = Returns([*weights, 0.1, *gene])
    fit = FLN(time_range=(-1, 2), optimizer=optimizer, **setting).fit(given(start=4), rng())
    check_link(fit, optimizer, weights @ features(-1, 2, start=4) + 0.1, factor)
    assert (fit.params["weights"].tolist(), fit.params["bias"]) == (weights, 0.1)
    assert optimizer.objective.lower.tolist() == [-5] * 6 + [0] * len(gene)
    assert optimizer.objective.upper.tolist() == [5] * 6 + [1] * len(gene)


@pytest.mark.parametrize(("setting", "gene", "factor"), FACTORS)
@pytest.mark.parametrize("sharpness", [None, 0, 0.3, 1])
def test_the_nfln_integrates_its_features(sharpness, setting, gene, factor):
    densities = np.array([0.1, 0.3, 0.2, 0.15, 0.25])  # they sum to 1, so the measure is additive
    optimizer, values = Returns([*densities, -0.2, *gene]), features(0, 2)
    z = densities @ values
    if sharpness is not None:
        setting = setting | {"integral": "sugeno", "sharpness": sharpness}
        values = np.vstack([np.minimum(values[0] / 2, 1), (values[1:] + 1) / 2])
        for k, column in enumerate(values.T):
            order = np.argsort(column, kind="stable")
            pairs = np.array([(column[i], densities[order[r:]].sum()) for r, i in enumerate(order)])
            terms = (1 - sharpness) * pairs.mean(axis=1) + sharpness * pairs.min(axis=1)
            z[k] = (1 - sharpness) * terms.mean() + sharpness * terms.max()
    fit = NFLN(time_range=(0, 2), optimizer=optimizer, **setting).fit(given(), rng())
    check_link(fit, optimizer, z - 0.2, factor)
    assert (fit.params["importance_sin1"], fit.params["bias"]) == (0.3, -0.2)
    bounds = np.array([optimizer.objective.lower, optimizer.objective.upper])[:, :6]
    np.testing.assert_allclose(bounds, [[0] * 5 + [-1], [1] * 6], atol=1e-6)
    assert ((bounds[:, :5] > 0) & (bounds[:, :5] < 1)).all()


@pytest.mark.parametrize("span", [(0, 1), (0, 2), (-1, 1)])
def test_the_nfln_keeps_the_time_range_that_fits(span):
    densities = np.array([0.1, 0.3, 0.2, 0.15, 0.25])
    values = (3 * np.tanh(densities @ features(*span)) * SIZES[:16])[:12]
    fit = NFLN(optimizer=Returns([*densities, 0])).fit(given(values), rng())
    assert tuple(fit.params["time_range"]) == span


def test_a_fitted_factor_is_the_one_that_made_the_residuals():
    values = (1.7 * np.tanh(2 * features(0, 1)[2]) * SIZES[:16])[:12]
    fit = FLN(factor="fit", optimizer=DE(generations=300)).fit(given(values), rng())
    assert fit.params["factor"] == pytest.approx(1.7, abs=0.01)


@pytest.mark.parametrize(
    ("name", "factor", "printed"), [("electricity", 2.377, 1.52), ("energy", 1.78, 16.56)]
)
def test_the_printed_fln_columns_saturate_at_another_factor_than_3(name, factor, printed):
    y, table = CHINA[name], PUBLISHED[name]
    signed = Forecaster(corrector="last").fit(y[:-4])
    size = abs(np.append(signed.fitted_, signed.predict(4)) - table.gm)
    assert (abs(table.flngm - table.gm) / size)[1:].max() == pytest.approx(factor, abs=0.005)
    model = Forecaster("flngm", corrector={"factor": factor}).fit(y[:-4])
    assert mape(y[-4:], model.predict(4)) == pytest.approx(printed, abs=0.1)


@pytest.mark.parametrize("span", [(1,), (1, 1), (2, 1), (0, 1, 2)])
@pytest.mark.parametrize("net", [FLN, NFLN])
def test_a_time_range_must_rise(net, span):
    with pytest.raises(InputError, match="two rising numbers"):
        net(time_range=span)


def test_back_propagation_starts_from_the_weights_that_the_search_picked():
    weights = rng().uniform(-1, 1, 41)
    optimizer = Returns(weights)
    fit = PEMEABP(optimizer=optimizer, rate=0, epochs=3).fit(given(), rng())
    np.testing.assert_array_equal(fit.params["weights"], weights)
    scaled = recursion(lambda x, _: (expit(perceptron(weights, x, 8)) - 0.5) / 0.4, VALUES / 6, 3)
    np.testing.assert_allclose(whole(fit), 6 * scaled)
    loss = np.mean((0.4 * (scaled[:12] - VALUES / 6)) ** 2)
    np.testing.assert_allclose(fit.convergence, [7, loss, loss, loss])
    assert optimizer.objective.upper.tolist() == [1] * 41


def test_back_propagation_follows_the_gradient_until_its_goal():
    weights = np.array([0.3, -0.2, 0.5, 0.1])
    settings = {"lags": 1, "hidden": 1, "rate": 0.5, "optimizer": Returns(weights)}
    fit = BP(epochs=1, **settings).fit(given([2]), rng())
    inner, output = np.tanh(-0.2), expit(0.5 * np.tanh(-0.2) + 0.1)
    delta = (0.9 - output) * output * (1 - output)  # Eq. 20
    change = 0.5 * delta * np.array([0, 0.5 * (1 - inner**2), inner, 1])
    np.testing.assert_allclose(fit.params["weights"], weights + change)
    losses = BP(goal=0.01, **settings).fit(given([2]), rng()).convergence
    assert losses[-1] < 0.01 <= losses[-2]


@pytest.mark.parametrize("sign", [1, -1])
def test_step_3_takes_the_tail_model_only_for_five_residuals_of_one_sign(sign):
    tail, corrector = np.array([2.0, 3, 3.5, 5, 6]), BP(tail=True, epochs=2)
    background = tail.cumsum()[1:] - tail[1:] / 2
    a, b = np.polyfit(-background, tail[1:], 1)
    sizes = (1 - np.exp(a)) * (2 - b / a) * np.exp(-a * np.arange(1, 9))
    fit = corrector.fit(given(sign * np.append([1, -1], tail)), rng())
    np.testing.assert_allclose(whole(fit), sign * np.append([0, 0, 2], sizes))
    assert "tail model" in fit.notes[0]
    short = given(sign * np.append([1, -1], tail[1:]))
    network = BP(epochs=2).fit(short, rng())
    np.testing.assert_array_equal(whole(corrector.fit(short, rng())), whole(network))


def test_the_online_damping_falls_by_beta_to_its_floor_and_errors_feed_back():
    steady = given([1.0, 1, 1])
    assert FNAGM(mu=1, beta=2).fit(steady, rng()).params["mu"] == 0.25
    assert FNAGM(mu=1, beta=1e5).fit(steady, rng()).params["mu"] == 1e-6
    fit = FNAGM(lags=2, switching_time=0).fit(given(), rng())
    expected = recursion(lambda x, _: perceptron(fit.params["weights"], x, 2), VALUES / 6, 2)
    np.testing.assert_allclose(fit.predict(4), 6 * expected[12:])
    late = FNAGM(lags=2, switching_time=15).fit(given(), rng())
    np.testing.assert_array_equal(whole(late), np.append(np.zeros(14), fit.predict(4)[2:]))
    assert (len(fit.notes), len(late.notes)) == (0, 1)


def test_trig_reports_its_line_and_wave():
    k = np.arange(1, 17)
    values = 2 - 0.3 * k + np.sin(2 * np.pi * k / 24) - 4 * np.cos(2 * np.pi * k / 24)
    fit = Trig().fit(given(values[:12]), rng())
    np.testing.assert_allclose(fit.params["weights"], [2, -0.3, 1, -4])
    np.testing.assert_allclose(whole(fit), values)
    assert [len(Trig().fit(given(values[:n]), rng()).notes) for n in (7, 8)] == [1, 0]


@pytest.mark.parametrize(
    ("settings", "waves", "notes"),
    [
        ({}, 5, ["replays"]),
        ({"harmonics": 4}, 4, []),
        ({"harmonics": 0}, 0, []),
        ({"harmonics": 9}, 5, ["only 5 of the 9", "replays"]),
        ({"period": 7}, 2, []),
        ({"period": 2}, 0, []),
        ({"period": 7, "harmonics": 5}, 3, ["only 3 of the 5"]),
    ],
)
def test_fourier_takes_the_harmonics_that_the_data_allows(settings, waves, notes):
    fit = Fourier(**settings).fit(given(), rng())
    assert fit.params["harmonics"] == waves
    assert all(part in note for part, note in zip(notes, fit.notes, strict=True))


def test_grey_markov_divides_the_base_by_one_less_the_next_states_centre():
    errors = np.array([0.1, -0.2, 0.01, 0.1, -0.1, 0.02, 0.2])  # states 1, then 2 0 1 2 0 1 2
    residuals = given(errors * ACTUAL[:7])
    fit = MarkovStates(edges=(-0.05, 0.05)).fit(residuals, rng())
    centres = np.array([0.05, -0.05, 0] * 4)[:11]
    base = np.append(ACTUAL[:7] - residuals.values, [200] * 4)
    np.testing.assert_allclose(base + whole(fit), base / (1 - centres))
    assert len(fit.notes) == 1
    equal = MarkovStates(states=2).fit(residuals, rng())
    np.testing.assert_allclose(equal.params["centres"], [-0.1, 0.1])
    np.testing.assert_allclose(equal.params["transitions"], [[0, 1], [0.4, 0.6]])
    assert not equal.notes
    mirrored = replace(residuals, values=-residuals.values, actual=-residuals.actual)
    np.testing.assert_allclose(MarkovStates(states=2).fit(mirrored, rng()).fitted, -equal.fitted)


def test_bpn_maps_its_output_from_a_tenth_to_nine_tenths_onto_the_range():
    weights = np.array([2, -1, -1, 0.5, 1.5, -0.7, 0.2])
    y, optimizer = ENERGY[:9], Returns(weights)
    outputs = expit([perceptron(weights, k / 8, 2) for k in range(13)])
    expected = y.min() + np.ptp(y) * (outputs - 0.1) / 0.8
    np.testing.assert_allclose(whole(BPN(optimizer=optimizer).fit(y, rng())), expected)
    assert optimizer.loss == pytest.approx(np.mean((0.8 * (expected[:9] - y) / np.ptp(y)) ** 2))


def test_rbfn_continues_a_sum_of_its_gaussians():
    k = np.arange(13)
    y = 9 + sum(w * np.exp(-(((k - c) / 4) ** 2) / 2) for w, c in [(3, 0), (-2, 4), (5, 8)])
    np.testing.assert_allclose(whole(RBFN(hidden=3).fit(y[:9], rng())), y)


def test_svr_fits_within_its_tube():
    y = ELECTRICITY[:12]
    fit = SVR(penalty=1e4, epsilon=0.05).fit(y, rng())
    assert abs(fit.fitted - y).max() / np.ptp(y) == pytest.approx(0.05, abs=0.002)


@pytest.mark.parametrize("loss", ["sse", "mape"])
@pytest.mark.parametrize("rate", [-1.5, 1e-4, 0.08, 1.5])
def test_nngm_recovers_an_exponential(loss, rate):
    y = 7 * np.exp(rate * np.arange(10))
    fit = NNGM(loss=loss, optimizer=LM()).fit(y[:6], rng())
    assert fit.params["a"] == pytest.approx(-rate, rel=1e-4)
    np.testing.assert_allclose(whole(fit), y, rtol=1e-4)


@pytest.mark.parametrize("loss", ["sse", "mape"])
def test_nngm_trains_on_its_stated_loss_with_a_curvature_near_one(loss):
    y, optimizer = ELECTRICITY, Returns([0.1, 0.3])
    errors = (NNGM(loss=loss, optimizer=optimizer).fit(y, rng()).fitted - y)[1:]
    expected = np.mean(abs(errors) / y[1:]) if loss == "mape" else errors @ errors / (y[1:] @ y[1:])
    assert optimizer.loss == pytest.approx(expected)
    best = LM().minimize(optimizer.objective, rng()).x
    slopes = optimizer.objective.linearize(best)[1]
    np.testing.assert_allclose(slopes.T @ slopes / len(slopes), np.eye(2), atol=0.06)
    assert best[0] == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("log", [False, True])
def test_arima_0_1_0_is_the_random_walk(log):
    pytest.importorskip("statsforecast")
    y, steps = ELECTRICITY, np.arange(1, 4)
    base = {"order": [0, 1, 0], "log": log}
    drift = y[-1] * (y[-1] / y[0]) ** (steps / 21) if log else y[-1] + steps * (y[-1] - y[0]) / 21
    np.testing.assert_allclose(Forecaster("arima", base=base).fit(y).predict(3), drift, rtol=1e-4)
    flat = Forecaster("arima", base=base | {"constant": False}).fit(y)
    np.testing.assert_allclose(np.append(flat.fitted_[1:], flat.predict(1)), y, rtol=1e-6)


def test_arima_refuses_what_it_cannot_use():
    pytest.importorskip("statsforecast")
    with pytest.raises(InputError, match=r"\[p,d,q\]"):
        Forecaster("arima", base={"order": [1, 1]})
    y = [0, 2, 3, 5, 6, 9]
    with pytest.raises(InputError, match=r"base\.shift=1"):
        Forecaster("arima", base={"log": True}).fit(y)
    assert Forecaster("arima", base={"log": True, "shift": 1}).fit(y).predict(1) >= 9

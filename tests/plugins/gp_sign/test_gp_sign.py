"""Genetic programming of signs: its trees, breeding and results."""

import ast
import math
import re
from collections import Counter

import numpy as np
import pytest
from cases import ACTUAL, SIZES, VALUES, correct, metrics, recursion, residuals_of, rng, whole
from support import CHINA, PUBLISHED

from greylab import Forecaster
from greylab_plugins.gp_sign import GPSign, evolution, trees


@pytest.mark.parametrize(("name", "offset"), [("electricity", 0), ("energy", 1)])
def test_true_signs_give_the_published_gp_column(name, offset):
    model = Forecaster(corrector="last", residual={"offset": offset}).fit(CHINA[name][:-4])
    ours = np.append(model.fitted_, model.predict(4))
    np.testing.assert_allclose(ours, PUBLISHED[name]["gp_gm"], rtol=2e-4)


@pytest.mark.parametrize("name", CHINA)
def test_gp_fits_nearly_every_sign(name):
    assert metrics(CHINA[name], corrector="gp", seeds=30)["fit_mape_median"] <= 1.6


def test_gp_reports_the_expression_that_it_uses():
    class Protected(float):
        pass

    for name in ("add", "sub", "mul"):
        operation = getattr(float, f"__{name}__")
        setattr(Protected, f"__{name}__", lambda a, b, f=operation: Protected(f(a, b)))
    Protected.__truediv__ = lambda a, b: Protected(float(a) / float(b) if abs(b) >= 1e-3 else 1)
    signs = [1, 1, -1, -1, -1, 1, -1, -1, 1, 1, 1, -1]
    fit = correct("gp", signs)
    source = re.sub(r"(?<![k\d-])-?\d+(\.\d+)?", r"P(\g<0>)", fit.params["expression"])
    names = {f.__name__: lambda x, f=f: Protected(f(x)) for f in (math.sin, math.cos)}
    names |= {"P": Protected, "s": [Protected(sign) for sign in [*signs, 0, 0]]}
    values = [eval(source, names | {"k": k, "t": Protected(k / 11)}) for k in range(12)]
    np.testing.assert_array_equal(np.where(np.array(values) < 0, -1, 1), fit.fitted)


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
    fit = GPSign(population=30, generations=4).fit(residuals_of(), rng(seed))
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
    fit = GPSign(population=60, generations=5).fit(residuals_of([1, -1] * 6), rng())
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

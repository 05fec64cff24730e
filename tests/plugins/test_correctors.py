import math
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from support import CHINA, DATA, ELECTRICITY, ENERGY, PUBLISHED, distinct, needs_data

from greylab import Forecaster, evaluate
from greylab._data.signals import SIGNALS
from greylab.plugin import Fit, Network, Residuals
from greylab_plugins.nfln_choquet.integrals import choquet, solve_lambda, sugeno


def metrics(y, model="gm", test=4, **settings):
    return evaluate(y, test, model, progress=False, **settings).metrics


def correct(name, values, start=1, **settings):
    values = np.array(values, dtype=float)
    residuals = Residuals(
        values, np.full(len(values), 100.0), Fit(np.ones(len(values)), np.ones), start
    )
    corrector = type(distinct("corrector")[name])(**settings)
    return corrector.fit(residuals, np.random.default_rng(0))


@pytest.mark.parametrize(("name", "offset"), [("electricity", 0), ("energy", 1)])
def test_true_signs_give_the_published_gp_column(name, offset):
    model = Forecaster(corrector="last", residual={"offset": offset}).fit(CHINA[name][:-4])
    ours = np.append(model.fitted_, model.predict(4))
    np.testing.assert_allclose(ours, PUBLISHED[name]["gp_gm"], rtol=2e-4)


@pytest.mark.parametrize(
    ("y", "corrector", "offset", "expected"),
    [(ELECTRICITY, "mlp", 0, 3.90), (ELECTRICITY, "markov", 0, 3.90), (ENERGY, "mlp", 1, 20.24)],
)
def test_sign_estimators_reach_the_printed_test_error(y, corrector, offset, expected):
    scores = metrics(y, corrector=corrector, residual={"offset": offset}, seeds=30)
    assert [scores["test_mape_min"], scores["test_mape_max"]] == pytest.approx(
        [expected] * 2, abs=0.005
    )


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


def test_markov_alternates_and_keeps_the_last_sign_at_a_tie():
    np.testing.assert_array_equal(correct("markov", [1, -1, 1, -1, 1]).predict(3), [-1, 1, -1])
    np.testing.assert_array_equal(correct("markov", [1, 1, -1, -1, 1]).predict(2), [1, 1])


def test_tail_corrects_only_a_long_closing_run():
    tail, rng = distinct("residual")["tail"], np.random.default_rng(0)
    fit = tail.fit(np.array([5.0, -1, 3, -2, -2, -2, -2, -2]), rng)
    np.testing.assert_allclose(np.append(fit.fitted, fit.predict(1)), [2] * 6)
    model = Forecaster(residual="tail", corrector="last").fit(ELECTRICITY[:-4])
    np.testing.assert_array_equal(model.predict(4), Forecaster().fit(ELECTRICITY[:-4]).predict(4))
    assert "nothing was corrected" in model.notes_[0]


def test_trig_gives_the_printed_figures_and_finds_a_period():
    scores = metrics(ELECTRICITY, corrector={"name": "trig", "period": 23})
    assert [scores["fit_mape"], scores["test_mape"]] == pytest.approx([2.12, 2.37], abs=0.005)
    wave = np.sin(2 * np.pi * np.arange(24) / 7)
    np.testing.assert_allclose(correct("trig", wave[:20]).predict(4), wave[20:], atol=1e-9)


@pytest.mark.parametrize(
    ("model", "name", "fit", "test"),
    [
        ("flngm", "energy", 1.6, 16.56),
        ("flngm", "electricity", 1.0, 2.9),
        ("nflngm", "energy", 2.0, 15.92),
        ("nflngm", "electricity", 1.5, 2.5),
    ],
)
def test_functional_link_nets(model, name, fit, test):
    scores = metrics(CHINA[name], model, seeds=3)
    assert scores["fit_mape"] <= fit
    assert scores["test_mape"] <= test


def brute_measure(densities):
    """Lambda by bisection, and each set's measure by Eq. 17."""

    def gap(value):
        return (np.prod(1 + value * densities) - 1) / value - 1

    root = brentq(gap, *((-1, -1e-9) if densities.sum() > 1 else (1e-9, 1e9)), xtol=1e-14)
    return root, lambda chosen: (np.prod(1 + root * densities[list(chosen)]) - 1) / root


DENSITIES = st.lists(st.floats(0.01, 0.95), min_size=5, max_size=5).map(np.array)
UNEVEN = DENSITIES.filter(lambda densities: abs(densities.sum() - 1) > 0.01)
FEATURES = st.lists(st.floats(-2, 2), min_size=5, max_size=5).map(np.array)
SETS = [chosen for size in range(1, 6) for chosen in combinations(range(5), size)]


@given(UNEVEN, FEATURES)
def test_choquet_equals_its_moebius_sum(densities, features):
    root, _ = brute_measure(densities)
    terms = [root ** (len(s) - 1) * densities[[*s]].prod() * features[[*s]].min() for s in SETS]
    assert solve_lambda(densities) == pytest.approx(root, rel=1e-6)
    assert choquet(features[:, None])(densities[None])[0, 0] == pytest.approx(sum(terms), abs=1e-6)


@given(DENSITIES, FEATURES)
def test_choquet_is_the_weighted_sum_when_the_densities_add_up_to_one(densities, features):
    weights = densities / densities.sum()
    assert choquet(features[:, None])(weights[None])[0, 0] == pytest.approx(
        weights @ features, abs=1e-9
    )


@given(UNEVEN, FEATURES)
def test_sharp_sugeno_is_the_maximum_over_all_sets(densities, features):
    unit, (_, measure) = np.abs(features) / 2, brute_measure(densities)
    expected = max(min(unit[[*chosen]].min(), measure(chosen)) for chosen in SETS)
    assert sugeno(unit[:, None], 1.0)(densities[None])[0, 0] == pytest.approx(expected, abs=1e-6)


@needs_data
def test_pemea_bp_fits_far_better_than_gm11():
    y = pd.read_csv(DATA / "covid_za_50.csv")["value"].to_numpy()
    assert metrics(y, "pemea-bp", 10, seeds=3)["fit_mse"] < metrics(y, "gm", 10)["fit_mse"] / 4


def test_bp_learns_a_cycle_and_continues_it():
    cycle = np.tile([1.0, 0.2, -1, -0.2], 6)
    np.testing.assert_allclose(correct("bp", cycle).predict(4), cycle[:4], atol=0.25)


@pytest.mark.parametrize(
    ("signal", "test", "grey", "fnagm", "enagm"),
    [("cosine", 180, 1.16e-2, 1.9e-3, 1.3e-3), ("mackey_glass", 460, 9.70e-3, 6.8e-3, 4.5e-3)],
)
def test_online_errors(signal, test, grey, fnagm, enagm):
    def mae(model, **settings):
        scores = metrics(SIGNALS[signal](), model, test, protocol="online", seeds=100, **settings)
        return scores["test_mae"]

    assert mae("gm", base={"window": 4, "shift": 2}) == pytest.approx(grey, rel=1e-3)
    assert mae("fnagm") <= fnagm
    assert mae("enagm") <= enagm
    assert mae("enagm", corrector={"lags": 4, "memory": 16}) <= enagm / 2


@pytest.mark.parametrize(("name", "memory"), [("fnagm", 1), ("enagm", 1), ("enagm", 3)])
def test_online_learning_equals_the_papers_matrix_step(name, memory):
    errors, width = np.sin(np.arange(15.0)) * 40, 3 if name == "enagm" else 1
    weights = Network(width, 2).random_weights(np.random.default_rng(0))

    def hidden(w, x):
        return np.tanh(w[:-3].reshape(2, -1) @ np.append(x, 1))

    def output(w, rows):
        return np.array([w[-3:-1] @ hidden(w, row) + w[-1] for row in rows])

    mu, scale, x, samples, expected = 1e-3, 1e-300, np.zeros(width), [], []
    for k, error in enumerate(errors):
        scaled = np.append(x[0] / scale, x[1:])
        expected.append(output(weights, [scaled])[0] * scale)
        context, scale = hidden(weights, scaled), max(scale, abs(error))
        if k:
            samples = [*samples, (x, error)][-memory:]
            rows = [np.append(row[0] / scale, row[1:]) for row, _ in samples]
            targets = np.array([target for _, target in samples]) / scale
            misses, steps = targets - output(weights, rows), 1e-30j * np.eye(len(weights))
            slopes = np.array([output(weights + step, rows).imag / 1e-30 for step in steps]).T
            damped = slopes.T @ slopes + mu * np.eye(len(weights))
            trial = weights + np.linalg.solve(damped, slopes.T @ misses)
            better = ((targets - output(trial, rows)) ** 2).sum() <= (misses**2).sum()
            weights, mu = (trial, max(mu / 10, 1e-6)) if better else (weights, mu * 10)
        x = np.append(error, context)[:width]
    fit = correct(name, errors, memory=memory, switching_time=0)
    np.testing.assert_allclose(fit.fitted, expected, rtol=1e-4, atol=1e-4)


def test_the_online_correction_starts_at_the_switching_time():
    y = SIGNALS["cosine"]()[:20]
    corrected = Forecaster("fnagm").fit(y).fitted_ != Forecaster(base="gm11-online").fit(y).fitted_
    assert corrected.tolist() == [False] * 12 + [True] * 8


@pytest.mark.parametrize("corrector", distinct("corrector"))
def test_corrections_follow_the_unit(corrector):
    settings = {"name": corrector} | ({"epochs": 200} if corrector in ("bp", "pemea") else {})
    model = Forecaster(corrector=settings)
    small, large = (model.fit(ENERGY * scale).predict(3) / scale for scale in (1e-15, 1e9))
    np.testing.assert_allclose(small, large, rtol=1e-3)


def test_trig_finds_a_short_period_in_a_long_series_and_none_in_a_short_one():
    assert correct("trig", np.sin(2 * np.pi * np.arange(240) / 12)).params["period"] == 12
    np.testing.assert_allclose(correct("trig", [1, -1, 2, -1, 1]).predict(2), [0.4, 0.4])

"""The online correctors FNAGM and ENAGM against their papers' steps."""

import numpy as np
import pytest
from cases import VALUES, correct, metrics, perceptron, recursion, residuals_of, rng, whole

from greylab import Forecaster
from greylab._data.signals import SIGNALS
from greylab.plugin import Network
from greylab_plugins.fnagm import FNAGM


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


def test_the_online_damping_falls_by_beta_to_its_floor_and_errors_feed_back():
    steady = residuals_of([1.0, 1, 1])
    assert FNAGM(mu=1, beta=2).fit(steady, rng()).params["mu"] == 0.25
    assert FNAGM(mu=1, beta=1e5).fit(steady, rng()).params["mu"] == 1e-6
    fit = FNAGM(lags=2, switching_time=0).fit(residuals_of(), rng())
    expected = recursion(lambda x, _: perceptron(fit.params["weights"], x, 2), VALUES / 6, 2)
    np.testing.assert_allclose(fit.predict(4), 6 * expected[12:])
    late = FNAGM(lags=2, switching_time=15).fit(residuals_of(), rng())
    np.testing.assert_array_equal(whole(late), np.append(np.zeros(14), fit.predict(4)[2:]))
    assert (len(fit.notes), len(late.notes)) == (0, 1)

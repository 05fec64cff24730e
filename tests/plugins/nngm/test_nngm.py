"""The neural-network GM(1,1) against the optimum of its loss."""

import numpy as np
import pytest
from cases import Returns, rng, whole
from scipy.optimize import minimize
from support import CHINA, ELECTRICITY, ENERGY, mape

from greylab import Forecaster
from greylab_plugins.nngm import NNGM
from greylab_plugins.optimizers import LM


def optimum_fit_mape(y, loss):
    def fitted(p):
        return np.append(y[0], p[0] * y.mean() * np.exp(p[1] * np.linspace(-1, 1, len(y) - 1)))

    def error(p):
        return mape(y, fitted(p)) if loss == "mape" else (((y - fitted(p)) / y[0]) ** 2).sum()

    options = {"xatol": 1e-10, "fatol": 1e-12, "maxfev": 5000}
    return mape(y, fitted(minimize(error, [1, 0.3], method="Nelder-Mead", options=options).x))


@pytest.mark.parametrize("name", CHINA)
@pytest.mark.parametrize("loss", ["sse", "mape"])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_nngm_reaches_the_optimum_from_every_seed(name, loss, scale):
    y = CHINA[name][:-4] * scale
    models = [Forecaster("nn", base={"loss": loss}, seed=seed).fit(y) for seed in range(30)]
    errors = [mape(y, model.fitted_) for model in models]
    np.testing.assert_allclose(errors, optimum_fit_mape(y, loss), atol=0.05)
    assert len(set(errors)) == 30


def test_nngm_reports_the_a_and_b_of_the_papers_curve():
    model = Forecaster("nn").fit(ENERGY)
    a, b = model.params_["base.a"], model.params_["base.b"]
    expected = (1 - np.exp(a)) * (ENERGY[0] - b / a) * np.exp(-a * np.arange(1, 18))
    np.testing.assert_allclose(model.fitted_[1:], expected)


@pytest.mark.parametrize("loss", ["sse", "mape"])
def test_nngm_resolves_a_series_that_barely_varies(loss):
    forecast = Forecaster("nn", base={"loss": loss}).fit(1e6 + np.arange(20)).predict(1)
    assert forecast - 1e6 == pytest.approx(20, abs=0.1)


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

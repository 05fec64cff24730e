"""Series, stand-ins and plain formulas that the tests of several plugins share."""

import numpy as np
import pytest
from support import ELECTRICITY, ENERGY, distinct

from greylab import Forecaster, evaluate
from greylab.plugin import Fit, Objective, Residuals, Solution

NOISE = np.random.default_rng(1).normal(size=(4, 30))
WALK = 40 + (0.5 + 2 * NOISE[0]).cumsum()
SERIES = [ENERGY, WALK, ELECTRICITY[:5], np.array([5.0, 6, 5, 7, 6, 9, 8, 80, 70, 85])]
BATCHED = {name: base for name, base in distinct("base").items() if base.batched}
DRIVERS = 30 + np.arange(17) + 3 * NOISE[1:, None, :17]
ROWS = np.array([ENERGY[:14] / 1e4, ELECTRICITY[:14] / 100, WALK[:14]])
VALUES = np.array([3.0, 1, -2, -5, -1, 4, -3, -2, 6, 2, 1, -4])
ACTUAL = 50 + 10 * np.arange(12.0)
SIZES = 2 + np.arange(20) / 10
FACTORS = [({}, [], 3), ({"factor": 1.78}, [], 1.78), ({"factor": "fit"}, [0.4], 1.2)]
OPTIMIZERS = distinct("optimizer")


def curve(y, h=4, **choices):
    model = Forecaster(**choices).fit(y)
    return np.append(model.fitted_, model.predict(h))


def metrics(y, model="gm", test=4, **settings):
    return evaluate(y, test, model, progress=False, **settings).metrics


def correct(name, values, start=1, **settings):
    values = np.array(values, dtype=float)
    residuals = Residuals(
        values, np.full(len(values), 100.0), Fit(np.ones(len(values)), np.ones), start
    )
    corrector = type(distinct("corrector")[name])(**settings)
    return corrector.fit(residuals, np.random.default_rng(0))


def grey_line(x):
    """The slope of values on their background values, its intercept, and those values."""
    z = x.cumsum() - x / 2
    return *np.polyfit(z, x, 1), z


def rates_of(y):
    return 2 * np.diff(y) / (y[1:] + y[:-1])


def rng(seed=0):
    return np.random.default_rng(seed)


def residuals_of(values=VALUES, start=1):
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


def link_features(low, high, start=1):
    t = low + (high - low) * np.arange(start, start + 16) / (start + 11)
    waves = [wave(turns * np.pi * t) for turns in (1, 2) for wave in (np.sin, np.cos)]
    return np.array([t, *waves])


def check_link(fit, optimizer, z, factor):
    expected = factor * np.tanh(z) * SIZES[:16]
    np.testing.assert_allclose(whole(fit), expected, atol=1e-9)
    assert optimizer.loss == pytest.approx(np.mean(abs(VALUES - expected[:12]) / ACTUAL))
    assert fit.params["factor"] == pytest.approx(factor)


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


# Two rivals' forecasts of one series, which the R package forecast 9.0.2 has scored and tested.
TWO_RIVALS_ACTUAL = np.array(
    [112.0, 118, 132, 129, 121, 135, 148, 148, 136, 119, 104, 118, 115, 126, 141, 135]
)
RIVAL_FORECASTS = np.array(
    [
        [110.0, 121, 128, 131, 125, 131, 145, 151, 139, 121, 108, 114, 117, 123, 137, 138],
        [108.0, 113, 125, 135, 129, 129, 143, 150, 139, 126, 113, 112, 113, 123, 135, 140],
    ]
)

"""What greylab is timed against: other libraries, and plain loops of the same rules."""

import math
import random

import numpy as np
from numpy.typing import NDArray

import greylab
from greylab.plugin import Objective

Array = NDArray[np.float64]


def greytheory_gm11(y: Array, h: int) -> Array:
    from greytheory import GM11

    return np.asarray(GM11().fit(y).predict(h))


def pymoo_fln(y: Array, seed: int) -> float:
    """The fit MAPE that pymoo's GA reaches for FLNGM(1,1), with a vectorised objective."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    base = greylab.Forecaster().fit(y).fitted_
    size = np.abs(greylab.Forecaster(corrector="last").fit(y).fitted_ - base)
    t = np.linspace(0, 1, len(y))
    waves = [wave(turns * np.pi * t) for turns in (1, 2) for wave in (np.sin, np.cos)]
    pattern = np.array([t, *waves, np.ones(len(y))])

    class FitError(Problem):
        def _evaluate(self, weights: Array, out: dict, *args: object, **kwargs: object) -> None:
            fitted = base + 3 * np.tanh(weights @ pattern) * size
            out["F"] = 100 * np.abs(fitted / y - 1).mean(axis=1)

    problem = FitError(n_var=6, n_obj=1, xl=-5, xu=5)
    return float(minimize(problem, GA(pop_size=200), ("n_gen", 1000), seed=seed).F[0])


def pymoo_pso(objective: Objective, population: int, generations: int, seed: int) -> Array:
    """The best point of pymoo's PSO, at its defaults, which scores a whole swarm in one call."""
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Loss(Problem):
        def _evaluate(self, points: Array, out: dict, *args: object, **kwargs: object) -> None:
            out["F"] = objective.loss(points)

    problem = Loss(n_var=len(objective.lower), n_obj=1, xl=objective.lower, xu=objective.upper)
    return minimize(problem, PSO(pop_size=population), ("n_gen", generations), seed=seed).X


def gplearn_signs(y: Array, seed: int) -> float:
    """The training accuracy of gplearn on the signs of GM(1,1)'s residuals."""
    from gplearn.genetic import SymbolicClassifier

    signs = np.sign(greylab.Forecaster().fit(y).residuals_[1:])
    padded = np.append([0, 0], signs)
    inputs = np.column_stack([np.linspace(0, 1, len(signs)), padded[1:-1], padded[:-2]])
    classifier = SymbolicClassifier(
        population_size=200,
        generations=50,
        function_set=("add", "sub", "mul", "div", "sin", "cos"),
        const_range=(-10, 10),
        random_state=seed,
    )
    return float(classifier.fit(inputs, signs).score(inputs, signs))


def python_nngm(y: Array, seed: int, steps: int = 5000, rate: float = 0.01) -> float:
    """NNGM's shuffled, clipped and averaged gradient steps on Python floats. Gives the fit MAPE."""
    rng, x = random.Random(seed), y[1:] / y[1:].max()
    pull, k = x**2 / (x @ x), np.arange(len(x))
    spread = math.sqrt(pull @ (k - pull @ k) ** 2)
    times, level = (k - pull @ k) / spread, math.exp(pull @ np.log(x))
    weight = len(x) / float(x @ x) * level**2
    steepest = 4 * math.log(1 / x.min()) / len(x) * spread
    samples = list(zip(times.tolist(), (x / level).tolist(), strict=True))
    u, g, u_total, g_total, half = rng.random() - 0.5, rng.random() - 0.5, 0.0, 0.0, steps // 2
    for step in range(steps):
        if step % len(samples) == 0:
            rng.shuffle(samples)
        t, target = samples[step % len(samples)]
        value = math.exp(u + g * t)
        push = (value - target) * value * weight * rate * min(1, (steps - step) / half)
        u = max(-3, min(3, u - max(-0.25, min(0.25, push))))
        g = max(-steepest, min(steepest, g - max(-0.25, min(0.25, push * t))))
        if step >= half:
            u_total, g_total = u_total + u, g_total + g
    fitted = level * np.exp((u_total + g_total * times) / half)
    return float(100 * np.abs(fitted / x - 1).sum() / len(y))


def numpy_fnagm(y: Array, seed: int, test: int) -> float:
    """FNAGM one step at a time in NumPy. Gives the MAE of the last `test` predictions."""
    weights = np.random.default_rng(seed).uniform(-0.5, 0.5, 7)
    mu, scale, last, misses = 1e-3, 1e-300, 0.0, []

    def network(w: Array, x: float) -> tuple[float, Array]:
        hidden = np.tanh(w[:2] * x + w[2:4])
        slope = w[4:6] * (1 - hidden**2)
        return w[4:6] @ hidden + w[6], np.concatenate([slope * x, slope, hidden, [1]])

    for k in range(4, len(y)):
        offset = 2 - y[k - 4 : k].min()
        window = y[k - 4 : k] + offset
        total = window.cumsum()
        design = np.column_stack([-(total[1:] + total[:-1]) / 2, np.ones(3)])
        a, b = np.linalg.lstsq(design, window[1:])[0]
        grey = (b - a * window[0]) * (np.expm1(a) / a if a else 1) * np.exp(-4 * a) - offset
        error = y[k] - grey
        misses.append(error - (network(weights, last / scale)[0] * scale if k >= 12 else 0))
        scale = max(scale, abs(error))
        if k > 4:
            output, slopes = network(weights, last / scale)
            miss = error / scale - output
            trial = weights + slopes * miss / (slopes @ slopes + mu)
            if abs(error / scale - network(trial, last / scale)[0]) <= abs(miss):
                weights, mu = trial, max(mu / 10, 1e-6)
            else:
                mu = min(mu * 10, 1e6)
        last = error
    return float(np.abs(misses[-test:]).mean())

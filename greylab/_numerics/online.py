"""A small network that learns to predict a stream of errors, one observation at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from greylab._findings import Finding
from greylab._numerics.arrays import TINY, Array
from greylab._numerics.fit import Fit
from greylab._numerics.kernel import kernel
from greylab._numerics.perceptrons import Network, perceptron
from greylab._remedies import Remedy

_MU_MIN, _MU_MAX = 1e-6, 1e6
_STILL_SILENT = Finding(
    "correction-not-started",
    "note",
    "The training data ends before the switching time, and the correction starts only then.",
    Remedy("{} sets it.", {"corrector.switching_time": ...}),
)


class _State(NamedTuple):
    weights: Array
    current: Array  # the next input: the last errors, then any previous hidden outputs
    memory: Array  # the latest samples, newest first: an input and its target on each row
    scalars: Array  # mu, the largest error so far, the number of errors seen

    def copy(self) -> "_State":
        return _State(*(part.copy() for part in self))


@dataclass(frozen=True)
class OnlineNetwork:
    """One Levenberg-Marquardt step after each error, on the last `memory` samples."""

    lags: int
    hidden: int
    recurrent: bool
    memory: int
    mu: float
    beta: float
    silent: int  # how many errors pass before predictions are given out

    def fit(self, errors: Array, rng: np.random.Generator) -> Fit:
        width = self.lags + self.recurrent * self.hidden
        state = _State(
            Network(width, self.hidden).random_weights(rng),
            np.zeros(width),
            np.zeros((self.memory, width + 1)),
            np.array([self.mu, 0.0, 0.0]),
        )
        return self._extend(state, np.empty(0), errors)

    def _extend(self, before: _State, fitted: Array, errors: Array) -> Fit:
        state = before.copy()
        fitted = np.concatenate([fitted, self._run(state, errors, learn=True)])
        return Fit(
            fitted,
            lambda h: self._run(state.copy(), np.zeros(h), learn=False),
            params={"mu": state.scalars[0], "weights": state.weights},
            notes=(_STILL_SILENT,) if len(fitted) < self.silent else (),
            update=lambda more: self._extend(state, fitted, more),
        )

    def _run(self, state: _State, errors: Array, learn: bool) -> Array:
        still_silent = max(self.silent - int(state.scalars[2]), 0)
        predictions = _stream(*state, np.array(errors), self.lags, float(self.beta), learn)
        predictions[:still_silent] = 0.0
        return predictions


@kernel
def _stream(
    weights: Array,
    current: Array,
    memory: Array,
    scalars: Array,
    errors: Array,
    lags: int,
    beta: float,
    learn: bool,
) -> Array:
    """Predict each error, then learn it; without `learn`, the predictions feed back."""
    mu, scale, seen = scalars[0], scalars[1], int(scalars[2])
    width, depth = len(current), len(memory)
    predictions = np.empty(len(errors))
    gradient, scaled = np.empty(len(weights)), np.empty((depth, width + 1))
    jacobian, system = np.empty((depth, len(weights))), np.empty((depth, depth + 1))
    trial, x = np.empty(len(weights)), np.empty(width)
    for k in range(len(errors)):
        for i in range(width):
            x[i] = current[i] / (scale + TINY) if i < lags else current[i]
        predictions[k] = perceptron(weights, x, gradient) * scale
        error = errors[k] if learn else predictions[k]
        if learn:
            scale = max(scale, abs(error))
            for row in range(depth - 1, -1, -1):
                for i in range(width + 1):
                    newest = error if i == width else current[i]
                    memory[row, i] = memory[row - 1, i] if row else newest
                    is_error = i < lags or i == width
                    scaled[row, i] = memory[row, i] / (scale + TINY) if is_error else memory[row, i]
            count = min(depth, seen + 1 - lags)
            if count > 0:
                improved = _marquardt_step(weights, scaled[:count], mu, jacobian, system, trial)
                mu = max(mu / beta, _MU_MIN) if improved else min(mu * beta, _MU_MAX)
        seen += 1
        for i in range(lags):
            current[i] = current[i + 1] if i + 1 < lags else error
        for i in range(lags, width):  # the slopes of the output weights are the hidden outputs
            current[i] = gradient[len(weights) - 1 - width + i]
    scalars[0], scalars[1], scalars[2] = mu, scale, seen
    return predictions


@kernel
def _marquardt_step(
    weights: Array, samples: Array, mu: float, jacobian: Array, system: Array, trial: Array
) -> bool:
    """Take the step G' (G G' + mu I)^-1 e, which equals Eq. 18, if it lowers the cost.

    The last three arguments are work space.
    """
    count, width = len(samples), samples.shape[1] - 1
    cost = 0.0
    for row in range(count):
        error = samples[row, width] - perceptron(weights, samples[row][:width], jacobian[row])
        system[row, count] = error
        cost += error * error
        for other in range(row + 1):
            product = mu if row == other else 0.0
            for j in range(len(weights)):
                product += jacobian[row, j] * jacobian[other, j]
            system[row, other] = system[other, row] = product
    for pivot in range(count):  # Gauss-Jordan; the matrix is positive definite
        for row in range(count):
            if row != pivot:
                factor = system[row, pivot] / system[pivot, pivot]
                for column in range(pivot, count + 1):
                    system[row, column] -= factor * system[pivot, column]
    for j in range(len(weights)):
        trial[j] = weights[j]
        for row in range(count):
            trial[j] += jacobian[row, j] * system[row, count] / system[row, row]
    for row in range(count):
        cost -= (samples[row, width] - perceptron(trial, samples[row][:width], trial[:0])) ** 2
    if cost >= 0:
        for j in range(len(weights)):
            weights[j] = trial[j]
    return cost >= 0

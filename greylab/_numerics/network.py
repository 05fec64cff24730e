"""A perceptron with one hidden tanh layer.

Its weights are, for each hidden unit, the input weights and a bias; then the output weights and
the output bias.
"""

import math
from dataclasses import dataclass

import numpy as np

from greylab._numerics.arrays import Array
from greylab._numerics.kernel import model_kernel
from greylab._numerics.objective import Objective
from greylab._numerics.populations import logistic_losses
from greylab._numerics.samples import Samples, outputs


@dataclass(frozen=True)
class Network:
    """The shape of a perceptron, whose output is linear or logistic."""

    inputs: int
    hidden: int
    logistic: bool = False

    def random_weights(self, rng: np.random.Generator) -> Array:
        return rng.uniform(-0.5, 0.5, self.hidden * (self.inputs + 2) + 1)

    def objective(
        self, inputs: Array, targets: Array, bound: float, rng: np.random.Generator
    ) -> Objective:
        """The mean squared error, for weights within +-bound."""
        start = self.random_weights(rng)
        limit = np.full(len(start), bound)
        samples = Samples(_logistic_perceptron if self.logistic else perceptron, inputs, targets)
        rows, wanted = np.array(inputs, order="C"), np.array(targets)

        def at_once(population: Array) -> Array:
            return logistic_losses(population.T.copy(), rows, wanted)

        loss = at_once if self.logistic else None
        return Objective.of_samples(samples, loss=loss, lower=-limit, upper=limit, start=start)

    def apply(self, weights: Array, inputs: Array) -> Array:
        """The output for each row of inputs."""
        model = _logistic_perceptron if self.logistic else perceptron
        return outputs(model, weights[None], inputs)[0]


@model_kernel
def perceptron(weights: Array, x: Array, gradient: Array) -> float:
    stride = len(x) + 1
    hidden = (len(weights) - 1) // (stride + 1)
    output = weights[-1]
    for unit in range(hidden):
        first, outgoing = unit * stride, hidden * stride + unit
        net = weights[first + len(x)]
        for i in range(len(x)):
            net += weights[first + i] * x[i]
        activity = 1 - 2 / (math.exp(2 * net) + 1)  # tanh, several times quicker than libm's
        output += weights[outgoing] * activity
        if len(gradient):
            slope = weights[outgoing] * (1 - activity * activity)
            for i in range(len(x)):
                gradient[first + i] = slope * x[i]
            gradient[first + len(x)] = slope
            gradient[outgoing] = activity
    if len(gradient):
        gradient[-1] = 1.0
    return output


@model_kernel
def _logistic_perceptron(weights: Array, x: Array, gradient: Array) -> float:
    output = 1 / (1 + math.exp(-perceptron(weights, x, gradient)))
    for j in range(len(gradient)):
        gradient[j] *= output * (1 - output)
    return output

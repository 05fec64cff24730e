"""A perceptron with one hidden tanh layer.

Its weights are, for each hidden unit, the input weights and a bias; then the output weights and
the output bias.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from greylab._numerics.arrays import Array
from greylab._numerics.kernel import Kernel, model_kernel
from greylab._numerics.objective import Objective
from greylab._numerics.populations import logistic_losses
from greylab._numerics.samples import Samples, outputs


@dataclass(frozen=True)
class Network:
    """The shape of a perceptron with one hidden tanh layer.

    Attributes:
        inputs: How many inputs.
        hidden: How many hidden units.
        logistic: Whether the output is logistic, not linear.
    """

    inputs: int
    hidden: int
    logistic: bool = False

    def random_weights(self, rng: np.random.Generator) -> Array:
        """Draw starting weights, each within ±0.5."""
        return rng.uniform(-0.5, 0.5, self.hidden * (self.inputs + 2) + 1)

    def objective(
        self, inputs: Array, targets: Array, bound: float, rng: np.random.Generator
    ) -> Objective:
        """The mean squared error, for weights within +-bound."""
        start = self.random_weights(rng)
        limit = np.full(len(start), bound)
        samples = Samples(self._model(start, inputs), inputs, targets)
        rows, wanted = np.array(inputs, order="C"), np.array(targets)

        def at_once(population: Array) -> Array:
            return logistic_losses(population.T.copy(), rows, wanted)

        loss = at_once if self.logistic else None
        return Objective.of_samples(samples, loss=loss, lower=-limit, upper=limit, start=start)

    def apply(self, weights: Array, inputs: Array) -> Array:
        """The output for each row of inputs."""
        return outputs(self._model(weights, inputs), weights[None], inputs)[0]

    def _model(self, weights: Array, inputs: Array) -> Kernel:
        width = inputs.shape[1]  # compiled code checks no index, so the arrays give the shape
        hidden = (len(weights) - 1) // (width + 2)
        return _logistic_perceptron(width, hidden) if self.logistic else perceptron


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


@cache
def _logistic_perceptron(width: int, hidden: int) -> Kernel:
    """A perceptron with a logistic output, compiled for one shape.

    Back-propagation runs long enough to repay that: it saves a third of the time.
    """
    stride = width + 1
    outgoing = hidden * stride

    def model(weights: Array, x: Array, gradient: Array) -> float:
        output = weights[outgoing + hidden]
        for unit in range(hidden):
            net = weights[unit * stride + width]
            for i in range(width):
                net += weights[unit * stride + i] * x[i]
            if len(gradient):
                gradient[outgoing + unit] = 2 * net
            else:
                output += weights[outgoing + unit] * (1 - 2 / (math.exp(2 * net) + 1))
        if not len(gradient):
            return 1 / (1 + math.exp(-output))
        # In loops of their own, the units' steps overlap.
        for at in range(outgoing, outgoing + hidden):
            gradient[at] = math.exp(gradient[at])
        for at in range(outgoing, outgoing + hidden):
            gradient[at] = 1 - 2 / (gradient[at] + 1)
        for at in range(outgoing, outgoing + hidden):
            output += weights[at] * gradient[at]
        output = 1 / (1 + math.exp(-output))
        gradient[outgoing + hidden] = outer = output * (1 - output)
        for unit in range(hidden):
            activity = gradient[outgoing + unit]
            slope = weights[outgoing + unit] * (1 - activity * activity)
            for i in range(width):
                gradient[unit * stride + i] = slope * x[i] * outer
            gradient[unit * stride + width] = slope * outer
            gradient[outgoing + unit] = activity * outer
        return output

    # Numba names its cache files so. Sharing one, two processes could swap their shapes' code.
    model.__qualname__ = f"logistic_perceptron_{width}_{hidden}"
    return model_kernel(model)

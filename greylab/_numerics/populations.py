"""Losses of a whole population. Members lie along the last axis, so the loops run as vectors."""

import numpy as np

from greylab._numerics.arrays import Array
from greylab._numerics.kernel import kernel


@kernel
def tanh(x: float) -> float:
    """tanh to within 1e-15, in a form that a loop can run as vectors, as libm's cannot.

    It is Padé's [7/6] fraction at x/8, whose argument is then doubled three times.
    """
    u = (20.0 if x > 20 else -20.0 if x < -20 else x) / 8
    square = u * u
    above = u * (135135 + square * (17325 + square * (378 + square)))
    below = 135135 + square * (62370 + square * (3150 + 28 * square))
    above, below = 2 * above * below, above * above + below * below
    above, below = 2 * above * below, above * above + below * below
    return 2 * above * below / (above * above + below * below)


@kernel
def link_losses(z: Array, reach: Array, target: Array) -> Array:
    """The mean of |reach tanh(z) - target| over time, for z (n, p)."""
    losses = np.zeros(z.shape[1])
    for time in range(len(z)):
        row, scale, wanted = z[time], reach[time], target[time]
        for member in range(len(losses)):
            losses[member] += abs(scale * tanh(row[member]) - wanted)
    for member in range(len(losses)):
        losses[member] /= len(z)
    return losses


@kernel
def logistic_losses(weights: Array, inputs: Array, targets: Array) -> Array:
    """The mean squared error of perceptrons with a logistic output, for weights (d, p)."""
    count, width = weights.shape[1], inputs.shape[1]
    hidden = (len(weights) - 1) // (width + 2)
    losses, output, net = np.zeros(count), np.zeros(count), np.zeros(count)
    for sample in range(len(inputs)):
        for member in range(count):
            output[member] = weights[-1, member]
        for unit in range(hidden):
            first, outgoing = unit * (width + 1), weights[hidden * (width + 1) + unit]
            for member in range(count):
                net[member] = weights[first + width, member]
            for i in range(width):
                incoming, value = weights[first + i], inputs[sample, i]
                for member in range(count):
                    net[member] += incoming[member] * value
            for member in range(count):
                output[member] += outgoing[member] * tanh(net[member])
        offset = 0.5 - targets[sample]
        for member in range(count):
            losses[member] += (offset + tanh(output[member] / 2) / 2) ** 2 / len(inputs)
    return losses

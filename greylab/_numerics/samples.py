"""Training data for a compiled model. One formula then serves every optimizer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from greylab._numerics.arrays import Array
from greylab._numerics.kernel import Kernel, typed_kernel

# One wild sample must not throw the weights far.
_LONGEST_STEP = 0.25


@dataclass(frozen=True)
class Samples:
    """Training data for a compiled model, which gives every optimizer exact gradients.

    Residual i is `(model(weights, inputs[i]) - targets[i]) * importance[i]`.

    Attributes:
        model: A `model_kernel`, `(weights, input, gradient) -> output`, that also writes the
            output's derivatives into `gradient`, unless that is empty.
        inputs: Shape `(n, k)`.
        targets: Shape `(n,)`.
        importance: The weight of each sample, or one for all.
        absolute: The loss is the residuals' mean absolute value, not their mean square.
    """

    model: Kernel
    inputs: Array
    targets: Array
    importance: Array | float = 1.0
    absolute: bool = False

    def residuals(self, population: Array) -> Array:
        """The residuals of each row of weights `(p, d)`. Shape `(p, n)`."""
        return (outputs(self.model, population, self.inputs) - self.targets) * self.importance

    def linearize(self, weights: Array) -> tuple[Array, Array]:
        """The residuals `(n,)` at these weights, and their Jacobian `(n, d)`."""
        slopes = _slopes(self.model.pointer, _own(weights), _own(self.inputs))
        return self.residuals(weights[None])[0], (slopes.T * self.importance).T

    def descend(
        self,
        weights: Array,
        rng: np.random.Generator,
        *,
        steps: int,
        rate: float,
        bounds: tuple[Array, Array] | None = None,
        goal: float = 0.0,
        settle: bool = False,
    ) -> tuple[Array, Array]:
        """Single-sample gradient steps in shuffled passes: the weights and each pass's loss.

        It stops once a pass's loss is below `goal`. With `settle`, the rate falls to zero over
        the second half of the steps, whose weights are averaged.
        """
        lower, upper = bounds or np.outer([-np.inf, np.inf], np.ones(len(weights)))
        return _descend(
            self.model.pointer,
            np.array(weights),
            _own(self.inputs),
            _own(self.targets),
            np.full(len(self.targets), self.importance),
            self.absolute,
            _own(lower),
            _own(upper),
            steps,
            rate,
            goal,
            steps // 2 if settle else steps,
            rng.bit_generator.random_raw(),
        )


def outputs(model: Kernel, population: Array, inputs: Array) -> Array:
    """The model's output for each set of weights (p, d) and each input (n, k). Shape (p, n)."""
    return _outputs(model.pointer, _own(population), _own(inputs))


def _own(values: Array) -> Array:
    """The writable, contiguous layout that the kernels are compiled for."""
    return values if values.flags.carray else np.array(values, order="C")


@typed_kernel("float64[:, ::1](model, float64[:, ::1], float64[:, ::1])")
def _outputs(model: Any, population: Array, inputs: Array) -> Array:
    result = np.empty((len(population), len(inputs)))
    no_gradient = np.empty(0)
    for member in range(len(population)):
        for sample in range(len(inputs)):
            result[member, sample] = model(population[member], inputs[sample], no_gradient)
    return result


@typed_kernel("float64[:, ::1](model, float64[::1], float64[:, ::1])")
def _slopes(model: Any, weights: Array, inputs: Array) -> Array:
    result = np.empty((len(inputs), len(weights)))
    for sample in range(len(inputs)):
        model(weights, inputs[sample], result[sample])
    return result


@typed_kernel(
    "UniTuple(float64[::1], 2)(model, float64[::1], float64[:, ::1], float64[::1], float64[::1],"
    " boolean, float64[::1], float64[::1], int64, float64, float64, int64, uint64)"
)
def _descend(
    model: Any,
    weights: Array,
    inputs: Array,
    targets: Array,
    importance: Array,
    absolute: bool,
    lower: Array,
    upper: Array,
    steps: int,
    rate: float,
    goal: float,
    settle_from: int,
    state: np.uint64,
) -> tuple[Array, Array]:
    n = len(targets)
    order = np.arange(n)
    gradient = np.empty(len(weights))
    total = np.zeros(len(weights))
    losses = np.zeros((steps + n - 1) // n)
    fade = rate / max(steps - settle_from, 1)
    step = 0
    for epoch in range(len(losses)):
        count = min(n, steps - step)
        loss = 0.0
        for place in range(count):
            # Fisher-Yates, drawn from Knuth's 64-bit linear congruential generator.
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            other = place + (np.int64(state >> np.uint64(32)) * (n - place) >> 32)
            order[place], order[other] = order[other], order[place]
            i = order[place]
            error = (model(weights, inputs[i], gradient) - targets[i]) * importance[i]
            loss += abs(error) if absolute else error * error
            pace = min(rate, fade * (steps - step)) if step >= settle_from else rate
            push = (np.sign(error) if absolute else error) * (importance[i] * pace)
            for j in range(len(weights)):
                change = max(-_LONGEST_STEP, min(_LONGEST_STEP, push * gradient[j]))
                weights[j] = max(lower[j], min(upper[j], weights[j] - change))
            if step >= settle_from:
                for j in range(len(weights)):
                    total[j] += weights[j]
            step += 1
        losses[epoch] = loss / count
        if losses[epoch] < goal:
            losses = losses[: epoch + 1]
            break
    return (total / (step - settle_from) if step > settle_from else weights), losses

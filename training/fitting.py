"""Trains several networks, and one that gives their mean."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.random import Generator

from greylab_plugins.pretrained.bounds import LEVELS
from greylab_plugins.pretrained.greynet.inputs import STEPS
from greylab_plugins.pretrained.greynet.network import OUTPUTS, forward
from training.corpus import Corpus
from training.examples import Examples, make_examples

Weights = dict[str, Any]

_BATCH, _INNER_LAYERS, _RATE = 512, 2, 3e-3
_USES = 4  # of each example
_TAILS = (1 - np.array(LEVELS)[:, None] / 100) / 2
_LEVEL_WEIGHTS = np.array([1, 1.5, 3, 5])[:, None]
_STEP_WEIGHTS = np.where(np.arange(STEPS) < 6, 1, 0.4)
_WILD = 20.0  # scaled errors beyond this count by their logarithm


@dataclass(frozen=True)
class Recipe:
    seed: int = 0
    teachers: int = 4
    steps: int = 15_000  # for each network
    width: int = 128
    grey: bool = True


def train(corpus: Corpus, recipe: Recipe, report: Callable[[str], None] = print) -> Weights:
    """One network's luck shows on series unlike the corpus, and a mean of several evens it out."""
    rng = np.random.default_rng(recipe.seed)

    def examples() -> Examples:
        return make_examples(corpus, recipe.steps * _BATCH // _USES, recipe.grey, rng)

    teachers = []
    for number in range(recipe.teachers):
        teachers.append(fit(_forecast_loss, examples(), recipe, 0.5, rng))
        report(f"Trained network {number + 1} of {recipe.teachers}.")

    def mean_of_teachers(features: Any) -> Any:
        outputs = [forward(teacher, features, jnp) for teacher in teachers]
        return jax.tree.map(lambda *each: sum(each) / len(each), *outputs)

    features = examples().features
    lessons = (
        features,
        *jax.lax.map(mean_of_teachers, features, batch_size=min(_BATCH, len(features))),
    )
    return fit(_imitation_loss, lessons, recipe, 0.01, rng) | {"grey": np.array(recipe.grey)}


def _forecast_loss(weights: Weights, batch: Examples) -> Any:
    """sMAPE and MASE for the median, and the pinball loss for the bounds around it."""
    median, reach = forward(weights, batch.features, jnp)
    target = jnp.clip(batch.target, -30, 30)
    error = jnp.abs(target - median)
    smape = 2 * error / (jnp.abs(batch.trend + target) + jnp.abs(batch.trend + median) + 1e-3)
    mase = error * jnp.minimum(batch.scale, 3 * np.arange(1, STEPS + 1) ** 0.8)
    miss = (target - jax.lax.stop_gradient(median))[:, None, None]
    beyond = miss * np.array([-1, 1])[:, None, None] - reach
    pinball = (_LEVEL_WEIGHTS * (jnp.maximum(beyond, 0) - _TAILS * beyond)).mean(axis=(1, 2))
    loss = 3 * smape + _WILD * jnp.log1p(mase / _WILD) / 3 + 2 * pinball
    return (loss * batch.real * _STEP_WEIGHTS).mean()


def _imitation_loss(weights: Weights, batch: Any) -> Any:
    features, taught_median, taught_reach = batch
    median, reach = forward(weights, features, jnp)
    return (
        jnp.abs(median - taught_median).mean() + jnp.abs(jnp.log(reach / taught_reach)).mean() / 2
    )


def fit(
    loss: Callable[..., Any],
    data: Any,
    recipe: Any,
    decay: float,
    rng: Generator,
    outputs: int = OUTPUTS,
) -> Weights:
    """AdamW on arrays of examples, the first of which holds the features."""

    def random(*shape: int) -> np.ndarray:
        return rng.normal(size=shape) / np.sqrt(shape[-2])

    width, (count, features) = recipe.width, jax.tree.leaves(data)[0].shape
    start = {
        "first": random(features, width),
        "first_bias": np.zeros(width),
        "inner": random(_INNER_LAYERS, width, width) / 2,
        "inner_bias": np.zeros((_INNER_LAYERS, width)),
        "last": random(width, outputs) / 20,
        "last_bias": np.zeros(outputs),
    }
    rate = optax.warmup_cosine_decay_schedule(0, _RATE, recipe.steps // 50, recipe.steps)
    optimizer = optax.chain(optax.clip_by_global_norm(1), optax.adamw(rate, weight_decay=decay))

    @jax.jit
    def descend(weights: Weights, data: Any, batches: Any) -> Weights:
        def step(carried: Any, rows: Any) -> Any:
            weights, state = carried
            gradient = jax.grad(loss)(weights, jax.tree.map(lambda array: array[rows], data))
            change, state = optimizer.update(gradient, state, weights)
            return (optax.apply_updates(weights, change), state), None

        return jax.lax.scan(step, (weights, optimizer.init(weights)), batches)[0][0]

    return jax.device_get(descend(start, data, rng.integers(count, size=(recipe.steps, _BATCH))))

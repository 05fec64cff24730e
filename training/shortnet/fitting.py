"""shortnet's loss, and its training."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from greylab_plugins.pretrained.bounds import LEVELS
from greylab_plugins.pretrained.shortnet import network
from training.corpus import Corpus
from training.fitting import Weights, fit
from training.shortnet.examples import STEPS, Examples, make_examples

# A little thinner than the levels say, since other series surprise more often than these.
_TAILS = 0.96 * (1 - np.array(LEVELS)[:, None] / 100) / 2
_LEVEL_WEIGHTS = np.array([1, 1.5, 3, 5])[:, None]
_SIDES = np.array([-1, 1])[:, None, None]
_YEARLY, _SEASONAL = np.minimum(1, (6 / STEPS) ** 2.5), np.minimum(1, 11 / STEPS) * 0.8
_DECAY = 0.07
_WILD = 20.0  # scaled errors beyond this count by their logarithm


@dataclass(frozen=True)
class Recipe:
    seed: int = 0
    examples: int = 2_400_000
    steps: int = 40_000
    width: int = 128


def train(corpora: Sequence[Corpus], recipe: Recipe) -> Weights:
    rng = np.random.default_rng(recipe.seed)
    examples = make_examples(corpora, recipe.examples, rng)
    return fit(_loss, examples, recipe, _DECAY, rng, network.OUTPUTS)


def _loss(weights: Weights, batch: Examples) -> Any:
    """sMAPE and MASE for a median, squares for a mean, and the pinball loss for the bounds."""
    choice, steps = network.choose(weights, batch.inputs, jnp), network.Steps.at(STEPS - 1)
    level = network.path(choice, batch.inputs, steps, jnp)
    ratios, terms = network.season(choice, batch.readings)
    forecast = level + level.clip(0) * ratios + terms
    reach = network.reach(choice, steps, batch.readings, batch.noise, jnp)
    # Errors over the series' own width, so that calm series count as much as wild ones.
    width = jax.lax.stop_gradient(reach[:, :, 1].mean(axis=1)) + 0.03 * batch.scale

    def tamed(errors: Any) -> Any:
        return _WILD * jnp.log1p(errors / _WILD)

    error = jnp.abs(batch.target - forecast)
    smape = 2 * error / (jnp.abs(batch.target) + jnp.abs(forecast) + 0.1 * batch.scale)
    median = 3 * smape + tamed(error / batch.scale) / 3 + tamed(error / width) / 3
    mean = 5 * tamed(((batch.mean - forecast) / (width + batch.scale)) ** 2)
    bounds = jax.lax.stop_gradient(forecast)[:, None, None] + _SIDES * reach
    bounds = jnp.maximum(bounds, 0)
    beyond = _SIDES * (batch.target[:, None, None] - bounds)
    pinball = (_LEVEL_WEIGHTS * (jnp.maximum(beyond, 0) - _TAILS * beyond)).mean(axis=(1, 2))
    loss = jnp.where(batch.additive, mean, median) + pinball / width
    return (loss * batch.real * jnp.where(batch.seasonal, _SEASONAL, _YEARLY)).mean()

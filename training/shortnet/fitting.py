"""shortnet's loss, and its training."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from greylab_plugins.pretrained.bounds import LEVELS
from greylab_plugins.pretrained.shortnet.network import OUTPUTS, choose, path, ramps, with_season
from training.corpus import Corpus
from training.fitting import Weights, fit
from training.shortnet.examples import STEPS, Examples, make_examples

_TAILS = (1 - np.array(LEVELS)[:, None] / 100) / 2
_LEVEL_WEIGHTS = np.array([1, 1.5, 3, 5])[:, None]
_SIDES = np.array([-1, 1])[:, None, None]
_YEARLY, _SEASONAL = np.minimum(1, (6 / STEPS) ** 2.5), np.minimum(1, 11 / STEPS) * 0.8
_WILD = 20.0  # scaled errors beyond this count by their logarithm


@dataclass(frozen=True)
class Recipe:
    seed: int = 0
    examples: int = 3_000_000
    steps: int = 40_000
    width: int = 128


def train(corpora: Sequence[Corpus], recipe: Recipe) -> Weights:
    rng = np.random.default_rng(recipe.seed)
    return fit(_loss, make_examples(corpora, recipe.examples, rng), recipe, 0.1, rng, OUTPUTS)


def _loss(weights: Weights, batch: Examples) -> Any:
    """sMAPE and MASE for a median, squares for a mean, and the pinball loss for the bounds."""
    choice = choose(weights, batch.inputs, batch.misfits, jnp)
    level = path(choice, batch.inputs, STEPS, jnp)
    forecast, height = with_season(choice, level, batch.readings, batch.noise, jnp)
    reach = choice.widening @ ramps(STEPS).T * height[:, None, None]
    # Errors over the series' own width, so that calm series count as much as wild ones.
    width = jax.lax.stop_gradient(reach[:, :, 1].mean(axis=1)) + 0.03 * batch.scale

    def tamed(errors: Any, wild: float = _WILD) -> Any:
        return wild * jnp.log1p(errors / wild)

    error = jnp.abs(batch.target - forecast)
    smape = 2 * error / (jnp.abs(batch.target) + jnp.abs(forecast) + 0.1 * batch.scale)
    median = 3 * smape + tamed(error / batch.scale) / 3 + tamed(error / width) / 4
    mean = tamed((error / (width + batch.scale)) ** 2, 100)
    bounds = jax.lax.stop_gradient(forecast)[:, None, None] + _SIDES * reach
    beyond = _SIDES * (batch.target[:, None, None] - bounds)
    pinball = (_LEVEL_WEIGHTS * (jnp.maximum(beyond, 0) - _TAILS * beyond)).mean(axis=(1, 2))
    loss = jnp.where(batch.additive, mean, median) + tamed(pinball / width)
    return (loss * batch.real * jnp.where(batch.seasonal, _SEASONAL, _YEARLY)).mean()

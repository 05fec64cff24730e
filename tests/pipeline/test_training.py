"""Any optimizer trains any trainable component."""

from dataclasses import replace

import numpy as np
import pytest
from cases import OPTIMIZERS
from support import ENERGY, distinct, quick

from greylab import Forecaster, evaluate
from greylab._pipeline.compose import compose, label
from greylab.plugin import Trainable

TRAINED = [
    (role, name)
    for role in ("base", "residual", "corrector")
    for name, component in distinct(role).items()
    if isinstance(component, Trainable) and component.needs_training
]


@pytest.mark.parametrize(("role", "name"), TRAINED)
def test_each_optimizer_trains_each_trainable_component(role, name):
    choices = {"corrector": "last", role: {"name": name}}
    if name in ("bp", "pemea"):
        choices[role]["epochs"] = 5
    curves = set()
    for place, optimizer in enumerate(OPTIMIZERS.values()):
        # Two searches may both stay at their first best point, so their lengths must differ.
        longer = {"generations": 2 + place} if hasattr(optimizer, "generations") else {}
        result = evaluate(
            ENERGY, 4, seeds=1, optimizer=replace(quick(optimizer), **longer), **choices
        )
        assert np.isfinite(result.forecast["yhat"]).all()
        curves.add(tuple(result.convergence[role]))
    assert len(curves) == len(OPTIMIZERS)


def test_a_components_optimizer_wins_over_the_shared_one_and_settings_tune_it():
    pipeline = compose("nn", {"optimizer": "lm"}, corrector="fln", optimizer="de")
    changes = "base.optimizer=lm residual.optimizer=de corrector.optimizer=de"
    assert label(pipeline) == f"nngm+nngm+fln [{changes}]"
    tuned = compose("flngm", optimizer={"generations": 7})
    assert tuned.corrector.optimizer == type(OPTIMIZERS["ga"])(generations=7)


def test_an_optimizer_with_nothing_to_train_is_a_note():
    assert "nothing for an optimizer" in Forecaster(optimizer="ga").fit(ENERGY).notes_[0]

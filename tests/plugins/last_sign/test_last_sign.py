"""The correctors that repeat the last residual or its sign."""

import numpy as np
from cases import residuals_of, rng, whole

from greylab_plugins.last_sign import Persist


def test_persist_repeats_the_last_residual_and_learns_online():
    fit = Persist().fit(residuals_of([3, 1, -2]), rng())
    assert whole(fit, 2).tolist() == [0, 3, 1, -2, -2]
    assert whole(fit.update(np.array([5.0, 7])), 1).tolist() == [0, 3, 1, -2, 5, 7]

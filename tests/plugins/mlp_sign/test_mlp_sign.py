"""The perceptron that estimates signs."""

import numpy as np
import pytest
from cases import SIZES, VALUES, Returns, perceptron, recursion, residuals_of, rng, whole

from greylab_plugins.mlp_sign import MLPSign


def test_the_mlp_feeds_its_own_signs_back():
    weights = np.array([-2, 0.5, 0.1, 0.3, 0.2, 0, 1, 0.5, -0.1])
    optimizer = Returns(weights)
    fit = MLPSign(hidden=2, optimizer=optimizer).fit(residuals_of(), rng())
    signs = recursion(lambda x, _: np.sign(perceptron(weights, x, 2)), np.sign(VALUES), 2)
    np.testing.assert_allclose(whole(fit), signs * SIZES[:16])
    outputs = recursion(lambda x, _: perceptron(weights, x, 2), np.sign(VALUES), 2, 0)
    assert optimizer.loss == pytest.approx(np.mean((outputs - np.sign(VALUES)) ** 2))
    assert optimizer.objective.upper.tolist() == [3] * 9 == (-optimizer.objective.lower).tolist()

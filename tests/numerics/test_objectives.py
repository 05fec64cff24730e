"""Objectives, networks and the kernels that score populations, against plain formulas."""

import numpy as np
import pytest

from greylab._numerics.objective import Objective
from greylab._numerics.perceptrons import Network
from greylab._numerics.populations import link_losses, tanh
from greylab.plugin import Samples
from greylab_plugins.nfln_choquet.integrals import choquet, choquet_by_time
from greylab_plugins.nngm import _response


@pytest.mark.parametrize("model", ["nngm", "linear", "logistic"])
def test_gradients_match_finite_differences(model):
    rng = np.random.default_rng(0)
    inputs, targets = rng.normal(size=(6, 3)), rng.normal(size=6)
    if model == "nngm":
        samples, x = Samples(_response, inputs[:, :2], targets, rng.random(6)), rng.random(2)
    else:
        objective = Network(3, 4, model == "logistic").objective(inputs, targets, 1, rng)
        samples, x = objective.samples, objective.start
    steps = 1e-6 * np.eye(len(x))
    expected = (samples.residuals(x + steps) - samples.residuals(x - steps)).T / 2e-6
    np.testing.assert_allclose(samples.linearize(x)[1], expected, atol=1e-7)


def test_tanh():
    x = np.concatenate([np.linspace(-30, 30, 2001), [1e-300, -np.inf]])
    assert [tanh(value) for value in x] == pytest.approx(np.tanh(x), rel=1e-15, abs=0)
    assert np.isnan(tanh(np.nan))


def test_population_losses():
    rng = np.random.default_rng(0)
    z, reach, target = rng.normal(size=(7, 11)), rng.random(7), rng.normal(size=7)
    assert link_losses(z, reach, target) == pytest.approx(
        np.abs(reach * np.tanh(z.T) - target).mean(axis=1), rel=1e-13
    )
    network = Network(3, 4, logistic=True)
    objective = network.objective(rng.normal(size=(7, 3)), reach, 2, rng)
    members = objective.draw(11, rng)
    squares = objective.residuals(members) ** 2
    assert objective.loss(members) == pytest.approx(squares.mean(axis=1), rel=1e-13)
    features, genes = rng.normal(size=(5, 7)), rng.random((11, 6))
    assert (
        pytest.approx(choquet(features)(genes[:, :-1]) + genes[:, -1:])
        == choquet_by_time(features)(genes).T
    )


def test_a_gradient_is_that_of_the_loss_as_given():
    ends = {"lower": np.array([-9.0]), "upper": np.array([9.0]), "start": np.zeros(1)}
    penalised = Objective(lambda x: x[:, 0] ** 2 + 5 * x[:, 0], residuals=lambda x: x, **ends)
    assert penalised.gradient(np.ones(1))[1] == pytest.approx([7], rel=1e-5)
    rounded = Objective.of_residuals(lambda x: x, loss=lambda x: (x[:, 0] ** 2).round(3), **ends)
    assert rounded.gradient(np.ones(1))[1] == pytest.approx([2], rel=1e-5)


@pytest.mark.parametrize(("inputs", "hidden"), [(3, 8), (1, 2)])
def test_the_logistic_network_is_the_linear_one_squashed(inputs, hidden):
    rng = np.random.default_rng(0)
    x, targets = rng.normal(size=(5, inputs)), np.zeros(5)
    linear, logistic = (Network(inputs, hidden, s).objective(x, targets, 1, rng) for s in (0, 1))
    (net, slopes), (output, squashed) = (o.linearize(linear.start) for o in (linear, logistic))
    assert output == pytest.approx(1 / (1 + np.exp(-net)), rel=1e-14)
    assert squashed == pytest.approx(slopes * (output * (1 - output))[:, None], rel=1e-14)

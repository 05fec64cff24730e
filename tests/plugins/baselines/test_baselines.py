"""The regressions on time that papers compare with."""

import numpy as np
import pytest
from cases import Returns, perceptron, rng, whole
from scipy.special import expit
from support import ELECTRICITY, ENERGY

import greylab
from greylab_plugins.baselines import BPN, RBFN, SVR


def test_bpn_maps_its_output_from_a_tenth_to_nine_tenths_onto_the_range():
    weights = np.array([2, -1, -1, 0.5, 1.5, -0.7, 0.2])
    y, optimizer = ENERGY[:9], Returns(weights)
    outputs = expit([perceptron(weights, k / 8, 2) for k in range(13)])
    expected = y.min() + np.ptp(y) * (outputs - 0.1) / 0.8
    np.testing.assert_allclose(whole(BPN(optimizer=optimizer).fit(y, rng())), expected)
    assert optimizer.loss == pytest.approx(np.mean((0.8 * (expected[:9] - y) / np.ptp(y)) ** 2))


def test_rbfn_continues_a_sum_of_its_gaussians():
    k = np.arange(13)
    y = 9 + sum(w * np.exp(-(((k - c) / 4) ** 2) / 2) for w, c in [(3, 0), (-2, 4), (5, 8)])
    np.testing.assert_allclose(whole(RBFN(hidden=3).fit(y[:9], rng())), y)


def test_svr_fits_within_its_tube():
    y = ELECTRICITY[:12]
    fit = SVR(penalty=1e4, epsilon=0.05).fit(y, rng())
    assert abs(fit.fitted - y).max() / np.ptp(y) == pytest.approx(0.05, abs=0.002)


def test_svr_refuses_a_length_that_takes_too_long():
    with pytest.raises(greylab.InputError, match="at most 30,000 points"):
        greylab.Forecaster("svr").fit(np.arange(1.0, 30_002))

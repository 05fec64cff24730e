"""The Markov chain of signs."""

import numpy as np
import pytest
from cases import correct, rng, whole
from support import CHINA, PUBLISHED

from greylab import Forecaster
from greylab.plugin import Fit, Residuals
from greylab_plugins.markov_sign import MarkovSign


def test_markov_alternates_and_keeps_the_last_sign_at_a_tie():
    np.testing.assert_array_equal(correct("markov", [1, -1, 1, -1, 1]).predict(3), [-1, 1, -1])
    np.testing.assert_array_equal(correct("markov", [1, 1, -1, -1, 1]).predict(2), [1, 1])


@pytest.mark.parametrize(("name", "offset"), [("electricity", 0), ("energy", 1)])
def test_counting_visits_gives_the_printed_markov_forecasts(name, offset):
    model = Forecaster("markov-gm", residual={"offset": offset}, corrector={"count": "visits"})
    printed = PUBLISHED[name]["markov_gm"][-4:]
    np.testing.assert_allclose(model.fit(CHINA[name][:-4]).predict(4), printed, rtol=2e-4)


@pytest.mark.parametrize(
    ("count", "stays", "ahead"),
    [("departures", (6 / 8, 3 / 4), [1, 1, 1, 1]), ("visits", (6 / 8, 3 / 5), [1, 1, 1, -1])],
)
def test_markov_fits_each_sign_from_the_one_before(count, stays, ahead):
    signs = [-1, -1, -1, 1, 1, 1, 1, -1, -1, -1, -1, -1, 1]
    size = Fit(np.ones(13), np.ones)
    fit = MarkovSign(count=count).fit(Residuals(np.array(signs), np.ones(13), size, 1), rng())
    assert whole(fit).tolist() == [-1, *signs[:-1], *ahead]
    assert (fit.params["stay_negative"], fit.params["stay_positive"]) == pytest.approx(stays)
    assert fit.params["sign_accuracy"] == pytest.approx(10 / 13)


@pytest.mark.parametrize("count", ["departures", "visits"])
def test_markov_keeps_a_sign_that_it_never_left(count):
    size = Fit(np.ones(4), np.ones)
    for signs in ([1.0, 1, 1, -1], [-1.0, -1, -1, -1]):
        fit = MarkovSign(count=count).fit(Residuals(np.array(signs), np.ones(4), size, 1), rng())
        assert fit.predict(3000).tolist() == [-1] * 3000

"""The grey-Markov chain of error states."""

from dataclasses import replace

import numpy as np
from cases import ACTUAL, curve, residuals_of, rng, whole

from greylab_plugins.markov_states import MarkovStates


def test_markov_states_follows_a_cycle_of_errors():
    y = 100 * 1.03 ** np.arange(21) * np.resize([1, 1.1, 0.9], 21)
    plain, corrected = (curve(y[:18], 3, corrector=name)[18:] for name in ("none", "markov-states"))
    assert np.abs(corrected - y[18:]).sum() < 0.5 * np.abs(plain - y[18:]).sum()


def test_grey_markov_divides_the_base_by_one_less_the_next_states_centre():
    errors = np.array([0.1, -0.2, 0.01, 0.1, -0.1, 0.02, 0.2])  # states 1, then 2 0 1 2 0 1 2
    residuals = residuals_of(errors * ACTUAL[:7])
    fit = MarkovStates(edges=(-0.05, 0.05)).fit(residuals, rng())
    centres = np.array([0.05, -0.05, 0] * 4)[:11]
    base = np.append(ACTUAL[:7] - residuals.values, [200] * 4)
    np.testing.assert_allclose(base + whole(fit), base / (1 - centres))
    assert len(fit.notes) == 1
    equal = MarkovStates(states=2).fit(residuals, rng())
    np.testing.assert_allclose(equal.params["centres"], [-0.1, 0.1])
    np.testing.assert_allclose(equal.params["transitions"], [[0, 1], [0.4, 0.6]])
    assert not equal.notes
    mirrored = replace(residuals, values=-residuals.values, actual=-residuals.actual)
    np.testing.assert_allclose(MarkovStates(states=2).fit(mirrored, rng()).fitted, -equal.fitted)

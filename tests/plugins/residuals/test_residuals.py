"""The generators of residual sizes."""

import numpy as np
import pytest
from cases import residuals_of, rng, whole
from support import ELECTRICITY, distinct

from greylab import Forecaster
from greylab_plugins.pemea_bp import BP


def test_tail_corrects_only_a_long_closing_run():
    tail, rng = distinct("residual")["tail"], np.random.default_rng(0)
    fit = tail.fit(np.array([5.0, -1, 3, -2, -2, -2, -2, -2]), rng)
    np.testing.assert_allclose(np.append(fit.fitted, fit.predict(1)), [2] * 6)
    model = Forecaster(residual="tail", corrector="last").fit(ELECTRICITY[:-4])
    np.testing.assert_array_equal(model.predict(4), Forecaster().fit(ELECTRICITY[:-4]).predict(4))
    assert "nothing was corrected" in model.notes_[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_step_3_takes_the_tail_model_only_for_five_residuals_of_one_sign(sign):
    tail, corrector = np.array([2.0, 3, 3.5, 5, 6]), BP(tail=True, epochs=2)
    background = tail.cumsum()[1:] - tail[1:] / 2
    a, b = np.polyfit(-background, tail[1:], 1)
    sizes = (1 - np.exp(a)) * (2 - b / a) * np.exp(-a * np.arange(1, 9))
    fit = corrector.fit(residuals_of(sign * np.append([1, -1], tail)), rng())
    np.testing.assert_allclose(whole(fit), sign * np.append([0, 0, 2], sizes))
    assert fit.notes[0].code == "tail-used"
    short = residuals_of(sign * np.append([1, -1], tail[1:]))
    network = BP(epochs=2).fit(short, rng())
    np.testing.assert_array_equal(whole(corrector.fit(short, rng())), whole(network))

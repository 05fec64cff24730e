"""The trigonometric corrector against its paper."""

import numpy as np
import pytest
from cases import correct, metrics, residuals_of, rng, whole
from support import ELECTRICITY

from greylab_plugins.trig import Trig


def test_trig_gives_the_printed_figures_and_finds_a_period():
    scores = metrics(ELECTRICITY, corrector={"name": "trig", "period": 23})
    assert [scores["fit_mape"], scores["test_mape"]] == pytest.approx([2.12, 2.37], abs=0.005)
    wave = np.sin(2 * np.pi * np.arange(24) / 7)
    np.testing.assert_allclose(correct("trig", wave[:20]).predict(4), wave[20:], atol=1e-9)


def test_trig_finds_a_short_period_in_a_long_series_and_none_in_a_short_one():
    assert correct("trig", np.sin(2 * np.pi * np.arange(240) / 12)).params["period"] == 12
    np.testing.assert_allclose(correct("trig", [1, -1, 2, -1, 1]).predict(2), [0.4, 0.4])


def test_trig_reports_its_line_and_wave():
    k = np.arange(1, 17)
    values = 2 - 0.3 * k + np.sin(2 * np.pi * k / 24) - 4 * np.cos(2 * np.pi * k / 24)
    fit = Trig().fit(residuals_of(values[:12]), rng())
    np.testing.assert_allclose(fit.params["weights"], [2, -0.3, 1, -4])
    np.testing.assert_allclose(whole(fit), values)
    assert [len(Trig().fit(residuals_of(values[:n]), rng()).notes) for n in (7, 8)] == [1, 0]

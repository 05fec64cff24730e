"""A base that supplies its own intervals."""

from dataclasses import dataclass

import numpy as np
import pytest
from support import ENERGY

from greylab import Forecaster, forecast
from greylab.plugin import Base, fit_naive
from greylab.testing import check_component


@dataclass(frozen=True, kw_only=True)
class OwnBounds(Base):
    stochastic = False
    needs_positive = True
    disorderly: bool = False

    def fit(self, y, rng):
        def interval(h, level):
            reach = (100 - level) / np.arange(1, h + 1) if self.disorderly else np.full(h, level)
            return y[-1] - reach, y[-1] + 2 * reach

        fit = fit_naive(y)
        fit.interval = interval
        return fit


@pytest.mark.parametrize(
    "settings", [{}, {"window": 5}, {"shift": 3.0}, {"anchor": True, "damping": 0.5}], ids=str
)
def test_a_base_may_supply_its_own_intervals(settings):
    bounds = Forecaster(base=OwnBounds(**settings)).fit(ENERGY).predict_interval(2, 90)
    np.testing.assert_allclose(bounds, ENERGY[-1] + np.array([[-90, -90], [180, 180]]))


def test_own_intervals_follow_a_mirror_and_a_season_but_not_a_corrector():
    lower, upper = Forecaster(base=OwnBounds()).fit(-ENERGY).predict_interval(1, 90)
    assert (lower, upper) == (-ENERGY[-1] - 180, -ENERGY[-1] + 90)
    seasonal = Forecaster(base=OwnBounds(seasonal="ratio"), period=2).fit([500, 1500] * 4)
    np.testing.assert_allclose(seasonal.predict_interval(2, 10), [[495, 1485], [510, 1530]])
    corrected = [Forecaster(base=b, corrector="last").fit(ENERGY) for b in (OwnBounds(), "naive")]
    np.testing.assert_array_equal(*(each.predict_interval(2) for each in corrected))


def test_own_intervals_are_made_nested_and_never_narrow():
    bounds = forecast(ENERGY, 3, base=OwnBounds(disorderly=True), level=[80, 95]).iloc[:, 3:]
    np.testing.assert_allclose(bounds - ENERGY[-1], [[-20, 40, -20, 40]] * 3)
    check_component(OwnBounds)
    with pytest.raises(AssertionError, match="- intervals:"):
        check_component(OwnBounds(disorderly=True))

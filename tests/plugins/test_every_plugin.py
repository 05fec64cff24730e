"""What holds for several plugins alike."""

from dataclasses import replace

import numpy as np
import pytest
from cases import BATCHED, DRIVERS, ROWS, metrics
from hypothesis import given
from hypothesis import strategies as st
from support import ELECTRICITY, ENERGY, distinct

from greylab import Forecaster, InputError
from greylab.plugin import Series


@pytest.mark.parametrize(
    "base", sorted(set(distinct("base")) - {"gm11-online", "arima", "ets", "theta"})
)
@given(growth=st.lists(st.floats(0.95, 1.2), min_size=5, max_size=9), power=st.integers(-12, 13))
def test_forecasts_follow_the_unit(base, growth, power):
    seasonal = distinct("base")[base].has_seasons
    y, model = 50 * np.cumprod(growth * (1 + seasonal)), Forecaster(base=base, period=1 + seasonal)
    x = 9 + np.sin(np.arange(len(y) + 2) ** 2)

    def forecast(power):
        try:
            return model.fit(y * 10.0**power, x / 3.0**power).predict(2) / 10.0**power
        except InputError as refusal:  # a pole is refused, in any unit
            if "pole" not in str(refusal):
                raise
            return np.full(2, np.nan)

    np.testing.assert_allclose(forecast(power), forecast(0), 1e-4)


@pytest.mark.parametrize(
    ("y", "corrector", "offset", "expected"),
    [(ELECTRICITY, "mlp", 0, 3.90), (ELECTRICITY, "markov", 0, 3.90), (ENERGY, "mlp", 1, 20.24)],
)
def test_sign_estimators_reach_the_printed_test_error(y, corrector, offset, expected):
    scores = metrics(y, corrector=corrector, residual={"offset": offset}, seeds=30)
    assert [scores["test_mape_min"], scores["test_mape_max"]] == pytest.approx(
        [expected] * 2, abs=0.005
    )


@pytest.mark.parametrize("corrector", distinct("corrector"))
def test_corrections_follow_the_unit(corrector):
    settings = {"name": corrector} | ({"epochs": 200} if corrector in ("bp", "pemea") else {})
    model = Forecaster(corrector=settings)
    small, large = (model.fit(ENERGY * scale).predict(3) / scale for scale in (1e-15, 1e9))
    np.testing.assert_allclose(small, large, rtol=1e-3)


@pytest.mark.parametrize("name", BATCHED)
def test_a_batch_learns_what_each_of_its_series_would(name):
    base = BATCHED[name]
    if getattr(base, "accumulation", None) == "sum":
        base = replace(base, accumulation="new-information", order=0.95)

    def fit(y, x):
        driven = (x, ("x",)) if base.takes_drivers else ()
        return base.fit_series(Series(y, 3 if base.has_seasons else 1, *driven), None)

    together = fit(ROWS, DRIVERS)
    for row, alone in enumerate(map(fit, ROWS, DRIVERS)):
        np.testing.assert_allclose(together.fitted[row], alone.fitted, rtol=1e-7)
        np.testing.assert_allclose(together.predict(3)[row], alone.predict(3), rtol=1e-7)
        for key, value in alone.params.items():
            np.testing.assert_allclose(together.params[key][row], value, rtol=1e-6)
    # A corrector must see the first point that is not fitted exactly, and none before.
    assert together.start == (3 if name in ("snaive", "dggm11") else 1)
    assert together.origin is None or np.array_equal(together.origin, ROWS[:, -1:])

"""Fitted values that are worked out on first use."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import greylab
from greylab.plugin import Base, Fit, InputError, fit_line, fit_naive

Y = [-3.0, 5, 2, 7, -1, 9, 4, 11]


@pytest.mark.parametrize("settings", [{}, {"seasonal": "test"}, {"buffer": 0.5}, {"anchor": True}])
def test_costly_fitted_values_are_worked_out_once_and_only_when_read(settings):
    calls = []

    @dataclass(frozen=True, kw_only=True)
    class Costly(Base):
        stochastic = False
        needs_positive = True

        def fit(self, y, rng):
            naive = fit_naive(y)
            return naive.replaced(fitted=lambda: calls.append(len(y)) or naive.fitted)

    model = greylab.Forecaster(base=Costly(**settings), period=2).fit(Y)
    model.predict_interval(2)
    greylab.forecast(Y, 2, base=Costly(**settings), period=2)
    assert calls == []
    plain = greylab.Forecaster("naive", base={"shift": 14.0} | settings, period=2).fit(Y)
    np.testing.assert_allclose(model.fitted_, plain.fitted_)
    np.testing.assert_allclose(model.residuals_, plain.residuals_, atol=1e-12)
    assert calls == [len(Y)]


def test_a_fit_is_still_a_plain_dataclass():
    fit = replace(Fit(lambda: np.ones(2), np.zeros), start=1)
    assert (fit.fitted.tolist(), fit.start) == ([1, 1], 1)
    fit.fitted = np.zeros(2)
    assert fit.fitted.tolist() == [0, 0]
    with pytest.raises(TypeError, match="fitted"):
        Fit(predict=np.zeros)


def test_deferred_values_that_are_not_finite_are_refused_when_read():
    @dataclass(frozen=True, kw_only=True)
    class Broken(Base):
        def fit(self, y, rng):
            return Fit(lambda: y / 0, np.ones)

    model = greylab.Forecaster(base=Broken()).fit(Y)
    with pytest.raises(InputError, match="no finite result"):
        _ = model.fitted_


def test_a_line_is_two_numbers_for_one_series_and_two_columns_for_a_batch():
    x = np.arange(4.0)
    assert [isinstance(part, float) for part in fit_line(x, 2 * x + 1)] == [True, True]
    assert np.array(fit_line(x[None], 2 * x[None] + 1)).tolist() == [[[2]], [[1]]]

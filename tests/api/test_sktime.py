"""`GreyForecaster` behaves as sktime expects, and gives the numbers of `Forecaster`."""

import numpy as np
import pandas as pd
import pytest

import greylab

checks = pytest.importorskip("sktime.utils.estimator_checks")
from greylab.sktime import GreyForecaster  # noqa: E402

FRAME = greylab.load_data("invented_demand").set_axis(pd.period_range("2010", periods=18, freq="Q"))
Y, X = FRAME["y"][:15], FRAME[["income", "people"]]


@pytest.mark.slow
def test_sktimes_own_checks_pass():
    results = checks.check_estimator(GreyForecaster, verbose=False)
    assert {name: outcome for name, outcome in results.items() if outcome != "PASSED"} == {}


def test_sktime_gets_greylabs_drivers_season_and_intervals():
    expected = greylab.Forecaster("auto").fit(Y, X).forecast(3, 80).iloc[[0, 2]]
    model = GreyForecaster().fit(Y[:14], X[:14]).update(Y[14:], X[14:15])
    np.testing.assert_allclose(model.predict([1, 3], X[15:]), expected["yhat"])
    np.testing.assert_allclose(model.predict_interval([1, 3], X[15:], 0.8), expected.iloc[:, 1:])


@pytest.mark.parametrize("lacking", [None, X[14:15][["income"]]], ids=["all", "one"])
def test_an_update_that_lacks_drivers_is_refused_and_changes_nothing(lacking):
    model = GreyForecaster("gm0n").fit(Y[:14], X[:14])
    before = model.predict([1, 2], X[14:])
    with pytest.raises(greylab.InputError, match="fitted with drivers"):
        model.update(Y[14:], lacking)
    pd.testing.assert_series_equal(model.predict([1, 2], X[14:]), before)


def test_a_revised_value_keeps_its_drivers():
    revised = Y.where(Y.index != Y.index[-1], 1.1 * Y)
    model = GreyForecaster("gm0n").fit(Y, X[:15]).update(revised[-1:])
    expected = greylab.Forecaster("gm0n").fit(revised, X).predict(2)
    np.testing.assert_allclose(model.predict([1, 2], X[15:]), expected)


def test_drivers_that_the_fit_never_had_get_a_warning():
    model = GreyForecaster("gm").fit(Y[:14])
    with pytest.warns(greylab.ForecastWarning, match="X was not used"):
        model.update(Y[14:], X[14:15])
    with pytest.warns(greylab.ForecastWarning, match="X was not used"):
        model.predict([1], X[15:])


@pytest.mark.parametrize("base", [None, "gm11", {"name": "gm11", "window": 9}])
def test_set_params_reaches_the_settings_of_a_role(base):
    model = GreyForecaster(base=base).set_params(base__window=4, model="gm").clone()
    expected = greylab.Forecaster("gm", base={"window": 4}).fit(Y).predict(2)
    np.testing.assert_allclose(model.fit(Y).predict([1, 2]), expected)
    with pytest.raises(greylab.InputError, match="window"):
        model.set_params(base__widow=4)


@pytest.mark.slow
def test_a_grid_search_over_a_setting_finds_the_window_after_a_break():
    from sktime.forecasting.model_selection import ForecastingGridSearchCV
    from sktime.split import SingleWindowSplitter

    y = pd.Series(np.append(np.full(8, 50.0), 60 * 1.2 ** np.arange(7)))
    grid = {"base__window": [12, 4]}
    search = ForecastingGridSearchCV(GreyForecaster("gm"), SingleWindowSplitter([1]), grid)
    assert search.fit(y).best_params_ == {"base__window": 4}

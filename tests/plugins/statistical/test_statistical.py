"""The bases from statsforecast."""

import numpy as np
import pytest
from support import ELECTRICITY

from greylab import Forecaster, ForecastWarning, InputError

peers = pytest.importorskip("statsforecast.models")
PEERS = {"arima": peers.AutoARIMA, "ets": peers.AutoETS, "theta": peers.DynamicOptimizedTheta}
NOISE = np.random.default_rng(0).normal(size=26)
QUARTERS = (100 + np.arange(26) + NOISE) * np.resize([0.7, 1, 1.4, 0.9], 26)


@pytest.mark.filterwarnings("error::greylab.ForecastWarning")
@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize(
    ("y", "period"), [(ELECTRICITY, 1), (QUARTERS, 4)], ids=["years", "quarters"]
)
def test_the_numbers_are_those_of_statsforecast(name, y, period):
    direct = PEERS[name](season_length=period).forecast(y, 6, fitted=True)
    model = Forecaster(name, period=period).fit(y)
    np.testing.assert_allclose(model.predict(6), direct["mean"])
    np.testing.assert_allclose(model.fitted_, direct["fitted"])
    assert model.notes_ == []


@pytest.mark.parametrize("name", PEERS)
def test_a_season_that_is_taken_out_first_is_not_modelled_again(name):
    model = Forecaster(name, base={"seasonal": "ratio"}, period=4).fit(QUARTERS)
    factors = np.resize(model.params_["base.season_factors"], 30)
    direct = PEERS[name]().forecast(QUARTERS / factors[:26], 4)["mean"]
    np.testing.assert_allclose(model.predict(4), direct * factors[26:])
    assert model.notes_ == []


@pytest.mark.parametrize("name", PEERS)
def test_a_note_says_when_no_season_was_chosen(name):
    (note,) = Forecaster(name, period=4).fit(100 + NOISE).notes_
    assert "no season" in note


def test_arima_of_given_orders_is_warned_about_a_season():
    with pytest.warns(ForecastWarning, match="has a season"):
        Forecaster("arima", base={"order": [0, 1, 0]}, period=4).fit(QUARTERS).predict(1)


@pytest.mark.parametrize("log", [False, True])
def test_arima_0_1_0_is_the_random_walk(log):
    y, steps = ELECTRICITY, np.arange(1, 4)
    base = {"order": [0, 1, 0], "log": log}
    drift = y[-1] * (y[-1] / y[0]) ** (steps / 21) if log else y[-1] + steps * (y[-1] - y[0]) / 21
    np.testing.assert_allclose(Forecaster("arima", base=base).fit(y).predict(3), drift, rtol=1e-4)
    flat = Forecaster("arima", base=base | {"constant": False}).fit(y)
    np.testing.assert_allclose(np.append(flat.fitted_[1:], flat.predict(1)), y, rtol=1e-6)


def test_arima_refuses_what_it_cannot_use():
    with pytest.raises(InputError, match=r"\[p,d,q\]"):
        Forecaster("arima", base={"order": [1, 1]})
    y = [0, 2, 3, 5, 6, 9]
    with pytest.raises(InputError, match=r"base\.shift=1"):
        Forecaster("arima", base={"log": True}).fit(y)
    assert Forecaster("arima", base={"log": True, "shift": 1}).fit(y).predict(1) >= 9

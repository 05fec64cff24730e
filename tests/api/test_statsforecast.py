import pickle
import sys

import numpy as np
import pytest
from support import ELECTRICITY, ENERGY, long_frame

import greylab
from greylab._pipeline.pipeline import Pipeline
from greylab.statsforecast import GreyModel

statsforecast = pytest.importorskip("statsforecast")
peers = pytest.importorskip("statsforecast.models")
PANEL = long_frame(a=ENERGY, b=ELECTRICITY)
COLUMNS = ["grey", "grey-lo-80", "grey-hi-80", "grey-lo-95", "grey-hi-95"]


def engine(model):
    models = [GreyModel(model, alias="grey"), peers.Naive()]
    return statsforecast.StatsForecast(models, freq=1)


@pytest.mark.parametrize("model", ["auto", "nn-mlp-gm"])
def test_forecasts_and_intervals_are_greylabs(model):
    expected = greylab.forecast(PANEL, 3, model, level=[80, 95], seeds=1).iloc[:, 2:]
    direct = engine(model).forecast(df=PANEL, h=3, level=[80, 95])
    fitted = engine(model).fit(PANEL).predict(3, level=[80, 95])
    np.testing.assert_allclose(direct[COLUMNS], expected)
    np.testing.assert_allclose(fitted[COLUMNS], expected)


@pytest.mark.parametrize("refit", [True, False])
def test_cross_validation_equals_the_rolling_protocol(refit):
    ours = greylab.evaluate(PANEL, 3, "auto", protocol="rolling", level=[80, 95]).forecast
    theirs = engine("auto").cross_validation(1, PANEL, n_windows=3, level=[80, 95], refit=refit)
    np.testing.assert_allclose(theirs[COLUMNS], ours[ours["split"] == "test"].iloc[:, 4:])


def test_fitted_values():
    forecaster = engine("gm")
    forecaster.forecast(df=PANEL, h=1, fitted=True, level=[80])
    fitted = forecaster.forecast_fitted_values()["grey"][:18]
    np.testing.assert_allclose(fitted, greylab.Forecaster().fit(ENERGY).fitted_)


def test_a_missing_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "statsforecast", None)
    result = cli("model=theta")
    assert result.status == 2
    assert 'pip install "greylab[statsforecast]"' in result.err


def test_seasons_and_exogenous_values_are_used():
    k = np.arange(20)
    frame = long_frame(a=k).assign(x=9 + np.sin(k * k))
    frame["y"] = (50 + k) * frame["x"] * np.resize([0.8, 1, 1.3, 0.9], 20)
    past, future = frame[:17], frame[17:].drop(columns="y")
    models = [GreyModel("auto", alias="grey", season_length=4)]
    direct = statsforecast.StatsForecast(models, freq=1).forecast(3, past, future, level=[80, 95])
    fitted = statsforecast.StatsForecast(models, freq=1).fit(past).predict(3, future, [80, 95])
    both = frame.assign(y=past["y"])
    expected = greylab.forecast(both, 3, "auto", period=4, drivers="x", level=[80, 95])
    for result in (direct, fitted):
        np.testing.assert_allclose(result[COLUMNS], expected.iloc[:, 2:])
    with pytest.warns(greylab.ForecastWarning, match="were forecast"):
        statsforecast.StatsForecast(models, freq=1).forecast(3, past)


def test_a_pickle_is_fitted_on_first_use(monkeypatch):
    model, fits, fit = GreyModel("gm").fit(ELECTRICITY), [], Pipeline.fit
    monkeypatch.setattr(Pipeline, "fit", lambda *args: fits.append(1) or fit(*args))
    loaded = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(model))))
    assert not fits
    for _ in range(2):
        np.testing.assert_array_equal(loaded.predict(3)["mean"], model.predict(3)["mean"])
    assert len(fits) == 1

import pickle
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from support import MODELS, long_frame

from greylab import Forecaster, ForecastWarning, InputError, evaluate, forecast
from greylab._data import ReadOptions, read_frame
from greylab._numerics.season_test import has_season
from greylab._user_arrays import period_of
from greylab.plugin import Base, fit_naive

QUARTERS = MODELS / "seasonal_quarters.csv"
SALES = pd.read_csv(QUARTERS)
Y = SALES["sales"].to_numpy(float)
FACTORS, TERMS = np.array([0.8, 1.0, 1.3, 0.9]), np.array([-9.0, 2, 11, -4])
SEASONAL = [
    {"model": "auto"},
    *({"model": name} for name in ("sgm11", "dgsm11", "snaive")),
    *({"base": {"seasonal": kind}} for kind in ("ratio", "additive", "test")),
    {"base": {"seasonal": "ratio", "window": 5}, "corrector": "markov"},
    {"model": "sgm11", "base": {"window": 9, "anchor": True, "damping": 0.9}},
]
PLANS = [{}, {"protocol": "online"}, {"protocol": "rolling", "window": 12, "step": 2}]


PERIODS = {"YS": 1, "QE": 4, "2QS": 2, "MS": 12, "BME": 12, "2ME": 6, "5MS": 1, "W": 52, "D": 7}
PERIODS |= {"B": 5, "2D": 1, "h": 24, "30min": 48, "7h": 1, "500ms": 1}


@pytest.mark.parametrize("frequency", PERIODS)
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_the_times_give_the_period(frequency, zone):
    series = pd.Series(Y, pd.date_range("2021-03-27 20:00", periods=20, freq=frequency, tz=zone))
    assert read_frame(series).periods[0] == period_of(series.index) == PERIODS[frequency]


@pytest.mark.parametrize(("frequency", "period"), [("Y", 1), ("Q", 4), ("M", 12), ("D", 7)])
def test_pandas_periods_give_theirs(frequency, period):
    series = pd.Series(Y, pd.period_range("2021", periods=20, freq=frequency))
    assert read_frame(series).periods[0] == period_of(series.index) == period
    assert read_frame(series, ReadOptions(period=3)).periods[0] == 3


def test_each_series_has_a_period_of_its_own():
    frame = long_frame(q=Y, a=Y)
    frame["ds"] = np.append(*(pd.date_range("2000", periods=20, freq=f) for f in ("QS", "YS")))
    result = evaluate(frame, 4, "auto")
    assert result.series["period"].tolist() == [4, 1]
    assert result.series["snaive_test_mape"].notna().tolist() == [True, False]
    for period, (_, rows) in zip(
        (4, 1), result.forecast.groupby("unique_id", sort=False), strict=True
    ):
        alone = Forecaster("auto", period=period).fit(Y[:16]).predict(4)
        np.testing.assert_allclose(rows["yhat"][-4:], alone)


def test_auto_continues_the_pattern(cli):
    result = cli(f"data.path={QUARTERS}", "model=auto", "format=json").json
    future = [row["yhat"] for row in result["forecast"][-3:]]
    assert future == pytest.approx([194, 226, 264], rel=0.01)
    assert result["series"][0]["verdict"] == "passed"
    assert result["metrics"]["snaive_test_mae"] == np.mean(Y[-4:] - Y[-8:-4])
    assert Forecaster("auto", period=4).fit(Y).predict(3) == pytest.approx(future)


@pytest.mark.slow
def test_a_model_with_no_seasons_is_warned_about_and_the_remedies_work(cli):
    words = f"data.path={QUARTERS}", "format=json"
    result = cli(*words, "model=drift").json
    assert result["series"][0]["verdict"] == "do not trust"
    remedies = [word.strip(".,") for word in result["warnings"][0].split() if "=" in word]
    assert len(remedies) == 2
    for remedy in remedies:
        assert cli(*words, "model=drift", remedy).json["warnings"] == []
    for call in (lambda: forecast(SALES, 2), lambda: Forecaster(period=4).fit(Y).predict(2)):
        with pytest.warns(ForecastWarning, match="has a season"):
            call()


@pytest.mark.parametrize("period", [4, 7, 12])
def test_a_season_in_mere_counted_points_is_pointed_out(period):
    rng = np.random.default_rng(0)
    y = 100 + np.arange(60) + np.resize(rng.normal(0, 15, period), 60) + rng.normal(0, 1, 60)
    assert f"period={period}, " in evaluate(y, model="auto").warnings[0]
    for call in (lambda: forecast(y, 2, "auto"), lambda: Forecaster("auto").fit(y).predict(2)):
        with pytest.warns(ForecastWarning, match=f"period={period}, "):
            call()
    assert "pattern" not in "".join(evaluate(y, model="auto", period=1).warnings)


def test_a_season_that_the_fit_cannot_show_gets_no_pass():
    k = np.arange(48)
    y = (100 + 8 * k) * (1 + 0.08 * np.sin(k * np.pi / 3 + 1))
    assert "under two cycles" in evaluate(y[:26], 5, "drift", period=12).verdict
    assert "has a season" in evaluate(y, 5, period=12, protocol="rolling", window=20).warnings[0]
    with pytest.warns(ForecastWarning, match="not evenly spaced"):
        Forecaster().fit(pd.Series(Y[1:], pd.date_range("2017", periods=20, freq="QS").delete(9)))


def test_losing_to_the_last_cycle_is_no_pass():
    result = evaluate(np.tile([5.0, 9, 7, 6], 3)[:10], 3, "drift", period=4)
    assert "repeating the last cycle did clearly better" in result.verdict
    assert any("model=snaive" in warning for warning in result.warnings)


@pytest.mark.parametrize("period", [4, 7, 12])
def test_the_season_test_keeps_its_level_and_has_power(period):
    noise = np.random.default_rng(0).normal(size=(2000, 4 * period))
    for y in (50 + noise, 50 + noise.cumsum(axis=1)):
        assert 0.005 < has_season(y, period).mean() < 0.065
        assert (
            has_season(y + 3 * (np.arange(4 * period) % period < period / 2), period).mean() > 0.9
        )
    k = np.arange(4.0 * period)
    assert not has_season(np.array([k, 1.1**k, 0 * k + 3, 0 * k, 1.0 * (k == 9)]), period).any()


def test_classical_factors_are_those_of_statsmodels():
    decompose = pytest.importorskip("statsmodels.tsa.seasonal").seasonal_decompose
    for kind, model, name in (
        ("ratio", "multiplicative", "factors"),
        ("additive", "additive", "terms"),
    ):
        for period in (4, 5):
            ours = Forecaster(base={"seasonal": kind}, period=period).fit(Y[1:]).params_
            theirs = decompose(Y[1:], model, period=period).seasonal[:period]
            np.testing.assert_allclose(ours[f"base.season_{name}"], theirs)


@pytest.mark.parametrize("n", [16, 17, 18, 19])
@pytest.mark.parametrize(
    ("base", "truth"),
    [
        ({"name": "drift", "seasonal": "additive"}, lambda k: 50 + 3 * k + TERMS[k % 4]),
        ({"name": "drift", "seasonal": "test"}, lambda k: -5 + 3 * k + TERMS[k % 4]),
        ({"name": "naive", "seasonal": "ratio"}, lambda k: 50 * FACTORS[k % 4]),
        ({"name": "auto"}, lambda k: 50 * FACTORS[k % 4]),
        ({"name": "sgm11"}, lambda k: 50 * FACTORS[k % 4]),
        ({"name": "snaive"}, lambda k: 50 * FACTORS[k % 4]),
        ({"name": "dggm11"}, lambda k: 50 * FACTORS[k % 4] * 1.001**k),
        ({"name": "dgsm11"}, lambda k: 50 * 1.04**k + TERMS[k % 4]),
    ],
)
def test_a_model_continues_data_of_its_own_kind_from_any_season(base, truth, n):
    ahead = Forecaster(base=base, period=4).fit(truth(np.arange(n))).predict(7)
    np.testing.assert_allclose(ahead, truth(np.arange(n, n + 7)), rtol=1e-5)


def test_damping_and_anchoring_keep_the_pattern():
    flat = Forecaster("sgm11", base={"anchor": True, "damping": 0.0}, period=4).fit(Y)
    np.testing.assert_allclose(flat.predict(6), np.resize(Y[-4:], 6))
    plain, anchored = (
        Forecaster("sgm11", base={"anchor": a}, period=4).fit(Y) for a in (False, True)
    )
    np.testing.assert_allclose(anchored.predict(4), plain.predict(4) * Y[-4:] / plain.fitted_[-4:])


def test_the_test_leaves_a_series_with_no_season_alone():
    y = pd.read_csv(MODELS / "one_spike.csv")["orders"]
    tested = Forecaster(base={"seasonal": "test"}, period=4).fit(y)
    assert tested.params_["base.season_used"] == 0
    np.testing.assert_array_equal(tested.predict(3), Forecaster().fit(y).predict(3))


@pytest.mark.parametrize("plan", PLANS, ids=str)
@pytest.mark.parametrize("choices", SEASONAL, ids=str)
def test_held_out_values_change_no_season_and_no_forecast(choices, plan):
    first, second = (
        evaluate(y, 4, period=4, level=80, **choices, **plan) for y in (Y, np.append(Y[:-1], 9000))
    )
    assert first.params == second.params
    pd.testing.assert_frame_equal(*(each.forecast.drop(columns="y") for each in (first, second)))


@pytest.mark.parametrize("choices", SEASONAL, ids=str)
def test_a_batch_equals_its_series_one_by_one(choices):
    rows = {"a": Y, "b": Y[::-1], "c": 40 + np.arange(20.0) ** 1.3}
    together = forecast(long_frame(**rows), 5, period=4, level=80, **choices)
    for name, y in rows.items():
        model, ours = (
            Forecaster(**choices, period=4).fit(y),
            together[together["unique_id"] == name],
        )
        expected = [model.predict(5), *model.predict_interval(5, 80)]
        np.testing.assert_allclose(ours[["yhat", "lo-80", "hi-80"]].T, expected)


@pytest.mark.parametrize("plan", PLANS, ids=str)
@pytest.mark.parametrize("y", [Y, np.where(np.isin(np.arange(20), [5, 13, 14, 17]), np.nan, Y)])
def test_the_baseline_is_the_model_snaive(y, plan):
    scores = evaluate(y, 6, "snaive", period=4, missing="interpolate", **plan).metrics
    for name in ("test_mse", "fit_mse"):
        assert scores[f"snaive_{name}"] == pytest.approx(scores[name])
    assert "snaive_test_mse" not in evaluate(Y).metrics


def test_intervals_do_not_count_the_season_as_error():
    lower, upper = Forecaster("auto", period=4).fit(Y).predict_interval(1, 80)
    assert upper - lower < np.abs(np.diff(Y)).mean()


@pytest.mark.parametrize(
    ("choices", "y", "message"),
    [
        ({"model": "sgm11"}, Y, "period=4"),
        ({"base": {"seasonal": "ratio"}}, Y, "period=4"),
        ({"model": "dggm11", "period": 4}, Y[:15], "needs 16 points"),
        ({"base": {"seasonal": "ratio"}, "period": 12}, Y, "needs 24 points"),
        ({"base": {"seasonal": "ratio"}, "period": 4}, Y - 100, "additive"),
        ({"model": "sgm11", "period": 2}, [0, 4, 0, 5], "zero throughout"),
        ({"model": "dgsm11", "base": {"harmonics": 3}, "period": 4}, Y, "harmonics=2"),
        ({"period": 0}, Y, "period must be"),
    ],
)
def test_refusals(choices, y, message):
    with pytest.raises(InputError, match=message):
        Forecaster(**choices).fit(y)


def test_an_additive_season_takes_no_count_below_zero():
    y = np.array([0, 30, 52, 0, 0, 22, 41, 0, 0, 13, 30, 0.0])
    with warnings.catch_warnings(action="error", category=ForecastWarning):
        assert Forecaster("auto", period=4).fit(y).predict(8).min() >= 0


@pytest.mark.slow
def test_the_period_is_saved_digested_and_pickled(cli):
    words = f"data.path={QUARTERS}", "model=auto", "format=json"
    told, same, other = (cli(*words, f"data.period={p}", f"out={p}").json for p in ("null", 4, 2))
    assert told["data"] == same["data"] != other["data"]
    assert cli("config=2", "format=json").json["metrics"] == other["metrics"] != told["metrics"]
    model = Forecaster("auto").fit(pd.Series(Y, pd.period_range("2017", periods=20, freq="Q")))
    restored = pickle.loads(pickle.dumps(model)).update(194)
    expected = Forecaster("auto", period=4).fit([*Y, 194]).predict(2)
    np.testing.assert_array_equal(restored.predict(2), expected)


@dataclass(frozen=True, kw_only=True)
class HoltWinters(Base):
    seasonal: str = "additive"

    def fit(self, y, rng):
        return fit_naive(y)


def test_a_plugins_own_setting_called_seasonal_stays_its_own():
    assert Forecaster(base=HoltWinters()).fit(Y).predict(2).tolist() == [Y[-1]] * 2

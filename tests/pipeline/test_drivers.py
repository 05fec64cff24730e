import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import DATA, MODELS, distinct, needs_data, quick

from greylab import Forecaster, ForecastWarning, InputError, evaluate, forecast
from greylab._data import ReadOptions, read_file, read_frame

FILE = MODELS / "drivers.csv"
TEXTBOOK = ["gm1n", "gm0n", "dgm1n", "gmc1n", "ogm1n"]
RNG = np.random.default_rng(0)
X = pd.DataFrame(
    {
        "gdp": 100 * np.exp(RNG.normal(0.03, 0.04, 19).cumsum()),
        "people": 50 + RNG.normal(0.4, 0.5, 19).cumsum(),
    }
)
Y = (3 * X["gdp"] ** 0.9 * np.exp(RNG.normal(0, 0.003, 19))).to_numpy()[:16]
FRAME = X.assign(year=range(2000, 2019), demand=pd.Series(Y))
DRIVERS = {"drivers": ["gdp", "people"]}
PLANS = [{}, {"protocol": "online"}, {"protocol": "rolling", "window": 10, "step": 2}]
CHOICES = [
    *({"model": name} for name in ("auto", *TEXTBOOK)),
    {"model": "dgm1n", "base": {"window": 8, "anchor": True}},
    {"model": "gm0n", "base": {"seasonal": "ratio"}, "period": 2},
]


@pytest.mark.parametrize("model", ["auto", "dgm1n"])
def test_closing_rows_are_the_future(cli, model):
    result = cli(
        f"data.path={FILE}", "data.drivers=[income,people]", f"model={model}", "format=json"
    )
    future = [row for row in result.json["forecast"] if row["split"] == "future"]
    assert [row["ds"] for row in future] == [2020, 2021, 2022]
    assert [row["yhat"] for row in future] == pytest.approx([38, 41.5, 45], rel=0.05)
    assert list(result.json["diagnostics"]["relational_grades"]) == ["income", "people"]
    assert "if the drivers turn out as given" in result.json["verdict"]


def test_every_layout_gives_the_same_drivers(tmp_path):
    expected = read_frame(FRAME, ReadOptions(**DRIVERS)).batch(np.array([0]))
    np.testing.assert_array_equal(expected.drivers[0], X.T)
    np.testing.assert_array_equal(expected.y[0], Y)
    FRAME.set_index("year").T.to_csv(tmp_path / "across.csv")
    FRAME[::-1].to_csv(tmp_path / "german.csv", sep=";", decimal=",", index=False)
    pd.concat([FRAME.assign(country=c) for c in "ab"]).sort_values("year").to_parquet(
        tmp_path / "p"
    )
    FRAME.assign(twin=FRAME["demand"]).to_csv(tmp_path / "two.csv", index=False)
    for name, value in {
        "across.csv": None,
        "german.csv": None,
        "p": None,
        "two.csv": "twin,demand",
    }.items():
        panel = read_file(tmp_path / name, ReadOptions(value=value, drivers="[gdp, people]"))
        last = panel.batch(np.array([len(panel) - 1]))
        np.testing.assert_allclose(last.drivers, expected.drivers)
        np.testing.assert_allclose(last.y, expected.y)


def changed(column, row, value):
    frame = FRAME.astype({column: object})
    frame.loc[row, column] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "settings", "message"),
    [
        (changed("gdp", 5, None), {}, "'gdp' is missing at 2005.*missing='interpolate'"),
        (changed("gdp", 17, None), {}, "'gdp' is missing at 2017"),
        (changed("gdp", 0, None), {"missing": "interpolate"}, "'gdp' is missing at 2000.*delete"),
        (changed("people", 17, "n.y."), {}, "'people' at 2017.*'n.y.'"),
        (changed("people", 3, np.inf), {}, "'people' at 2003"),
        (changed("demand", 5, None), {}, "value at 2005.* is missing"),
        (FRAME.drop(index=17), {}, "2017 is skipped"),
        (FRAME, {"drivers": ["gpd"]}, "Did you mean 'gdp'"),
        (FRAME, {"value": "gdp"}, "different columns"),
        (FRAME, {"drivers": None, "value": "demand"}, "needs drivers"),
        (FRAME.assign(people=7), {}, "'people' is constant"),
        (FRAME.assign(people=X["gdp"] / 3), {}, "'people' is collinear"),
        (FRAME[12:], {}, "With 2 drivers, this model needs 5 points"),
    ],
)
def test_faulty_drivers_get_a_clear_message(frame, settings, message):
    with pytest.raises(InputError, match=message):
        forecast(frame, 2, "dgm1n", **DRIVERS | settings)


def test_a_faulty_series_stops_no_other_and_futures_may_differ():
    parts = {"whole": FRAME, "gap": changed("gdp", 5, None), "flat": FRAME.assign(people=7)}
    parts |= {"bare": FRAME[:16], "part": changed("gdp", [17, 18], None)}
    frame = pd.concat(part.assign(country=name) for name, part in parts.items())
    result = forecast(frame, model="dgm1n", level=80, **DRIVERS)
    assert [failure["unique_id"] for failure in result.attrs["failures"]] == ["gap", "flat"]
    for name in ("whole", "bare", "part"):
        alone = forecast(parts[name], 3, "dgm1n", level=80, **DRIVERS)
        np.testing.assert_allclose(
            result[result["unique_id"] == name].iloc[:, 2:], alone.iloc[:, 2:]
        )


@pytest.mark.parametrize(
    ("drivers", "note"),
    [
        (X.assign(people=7), "'people' is constant"),
        (X.assign(people=X["gdp"] / 3), "collinear"),
        (pd.DataFrame(RNG.normal(size=(19, 20))), "too many drivers"),
    ],
)
def test_auto_says_what_the_data_cannot_tell(drivers, note):
    model = Forecaster("auto").fit(Y, drivers)
    assert note in " ".join(model.notes_)
    np.testing.assert_allclose(model.predict(3), 3 * X["gdp"][16:] ** 0.9, rtol=0.15)


def test_a_model_that_interpolates_is_warned_about():
    with pytest.warns(ForecastWarning, match="as many coefficients as equations"):
        Forecaster("dgm1n").fit(Y[:5], X[:6]).predict(1)


def test_a_base_that_takes_no_drivers_says_so():
    with pytest.warns(ForecastWarning, match="gm11 cannot use drivers"):
        model = Forecaster().fit(Y, X)
    np.testing.assert_array_equal(model.predict(2), Forecaster().fit(Y).predict(2))
    result = evaluate(FRAME, **DRIVERS)
    assert "gm11 cannot use drivers" in result.notes[-1] in model.notes_
    assert "drivers" not in result.verdict


def generated(model):
    """Data that follows the model's own equation."""
    v, u = X.to_numpy().cumsum(axis=0) @ [0.7, -0.2], [40.0]
    for k in range(1, 19):
        steps = {
            "dgm1n": 0.6 * u[-1] + 12 + v[k],
            "ogm1n": (0.8 * u[-1] + 3 * k + 12 + v[k]) / 1.2,
            "gm0n": 12 + v[k],
        }
        u.append(steps[model])
    return np.diff(u, prepend=0)


@pytest.mark.parametrize("model", ["dgm1n", "ogm1n", "gm0n"])
def test_a_model_recovers_its_own_equation(model):
    y = generated(model)
    fitted = Forecaster(model).fit(y[:12], X[:12])
    np.testing.assert_allclose([*fitted.fitted_, *fitted.predict(7, X[12:])], y)
    assert [fitted.params_[f"base.b_{name}"] for name in X] == pytest.approx([0.7, -0.2])
    windowed = Forecaster(model, base={"window": 8}).fit(y[:12], X)
    np.testing.assert_allclose([*windowed.fitted_, *windowed.predict(7)], y)


@pytest.mark.parametrize(
    ("law", "name", "value"),
    [(lambda x: 2 * x**1.3, "elasticity_x1", 1.3), (lambda x: 900 - 4 * x, "slope_x1", -4)],
)
def test_auto_uses_a_close_driver_in_full(law, name, value):
    x = X["gdp"].to_numpy()
    model = Forecaster("auto").fit(law(x[:14]), x)
    assert model.params_[f"base.{name}"] == pytest.approx(value, rel=1e-3)
    np.testing.assert_allclose(model.predict(5), law(x[14:]), rtol=1e-3)


def test_auto_counts_a_seasonal_driver_once():
    x = np.resize([0.8, 1, 1.3, 0.9], 28) * np.exp(np.random.default_rng(1).normal(0, 0.05, 28))
    y = 100 * 1.01 ** np.arange(28) * x**0.7
    with_driver, without = (Forecaster("auto", period=4).fit(y[:24], each) for each in (x, None))
    errors = [np.abs(model.predict(4) / y[24:] - 1).mean() for model in (with_driver, without)]
    assert errors[0] < min(0.01, errors[1] / 2)


@needs_data
def test_auto_gains_from_a_real_driver_and_loses_little_to_noise():
    frame = pd.read_csv(DATA / "energy_and_gdp.csv")
    frame["noise"] = np.random.default_rng(0).normal(size=len(frame))
    alone, real, noise = (
        evaluate(frame, 4, "auto", value="energy_per_person", drivers=name).metrics["test_smape"]
        for name in (None, "gdp_per_person", "noise")
    )
    assert real < 0.96 * alone
    assert noise < 1.02 * alone


@pytest.mark.slow
@pytest.mark.parametrize("plan", PLANS, ids=str)
@pytest.mark.parametrize("choices", CHOICES, ids=str)
def test_nothing_sees_held_out_values_or_with_forecast_their_drivers(choices, plan):
    def run(frame, mode):
        settings = {"future_drivers": mode, "level": 80, "missing": "interpolate"}
        result = evaluate(frame[:16], 3, **settings, **DRIVERS, **choices, **plan)
        shown = result.forecast.drop(columns="y").fillna(0).to_numpy().tolist()
        return shown, result.params, result.diagnostics["relational_grades"]

    frame = changed("gdp", [12, 13, 14], None)  # filled from the last, held-out value
    other_value, other_driver = frame.copy(), frame.copy()
    other_value.loc[15, "demand"] = other_driver.loc[15, "gdp"] = 999
    assert run(frame, "given") == run(other_value, "given")
    assert run(frame, "given")[0] != run(other_driver, "given")[0]
    assert run(frame, "forecast") == run(other_driver, "forecast")


@pytest.mark.parametrize("choices", CHOICES, ids=str)
@pytest.mark.parametrize("given", [3, 1, 0])
def test_the_forecaster_agrees_with_a_batch(choices, given):
    frame = FRAME[: 16 + given]
    panel = pd.concat(
        [frame.assign(country="a", demand=frame["demand"] ** 2), frame.assign(country="b")]
    )
    ours = forecast(panel, 3, level=80, **DRIVERS, **choices)[3:]
    model, future = Forecaster(**choices).fit(Y, X[:16]), X[16 : 16 + given] if given else None
    expected = [model.predict(3, future), *model.predict_interval(3, 80, future)]
    np.testing.assert_allclose(ours[["yhat", "lo-80", "hi-80"]].T, expected)


def test_drivers_that_are_not_given_go_on_by_drift_with_a_note():
    rising, falling = 10 + 2.0 * np.arange(19), 90 * 0.8 ** np.arange(19)
    both = np.column_stack([rising, falling])
    with pytest.warns(ForecastWarning, match="were forecast"):
        guessed = Forecaster("dgm1n").fit(Y, both[:16]).predict(3)
    np.testing.assert_allclose(guessed, Forecaster("dgm1n").fit(Y, both).predict(3))
    assert "were forecast" in " ".join(evaluate(FRAME, model="auto", horizon=4, **DRIVERS).notes)
    assert "were forecast" not in " ".join(evaluate(FRAME, model="auto", **DRIVERS).notes)


@pytest.mark.parametrize("model", TEXTBOOK)
def test_any_corrector_sits_on_a_driver_model(model):
    plain = Forecaster(model).fit(Y, X).fitted_
    for corrector in distinct("corrector").values():
        early = Forecaster(model, corrector=quick(corrector)).fit(Y, X)
        late = Forecaster(model, corrector=quick(corrector)).fit(Y, X[:16]).predict(3, X[16:])
        np.testing.assert_array_equal(early.predict(3), late)
        assert not np.array_equal(early.fitted_, plain)


@pytest.mark.parametrize("row", [X.iloc[15], X[15:16], X.iloc[15].tolist(), X.iloc[15].to_dict()])
def test_update_and_pickling(row):
    model = pickle.loads(pickle.dumps(Forecaster("gmc1n").fit(Y[:15], X[:15]))).update(Y[15], row)
    expected = Forecaster("gmc1n").fit(Y, X).predict(3)
    np.testing.assert_array_equal(model.predict(3, X[16:][["people", "gdp"]]), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.fit(Y, X[:9]), "X has 9 rows"),
        (lambda m: m.fit(Y, X.to_numpy().T), "X has 2 rows"),
        (lambda m: m.fit(Y, changed("gdp", 2, np.nan)[["gdp"]]), "'gdp'. at position 2"),
        (lambda m: m.fit(pd.Series(Y), X[::-1]), "different indexes"),
        (lambda m: m.fit(Y, X[:16]).predict(2, X[16:][["gdp"]]), "each driver of the fit"),
        (lambda m: m.fit(Y, X[:16]).predict(2, [1, 2]), "each driver of the fit"),
        (lambda m: m.fit(Y, X[:16]).predict(3, X), "future rows alone"),
        (lambda m: m.fit(Y).predict(3, X[16:]), "without drivers"),
        (lambda m: m.fit(Y, X[:16]).update(5), "as X"),
    ],
)
def test_a_faulty_x_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(Forecaster("auto"))


@pytest.mark.slow
def test_drivers_reach_workers_digests_saved_configs_and_the_report(cli):
    FRAME.rename(columns={"gdp": "国内 <b>"}).to_csv("f.csv", index=False)
    words = "data.path=f.csv", "data.drivers=[国内 <b>,people]", "model=dgm1n", "format=json"
    first = cli(*words, "data.future_drivers=forecast", "out=a", "jobs=2").json
    assert cli("config=a", "format=json").json["forecast"] == first["forecast"]
    assert "国内 &lt;b&gt;" in Path("a/report.html").read_text(encoding="utf-8")
    given = cli(*words).json
    assert given["fingerprint"] != first["fingerprint"]
    assert given["split"] != first["split"]
    changed("gdp", 18, 1).rename(columns={"gdp": "国内 <b>"}).to_csv("f.csv", index=False)
    assert cli(*words).json["data"]["digest"] != given["data"]["digest"]


@pytest.mark.slow
def test_the_built_in_data_sets(cli):
    one = cli(
        "data=invented_demand", "data.drivers=income", "model=gm0n", "out=a", "format=json"
    ).json
    assert list(one["params"]) == ["base.c", "base.b_income"]
    assert cli("config=a", "format=json").json["metrics"] == one["metrics"]
    errors = cli("data=china_gdp", "model=sgm11", "format=json").json["metrics"]
    assert errors["test_mape"] < errors["snaive_test_mape"]
    assert "has no drivers" in cli("data=china_gdp", "data.drivers=x").err


def test_auto_lets_a_driver_explain_the_season():
    rng, month = np.random.default_rng(0), np.arange(72)
    heat = 15 + 10 * np.sin(2 * np.pi * month / 12) + rng.normal(0, 2, 72)
    gas = 500 - 15 * heat + rng.normal(0, 2, 72)
    assert (
        np.abs(Forecaster("auto", period=12).fit(gas[:60], heat).predict(12) - gas[60:]).mean() < 4
    )
    advert = np.where((month % 12 == 11) & (month < 60) | (month == 65), 100.0, 10)
    sales = 200 + 2 * advert + rng.normal(0, 1, 72)
    moved = Forecaster("auto", period=12).fit(sales[:60], advert).predict(12)
    np.testing.assert_allclose(moved, sales[60:], rtol=0.03)


@pytest.mark.parametrize(
    ("past", "expected"),
    [([0, 0, 0, 0, 1, 1, 1, 1], 1), ([0, 1, 0, 0, 1, 0, 1, 1], 0.5), ([2, 9, 3, 8, 4, 7, 1, 6], 5)],
)
def test_a_flag_or_a_driver_with_no_trend_is_not_given_one(past, expected):
    model = Forecaster("gm0n").fit(3 * np.array(past) + 1e-9, past)
    np.testing.assert_allclose(model.predict(9), 3 * expected, rtol=1e-6)


def test_drivers_given_in_part_count_as_uncertain():
    whole, part, none = (
        np.subtract(*Forecaster("auto").fit(Y, X[:rows]).predict_interval(3)[::-1])[-1]
        for rows in (19, 17, 16)
    )
    assert part == pytest.approx(none, rel=0.1)
    assert part > 2 * whole


def test_dated_drivers_must_follow_the_fit():
    dated = X.set_axis(pd.period_range("2000", periods=19, freq="Y"))
    model = Forecaster("dgm1n").fit(pd.Series(Y, dated.index[:16]), dated[:16])
    for rows in (dated[5:7], dated[17:]):
        with pytest.raises(InputError, match="the fit ends at 2015"):
            model.predict(2, rows)
    with pytest.raises(InputError, match="one row"):
        model.update(5, dated[16:])
    assert model.predict(1, dated[16:17]) == model.predict(1, X.iloc[16].tolist())


@pytest.mark.parametrize("words", [(False, True), ("no", "Yes"), ("FALSE", "TRUE")])
def test_a_flag_may_be_written_in_words(words):
    flag = np.arange(19) % 3 // 2
    panel = read_frame(FRAME.assign(gdp=[words[k] for k in flag]), ReadOptions(**DRIVERS))
    np.testing.assert_array_equal(panel.drivers.values, [flag, X["people"]])


def test_drivers_are_never_dropped_in_silence():
    for data, drivers in ((Y, ["gdp"]), (FRAME, X), (FRAME, {"gdp": Y})):
        with pytest.raises(InputError, match="table"):
            forecast(data, 2, "auto", drivers=drivers)


@pytest.mark.slow
def test_sets_of_drivers_can_be_swept(cli):
    sets = "data.drivers=[],[income],[income,people]"
    board = cli("-m", "data=invented_demand", sets, "model=auto", "format=json").json["leaderboard"]
    assert len({row["mean"] for row in board if row["method"] == "auto"}) == 3

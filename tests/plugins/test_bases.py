import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from support import CHINA, DATA, ENERGY, PUBLISHED, REFERENCE, distinct, mape, needs_data

from greylab import Forecaster, InputError, evaluate
from greylab._data import ReadOptions, read_file

EXAMPLES = json.loads((REFERENCE / "worked_examples.json").read_text())


def curve(model, h):
    return np.append(model.fitted_, model.predict(h))


@pytest.mark.parametrize("name", CHINA)
def test_gm11_matches_every_published_prediction(name):
    ours = curve(Forecaster().fit(CHINA[name][:-4]), 4)
    np.testing.assert_allclose(ours, PUBLISHED[name]["gm"], atol=0.1, rtol=0)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example["base"])
def test_worked_examples(example):
    model = Forecaster(base={"name": example["base"], **example.get("settings", {})})
    forecast = model.fit(example["y"]).predict(len(example["forecast"]))
    np.testing.assert_allclose(forecast, example["forecast"], rtol=example["rtol"])
    for name in {"a", "b"} & example.keys():
        assert model.params_[f"base.{name}"] == pytest.approx(example[name], rel=example["rtol"])


@given(st.lists(st.floats(1, 100), min_size=4, max_size=12), st.floats(0, 1))
def test_gm11_solves_the_grey_equation_by_least_squares(values, alpha):
    y = np.array(values)
    background = alpha * y.cumsum()[1:] + (1 - alpha) * y.cumsum()[:-1]
    expected = np.linalg.lstsq(np.column_stack([-background, np.ones(len(y) - 1)]), y[1:])[0]
    params = Forecaster(base={"alpha": alpha}).fit(y).params_
    np.testing.assert_allclose([params["base.a"], params["base.b"]], expected, rtol=1e-6, atol=1e-8)


def test_window_feeds_forecasts_back():
    forecast = Forecaster(base={"window": 14}).fit(ENERGY[:14]).predict(4)
    np.testing.assert_allclose(forecast, [166600, 171199, 175825, 180804], atol=0.5)


@pytest.mark.parametrize("base", ["gm11", "nngm", "drift"])
def test_windowed_fitted_values_are_one_step_forecasts(base):
    fitted = Forecaster(base={"name": base, "window": 5}).fit(ENERGY).fitted_
    steps = [Forecaster(base=base).fit(ENERGY[k - 5 : k]).predict(1)[0] for k in range(5, 18)]
    np.testing.assert_allclose(fitted[5:], steps, rtol=1e-12)


def test_shift_moves_the_minimum_and_moves_back():
    y = np.array([3.0, -1, 2, 5, 9])
    expected = Forecaster().fit(y + 3).predict(2) - 3
    np.testing.assert_allclose(Forecaster(base={"shift": 2}).fit(y).predict(2), expected)


def test_mixed_signs_are_shifted_and_negatives_mirrored_with_a_note():
    mixed = Forecaster().fit([-3, -1, 1, 3, 5])
    assert "shifted" in mixed.notes_[0]
    assert mixed.predict(1)[0] == pytest.approx(7, rel=0.15)
    np.testing.assert_allclose(
        Forecaster().fit(-ENERGY).predict(3), -Forecaster().fit(ENERGY).predict(3)
    )


def test_anchor_and_damping_have_their_closed_form():
    a = Forecaster().fit(ENERGY).params_["base.a"]
    forecast = Forecaster(base={"anchor": True, "damping": 0.5}).fit(ENERGY).predict(3)
    np.testing.assert_allclose(forecast, ENERGY[-1] * np.exp(-a * np.array([0.5, 0.75, 0.875])))


def test_order_one_and_power_zero_are_gm11():
    expected = curve(Forecaster().fit(ENERGY), 3)
    for base in ({"name": "fgm11", "order": 1}, {"name": "ngbm11", "power": 0}):
        np.testing.assert_allclose(curve(Forecaster(base=base).fit(ENERGY), 3), expected)


@pytest.mark.parametrize(
    ("base", "name", "values"),
    [
        ("gm11", "alpha", np.linspace(0, 1, 41)),
        ("fgm11", "order", np.linspace(0, 1.5, 41)),
        ("ngbm11", "power", np.linspace(-0.9, 0.9, 41)),
    ],
)
@pytest.mark.parametrize("optimizer", [None, "de"])
def test_a_fitted_shape_beats_every_given_one(base, name, values, optimizer):
    def error(value, **more):
        model = Forecaster(base={"name": base, name: value}, **more)
        return mape(ENERGY, model.fit(ENERGY).fitted_)

    assert error("fit", optimizer=optimizer) <= min(map(error, values)) + 1e-4


def test_power_one_is_refused():
    with pytest.raises(InputError, match=r"base\.power=1"):
        Forecaster(base={"name": "ngbm11", "power": 1})


@needs_data
@pytest.mark.parametrize(
    ("file", "model", "test", "expected"),
    [
        ("turkey_total", "gm", 31, 3.70),
        ("turkey_industrial", "gm", 31, 5.11),
        ("apec_electricity", "gm", 4, 1.92),
        ("apec_electricity", "agm11", 4, 2.16),
    ],
)
def test_rolling_scores(file, model, test, expected):
    panel = read_file(DATA / f"{file}.csv", ReadOptions())
    scores = [
        evaluate(y, test, model, protocol="rolling", window=4).metrics["test_mape"]
        for y in np.split(panel.values, panel.offsets[1:-1])
    ]
    assert np.mean(scores) == pytest.approx(expected, abs=0.005)


def optimum_fit_mape(y, loss):
    def fitted(p):
        return np.append(y[0], p[0] * y.mean() * np.exp(p[1] * np.linspace(-1, 1, len(y) - 1)))

    def error(p):
        return mape(y, fitted(p)) if loss == "mape" else (((y - fitted(p)) / y[0]) ** 2).sum()

    options = {"xatol": 1e-10, "fatol": 1e-12, "maxfev": 5000}
    return mape(y, fitted(minimize(error, [1, 0.3], method="Nelder-Mead", options=options).x))


@pytest.mark.parametrize("name", CHINA)
@pytest.mark.parametrize("loss", ["sse", "mape"])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_nngm_reaches_the_optimum_from_every_seed(name, loss, scale):
    y = CHINA[name][:-4] * scale
    models = [Forecaster("nn", base={"loss": loss}, seed=seed).fit(y) for seed in range(30)]
    errors = [mape(y, model.fitted_) for model in models]
    np.testing.assert_allclose(errors, optimum_fit_mape(y, loss), atol=0.05)
    assert len(set(errors)) == 30


def test_nngm_reports_the_a_and_b_of_the_papers_curve():
    model = Forecaster("nn").fit(ENERGY)
    a, b = model.params_["base.a"], model.params_["base.b"]
    expected = (1 - np.exp(a)) * (ENERGY[0] - b / a) * np.exp(-a * np.arange(1, 18))
    np.testing.assert_allclose(model.fitted_[1:], expected)


@pytest.mark.parametrize(
    "base", sorted(set(distinct("base")) - {"gm11-online", "arima", "ets", "theta"})
)
@given(growth=st.lists(st.floats(0.95, 1.2), min_size=5, max_size=9), power=st.integers(-12, 13))
def test_forecasts_follow_the_unit(base, growth, power):
    seasonal = distinct("base")[base].has_seasons
    y, model = 50 * np.cumprod(growth * (1 + seasonal)), Forecaster(base=base, period=1 + seasonal)
    x = 9 + np.sin(np.arange(len(y) + 2) ** 2)
    expected = model.fit(y, x).predict(2)
    scaled = model.fit(y * 10.0**power, x / 3.0**power).predict(2)
    np.testing.assert_allclose(scaled, expected * 10.0**power, 1e-4)


def test_auto_is_the_weighted_mean_of_its_members():
    y = ENERGY[:14]
    model = Forecaster("auto", base={"grey": False}).fit(y)
    naive, drift = (model.params_[f"base.weight_{name}"] for name in ("naive", "drift"))
    assert naive + drift == pytest.approx(1)
    expected = y[-1] + drift * (y[-1] - y[0]) / 13 * np.arange(1, 4)
    np.testing.assert_allclose(model.predict(3), expected)


def test_auto_follows_the_member_that_was_right():
    np.testing.assert_allclose(Forecaster("auto").fit(np.arange(1, 13)).predict(2), [13, 14])
    growing = 1.1 ** np.arange(20)
    model = Forecaster("ensemble").fit(growing[:-2])
    assert len(model.params_) == 6
    np.testing.assert_allclose(Forecaster("auto").fit(growing[:-2]).predict(2), growing[-2:], 0.02)
    np.testing.assert_allclose(model.predict(2), growing[-2:], rtol=0.02)


@given(st.lists(st.floats(0, 1e6) | st.just(0.0), min_size=4, max_size=25))
def test_auto_never_turns_negative(values):
    assert (Forecaster("auto").fit(values).predict(30) >= 0).all()


def test_one_step_models_are_anchored_and_damped_from_the_latest_value():
    y = [10, 11, 12, 13, 14, 20]
    assert Forecaster("drift", base={"anchor": True}).fit(y).predict(1) == pytest.approx(22)
    for model in ("naive", "drift", "auto"):
        assert Forecaster(model, base={"damping": 0}).fit(y).predict(2) == pytest.approx(20)


def test_an_anchor_and_a_corrector_count_the_last_residual_once():
    choices = {"base": {"anchor": True, "damping": 0}, "residual": "signed", "corrector": "last"}
    assert Forecaster(**choices).fit(ENERGY).predict(2) == pytest.approx(ENERGY[-1])


@pytest.mark.parametrize("model", ["gm", "rbfn"])
def test_an_anchor_near_zero_is_no_lever(model):
    y = [-5, -4, -3.5, -3, -2, -1.5, -1, 0.1]
    assert 0.1 < Forecaster(model, base={"anchor": True}).fit(y).predict(1)[0] < 1.5


@pytest.mark.parametrize("loss", ["sse", "mape"])
def test_nngm_resolves_a_series_that_barely_varies(loss):
    forecast = Forecaster("nn", base={"loss": loss}).fit(1e6 + np.arange(20)).predict(1)
    assert forecast - 1e6 == pytest.approx(20, abs=0.1)


def test_verhulst_refuses_to_start_from_zero():
    with pytest.raises(InputError, match="leading zeros"):
        Forecaster("verhulst").fit([0, 2, 5, 9, 12, 9, 5])


def test_long_series_are_windowed_in_pieces():
    y = 100 + np.sin(np.arange(1500) / 50)
    fitted = Forecaster(base={"window": 100}).fit(y).fitted_
    for k in (699, 700, 1499):
        assert fitted[k] == pytest.approx(Forecaster().fit(y[k - 100 : k]).predict(1)[0], rel=1e-12)


@pytest.mark.parametrize(
    "y", [[5, 6, 5, 7, 6, 80], [1, 1, 1, 1, 100], [0] * 7 + [5], [2, 3, 2, 3, 40]]
)
def test_auto_takes_one_jump_for_neither_a_trend_nor_a_collapse(y):
    forecast = Forecaster("auto").fit(y).predict(3)
    assert (forecast > y[-1] / 2).all()
    assert (forecast < y[-1] * 2).all()


def test_auto_keeps_a_constant_exactly():
    assert Forecaster("auto").fit([5, 5, 5, 5]).predict(3).tolist() == [5, 5, 5]

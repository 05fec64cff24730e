"""GM(1,1) and its nearest variants, against published figures and least squares."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CHINA, DATA, ENERGY, PUBLISHED, REFERENCE, mape, needs_data

from greylab import Forecaster, InputError, evaluate
from greylab._data import ReadOptions, read_file

EXAMPLES = json.loads((REFERENCE / "worked_examples.json").read_text())


def fit_and_forecast(model, h):
    return np.append(model.fitted_, model.predict(h))


@pytest.mark.parametrize("name", CHINA)
def test_gm11_matches_every_published_prediction(name):
    ours = fit_and_forecast(Forecaster().fit(CHINA[name][:-4]), 4)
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


def test_order_one_and_power_zero_are_gm11():
    expected = fit_and_forecast(Forecaster().fit(ENERGY), 3)
    for base in ({"name": "fgm11", "order": 1}, {"name": "ngbm11", "power": 0}):
        np.testing.assert_allclose(fit_and_forecast(Forecaster(base=base).fit(ENERGY), 3), expected)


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


def test_verhulst_refuses_to_start_from_zero():
    with pytest.raises(InputError, match="leading zeros"):
        Forecaster("verhulst").fit([0, 2, 5, 9, 12, 9, 5])

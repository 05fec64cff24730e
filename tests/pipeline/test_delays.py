"""`base.lags` delays the drivers of any base that takes them."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from support import DATA, distinct, needs_data

import greylab
from greylab import Forecaster, InputError
from greylab.plugin import Base, Fit

pytestmark = pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")

RNG = np.random.default_rng(4)
X = 20 + np.arange(24)[:, None] + RNG.normal(0, 3, (24, 2))
# From the third point on, it follows the first driver by one point and the second by two.
Y = np.append([70, 75], 3 * X[1:-1, 0] + 0.5 * X[:-2, 1])[:20]
NOISY = Y + RNG.normal(0, 0.5, 20)
FRAME = pd.DataFrame({"ds": range(2000, 2020), "y": NOISY, "p": X[:20, 0], "q": X[:20, 1]})
DRIVEN = [name for name, base in distinct("base").items() if base.takes_drivers]


def evaluate(frame=FRAME, test=3, **choices):
    return greylab.evaluate(frame, test, drivers=["p", "q"], progress=False, **choices)


@needs_data
@pytest.mark.parametrize(
    ("name", "base"),
    [
        ("Delayed OGM(1,N), lag 1", "ogm1n"),
        ("Delayed GMC(1,n), lag 2", "gmc1n"),
        ("Delayed DGM(1,N), lags 1 and 2", "dgm1n"),  # our own computation, with no outside figure
    ],
)
def test_an_example_is_within_its_tolerance(name, base):
    examples = json.loads((DATA / "joint_examples.json").read_text())
    (example,) = (each for each in examples if each["model"] == name)
    y, x, settings = example["y"], np.transpose(example["drivers"]), example["settings"]
    if settings["align"] == "pad":  # as the manual says
        y, x = [1, *y], np.vstack([[0], x])
    model = Forecaster(base={"name": base, "lags": settings["lags"]}).fit(y, x)
    found = np.append(model.fitted_[max(settings["lags"]) :], model.predict(settings["horizon"]))
    expected = example["fitted"] + example["forecast"]
    np.testing.assert_allclose(found, expected, rtol=0, atol=example["tolerance"])


@pytest.mark.parametrize(
    ("name", "settings"),
    [*((name, {}) for name in DRIVEN), ("gm0n", {"window": 9}), ("dgm1n", {"seasonal": "ratio"})],
    ids=str,
)
def test_it_equals_drivers_that_were_shifted_by_hand(name, settings):
    choices, base = {"corrector": "markov", "period": 3}, {"name": name} | settings
    delayed = Forecaster(base=base | {"lags": [1, 2]}, **choices).fit(NOISY, X)
    by_hand = Forecaster(base=base, **choices).fit(NOISY[2:], np.c_[X[1:-1, 0], X[:-2, 1]])
    np.testing.assert_allclose(delayed.fitted_, [np.nan, np.nan, *by_hand.fitted_])
    np.testing.assert_allclose(delayed.predict(4), by_hand.predict(4))


@pytest.mark.parametrize("cumulative", [False, True])
def test_known_effects_are_recovered_and_explained(cumulative):
    frame, base = FRAME.assign(y=Y.cumsum() if cumulative else Y), {"name": "gm0n", "lags": [1, 2]}
    result = evaluate(frame, base=base, horizon=1, cumulative=cumulative)
    assert [result.params["base.b_p"], result.params["base.b_q"]] == pytest.approx([3, 0.5])
    told = result.series.explanation[0]
    assert "10 more of p adds about 30; 10 more of q adds about 5." in told


@pytest.mark.parametrize("plan", [{}, {"protocol": "rolling", "window": 12}], ids=str)
def test_the_first_points_have_no_fit_and_are_not_scored(plan):
    result = evaluate(base={"name": "dgm1n", "lags": [1, 2]}, **plan)
    fit = result.forecast[result.forecast.split == "fit"].dropna()
    assert fit.ds.min() == (2007 if plan else 2002)
    assert result.metrics["fit_mae"] == pytest.approx((fit.y - fit.yhat).abs().mean())
    assert np.isfinite(result.diagnostics["C"])


def test_a_horizon_within_the_delay_needs_no_future_driver():
    base = {"name": "dgm1n", "lags": [1, 2]}
    model, informed = (Forecaster(base=base).fit(NOISY, x) for x in (X[:20], X))
    for h, guessed in ((1, False), (2, True)):
        assert np.allclose(model.predict(h), informed.predict(h)) != guessed
        for findings in (model.findings_, evaluate(base=base, horizon=h).findings):
            assert ("drivers-forecast" in {each.code for each in findings}) == guessed


def test_a_test_that_forecasts_its_drivers_sees_none_after_the_origin():
    changed = FRAME.assign(
        p=FRAME.p.where(FRAME.ds < 2017, 99), q=FRAME.q.where(FRAME.ds < 2017, 9)
    )
    choices = {"select": {"base.lags": [1, [1, 2]]}, "future_drivers": "forecast", "level": 80}
    before, after = (evaluate(each, model="dgm1n", **choices).forecast for each in (FRAME, changed))
    pd.testing.assert_frame_equal(before, after)


@pytest.mark.parametrize("model", ["gm0n", "auto"])
def test_select_finds_the_true_delays(model):
    result = evaluate(model=model, select={"base.lags": [0, [2, 1], [1, 2], 3]})
    assert result.params["select.base.lags"] == [1, 2]


@pytest.mark.parametrize(
    ("lags", "x", "words"),
    [
        (1, None, "the series has none"),
        ([1, 2, 3], X, "has 3 delays, but the drivers are"),
        (17, X, "delay of 17, the model needs 21 points"),
        (-1, X, "lags must be a whole number from 0"),
    ],
)
def test_delays_that_cannot_apply_are_refused(lags, x, words):
    with pytest.raises(InputError, match=words):
        Forecaster("auto", base={"lags": lags}).fit(Y, x)


def test_a_base_without_drivers_says_that_it_left_them_unused():
    model = Forecaster(base={"lags": 2}).fit(Y)
    np.testing.assert_array_equal(model.fitted_, Forecaster().fit(Y).fitted_)
    assert "lags-unused" in {each.code for each in model.findings_}


def test_a_plugin_keeps_a_setting_of_its_own_by_that_name():
    @dataclass(frozen=True, kw_only=True)
    class Mean(Base):
        takes_drivers = True
        lags: int = 3

        def fit(self, y, rng):
            return Fit(y, lambda h: np.full(h, y[-self.lags :].mean()))

    np.testing.assert_array_equal(Forecaster(base=Mean()).fit(Y, X).fitted_, Y)

import pickle

import numpy as np
import pandas as pd
import pytest
from support import ELECTRICITY, ENERGY, long_frame

from greylab import Forecaster, InputError, evaluate, forecast
from greylab._pipeline.compose import compose, label
from greylab._pipeline.selection import Selection
from greylab.plugin import Series

WINDOWS = {"base.window": [4, 6, 9]}


def test_the_choice_has_the_lowest_rolling_origin_error_and_is_refitted():
    def error(window):
        pairs = [
            (
                ENERGY[end : end + 3],
                Forecaster(base={"window": window}).fit(ENERGY[:end]).predict(3),
            )
            for end in range(13, 18)
        ]
        return np.mean([np.mean(200 * abs(y - f[: len(y)]) / (y + f[: len(y)])) for y, f in pairs])

    model, errors = Forecaster(select=WINDOWS).fit(ENERGY), {w: error(w) for w in (4, 6, 9)}
    best = min(errors, key=errors.get)
    assert model.params_["select.base.window"] == best
    assert {w: model.params_[f"select.smape[base.window={w}]"] for w in errors} == pytest.approx(
        errors
    )
    expected = Forecaster(base={"window": best}).fit(ENERGY).predict(3)
    np.testing.assert_array_equal(model.predict(3), expected)
    restored = pickle.loads(pickle.dumps(Forecaster(select=WINDOWS).fit(ENERGY[:-1])))
    assert restored.update(ENERGY[-1]).params_ == model.params_


@pytest.mark.parametrize("protocol", ["holdout", "rolling", "online"])
def test_held_out_values_change_no_selection(protocol):
    first, second = (
        evaluate(y, 3, select=WINDOWS, protocol=protocol, level=80)
        for y in (ENERGY, np.append(ENERGY[:-1], 1))
    )
    assert first.params == second.params
    pd.testing.assert_frame_equal(*(each.forecast.drop(columns="y") for each in (first, second)))


@pytest.mark.parametrize("protocol", ["rolling", "online"])
def test_it_chooses_again_at_every_origin(protocol):
    y, select = np.append(np.arange(10.0, 22), [22] * 8), {"model": ["drift", "naive"]}
    models = [Forecaster(select=select).fit(y[:end]) for end in range(12, 20)]
    assert [models[at].params_["select.model"] for at in (0, -1)] == ["drift", "naive"]
    result = evaluate(y, 8, select=select, protocol=protocol)
    np.testing.assert_array_equal(result.forecast["yhat"][12:], [m.predict(1)[0] for m in models])


def test_each_series_gets_its_own_choice_on_workers_too():
    frame = long_frame(line=np.arange(10.0, 22), growing=1.2 ** np.arange(12))
    select = {"model": ["dgm11", "drift"]}
    result = evaluate(frame, 2, select=select, horizon=1)
    for column in ("select.model", "future.select.model"):
        assert result.series[column].tolist() == ["drift", "dgm11"]
    np.testing.assert_allclose(forecast(frame, 1, select=select, jobs=2)["yhat"], [22, 1.2**12])


def walks(count=6, n=14):
    """Series that differ in trend and noise, and so in what suits them."""
    rng = np.random.default_rng(3)
    steps = rng.normal(rng.uniform(-0.03, 0.1, (count, 1)), 0.04, (count, n))
    return {f"s{row}": y for row, y in enumerate(100 * np.exp(steps.cumsum(axis=1)))}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("select", "settings"),
    [
        (WINDOWS, {}),
        ({"model": ["auto", "gm", "naive"]}, {"level": 80, "cap": 400}),  # auto has its own bounds
        ({"corrector": ["none", "last"]}, {"protocol": "online"}),
        ({"model": ["drift", "naive"]}, {"protocol": "rolling", "level": 80, "exclude": [2005]}),
        ({"model": ["dgm1n", "drift"]}, {"drivers": ["x"]}),
        ({"base.lags": [[0], [1]]}, {"model": "dgm1n", "drivers": ["x"], "level": 80}),
    ],
)
def test_a_batch_chooses_and_forecasts_as_its_single_series_do(select, settings, monkeypatch):
    frame = long_frame(**walks())
    frame["ds"] = np.tile(np.arange(2000, 2014), 6)
    if "drivers" in settings:
        frame["x"] = frame["y"] * np.random.default_rng(0).normal(1, np.repeat([0.01, 0.3], 42))
    shapes, fit = set(), Selection.fit

    def watched(self, series, seed):
        shapes.add(series.y.shape[:-1])
        return fit(self, series, seed)

    monkeypatch.setattr(Selection, "fit", watched)
    batch = evaluate(frame, 2, horizon=2, select=select, **settings)
    assert (6,) in shapes
    assert batch.series[f"select.{next(iter(select))}"].nunique() > 1
    monkeypatch.setattr(Selection, "batched", False)
    singles = evaluate(frame, 2, horizon=2, select=select, **settings)
    pd.testing.assert_frame_equal(batch.series, singles.series, rtol=1e-4, check_like=True)
    pd.testing.assert_frame_equal(batch.forecast, singles.forecast, rtol=1e-5)
    assert set(batch.findings) == set(singles.findings)


def test_a_batch_stays_whole_when_a_candidate_needs_more_points():
    y = np.array([*walks(n=4).values()])
    drivers = np.random.default_rng(0).uniform(1, 2, (6, 3, 6))
    model = compose(select={"model": ["dgm1n", "drift"]}).fit(Series(y, 1, drivers, (*"abc",)), 0)
    assert model.selected["select.model"] == "drift"
    np.testing.assert_allclose(model.predict(1)[:, 0], y[:, -1] + (y[:, -1] - y[:, 0]) / 3)


def test_a_candidate_that_refuses_one_series_of_a_batch_still_serves_the_others():
    x = np.arange(1.0, 13) ** 1.5 + np.arange(12) % 3
    frame = long_frame(driven=3 * x, flat=np.arange(10.0, 22)).assign(x=np.append(x, [1.0] * 12))
    result = evaluate(frame, 2, select={"model": ["naive", "dgm1n"]}, drivers=["x"])
    assert result.series["select.model"].tolist() == ["dgm1n", "naive"]


@pytest.mark.parametrize(
    ("choices", "select", "labels"),
    [
        (
            {"base": {"anchor": True}},
            {"base": ["naive", "dgm11"]},
            ["naive+gm11+none [base.anchor=True]", "dgm11+gm11+none [base.anchor=True]"],
        ),
        (
            {"corrector": "last"},
            {"model": ["drift", "mlp-gm"]},
            ["drift+gm11+last", "gm11+gm11+mlp"],
        ),
        ({}, {"corrector": ["none", "markov"]}, ["gm11+gm11+none", "gm11+gm11+markov"]),
        (
            {},
            {"model": ["gm", "naive"], "base": {"alpha": [0.5, 1]}},
            ["gm11+gm11+none", "gm11+gm11+none [base.alpha=1.0]", "naive+gm11+none"],
        ),
        (
            {"model": "nn"},
            {"optimizer": ["sgd", "lm"]},
            ["nngm+nngm+none", "nngm+nngm+none [base.optimizer=lm]"],
        ),
        (
            {"model": "nn"},
            {"base.optimizer.steps": [9]},
            ["nngm+nngm+none [base.optimizer.steps=9]"],
        ),
    ],
)
def test_the_candidates(choices, select, labels):
    assert [label(each) for _, each in compose(**choices, select=select).candidates] == labels


def test_a_candidate_that_refuses_loses_and_four_points_take_the_first():
    model = Forecaster(select={"model": ["sgm11", "gm"]}).fit(ENERGY)
    assert (model.params_["select.model"], model.params_["select.smape[model=sgm11]"]) == (
        "gm",
        None,
    )
    assert "took the first" in Forecaster(select=WINDOWS).fit(ENERGY[:4]).notes_[0]


@pytest.mark.parametrize(
    ("select", "message"),
    [
        ({"base.window": range(4, 10**5), "base.shift": range(10**9)}, "the limit is 200"),
        ({"base.windw": [4]}, "No candidate has"),
        ({"base.window": 4}, "must be a list"),
        ({"base.window": [2]}, "from 4"),
        ({"seed": [1]}, "thing to select"),
        ({"model": ["gn"]}, "Unknown model"),
    ],
)
def test_refusals(select, message):
    with pytest.raises(InputError, match=message):
        Forecaster(select=select)


@pytest.mark.slow
def test_on_the_command_line_in_a_saved_config_and_in_a_sweep(cli):
    words = "select.base=[gm11,dgm11]", "select.base.window=[null,5]", "format=json"
    first = cli(*words, "out=a").json
    select = {"base": ["gm11", "dgm11"], "base.window": [None, 5]}
    assert first["params"] == evaluate(ELECTRICITY, 4, select=select).params
    assert cli("config=a", "format=json").json["params"] == first["params"]
    sweep = cli("-m", "select.base.window=[4,5],[6,8]", "format=json")
    methods = {row["method"] for row in sweep.json["leaderboard"]}
    assert {"gm11 [select.base.window=[4,5]]", "gm11 [select.base.window=[6,8]]"} < methods
    assert "test points" not in sweep.err
    assert "select.base.window=[4,5] chooses" in cli("-m", "base.window=4,5").err
    assert "Write select.base.window=[4,5]" in cli("select.base.window=4,5").err

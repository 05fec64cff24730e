import pickle

import numpy as np
import pandas as pd
import pytest
from support import ELECTRICITY, ENERGY, long_frame

from greylab import Forecaster, InputError, evaluate, forecast
from greylab._pipeline.compose import compose, label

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

"""`data.below` and `data.above` turn a series into the positions of its events."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from support import DATA, long_frame, needs_data

import greylab
from greylab import Forecaster, InputError

pytestmark = pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")

POSITIONS = [3, 7, 11, 15, 19]
Y = np.where(np.isin(np.arange(1, 21), POSITIONS), [5.0, 2] * 10, 9)
MONTHS = pd.Series(Y, pd.period_range("2020-01", periods=20, freq="M"))


def codes(findings):
    return {each.code for each in findings}


@needs_data
@pytest.mark.parametrize("side", ["below", "above"])
def test_an_example_is_within_its_tolerance(side):
    examples = json.loads((DATA / "joint_examples.json").read_text())
    (example,) = (each for each in examples if each["settings"].get("side") == side)
    threshold = {side: example["settings"]["threshold"]}
    table = greylab.evaluate(example["y"], 0, horizon=4, **threshold).forecast
    assert table.y.dropna().tolist() == example["events"]
    expected = example["fitted"] + example["forecast"]
    np.testing.assert_allclose(table.yhat, expected, rtol=0, atol=example["tolerance"])


@pytest.mark.parametrize(("sign", "threshold"), [(1, {"below": 5}), (-1, {"above": -5})])
def test_regular_events_go_on_in_the_datas_own_times(sign, threshold):
    result = greylab.evaluate(sign * MONTHS, 1, "drift", horizon=2, **threshold)
    table = result.forecast
    assert table.y.dropna().tolist() == POSITIONS  # a value equal to the threshold counts
    assert table.time_y.dropna().tolist() == MONTHS.index[Y < 9].tolist()
    assert table.yhat[-2:].tolist() == [23, 27]
    assert table.time_yhat[-2:].astype(str).tolist() == ["2021-11", "2022-03"]
    assert result.series.explanation[0] == "Event 6 is forecast at position 23.0, which is 2021-11."
    assert "event-overdue" not in codes(result.findings)


def test_each_series_keeps_its_own_times_and_one_with_few_events_fails_alone():
    frame = long_frame(calm=Y + 9, early=Y, late=Y[2:])
    frame.loc[frame.unique_id == "late", "ds"] += 50
    table = greylab.forecast(frame, 1, "drift", below=5, level=80)
    assert table[["unique_id", "yhat", "time_yhat"]].to_numpy().tolist() == [
        ["early", 23, 2022],
        ["late", 21, 2070],
    ]
    assert table["time_hi-80"][0] == 1999 + round(table["hi-80"][0])
    (failure,) = (each for each in table.attrs["findings"] if each["severity"] == "failure")
    assert (failure["code"], failure["remedy"]["settings"]) == (
        "too-few-events",
        {"data.below": 14},
    )
    assert not greylab.forecast(frame, 1, below=14).attrs["failures"]


def test_an_interpolated_value_is_no_event():
    y = [1, None, 1, 9, 9, 1, 9, 1]
    table = greylab.evaluate(y, 0, below=1, missing="interpolate").forecast
    assert table.y.tolist() == [1, 3, 6, 8]


def test_a_forecast_for_a_time_that_has_passed_gets_a_warning():
    for quiet, overdue in ((2, False), (3, True)):
        y = [*Y, *[9] * quiet]
        model = Forecaster("drift", below=5).fit(y)
        model.predict(1)
        for found in (model, greylab.evaluate(y, 0, "drift", horizon=1, below=5)):
            findings = found.findings_ if found is model else found.findings
            assert ("event-overdue" in codes(findings)) == overdue


def test_a_position_absurdly_far_off_has_no_time():
    table = greylab.forecast(MONTHS.to_timestamp(), 200, below=5)
    assert table.time_yhat.notna().tolist() == (table.yhat <= 400).tolist()


def test_a_forecaster_agrees_and_learns_further_values():
    model = Forecaster(below=5).fit(MONTHS[:16])
    for value in Y[16:]:
        model.update(value)
    own = pickle.loads(pickle.dumps(model)).forecast(2, 80)
    expected = greylab.forecast(MONTHS, 2, below=5, level=80).drop(columns="unique_id")
    pd.testing.assert_frame_equal(own, expected.set_index("ds"), check_names=False)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"above": 9}, "both set"),
        ({"below": "low"}, "must be a number"),
        ({"below": 1}, "has 0 values of 1 or less"),
        ({"cumulative": True}, "cumulative"),
        ({"exclude": "2020-03"}, "exclude"),
        ({"floor": 0}, "floor does not apply"),
    ],
)
def test_what_cannot_go_with_events_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        greylab.forecast(MONTHS, 1, **{"below": 5} | settings)
    with pytest.raises(InputError, match=words):
        Forecaster(**{"below": 5} | settings).fit(MONTHS)


@pytest.mark.parametrize("setting", [{"until": "2030"}, {"rollup": "year"}, {"totals": True}])
def test_settings_of_the_datas_own_times_and_sums_are_refused(setting):
    with pytest.raises(InputError, match=f"{next(iter(setting))} does not apply"):
        greylab.forecast(MONTHS, 1, below=5, **setting)


def test_a_run_saved_from_python_repeats_from_its_config(cli, tmp_path):
    result = greylab.evaluate(long_frame(a=Y, b=Y[1:]), 1, horizon=2, below=5)
    again = cli(f"config={result.save(tmp_path / 'saved') / 'config.yaml'}", "format=json").json
    table = pd.DataFrame(again["forecast"])
    np.testing.assert_allclose(table.yhat, result.forecast.yhat)
    assert table.time_yhat.tolist() == result.forecast.time_yhat.tolist()

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from support import ELECTRICITY, ENERGY, INPUTS, ROOT, long_frame

from greylab import Forecaster, InputError, evaluate, forecast, load_data


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(21),
        pd.Index(range(1900, 2005, 5), name="year"),
        pd.period_range("2001Q3", periods=21, freq="Q"),
        pd.date_range("2020-01-31", periods=21, freq="ME", tz="Asia/Tokyo"),
        pd.bdate_range("2020-01-06", periods=21),
    ],
    ids=lambda index: type(index).__name__,
)
def test_a_forecast_continues_the_index(index):
    model = Forecaster().fit(pd.Series(ENERGY[:17], index[:17])).update(ENERGY[17])
    frame = pickle.loads(pickle.dumps(model)).forecast(3, level=[95, 80])
    pd.testing.assert_index_equal(frame.index, index[18:], exact=False)
    expected = [model.predict(3), *model.predict_interval(3, 80), *model.predict_interval(3, 95)]
    np.testing.assert_array_equal(frame[["yhat", "lo-80", "hi-80", "lo-95", "hi-95"]].T, expected)


def test_a_forecast_at_uneven_times_or_with_no_times():
    uneven = Forecaster("negm11", uneven=True).fit(pd.Series(ENERGY[:4], [1, 3, 9, 12]))
    assert uneven.forecast(2).index.tolist() == [15, 18]
    assert uneven.forecast(1, times=[20]).index.tolist() == [20]
    for y in (ENERGY[:4], pd.Series(ENERGY[:4], list("abcd"))):
        assert Forecaster().fit(y).forecast(2).index.tolist() == [4, 5]


def test_clone_and_set_params():
    model = Forecaster("gm", base={"alpha": 0.4}, seed=3).fit(ENERGY)
    twin = clone(model)
    assert (twin.get_params(), hasattr(twin, "fitted_")) == (model.get_params(), False)
    twin.set_params(base__window=5, corrector="last")
    assert repr(twin) == "<Forecaster gm11+gm11+last [base.window=5 base.alpha=0.4], seed 3>"
    with pytest.raises(InputError, match="from 4"):
        model.set_params(base__window=1)
    assert len(model.predict(1)) == 1
    released = pickle.loads((ROOT / "tests" / "release_0_1" / "models.pickle").read_bytes())
    assert [repr(clone(each)) for each in released.values()] == list(map(repr, released.values()))


def test_plots_summaries_and_html():
    model = Forecaster().fit([2, 4, 8, 16, 32])
    result = evaluate(long_frame(**{"<b>": ENERGY, "other": ELECTRICITY}), 4)
    assert "x(k) - 0.666667 z(k) = 1.33333" in repr(model.summary())
    assert result.verdict in result.summary()
    drawn = {line.get_label(): line.get_ydata() for line in model.plot(2).axes[0].lines}
    np.testing.assert_array_equal(drawn["future"], model.predict(2))
    np.testing.assert_array_equal(result.plot("other").axes[0].lines[0].get_ydata(), ELECTRICITY)
    assert model.plot()._repr_png_().startswith(b"\x89PNG")
    assert "<svg" in model._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()
    assert "not fitted" in Forecaster()._repr_html_()


def test_paths_and_built_in_data():
    expected = Forecaster().fit(ELECTRICITY).predict(2)
    np.testing.assert_allclose(forecast(INPUTS / "german_excel.csv", 2)["yhat"], expected)
    assert evaluate(str(INPUTS / "clean.csv"), 4).metrics["test_mape"] == pytest.approx(
        7.24, abs=0.01
    )
    assert load_data("china_energy")["y"].tolist() == ENERGY.tolist()
    assert list(load_data("invented_demand")) == ["unique_id", "ds", "y", "income", "people"]
    with pytest.raises(InputError, match="china_energy"):
        load_data("china_enrgy")


@pytest.mark.parametrize("source", ["frame", "file"])
def test_a_saved_result_repeats_on_the_command_line(cli, source):
    frame = load_data("invented_demand")
    frame.loc[4, "y"] = None
    frame.to_csv("f.csv", index=False)
    settings = {"drivers": ["income"], "missing": "interpolate", "level": 80, "value": "y"}
    result = evaluate(frame if source == "frame" else "f.csv", 3, "auto", **settings)
    folder = result.save("saved")
    assert json.loads((folder / "metrics.json").read_text())["metrics"] == result.metrics
    again = cli("config=saved", "format=json")
    assert again.json["metrics"] == pytest.approx(result.metrics)
    assert "differs" not in again.err


@pytest.mark.slow
def test_a_logged_result_is_ranked_with_the_command_lines_and_has_its_curve(cli, tmp_path):
    from mlflow import MlflowClient

    from greylab._cli.main import main

    uri = f"sqlite:///{tmp_path}/runs.db"
    result = evaluate(load_data("china_energy"), 4, "dgm11", horizon=1)
    run = result.log(uri)
    curve = {m.step: m.value for m in MlflowClient(uri).get_metric_history(run, "forecast")}
    assert curve == dict(zip(range(1990, 2009), result.forecast["yhat"], strict=True))
    assert main(["data=china_energy", f"tracking.uri={uri}"]) == 0
    (view,) = cli("compare", "view=forecasts", "format=json", f"tracking.uri={uri}").json[
        "forecasts"
    ]
    assert sorted(view["methods"]) == ["dgm11", "gm11"]

"""`floor` and `cap`, given or implied by a share."""

import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import INPUTS, long_frame

from greylab import Forecaster, ForecastWarning, InputError, evaluate, forecast
from greylab._numerics.limits import bent

SHARE = np.array([41.0, 49, 57, 66, 74, 81, 87, 91, 94, 96])
VALUES = ["yhat", "lo-80", "hi-80", "lo-95", "hi-95"]


@given(st.lists(st.floats(-1e6, 1e6), min_size=2), st.floats(0, 100), st.floats(0, 100))
def test_bending_keeps_the_order_and_the_limits_and_leaves_the_near_half_alone(values, one, last):
    values = np.sort(values)
    result = bent(values, np.array([0, 100]), np.array([one, last]), 1)
    assert (np.diff(result) >= -1e-12).all()
    assert result.min() >= 0 and result.max() <= 100
    near = (values >= last / 2) & (values <= (last + 100) / 2)
    np.testing.assert_allclose(result[near], values[near], atol=1e-12)


@pytest.mark.parametrize("model", ["gm", "drift", "mlp-gm"])
def test_a_forecast_bends_toward_its_cap_and_its_mirror_image_toward_the_floor(model):
    rows = forecast(SHARE, 6, model, cap=100, level=[80, 95], seeds=3)
    steps = np.diff(rows["yhat"])
    assert (steps > 0).all() and (np.diff(steps) < 0).all()
    assert rows[VALUES].to_numpy().max() < 100
    assert (np.diff(rows[["lo-95", "lo-80", "yhat", "hi-80", "hi-95"]]) > 0).all()
    if model == "drift":
        np.testing.assert_allclose(forecast(-SHARE, 6, model, floor=-100)["yhat"], -rows["yhat"])


def test_a_far_limit_changes_nothing():
    free = forecast(SHARE, 3, "drift", level=80)
    pd.testing.assert_frame_equal(forecast(SHARE, 3, "drift", level=80, floor=-500, cap=500), free)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"protocol": "rolling", "window": 5},
        {"protocol": "online", "model": "fnagm", "seeds": 2},
    ],
)
def test_the_test_and_the_fit_keep_the_limits_too(settings):
    result = evaluate(SHARE, 3, horizon=2, cap=97, **settings)
    assert evaluate(SHARE, 3, horizon=2, **settings).forecast["yhat"].max() > 97
    assert result.forecast["yhat"].max() <= 97


def test_a_forecaster_has_the_same_limits_after_an_update_and_a_pickle():
    model = Forecaster("drift", cap=100).fit(SHARE[:-1]).update(SHARE[-1])
    rows = forecast(SHARE, 4, "drift", cap=100, level=80)
    for each in (model, pickle.loads(pickle.dumps(model))):
        np.testing.assert_allclose(each.forecast(4, 80), rows[VALUES[:3]])
    with pytest.raises(InputError, match="reaches 101, beyond its cap of 100"):
        model.update(101)


def test_data_beyond_its_own_limit_is_refused_unless_it_is_excluded():
    with pytest.raises(InputError, match="reaches 96, beyond its cap of 95"):
        forecast(SHARE, 1, cap=95)
    assert forecast(SHARE, 1, cap=95, exclude=10)["yhat"][0] < 95
    with pytest.warns(ForecastWarning, match="'low' failed: The data reaches -9"):
        assert len(forecast(long_frame(high=SHARE, low=SHARE - 50), 1, floor=0)) == 1
    with pytest.raises(InputError, match="must lie below"):
        forecast(SHARE, 1, floor=100, cap=0)


def test_the_analysts_share_stays_below_100_and_its_config_repeats_that(cli, no_figures):
    run = cli(INPUTS / "plans" / "share_near_100.csv", "horizon=5", "out=first")
    assert "kept between 0 and 100 %" in run.out + run.err
    rows = pd.read_csv("first/forecast.csv")
    assert rows[VALUES].max().max() <= 100
    cli("config=first/config.yaml", "out=again", "handout=false")
    pd.testing.assert_frame_equal(pd.read_csv("again/forecast.csv"), rows)


def shares(file, **settings):
    result = evaluate(file, model="drift", horizon=5, floor="auto", cap="auto", **settings)
    found = [name for f in result.findings if f.code == "share-limits" for name in f.series]
    return found, result.forecast.groupby("unique_id")["yhat"].max()


def test_only_shares_get_limits_of_their_own(tmp_path):
    names = ["Homes (%)", "Growth (%)", "Price index, per cent", "Debt (% of GDP)", "Beds"]
    table = pd.DataFrame({"year": range(2015, 2025)} | dict.fromkeys(names, SHARE))
    table.assign(**{"Surplus %": SHARE - 42}).to_csv(tmp_path / "wide.csv", index=False)
    found, most = shares(tmp_path / "wide.csv", value="all")
    assert found == most.index[most < 100].drop("Surplus %").tolist() == ["Homes (%)"]
    for name, expected in (("urban %", ["Peru"]), ("urban growth %", [])):
        long = table[["year"]].assign(country="Peru", **{name: SHARE})
        pd.concat([long, long[:0]]).to_csv(tmp_path / "long.csv", index=False)
        assert shares(tmp_path / "long.csv", id="country", value=name)[0] == expected


def test_cells_formatted_as_per_cent_are_capped_at_one(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["year", "connected"])
    for year, share in enumerate(SHARE, 2015):
        book.active.append([year, share / 100])
        book.active.cell(book.active.max_row, 2).number_format = "0%"
    book.save(tmp_path / "share.xlsx")
    assert 0.99 < shares(tmp_path / "share.xlsx")[1]["connected"] < 1


def test_a_held_out_value_does_not_decide_whether_the_test_is_limited(tmp_path):
    def tested(last):
        table = pd.DataFrame({"year": range(2015, 2025), "load %": [*SHARE[:-1], last]})
        table.to_csv(tmp_path / "load.csv", index=False)
        result = evaluate(tmp_path / "load.csv", 2, "drift", horizon=1, floor="auto", cap="auto")
        return result.forecast["yhat"].to_numpy()[-3:]

    np.testing.assert_array_equal(tested(96)[:2], tested(120)[:2])
    assert tested(96)[2] < 100 < 120 < tested(120)[2]

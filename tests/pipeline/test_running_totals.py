"""`data.cumulative`, and the sample paths of a `Forecaster`."""

import numpy as np
import pandas as pd
import pytest
from support import ELECTRICITY, INPUTS, long_frame

from greylab import Forecaster, InputError, evaluate, forecast

FILE = INPUTS / "plans" / "running_total.csv"
TOTALS = 500 + np.append(0, ELECTRICITY).cumsum()


@pytest.mark.parametrize("model", ["gm", "auto", "markov-gm"])
def test_the_changes_are_modelled_and_added_up_again(model):
    plain = Forecaster(model).fit(ELECTRICITY)
    totals = Forecaster(model, cumulative=True).fit(TOTALS)
    np.testing.assert_allclose(totals.predict(4), TOTALS[-1] + plain.predict(4).cumsum())
    np.testing.assert_allclose(totals.fitted_[1:], TOTALS[:-1] + plain.fitted_)
    first = np.array(plain.predict_interval(1, 80)) + TOTALS[-1]
    np.testing.assert_allclose(totals.predict_interval(1, 80), first, rtol=1e-3)
    rows = forecast(long_frame(a=TOTALS, b=2 * TOTALS), 4, model, cumulative=True, seeds=1)
    np.testing.assert_allclose(rows["yhat"][:4], totals.predict(4), rtol=1e-6)


def test_a_total_that_has_levelled_off_stays_there_and_no_bound_falls():
    rows = forecast(FILE, 5, "auto", cumulative=True, level=[80, 95])
    assert 556 <= rows["yhat"].iloc[-1] < 575
    values = rows.drop(columns=["unique_id", "ds"])
    assert values.min().min() >= 556
    assert (values.diff()[1:] >= 0).all().all()


def test_a_balance_that_has_fallen_may_fall_again():
    assert forecast([9, 12, 13, 12, 9, 4], 1, "naive", cumulative=True)["yhat"][0] == -1


@pytest.mark.parametrize("protocol", ["holdout", "rolling", "online"])
def test_tests_are_of_the_totals(protocol):
    tested = evaluate(TOTALS, 3, "naive", cumulative=True, protocol=protocol).forecast[-3:]
    steps = TOTALS[-4] + ELECTRICITY[-4] * np.arange(1, 4)
    expected = steps if protocol == "holdout" else TOTALS[-4:-1] + ELECTRICITY[-4:-1]
    np.testing.assert_allclose(tested["yhat"], expected)


def test_it_goes_with_a_cap_excluded_times_and_drivers():
    line = 10.0 * np.arange(1, 11)
    assert 118 < forecast(line, 9, "naive", cumulative=True, cap=120)["yhat"].max() < 120
    for time in (1, 5, 10):
        odd = np.where(np.arange(1, 11) == time, 777, line)
        assert forecast(odd, 1, "naive", cumulative=True, exclude=time)["yhat"][0] == 110
    x = np.random.default_rng(0).uniform(5, 15, 20)
    model = Forecaster("gm0n", cumulative=True).fit((3 * x).cumsum(), x[:, None])
    assert model.predict(1, [[20.0]])[0] == pytest.approx(3 * x.sum() + 60)


def test_it_is_offered_by_name_for_a_series_that_never_falls():
    def offered(data, **settings):
        found = evaluate(data, **settings).findings
        return [f.remedy.settings for f in found if f.code == "running-total"]

    assert offered(FILE) == [{"data.cumulative": True}]
    assert offered(FILE, cumulative=True) == []
    table = pd.DataFrame(
        {"year": 2000 + np.arange(len(TOTALS)), "Cumulative cases": TOTALS, "beds": TOTALS}
    )
    assert offered(table, value="all") == [
        {"data.series": ["Cumulative cases"], "data.cumulative": True}
    ]
    assert offered(table[::-1].assign(year=table["year"].to_numpy()), value="all") == []


def test_what_cannot_be_a_running_total_is_refused():
    with pytest.raises(InputError, match="needs 5 points"):
        forecast([1, 2, 3, 4], 1, cumulative=True)
    with pytest.raises(InputError, match="sums already"):
        forecast(FILE, 12, cumulative=True, rollup="year")


@pytest.mark.parametrize("model", ["auto", "gm"])
def test_paths_are_seeded_and_fall_as_the_intervals_say(model):
    fitted = Forecaster(model).fit(ELECTRICITY + 0.5)
    paths = fitted.sample(4, paths=20_000)
    assert paths.shape == (20_000, 4)
    lower, upper = fitted.predict_interval(4, 80)
    np.testing.assert_allclose((paths < lower).mean(axis=0), 0.1, atol=0.01)
    np.testing.assert_allclose((paths > upper).mean(axis=0), 0.1, atol=0.01)
    assert np.corrcoef(paths.T)[2, 3] > 0.5
    np.testing.assert_array_equal(fitted.sample(4), fitted.sample(4))
    assert (Forecaster(model, seed=1).fit(ELECTRICITY + 0.5).sample(4) != fitted.sample(4)).any()


def test_paths_of_a_running_total_never_fall_and_agree_with_its_interval():
    model = Forecaster("drift", cumulative=True).fit(TOTALS)
    paths = model.sample(5, paths=20_000)
    assert (np.diff(paths, prepend=TOTALS[-1]) >= 0).all()
    lower, upper = model.predict_interval(5, 80)
    np.testing.assert_allclose(((paths > lower) & (paths < upper)).mean(axis=0), 0.8, atol=0.04)


def test_paths_of_rare_sales_are_whole_and_average_to_the_forecast():
    model = Forecaster("auto").fit([0, 0, 2, 0, 0, 0, 1, 0, 0, 3, 0, 0, 0, 0, 1, 0, 0, 0, 2, 0])
    paths = model.sample(6, paths=20_000)
    assert (paths == paths.round()).all() and paths.min() == 0
    np.testing.assert_allclose(paths.mean(axis=0), model.predict(6), rtol=0.06)

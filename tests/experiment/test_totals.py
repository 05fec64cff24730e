"""`totals=`: which totals there are, that they add up, and what stands in their way."""

import pickle
import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import INPUTS

from greylab import InputError, evaluate, forecast
from greylab._numerics.random_walks import fit_naive
from greylab.plugin import Base, Fit

pytestmark = pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")

OWN = INPUTS / "plans" / "parts_and_total.csv"
YEARS = pd.Index(range(2005, 2020), name="year")
PLACES = [("Avaria", "Men"), ("Avaria", "Women"), ("Bel/Mar", "Men"), ("Bel/Mar", "Women")]
GROUPS = {
    "Avaria/Total": ["Avaria/Men", "Avaria/Women"],
    "Bel/Mar/Total": ["Bel/Mar/Men", "Bel/Mar/Women"],
    "Total": ["Avaria/Total", "Bel/Mar/Total"],
}


@dataclass(frozen=True)
class Noisy(Base):
    """The last value, off by chance. It breaks down on a series that was ever 0."""

    def fit(self, y, rng):
        if not y.all():
            raise ZeroDivisionError("broke")
        return fit_naive(y * rng.uniform(0.8, 1.2) ** (y[-1] % 3))


QUICK = {"base": Noisy(), "seeds": 4}


def wide(*names, seed=0):
    """A column for each name, each with a trend of its own."""
    rng = np.random.default_rng(seed)
    steps = rng.normal(np.linspace(-0.08, 0.1, len(names)), 0.05, (len(YEARS), len(names)))
    values = rng.uniform(200, 900, len(names)) * np.exp(steps.cumsum(axis=0))
    return pd.DataFrame(values.round(), YEARS, list(names))


def long(table):
    """Columns named by (land, sex), as a long table."""
    rows = [(*key, year, y) for key in table for year, y in table[key].dropna().items()]
    return pd.DataFrame(rows, columns=["land", "sex", "year", "people"])


def ahead(table, totals=True, h=3, **settings):
    """The forecasts of a wide table, a column for each series, and the findings by code."""
    if isinstance(table.columns[0], tuple):
        result = forecast(long(table), h, totals=totals, id=["land", "sex"], **settings)
    else:
        result = forecast(table.reset_index(), h, totals=totals, value="all", **settings)
    return by_series(result), {each["code"]: each for each in result.attrs["findings"]}


def by_series(frame, column="yhat"):
    return frame.pivot(index="ds", columns="unique_id", values=column)[frame["unique_id"].unique()]


def assert_adds_up(table, groups):
    for total, parts in groups.items():
        np.testing.assert_allclose(table[total], table[parts].sum(axis=1, skipna=False), 1e-9)
        assert table[total].notna().all()


def test_totals_follow_the_series_and_hold_their_sums():
    table = wide(*PLACES)
    result = evaluate(long(table), id=["land", "sex"], totals=True)
    assert list(result.series["unique_id"]) == ["/".join(key) for key in PLACES] + list(GROUPS)
    actual = by_series(result.forecast, "y")
    np.testing.assert_array_equal(actual["Total"], table.sum(axis=1))
    assert_adds_up(actual, GROUPS)


def test_the_forecasts_are_the_weighted_least_squares_of_those_made_alone():
    table = wide("a", "b", "c")
    whole = table.assign(Total=table.sum(axis=1))
    alone, _ = ahead(whole, totals=False)
    sums = np.vstack([np.eye(3), np.ones(3)])
    for (_, base), (_, row) in zip(alone.iterrows(), ahead(table)[0].iterrows(), strict=True):
        variance = (whole.diff().abs().mean() + (base - whole.iloc[-1]).abs()) / sums.sum(axis=1)
        weights = variance.to_numpy() ** -0.5
        best = np.linalg.lstsq(weights[:, None] * sums, weights * base.to_numpy())[0]
        np.testing.assert_allclose(row, sums @ best)
    assert abs(alone["Total"] - alone[["a", "b", "c"]].sum(axis=1)).min() > 10


PROTOCOLS = [{}, {"protocol": "rolling", "step": 2, "window": 8}, {"protocol": "online"}]


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("model", [{}, {"model": "auto"}, QUICK])
def test_tests_and_future_add_up_with_nested_bounds(model, protocol):
    settings = {"id": ["land", "sex"], "horizon": 2, "level": [80, 95], **model, **protocol}
    frame = evaluate(long(wide(*PLACES)), totals=True, **settings).forecast.query("split != 'fit'")
    assert_adds_up(by_series(frame), GROUPS)
    ordered = frame[["lo-95", "lo-80", "yhat", "hi-80", "hi-95"]].to_numpy()
    assert (np.diff(ordered) >= 0).all()
    assert ordered.min() >= 0


def test_each_seed_is_scored_once_it_adds_up():
    data = long(wide(*PLACES))
    several = evaluate(data, id=["land", "sex"], totals=True, **QUICK)
    assert several.by_seed["test_mae"].nunique() > 1
    for seed, score in several.by_seed["test_mae"].items():
        one = evaluate(data, id=["land", "sex"], totals=True, **QUICK | {"seeds": 1, "seed": seed})
        test = one.forecast.query("split == 'test'")
        assert score == pytest.approx((test["y"] - test["yhat"]).abs().mean())


def test_the_earlier_tests_and_the_explanation_are_of_forecasts_that_add_up():
    table = wide("a", "b", "c").reset_index()
    result = evaluate(table, 2, value="all", totals=True, horizon=2)
    tests = [evaluate(table[:end], 2, value="all", totals=True).series for end in (15, 14, 13, 12)]
    expected = np.mean([each["test_smape"] for each in tests], axis=0)
    np.testing.assert_allclose(result.series["origins_smape"], expected)
    firsts = by_series(result.forecast).loc[2020]
    for value, sentence in zip(firsts, result.series["explanation"], strict=True):
        assert f" {float(f'{value:.3g}'):,.0f}" in sentence


def test_bounds_move_with_their_forecasts_and_the_levels_move_nothing():
    table = wide("a", "b", "c")
    whole = table.assign(Total=table.sum(axis=1)).reset_index()
    alone, added = (forecast(whole, 2, value="all", level=50, totals=t) for t in (False, True))
    for bound in ("lo-50", "hi-50"):
        np.testing.assert_allclose(added[bound] - added["yhat"], alone[bound] - alone["yhat"])
    np.testing.assert_array_equal(by_series(added), ahead(table, h=2)[0])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_no_later_value_reaches_the_weights_or_the_limits(protocol):
    table = wide("a", "b", "c").assign(a=np.arange(110.0, -40, -10).clip(2))
    changed = table.copy()
    changed.iloc[-1] = [-500, 9000, 0]
    settings = {"value": "all", "totals": True, "level": 80, "model": "drift", **protocol}
    first, second = (evaluate(t.reset_index(), 4, **settings).forecast for t in (table, changed))
    pd.testing.assert_frame_equal(first.drop(columns="y"), second.drop(columns="y"))


@given(st.integers(0, 2**32), st.sampled_from(["gm", "drift", "naive"]))
def test_counts_add_up_and_are_never_negative(seed, model):
    rng = np.random.default_rng(seed)
    table = wide(*PLACES)
    table[:] = rng.poisson(np.exp(rng.normal(0, 1, table.shape).cumsum(axis=0)).clip(0, 1e6))
    result = forecast(long(table), 6, model, id=["land", "sex"], totals=True, level=90)
    assert_adds_up(by_series(result), GROUPS)
    assert (result["lo-90"] >= 0).all()
    assert (result["lo-90"] <= result["yhat"]).all()


def test_data_with_negative_values_may_have_negative_forecasts():
    table = wide("a", "b").assign(loss=-np.arange(15.0) * 9)
    result, _ = ahead(table, model="drift")
    assert (result["loss"] < -120).all()
    assert_adds_up(result, {"Total": ["a", "b", "loss"]})


@dataclass(frozen=True)
class LastWeekRaised(Base):
    def fit(self, y, rng):
        return Fit(y, lambda h: np.resize(y[-7:], h) ** 1.01)


def test_a_closed_day_stays_closed():
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=42, name="day")
    table = pd.DataFrame(rng.uniform(50, 90, (42, 3)).cumsum(axis=0), days, ["shop", "web", "fair"])
    table.loc[days.dayofweek == 6, "shop"] = 0
    result, _ = ahead(table, h=7, base=LastWeekRaised())
    alone, _ = ahead(table, False, 7, base=LastWeekRaised())
    assert list(result["shop"] == 0) == [False] * 6 + [True]
    assert (result["web"] > alone["web"]).all()
    assert_adds_up(result, {"Total": list(table)})


def test_a_part_that_explodes_takes_the_correction_and_is_named():
    table = wide("a", "b").assign(boom=np.append(np.zeros(13), [1, 30]) + 0.01)
    alone, _ = ahead(table, totals=False)
    result, found = ahead(table)
    assert alone["boom"].abs().max() > 1e6
    np.testing.assert_allclose(result[["a", "b"]], alone[["a", "b"]], rtol=0.5)
    assert found["totals-disagree"]["series"] == ["boom"]


@pytest.mark.parametrize(
    "name", ["Total", "TOTAL:", "Insgesamt", "合计", "Итого", "Sales, total", "Avaria"]
)
@pytest.mark.parametrize("totals", [True, "own"])
def test_an_own_total_is_not_counted_twice(name, totals):
    table = wide("a", "b", "c")
    expected, _ = ahead(table)
    result, found = ahead(table.assign(**{name: table.sum(axis=1)})[[name, *table]], totals)
    assert list(result) == [name, *table]
    np.testing.assert_allclose(result[[*table, name]], expected)
    assert "own-totals" in found


@pytest.mark.parametrize(("name", "unit"), [("Total", 1), ("Avaria", 0.1), ("Avaria", 1000)])
def test_an_own_total_may_be_off_by_rounding(name, unit):
    table = wide("a", "b", "c") + np.random.default_rng(0).random((15, 3))
    table = table.assign(**{name: table.sum(axis=1)}).round() * unit
    assert not np.allclose(table[name], table[["a", "b", "c"]].sum(axis=1))
    assert_adds_up(ahead(table, "own")[0], {name: ["a", "b", "c"]})


@pytest.mark.parametrize("word", ["Total", "", "Everyone"])
@pytest.mark.parametrize("totals", [True, "own"])
def test_own_subtotals_and_totals_across_groups_all_add_up(word, totals):
    lands, sexes = ["Avaria", "Belmar", "Corin"], ["Men", "Women"]
    table, groups = wide(*((land, sex) for land in lands for sex in sexes)), {}
    sums = {(land, word): [(land, sex) for sex in sexes] for land in lands}
    sums |= {("Union", sex): [(land, sex) for land in lands] for sex in [*sexes, word]}
    for key, parts in sums.items():
        table[key] = sum(table[part] for part in parts)
        groups["/".join(key).strip("/")] = ["/".join(part).strip("/") for part in parts]
    result, _ = ahead(table, totals)
    assert result.shape[1] == table.shape[1]
    assert_adds_up(result, groups)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("north", ["North", "Total North"])
def test_subtotals_among_plain_columns_are_found_by_their_place(order, north):
    table = wide("Leeds", "York", "Bath", "Dover", "Ely", "Isles")
    groups = {north: ["Leeds", "York"], "South": ["Bath", "Dover", "Ely"]}
    table.insert(2, north, table[groups[north]].sum(axis=1))
    table.insert(6, "South", table[groups["South"]].sum(axis=1))
    groups["Total"] = [north, "South", "Isles"]
    added, _ = ahead(table.iloc[:, ::order])
    own, _ = ahead(table.assign(Total=table[groups["Total"]].sum(axis=1)).iloc[:, ::order], "own")
    assert_adds_up(added, groups)
    pd.testing.assert_frame_equal(own, added, check_like=True)


def test_multiples_of_a_series_and_small_counts_are_no_totals():
    multiples = pd.DataFrame({f"x{k}": k * wide("a")["a"] for k in range(1, 6)})
    counts = pd.DataFrame(np.random.default_rng(0).poisson(0.4, (15, 400)), YEARS).add_prefix("x")
    for table in (multiples, counts):
        assert "own-totals" not in ahead(table, "own", model="naive")[1]


@pytest.mark.parametrize(("name", "added"), [("Total", "Total (sum)"), ("Avaria", "Total")])
def test_an_own_total_that_differs_is_named_and_left_alone(name, added):
    table = wide("a", "b", "c")
    table[name] = table.sum(axis=1) + 90 * (YEARS == 2011)
    alone, _ = ahead(table, totals=False)
    result, found = ahead(table)
    assert_adds_up(result, {added: ["a", "b", "c"]})
    np.testing.assert_array_equal(result[name], alone[name])
    value = table.loc[2011, name]
    fact = f"In 2011, '{name}' is {value:,.0f}, but 'a', 'b', 'c' make {value - 90:,.0f}."
    assert fact in found["own-total-differs"]["message"]
    result, found = ahead(table, "own")
    pd.testing.assert_frame_equal(result, alone)
    assert fact in found["own-total-apart"]["message"]


def test_a_part_that_ends_early_costs_its_totals_and_no_other():
    table = wide(*PLACES)
    table.iloc[-2:, 0] = np.nan
    result = forecast(long(table), 3, id=["land", "sex"], totals=True)
    assert [each["unique_id"] for each in result.attrs["failures"]] == ["Avaria/Total", "Total"]
    assert "'Avaria/Men' ends in 2017 and 'Avaria/Women' in 2019" in str(result.attrs["failures"])
    assert_adds_up(by_series(result).loc[2020:], {"Bel/Mar/Total": GROUPS["Bel/Mar/Total"]})
    remedy = ahead(table)[1]["no-total"]["remedy"]["settings"]
    assert_adds_up(ahead(table, end=remedy["data.end"])[0], GROUPS)


def test_parts_with_other_times_have_no_total():
    table = wide("a", "b")
    data = pd.concat([table[["a"]].stack(), table[["b"]][::2].stack()]).reset_index()
    data.columns = ["ds", "unique_id", "y"]
    for uneven in (False, True):
        result = forecast(data, 2, "negm11", totals=True, uneven=uneven)
        assert "different times" in result.attrs["failures"][0]["cause"]
        assert set(result["unique_id"]) == {"a", "b"}


@pytest.mark.slow
def test_an_unreadable_part_costs_its_totals_also_when_the_result_is_repeated(cli):
    data = long(wide(*PLACES)).astype({"people": object})
    data.loc[3, "people"] = "soon"
    result = evaluate(data, id=["land", "sex"], value="people", totals=True)
    failed = ["Avaria/Men", "Avaria/Total", "Total"]
    assert [each.unique_id for each in result.failures] == failed
    assert "'Avaria/Men' could not be read" in result.failures[-1].cause
    result.save("saved")
    again = cli("config=saved", "format=json")
    assert again.status == 1
    assert [each["unique_id"] for each in again.json["failures"]] == failed


def test_a_part_that_the_model_fails_on_leaves_its_total_whole():
    table = wide(*PLACES)
    table[PLACES[0]] = table[PLACES[0]].mask(YEARS == 2009, 0)
    result, found = ahead(table, **QUICK)
    assert found["total-of-failed-part"]["series"] == ["Avaria/Total"]
    assert_adds_up(result, dict(list(GROUPS.items())[1:]))
    assert (result["Avaria/Total"] > 1.1 * result["Avaria/Women"]).all()


def test_parts_may_start_at_different_times():
    table = wide(*PLACES)
    table.iloc[:5, 0] = np.nan
    result = evaluate(long(table), id=["land", "sex"], totals=True, horizon=2)
    assert list(result.series["points"]) == [10, 15, 15, 15, 10, 15, 10]
    assert set(result.series["test"]) == {2}
    assert {"total-starts-late", "one-test-for-totals"} <= {each.code for each in result.findings}
    assert_adds_up(by_series(result.forecast, "y").loc[2010:2019], GROUPS)
    assert_adds_up(by_series(result.forecast).loc[2018:], GROUPS)


def test_a_total_has_the_gaps_of_its_parts_and_the_mean_of_their_drivers():
    table = wide("a", "b").mask(np.arange(30).reshape(15, 2) == 8).reindex(range(2005, 2022))
    data = table.melt(ignore_index=False, var_name="unique_id", value_name="y").reset_index()
    data["x"] = np.random.default_rng(0).uniform(5, 9, 34)
    result = evaluate(data, None, "gm1n", totals=True, drivers=["x"], missing="interpolate")
    total = result.forecast.query("unique_id == 'Total'")
    assert list(total["ds"][total["filled"]]) == [2009]
    own = total[["ds", "y"]].assign(x=data.groupby("year")["x"].mean().to_numpy())
    expected = evaluate(own, None, "gm1n", drivers=["x"]).forecast
    np.testing.assert_allclose(total["yhat"][:12], expected["yhat"][:12])
    assert_adds_up(by_series(result.forecast).loc[2017:], {"Total": ["a", "b"]})


def test_uneven_times_and_ids_that_are_numbers():
    table = wide(7, 8).iloc[[0, 1, 3, 4, 7, 9, 10, 14]]
    data = table.melt(ignore_index=False, var_name="unique_id", value_name="y").reset_index()
    result = forecast(data, 2, "negm11", totals=True, uneven=True)
    assert list(result["ds"]) == [2023, 2027] * 3
    assert_adds_up(by_series(result), {"Total": [7, 8]})


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["Coal (%)", "Gas (%)"], "Shares, rates"),
        ([("Goats", "head"), ("Goats", "tonnes")], "end in 'head', 'tonnes'"),
        (["sales", "market_share"], "'market_share' is named like"),
        (["sales", "Unit price"], "'Unit price' is named like"),
        (["Coal (t)", "Power (GWh)"], "'Coal \\(t\\)' is in t, and 'Power \\(GWh\\)' is in GWh"),
    ],
)
def test_shares_and_mixed_units_are_refused(names, cause):
    with pytest.raises(InputError, match=f"{cause}.*leave out totals=True"):
        ahead(wide(*names))


def test_the_title_of_the_values_and_the_signs_in_a_file_count_too(cli):
    with pytest.raises(InputError, match="'jobless_rate' is named like"):
        evaluate(long(wide(*PLACES)).rename(columns={"people": "jobless_rate"}), totals=True)
    wide("a", "b").astype(str).add([" €", " $"]).to_csv("money.csv")
    result = cli("money.csv", "totals=true")
    assert result.status == 2
    assert "'a' is in €, and 'b' is in $" in result.err


def test_names_with_brackets_and_one_unit_are_added_up():
    names = ["Korea (Rep.)", "Congo (Kinshasa)", "TotalEnergies (t)", "Shell (t)"]
    assert_adds_up(ahead(wide(*names))[0], {"Total": names})


def test_one_series_gets_a_note_and_a_bad_setting_a_message():
    assert "totals-unused" in ahead(wide("a"))[1]
    with pytest.raises(InputError, match="totals must be true or false or own, not 'yes'"):
        ahead(wide("a", "b"), "yes")


def test_more_seeds_than_fit_in_memory_together_are_refused():
    table = wide(*(f"x{k}" for k in range(9)))
    with pytest.raises(InputError, match=r"all series would give .* take seeds=4992"):
        ahead(table, h=10_000, base=Noisy(), seeds=10_000)


def test_a_joint_model_fits_the_parts_together_and_each_total_alone():
    data, ids = long(wide(*PLACES)), ["land", "sex"]
    alone, added = (evaluate(data, 2, "mgm1m", id=ids, totals=t).forecast for t in (False, True))
    fitted = by_series(alone).loc[:2017]
    pd.testing.assert_frame_equal(by_series(added).loc[:2017, fitted.columns], fitted)
    assert_adds_up(by_series(added).loc[2018:], GROUPS)


def future_of(summary):
    return by_series(pd.DataFrame(summary["forecast"]).query("split == 'future'"))


@pytest.mark.slow
def test_a_file_with_its_own_total_adds_up_and_says_how_to_stop_it(cli):
    groups, words = {"Total": ["Hillside", "Harbour", "Moor"]}, ("format=json", "handout=false")
    result = cli(OWN, "horizon=5", "out=first", *words)
    assert_adds_up(future_of(result.json), groups)
    (note,) = (each for each in result.json["findings"] if each["code"] == "own-totals")
    assert note["message"] in result.err
    alone = future_of(cli(OWN, "horizon=5", shlex.split(note["remedy"]["text"])[0], *words).json)
    assert abs(alone["Total"] - alone[groups["Total"]].sum(axis=1)).min() > 1
    assert cli("config=first", *words).json["forecast"] == result.json["forecast"]
    config = Path("first/config.yaml")  # as it was saved before there was such a setting
    config.write_text(config.read_text().replace("totals: own\n", ""))
    pd.testing.assert_frame_equal(future_of(cli("config=first", *words).json), alone)


@pytest.mark.slow
def test_a_saved_or_pickled_result_keeps_its_groups(cli):
    result = evaluate(long(wide(*PLACES)), id=["land", "sex"], totals=True, horizon=2)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).forecast, result.forecast)
    result.save("saved")
    again = pd.DataFrame(cli("config=saved", "format=json").json["forecast"])
    pd.testing.assert_frame_equal(by_series(again), by_series(result.forecast))


@pytest.mark.slow
def test_workers_give_the_same_forecasts():
    one, two = (ahead(wide(*PLACES), model="nn", seeds=3, jobs=jobs)[0] for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two)


def test_a_cap_holds_for_the_parts_and_for_a_total_that_has_kept_it():
    table = pd.DataFrame({"a": np.linspace(20, 76, 15), "b": np.geomspace(1, 20, 15)}, YEARS)
    for cap, total_passes in ((80, True), (100, False)):
        result = forecast(table.reset_index(), 8, value="all", totals=True, cap=cap, level=95)
        assert not result.attrs["failures"]
        assert_adds_up(by_series(result), {"Total": ["a", "b"]})
        assert list(by_series(result, "hi-95").max() > cap) == [False, False, total_passes]


def test_a_total_bends_toward_the_sum_of_the_caps():
    table = pd.DataFrame({"a": np.linspace(20, 76, 15), "b": np.linspace(30, 72, 15)}, YEARS)
    result = forecast(table.reset_index(), 12, value="all", totals=True, cap=80, level=95)
    assert_adds_up(by_series(result), {"Total": ["a", "b"]})
    assert (by_series(result).diff().iloc[1:] > 0).all(axis=None)
    assert (by_series(result).max() < [80, 80, 160]).all()
    assert by_series(result, "hi-95")["Total"].max() <= 160


def test_a_floor_holds_for_a_part_that_its_total_pulls_down():
    table = pd.DataFrame({"a": np.geomspace(90, 11, 15), "b": np.geomspace(5000, 40, 15)}, YEARS)
    result = forecast(table.reset_index(), 8, "drift", value="all", totals=True, floor=10, level=80)
    assert_adds_up(by_series(result), {"Total": ["a", "b"]})
    assert result["lo-80"].min() >= 10


@pytest.mark.slow
@given(st.integers(0, 2**32), st.sampled_from(["gm", "drift"]), st.sampled_from(PROTOCOLS[:2]))
def test_running_totals_add_up_and_never_fall(seed, model, protocol):
    rng, table = np.random.default_rng(seed), wide(*PLACES)
    table[:] = rng.poisson(9 * np.exp(rng.normal(-0.1, 0.5, table.shape).cumsum(0))).cumsum(0)
    settings = {"id": ["land", "sex"], "cumulative": True, "horizon": 6, "level": 90, **protocol}
    frame = evaluate(long(table), 2, model, totals=True, **settings).forecast
    assert_adds_up(by_series(frame).loc[2018:], GROUPS)
    for column in ("lo-90", "yhat", "hi-90"):
        path = by_series(frame.assign(y=frame["y"].fillna(frame[column])), "y").loc[2019:]
        assert (path.diff().iloc[1:] >= -1e-9).all(axis=None)


@pytest.mark.parametrize("exclude", [2010, 2019, "2005..2011"])
def test_excluded_values_reach_no_total(exclude):
    table = wide("a", "b", "c")
    table["Avaria"] = table.sum(axis=1)
    changed = table.copy()
    changed.loc[int(str(exclude)[:4])] = [-7, 0, 1e6, 3]
    assert not changed.equals(table)
    settings = {"value": "all", "totals": True, "exclude": exclude, "horizon": 2, "level": 80}
    for columns in (["a", "b", "c"], list(table)):
        first, second = (
            evaluate(each[columns].reset_index(), **settings).forecast for each in (table, changed)
        )
        pd.testing.assert_frame_equal(first.drop(columns="y"), second.drop(columns="y"))
        assert_adds_up(by_series(first).loc[2020:], {first["unique_id"].iloc[-1]: ["a", "b", "c"]})


def test_sums_over_a_year_add_up_too():
    months = pd.period_range("2023-04", periods=15, freq="M", name="month")
    table = wide("a", "b", "c").set_axis(months).reset_index()
    result = forecast(table, value="all", until="2025-12", rollup="year", totals=True, level=80)
    assert list(result["ds"]) == [2024, 2025] * 4
    assert_adds_up(by_series(result), {"Total": ["a", "b", "c"]})


def test_each_scenario_has_the_totals_of_its_rows_alone(cli):
    sheet = pd.read_csv(OWN.with_name("scenarios.csv"))
    west = sheet.assign(port="west", freight=sheet["freight"] ** 0.9, income=sheet["income"] ** 2)
    data = pd.concat([sheet.assign(port="east"), west], ignore_index=True)
    settings = {"model": "gm1n", "value": "freight", "drivers": "income", "totals": True}
    result = evaluate(data, scenario="scenario", **settings)
    for name, rows in result.forecast.groupby("scenario"):
        own = data[data["scenario"].fillna(name) == name].drop(columns="scenario")
        pd.testing.assert_frame_equal(by_series(rows), by_series(forecast(own, **settings)))
        assert_adds_up(by_series(rows), {"Total": ["east", "west"]})
    result.save("saved")
    again = pd.DataFrame(cli("config=saved", "format=json").json["forecast"])
    np.testing.assert_allclose(again["yhat"], result.forecast["yhat"])

"""The sentence that explains a forecast, and the notes on what a person would notice."""

import numpy as np
import pandas as pd
import pytest
from support import long_frame

from greylab import evaluate
from greylab._numerics.patterns import jumps

YEARS = np.arange(2005, 2025)
NOISE = np.random.default_rng(0).normal(0, 1, 20)
LINE = 200 + 3.0 * np.arange(20)


def explanation(data, model, **settings):
    return evaluate(data, model=model, **settings).series["explanation"][0]


def yearly(y, **drivers):
    return pd.DataFrame({"year": YEARS, "y": y, **drivers})


def test_a_trend_or_a_level_is_told_in_the_users_units():
    assert explanation(yearly(LINE), "drift", horizon=5) == (
        "The forecast sets out from 260 and rises by about 3 a year."
    )
    assert "falls by about 3,000 a year" in explanation(yearly(1000 * LINE[::-1]), "drift")
    told = explanation(yearly(1e6 + LINE), "drift", horizon=2)
    assert "from 1,000,260 and rises by about 3 a" in told
    assert explanation(yearly(LINE), "naive", horizon=1) == "The forecast stays near 257."


def test_a_season_is_told_by_its_peak_and_trough_whatever_the_horizon():
    quarters = pd.period_range("2020Q3", periods=13, freq="Q")
    frame = pd.DataFrame({"ds": quarters, "y": np.resize([100, 140, 70, 90], 13)})
    assert explanation(frame, "snaive", horizon=1) == (
        "The forecast averages 100 a quarter and has no trend; "
        "its season peaks in 2023Q4 at 140 and is lowest in 2024Q1 at 70."
    )
    assert "season" not in explanation(frame, "gm", horizon=8)


def test_each_drivers_effect_is_the_one_that_was_fitted():
    rng = np.random.default_rng(1)
    income, price = 1000 + rng.normal(0, 100, 20).cumsum(), 5 + rng.normal(0, 0.5, 20)
    y = 100 + 0.3 * income - 20 * price + NOISE / 10
    frame = yearly(np.where(YEARS < 2023, y, np.nan), income=income, price=price)
    settings = {"value": "y", "drivers": ["income", "price"]}
    told = explanation(frame, "auto", **settings)
    adds, takes = (
        float(told.split(words)[1].split(";")[0].rstrip("."))
        for words in ("100 more of income adds about ", "1 more of price takes off about ")
    )
    assert (adds, takes) == pytest.approx((30, 20), rel=0.25)
    assert "income" not in explanation(frame, "drift", **settings)


def noticed(data, **settings):
    found = evaluate(data, model="naive", horizon=2, **settings).findings
    return {f.code: f for f in found if f.severity == "note" and f.series}


@pytest.mark.parametrize(
    ("years", "factor", "code", "settings"),
    [
        ([2012], 0.6, "shock", {"data.exclude": 2012}),
        ([2020, 2021], 0.5, "shock", {"data.exclude": "2020..2021"}),
        ([2024], 1.5, "shock", {"data.exclude": 2024}),
        ([2024], 0.4, "last-value-low", {"data.exclude": 2024}),
        (range(2013, 2025), 1.5, "level-shift", {"data.start": 2013}),
    ],
)
def test_a_jump_is_named_with_its_time_and_its_treatment(years, factor, code, settings):
    notes = noticed(yearly((LINE + NOISE) * np.where(np.isin(YEARS, years), factor, 1)))
    assert list(notes) == [code]
    assert str(years[0]) in notes[code].message
    assert notes[code].remedy.settings == settings


def test_an_unfinished_month_shows_through_a_season():
    months = pd.period_range("2021-01", periods=43, freq="M")
    y = np.resize([80, 70, 90, 100, 120, 150, 200, 190, 130, 100, 80, 110], 43) + np.resize(
        NOISE, 43
    )
    assert not noticed(pd.DataFrame({"ds": months, "y": y}))
    y[-1] *= 0.5
    note = noticed(pd.DataFrame({"ds": months, "y": y}))["last-value-low"]
    assert note.remedy.settings == {"data.exclude": "2024-07"}


def test_rare_sales_are_no_shock_and_a_late_start_is_no_rare_sale():
    assert list(noticed([0, 0, 2, 0, 0, 0, 1, 0, 0, 3, 0, 0, 0, 0, 0, 16])) == ["rare-sales"]
    assert "rare-sales" not in noticed([0, 0, 0, 0, 0, 0, 1, 2, 3, 5])


@pytest.mark.parametrize("n", [8, 12, 30])
def test_ordinary_series_are_seldom_remarked_on(n):
    steps = np.random.default_rng(n).normal(0, 0.1, (2000, n))
    for y in (100 * (1 + steps), 100 * np.exp((steps + 0.1).cumsum(axis=1))):
        found = jumps(y, 1)
        assert ((found.shock > 0) | found.shift | found.recent).mean() < 0.03


def test_a_panel_names_the_series_of_each_shock_and_keeps_its_notes_short():
    hit = {f"s{k}": (LINE + NOISE) * np.where(np.arange(20) == k, 0.5, 1) for k in range(3, 12)}
    result = evaluate(long_frame(calm=LINE, **hit), model="naive")
    assert [f.series for f in result.findings if f.code == "shock"] == [(name,) for name in hit]
    assert sum("shock" in note for note in result.notes) == 6
    assert "shock" in result.notes_of(1)[0]
    assert result.notes_of(0) == []

"""shortnet: the shapes that it continues, its gaps, seasons, counts and bounds, and training."""

import importlib.util
import pickle

import numpy as np
import pandas as pd
import pytest
from cases import NOISE, WALK
from hypothesis import given
from hypothesis import strategies as st
from support import ENERGY, INPUTS, ROOT, finish, long_frame, start

from greylab import Forecaster, InputError, forecast
from greylab.plugin import Series, base_named
from greylab.testing import _AWKWARD
from greylab_plugins.pretrained.greynet.network import SHIPPED as GREYNETS
from greylab_plugins.pretrained.shortnet.inputs import describe
from greylab_plugins.pretrained.shortnet.network import SHIPPED
from greylab_plugins.pretrained.shortnet.plain import plain
from greylab_plugins.pretrained.shortnet.seasons import bridged

PATTERN = np.array([0.7, 1.1, 1.4, 0.8])
QUARTERS = (WALK + 20) * np.resize(PATTERN, 30)


def fit(y, period=1, filled=None, **settings):
    series = Series(np.asarray(y, float), period, filled=filled)
    return base_named("shortnet", **settings).fit_series(series, None)


def results(fitted, h=9):
    return np.array([fitted.predict(h), *fitted.interval(h, 80)])


def planned(name, h=5):
    table = pd.read_csv(INPUTS / "plans" / f"{name}.csv")
    return forecast(table, h, "auto", level=[80])[["yhat", "lo-80", "hi-80"]].to_numpy().T


@pytest.mark.parametrize(
    ("name", "fifth", "within"),
    [
        ("plateau", 85, 0.02),
        ("level_shift", 121, 0.02),
        ("noise_around_a_level", 600, 0.03),
        ("steady_decline", 185.3, 0.005),
        ("rare_sales", 0.53, 0.35),
        ("dip_in_the_last_year", 540, 0.15),
    ],
)
def test_it_continues_a_shape_as_a_person_would(name, fifth, within):
    assert planned(name)[0, 4] == pytest.approx(fifth, rel=within)


def test_the_interval_stops_widening_around_a_level_and_not_on_a_walk():
    _, lower, upper = planned("noise_around_a_level", 12)
    assert (upper - lower)[-1] < 1.4 * (upper - lower)[0]
    walks = 100 + np.random.default_rng(0).normal(0, 2, (200, 30)).cumsum(axis=1)
    _, lower, upper = results(fit(walks), 12).mean(axis=1)
    assert (upper - lower)[-1] > 2.5 * (upper - lower)[0]


def test_a_closed_day_is_0_with_no_width():
    ahead, lower, upper = planned("closed_on_sundays", 14)
    sundays = np.arange(14) % 7 == 6
    assert not np.array([ahead, lower, upper])[:, sundays].any()
    assert (lower[~sundays] > 20).all()
    assert 75 < ahead[5] < 100


def test_a_month_without_rare_sales_so_far_is_not_closed():
    assert planned("rare_sales", 12)[0].min() > 0.3


@pytest.mark.parametrize(
    ("curve", "period"),
    [
        (lambda t: 3.5 + 2 * t, 1),
        (lambda t: 500 - 7.5 * t, 1),
        (lambda t: 50.5 * 1.08**t, 1),
        (lambda t: 900.5 * 0.9**t, 1),
        (lambda t: 50.5 * PATTERN[t % 4], 4),
        (lambda t: 50 + 1.5 * t + 10 * PATTERN[t % 4], 4),
        (lambda t: PATTERN[t % 4] - 1.05, 4),
    ],
)
@pytest.mark.parametrize("n", [12, 15, 41])
def test_an_exact_shape_goes_on(curve, period, n):
    y = curve(np.arange(n + 9))
    np.testing.assert_allclose(fit(y[:n], period).predict(9), y[n:], rtol=1e-3)


@pytest.mark.parametrize("period", [1, 4])
@pytest.mark.parametrize("value", [0.0, 0.1, 3.0, -7.3, 1e90])
def test_a_constant_is_exact(value, period):
    assert (results(fit([value] * 9, period)) == value).all()


@given(
    y=st.lists(st.integers(-50, 1000).map(lambda k: k + 0.5), min_size=4, max_size=30),
    power=st.integers(-30, 30),
    period=st.sampled_from([1, 4]),
)
def test_it_follows_the_unit(y, power, period):
    scaled = results(fit(np.array(y) * 2.0**power + 0, period)) / 2.0**power
    if power <= 0 or min(y) * 2.0**power >= 20 or min(y) < 0:  # else they are small counts
        np.testing.assert_allclose(scaled, results(fit(y, period)), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(("y", "period"), [(ENERGY, 1), (QUARTERS, 4)])
def test_a_negative_series_is_the_mirror_image(y, period):
    np.testing.assert_allclose(results(fit(-y, period))[[0, 2, 1]], -results(fit(y, period)))


@pytest.mark.parametrize("period", [1, 2])
@pytest.mark.parametrize("name", _AWKWARD)
def test_any_input_horizon_and_level(name, period):
    y = _AWKWARD[name]
    model = Forecaster("shortnet", period=period).fit(y)
    ahead = model.predict(2_000)
    bounds = np.array([model.predict_interval(2_000, p) for p in (1, 20, 50, 90, 99.99)])
    assert (np.diff([*bounds[::-1, 0], ahead, *bounds[:, 1]], axis=0) >= 0).all()
    assert y.min() < 0 or bounds.min() >= 0
    assert np.abs(ahead[:3]).max() <= 10 * np.abs(y).max()


def test_the_longest_series():
    y = 1e4 + np.random.default_rng(0).normal(size=100_000).cumsum()
    assert fit(y).predict(2) == pytest.approx(y[-1], abs=2)
    assert fit(y * np.resize(PATTERN, len(y)), 4).predict(4) == pytest.approx(y[-1] * PATTERN, 2e-3)


def test_lines_bridge_the_gaps():
    observed = np.array([0, 1, 0, 0, 1, 1, 0], bool)
    assert bridged(np.array([9.0, 1, 9, 9, 4, 6, 9]), observed).tolist() == [1, 1, 2, 3, 4, 6, 6]


@pytest.mark.parametrize("period", [1, 4])
@pytest.mark.parametrize("gaps", [[3], [0, 1], [10, 11, 12, 27], [28, 29]])
def test_no_value_in_a_gap_is_read(gaps, period):
    filled = np.isin(np.arange(30), gaps)
    first, second = (fit(np.where(filled, x, QUARTERS), period, filled) for x in (-1e6, 55))
    np.testing.assert_array_equal(results(first), results(second))
    np.testing.assert_array_equal(first.fitted, second.fitted)


def test_gaps_at_the_ends_are_a_shorter_series_and_further_steps():
    filled = (np.arange(30) < 3) | (np.arange(30) > 27)
    found, shorter = results(fit(WALK, 1, filled)), results(fit(WALK[3:28]), 11)
    np.testing.assert_allclose(found, shorter[:, 2:])


def test_a_fitted_value_is_the_forecast_from_the_points_before_it():
    y = np.append(WALK, WALK[::-1])
    steps = [fit(y[:k]).predict(1)[0] for k in range(4, len(y))]
    np.testing.assert_allclose(fit(y).fitted[4:], steps)


def test_a_batch_of_unlike_series_equals_each_alone():
    closed = np.resize([30.0, 0, 50, 44], 30) * (1 + NOISE[2] / 9)
    rows = np.array([QUARTERS, WALK, WALK - 45, -QUARTERS, closed, np.abs(NOISE[1]).round()])
    filled = np.arange(30) == np.array([[29], [5], [99], [0], [12], [28]])
    together = fit(rows, 4, filled)
    for i, row in enumerate(rows):
        alone = fit(row, 4, filled[i])
        np.testing.assert_allclose(results(together)[:, i], results(alone), rtol=1e-9)
        np.testing.assert_allclose(together.fitted[i], alone.fitted, rtol=1e-9, atol=1e-12)
        assert together.may_narrow[i] == alone.may_narrow


def test_its_candidates_are_what_the_manual_says():
    y = WALK[:20] / WALK[:20].max()
    found, ages = describe(plain(y, y > 0, 1), np.array(19)), np.arange(20)[::-1]
    means = [np.average(y, weights=memory**ages) for memory in (0.5, 0.75, 0.9, 1)]
    lines = [np.polyfit(-ages, y, 1, w=memory ** (ages / 2)) for memory in (0.75, 0.9)]
    starts = [np.median(y[-5:]), *means, lines[0][1], lines[1][1]]
    np.testing.assert_allclose((found.last + found.starts)[[0, *range(3, 10)]], [y[-1], *starts])
    changes = np.diff(y)
    slopes = [
        changes.mean(),
        np.average(changes, weights=0.75 ** ages[1:]),
        lines[1][0],
        changes[-1],
    ]
    np.testing.assert_allclose(found.slopes[[0, 1, 3, 4]], slopes, rtol=1e-6)
    assert found.rates[0] == pytest.approx(np.log(y[-1] / y[0]) / 19, abs=1e-4)


@pytest.mark.parametrize("rate", [0.5, 2, 8])
def test_counts_get_their_mean_and_whole_bounds(rate):
    y = np.random.default_rng(0).poisson(rate, (500, 34))
    table = forecast(
        long_frame(**dict(zip(map(str, range(500)), y[:, :30], strict=True))), 4, "auto", level=[80]
    )
    ahead, lower, upper = (
        table[name].to_numpy().reshape(-1, 4) for name in ("yhat", "lo-80", "hi-80")
    )
    assert ahead.mean() == pytest.approx(rate, rel=0.12)
    assert not (np.array([lower, upper]) % 1).any()
    assert ((lower <= y[:, 30:]) & (y[:, 30:] <= upper)).mean() > 0.8


KINDS = {
    "noise": (1, lambda e, t: 100 + 15 * e),
    "walk": (1, lambda e, t: 100 + 3 * e.cumsum(axis=1)),
    "growth": (1, lambda e, t: 100 * np.exp((0.05 + 0.04 * e).cumsum(axis=1))),
    "season": (4, lambda e, t: (100 + t) * PATTERN[t % 4] * np.exp(0.08 * e)),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("level", [20, 50, 80, 95])
def test_intervals_cover_as_they_say(kind, level):
    period, make = KINDS[kind]
    y = make(np.random.default_rng(0).normal(size=(1000, 26)), np.arange(26))
    lower, upper = fit(y[:, :24], period).interval(2, level)
    covered = 100 * ((lower <= y[:, 24:]) & (y[:, 24:] <= upper)).mean()
    # A known shortfall, on the accuracy page: real strong seasons are steadier than this one.
    slack = (9 if level < 95 else 4.5) + 2 * (kind == "season")
    assert covered == pytest.approx(level, abs=slack)


def test_the_season_is_reported_from_the_first_point():
    for lead in (0, 1):
        params = Forecaster("shortnet", period=4).fit(QUARTERS[lead:]).params_
        assert params["base.season_used"] == 1
        np.testing.assert_allclose(params["base.season_factors"], np.roll(PATTERN, -lead), 0.03)
    terms = Forecaster("shortnet", period=4).fit(np.resize(10 * PATTERN - 9, 14)).params_
    np.testing.assert_allclose(terms["base.season_terms"], 10 * PATTERN - 10, atol=1e-3)


@pytest.mark.parametrize(
    "base", [{}, {"seasonal": "ratio"}, {"window": 6}, {"damping": 0.5}, {"anchor": True}]
)
@pytest.mark.parametrize("model", ["shortnet", "auto"])
def test_the_season_survives_the_common_settings(model, base):
    ahead = Forecaster(model, base=base, period=4).fit(QUARTERS[:28]).predict(4)
    np.testing.assert_allclose(ahead / ahead.mean(), PATTERN, rtol=0.08)


@pytest.mark.parametrize("model", ["shortnet", "auto"])
def test_seasonal_none_gives_no_season(model):
    ahead = Forecaster(model, base={"seasonal": "none"}, period=4).fit(QUARTERS).predict(4)
    assert np.ptp(ahead) < 0.25 * ahead.mean()


def test_seasonal_bounds_narrow_in_the_low_season():
    lower, upper = Forecaster("auto", period=4).fit(QUARTERS[:28]).predict_interval(5, 80)
    assert (upper - lower)[3] < (upper - lower)[2]


def test_auto_is_shortnet_and_keeps_its_parameters():
    auto, network, blend = (
        Forecaster(name, period=4).fit(QUARTERS) for name in ("auto", "shortnet", "blend")
    )
    np.testing.assert_array_equal(auto.predict(6), network.predict(6))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(auto)).predict(6), auto.predict(6))
    assert set(blend.params_) <= set(auto.params_)
    assert sum(value for name, value in auto.params_.items() if "weight" in name) == 1


def test_auto_without_the_network_is_blend_without_it():
    auto, blend = (
        Forecaster(name, base={"grey": False}, period=4).fit(QUARTERS) for name in ("auto", "blend")
    )
    np.testing.assert_array_equal(auto.predict(6), blend.predict(6))


def test_the_weights_are_small_and_greynets_are_refused():
    assert SHIPPED.stat().st_size < 2_000_000
    with pytest.raises(InputError, match="holds no weights for shortnet"):
        fit(WALK, weights=str(GREYNETS))


TRAINING = """
from training.shortnet.__main__ import main

for name, seed in (("a", 0), ("b", 0), ("c", 1)):
    main(f"table.csv --out {name}.npz --seed {seed} --examples 4000 --steps 300 --width 16".split())
"""


@pytest.mark.slow
def test_training_is_seeded_and_learns_from_the_table(tmp_path):
    if importlib.util.find_spec("jax") is None:
        pytest.skip("needs the training extra")
    rng = np.random.default_rng(0)
    zigzags = 50 + rng.uniform(5, 20, (60, 1)) * (-1) ** np.arange(60) + rng.normal(size=(60, 60))
    long_frame(**{str(i): y for i, y in enumerate(zigzags)}).to_csv(tmp_path / "table.csv")
    # In a process of its own, since JAX's threads do not survive the forks of other tests.
    (tmp_path / "script.py").write_text(TRAINING)
    finish(start(tmp_path, module="script", PYTHONPATH=str(ROOT)))
    first, again, other = (
        fit([60.5, 40] * 8, weights=str(tmp_path / f"{name}.npz")).predict(2) for name in "abc"
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert first[0] > 53
    assert first[1] < first[0]

"""The shared numerics against plain loops and dense algebra."""

import numpy as np
import pytest
from scipy import stats
from support import ENERGY

from greylab._numerics import intervals, season_test, suspicion
from greylab._numerics.arrays import relative_weights, signs
from greylab._numerics.diagnostics import diagnose, driver_grades, lewis_grade
from greylab._numerics.equations import written_sum
from greylab._numerics.metrics import score, score_interval
from greylab._numerics.seasons import Season
from greylab._numerics.series import Series

NOISE = np.random.default_rng(0).normal(size=60)
QUARTERS = (60 + 2 * np.arange(22)) * np.resize([1.2, 0.9, 0.8, 1.1], 22) + 3 * NOISE[:22]


def test_zeros_count_as_positive_and_of_average_size():
    assert signs(np.array([-0.5, 0, 0.5])).tolist() == [-1, 1, 1]
    assert relative_weights(np.array([-0.5, 0, 0.25])).tolist() == [2, 4, 4]
    assert relative_weights(np.zeros(2)).tolist() == [1, 1]


def test_a_sum_is_written_without_ones():
    assert written_sum([(-1, "x"), (0.5, "z"), (-1, ""), (0, "k")]) == "-x + 0.5 z - 1 + 0 k"
    assert written_sum([]) == "0"


def test_metrics_leave_out_unscored_points():
    actual, predicted = np.array([0.5, -4, 9, 8]), np.array([0.25, -1, 0, 8])
    scored = np.array([True, True, False, True])
    mse = (0.0625 + 9) / 3
    assert score(actual, predicted, 2.0, scored) == pytest.approx(
        {"mape": 125 / 3, "smape": 200 * (1 / 3 + 3 / 5) / 3, "mase": 3.25 / 6, "mae": 3.25 / 3}
        | {"mse": mse, "rmse": mse**0.5, "sse": 9.0625, "mre": 1.25 / 3}
    )
    assert score_interval(actual, np.full(4, -1), np.full(4, 6), 80, 2.0, scored) == pytest.approx(
        {"coverage": 100 / 3, "msis": (7 + 10 * (3 + 2) / 3) / 2}
    )


def test_diagnostics_follow_their_definitions():
    y = np.array([[10.0, 11, 13, 14, 17], [10, 11, 13, 14, 21], [10, 7, 7, 7, 7]])
    errors = np.array([0, 1, -1.5, 2.2, 0.1])
    checks = diagnose(y, y - errors)
    assert checks["level_ratio_passed"].tolist() == [True, False, False]
    assert checks["level_ratio_lower"] == pytest.approx([np.exp(-1 / 3)] * 3)
    assert checks["C"] == pytest.approx(errors.std() / y.std(axis=1))
    assert checks["P"].tolist() == [0.6, 1, 0.6]
    grades = lewis_grade(np.array([10, 10.1, 20, 20.1, 50, 50.1, np.nan])).tolist()
    assert grades == ["high", "good", "good", "reasonable", "reasonable", "weak", None]
    gaps = abs(y[1:] / y[1:].mean(axis=1, keepdims=True) - y[0] / 13)
    deng = (gaps.min() + gaps.max() / 2) / (gaps + gaps.max() / 2)
    assert driver_grades(y[0], y[1:]) == pytest.approx(deng.mean(axis=1))


@pytest.mark.parametrize(
    ("y", "period"), [(ENERGY, 1), (ENERGY[:4], 1), (ENERGY[:5], 1), (-ENERGY, 1), (QUARTERS, 4)]
)
def test_intervals_follow_the_manual(y, period):
    n, growth = len(y), 0.85 if period == 1 else 0.4
    adjusted = Season.shrunk(y, period, np.array(True)).remove(y) if period > 1 else y

    def height(value):
        return np.sqrt(abs(value) + abs(y).mean() / 10)

    def forecast_from(k):
        return y[k - 1] * np.array([1.02, 1.05, 1.06]) * (np.nan if k == 12 else 1)

    origins = [k for k in range(4, n) if k >= n - 10 and k != 12]
    cases = [(k, h) for k in origins for h in (1, 2, 3) if k + h <= n]
    misses = [
        abs(y[k + h - 1] - forecast_from(k)[h - 1]) / height(y[k - 1]) / h**growth for k, h in cases
    ]
    own = np.average(misses, weights=[0.8**-k for k, _ in cases]) if cases else 0
    changes = (abs(np.diff(adjusted)) / height(y[:-1]))[-10:]
    naive = np.average(changes, weights=0.8 ** -np.arange(len(changes)))
    error = (own * len(origins) + 3 * naive) / (len(origins) + 3)
    forecast = y[-1] * np.array([0.9, 1.3, 1.1])
    spread = height(y[-1] * np.array([1, 1.3, 1.3])) * np.arange(1, 4) ** growth
    reach = 1.05 * error * stats.t.ppf(0.9, min(len(origins) + 3, 5)) * spread
    earlier = np.reshape([forecast_from(k) for k in range(max(n - 10, 4), n)], (-1, 3))
    found = intervals.bounds(y, forecast, [80], earlier, period)
    np.testing.assert_allclose(found[0], [forecast - reach, forecast + reach])


def test_bounds_stop_at_zero_nest_and_never_narrow():
    forecast = np.array([5.0, 1, -1])
    given = np.array([[[3.0, 0, -2], [6, 0.5, 3]], [[4, -3, -2], [8, 2, 0]]])
    found = intervals.in_order(np.array([0.0, 2]), forecast, given)
    assert found.tolist() == [[[3, 0, -3], [6, 3, 3]], [[3, 0, -5], [8, 5, 3]]]
    assert intervals.in_order(np.array([-0.5, 2]), forecast, given)[1, 0].tolist() == [3, -3, -5]


@pytest.mark.parametrize(("period", "cycles"), [(4, 5), (3, 2), (2, 6)])
def test_the_season_test_is_an_f_test_by_generalised_least_squares(period, cycles):
    n = period * cycles
    y = 20 + np.arange(n + 1) + np.resize([1.0, -1, 0.5, 0][:period], n + 1) + NOISE[: n + 1]

    def p_value(values):
        ring = 2 * np.eye(n) - np.roll(np.eye(n), 1, 0) - np.roll(np.eye(n), -1, 0)
        line, dummies = np.arange(n)[:, None], np.tile(np.eye(period), (cycles, 1))
        chances, beliefs = [], []
        for walk in (0, 0.01, 0.1, 0.3, 0.6, 1):
            errors = (1 - walk) * np.eye(n) + walk * np.linalg.pinv(ring) + 1
            root = np.linalg.inv(np.linalg.cholesky(errors))
            small, large = (root @ np.hstack([line, x]) for x in (np.ones((n, 1)), dummies))
            without, rest = (np.linalg.lstsq(x, root @ values)[1][0] for x in (small, large))
            freedom = n - period - 1
            ratio = (without - rest) / (period - 1) / (rest / freedom)
            chances.append(stats.f.sf(ratio, period - 1, freedom))
            volume = np.linalg.det(errors) * np.linalg.det(large.T @ large)
            beliefs.append(volume**-0.5 * rest ** (-freedom / 2))
        return np.average(chances, weights=beliefs)

    expected = 2 * min(p_value(y[1:]), p_value(np.log(y[1:])))
    assert season_test.has_season(y, period, expected * 1.001)
    assert not season_test.has_season(y, period, expected * 0.999)
    assert not season_test.has_season(y[: 2 * period - 1], period, 1.0)


def test_a_period_is_named_only_when_beyond_doubt():
    k = np.arange(48)
    patterns = [np.resize(NOISE[:period], 48) for period in (4, 7, 12)]
    y = 50 + k + 5 * np.array([*patterns, 0 * k]) + 0.1 * NOISE[12:]
    assert season_test.likely_period(y).tolist() == [4, 7, 12, 1]
    assert season_test.likely_period(y[0, :7]) == 1


@pytest.mark.parametrize(("shift", "period"), [(0, 4), (-70, 4), (0, 3), (-70, 5)])
def test_shrunk_effects_by_plain_loops(shift, period):
    y, n, half = QUARTERS + shift, 22, period // 2
    less, neutral = (np.subtract, 0) if shift else (np.divide, 1)
    window = np.ones(period) if period % 2 else np.array([0.5, *[1] * (period - 1), 0.5])
    season, recency = np.arange(n) % period, 0.8 ** ((n - 1 - np.arange(n)) / period)
    weights, effects = recency, np.full(period, neutral)
    for _ in range(4):
        trend = list(np.convolve(less(y, effects[season]), window / period, "valid"))
        for _ in ("end", "start"):
            step = less(trend[-1], trend[-1 - period])
            ahead = np.arange(1, half + 1) / period
            trend = [*trend, *(trend[-1] + step * ahead if shift else trend[-1] * step**ahead)]
            trend.reverse()
        detrended, used = less(y, trend), weights
        totals = np.bincount(season, used)
        means = np.bincount(season, used * detrended) / totals
        misses = abs(detrended - means[season])
        weights = recency * np.minimum(1, 2 * np.median(misses) / misses)
        effects = less(means, means.mean())
    overlap = np.bincount(season, used**2) / totals**2
    noise = used @ misses**2 / (totals @ (1 - overlap)) * overlap.mean()
    kept = effects.var(ddof=1) / (effects.var(ddof=1) + noise)
    found = Season.shrunk(y, period, np.array(True))
    expected = neutral + kept * (effects - neutral)
    np.testing.assert_allclose(found.terms if shift else found.factors, expected, rtol=1e-6)
    np.testing.assert_allclose(found.restore(found.remove(y)[3:], start=3), y[3:])


@pytest.mark.parametrize(
    ("y", "forecast", "words"),
    [
        ([0, 2], [0, 20], []),
        ([0, 2], [-0.1], ["Sign flip"]),
        ([-2, 0], [0.1], ["Sign flip"]),
        ([-2, 0], [0, -20], []),
        ([-0.5, 0.5], [-1, 1], []),
        ([1, 2], [1, 20.1], ["Explosive"]),
        ([-2, 1], [1, -20.1], ["Explosive"]),
        ([-2, 1], [19], []),
        ([1, 2], [1, 2, 3], ["horizon is longer"]),
    ],
)
def test_what_makes_a_forecast_suspect(y, forecast, words):
    for shape in ((-1,), (1, -1)):
        found = suspicion.suspect_forecasts(np.reshape(y, shape), np.reshape(forecast, shape), None)
        assert all(word in str(text) for word, text in zip(words, found, strict=True))


def test_a_bound_is_suspect_past_ten_times_the_data():
    y, limits = np.array([[1.0, -2], [1, 2]]), np.array([[[[-20.0], [0]], [[1], [20.5]]]])
    assert [flags.tolist() for flags in suspicion.suspect_bounds(y, limits, None).values()] == [
        [0, 1]
    ]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([1, 2, 4, 5, 7, 11], [13, 15]),
        ([1, 2, 4, 5, 7, 11, 19], [19, 22]),
        ([3.2, 2, 1, 0.5, 0.3, 0.1], [0.05, 0.025]),
        ([5, 4, 2, 1, 0.5, 0], [-1, -2]),
        ([3, 9, 2, 8, 1, 7], [5, 5]),
        ([2, 2, 2, 5, 5, 5], [5, 5]),
    ],
)
def test_drivers_go_on_by_drift_decay_mean_or_last_value(given, expected):
    series = Series(np.ones(6), 1, np.array([given], float), ("x",))
    np.testing.assert_allclose(series.drivers_through(2)[0], [*given[:6], *expected])
    assert (series.lacks_drivers(1), series.lacks_drivers(2)) == (len(given) == 6, True)


def test_classical_factors_of_a_batch_are_each_series_pattern():
    patterns = np.array([[1.2, 0.9, 0.8, 1.1], [1, 0.5, 1, 1.5]])
    np.testing.assert_allclose(
        Season.classical(7 * np.tile(patterns, 3), 4, True).factors, patterns
    )

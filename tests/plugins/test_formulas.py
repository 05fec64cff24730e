"""The grey catalogue, auto, ensemble and greynet against plain loops and dense algebra."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from support import ELECTRICITY, ENERGY, distinct

from greylab import Forecaster, InputError
from greylab.plugin import Series
from greylab_plugins.auto.drivers import _fit, driver_notes, fit_drivers
from greylab_plugins.auto.smoothing import fit_smooth
from greylab_plugins.greynet import GreyNet
from greylab_plugins.greynet.inputs import describe
from greylab_plugins.greynet.network import SHIPPED, forward, load

NOISE = np.random.default_rng(1).normal(size=(4, 30))
WALK = 40 + (0.5 + 2 * NOISE[0]).cumsum()
SERIES = [ENERGY, WALK, ELECTRICITY[:5], np.array([5.0, 6, 5, 7, 6, 9, 8, 80, 70, 85])]


def grey_line(x):
    """The slope of values on their background values, its intercept, and those values."""
    z = x.cumsum() - x / 2
    return *np.polyfit(z, x, 1), z


def rates_of(y):
    return 2 * np.diff(y) / (y[1:] + y[:-1])


def members(y, h):
    steps = np.arange(1, h + 1)
    paths = [y[-1] + 0 * steps, y[-1] + steps * (y[-1] - y[0]) / (len(y) - 1)]
    for x in (y[-8:], y):
        rate, intercept, _ = grey_line(x)
        end = intercept * np.expm1(rate) / rate * np.exp(rate * (len(x) - 1))
        limit = np.sort(abs(rates_of(x)))[-2]
        growth = np.clip(rate, -limit, limit)
        signal = len(x) * growth**2
        growth *= signal / (signal + 2 * rates_of(y).var())
        end = end if 0 <= end <= 2 * x.max() else y[-1]
        for level, damping in ((y[-1], 0.97), (end, 0.8)):
            paths.append(level * np.exp(growth * np.cumsum(damping**steps)))
    return np.array(paths)


@pytest.mark.parametrize("y", SERIES)
def test_the_ensemble_follows_the_manual(y):
    n, errors = len(y), 0
    for origin in range(max(n - 10, 3), n):
        h = min(6, n - origin)
        errors += abs(members(y[:origin], h) - y[origin : origin + h]) @ np.arange(1, h + 1) ** -0.5
    weights = np.array([2, 3, 1, 1, 1, 1]) / errors**2
    model = Forecaster("ensemble").fit(y)
    np.testing.assert_allclose(list(model.params_.values()), weights / weights.sum(), rtol=1e-5)
    np.testing.assert_allclose(model.predict(4), weights @ members(y, 4) / weights.sum(), rtol=1e-6)


@pytest.mark.parametrize("y", [WALK[:12], 30 + 0.2 * np.arange(15) + NOISE[1, :15]])
def test_smoothing_is_generalised_least_squares_on_the_changes(y):
    changes, m, paths, evidence = np.diff(y), len(y) - 1, [], []
    for gain in (0.02, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1):
        kept = 1 - gain  # the changes are a moving average of order 1
        errors = (1 + kept**2) * np.eye(m) - kept * (np.eye(m, k=1) + np.eye(m, k=-1))
        precision = np.linalg.inv(errors)
        drift = (precision @ changes).sum() / precision.sum()
        noise = (changes - drift) @ precision @ (changes - drift) / (m - 1)
        evidence.append(-np.log(noise ** (m - 1) * np.linalg.det(errors) * precision.sum()) / 2)
        t_squared = drift**2 * precision.sum() / noise
        trust = t_squared / (t_squared + 3)
        level = y[-1] - kept * (precision @ (changes - trust * drift))[-1]
        paths.append(level + trust * drift * np.cumsum((0.8 + 0.2 * trust) ** np.arange(1, 4)))
    np.testing.assert_allclose(fit_smooth(y).predict(3), softmax(evidence) @ paths)


def posterior(y, x, elastic):
    """The coefficients and log evidence, from the covariance of the changes under each prior."""
    dy, dx = np.diff(y), np.diff(x)
    y_unit, x_unit = np.sqrt(np.mean(dy**2)), np.sqrt(np.mean(dx**2, axis=1))
    dy, dx, unit, (d, n) = dy / y_unit, dx / x_unit[:, None], x_unit / y_unit, dx.shape
    calm = min(np.median(abs(dy)) / 0.7, 1)
    variance, mean = np.full(d, (calm * (0.35 if elastic else 0.15)) ** 2), np.zeros(d)
    if elastic:  # times a normal prior on the elasticity
        variance = 1 / (1 / variance + 1 / (0.4 * unit) ** 2)
        mean = variance * 0.25 * unit / (0.4 * unit) ** 2
    design, mean = np.vstack([dx, np.ones(n)]), np.append(mean / d, 0)
    cautious = np.append(variance / d, 0.09) / (dy.var() + 1e-6)
    best = np.append(np.arange(d) == abs(dx @ (dy - dy.mean())).argmax(), 1)
    extras = [0, *(0.15 * wider * free for wider in (10, 100, 1e4, 1e8) for free in (1, best))]
    evidence, estimates = [], []
    for k, extra in enumerate(extras):
        prior = np.diag(cautious + extra)
        errors = np.eye(n) + design.T @ prior @ design
        solved = np.linalg.solve(errors, dy - mean @ design)
        misfit = n * np.log((dy - mean @ design) @ solved) + np.linalg.slogdet(errors)[1]
        evidence.append(-misfit / 2 - (k > 0) * (4 + np.log(2 * d)))
        estimates.append(mean + prior @ design @ solved)
    return (softmax(evidence) @ estimates)[:d] / unit, logsumexp(evidence) - n * np.log(y_unit)


@pytest.mark.parametrize("noise", [0.3, 1, 4])
@pytest.mark.parametrize("law", ["power", "linear", "signed"])
def test_drivers_effects_are_posterior_means(law, noise):
    x = 20 + (0.6 + 2 * NOISE[1:3, :14]).cumsum(axis=1)
    y = x[0] ** 1.5 / 5 if law == "power" else 2 * x[0] - x[0].min() * (1.7 + (law == "signed"))
    y = y + noise * NOISE[3, :14].cumsum() / 2
    expected, evidence = posterior(y, x, False)
    logs = False
    if y.min() > 0:
        elasticities, log_evidence = posterior(np.log(y), np.log(x), True)
        logs = log_evidence - np.log(y[1:]).sum() + 1 > evidence
        expected = elasticities if logs else expected
    effect = fit_drivers(y, x, 1)
    np.testing.assert_allclose(effect.coefficients, expected, rtol=1e-4)
    assert list(effect.params("ab")) == [("elasticity_" if logs else "slope_") + k for k in "ab"]
    moved = 7 * 2 ** expected.sum() if logs else 7 + expected @ x[:, -1]
    assert effect.restore(np.array([7.0]), 2 * x[:, -1:]) == pytest.approx(moved, rel=1e-4)


def test_drivers_get_notes_only_when_the_data_cannot_tell_them_apart():
    x = NOISE[:3, :6]
    assert driver_notes(x, "abc") == ()
    assert "too many" in driver_notes(x[:, :5], "abc")[0]
    (note,) = driver_notes(np.array([x[0], x[1], 1 - 2 * x[0]]), "abc")
    assert "'a' and 'c' are collinear" in note


def inputs_of(y):
    padded = np.append(np.full(24, y[0]), y)[-24:]
    return describe(padded, np.array(min(len(y), 24)))


@pytest.mark.parametrize("y", [*SERIES, -ENERGY, WALK - 45])
def test_greynets_inputs_are_those_that_its_weights_were_trained_on(y):
    sign, x = (-1 if y.max() <= 0 else 1), y[-24:]
    x, mixed = sign * x, x.min() < 0 < x.max()
    x = x + mixed * (x.max() - 2 * x.min())
    n, last, changes, rates = len(x), x[-1], np.diff(x), rates_of(x)
    size, rate = abs(changes).mean(), abs(rates).mean()
    recent = np.average(abs(changes), weights=0.8 ** -np.arange(n - 1))
    unit = (size + recent + last * rate) / 3
    c, lines = changes / unit, [grey_line(x[-span:]) for span in (4, 8, 24)]
    shapes = [*np.pad(c, (24 - n, 0)), *np.pad(rates / rate, (24 - n, 0))]
    shapes += [c.mean(), rates.mean() / rate, c[1:] @ c[:-1] / (n - 1)]
    shapes += [np.mean(c / (abs(c) + 0.1)), *((end - last) / unit / 4 for end in (min(x), max(x)))]
    shapes += [slope * last / unit for slope, _, _ in lines]
    shapes += [(slope * z[-1] + intercept - last) / unit for slope, intercept, z in lines]
    spreads = [rate, last / unit, size / unit, recent / unit, abs(np.diff(c)).sum() / (n - 1), n]
    found = inputs_of(y)
    expected = [*np.arcsinh(shapes), *np.log(spreads) / 2, mixed, 4 / n]
    np.testing.assert_allclose(found.features, expected, atol=1e-5)
    growth, steps = lines[1][0], np.arange(1, 11)
    signal = min(n, 8) * growth**2
    growth = np.clip(growth, -0.1, 0.1) * signal / (signal + 8 * rates.var())
    trend = last * np.expm1(growth * np.cumsum(0.85**steps))
    np.testing.assert_allclose(found.trend, sign * trend, rtol=1e-5)
    np.testing.assert_allclose(found.units, sign * unit * steps**0.8, rtol=1e-6)


@pytest.mark.parametrize("y", [ENERGY, WALK])
def test_greynet_turns_its_outputs_into_a_path_and_bounds(y):
    weights, (features, trend, units) = load(None), inputs_of(y)
    state = (features @ weights["first"] + weights["first_bias"]).clip(0)
    for layer, bias in zip(weights["inner"], weights["inner_bias"], strict=True):
        state += (state @ layer + bias).clip(0)
    raw = state @ weights["last"] + weights["last_bias"]
    reach = np.exp(np.arcsinh(raw[10:].reshape(2, 4, 10))).cumsum(axis=1) / 2
    np.testing.assert_allclose(forward(weights, features)[1], reach)
    fit, path = GreyNet().fit(y, None), y[-1] + trend + raw[:10] * units
    path = np.append(path, path[9] + (path[9] - path[6]) / 3 * np.array([0.9, 1.71]))
    np.testing.assert_allclose(fit.predict(12), path)
    # Between and beyond the trained levels, the reach is linear in the log of what is left out.
    shares = {50: [1, 0, 0, 0], 90: [0, 0.5, 0.5, 0], 99.8: [0, 0, -1, 2]}
    for level, share in shares.items():
        sides = share @ reach * units
        sides = np.hstack([sides, sides[:, -1:] * np.array([1.1, 1.2]) ** 0.7])
        np.testing.assert_allclose(fit.interval(12, level), path + [[-1], [1]] * sides)


@pytest.mark.parametrize("y", [ENERGY, WALK, WALK - 45, 20 + np.arange(9) + NOISE[1, :9] / 50])
def test_auto_draws_greynet_toward_drift(y):
    network, steps = GreyNet().fit(y, None), np.arange(1, 7)
    slope, usual = np.diff(y).mean(), abs(np.diff(y)).mean()
    drift, bend = y[-1] + slope * steps, abs(np.diff(y, 2)).mean() / usual
    drawn = drift + 0.9 * usual * steps * np.tanh((network.predict(6) - drift) / (usual * steps))
    share = bend**2 / (bend**2 + 0.02**2)
    expected = share * drawn.clip(*network.interval(6, 50)) + (1 - share) * drift
    model = Forecaster("auto", period=1).fit(y)
    np.testing.assert_allclose(model.predict(6), expected)
    assert model.params_["base.weight_drift"] == pytest.approx(1 - 0.9 * share)
    fitted = 0.9 * share * network.fitted[1:] + (1 - 0.9 * share) * (y[:-1] + slope)
    np.testing.assert_allclose(model.fitted_[1:], fitted)


@pytest.mark.parametrize(("y", "sign"), [(WALK, 1), (-WALK, -1), (WALK - 45, 1), (45 - WALK, 1)])
def test_auto_mixes_in_smoothing_for_data_with_a_period(y, sign):
    steps = np.arange(1, 4)
    yearly, within = (Forecaster("auto", period=period).fit(y) for period in (1, 24))
    lift = y.max() - 2 * y.min() if y.min() < 0 < y.max() else 0
    smoothed = fit_smooth(sign * y + lift)
    expected = 0.4 * yearly.predict(3) + 0.6 * sign * (smoothed.predict(3) - lift)
    np.testing.assert_allclose(within.predict(3), expected)
    fitted = 0.4 * yearly.fitted_ + 0.6 * sign * (smoothed.fitted - lift)
    np.testing.assert_allclose(within.fitted_, fitted)
    assert sum(v for k, v in within.params_.items() if "weight" in k) == pytest.approx(1)
    reach = (np.array(yearly.predict_interval(3, 80)) - yearly.predict(3)) * steps**-0.15
    np.testing.assert_allclose(within.predict_interval(3, 80), expected + reach)


@pytest.mark.parametrize("start", ["first", "observed"])
@pytest.mark.parametrize("scheme", ["discrete", "implicit", "trapezoid", "midpoint", "continuous"])
def test_each_scheme_steps_as_the_manual_says(scheme, start):
    y, alpha = ELECTRICITY[:9], 0.3
    u, k = y.cumsum(), np.arange(2, 10)
    z = u[:-1] + (scheme != "discrete") * alpha * y[1:]
    a, b, c = np.linalg.lstsq(np.column_stack([-z, k, k**0]), y[1:])[0]

    def step(before, k):
        f, earlier, decay = b * k + c, b * (k - 1) + c, np.exp(-a)
        return {
            "discrete": (1 - a) * before + f,
            "implicit": (before - a * (1 - alpha) * before + f) / (1 + a * alpha),
            "trapezoid": decay * before + (decay * earlier + f) / 2,
            "midpoint": decay * before + decay**0.5 * (earlier + f) / 2,
            "continuous": decay * (before - earlier / a + b / a**2) + f / a - b / a**2,
        }[scheme]

    level, expected = y[0], [y[0]]
    for k in range(2, 13):
        level = u[k - 2] if start == "observed" and k <= 10 else level
        expected.append(step(level, k) - level)
        level += expected[-1]
    base = {"scheme": scheme, "start": start, "alpha": alpha, "terms": ["1", "k"]}
    model = Forecaster("general", base=base).fit(y)
    np.testing.assert_allclose(np.append(model.fitted_, model.predict(3)), expected, rtol=1e-7)


def test_agm_weights_its_background_by_trend_and_potency():
    y = np.array([10.0, 13, 12, 16, 15.5, 20])
    lower, upper = 10 - np.mean([2, 2]), 20 + np.mean([3, 12, 22.5])
    potency = np.interp(y, [lower, 15, upper], [0, 1, 0])
    alphas = [np.average(potency[:k], weights=2.0 ** np.arange(k)) for k in range(2, 7)]
    a, b = np.polyfit(-(y.cumsum()[:-1] + alphas * y[1:]), y[1:], 1)
    params = Forecaster("agm11").fit(y).params_
    assert (params["base.a"], params["base.b"]) == pytest.approx((a, b))


@pytest.mark.parametrize("power", [-0.5, 0.4, 2])
def test_the_bernoulli_and_discrete_models_report_their_least_squares(power):
    y = ENERGY[:9] / 1e4
    u = y.cumsum()
    z = 0.3 * u[1:] + 0.7 * u[:-1]
    a, b = np.linalg.lstsq(np.column_stack([-z, z**power]), y[1:])[0]
    model = Forecaster("ngbm11", base={"power": power, "alpha": 0.3}).fit(y)
    assert (model.params_["base.a"], model.params_["base.b"]) == pytest.approx((a, b))
    linear = (y[0] ** (1 - power) - b / a) * np.exp(-a * (1 - power) * np.arange(9)) + b / a
    np.testing.assert_allclose(model.fitted_.cumsum(), linear ** (1 / (1 - power)))
    discrete = Forecaster("dgm11").fit(y).params_
    assert list(discrete.values()) == pytest.approx(np.polyfit(u[:-1], u[1:], 1))


BATCHED = {name: base for name, base in distinct("base").items() if base.batched}
DRIVERS = 30 + np.arange(17) + 3 * NOISE[1:, None, :17]
ROWS = np.array([ENERGY[:14] / 1e4, ELECTRICITY[:14] / 100, WALK[:14]])


@pytest.mark.parametrize("name", BATCHED)
def test_a_batch_learns_what_each_of_its_series_would(name):
    base = BATCHED[name]
    if getattr(base, "accumulation", None) == "sum":
        base = replace(base, accumulation="new-information", order=0.95)

    def fit(y, x):
        driven = (x, ("x",)) if base.takes_drivers else ()
        return base.fit_series(Series(y, 3 if base.has_seasons else 1, *driven), None)

    together = fit(ROWS, DRIVERS)
    for row, alone in enumerate(map(fit, ROWS, DRIVERS)):
        np.testing.assert_allclose(together.fitted[row], alone.fitted, rtol=1e-7)
        np.testing.assert_allclose(together.predict(3)[row], alone.predict(3), rtol=1e-7)
        for key, value in alone.params.items():
            np.testing.assert_allclose(together.params[key][row], value, rtol=1e-6)
    # A corrector must see the first point that is not fitted exactly, and none before.
    assert together.start == (3 if name in ("snaive", "dggm11") else 1)
    assert together.origin is None or np.array_equal(together.origin, ROWS[:, -1:])


@pytest.mark.parametrize(
    "name",
    [
        "gm11",
        "dgm11",
        "ndgm11",
        "ngm11",
        "tpgm11",
        "verhulst",
        "logistic",
        "gm21",
        "dgm21",
        "gm1n",
        "gm0n",
        "dgm1n",
        "ogm1n",
    ],
)
def test_the_written_equation_is_the_least_squares_one(name):
    y, x, base = ROWS[0], DRIVERS[0, :, :14], BATCHED[name]
    series = Series(y, 1, x, ("x",)) if base.takes_drivers else Series(y)
    text = base.write_equation(base.fit_series(series, None).params).partition(",")[0]
    u, k = y.cumsum(), np.arange(2, 15)
    known = {"x(k)": y[1:], "x(k-1)": y[:-1], "u(k)": u[1:], "u(k-1)": u[:-1], "": k**0, "k": k}
    known |= {"z(k)": u[1:] - y[1:] / 2, "m(k)": (y[1:] + y[:-1]) / 2, "(k-1)": k - 1}
    known |= {f"{term}^2": known[term] ** 2 for term in ("k", "z(k)", "m(k)")}
    known["u[x](k)"] = x[0].cumsum()[1:]
    target, columns, written = 0, [], []
    for side, words in zip((-1, 1), text.split(" = "), strict=True):
        for term in words.replace(" - ", " + -").split(" + "):
            minus, size, symbol = re.fullmatch(r"(-?)([\d.]+(?:e-\d+)?)? ?(.*)", term).groups()
            sign = -side if minus else side
            if size is None:
                target -= sign * known[symbol]
            else:
                columns.append(known[symbol])
                written.append(sign * float(size))
    np.testing.assert_allclose(written, np.linalg.lstsq(np.transpose(columns), target)[0], 1e-5)


def test_the_logistic_model_reports_its_ceiling_and_only_a_pole_is_warned_about():
    k = np.arange(12)
    y = np.array([100 / (1 + 9 * np.exp(-0.3 * k)), 1 / (2 - 1.04**k), 9 * 0.8**k])
    fit = BATCHED["logistic"].fit(y, None)
    np.testing.assert_allclose(fit.params["ceiling"], [100, np.nan, np.nan], rtol=0.01)
    np.testing.assert_allclose(fit.fitted, y, rtol=0.02)
    assert [flags.tolist() for flags in fit.warnings.values()] == [[False, True, False]]


def test_verhulst_warns_only_of_a_fall_from_the_top_of_a_rise():
    k = np.arange(12)
    y = [
        100 / (1 + 9 * np.exp(-0.6 * k)),
        np.exp(-((k - 9) ** 2) / 20),
        1 / np.cosh((k - 14) / 2) ** 2,
        5.0 - k % 2,
    ]
    (flags,) = BATCHED["verhulst"].fit(np.array(y), None).warnings.values()
    assert flags.tolist() == [True, False, False, False]


@pytest.mark.parametrize(("name", "fewest"), [("ndgm11", 4), ("gm21", 4), ("ogm1n", 5)])
def test_a_model_warns_when_it_has_no_point_to_spare(name, fewest):
    for n in (fewest, fewest + 1):
        driven = (DRIVERS[0], ("x",)) if name == "ogm1n" else ()
        fit = BATCHED[name].fit_series(Series(ROWS[2, :n], 1, *driven), None)
        assert list(fit.warnings.values()) == [n == fewest]


@pytest.mark.parametrize("fault", ["missing", "empty", "text", "cut", "other arrays"])
def test_a_file_without_greynets_weights_is_refused(tmp_path, fault):
    file = tmp_path / "weights.npz"
    if fault == "other arrays":
        np.savez(file, first=np.ones(3))
    elif fault != "missing":
        file.write_bytes({"empty": b"", "text": b"1,2", "cut": SHIPPED.read_bytes()[:999]}[fault])
    with pytest.raises(InputError, match="holds no weights"):
        load(str(file))


def test_a_seasonal_equation_names_each_season_or_wave():
    base = BATCHED["dgsm11"]
    text = base.write_equation({"phi": 2, "s1": 3, "s2": -4})
    assert text == "u(k) = 2 u(k-1) + 3 [season 1] - 4 [season 2]"
    text = replace(base, harmonics=1).write_equation({"phi": 2, "b": 3, "c": 4, "cos1": 5})
    assert text == "u(k) = 2 u(k-1) + 3 k + 4 + 5 cos(2π 1 k / period)"


def test_only_the_driver_that_a_series_follows_is_freed_from_the_prior():
    k = np.arange(12)
    x = np.array([5 * k + NOISE[0, :12].cumsum() / 5, NOISE[1, :12].cumsum(), NOISE[2, :12]])
    y = 3 * x[1] + 6 * k - 30 + NOISE[3, :12] / 3
    np.testing.assert_allclose(fit_drivers(y, x, 1).coefficients, posterior(y, x, False)[0], 1e-4)


@pytest.mark.parametrize("swing", [0, 0.25, 0.5, 0.75, 1, 1.5, 3])
def test_a_season_joins_the_drivers_by_schwarzs_criterion(swing):
    x = 20 + (0.6 + 2 * NOISE[1:2, :13]).cumsum(axis=1)
    y = 2 * x[0] - 50 + NOISE[3, :13].cumsum() + swing * np.resize([1, -2, 0, 1], 13)
    slopes = {period: _fit(y, x, period).coefficients[0] for period in (1, 4)}
    criteria = {
        period: 12 * np.log(np.diff(y - slope * x[0]).reshape(-1, period).var(axis=0).mean())
        + period * np.log(12)
        for period, slope in slopes.items()
    }
    assert fit_drivers(y, x, 4).coefficients == slopes[min(criteria, key=criteria.get)]


def test_auto_with_drivers_sets_out_from_the_latest_value():
    y, x = ROWS[2], np.append(DRIVERS[0, 0, :14], [DRIVERS[0, 0, 13]] * 2)
    base = BATCHED["auto"]
    fit = base.fit_around(Series(y, 1, x[None], ("x",)), lambda rest: base.fit_series(rest, None))
    assert fit.origin.tolist() == [y[-1]]


def test_a_one_step_fit_sets_out_from_the_latest_value_and_dgm11_from_its_first():
    fit = replace(BATCHED["general"], start="observed").fit(ROWS, None)
    np.testing.assert_array_equal(fit.origin, ROWS[:, -1:])
    assert BATCHED["dgm11"].fit(ROWS, None).start == 1


def test_three_shape_parameters_can_be_fitted_at_once():
    y, base = ROWS[0], replace(BATCHED["ngbm11"], accumulation="fractional", alpha="fit")
    errors = [abs(each.fit(y, None).fitted / y - 1).mean() for each in (base, BATCHED["gm11"])]
    assert errors[0] < errors[1]


def test_dggm11_writes_an_equation_for_each_season():
    text = BATCHED["dggm11"].write_equation({"a1": 2, "b1": 3, "a2": 4, "b2": 5})
    assert text == "season 1: x(k) + 2 z(k) = 3; season 2: x(k) + 4 z(k) = 5"

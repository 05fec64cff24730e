"""The grey catalogue against plain loops and dense algebra."""

import re
from dataclasses import replace

import numpy as np
import pytest
from cases import BATCHED, DRIVERS, ROWS
from support import ELECTRICITY, ENERGY

from greylab import Forecaster
from greylab.plugin import Series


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


def test_a_seasonal_equation_names_each_season_or_wave():
    base = BATCHED["dgsm11"]
    text = base.write_equation({"phi": 2, "s1": 3, "s2": -4})
    assert text == "u(k) = 2 u(k-1) + 3 [season 1] - 4 [season 2]"
    text = replace(base, harmonics=1).write_equation({"phi": 2, "b": 3, "c": 4, "cos1": 5})
    assert text == "u(k) = 2 u(k-1) + 3 k + 4 + 5 cos(2π 1 k / period)"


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

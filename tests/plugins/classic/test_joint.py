"""The joint models against outside figures, and on data whose parameters are known."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import DATA, ENERGY, distinct, long_frame, needs_data

import greylab
from greylab.testing import check_component

pytestmark = pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")

# The two of the full Lotka-Volterra model are our own computation, with no outside figure.
EXAMPLES = {
    "MGM(1,m), two series": {"name": "mgm1m"},
    "MGM(1,m), three series": {"name": "mgm1m"},
    "Grey Lotka-Volterra, cross terms only": {"name": "glv", "self_limit": False},
    "Grey Lotka-Volterra, full, continuous response": {"name": "glv"},
    "Grey Lotka-Volterra, full, leslie response": {"name": "glv", "response": "leslie"},
    "Interval GM(1,1), bound by bound": {"name": "igm11", "split": "bounds"},
    "Interval GM(1,1), centre and radius": {"name": "igm11"},
    "Interval GM(1,1), bounds that cross": {"name": "igm11", "split": "bounds"},
    "Interval GM(1,1), crossing avoided": {"name": "igm11"},
}
K = np.arange(8)
NARROWING = np.array([10 * 1.2**K, 40 * 1.02**K])  # their curves meet in the ninth step


def run(rows, h=3, **choices):
    """The result, and its fitted values and forecasts with a row for each series."""
    frame = long_frame(**{f"s{i}": y for i, y in enumerate(rows)})
    result = greylab.evaluate(frame, 0, horizon=h, progress=False, **choices)
    return result, result.forecast.yhat.to_numpy().reshape(len(rows), -1)


def codes(result):
    return {finding.code for finding in result.findings}


@needs_data
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_within_its_tolerance(name):
    examples = json.loads((DATA / "joint_examples.json").read_text())
    (example,) = (each for each in examples if each["model"] == name)
    result, curves = run(example["y"], example["settings"]["horizon"], base=EXAMPLES[name])
    expected = np.hstack([example["fitted"], example["forecast"]])
    np.testing.assert_allclose(curves, expected, rtol=0, atol=example["tolerance"])
    assert ("bounds-cross" in codes(result)) == name.endswith("bounds that cross")


@pytest.mark.slow
@pytest.mark.parametrize("name", distinct("base", joint=True))
def test_each_passes_the_checks_for_plugins(name):
    check_component(distinct("base", joint=True)[name])


def test_mgm_recovers_the_parameters_of_its_own_equation():
    a, b = np.array([[0.1, -0.05, 0], [0.2, -0.3, 0.02], [-0.1, 0.3, -0.6]]), np.array([9.0, 4, 30])
    y = [np.array([10.0, 6, 20])]
    for _ in range(8):  # y = A (u + y / 2) + b, with u the sum so far
        y.append(np.linalg.solve(np.eye(3) - a / 2, a @ sum(y) + b))
    result, curves = run(np.transpose(y), model="mgm1m")
    np.testing.assert_allclose(result.series[["base.a1", "base.a2", "base.a3"]], a, atol=1e-7)
    np.testing.assert_allclose(result.params["base.b"], b, 1e-7)
    assert result.equation.startswith("x1(k) = 0.1 z1(k) - 0.05 z2(k)")
    sums = solve_ivp(lambda _, u: a @ u + b, (0, 11), y[0], t_eval=range(12), rtol=1e-11).y
    np.testing.assert_allclose(curves, np.diff(sums, prepend=0), 1e-5)


def test_mgm_of_one_series_is_gm11_and_says_so():
    result, curves = run([ENERGY], model="mgm1m")
    np.testing.assert_allclose(curves, run([ENERGY], model="gm11")[1], 1e-9)
    assert "alone-in-group" in codes(result)


def test_mgm_takes_series_that_are_multiples_of_each_other():
    curves = run([ENERGY, 3 * ENERGY], model="mgm1m")[1]
    np.testing.assert_allclose(curves, run([ENERGY], model="gm11")[1] * [[1], [3]], 1e-7)


@pytest.mark.parametrize("response", ["continuous", "leslie"])
def test_glv_recovers_the_system_that_made_the_data(response):
    a, b, c = np.array([[0.12, 0.09], [4e-4, 3e-4], [2e-4, -1e-4]])
    sums = solve_ivp(
        lambda _, u: u * (a - b * u - c * u[::-1]), (0, 27), [30, 7], t_eval=range(28), rtol=1e-11
    ).y
    y = np.diff(sums, prepend=0)
    result, curves = run(y[:, :25], base={"name": "glv", "response": response})
    np.testing.assert_allclose(result.series[["base.a", "base.b", "base.c"]].T, [a, b, c], 0.03)
    np.testing.assert_allclose(curves, y, 0.01 if response == "continuous" else 0.03)


@pytest.mark.parametrize("response", ["continuous", "leslie"])
def test_glv_refuses_to_forecast_past_a_pole(response):
    helping = [[5, 1, 1.5, 2.4, 4.2, 8.5], [3, 1, 1.4, 2.3, 4.4, 9.5]]
    base = {"name": "glv", "response": response, "self_limit": False}
    assert np.isfinite(run(helping, 1, base=base)[1]).all()
    with pytest.raises(greylab.InputError, match="no finite result"):
        run(helping, 30, base=base)


def test_igm_recovers_the_rates_of_the_centre_and_the_radius():
    centre, radius = 100 * 1.05**K, 20 * 0.9**K
    result, curves = run([centre + radius, centre - radius], model="igm11")
    for part, ratio in (("centre", 1.05), ("radius", 0.9)):
        a = 2 * (1 - ratio) / (1 + ratio)
        assert result.params[f"base.{part}_a"] == pytest.approx([a, a])
    assert (curves[0] > curves[1]).all()


def test_bounds_that_cross_get_a_warning_whose_remedy_parts_them():
    bounds = {"name": "igm11", "split": "bounds"}
    assert "bounds-cross" not in codes(run(NARROWING, 1, base=bounds)[0])
    (found,) = (f for f in run(NARROWING, base=bounds)[0].findings if f.code == "bounds-cross")
    assert found.remedy.settings == {"base.split": "centre"}
    result, curves = run(NARROWING, model="igm11")
    assert (curves[0] < curves[1]).all()
    assert "bounds-cross" not in codes(result)


@pytest.mark.parametrize("corrector", ["last", "markov", "fourier"])
def test_the_warning_on_crossing_is_of_the_corrected_result(corrector):
    rng, seen = np.random.default_rng(0), set()
    for width in (0.1, 0.1, 0.1, 0.1, 1, 1, 30):
        lower = 50 + 3 * K + rng.normal(0, 3, 8)
        upper = lower + width + rng.exponential(1, 8) ** 3
        result, curves = run([lower, upper], model="igm11", corrector=corrector)
        seen.add(crossed := bool((curves[0] > curves[1]).any()))
        assert ("bounds-cross" in codes(result)) == crossed
    assert seen == {True, False}


@pytest.mark.parametrize(
    ("model", "rows", "words"),
    [
        ("mgm1m", [K + i * K**2 for i in range(7)], "8 coefficients for each.* needs 9 points"),
        ("glv", [K + 1, K + 2, K + 3], "two rival series, and this group has 3"),
        ("glv", [K, K + 1], "first value, which here is 0"),
        ("igm11", [K], "a lower and an upper series, and this group has 1"),
        ("igm11", [K, K[::-1]], "these two cross"),
    ],
)
def test_a_group_that_a_model_cannot_take_is_refused(model, rows, words):
    with pytest.raises(greylab.InputError, match=words):
        run(rows, model=model)

"""The grey catalogue against its own equations and identities."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import curve
from scipy.integrate import solve_ivp
from scipy.special import binom
from support import ENERGY, MODELS, long_frame

from greylab import Forecaster, ForecastWarning, InputError, evaluate, forecast, relational_grades
from greylab.testing import check_component
from greylab_plugins.classic.accumulation import Accumulation
from greylab_plugins.classic.trends import General

K = np.arange(1.0, 17)
TRENDS = ["ndgm11", "ngm11", "gpm11", "tpgm11", "general", "gm21", "dgm21", "logistic", "negm11"]
WEIGHTS = {
    "fractional": lambda k, j, r: binom(k - j + r - 1, k - j),
    "new-information": lambda k, j, r: r ** (k - j),
    "conformable": lambda k, j, r: j ** (r - 1),
    "hausdorff": lambda k, j, r: j**r - (j - 1) ** r,
}
SURVEY = MODELS / "uneven_survey_days.csv"
DAYS = pd.read_csv(SURVEY, index_col="day")["sinking_mm"]


def matrix(kind, order, n=16):
    return np.array([[WEIGHTS[kind](k, j, order) if j <= k else 0 for j in K[:n]] for k in K[:n]])


@pytest.mark.parametrize("kind", WEIGHTS)
def test_an_accumulation_is_its_matrix_and_has_an_inverse(kind):
    accumulation = Accumulation(kind, 0.6)
    increments = accumulation.increments(ENERGY[:16])
    np.testing.assert_allclose(increments.cumsum(), matrix(kind, 0.6) @ ENERGY[:16])
    np.testing.assert_allclose(accumulation.restore(increments), ENERGY[:16])


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("name", ["dgm11", "ndgm11", "dgm1n", "gm0n"])
def test_a_fitted_order_is_the_one_that_made_the_data(kind, name):
    a, x = matrix(kind, 0.7), 5 + np.sin(K * K)
    forcing = {"dgm11": 9 + 0 * K, "ndgm11": 9 + 2 * K}.get(name, 9 + 3 * a @ x)
    u = [20.0]
    for push in forcing[1:]:
        u.append(push + (name != "gm0n") * 0.9 * u[-1] * (1.25 if name == "dgm11" else 1))
    y = np.linalg.solve(a, u)
    model = Forecaster(name, base={"accumulation": kind}).fit(y[:12], x)
    if name != "gm0n" or kind in ("fractional", "new-information"):  # else the weights cancel
        assert model.params_["base.order"] == pytest.approx(0.7, abs=1e-3)
    np.testing.assert_allclose(model.predict(4), y[12:], rtol=2e-3)


@pytest.mark.parametrize("name", ["gm11", "dgm11", "ngbm11", "verhulst", "gpm11"])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_order_one_is_the_running_sum(name, kind):
    other = curve(ENERGY, model=name, base={"accumulation": kind, "order": 1})
    np.testing.assert_allclose(other, curve(ENERGY, model=name))


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({}, {"name": "gm11"}),
        ({"alpha": 0.3}, {"name": "gm11", "alpha": 0.3}),
        ({"scheme": "frozen"}, {"name": "gm11"}),
        ({"scheme": "discrete"}, {"name": "dgm11"}),
        ({"accumulation": "fractional", "order": 0.4}, {"name": "fgm11", "order": 0.4}),
        ({"scheme": "discrete", "terms": ["k", 1]}, {"name": "ndgm11"}),
        ({"sampling": "mean"}, {"name": "gpm11", "degree": 0}),
        ({"scheme": "discrete", "terms": ["season"]}, {"name": "dgsm11"}),
        ({"scheme": "implicit", "terms": ["k-1", 1, "drivers"]}, {"name": "ogm1n"}),
    ],
)
def test_the_general_model_holds_the_named_ones(settings, named):
    ours, theirs = (
        Forecaster(base=base, period=4).fit(ENERGY[:12], 9 + np.sin(K * K)).predict(4)
        for base in ({"name": "general", **settings}, named)
    )
    np.testing.assert_allclose(ours, theirs)


@pytest.mark.slow
def test_a_variant_needs_no_code(cli):
    words = "base.terms=[1,k^1.5],[1]", "base.scheme=discrete,continuous", "format=json"
    board = cli("-m", "model=general", *words).json["leaderboard"]
    assert len({row["mean"] for row in board if row["method"].startswith("general")}) == 4
    check_component(General(terms=("season", "drivers"), accumulation="hausdorff", order=0.8))


def test_one_step_fits_under_another_accumulation():
    base = {"name": "general", "scheme": "discrete", "start": "observed"}
    model = Forecaster(base=base | {"accumulation": "conformable", "order": 0.5}).fit(ENERGY[:16])
    u = matrix("conformable", 0.5) @ ENERGY[:16]
    stepped = (model.params_["base.phi"] - 1) * u + model.params_["base.c0"]
    np.testing.assert_allclose([*model.fitted_[1:], *model.predict(1)], stepped * (K + 1) ** 0.5)


@pytest.mark.parametrize(
    ("base", "y", "tolerance"),
    [
        ({"name": "ndgm11"}, 3 * 1.2**K + 40, 1e-9),
        ({"name": "ndgm11"}, 3 + 2 * K, 1e-9),
        ({"name": "gpm11"}, 90 - 50 * 0.9**K, 1e-3),
        ({"name": "gpm11", "degree": 2}, 30 * 1.05**K + 2 * K + 9, 1e-3),
        ({"name": "logistic"}, 100 / (1 + 9 * np.exp(-0.2 * K)), 3e-3),
        ({"name": "negm11"}, 5 * 1.05**K, 1e-3),
    ],
)
def test_a_model_continues_data_of_its_own_kind(base, y, tolerance):
    np.testing.assert_allclose(curve(y[:12], base=base), y, rtol=tolerance)


@pytest.mark.parametrize("y", [ENERGY[:9], 50 + 20 * np.sin(K[:9])], ids=["real", "complex"])
def test_gm21_solves_its_differential_equation(y):
    model = Forecaster("gm21").fit(y)
    a1, a2, b = (model.params_[f"base.{name}"] for name in ("a1", "a2", "b"))

    def path(slope):
        rates = lambda _, s: [s[1], b - a1 * s[1] - a2 * s[0]]  # noqa: E731
        return solve_ivp(rates, (1, 11), [y[0], slope], t_eval=K[:11], rtol=1e-11, atol=1e-9).y[0]

    flat, steep = path(0), path(y[0])
    u = flat + (steep - flat) * (y.sum() - flat[8]) / (steep[8] - flat[8])
    np.testing.assert_allclose(
        [*model.fitted_, *model.predict(2)], np.diff(u, prepend=0), rtol=1e-6
    )


def test_an_s_curve(cli):
    words = f"data.path={MODELS / 's_curve.csv'}", "format=json"
    result = cli(*words, "model=logistic").json
    assert result["future_params"]["base.ceiling"] == pytest.approx(100, abs=2)
    assert (np.diff([row["yhat"] for row in result["forecast"][-4:]]) > 0).all()
    assert any("model=logistic" in each for each in cli(*words, "model=verhulst").json["warnings"])
    assert evaluate([2, 5, 11, 19, 24, 20, 12, 6], 0, "verhulst", horizon=1).warnings == []


def test_a_pole_gets_a_warning_and_then_a_refusal():
    model = Forecaster("logistic").fit(100 / (12 - K[:8]) ** 1.5)
    assert model.params_["base.ceiling"] is None
    with pytest.warns(ForecastWarning, match="no ceiling"):
        model.predict(1)
    with pytest.raises(InputError, match="reaches a pole"):
        model.predict(8)
    with pytest.warns(ForecastWarning, match="Sign flip"):
        Forecaster("gm21").fit([41, 49, 61, 78, 96, 104]).predict(3)


@pytest.mark.parametrize("name", TRENDS)
@pytest.mark.parametrize(
    "settings",
    [{"window": 7}, {"anchor": True, "damping": 0.9}, {"buffer": "wawbo"}, {"shift": 1e3}],
    ids=str,
)
def test_a_batch_equals_its_series_with_any_common_setting(name, settings):
    rows = {"a": 500 / (1 + 9 * np.exp(-0.3 * K)) + np.sin(K * K), "b": 90 * K**0.5 + np.cos(K * K)}
    together = forecast(long_frame(**rows), 2, name, base=settings, level=80).iloc[:, 2:]
    models = [Forecaster(name, base=settings).fit(y) for y in rows.values()]
    apart = [np.array([each.predict(2), *each.predict_interval(2, 80)]).T for each in models]
    np.testing.assert_allclose(together, np.concatenate(apart), rtol=1e-6)


def test_uneven_times_are_refused_with_a_remedy_that_works(cli):
    refusal = cli(f"data.path={SURVEY}").err
    assert "model=negm11 data.uneven=true" in refusal
    assert "model=negm11" in cli(f"data.path={SURVEY}", "data.uneven=true").err
    words = f"data.path={SURVEY}", "data.uneven=true", "model=negm11", "format=json", "level=80"
    rows = cli(*words).json["forecast"]
    assert [row["ds"] for row in rows] == [1, 9, 24, 40, 63, 95, 127, 159, 191]
    named = cli(*words, "data.future_times=[100,130]", "out=a").json
    expected = Forecaster("negm11", uneven=True).fit(DAYS).predict(2, times=[100, 130])
    assert [(row["ds"], row["yhat"]) for row in named["forecast"][6:]] == list(
        zip([100, 130], expected, strict=True)
    )
    assert cli("config=a", "format=json").json["forecast"] == named["forecast"]
    slope = (6.9 - 2.1) / 62
    assert named["metrics"]["drift_test_mae"] == pytest.approx(abs(6.9 + 32 * slope - 8.2))
    assert "must rise" in cli(*words, "data.future_times=90").err


@pytest.mark.parametrize("choices", [{}, {"base": {"window": 4}}, {"corrector": "last"}], ids=str)
def test_uneven_dates_closing_rows_and_the_forecaster_agree(choices):
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta([*DAYS.index, 50, 100, 130], "D")
    frame = pd.DataFrame({"ds": dates, "y": [*DAYS, None, None, None]})
    panel = pd.concat([frame.assign(unique_id=k, y=frame["y"] ** k) for k in (1, 2)])
    ours = forecast(panel, model="negm11", uneven=True, level=80, **choices)[:2]
    assert ours["ds"].tolist() == list(dates[-2:])
    model = Forecaster("negm11", uneven=True, **choices).fit(DAYS[:5].set_axis(dates[:5]))
    model.update(DAYS.iloc[5], time=dates[5])
    expected = [
        model.predict(2, times=dates[-2:]),
        *model.predict_interval(2, 80, times=dates[-2:]),
    ]
    np.testing.assert_allclose(ours.iloc[:, 2:].T, expected)


def test_negm11_recovers_the_means_of_an_exponential_and_is_gm11_on_even_times():
    t = np.array([0.0, 3, 4, 9, 11, 17, 20, 28])
    y = np.append(1, np.diff(np.exp(0.02 * t)) / np.diff(t))
    model = Forecaster("negm11", uneven=True).fit(pd.Series(y[:6], t[:6]))
    np.testing.assert_allclose(model.predict(2, times=t[6:]), y[6:], rtol=2e-3)
    np.testing.assert_allclose(curve(ENERGY, model="negm11"), curve(ENERGY))


@pytest.mark.parametrize(
    ("base", "message"),
    [
        ({"name": "general", "terms": ["sin"]}, "base.terms takes"),
        ({"name": "general", "terms": ["k", "k-1"]}, "say the same"),
        ({"name": "tpgm11", "power": 0}, "two constants"),
        ({"accumulation": "conformable", "order": 1.2}, "at most 1"),
        ({"name": "gpm11", "degree": 4}, "needs 7 points"),
        ({"buffer": "soft"}, "awbo"),
    ],
)
def test_refusals(base, message):
    with pytest.raises(InputError, match=message):
        Forecaster(base=base).fit(ENERGY[:6])


def test_relational_grades_refuse_what_they_cannot_scale():
    frame = pd.DataFrame({"y": [1, 2, 3], "twin": [2, 4, 6], "late": [0, 1, 5]})
    assert relational_grades(frame, "y", ["twin"]).tolist() == [1]
    for arguments, message in (
        ({"scaling": "initial"}, "'late'"),
        ({"candidates": "twn"}, "'twin'"),
    ):
        with pytest.raises(InputError, match=message):
            relational_grades(frame, "y", **arguments)


def test_the_report_shows_the_fitted_equation(cli):
    cli("data.values=[2,4,8,16,32]", "out=a")
    assert "x(k) - 0.666667 z(k) = 1.33333" in Path("a/report.html").read_text(encoding="utf-8")
    y = 3 * 1.2**K + 40
    assert evaluate(y, 0, "ndgm11").equation == "u(k) = 1.2 u(k-1) - 8 (k-1) + 43.6"
    frame = pd.DataFrame({"ds": K, "y": 9 * K**0.5 + np.sin(K), "gdp": 9 + np.sin(K * K)})
    for name in (
        *TRENDS,
        "dgm11",
        "ngbm11",
        "agm11",
        "nngm",
        "sgm11",
        "dggm11",
        "dgsm11",
        "gm0n",
        "ogm1n",
    ):
        result = evaluate(frame, 0, name, period=2, drivers="gdp", seeds=1)
        numbers = [v for k, v in result.params.items() if k[5:] not in ("ceiling", "f1", "f2")]
        assert all(f"{abs(value):.6g}" in result.equation for value in numbers), name

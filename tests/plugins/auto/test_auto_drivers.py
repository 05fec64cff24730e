"""How `auto` weighs drivers, against dense algebra."""

import numpy as np
import pytest
from cases import BATCHED, DRIVERS, NOISE, ROWS
from scipy.special import logsumexp, softmax

from greylab.plugin import Series
from greylab_plugins.auto.drivers import _fit, driver_notes, fit_drivers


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
    assert driver_notes(x[:, :5], "abc")[0].code == "too-many-drivers"
    (note,) = driver_notes(np.array([x[0], x[1], 1 - 2 * x[0]]), "abc")
    assert "'a' and 'c' are collinear" in note.message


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

"""The Diebold-Mariano test, against `dm.test` of the R package forecast 9.0.2."""

import numpy as np
import pandas as pd
import pytest
from cases import RIVAL_FORECASTS, TWO_RIVALS_ACTUAL
from scipy import stats
from support import ELECTRICITY

from greylab._experiment.comparing.significance import diebold_mariano, diebold_mariano_tests

ERRORS = pd.DataFrame((RIVAL_FORECASTS - TWO_RIVALS_ACTUAL).T, columns=["a", "b"])


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
@pytest.mark.parametrize(
    ("h", "statistic", "p"), [(1, -4.348608405, 0.0005730100925), (3, -3.886838272, 0.001459906545)]
)
def test_it_equals_that_of_r(h, statistic, p, unit):
    (pair,) = diebold_mariano_tests(unit * ERRORS, h, 2)
    assert (pair["statistic"], pair["p"]) == pytest.approx((statistic, p), abs=1e-9)


def test_a_negative_variance_takes_bartletts_weights():
    # The autocovariances are 1/4 and -7/32, and the mean is 1/4.
    statistic, _ = diebold_mariano(np.tile([0.75, -0.25], 4), 2)
    assert statistic == pytest.approx(0.25 / (1 / 32 / 8) ** 0.5 * (5.25 / 8) ** 0.5)


def test_equal_forecasts_get_no_p_value_and_do_not_count_for_holm():
    same, first, second = diebold_mariano_tests(
        ERRORS.assign(c=ERRORS["a"] * (1 + 1e-14))[["a", "c", "b"]], 1, 2
    )
    assert (same["statistic"], same["p"], same["p_holm"]) == (None, None, None)
    assert [first["p_holm"], second["p_holm"]] == pytest.approx([2 * 0.0005730100925] * 2)


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    ("protocol", "metric", "power"), [("rolling", "test_mape", 2), ("online", "test_mae", 1)]
)
def test_a_sweep_tests_its_methods_and_the_baselines(cli, protocol, metric, power):
    words = "-m", "model=drift", f"protocol={protocol}", f"metric={metric}", "test=10"
    (test,) = cli(*words, "format=json").json["diebold_mariano"]
    (pair,), y = test["pairs"], ELECTRICITY
    naive = np.diff(y)[-10:]
    drift = naive - ((y[:-1] - y[0])[-10:] / np.arange(len(y) - 1)[-10:])
    # One step ahead, it is the paired t test of the losses.
    expected = stats.ttest_rel(abs(drift) ** power, abs(naive) ** power)
    assert (pair["first"], pair["second"], test["points"]) == ("drift", "naive", 10)
    assert (pair["statistic"], pair["p_holm"]) == pytest.approx(tuple(expected))


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("words", [["test=7"], ["test=11", "protocol.step=3"]])
def test_too_few_points_get_a_note_and_no_p_value(cli, words):
    result = cli("-m", "model=gm", "protocol=rolling", *words, "format=json")
    assert result.json["diebold_mariano"][0]["pairs"] == []
    assert "too few for a Diebold-Mariano test" in result.err


@pytest.mark.usefixtures("no_figures")
def test_a_holdout_is_not_tested(cli):
    assert cli("-m", "model=gm", "test=10", "format=json").json["diebold_mariano"] == []

"""The functional-link net against its paper."""

import numpy as np
import pytest
from cases import FACTORS, SIZES, Returns, check_link, link_features, metrics, residuals_of, rng
from support import CHINA, PUBLISHED, mape

from greylab import Forecaster
from greylab_plugins.fln import FLN
from greylab_plugins.optimizers import DE


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "name", "fit", "test"),
    [
        ("flngm", "energy", 1.6, 16.56),
        ("flngm", "electricity", 1.0, 2.9),
        ("nflngm", "energy", 2.0, 15.92),
        ("nflngm", "electricity", 1.5, 2.5),
    ],
)
def test_functional_link_nets(model, name, fit, test):
    scores = metrics(CHINA[name], model, seeds=3)
    assert scores["fit_mape"] <= fit
    assert scores["test_mape"] <= test


@pytest.mark.parametrize(("setting", "gene", "factor"), FACTORS)
def test_the_fln_is_eq_15_and_16(setting, gene, factor):
    weights = [0.5, -1, 0.3, 0.8, -0.2]
    optimizer = Returns([*weights, 0.1, *gene])
    fit = FLN(time_range=(-1, 2), optimizer=optimizer, **setting).fit(residuals_of(start=4), rng())
    check_link(fit, optimizer, weights @ link_features(-1, 2, start=4) + 0.1, factor)
    assert (fit.params["weights"].tolist(), fit.params["bias"]) == (weights, 0.1)
    assert optimizer.objective.lower.tolist() == [-5] * 6 + [0] * len(gene)
    assert optimizer.objective.upper.tolist() == [5] * 6 + [1] * len(gene)


def test_a_fitted_factor_is_the_one_that_made_the_residuals():
    values = (1.7 * np.tanh(2 * link_features(0, 1)[2]) * SIZES[:16])[:12]
    fit = FLN(factor="fit", optimizer=DE(generations=300)).fit(residuals_of(values), rng())
    assert fit.params["factor"] == pytest.approx(1.7, abs=0.01)


@pytest.mark.parametrize(
    ("model", "name", "seed"),
    [("flngm", "electricity", 4), ("flngm", "energy", 2), ("nflngm", "electricity", 0)],
)
def test_lm_fits_no_worse_with_a_fitted_factor_than_with_3(model, name, seed):
    """From these seeds' weights, the first step would take a free factor to 0."""
    y = CHINA[name][:-4]
    free, fixed = (
        Forecaster(model, corrector={"factor": factor}, optimizer="lm", seed=seed).fit(y)
        for factor in ("fit", 3)
    )
    assert mape(y, free.fitted_) <= mape(y, fixed.fitted_) + 0.01


def test_lm_keeps_a_search_that_did_not_stall():
    y = CHINA["energy"][:-4]
    model = Forecaster("flngm", corrector={"factor": "fit"}, optimizer="lm", seed=1).fit(y)
    assert model.params_["corrector.factor"] == pytest.approx(1.09, abs=0.03)


@pytest.mark.parametrize(
    ("name", "factor", "printed"), [("electricity", 2.377, 1.52), ("energy", 1.78, 16.56)]
)
def test_the_printed_fln_columns_saturate_at_another_factor_than_3(name, factor, printed):
    y, table = CHINA[name], PUBLISHED[name]
    signed = Forecaster(corrector="last").fit(y[:-4])
    size = abs(np.append(signed.fitted_, signed.predict(4)) - table.gm)
    assert (abs(table.flngm - table.gm) / size)[1:].max() == pytest.approx(factor, abs=0.005)
    model = Forecaster("flngm", corrector={"factor": factor}).fit(y[:-4])
    assert mape(y[-4:], model.predict(4)) == pytest.approx(printed, abs=0.1)

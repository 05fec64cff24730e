"""The nonadditive functional-link net and its fuzzy integrals."""

from itertools import combinations

import numpy as np
import pytest
from cases import FACTORS, SIZES, Returns, check_link, link_features, residuals_of, rng
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from greylab import InputError
from greylab_plugins.fln import FLN
from greylab_plugins.nfln_choquet import NFLN
from greylab_plugins.nfln_choquet.integrals import choquet, solve_lambda, sugeno


def brute_measure(densities):
    """Lambda by bisection, and each set's measure by Eq. 17."""

    def gap(value):
        return (np.prod(1 + value * densities) - 1) / value - 1

    root = brentq(gap, *((-1, -1e-9) if densities.sum() > 1 else (1e-9, 1e9)), xtol=1e-14)
    return root, lambda chosen: (np.prod(1 + root * densities[list(chosen)]) - 1) / root


DENSITIES = st.lists(st.floats(0.01, 0.95), min_size=5, max_size=5).map(np.array)


UNEVEN = DENSITIES.filter(lambda densities: abs(densities.sum() - 1) > 0.01)


FEATURES = st.lists(st.floats(-2, 2), min_size=5, max_size=5).map(np.array)


SETS = [chosen for size in range(1, 6) for chosen in combinations(range(5), size)]


@given(UNEVEN, FEATURES)
def test_choquet_equals_its_moebius_sum(densities, features):
    root, _ = brute_measure(densities)
    terms = [root ** (len(s) - 1) * densities[[*s]].prod() * features[[*s]].min() for s in SETS]
    assert solve_lambda(densities) == pytest.approx(root, rel=1e-6)
    assert choquet(features[:, None])(densities[None])[0, 0] == pytest.approx(sum(terms), abs=1e-6)


@given(DENSITIES, FEATURES)
def test_choquet_is_the_weighted_sum_when_the_densities_add_up_to_one(densities, features):
    weights = densities / densities.sum()
    assert choquet(features[:, None])(weights[None])[0, 0] == pytest.approx(
        weights @ features, abs=1e-9
    )


@given(UNEVEN, FEATURES)
def test_sharp_sugeno_is_the_maximum_over_all_sets(densities, features):
    unit, (_, measure) = np.abs(features) / 2, brute_measure(densities)
    expected = max(min(unit[[*chosen]].min(), measure(chosen)) for chosen in SETS)
    assert sugeno(unit[:, None], 1.0)(densities[None])[0, 0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("setting", "gene", "factor"), FACTORS)
@pytest.mark.parametrize("sharpness", [None, 0, 0.3, 1])
def test_the_nfln_integrates_its_features(sharpness, setting, gene, factor):
    densities = np.array([0.1, 0.3, 0.2, 0.15, 0.25])  # they sum to 1, so the measure is additive
    optimizer, values = Returns([*densities, -0.2, *gene]), link_features(0, 2)
    z = densities @ values
    if sharpness is not None:
        setting = setting | {"integral": "sugeno", "sharpness": sharpness}
        values = np.vstack([np.minimum(values[0] / 2, 1), (values[1:] + 1) / 2])
        for k, column in enumerate(values.T):
            order = np.argsort(column, kind="stable")
            pairs = np.array([(column[i], densities[order[r:]].sum()) for r, i in enumerate(order)])
            terms = (1 - sharpness) * pairs.mean(axis=1) + sharpness * pairs.min(axis=1)
            z[k] = (1 - sharpness) * terms.mean() + sharpness * terms.max()
    fit = NFLN(time_range=(0, 2), optimizer=optimizer, **setting).fit(residuals_of(), rng())
    check_link(fit, optimizer, z - 0.2, factor)
    assert (fit.params["importance_sin1"], fit.params["bias"]) == (0.3, -0.2)
    bounds = np.array([optimizer.objective.lower, optimizer.objective.upper])[:, :6]
    np.testing.assert_allclose(bounds, [[0] * 5 + [-1], [1] * 6], atol=1e-6)
    assert ((bounds[:, :5] > 0) & (bounds[:, :5] < 1)).all()


@pytest.mark.parametrize("span", [(0, 1), (0, 2), (-1, 1)])
def test_the_nfln_keeps_the_time_range_that_fits(span):
    densities = np.array([0.1, 0.3, 0.2, 0.15, 0.25])
    values = (3 * np.tanh(densities @ link_features(*span)) * SIZES[:16])[:12]
    fit = NFLN(optimizer=Returns([*densities, 0])).fit(residuals_of(values), rng())
    assert tuple(fit.params["time_range"]) == span


@pytest.mark.parametrize("span", [(1,), (1, 1), (2, 1), (0, 1, 2)])
@pytest.mark.parametrize("net", [FLN, NFLN])
def test_a_time_range_must_rise(net, span):
    with pytest.raises(InputError, match="two rising numbers"):
        net(time_range=span)

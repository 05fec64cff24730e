"""The lambda fuzzy measure of f = 5 features, and its integrals. A set of them is a bit mask."""

from collections.abc import Callable

import numpy as np

from greylab.plugin import Array, kernel

_FEATURE_COUNT = 5  # known when compiling, which keeps Newton's sums in registers
_NEWTON_STEPS = 200


def choquet(features: Array) -> Callable[[Array], Array]:
    """A function from densities (p, f) to the features' Choquet integrals (p, n), Eq. 18."""
    ascending, sets = _ranked(features)
    # Summed by parts, Eq. 18 weighs each set's measure by the rise of the sorted features.
    rises = np.zeros((2 ** len(features), features.shape[1]))
    np.put_along_axis(rises, sets, np.diff(ascending, axis=0, prepend=0), axis=0)
    return lambda densities: measures(densities).T @ rises


def choquet_by_time(features: Array) -> Callable[[Array], Array]:
    """A quicker `choquet` for searches: densities and a bias (p, f + 1) -> their z (n, p)."""
    ascending, sets = _ranked(features)
    rises, sets = np.diff(ascending, axis=0, prepend=0).T.copy(), sets.T.copy()
    return lambda population: _integrals(population, sets, rises)


def sugeno(features: Array, sharpness: float) -> Callable[[Array], Array]:
    """Like `choquet`, for the Sugeno integral of features in [0, 1], with soft extremes."""
    ascending, sets = _ranked(features)

    def integral(densities: Array) -> Array:
        measure, values = measures(densities)[sets], ascending[..., None]
        terms = (1 - sharpness) * (values + measure) / 2 + sharpness * np.minimum(values, measure)
        return ((1 - sharpness) * terms.mean(axis=0) + sharpness * terms.max(axis=0)).T

    return integral


def solve_lambda(densities: Array) -> float:
    return _lambdas(densities[:, None].copy())[0]


def measures(densities: Array) -> Array:
    """The measure of every set (Eq. 17), for densities (p, f). Shape (2^f, p)."""
    return _measures(np.ascontiguousarray(densities.T))


def _ranked(features: Array) -> tuple[Array, np.ndarray]:
    """The features in ascending order, and for each the set of those from it upward."""
    order = np.argsort(features, axis=0, kind="stable")
    return np.take_along_axis(features, order, axis=0), np.cumsum(1 << order[::-1], axis=0)[::-1]


@kernel
def _integrals(population: Array, sets: np.ndarray, rises: Array) -> Array:
    genes = np.empty((_FEATURE_COUNT + 1, len(population)))
    for p in range(len(population)):
        for gene in range(_FEATURE_COUNT + 1):
            genes[gene, p] = population[p, gene]
    table, bias = _measures(genes[:-1]), genes[-1]
    z = np.empty((len(sets), len(bias)))
    for time in range(len(z)):
        # Spelled out, since a loop over the ranks would not run as vectors.
        s, r, row = sets[time], rises[time], z[time]
        a, b, c, d, e = table[s[0]], table[s[1]], table[s[2]], table[s[3]], table[s[4]]
        ra, rb, rc, rd, re = r[0], r[1], r[2], r[3], r[4]
        for p in range(len(bias)):
            row[p] = a[p] * ra + b[p] * rb + c[p] * rc + d[p] * rd + e[p] * re + bias[p]
    return z


@kernel
def _measures(densities: Array) -> Array:
    lambdas = _lambdas(densities)
    table = np.empty((2**_FEATURE_COUNT, len(lambdas)))
    for p in range(len(lambdas)):
        table[0, p] = 0.0
    for feature in range(_FEATURE_COUNT):
        mu = densities[feature]
        for others in range(2**feature):
            before, after = table[others], table[others + 2**feature]
            for p in range(len(lambdas)):
                after[p] = before[p] + mu[p] + lambdas[p] * before[p] * mu[p]
    return table


@kernel
def _lambdas(densities: Array) -> Array:
    """For each column, the lambda that gives the whole set the measure 1.

    That measure rises and is convex in lambda above -1, so Newton's method from 0 cannot fail.
    """
    lambdas = np.zeros(densities.shape[1])
    for _ in range(_NEWTON_STEPS):
        unsettled = 0
        for p in range(len(lambdas)):
            whole = slope = 0.0
            for feature in range(_FEATURE_COUNT):
                slope += densities[feature, p] * (whole + lambdas[p] * slope)
                whole += densities[feature, p] * (1 + lambdas[p] * whole)
            moving = abs(whole - 1) > 1e-13
            lambdas[p] -= moving * (whole - 1) / slope
            unsettled += moving
        if not unsettled:
            break
    return lambdas

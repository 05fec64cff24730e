"""Tests of the differences between methods: over many series, or over the times of one."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from greylab._numerics.arrays import Array

_ROUNDING = 1e-10


def significance_tests(scores: pd.DataFrame) -> dict[str, Any]:
    """Friedman's test, and Wilcoxon's for each pair of columns with Holm's correction."""
    from scipy import stats

    friedman = None
    if scores.shape[1] > 2 and (scores.nunique(axis=1) > 1).any():
        test = stats.friedmanchisquare(*scores.to_numpy().T)
        friedman = {"statistic": float(test.statistic), "p": float(test.pvalue)}
    pairs: list[dict[str, Any]] = []
    for first, second in combinations(scores.columns, 2):
        differences = scores[first] - scores[second]
        p = float(stats.wilcoxon(differences).pvalue) if differences.any() else 1.0
        wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
        pairs.append({"first": first, "second": second, "wins": wins, "losses": losses, "p": p})
    return {"friedman": friedman, "wilcoxon": _with_holm(pairs)}


def fewest_points(h: int) -> int:
    """How many errors the Diebold-Mariano test needs. Those of h steps overlap, so count less."""
    return max(8, 4 * h)


def diebold_mariano_tests(errors: pd.DataFrame, h: int, power: int) -> list[dict[str, Any]]:
    """The test for each pair of columns of h-step errors, with Holm's correction."""
    sizes, pairs = errors.abs(), []
    for first, second in combinations(errors.columns, 2):
        both = sizes[[first, second]].to_numpy().T
        ours, theirs = (both / (both.max() or 1)) ** power  # in any unit, nothing overflows
        statistic, p = diebold_mariano(ours - theirs, h)
        pairs.append({"first": first, "second": second, "statistic": statistic, "p": p})
    return _with_holm(pairs)


def diebold_mariano(differences: Array, h: int) -> tuple[float, float] | tuple[None, None]:
    """The statistic with Harvey, Leybourne and Newbold's correction, and its two-sided p-value.

    The differences are of losses up to 1. If they never change, there is nothing to test.
    """
    from scipy.special import stdtr

    n, centred, lags = len(differences), differences - differences.mean(), np.arange(1, h)
    if np.ptp(differences) <= _ROUNDING:
        return None, None
    covariances = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / n
    variance = centred.var() + 2 * covariances.sum()
    if variance <= _ROUNDING * centred.var():  # Bartlett's weights keep it positive
        variance = centred.var() + 2 * covariances @ (1 - lags / h)
    statistic = differences.mean() * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / variance)
    return float(statistic), float(2 * stdtr(n - 1, -abs(statistic)))


def _with_holm(pairs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Add `p_holm` to each pair. One without a p-value does not count."""
    tested, adjusted = [pair for pair in pairs if pair["p"] is not None], 0.0
    for done, pair in enumerate(sorted(tested, key=lambda pair: pair["p"])):
        pair["p_holm"] = adjusted = min(max(adjusted, (len(tested) - done) * pair["p"]), 1.0)
    return [pair | {"p_holm": pair.get("p_holm")} for pair in pairs]

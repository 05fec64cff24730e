"""The regressors of the general grey model, as functions of the time k = 1, 2, ..."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from greylab.plugin import Array

_POWER = re.compile(r"k\^(-?\d+(?:\.\d*)?(?:e[+-]?\d+)?)")


@dataclass(frozen=True)
class Terms:
    """`named` maps each coefficient's name to `1`, `k`, `k-1` or a power such as `k^1.5`."""

    named: Mapping[str, str]
    period: int = 1
    seasons: bool = False  # a dummy for each season
    harmonics: int = 0  # pairs of cosine and sine

    def at(self, t: Array) -> dict[str, Array]:
        columns = {name: _power(term, t) for name, term in self.named.items()}
        for season in range(self.period * self.seasons):
            columns[f"s{season + 1}"] = 1.0 * ((np.ceil(t) - 1) % self.period == season)
        for turn in range(1, self.harmonics + 1):
            angle = 2 * np.pi * turn * t / self.period
            columns[f"cos{turn}"] = np.cos(angle)
            if 2 * turn < self.period:  # the last sine of an even period is zero at every point
                columns[f"sin{turn}"] = np.sin(angle)
        return columns


def exponent(term: str) -> float | None:
    """None for text that is no term."""
    if match := _POWER.fullmatch(term):
        return float(match[1])
    return {"1": 0.0, "k": 1.0, "k-1": 1.0}.get(term)


def _power(term: str, t: Array) -> Array:
    return t - 1 if term == "k-1" else np.power(t, exponent(term) or 0.0)

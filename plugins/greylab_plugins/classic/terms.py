"""The regressors of the general grey model, as functions of the time k = 1, 2, ..."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from greylab.plugin import Array, InputError, Remedy

MOST_HARMONICS, _MOST_DUMMIES = 100, 400
_POWER = re.compile(r"k\^(-?\d+(?:\.\d*)?(?:e[+-]?\d+)?)")


@dataclass(frozen=True)
class Terms:
    """The terms of time in a model.

    `named` maps each coefficient's name to `1`, `k`, `k-1` or a power such as `k^1.5`.
    """

    named: Mapping[str, str]
    period: int = 1
    seasons: bool = False  # a dummy for each season
    harmonics: int = 0  # pairs of cosine and sine

    def __post_init__(self) -> None:
        if self.seasons and self.period > _MOST_DUMMIES:
            raise InputError(
                f"A period of {self.period} has too many seasons.",
                Remedy("Set {}.", {"base.harmonics": 2}),
            )
        if 2 * self.harmonics > self.period:
            raise InputError(
                f"A period of {self.period} allows up to base.harmonics={self.period // 2}."
            )

    def at(self, t: Array) -> dict[str, Array]:
        columns = {name: _power(term, t) for name, term in self.named.items()}
        for season in range(self.period if self.seasons else 0):
            columns[f"s{season + 1}"] = 1.0 * ((np.ceil(t) - 1) % self.period == season)
        for turn in range(1, self.harmonics + 1):
            angle = 2 * np.pi * turn * t / self.period
            columns[f"cos{turn}"] = np.cos(angle)
            if 2 * turn < self.period:  # the last sine of an even period is zero at every point
                columns[f"sin{turn}"] = np.sin(angle)
        return columns


def written_forcing(terms: Terms, params: Mapping[str, Any]) -> list[tuple[float, str]]:
    """Each coefficient of f, with what it multiplies."""
    plain = {"1": "", "k^0": "", "k^1": "k", "k-1": "(k-1)"}
    written = []
    for name, value in params.items():
        if name in terms.named:
            written.append(
                (value, plain.get(terms.named[name], terms.named[name].removesuffix(".0")))
            )
        elif name.startswith("b_"):
            written.append((value, f"u[{name[2:]}](k)"))
        elif match := re.fullmatch(r"(s|cos|sin)(\d+)", name):
            wave = f"{match[1]}(2π {match[2]} k / period)"
            written.append((value, f"[season {match[2]}]" if match[1] == "s" else wave))
    return written


def exponent(term: str) -> float | None:
    """The power of k in a term; None for text that is no term."""
    if match := _POWER.fullmatch(term):
        return float(match[1])
    return {"1": 0.0, "k": 1.0, "k-1": 1.0}.get(term)


def _power(term: str, t: Array) -> Array:
    return t - 1 if term == "k-1" else np.power(t, exponent(term) or 0.0)

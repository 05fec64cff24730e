"""Fitted equations as text. x is the series, u its accumulation, and z the background value."""

from collections.abc import Iterable, Mapping
from typing import Any


def written_sum(terms: Iterable[tuple[float, str]]) -> str:
    """Such as `x(k) - 0.08 z(k) + 3`, from each coefficient and what it multiplies."""
    words = []
    for coefficient, name in terms:
        size = "" if abs(coefficient) == 1 and name else f"{abs(coefficient):.6g}"
        words += ["-" if coefficient < 0 else "+", f"{size} {name}".strip()]
    return ("-" * (words[0] == "-") + " ".join(words[1:])) if words else "0"


def gm11_equation(params: Mapping[str, Any], change: str = "x(k)") -> str:
    return f"{written_sum([(1, change), (params['a'], 'z(k)')])} = {params['b']:.6g}"

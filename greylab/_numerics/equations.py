"""Fitted equations as text. x is the series, u its accumulation, and z the background value."""

from collections.abc import Iterable, Mapping
from typing import Any


def written_sum(terms: Iterable[tuple[float, str]]) -> str:
    """A sum as text, such as `x(k) - 0.08 z(k) + 3`, from pairs of coefficient and name."""
    words = []
    for coefficient, name in terms:
        size = "" if abs(coefficient) == 1 and name else f"{abs(coefficient):.6g}"
        words += ["-" if coefficient < 0 else "+", f"{size} {name}".strip()]
    if not words:
        return "0"
    return ("-" if words[0] == "-" else "") + " ".join(words[1:])


def gm11_equation(params: Mapping[str, Any], change: str = "x(k)") -> str:
    """The GM(1,1) equation as text, with the fitted a and b."""
    return f"{written_sum([(1, change), (params['a'], 'z(k)')])} = {params['b']:.6g}"

"""What every component returns from `fit`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from greylab._numerics.arrays import Array


@dataclass(slots=True)
class Fit:
    """A fitted component.

    fitted:      its values over the training points, shape (..., n).
    predict:     h -> its next h values, shape (..., h).
    params:      what was learned, by name: numbers, arrays or text.
    start:       how many leading points of a base have no residual to learn from.
    origin:      for a base whose fitted values are one-step forecasts, the latest value (..., 1),
                 from which its forecast sets out. None: it sets out from the last fitted value.
    notes:       sentences for the user.
    convergence: the loss as training went on.
    update:      for online models: new observations -> a new `Fit`, equal to a fit on the longer
                 series, whose new fitted values were each predicted before being seen.
    warnings:    reasons to distrust the forecast, each with whether it applies, shape (...).
    """

    fitted: Array
    predict: Callable[[int], Array]
    params: dict[str, Any] = field(default_factory=dict)
    start: int = 0
    origin: Array | None = None
    notes: tuple[str, ...] = ()
    convergence: Array | None = None
    update: Callable[[Array], "Fit"] | None = None
    warnings: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of_curve(cls, curve: Callable[[int], Array], n: int, **details: Any) -> Self:
        """From `curve(length)`, the values at the first `length` times, n of them training."""
        return cls(curve(n), lambda h: curve(n + h)[..., n:], **details)

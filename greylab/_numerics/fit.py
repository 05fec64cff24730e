"""What every component returns from `fit`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Self

import numpy as np

from greylab._findings import Finding
from greylab._numerics.arrays import Array


def as_note(note: Finding | str) -> Finding:
    return Finding("plugin-note", "note", note) if isinstance(note, str) else note


def as_warning(warning: Finding | str) -> Finding:
    return Finding("plugin-warning", "warning", warning) if isinstance(warning, str) else warning


class _OnFirstUse:
    """A field that takes an array, or a function that gives it when it is first read."""

    def __get__(self, fit: "Fit", owner: type) -> Array:
        if fit is None:
            raise AttributeError("fitted")  # tells the dataclass that there is no default
        if callable(values := vars(fit)["fitted"]):
            values = vars(fit)["fitted"] = values()
        return values

    def __set__(self, fit: "Fit", values: Array | Callable[[], Array]) -> None:
        vars(fit)["fitted"] = values


@dataclass
class Fit:
    """A fitted component.

    A note or a warning is a `Finding` with a code of your own. A plain sentence works as well, and
    gets the code `plugin-note` or `plugin-warning`.

    Attributes:
        fitted (Array): Its values over the training points, shape `(..., n)`. If they are costly,
            give a function of no arguments instead: it is called when they are first read.
        predict: Gives its next h values, shape `(..., h)`.
        params: What was learned, by name: numbers, arrays or text.
        start: How many leading points of a base have no residual to learn from.
        origin: For a base whose fitted values are one-step forecasts, the latest value, shape
            `(..., 1)`, from which its forecast sets out. With `None` it sets out from the last
            fitted value.
        notes: What it did unasked or left undone.
        convergence: The loss as training went on.
        update: For an online model, gives a new `Fit` from new observations. That equals a fit on
            the longer series, whose new fitted values were each predicted before being seen.
        warnings: Reasons to distrust the forecast, each mapped to whether it applies to each
            series of the batch, shape `(...)`.
        interval: For a base with intervals of its own, gives the lower and upper bounds from
            `(h, level)`, the level in per cent. greylab keeps them nested, and from narrowing.
        may_narrow: The series whose own bounds follow a season or are whole numbers, and so are
            only kept nested. Shape `(...)`.
    """

    fitted: _OnFirstUse = _OnFirstUse()
    predict: Callable[[int], Array]  # type: ignore[misc]
    params: dict[str, Any] = field(default_factory=dict)
    start: int = 0
    origin: Array | None = None
    notes: tuple[Finding | str, ...] = ()
    convergence: Array | None = None
    update: Callable[[Array], "Fit"] | None = None
    warnings: dict[Any, Any] = field(default_factory=dict)
    interval: Callable[[int, float], tuple[Array, Array]] | None = None
    may_narrow: Any = False

    @classmethod
    def of_curve(cls, curve: Callable[[int], Array], n: int, **details: Any) -> Self:
        """A fit from `curve(length)`, the values at the first `length` times; n are training."""
        return cls(curve(n), lambda h: curve(n + h)[..., n:], **details)

    @classmethod
    def stacked(cls, fits: Sequence["Fit"]) -> Self:
        """The fits of single series as that of their batch. Short fitted values get leading 0s."""

        def interval(h: int, level: float) -> tuple[Array, Array]:
            lower, upper = np.stack([fit.interval(h, level) for fit in fits if fit.interval], 1)
            return lower, upper

        n = max(len(fit.fitted) for fit in fits)
        numbers = {k: None for fit in fits for k, v in fit.params.items() if isinstance(v, Real)}
        warnings = {warning: None for fit in fits for warning in fit.warnings}
        return cls(
            np.array([np.pad(fit.fitted, (n - len(fit.fitted), 0)) for fit in fits]),
            lambda h: np.array([fit.predict(h) for fit in fits]),
            {key: np.array([fit.params.get(key, np.nan) for fit in fits]) for key in numbers},
            start=max(fit.start for fit in fits),
            origin=None if fits[0].origin is None else np.array([fit.origin for fit in fits]),
            notes=tuple(dict.fromkeys(note for fit in fits for note in fit.notes)),
            warnings={w: np.array([fit.warnings.get(w, False) for fit in fits]) for w in warnings},
            interval=interval if all(fit.interval for fit in fits) else None,
            may_narrow=np.array([fit.may_narrow for fit in fits]),
        )

    @property
    def deferred(self) -> bool:
        """Whether the fitted values are still to be worked out."""
        return callable(vars(self)["fitted"])

    def from_fitted(self, function: Callable[[Array], Array]) -> Array | Callable[[], Array]:
        """The `fitted` of a fit that builds on this one. It is deferred if this one's is."""
        return (lambda: function(self.fitted)) if self.deferred else function(self.fitted)

    def replaced(self, **changes: Any) -> Self:
        """A copy with these changes. Unlike `dataclasses.replace`, it leaves `fitted` deferred."""
        return type(self)(**vars(self) | changes)

    def mapped(self, ahead: Callable[[Array], Array], **changes: Any) -> Self:
        """A copy whose forecasts and bounds go through `ahead`, a rising or falling function."""

        def interval(h: int, level: float) -> tuple[Array, Array]:
            assert self.interval is not None
            first, second = map(ahead, self.interval(h, level))
            return np.minimum(first, second), np.maximum(first, second)

        changes = {"update": None, "interval": interval if self.interval else None} | changes
        return self.replaced(predict=lambda h: ahead(self.predict(h)), **changes)

    def moved(self, predict: Callable[[int], Array], **changes: Any) -> Self:
        """A copy with another forecast. Its bounds move along."""

        def ahead(values: Array) -> Array:
            return values + predict(values.shape[-1]) - self.predict(values.shape[-1])

        return self.mapped(ahead, **changes).replaced(predict=predict)

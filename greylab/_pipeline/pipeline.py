"""series -> base -> residual generator -> corrector -> forecast"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator

from greylab._errors import InputError
from greylab._findings import Finding
from greylab._numerics.arrays import Array
from greylab._numerics.finishing import finished, finished_fit
from greylab._numerics.fit import Fit, as_note, as_warning
from greylab._numerics.series import Series
from greylab._numerics.suspicion import or_model
from greylab._pipeline.base_options import fit_base
from greylab._pipeline.components import Base, Corrector, Residual, Residuals

# A residual below this share of its value is rounding noise, whose sign means nothing.
_ROUNDING = 1e-12
_NO_RESIDUALS = Finding(
    "no-residuals", "note", "The base leaves no residuals to learn from, so nothing was corrected."
)
_NO_CHANGE = Fit(np.zeros(0), np.zeros)
LARGEST_RESULT = 1e150  # its square must stay finite
_STREAMS = {"base": 0, "residual": 1, "corrector": 2}


@dataclass(frozen=True)
class Pipeline:
    """The chosen components, with their optimizers in place.

    Without a corrector the residual generator is not used.
    """

    base: Base
    residual: Residual
    corrector: Corrector | None
    notes: tuple[Finding, ...] = ()

    @property
    def active(self) -> tuple[Base | Residual | Corrector, ...]:
        if self.corrector is None:
            return (self.base,)
        return self.base, self.residual, self.corrector

    @property
    def uses_seed(self) -> bool:
        return any(component.uses_seed for component in self.active)

    @property
    def batched(self) -> bool:
        """Whether `fit` takes many series of one length at once."""
        return all(component.takes_batch for component in self.active)

    @property
    def joint(self) -> bool:
        """Whether `fit` takes one group of series, (m, n), whose results depend on each other."""
        return self.base.joint

    @property
    def takes_drivers(self) -> bool:
        return self.base.takes_drivers

    @property
    def allows_for_season(self) -> bool:
        return self.base.has_seasons or self.base.adjustment != "none"

    def lacks_drivers(self, series: Series, h: int) -> bool:
        """Whether it must forecast a driver, to forecast h steps of this series."""
        return series.lacks_drivers(h, self.base.delays)

    def fit(self, series: Series, seed: int) -> "Model":
        return self.correct(series, self.fit_base(series, seed), seed)

    def fit_base(self, series: Series, seed: int) -> Fit:
        return fit_base(self.base, series.modelled().trimmed(), lambda: _generator(self.base, seed))

    def correct(self, series: Series, base: Fit, seed: int) -> "Model":
        model = Model(self, seed, series, {"base": base})
        if self.corrector is None:
            return model
        series = series.modelled().trimmed()
        y = series.y
        residuals = _residuals(y[..., base.start :], finite(base.fitted)[..., base.start :])
        if not residuals.size:
            model.notes = (_NO_RESIDUALS,)
            return model
        if y.ndim == 1 or (self.residual.takes_batch and self.corrector.takes_batch):
            model.parts |= self._corrections(y, residuals, base.predict, seed)
            return model
        # The series of a joint base are corrected one by one.
        ahead = cache(base.predict)
        rows = [
            self._corrections(y[i], residuals[i], partial(_row_of, ahead, i), seed)
            for i in range(len(y))
        ]
        for role in ("residual", "corrector"):
            if any(role in row for row in rows):
                model.parts[role] = Fit.stacked([row.get(role, _NO_CHANGE) for row in rows])
        return model

    def _corrections(
        self, y: Array, residuals: Array, base_forecast: Callable[[int], Array], seed: int
    ) -> dict[str, Fit]:
        """The fits of the residual generator and, if that models any residual, the corrector."""
        size = self.residual.fit(residuals, _generator(self.residual, seed))
        if not (count := np.shape(size.fitted)[-1]) or self.corrector is None:
            return {"residual": size}
        start = y.shape[-1] - count
        given = Residuals(residuals[..., -count:], y[..., -count:], size, start, base_forecast)
        correction = self.corrector.fit(given, _generator(self.corrector, seed))
        return {"residual": size, "corrector": correction}


@dataclass(slots=True)
class Model:
    """A pipeline fitted to a series: each role's fit, in `parts`.

    The parts saw the series without the excluded points at its ends, and the model steps over them.
    """

    pipeline: Pipeline
    seed: int
    series: Series
    parts: dict[str, Fit]
    notes: tuple[Finding, ...] = ()
    selection: Pipeline | None = None  # that chose this pipeline, and would choose again
    selected: dict[str, Any] | None = None  # its choice and scores

    @property
    def y(self) -> Array:
        return self.series.y

    @property
    def members(self) -> tuple[tuple[Any, "Model"], ...]:
        """The rows of a batch that share a pipeline, with their model: one, but for `select`."""
        return ((..., self),)

    def gather(self, work: Callable[[Any, "Model"], Array]) -> Array:
        """work(rows, model) of each member, joined in the batch's order. Shape (..., m, h)."""
        return work(..., self)

    @property
    def deferred(self) -> bool:
        """Whether some fitted values are still to be worked out."""
        return any(member.parts["base"].deferred for _, member in self.members)

    @property
    def fitted(self) -> Array:
        fitted = self.parts["base"].fitted
        if correction := self.parts.get("corrector"):
            fitted = fitted.copy()
            fitted[..., -np.shape(correction.fitted)[-1] :] += correction.fitted
        if first := self.series.real_span.start:
            fitted = np.append(fitted[..., :1].repeat(first, axis=-1), fitted, axis=-1)
        if self.skipped:
            fitted = np.append(fitted, self.onward(self.skipped), axis=-1)
        return finished_fit(self.series, fitted)

    @property
    def skipped(self) -> int:
        """How many excluded points follow the last real one."""
        return self.series.n - self.series.real_span.stop

    @property
    def unfitted(self) -> int:
        """How many first points lack their delayed drivers. Their `fitted` values are stand-ins."""
        base, series = self.pipeline.base, self.series
        if not (base.delays and base.takes_drivers):
            return 0
        return series.real_span.start + series.cumulative + max(base.delays)

    def shown_fit(self, better: str | None = None) -> Array:
        """The fitted values for a user: NaN where there are none, and else finite."""
        return np.where(
            np.arange(self.series.n) < self.unfitted, np.nan, finite(self.fitted, better)
        )

    def check(self, better: str | None = None) -> None:
        """Refuse fitted values that are not finite, if they are at hand."""
        if not self.parts["base"].deferred:
            finite(self.fitted, better)

    def predict(self, h: int) -> Array:
        """The h values after the end of the series."""
        if self.series.is_plain:
            return self.onward(h)
        return finished(self.series, self.onward(self.skipped + h))[..., self.skipped :]

    def onward(self, h: int) -> Array:
        """The h values of the modelled series after the last real point."""
        base, correction = self.parts["base"], self.parts.get("corrector")
        if correction is None:
            return self._predicted("base", h)
        change = self._predicted("corrector", h)
        if self.pipeline.base.anchor and base.origin is None:
            # An anchored curve has absorbed the latest residual, of each season if it has seasons.
            lag = self.series.period if self.pipeline.base.has_seasons else 1
            latest = np.append(0 * self.y[..., :lag], correction.fitted, axis=-1)[..., -lag:]
            change = change - latest[..., np.arange(h) % lag]
        return self._predicted("base", h) + change

    def _predicted(self, role: str, h: int) -> Array:
        values = self.parts[role].predict(h)
        if np.ndim(values) and (count := np.shape(values)[-1]) not in (h, 1):  # one broadcasts
            raise InputError(f"The {role}'s predict({h}) gave {count} values. Have it give {h}.")
        return values

    @property
    def equation(self) -> str:
        if self.y.ndim > 1 and not self.pipeline.joint:  # each series has its own
            return ""
        return self.pipeline.base.write_equation(self.parts["base"].params)

    def doubts(self) -> dict[Finding, Any]:
        """Each reason to distrust the fit, with the series of the batch that it applies to."""
        given = (pair for fit in self.parts.values() for pair in fit.warnings.items())
        return {as_warning(warning): flags for warning, flags in given if np.any(flags)}

    @property
    def params(self) -> dict[str, Any]:
        parts = self.parts.items()
        own = {f"{role}.{key}": value for role, fit in parts for key, value in fit.params.items()}
        return (self.selected or {}) | own

    @property
    def all_notes(self) -> tuple[Finding, ...]:
        return self.notes + tuple(
            as_note(note) for fit in self.parts.values() for note in fit.notes
        )

    @property
    def online(self) -> bool:
        """Whether every part learns as it goes, so that `update` refits nothing."""
        complete = len(self.parts) == len(self.pipeline.active)
        direct = self.series.is_plain and not self.selection
        return complete and direct and all(fit.update for fit in self.parts.values())

    def updated_base(self, values: Array) -> Fit:
        if update := self.parts["base"].update:
            return update(values)
        return self.pipeline.fit_base(self.series.extended(values), self.seed)

    def update(self, values: Array, base: Fit | None = None) -> "Model":
        """The model of the longer series. `base` is `updated_base(values)`, if that is at hand."""
        if self.selection or not self.series.is_plain:
            return (self.selection or self.pipeline).fit(self.series.extended(values), self.seed)
        series, base = self.series.extended(values), base or self.updated_base(values)
        if not self.online:
            return self.pipeline.correct(series, base, self.seed)
        residuals = _residuals(values, base.fitted[..., -values.shape[-1] :])
        parts = {"base": base}
        for role, fit in self.parts.items():
            if role != "base" and fit.update:
                parts[role] = fit.update(residuals)
        return Model(self.pipeline, self.seed, series, parts)


def not_finite(better: str | None = None) -> Finding:
    """The failure of a model that broke down. `better` names a model to advise."""
    message = "The model has no finite result for this series: its curve overflows or is undefined."
    return Finding("not-finite", "failure", message, or_model(better, "Shorten the horizon."))


def finite(values: Array, better: str | None = None) -> Array:
    """The values, or a refusal if the model broke down on this series."""
    if not np.vdot(values, values) <= LARGEST_RESULT**2:
        failure = not_finite(better)
        raise InputError(failure.message, failure.remedy)
    return values


def _row_of(predict: Callable[[int], Array], row: int, h: int) -> Array:
    return predict(h)[row]


def _residuals(actual: Array, fitted: Array) -> Array:
    residuals = actual - fitted
    residuals[np.abs(residuals) <= _ROUNDING * np.abs(actual)] = 0.0
    return residuals


def _generator(component: Base | Residual | Corrector, seed: int) -> Generator:
    """The random generator of a component.

    Each role has its own stream, so that swapping one leaves the others' draws alone.
    """
    if not component.uses_seed:
        return _unused_generator()
    return Generator(PCG64((_STREAMS[component.role], seed)))


@cache
def _unused_generator() -> Generator:
    """One generator for all components that draw nothing, since seeding is slow."""
    return np.random.default_rng(0)

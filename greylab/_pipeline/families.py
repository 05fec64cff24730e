"""Partial components, for the methods that several plugins build on."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.random import Generator

from greylab._errors import InputError
from greylab._findings import Finding
from greylab._numerics.arrays import Array, lagged, relative_weights, signs
from greylab._numerics.fit import Fit
from greylab._numerics.objective import Objective
from greylab._numerics.online import OnlineNetwork
from greylab._numerics.populations import link_losses
from greylab._pipeline.components import Corrector, Residual, Residuals
from greylab._pipeline.settings import setting

_GREY_MIN_POINTS = 3
_FEW_RESIDUALS = Finding(
    "few-residuals",
    "note",
    "Under three residuals are too few for a grey model; their mean size is used.",
)
_LARGEST_FACTOR = 3.0  # the paper's three-sigma limit, up to which a factor is fitted


def feed_back(step: Callable[[Array, int], float], recent: Array, h: int) -> Array:
    """Forecast h values; `step(recent values, steps taken)` gives each, which then joins them."""
    values = np.concatenate([recent, np.empty(h)])
    for ahead in range(h):
        values[len(recent) + ahead] = step(values[ahead : len(recent) + ahead], ahead)
    return values[len(recent) :]


def mean_size(residuals: Array) -> Fit:
    """The mean absolute residual, as the size at every time."""
    size = np.abs(residuals).mean(axis=-1, keepdims=True)
    return Fit(
        size.repeat(residuals.shape[-1], axis=-1),
        lambda h: size.repeat(h, axis=-1),
        params={"size": size[..., 0]},
        update=lambda more: mean_size(np.concatenate([residuals, more], axis=-1)),
    )


@dataclass(frozen=True, kw_only=True)
class GreyResidual(Residual):
    """Models the absolute residuals with a grey model. Write `fit_sizes`."""

    offset: int = setting(0, "1 takes the exponent k-1, as printed, in place of k-2", low=0, high=1)

    @abstractmethod
    def fit_sizes(self, sizes: Array, rng: Generator) -> Fit:
        """Fit three or more absolute residuals as a base would."""

    def fit(self, residuals: Array, rng: Generator) -> Fit:
        if (count := residuals.shape[-1]) < _GREY_MIN_POINTS:
            return replace(mean_size(residuals), notes=(_FEW_RESIDUALS,), update=None)
        model = self.fit_sizes(np.abs(residuals), rng)

        def curve(length: int) -> Array:
            sizes = np.concatenate([model.fitted, model.predict(length - count + 1)], axis=-1)
            later = sizes[..., 1 + self.offset : length + self.offset]
            return np.maximum(np.append(sizes[..., :1], later, axis=-1), 0)

        return Fit.of_curve(curve, count, params=model.params, convergence=model.convergence)


@dataclass(frozen=True, kw_only=True)
class SignCorrector(Corrector):
    """Adds or subtracts the modelled size of each residual. Write `fit_signs`."""

    @abstractmethod
    def fit_signs(self, observed: Array, residuals: Residuals, rng: Generator) -> Fit:
        """Estimate the observed signs (+1 or -1), and predict the next ones."""

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        observed = signs(residuals.values)
        estimate, size = self.fit_signs(observed, residuals, rng), residuals.size
        return Fit(
            estimate.fitted * size.fitted,
            lambda h: estimate.predict(h) * size.predict(h),
            params=estimate.params | {"sign_accuracy": (estimate.fitted == observed).mean(axis=-1)},
            notes=estimate.notes,
            convergence=estimate.convergence,
        )


def autoregress(model: Callable[[Array], Array], values: Array, lags: int, **details: Any) -> Fit:
    """The fit of `model`, which maps rows of `lagged(values, lags)` to the values after them."""
    inputs = lagged(values, lags)
    return Fit(
        model(inputs[:-1]),
        lambda h: feed_back(lambda recent, _: model(recent[None])[0], inputs[-1], h),
        **details,
    )


@dataclass(frozen=True)
class FunctionalLink:
    """What functional-link correctors share: a correction of `factor * tanh(z) * size`.

    Each supplies z, a function of the features of time.

    Attributes:
        residuals: What the corrector learns from.
        time_range: The two numbers that the training span maps to.
        factor: A number, or `"fit"` to have it trained with the weights.
    """

    residuals: Residuals
    time_range: tuple[float, ...]
    factor: float | Literal["fit"] = _LARGEST_FACTOR

    @staticmethod
    def check_range(time_range: tuple[float, ...]) -> None:
        """Refuse anything but two rising numbers."""
        if len(time_range) != 2 or time_range[0] >= time_range[1]:
            raise InputError(
                f"corrector.time_range must be two rising numbers, such as [0,1], "
                f"not {list(time_range)}."
            )

    def features(self, length: int) -> Array:
        """t, sin(pi t), cos(pi t), sin(2 pi t) and cos(2 pi t). Shape (5, length)."""
        low, high = self.time_range
        last = self.residuals.start + len(self.residuals.values) - 1
        t = low + (high - low) * (self.residuals.start + np.arange(length)) / max(last, 1)
        angle = np.pi * t
        return np.array([t, np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle)])

    @property
    def _limit(self) -> float:
        return _LARGEST_FACTOR if self.factor == "fit" else self.factor

    def _relative(self) -> tuple[Array, Array]:
        """The largest correction and the residual, as shares of each actual value."""
        weights = relative_weights(self.residuals.actual)
        return self._limit * self.residuals.size.fitted * weights, self.residuals.values * weights

    def relative_errors(self) -> Callable[..., Array]:
        """A function from rows of z (p, r) to the relative errors that remain after correction.

        It overwrites z. A second argument (p, 1) scales each row's factor.
        """
        reach, target = self._relative()

        def errors(z: Array, share: Array | None = None) -> Array:
            np.tanh(z, out=z)
            z *= reach if share is None else share * reach
            z -= target
            return z

        return errors

    def objective(
        self,
        z: Callable[[Array], Array],
        lower: Array,
        upper: Array,
        start: Array,
        by_time: Callable[[Array], Array] | None = None,
    ) -> Objective:
        """The fit MAPE of weights (p, d) that z maps to (p, r). A fitted factor is one more.

        `by_time` is a quicker way to z, with the shape (r, p).
        """
        errors = self.relative_errors()
        if self.factor != "fit":
            (reach, target), quick = self._relative(), by_time or (lambda x: z(x).T.copy())
            return Objective.of_residuals(
                lambda x: errors(z(x)),
                loss=lambda x: link_losses(quick(x), reach, target),
                absolute=True,
                lower=lower,
                upper=upper,
                start=start,
            )
        free = Objective.of_residuals(
            lambda x: errors(z(x[:, :-1]), x[:, -1:]),
            absolute=True,
            lower=np.append(lower, 0.0),
            upper=np.append(upper, 1.0),
            start=np.append(start, 0.5),
        )
        # Random weights do best with a factor of 0, where no weight has a slope any more.
        held = replace(free, lower=np.append(lower, 1.0), start=np.append(start, 1.0))
        return replace(free, warm_up=held)

    def trained(self, x: Array) -> tuple[Self, Array]:
        """Split a solution of `objective` into the link, with its factor known, and the weights."""
        if self.factor != "fit":
            return self, x
        return replace(self, factor=self._limit * x[-1]), x[:-1]

    def correction(self, z: Callable[[Array], Array], **details: Any) -> Fit:
        """The fit for a trained z, which maps features (5, length) to (length,)."""
        size, count = self.residuals.size, len(self.residuals.values)
        share = Fit.of_curve(lambda length: self._limit * np.tanh(z(self.features(length))), count)
        return Fit(
            share.fitted * size.fitted, lambda h: share.predict(h) * size.predict(h), **details
        )


@dataclass(frozen=True, kw_only=True)
class OnlineCorrector(Corrector):
    """A network that predicts the base's next error and learns after each observation.

    Attributes:
        recurrent: Whether the hidden units also see their own last outputs. A subclass sets it.
    """

    recurrent: ClassVar[bool]

    lags: int = setting(1, "past errors that the network sees", low=1, high=100)
    memory: int = setting(1, "latest samples in each training step", low=1, high=100)
    hidden: int = setting(2, "hidden units", low=1, high=100)
    mu: float = setting(0.001, "starting Levenberg-Marquardt damping", low=1e-6, high=1e6)
    beta: float = setting(10.0, "factor by which the damping changes", low=1)
    switching_time: int = setting(12, "points that pass before the correction starts", low=0)

    def fit(self, residuals: Residuals, rng: Generator) -> Fit:
        silent = self.switching_time - residuals.start
        network = OnlineNetwork(
            self.lags, self.hidden, self.recurrent, self.memory, self.mu, self.beta, silent
        )
        return network.fit(residuals.values, rng)

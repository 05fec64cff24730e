"""Comparison models: the random walks, and regressions of the value on time."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from greylab.plugin import (
    Array,
    Base,
    Fit,
    InputError,
    Network,
    Series,
    SeriesBase,
    Trainable,
    fit_drift,
    fit_naive,
    fit_seasonal_naive,
    hookimpl,
    setting,
)

_WEIGHT_BOUND = 20.0

_SVR_POINTS = 30_000  # about a minute


@dataclass(frozen=True, kw_only=True)
class Naive(Base):
    """The last value, repeated."""

    stochastic = False
    batched = True

    def fit(self, y: Array, rng: Generator) -> Fit:
        return fit_naive(y)


@dataclass(frozen=True, kw_only=True)
class Drift(Naive):
    """The line through the first and the last value, continued."""

    def fit(self, y: Array, rng: Generator) -> Fit:
        return fit_drift(y)


@dataclass(frozen=True, kw_only=True)
class SeasonalNaive(SeriesBase):
    """The last cycle, repeated."""

    stochastic = False
    batched = True
    has_seasons = True

    def fit_series(self, series: Series, rng: Generator) -> Fit:
        series.require(series.period, "Repeating the last cycle", {"model": "auto"})
        return fit_seasonal_naive(series.y, series.period)


Regression = tuple[Callable[[Array], Array], Array | None]


@dataclass(frozen=True, kw_only=True)
class _OnTime(Base):
    """A regression with the training times and values both scaled to [0, 1]."""

    @abstractmethod
    def regress(self, t: Array, x: Array, rng: Generator) -> Regression:
        """The function from times (n, 1) to values, and the convergence curve if there is one."""

    def fit(self, y: Array, rng: Generator) -> Fit:
        least, span = y.min(), np.ptp(y)

        def times(length: int) -> Array:
            return np.arange(length)[:, None] / (len(y) - 1)

        model, convergence = self.regress(times(len(y)), (y - least) / (span or 1), rng)
        return Fit.of_curve(
            lambda length: least + span * model(times(length)), len(y), convergence=convergence
        )


@dataclass(frozen=True, kw_only=True)
class BPN(Trainable, _OnTime):
    """A back-propagation network of the time index."""

    default_optimizer: ClassVar = {"name": "sgd", "epochs": 10_000, "rate": 0.8}

    hidden: int = setting(2, "hidden units", low=1, high=100)

    def regress(self, t: Array, x: Array, rng: Generator) -> Regression:
        network = Network(1, self.hidden, logistic=True)
        # Targets within 0.1 to 0.9, where the logistic output can meet them.
        best = self.train(network.objective(t, 0.1 + 0.8 * x, _WEIGHT_BOUND, rng), rng)
        return lambda times: (network.apply(best.x, times) - 0.1) / 0.8, best.convergence


@dataclass(frozen=True, kw_only=True)
class RBFN(_OnTime):
    """A radial basis function network of the time index, with evenly spaced centres."""

    stochastic = False

    hidden: int = setting(2, "Gaussian units", low=2, high=100)

    def regress(self, t: Array, x: Array, rng: Generator) -> Regression:
        def activities(times: Array) -> Array:
            distances = times * (self.hidden - 1) - np.arange(self.hidden)
            return np.column_stack([np.exp(-(distances**2) / 2), np.ones(len(times))])

        weights = np.linalg.lstsq(activities(t), x)[0]
        return lambda times: np.vecdot(activities(times), weights), None


@dataclass(frozen=True, kw_only=True)
class SVR(_OnTime):
    """Support vector regression on the time index, from scikit-learn."""

    stochastic = False

    penalty: float = setting(10.0, "the penalty C", low=1e-6)
    epsilon: float = setting(0.01, "error that is free, as a share of the range", low=0)
    gamma: float = setting(1.0, "narrowness of the Gaussian kernel", low=1e-6)

    def regress(self, t: Array, x: Array, rng: Generator) -> Regression:
        if len(t) > _SVR_POINTS:
            raise InputError(
                f"svr fits at most {_SVR_POINTS:,} points, since its time grows with their square. "
                "Give it the latest ones, or take another model."
            )
        from sklearn import svm

        machine = svm.SVR(C=self.penalty, epsilon=self.epsilon, gamma=self.gamma)
        return machine.fit(t, x.round(10)).predict, None


@hookimpl
def greylab_bases() -> dict[str, type[Base]]:
    return {
        "naive": Naive,
        "drift": Drift,
        "snaive": SeasonalNaive,
        "bpn": BPN,
        "rbfn": RBFN,
        "svr": SVR,
    }

"""`select`: a choice among pipelines, by rolling-origin error inside the training data."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from greylab._errors import InputError, TooShortError, unknown
from greylab._findings import Finding
from greylab._limits import MAX_CANDIDATES, MIN_POINTS
from greylab._numerics.arrays import Array
from greylab._numerics.metrics import outcomes, score
from greylab._numerics.series import Series
from greylab._pipeline.backtests import Backtests
from greylab._pipeline.components import ROLES
from greylab._pipeline.pipeline import Model, Pipeline
from greylab._pipeline.settings import is_list

Grid = tuple[tuple[str, tuple[Any, ...]], ...]
Chosen = dict[str, Any]

_ORIGINS, _STEPS = 5, 3
_NOT_SCORED = Finding(
    "select-unscored",
    "note",
    "No candidate could be scored inside the training data, so select took the first.",
)


@dataclass(frozen=True)
class Selection(Pipeline):
    """A pipeline that fits the best of its candidates.

    Its own components are the ones that the candidates start from.
    """

    grid: Grid = ()
    candidates: tuple[tuple[Chosen, Pipeline], ...] = ()

    @property
    def active(self) -> tuple[Any, ...]:
        return tuple(part for _, candidate in self.candidates for part in candidate.active)

    @property
    def joint(self) -> bool:
        return any(candidate.joint for _, candidate in self.candidates)

    @property
    def takes_drivers(self) -> bool:
        return any(candidate.takes_drivers for _, candidate in self.candidates)

    @property
    def allows_for_season(self) -> bool:
        return any(candidate.allows_for_season for _, candidate in self.candidates)

    def lacks_drivers(self, series: Series, h: int) -> bool:
        return any(candidate.lacks_drivers(series, h) for _, candidate in self.candidates)

    def fit(self, series: Series, seed: int) -> Model:
        """Fit each series its best candidate. The group of a joint base makes one choice."""
        real = series.trimmed()
        errors = np.array([self._error(each, real, seed) for _, each in self.candidates])
        left, members, refusals = np.ones(errors.shape[1:], bool), [], []
        for best in np.argsort(errors.round(9), axis=0, kind="stable"):  # NaN sorts last
            for index in dict.fromkeys(best[left].tolist()):
                rows: Any = left & (best == index)
                rows = ... if rows.all() else rows
                try:
                    model = self._fit_one(index, series.rows(rows), seed, errors[:, rows])
                except InputError as refusal:
                    if left.ndim and not isinstance(refusal, TooShortError):
                        raise  # the batch is then tried one series at a time
                    refusals.append(refusal)
                else:
                    members.append((rows, model))
                    left[rows] = False
        if left.any():
            raise refusals[0]
        if len(members) == 1:
            return model
        return _Mixed(self, seed, series, {}, selection=self, groups=tuple(members))

    def _fit_one(self, index: int, series: Series, seed: int, errors: Array) -> Model:
        chosen, candidate = self.candidates[index]
        model = candidate.fit(series, seed)
        model.check()
        names = [f"select.smape[{written(each)}]" for each, _ in self.candidates]
        model.selected = {f"select.{key}": chosen.get(key) for key, _ in self.grid}
        model.selected |= dict(zip(names, errors, strict=True))
        model.selection = self
        if np.isnan(errors[index]).any():
            model.notes += (_NOT_SCORED,)
        return model

    def _error(self, candidate: Pipeline, series: Series, seed: int) -> Array:
        """The mean sMAPE from the latest origins; NaN if the candidate refuses one of them."""
        n, observed = series.n, series.observed
        unscored = np.full(() if self.joint else series.y.shape[:-1], np.nan)
        # A window can open inside a gap, whose values then all come from a later one.
        origins = [
            at
            for at in range(max(n - _ORIGINS, n * 2 // 3, MIN_POINTS), n)
            if np.all(observed[..., :at].any(-1) & observed[..., at : at + _STEPS].any(-1))
        ]
        if not origins:
            return unscored
        steps = [min(_STEPS, n - origin) for origin in origins]
        backtests, foresight = Backtests(candidate, series, seed), not series.lacks_drivers(1)
        try:
            forecasts = backtests.forecasts(origins, steps, None, foresight)
        except InputError:  # for some series of a batch
            if not self.joint:
                raise
            return unscored
        actual, scored = outcomes(series.y, observed, origins, max(steps))
        errors = score(actual, forecasts, np.ones(()), scored)["smape"]
        return errors.mean(axis=None if self.joint else 0)


@dataclass(slots=True)
class _Mixed(Model):
    """The model of a batch whose series chose different candidates. Its members have the parts."""

    groups: tuple[tuple[Any, Model], ...] = ()

    @property
    def members(self) -> tuple[tuple[Any, Model], ...]:
        return self.groups

    def gather(self, work: Callable[[Any, Model], Array]) -> Array:
        order = np.concatenate([np.flatnonzero(rows) for rows, _ in self.groups]).argsort()
        return np.concatenate([work(*group) for group in self.groups], axis=-2)[..., order, :]

    @property
    def fitted(self) -> Array:
        return self.gather(lambda _, member: member.fitted)

    def onward(self, h: int) -> Array:
        return self.gather(lambda _, member: member.onward(h))


def as_grid(select: Any) -> Grid:
    """The keys and values to try, from a mapping of dotted keys, or a nested one, to lists."""
    if not isinstance(select, Mapping):
        raise InputError("select must map settings to lists, as in {'base.window': [4, 6, 8]}.")
    grid = tuple(_flattened(select, ""))
    for key, _ in grid:
        if key != "model" and key.partition(".")[0] not in ROLES:
            raise unknown("thing to select:", key, ["model", *ROLES, "base.window"])
    if (count := math.prod(len(values) for _, values in grid)) > MAX_CANDIDATES:
        raise InputError(
            f"select makes {count:,} candidates; the limit is {MAX_CANDIDATES}. List fewer values."
        )
    return tuple((key, tuple(values)) for key, values in grid)


def _flattened(select: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, values in select.items():
        key = prefix + str(name).replace("__", ".")
        if isinstance(values, Mapping):
            yield from _flattened(values, f"{key}.")
        elif not is_list(values) or not len(values):
            raise InputError(f"select.{key} must be a list of values in brackets, such as [4,6,8].")
        else:
            yield key, values.tolist() if isinstance(values, np.ndarray) else values


def candidates(grid: Grid, build: Callable[[Chosen], tuple[Chosen, Pipeline]]) -> tuple[Any, ...]:
    """Each distinct pipeline, with the choices that apply to it."""
    found: list[tuple[Chosen, Pipeline]] = []
    applied: set[str] = set()
    for values in product(*(values for _, values in grid)):
        chosen, pipeline = build(dict(zip((key for key, _ in grid), values, strict=True)))
        applied |= chosen.keys()
        if all(pipeline.active != other.active for _, other in found):
            found.append((chosen, pipeline))
    for key in dict(grid).keys() - applied:
        raise InputError(f"No candidate has the setting {key}. greylab list NAME shows its own.")
    return tuple(found)


def written(chosen: Mapping[str, Any], prefix: str = "") -> str:
    """Choices as text, such as `base.window=4 model=gm`."""
    return " ".join(f"{prefix}{key}={written_value(value)}" for key, value in chosen.items())


def written_value(value: Any) -> str:
    if is_list(value):
        return f"[{','.join(map(written_value, value))}]"
    return "null" if value is None else str(value)

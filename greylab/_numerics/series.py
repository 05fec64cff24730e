"""A series with all that is known beside its values, and the one place where it is cut."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from greylab._errors import TooShortError
from greylab._limits import MIN_POINTS
from greylab._numerics.arrays import Array, Flags
from greylab._numerics.gaps import bridged, last_observed
from greylab._numerics.season_test import has_season
from greylab._numerics.seasons import Season
from greylab._remedies import Remedy


@dataclass(slots=True)
class Series:
    """One series, or a batch of one length and period.

    Attributes:
        y: The values, shape `(..., n)`.
        period: The points in a cycle; 1 is none.
        drivers: `None`, or shape `(..., d, n or more)`: their past and their given future, which
            may end in NaN. `drivers_through` completes them.
        driver_names: One for each driver.
        times: `None` for even steps, or shape `(..., n or more)`. `times_through` completes them.
    """

    y: Array
    period: int = 1
    drivers: Array | None = None
    driver_names: tuple[str, ...] = ()
    times: Array | None = None
    # Which values were interpolated. `observed` gives the others.
    filled: Flags | None = None
    drivers_filled: Flags | None = None
    # Whether `filled` holds excluded times. It is then the same for every series of a batch.
    excludes: bool = False
    # What applies after the model, which gets the series from `modelled`, without these.
    cumulative: bool = False  # the values are running totals
    limits: Array | None = None  # the floor and the cap, shape (..., 2)

    @property
    def n(self) -> int:
        """The number of points."""
        return self.y.shape[-1]

    @property
    def ahead(self) -> int:
        """How many future points have a row of drivers."""
        return 0 if self.drivers is None else self.drivers.shape[-1] - self.n

    def drivers_through(self, h: int) -> Array:
        """The drivers up to h steps ahead, forecast where not given. Shape `(..., d, n + h)`.

        No fitted value may rest on their future.
        """
        if self.drivers is None:
            return np.empty((*self.y.shape[:-1], 0, self.n + h))
        if not self.lacks_drivers(h):
            return self.drivers[..., : self.n + h]
        blanks = np.full((*self.drivers.shape[:-1], max(h - self.ahead, 0)), np.nan)
        given = np.concatenate([self.drivers, blanks], axis=-1)
        return _continued(given, self.n, self.period)[..., : self.n + h]

    def times_through(self, h: int) -> Array:
        """The times up to h steps ahead, going on by the last gap. Shape `(..., n + h)`."""
        if (times := self.times) is None:
            return np.broadcast_to(np.arange(1.0, self.n + h + 1), (*self.y.shape[:-1], self.n + h))
        steps = np.arange(1, self.n + h - times.shape[-1] + 1)
        later = times[..., -1:] + (times[..., -1:] - times[..., -2:-1]) * steps
        return np.append(times, later, axis=-1)[..., : self.n + h]

    def lacks_drivers(self, h: int, lags: tuple[int, ...] = ()) -> bool:
        """Whether h steps ahead need a value that is not given, of drivers with these delays."""
        if self.drivers is None:
            return False
        count, length = self.drivers.shape[-2:]
        needed = np.maximum(self.n + h - 1 - np.resize(lags or 0, count), 0)
        return bool(
            (needed >= length).any() or np.isnan(self.drivers[..., range(count), needed]).any()
        )

    def require(self, points: int, purpose: str, remedy: str | Mapping[str, Any]) -> None:
        """Refuse a series that is too short.

        Args:
            points: The fewest that will do.
            purpose: What needs them, as the subject of a sentence.
            remedy: What else to do: advice that follows "or", or a mapping of settings.
        """
        if self.n < points:
            advice = "or {}." if isinstance(remedy, str) else "or take {}."
            raise TooShortError(
                f"{purpose} needs {points} points to fit, and has {self.n}.",
                Remedy(f"Give it more (a test or a window leaves fewer), {advice}", remedy),
            )

    def known(self, origin: int, window: int | None = None, foresight: bool = True) -> "Series":
        """What could be known at the origin: with `foresight`, the drivers' later values too.

        A copy, so that no component can reach the later values or change the earlier ones.
        """
        start = max(origin - (window or origin), 0)
        known = replace(self, y=known_before(origin, self.y, self.filled))
        if (gaps := self.gaps) is not None:
            known.y = bridged(self.y[..., :origin], gaps[:origin], self.period, self.times)
            real = np.flatnonzero(~gaps[:origin])  # a window counts these alone
            start = int(real[-window]) if window and window < len(real) else 0
        if self.filled is not None:
            known.filled = self.filled[..., :origin]
        if self.drivers is not None and not foresight:
            known.drivers = known_before(origin, self.drivers, self.drivers_filled)
            if self.drivers_filled is not None:
                known.drivers_filled = self.drivers_filled[..., :origin]
        for name in _BY_SERIES:
            if (values := getattr(known, name)) is not None:
                setattr(known, name, values[..., start:].copy())
        return known

    @property
    def observed(self) -> Flags:
        """False where a value was interpolated or excluded. Shape `(..., n)`."""
        return np.ones(self.y.shape, bool) if self.filled is None else ~self.filled

    @property
    def gaps(self) -> Flags | None:
        """The points that are not real, shape (n,), if any times were excluded."""
        if not self.excludes or self.filled is None:
            return None
        return self.filled[(0,) * (self.filled.ndim - 1)]

    @property
    def real_span(self) -> slice:
        """The points between the excluded ones at either end."""
        if (gaps := self.gaps) is None:
            return slice(0, self.n)
        return slice(int(gaps.argmin()), self.n - int(gaps[::-1].argmin()))

    def excluding(self, gaps: Flags) -> "Series":
        """With stand-ins for the values and drivers at these points, shape (n,)."""
        y, drivers = bridged(self.y, gaps, self.period, self.times), self.drivers
        if drivers is not None:
            past = bridged(drivers[..., : self.n], gaps, self.period)
            drivers = np.append(past, drivers[..., self.n :], axis=-1)
        filled = np.broadcast_to(gaps, y.shape).copy()
        return replace(self, y=y, drivers=drivers, filled=filled, excludes=True)

    @property
    def is_plain(self) -> bool:
        """Whether a model gets the values as they are, and its forecast stands as it is."""
        return not (self.excludes or self.cumulative) and self.limits is None

    def modelled(self) -> "Series":
        """The series without its limits; of running totals, their changes, one point fewer."""
        if not self.cumulative:
            return self if self.limits is None else replace(self, limits=None)
        self.require(MIN_POINTS + 1, "A running total", "forecast it as a plain series")
        self.trimmed()  # refuses too few real points
        later: dict[str, Any] = {name: getattr(self, name) for name in _BY_SERIES}
        later = {name: values[..., 1:] for name, values in later.items() if values is not None}
        if self.filled is not None:  # a change is real if both its ends are
            later["filled"] = self.filled[..., 1:] | self.filled[..., :-1]
        if self.gaps is not None:  # the changes must span what the totals do
            later["filled"][..., [self.real_span.start, self.real_span.stop - 2]] = False
        later["y"] = np.diff(self.y)
        changes = replace(self, **later, cumulative=False, limits=None)
        return changes.known(changes.n)

    def trimmed(self) -> "Series":
        """What a model is fitted to: the real span. Excluded points after it are its future."""
        if (gaps := self.gaps) is None:
            return self
        if (real := int((~gaps).sum())) < MIN_POINTS:
            raise TooShortError(
                f"Only {real} of the points to fit are not excluded, and {MIN_POINTS} are needed. "
                "Exclude fewer, or hold fewer out for the test."
            )
        span = self.real_span
        part = replace(self, y=self.y[..., span], filled=~self.observed[..., span])
        if self.times is not None:
            part.times = self.times[..., span.start :]
        if self.drivers is not None:
            past = bridged(self.drivers[..., span], gaps[span], self.period)
            later = self.drivers[..., self.n :]
            # A line leads on to the given future. Without one they are forecast, like the values.
            ends = past[..., -1], later[..., 0] if self.ahead else np.nan
            between = np.linspace(*ends, self.n - span.stop + 2, axis=-1)[..., 1:-1]
            part.drivers = np.concatenate([past, between, later], axis=-1)
            if self.drivers_filled is not None:
                part.drivers_filled = self.drivers_filled[..., span.start :]
        return part

    def with_values(self, y: Array) -> "Series":
        """With other values in place of y. Values of the same shape keep its gaps."""
        return replace(self, y=y, filled=self.filled if y.shape == self.y.shape else None)

    def extended(self, values: Array) -> "Series":
        """With further values, whose drivers and times it must hold already."""
        longer = self.with_values(np.concatenate([self.y, values], axis=-1))
        if (gaps := self.gaps) is None:
            return longer
        return longer.excluding(np.pad(gaps, (0, values.shape[-1])))

    def rows(self, index: Any) -> Self:
        """Some series of a batch, or one."""
        arrays = {name: getattr(self, name) for name in (*_BY_SERIES, "limits")}
        return replace(self, **{k: v[index] for k, v in arrays.items() if v is not None})

    def windows(self, size: int, chosen: slice | int) -> "Series":
        """Some of the windows that a value follows, along a new last axis of the batch."""
        y, drivers = sliding_window_view(self.y[..., :-1], size, axis=-1), self.drivers
        if drivers is not None:
            drivers = sliding_window_view(drivers[..., : self.n], size + 1, axis=-1)
            drivers = drivers.swapaxes(-2, -3)[..., chosen, :, :].copy()
        if (times := self.times) is not None:
            times = sliding_window_view(times[..., : self.n], size + 1, axis=-1)[
                ..., chosen, :
            ].copy()
        return Series(y[..., chosen, :].copy(), self.period, drivers, self.driver_names, times)


_BY_SERIES = ("y", "drivers", "times", "filled", "drivers_filled")


def known_before(origin: int, values: Array, filled: Flags | None) -> Array:
    """The values before the origin, as they could be known then.

    A gap that is still open there was filled from a later value, so the last real one stands in.
    """
    if filled is None:
        return values[..., :origin]
    latest = last_observed(filled[..., :origin])[..., -1:]
    return np.take_along_axis(values, np.minimum(np.arange(origin), latest), axis=-1)


def _continued(given: Array, n: int, period: int) -> Array:
    """Closing NaNs filled in by the season and a drift, the mean or the latest value."""
    past = given[..., :n]
    season = Season.shrunk(past, period, has_season(past, period))
    level, last = season.remove(given), (~np.isnan(given)).sum(axis=-1, keepdims=True) - 1
    first, latest = level[..., :1], np.take_along_axis(level, last, axis=-1)
    spans = (np.arange(given.shape[-1]) - last) / last
    falling = (latest > 0) & (latest < first)
    decay = np.where(falling, latest, 1) / np.where(falling, first, 1)
    # A positive driver falls by rates, so never to 0.
    path = np.where(falling, latest * decay**spans, latest + (latest - first) * spans)
    low, high = past.min(axis=-1, keepdims=True), past.max(axis=-1, keepdims=True)
    flag = ((past == low) | (past == high)).all(axis=-1, keepdims=True)
    level = level[..., :n]
    reverts = level.std(axis=-1, keepdims=True) < np.diff(level).std(axis=-1, keepdims=True)
    path = np.where(reverts, level.mean(axis=-1, keepdims=True), np.where(flag, latest, path))
    path = season.restore(path)
    return np.where(np.isnan(given), np.where(flag, np.clip(path, low, high), path), given)

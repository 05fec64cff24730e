"""`base.window`: one-step forecasts from a moving window, whose time index restarts each step."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from greylab._findings import Finding
from greylab._numerics.arrays import Array
from greylab._numerics.fit import Fit
from greylab._numerics.series import Series

_VALUES_AT_ONCE = 60_000
_TOO_LONG = Finding(
    "window-too-long",
    "note",
    "base.window is longer than the training data, so one fit covers all of it.",
)


@dataclass(frozen=True)
class Windows:
    """Fits a base to each window of `size` points in turn."""

    fit_once: Callable[[Series], Fit]
    size: int
    batched: bool

    def fit(self, series: Series) -> Fit:
        # The windows' steps are fitted values, not forecasts, so a gap stays as it was filled.
        series = replace(series, filled=None, drivers_filled=None)
        if series.n < self.size:
            fit = self.fit_once(series)
            return fit.replaced(notes=(*fit.notes, _TOO_LONG), update=None)
        return self._extend(self.fit_once(series.known(self.size)), series)

    def _extend(self, before: Fit, series: Series) -> Fit:
        """Continue a fit, which ends where the first window of `series` does, to the end."""
        fitted, notes = before.fitted, before.notes
        if series.n == self.size + 1:  # an update by one point: its window is fitted already
            fitted = np.concatenate([fitted, before.predict(1)], axis=-1)
        elif series.n > self.size:
            steps, more_notes = self._one_step(series)
            fitted = np.concatenate([fitted, steps], axis=-1)
            notes += more_notes
        latest = series.known(series.n, self.size)
        last = self.fit_once(latest)

        def update(more: Array) -> Fit:
            return self._extend(rolled, latest.extended(more))

        rolled: Fit = last.moved(
            lambda h: self._feed_back(last, series, h),
            fitted=fitted,
            start=self.size,
            origin=latest.y[..., -1:],
            notes=tuple(dict.fromkeys(notes + last.notes)),
            update=update if series.drivers is None and series.times is None else None,
        )
        return rolled

    def _one_step(self, series: Series) -> tuple[Array, tuple[Finding | str, ...]]:
        """The forecast after each window, a few windows at a time."""
        batch = series.y.shape[:-1]
        count = max(_VALUES_AT_ONCE // series.y[..., : self.size].size, 1)
        steps: list[Array] = []
        notes: dict[Finding | str, None] = {}
        for first in range(0, series.n - self.size, count if self.batched else 1):
            chosen = slice(first, first + count) if self.batched else first
            fit = self.fit_once(series.windows(self.size, chosen))
            steps.append(fit.predict(1).reshape(*batch, -1))
            notes |= dict.fromkeys(fit.notes)
        return np.concatenate(steps, axis=-1), tuple(notes)

    def _feed_back(self, last: Fit, series: Series, h: int) -> Array:
        """Forecast h steps, each from a window that takes in the forecast before it."""
        if series.drivers is not None:  # forecast from all their past, not from one window's
            series = replace(series, drivers=series.drivers_through(h))
            last = self.fit_once(series.known(series.n, self.size))
        if series.times is not None:
            series = replace(series, times=series.times_through(h))
        steps = [last.predict(1)]
        for _ in range(h - 1):
            series = series.extended(steps[-1]).known(series.n + 1, self.size)
            steps.append(self.fit_once(series).predict(1))
        return np.concatenate(steps, axis=-1)

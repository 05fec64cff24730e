"""The period that evenly spaced times imply."""

import numpy as np
from numpy.typing import NDArray

MONTHS, WEEKDAYS, SECONDS = range(3)  # what a step counts

_DAY = 86_400
Ints = NDArray[np.int64]


def period_of_steps(unit: int | Ints, steps: Ints) -> Ints:
    """Points in a year of months or weeks, a week of days, or a day of hours; else 1."""
    by_length = np.select([steps < _DAY, steps == _DAY], [_DAY, 7 * _DAY], 52 * 7 * _DAY)
    cycle = np.select([unit == MONTHS, unit == WEEKDAYS], [12, 5], by_length)
    steps = np.maximum(steps, 1)
    whole = (cycle % steps == 0) & ((unit != SECONDS) | (steps <= _DAY) | (steps % (7 * _DAY) == 0))
    return np.where(whole, cycle // steps, 1)


def period_of_moments(moments: NDArray[np.datetime64]) -> int:
    """The period that the rising times of one series imply; 0 if they are uneven."""
    days = moments.astype("M8[D]")
    seconds = np.diff(moments) / np.timedelta64(1, "s")
    readings: dict[int, np.ndarray] = {SECONDS: seconds}
    if seconds.min() >= 26 * _DAY:
        readings = {MONTHS: np.diff(moments.astype("M8[M]")).astype(np.int64), **readings}
    elif seconds.min() == _DAY and np.is_busday(days).all():
        readings[WEEKDAYS] = np.busday_count(days[:-1], days[1:])
    for unit, steps in readings.items():
        if steps.min() == steps.max() > 0:
            return 1 if steps[0] % 1 else int(period_of_steps(unit, steps[0]))
    return 0

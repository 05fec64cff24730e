"""The time axis and the value axis: where rows lie on them, and their ticks."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from greylab._numerics.arrays import Array

_MOST_POINTS, _MARGIN = 1200, 0.05
_LONGEST_AT_THE_END = 10  # letters: a longer time would stick out of the chart
_LARGEST = 1e300  # a range between larger values could overflow
_LARGE_NUMBERS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))


def placed(frame: pd.DataFrame) -> pd.DataFrame:
    """Index the rows by their place on the time axis: 0, 1, ..., unless the times are uneven."""
    times = frame["ds"]
    if times.dtype.kind not in "iuM":
        times = pd.to_datetime(times.astype(str), format="ISO8601", errors="coerce", utc=True)
    gaps = times.diff().iloc[1:]
    # Months differ in length, and weekdays skip a weekend.
    weekdays = gaps.dtype.kind == "m" and gaps.max() <= 3.1 * gaps.min()
    weekdays = weekdays and (gaps == pd.Timedelta(days=1)).mean() > 0.6
    if gaps.isna().any() or gaps.max() <= 1.2 * gaps.min() or weekdays:
        return frame.reset_index(drop=True)
    return frame.set_axis(((times - times.iloc[0]) / gaps.mean()).to_numpy())


def thinned(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """Of very many rows, keep the lowest and highest of each stretch: the picture is the same."""
    if len(frame) <= _MOST_POINTS:
        return frame
    values = frame[column].dropna()
    stretches = values.groupby(np.arange(len(values)) * _MOST_POINTS // (2 * len(values)))
    return frame.loc[sorted({*stretches.idxmin(), *stretches.idxmax(), *frame.index[[0, -1]]})]


def drawable(values: object) -> Array:
    """Return the values as an array, with NaN for those that are not finite."""
    array = np.asarray(values, float)
    return np.where(np.isfinite(array), array.clip(-_LARGEST, _LARGEST), np.nan)


def value_axis(axes: Axes, values: object, most_ticks: int = 6) -> list[str]:
    """Give the vertical axis room for these values, a grid and round ticks. Return their labels."""
    known = drawable(values)
    known = known[~np.isnan(known)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    size = max(abs(low), abs(high))
    if size < 1e-280:
        margin = _MARGIN
    elif high - low < 1e-9 * size:  # a flat line must not have its rounding errors blown up
        margin = _MARGIN * size
    else:
        margin = _MARGIN * (high - low)
    axes.set_ylim(low - margin, high + margin)
    axes.yaxis.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(value_label)
    axes.grid(axis="y")
    return list(map(value_label, axes.get_yticks()))


def value_label(value: float, _place: float = 0) -> str:
    """Write a number as in `−1,250` or `2.5 bn`."""
    sign, size = "−" if value < 0 else "", abs(value)
    for unit, word in _LARGE_NUMBERS:
        if unit <= size < 1e15:
            return f"{sign}{size / unit:.12g} {word}"
    return f"{sign}{size:,.12g}"


def time_axis(axes: Axes, times: pd.Series, letters: int = 60) -> None:
    """Label the horizontal axis with some of these times, which are indexed by their places.

    The labels have room for so many `letters` in all.
    """
    texts, places = times.astype(str).tolist(), times.index.to_numpy()
    room = max(min(8, letters // max(map(len, texts[:1] + texts[-1:]))), 1)
    if places.dtype.kind == "f":
        at = np.unique(places // (places[-1] / room), return_index=True)[1]
        at = at[np.diff(places[at], prepend=-np.inf) > places[-1] / room / 1.5]
    else:
        # Where there is room, ticks fall on one time of the year, or else of the day.
        alike = ([k for k, t in enumerate(texts) if t[cut:] == texts[0][cut:]] for cut in (4, 10))
        rows = np.array(next((each for each in alike if len(each) > 2), range(len(texts))))
        turns = np.array(MaxNLocator(room, integer=True).tick_values(0, len(rows)), int)
        at = rows[turns[(turns >= 0) & (turns < len(rows))]]
    if len(texts[-1]) > _LONGEST_AT_THE_END and len(at) > 1:
        at = at[places[at] < 0.95 * places[-1]]
    axes.set_xticks(places[at], [texts[each] for each in at])

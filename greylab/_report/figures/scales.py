"""Where rows lie on a figure's axes, and the ticks along those."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from greylab._numerics.arrays import Array

_MOST_POINTS, _MARGIN = 1200, 0.05
_LARGEST = 1e300  # a range between larger values could overflow
_ROUND_STEPS = [1, 2, 2.5, 5, 10]
_UNITS = ((1e12, " tn"), (1e9, " bn"), (1e6, " m"), (1e-4, ""))


def placed(frame: pd.DataFrame) -> pd.DataFrame:
    """Indexed by each row's place on the time axis: 0, 1, ..., unless the times are uneven."""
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
    """Of very many rows, the lowest and highest of each stretch, which draw the same picture."""
    if len(frame) <= _MOST_POINTS:
        return frame
    values = frame[column].dropna()
    stretches = values.groupby(np.arange(len(values)) * _MOST_POINTS // (2 * len(values)))
    return frame.loc[sorted({*stretches.idxmin(), *stretches.idxmax(), *frame.index[[0, -1]]})]


def bounded(values: Array | float) -> Array:
    """With NaN for what cannot be drawn."""
    return np.where(np.isfinite(values), np.clip(values, -_LARGEST, _LARGEST), np.nan)


def span(values: Array) -> tuple[float, float]:
    """The ends of an axis that shows these values, with a margin."""
    values = bounded(values[np.isfinite(values)])
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    size = max(abs(low), abs(high), 1e-280)
    # A flat line must not have its rounding errors blown up.
    margin = _MARGIN * (high - low if high - low > 1e-9 * size else size if size > 1e-280 else 1)
    return low - margin, high + margin


def time_ticks(times: pd.Series, most: int = 8) -> dict[float, str]:
    """Some places in their index with these times, as many as have room."""
    texts, places = times.astype(str).tolist(), times.index.to_numpy()
    room = max(min(most, 60 // max(map(len, texts[:1] + texts[-1:]))), 1)
    if places.dtype.kind == "f":
        at = np.unique(places // (places[-1] / room), return_index=True)[1]
        at = at[np.diff(places[at], prepend=-np.inf) > places[-1] / room / 1.5]
    else:
        # Where there is room, ticks fall on one time of the year, or else of the day.
        alike = ([k for k, t in enumerate(texts) if t[cut:] == texts[0][cut:]] for cut in (4, 10))
        rows = np.array(next((each for each in alike if len(each) > 2), range(len(texts))))
        turns = np.array(MaxNLocator(room, integer=True).tick_values(0, len(rows)), int)
        at = rows[turns[(turns >= 0) & (turns < len(rows))]]
    return {places[each]: texts[each] for each in at}


def value_ticks(low: float, high: float, most: int) -> dict[float, str]:
    """Round values between the two, in one unit and with the digits that make each exact."""
    values = np.array(MaxNLocator(most, steps=_ROUND_STEPS).tick_values(low, high))
    step, values = values[1] - values[0], values[(low <= values) & (values <= high)]
    values[np.abs(values) < step / 1000] = 0
    largest = np.abs(values).max(initial=0)
    unit, mark = next((unit for unit in _UNITS if unit[0] <= largest < 1e15), (1, None))
    scaled, step = (values / unit, step / unit) if mark else (values, step)
    for digits in range(17):
        form = f".{digits}e" if mark is None else f",.{digits}f"
        texts = [format(value, form) for value in scaled]
        if np.abs([float(text.replace(",", "")) for text in texts] - scaled).max() < step / 1000:
            break
    return {
        value: ("−" * (value < 0) + text.lstrip("-") + (mark or "")) if value else "0"
        for value, text in zip(values.tolist(), texts, strict=True)
    }

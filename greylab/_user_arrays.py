"""Checks the series and the drivers that a `Forecaster` is given, without importing pandas."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from greylab._errors import InputError
from greylab._limits import MAX_DRIVERS, MAX_MAGNITUDE
from greylab._numerics.arrays import Array
from greylab._numerics.cycles import period_of_moments

_YEARS = range(1000, 3000)
_ELSEWHERE = "greylab.forecast takes tables and many series, sorts by time, and fills gaps."


def as_pandas(data: Any) -> Any:
    """A table or column of another library, such as polars or pyarrow, as a pandas one.

    Anything else stays as it is.
    """
    if type(data).__module__.partition(".")[0] in ("builtins", "numpy", "pandas"):
        return data
    import narwhals as nw

    data = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(data, nw.LazyFrame):
        data = data.collect()
    if not hasattr(data, "to_pandas"):
        return data
    converted = data.to_pandas()
    if converted.ndim == 1 and converted.name == "":
        converted.name = None
    return converted


def as_values(y: Any, name: str = "y") -> Array:
    """A finite, one-dimensional copy."""
    values = _unwrapped(as_pandas(y), name).copy()
    if values.ndim != 1:
        if values.shape[1:] != (1,):
            raise InputError(
                f"{name} must be one series, not of shape {values.shape}. {_ELSEWHERE}"
            )
        values = values[:, 0]
    if not (sound := np.abs(values) <= MAX_MAGNITUDE).all():
        at = int(sound.argmin())
        raise InputError(
            f"The value of {name} at position {at} is {values[at]}. Give a finite number within "
            f"±{MAX_MAGNITUDE:g}; greylab.forecast(..., missing='interpolate') fills gaps."
        )
    return values


def times_of(y: Any) -> Any:
    """A pandas index of years or dates. Other indexes are mere row labels, and give None."""
    index: Any = getattr(y, "index", None)
    if not hasattr(index, "is_monotonic_increasing") or not len(index):
        return None
    index = _in_numpy_types(index)
    years = index.dtype.kind in "iu" and int(index.min()) in _YEARS and int(index.max()) in _YEARS
    return index if years or index.dtype.kind == "M" or hasattr(index, "to_timestamp") else None


def _in_numpy_types(index: Any) -> Any:
    """Arrow, nullable and categorical times, and date objects, as an ordinary pandas index."""
    if not hasattr(index, "inferred_type") or hasattr(index, "freq") or index.dtype == np.int64:
        return index
    import pandas as pd

    plain = pd.Index(index.tolist(), tupleize_cols=False)
    return pd.DatetimeIndex(plain) if plain.inferred_type == "date" else plain


def period_of(times: Any) -> int:
    """The period that rising times imply; 0 if they are uneven."""
    if times.dtype.kind in "iu":
        return int(np.ptp(np.diff(times)) == 0)
    if hasattr(times, "to_timestamp"):
        times = times.to_timestamp()
    # Across a change to summer time, days are even by the clock and hours by UTC.
    return max(map(period_of_moments, (times.tz_localize(None).to_numpy(), times.values)))


def as_times(times: Any, after: float = -np.inf) -> Array:
    """Rising times as numbers; dates count days."""
    times = _in_numpy_types(as_pandas(times))
    if hasattr(times, "to_timestamp"):
        times = times.to_timestamp()
    values = np.ravel(getattr(times, "values", times))
    try:
        if values.dtype.kind not in "iuf":
            values = (values.astype("M8[us]") - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if not (np.diff(values, prepend=after) > 0).all():
        raise InputError("Give the times as numbers or dates, each after the one before.")
    return values.astype(float)


def check_follows(times: Any, X: Any, directly: bool) -> None:
    """Refuse future drivers whose times do not go on from those of the fit."""
    later = times_of(X)
    if times is None or later is None or type(later.dtype) is not type(times.dtype):
        return
    joined = times.append(later)
    rising = joined.is_monotonic_increasing and joined.is_unique
    if not rising or (directly and period_of(times) and not period_of(joined)):
        raise InputError(
            f"X starts at {later[0]}, and the fit ends at {times[-1]}. Give the rows that follow "
            "it, or X.to_numpy() to take them as they stand."
        )


def as_row(X: Any, names: tuple[str, ...]) -> Any:
    """One point's drivers as a table of one row. A table stays as it is."""
    X = as_pandas(X)
    if hasattr(X, "columns"):
        return X
    if isinstance(X, Mapping) or (hasattr(X, "keys") and set(names) <= set(map(str, X.keys()))):
        return {name: np.ravel(value) for name, value in X.items()}
    return np.reshape(X, (1, -1)) if np.ndim(X) == 0 or np.shape(X) == (len(names),) != (1,) else X


def as_drivers(X: Any, names: tuple[str, ...] = ()) -> tuple[Array, tuple[str, ...]]:
    """A row for each driver, and their names. With `names`, X must hold those drivers."""
    X = as_pandas(X)
    if isinstance(X, Mapping) or hasattr(X, "columns"):
        columns = {str(name): column for name, column in X.items()}
        if len(columns) < len(X.keys()):
            raise InputError("Two columns of X have the same name. Rename one.")
    else:
        table = _unwrapped(X, "X")
        if table.ndim not in (1, 2):
            raise InputError("X must have a row for each point, and a column for each driver.")
        rows = np.atleast_2d(table.T)
        own = getattr(X, "name", None)
        titles = [f"x{number + 1}" if own is None else str(own) for number in range(len(rows))]
        columns = dict(zip(names if len(names) == len(rows) else titles, rows, strict=True))
    if names and (set(names) - set(columns) or not hasattr(X, "keys")) and names != (*columns,):
        raise InputError(
            f"X must have a column for each driver of the fit, {', '.join(names)}; it has "
            f"{', '.join(columns)}."
        )
    names = names or tuple(columns)
    if not 0 < len(names) <= MAX_DRIVERS:
        raise InputError(f"X has {len(names)} columns; give 1 to {MAX_DRIVERS}, one a driver.")
    drivers = [as_values(columns[name], f"X[{name!r}]") for name in names]
    if len({len(driver) for driver in drivers}) > 1:
        raise InputError("The drivers in X differ in length. Give each a value for every point.")
    return np.array(drivers), names


def check_aligned(y: Any, X: Any, rows: int, points: int) -> None:
    """Refuse drivers that do not begin with a row for each point of y."""
    if rows < points:
        raise InputError(
            f"X has {rows} rows and y has {points} points. Give X a row for each point, and a "
            "column for each driver."
        )
    first: Any = getattr(y, "index", None)
    second: Any = getattr(X, "index", None)
    if (
        hasattr(first, "equals")
        and hasattr(second, "equals")
        and not _in_numpy_types(first).equals(_in_numpy_types(second[:points]))
    ):
        raise InputError(
            "X and y have different indexes. Align them, or pass X.to_numpy() to pair the rows "
            "as they stand."
        )


def _unwrapped(y: Any, name: str) -> Array:
    try:
        if np.asarray(y).dtype.kind in "mMc":
            raise TypeError("these are times or complex numbers")
        values = (
            np.ma.filled(y.astype(float), np.nan)
            if np.ma.isMaskedArray(y)
            else np.asarray(y, float)
        )
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold numbers only ({error}). {_ELSEWHERE}") from None
    if (times := times_of(y)) is not None and len(times) > 1:
        rising = times.is_monotonic_increasing and times.is_unique
        if not rising or (times.dtype.kind in "iu" and not period_of(times)):
            raise InputError(
                f"The times in {name}'s index do not rise evenly. Put them in order, or pass "
                f"{name}.to_numpy() if they are no times. {_ELSEWHERE}"
            )
    return values

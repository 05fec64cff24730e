"""Keeping the series and the span of time that the settings ask for."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.assembly.sorted_points import Rows
from greylab._data.cells.periods import parse_times
from greylab._data.cells.text import cell_text
from greylab._data.notes import Notes
from greylab._data.options import ReadOptions
from greylab._data.roles import names
from greylab._data.roles.points import Points
from greylab._data.timeline import UNREAD, Scale
from greylab._data.wording import listing, quote, span_text
from greylab._errors import InputError

_NUMPY_UNITS = {"number": "Y", "quarter": "M", "month": "M", "day": "D", "instant": "s"}


def keep_series(points: Points, rows: Rows, wanted: Any) -> tuple[Points, Rows]:
    """Keep the series named in whole or, failing that, by a part of an id such as `Peru/Goats`."""
    ids = points.ids.tolist()
    exact = {cell_text(name): [at] for at, name in enumerate(ids)}
    whole: dict[str, list[int]] = {}
    parts: dict[str, list[int]] = {}
    for text, (at,) in exact.items():
        whole.setdefault(key := names.key(text), []).append(at)
        for part in {*re.split("[/,]", key), *key.split("/"), key.rpartition("/")[0]} - {""}:
            parts.setdefault(part, []).append(at)
    kept = np.zeros(len(ids), dtype=bool)
    single = isinstance(wanted, str) and names.key(wanted) in parts
    for name in [wanted] if single else names.listed(wanted, ids):
        found = exact.get(cell_text(name)) or whole.get(key := names.key(name)) or parts.get(key)
        kept[found or names.find(name, ids, "series", "series")] = True
    return replace(points, ids=points.ids[kept]), rows.of_series(kept)


def keep_span(
    points: Points, rows: Rows, options: ReadOptions, notes: Notes
) -> tuple[Points, Rows]:
    scale = points.times.scale if points.times else Scale()
    inside = np.ones(len(rows.ticks), dtype=bool)
    if options.start is not None:
        inside &= rows.ticks >= first_tick("data.start", options.start, scale, options.dayfirst)
    if options.end is not None:
        inside &= rows.ticks <= last_tick("data.end", options.end, scale, options.dayfirst)
    read = rows.ticks[rows.ticks != UNREAD]
    inside |= rows.ticks == UNREAD  # it may lie inside, so it stays to be reported
    lengths = np.add.reduceat(inside, rows.offsets[:-1], dtype=np.int64)
    if not lengths.any():
        span = span_text(*scale.write(np.array([read.min(), read.max()])))
        raise InputError(f"data.start and data.end leave nothing of {span}. Widen the span.")
    if not (kept := lengths > 0).all():
        notes.add(
            "series-left-out",
            f"Left out {listing(points.ids[~kept].tolist(), 3)}: nothing in that span.",
        )
    return replace(points, ids=points.ids[kept]), rows.where(inside, lengths[kept])


def first_tick(key: str, given: Any, scale: Scale, dayfirst: bool | None = None) -> int:
    """The first tick within the time that the setting `key` gives."""
    return _bound(key, given, scale, dayfirst, end=False)


def last_tick(key: str, given: Any, scale: Scale, dayfirst: bool | None = None) -> int:
    """The last tick within that time. A year takes in all its months."""
    return _bound(key, given, scale, dayfirst, end=True)


def _bound(key: str, given: Any, scale: Scale, dayfirst: bool | None, end: bool) -> int:
    label = given.isoformat() if hasattr(given, "hour") else cell_text(given)
    quarterly = scale.unit == "period" and scale.dtype.freq.name.startswith("Q")
    if quarterly and re.fullmatch(r"\d{4}Q[1-4]", label):
        return pd.Period(label, scale.dtype.freq).ordinal  # a fiscal quarter, as the data names it
    time = parse_times(pd.Series([label.removesuffix("T00:00:00")]), dayfirst, Notes())
    tick, unit = int(time.ticks[0]), time.scale.unit
    if tick != UNREAD and unit == scale.unit == "number":
        return tick
    counted = scale.unit in ("number", "monthname")
    if (
        tick == UNREAD
        or counted
        or unit == "monthname"
        or (unit == "number" and not 0 < tick < 1e4)
    ):
        example = "a whole number" if counted else "2016, 2016Q1, 2016-01 or 2016-01-31"
        advice = "Months with no year have no span" if scale.unit == "monthname" else ""
        raise InputError(
            f"{key} is {quote(given)}, which is not a time like those of the data. "
            f"{advice or f'Write {example}'}."
        )
    if time.scale.clock:
        tick, unit = tick * 86_400 + time.scale.clock, "instant"
    tick = tick - 1970 * (unit == "number") + end
    edge = np.array(tick * (3 if unit == "quarter" else 1)).astype(f"M8[{_NUMPY_UNITS[unit]}]")
    moment = edge.astype("M8[us]") - np.timedelta64(int(end), "us")
    return _tick_at(moment, scale)


def _tick_at(moment: Any, scale: Scale) -> int:
    if scale.unit == "period":
        return pd.Period(pd.Timestamp(moment), scale.dtype.freq).ordinal
    if scale.unit == "instant" and (zone := getattr(scale.dtype, "tz", None)):
        local = pd.Timestamp(moment).tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        moment = local.to_datetime64()
    unit = scale.resolution if scale.unit == "instant" else _NUMPY_UNITS[scale.unit]
    return int(moment.astype(f"M8[{unit}]").astype(np.int64)) // (
        3 if scale.unit == "quarter" else 1
    )

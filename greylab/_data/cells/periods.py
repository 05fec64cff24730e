"""Reading years, quarters, months and dates as ticks."""

import calendar
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from greylab._data.cells.fiscal import plain_year, rolled
from greylab._data.cells.marks import NUMERAL
from greylab._data.cells.text import as_text, cell_text, plain
from greylab._data.cells.year_parts import (
    MARK,
    MONTH_NAME,
    MONTH_NUMBER,
    on_the_calendar,
    year_and_part,
)
from greylab._data.notes import Notes
from greylab._data.timeline import UNREAD, Ints, Scale, Times, Unit, fit_calendars
from greylab._data.wording import quote, remedy, setting
from greylab._errors import InputError
from greylab._remedies import Remedy

_TERM = r"spring|summer|autumn|fall|winter|(term|semester|quarter|week) ?\d+"
# What looks like a number or a time, and so like data.
FIGURE = (
    rf"(?i){NUMERAL}|^-?inf(inity)?$|^[a-z]{{1,2}}\$ ?[-\d.,]+$"
    rf"|^(fy ?\d+|q\d\W*\d+|([a-z]+,? )?(\d+\w*\W+)?{MONTH_NAME}\W*\d[\W\d]*)$"
    rf"|^({_TERM}|[qhs] ?\d)\W+\d{{4}}([/-]\d+)?$|^\d{{4}}([/-]\d+)?\W+({_TERM})$"
    rf"|^{MONTH_NAME} \d\d?(st|nd|rd|th)\W+\d{{4}}$|^\d{{4}} ({MONTH_NAME}|\[yr\d+\])$"
)
_NUMBER = (
    r"(?:fy ?|'|(?:yr?|[fx])(?=(?:19|20)\d\d$))?"  # FAO's Y1961
    r"(1[,. ']9\d\d|2[,. ']0\d\d|-?\d{1,18})(?:[.,]0+)? ?(?:年度?|년|\*+|\(?[pe]\)?)?"
    r"(?:\[yr\d{4}\]|\[(?:[pre]|note ?\d+)\])?"  # as in 2010 [YR2010]
)
# A year marked as revised or provisional, or with a footnote: 2020r, 2020 (est.), 2020 1).
_MARKED_YEAR = (
    r"((?:19|20)\d\d)(?: ?r|[a-d]| \d[)/]|jj00"
    r"| ?\([a-z]\)| ?[(\[]?(?:est|prov|prel|rev)[a-z]*\.?[)\]]?)"
)
_FISCAL = r"(?:fy ?)?(\d{4}) ?[/-] ?(\d\d|\d{4})(?:年度?)?" + f"{MARK}?"
_QUARTER_NUMBER = {
    name: number
    for names in ("1 2 3 4", "一 二 三 四")
    for number, name in enumerate(names.split())
}
_COUNTED = re.compile(r"(?:week|wk|w|kw|day|month|quarter|year|period)\W*(\d{1,3})")
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018}  # the year before each began
_QUARTERS = (
    r"(?P<year>\d{4})\W*(?:[qtk]|qtr|quarter) ?0?(?P<quarter>[1-4])",
    r"(?P<year>\d{4})kw0(?P<quarter>[1-4])",  # Dutch; with a space it is a German week
    r"(?P<year>\d{4})[. ]+(?P<quarter>[1-4])/4(?:분기)?",  # Korean
    r"(?P<year>\d{4})\W*年? ?第?(?P<quarter>[1-4一二三四]) ?"
    r"(?:q|季度?|四半期|(?:\.|st|nd|rd|th) ?(?:quartal|quarter|qtr))",
    r"[qt](?P<quarter>[1-4])\W*(?P<year>\d\d|\d{4})",
    r"(?P<quarter>[1-4])\.? ?(?:q|quartal)\W*(?P<year>\d\d|\d{4})",
)
_CLOCK = r"[t ,]+(\d\d?):(\d\d)(?::(\d\d)(?:\.0+)?)? ?([ap]m)? ?(?:z|utc|([+-]\d\d):?(\d\d)?)?$"
_FILLER = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|mm?)(?![a-z])|\b(of|de)\b"
_FILLER += r"|\bm(?=\d)|[年月份日号년월일]"
_DAY_OR_YEAR = re.compile(
    r"(?P<month>[^\W\d]+)\W*(?P<figure>\d\d?)|(?P<earlier>\d\d?)\W*(?P<later>[^\W\d]+)\.?"
)
_EPOCH = date(1970, 1, 1).toordinal()

Reading = tuple[Unit, int, int, int]  # unit, tick, seconds into the day, seconds ahead of UTC


def parse_times(column: pd.Series, dayfirst: bool | None, notes: Notes) -> Times:
    """A column's ticks, on a scale that writes them in the column's own type."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return Times(column.array.asi8, Scale("period", column.dtype))
    if isinstance(column.dtype, pd.ArrowDtype) and hasattr(column.dtype.pyarrow_dtype, "ordered"):
        column = pd.Series(column.tolist())  # pandas cannot factorize an Arrow dictionary of times
    if column.dtype.kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        return _from_stamps(column)
    if column.dtype.kind in "iuf" and not column.hasnans:
        numbers = column.to_numpy()
        whole = (
            column.dtype.kind != "f" or ((numbers == numbers.round()) & (abs(numbers) < 1e18)).all()
        )
        if whole and not is_compact(numbers[0]):
            return Times(numbers.astype(np.int64, copy=False))

    codes, distinct = pd.factorize(column)
    labels = pd.Series(distinct.to_numpy(object) if len(distinct) else [], dtype=object)
    content, written = pd.api.types.infer_dtype(labels), []
    if content in ("datetime", "period") and labels.infer_objects().dtype != object:
        times = parse_times(labels.infer_objects(), dayfirst, notes)
    else:
        times = _from_text(written := simple_labels(labels, notes), dayfirst, notes)
        if content == "date" and times.scale.unit == "day":
            times = Times(times.ticks, replace(times.scale, dtype=object))
        elif content in ("integer", "floating") and is_compact(labels[0]):
            times = Times(times.ticks, replace(times.scale, dtype=int))
    ticks = np.append(times.ticks, UNREAD)[codes]
    if times.scale.unit == "monthname":
        return Times(_order_months(ticks, notes), times.scale)
    return rolled(Times(ticks, times.scale), written, notes)


def simple_labels(cells: Sequence[Any] | pd.Series, notes: Notes | None = None) -> list[str]:
    """Cells in the form that the patterns here expect."""
    labels = plain(as_text(pd.Series(cells, dtype=object))).to_pylist()
    return on_the_calendar([label.lower() for label in labels], Notes() if notes is None else notes)


def read_labels(labels: list[str]) -> Times:
    """Labels as times, with the day and month in the order that fits more of them."""
    readings = (_read_all(labels, dayfirst) for dayfirst in (True, False))
    return max(readings, key=lambda times: (times.ticks != UNREAD).sum())


def units_of(labels: list[str]) -> list[Unit | None]:
    """Each label's own unit."""
    return [reading[0] if reading else None for reading in _read_each(labels, True)]


def from_serial_days(times: Times, notes: Notes) -> Times:
    """Turn a spreadsheet's day numbers, such as 43991, into dates. Other times stay."""
    if times.scale.unit != "number" or times.ticks.min() < 10_000 or times.ticks.max() > 80_000:
        return times
    notes.add("times-read", f"Read the dates as spreadsheet day numbers, such as {times.ticks[0]}.")
    return Times(times.ticks + (date(1899, 12, 30).toordinal() - _EPOCH), Scale("day"))


def is_compact(number: float) -> bool:
    """Whether a number could be a month or a date such as 202001 or 20200131."""
    return 1800_01 <= number < 2200_00 or 1800_01_01 <= number < 2200_00_00


def _from_stamps(column: pd.Series) -> Times:
    stamps = column.array
    wall = stamps.asi8 if stamps.tz is None else stamps.tz_localize(None).asi8
    length = np.timedelta64(1, "D") // np.timedelta64(1, stamps.unit)
    known = wall != UNREAD
    clock = int(wall[known.argmax()] % length)
    days = wall // length
    if ((wall - days * length != clock) & known).any():
        return Times(stamps.asi8, Scale("instant", column.dtype, stamps.unit))
    days[~known] = UNREAD
    return Times(days, Scale("day", column.dtype, stamps.unit, clock))


def _order_months(months: Ints, notes: Notes) -> Ints:
    """Count months without years. A run of them that was sorted by name or value is put back."""
    counted = _unwrap(months.copy())
    once_each = len(months) <= 12 and len(set(months) - {UNREAD}) == len(months)
    if not once_each or np.ptp(counted) < len(months):
        return counted
    starts = np.setdiff1d(months, (months + 1) % 12)
    # Twelve that are nearly in order may be a fiscal year with a slip.
    if len(starts) > 1 or (not len(starts) and (abs(np.diff(counted)) == 1).mean() > 0.5):
        return counted
    first = int(starts[0]) if len(starts) else 0
    notes.add(
        "times-read",
        "The months have no years and are out of order. "
        f"Read them as one run, from {calendar.month_name[first + 1]} on.",
    )
    return first + (months - first) % 12


def _unwrap(months: Ints) -> Ints:
    """Months without years, counted on through each new year in the direction they run."""
    known = months != UNREAD
    gaps = np.diff(months[known], prepend=months[known][:1]) % 12
    if (gaps > 6).sum() > ((gaps > 0) & (gaps <= 6)).sum():
        gaps = -(-gaps % 12)
    months[known] = months[known][0] + gaps.cumsum()
    return months


def _from_text(labels: list[str], dayfirst: bool | None, notes: Notes) -> Times:
    times = _read_all(labels, dayfirst is not False)
    two_way = [s for s in labels if re.match(r"\d\d?\W+\d\d?\W+\d\d", s)]
    if two_way and dayfirst is None:
        times = _choose_order(labels, times, _read_all(labels, False), notes)
    if is_fiscal(labels):
        notes.add("fiscal-years", "Fiscal years are labelled by the year in which they begin.")
    if any(map(is_half_year, labels)):
        notes.add("times-read", "Half-years are labelled by their first months, January and July.")
    short = [s for s in labels[:1] if times.ticks[0] != UNREAD and not re.search(r"\d{4}", s)]
    if short and times.scale.unit not in ("number", "monthname"):
        first = times.scale.write(times.ticks[:1])[0]
        notes.add(
            "times-read",
            f"Read {quote(short[0])} as {first}; if that is wrong, write years in full.",
        )
    return times


def _choose_order(labels: list[str], daily: Times, monthly: Times, notes: Notes) -> Times:
    """Read the day or the month first: whichever fits more labels, or else spaces them evenly."""
    differing = np.flatnonzero(daily.ticks != monthly.ticks)
    if not len(differing):
        return daily
    example = labels[differing[0]]
    merits = [((t.ticks != UNREAD).sum(), _is_even(t)) for t in (daily, monthly)]
    dotted = re.match(r"\d+\.", example)  # nobody who writes 03.04.2020 puts the month first
    if merits[0] == merits[1] and not dotted:
        raise InputError(
            f"The date {quote(example)} is ambiguous.",
            Remedy(
                "Set {} if the day comes first, or {} if the month does.",
                setting("dayfirst", True),
                setting("dayfirst", False),
            ),
        )
    dayfirst = merits[0] >= merits[1]
    if merits[0][0] == merits[1][0]:
        notes.add(
            "day-order-guessed",
            f"Read dates such as {quote(example)} with the {'day' if dayfirst else 'month'} first.",
            remedy("{} reads them the other way.", "dayfirst", not dayfirst),
        )
    return daily if dayfirst else monthly


def _is_even(times: Times) -> bool:
    ticks = np.unique(times.ticks[times.ticks != UNREAD])
    if times.scale.unit == "day" and len(ticks):
        ticks, _ = fit_calendars(ticks, np.array([0, len(ticks)]))
    return len(set(np.diff(ticks))) == 1


def _fiscal_year(label: str) -> int | None:
    match = re.fullmatch(_FISCAL, label)
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else None


def may_be_days(labels: list[str]) -> bool:
    """Whether labels such as `Jan 10`, read as months of the year 2010, could well be days."""
    found = [_DAY_OR_YEAR.fullmatch(label) for label in labels[:400]]
    pairs = [(m["month"] or m["later"], m["figure"] or m["earlier"]) for m in found if m]
    if len(pairs) < max(len(found) - 1, 3) or any(name not in MONTH_NUMBER for name, _ in pairs):
        return False
    months, figures = np.array([(MONTH_NUMBER[name], int(n)) for name, n in pairs]).T
    if figures.min() < 1 or figures.max() > 31:
        return False
    if len(set(months)) == 1:  # a spreadsheet writes a yearly date as Dec-19
        return not all(re.fullmatch(r"[a-z]+ ?[-/']\d\d", label) for label in labels)
    if len(set(np.diff(np.unique(12 * figures + months)))) == 1:
        return False
    # The day changes from each row to the next, and the year seldom does.
    return bool((np.diff(figures) != 0).mean() > 0.75 and (np.diff(months) != 0).mean() < 0.6)


def is_half_year(label: str) -> bool:
    found = year_and_part(label)
    return found is not None and found[1].kind == "half"


def is_fiscal(labels: list[str]) -> bool:
    """Whether most labels such as 2010-11 are fiscal years, and not months."""
    pairs = [label for label in labels if re.fullmatch(_FISCAL, label)]
    return sum(_fiscal_year(label) is not None for label in pairs) > max(len(pairs) / 2, 1)


def _read_each(labels: list[str], dayfirst: bool) -> list[Reading | None]:
    if is_fiscal(labels):
        labels = [cell_text(_fiscal_year(label) or label) for label in labels]
    digits = [label for label in labels if label.isascii() and label.isdigit()]
    dated = sum(_read_date(_expand(label), dayfirst) is not None for label in digits)
    if dated > 0.9 * len(digits):
        labels = [_expand(label) for label in labels]
    return [_read(label, dayfirst) for label in labels]


def _read_all(labels: list[str], dayfirst: bool) -> Times:
    """Read labels in the unit that most of them have; the rest stay unread."""
    readings = _read_each(labels, dayfirst)
    units = Counter(reading[0] for reading in readings if reading)
    unit: Unit = units.most_common(1)[0][0] if units else "number"
    table = [r[1:] if r and r[0] == unit else (UNREAD, 0, 0) for r in readings]
    ticks, clocks, shifts = np.array(table, dtype=np.int64).reshape(-1, 3).T
    known = ticks != UNREAD
    if len(set(clocks[known])) <= 1:
        return Times(ticks, Scale(unit, clock=int(clocks.max(initial=0))))
    # Across a change to summer time, only UTC is evenly spaced.
    clocks = clocks - shifts if len(set(shifts[known])) > 1 else clocks
    return Times(np.where(known, ticks * 86400 + clocks, UNREAD), Scale("instant"))


def _expand(label: str) -> str:
    return re.sub(r"^((?:1[89]|2[01])\d\d)(\d\d)(\d\d)?$", r"\1-\2-\3", label)


@lru_cache(2**17)  # a header is read by several rules
def _read(label: str, dayfirst: bool) -> Reading | None:
    if match := re.fullmatch(_NUMBER, label) or re.fullmatch(_MARKED_YEAR, label):
        return "number", int(re.sub("[,. ']", "", match[1])), 0, 0
    if match := re.fullmatch(r"(昭和|平成|令和) ?(\d\d?|元) ?(年.*)", label):
        year = _ERAS[match[1]] + int(match[2].replace("元", "1"))
        return _read(f"{year}{match[3]}", dayfirst)
    if match := _COUNTED.fullmatch(label):
        return "number", int(match[1]), 0, 0
    label = plain_year(label)
    for pattern in _QUARTERS:
        if match := re.fullmatch(pattern, label):
            quarter = _QUARTER_NUMBER[match["quarter"]]
            return "quarter", (_year(match["year"]) - 1970) * 4 + quarter, 0, 0
    if found := year_and_part(label):
        year, (kind, number) = int(found[0][:4]) - 1970, found[1]
        if kind == "quarter":
            return "quarter", year * 4 + number - 1, 0, 0
        if kind in ("month", "half") and "/" not in found[0]:
            return "month", year * 12 + (number - 1) * (6 if kind == "half" else 1), 0, 0
    unmarked = re.sub(f"{MARK}$", "", label)
    return _read_date(label, dayfirst) or (_read(unmarked, dayfirst) if unmarked != label else None)


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 50 else 1900)


def _read_date(label: str, dayfirst: bool) -> Reading | None:
    seconds = shift = 0
    if clock := re.search(_CLOCK, label):
        label = label[: clock.start()]
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        seconds = 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
        if clock[5]:
            shift = 3600 * int(clock[5]) + 60 * int(clock[5][0] + (clock[6] or "0"))
    if re.fullmatch(r"(0?[1-9]|1[0-2])[月월]份?", label):
        return "monthname", int(re.sub(r"\D", "", label)) - 1, 0, 0
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(_FILLER, " ", label))
    named = [MONTH_NUMBER[part] for part in parts if part in MONTH_NUMBER]
    figures = [part for part in parts if part not in MONTH_NUMBER]
    try:
        match named, figures:
            case [month], []:
                return "monthname", month - 1, 0, 0
            case [month], [year]:
                day = None
            case [], [year, month] if len(year) == 4 and len(month) <= 2:
                day = None
            case [], [month, year] if len(year) == 4 and len(month) <= 2:
                day = None
            case [], [year, "w", week]:
                return (
                    "day",
                    date.fromisocalendar(_year(year), int(week), 1).toordinal() - _EPOCH,
                    0,
                    0,
                )
            case [month], [year, day] if len(year) == 4:
                pass
            case [month], [day, year]:
                pass
            case [], [year, month, day] if len(year) == 4:
                pass
            case [], [day, month, year]:
                day, month = (day, month) if dayfirst else (month, day)
            case _:
                return None
        moment = date(_year(year), int(month), int(day or 1))
    except (ValueError, OverflowError):
        return None
    if day is None:
        return "month", (moment.year - 1970) * 12 + moment.month - 1, 0, 0
    return "day", moment.toordinal() - _EPOCH, seconds, shift

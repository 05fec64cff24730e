"""Labels of a part of a year, such as `Mar`, `2nd quarter`, `Autumn` or `Week 7`."""

import calendar
import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from greylab._data.notes import Notes
from greylab._data.wording import listing

_MONTHS = "january february march april may june july august september october november december"
# Any beginning of three letters or more will do. `languages.py` translates other names.
MONTH_NUMBER = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in range(3, len(name) + 1)
}
MONTH_NAME = f"({'|'.join(name[:3] for name in _MONTHS.split())})[a-z]*"
# Provisional, revised, or with a footnote.
MARK = (
    r"(?: ?[*†]+| ?[(\[]?(?<![a-z])(?:est|prov|prel|rev)[a-z]*\.?[)\]]?"
    r"| ?[(\[][a-z]{1,2}[)\]]| [pre]| \d\))"
)
TOTAL_WORD = (
    r"(?:grand |sub-?)?total[se]?|sum(?:me)?|(?:ins)?gesamt|totaal|итого|всего|[合总總小][计計]"
)

_YEAR = r"(?:[fas]y ?)?((?:1[89]|2[01])\d\d)(?: ?[/-] ?(\d{4}|\d\d))?(?:年度?|년)?"
_ORDINALS = {
    name: number
    for names in ("i ii iii iv", "first second third fourth", "一 二 三 四")
    for number, name in enumerate(names.split(), 1)
}
_NUMBER = rf"(\d\d?|{'|'.join(_ORDINALS)})(?:st|nd|rd|th|er|e|o)?"
_WORDS = {
    "month": "m|mo|month|p|period|月份?|월",
    "quarter": "q|qtr|quarter|t|k|季度?",
    "half": r"h|s|hj|hy|half(?:\W?year)?|halbjahr|sem|semest\w+",
    "term": "term|trimester|cuatrimestre|quadrimestre|学期|학기",
    "week": "w|wk|week|kw|woche|semaine|semana|周",
}
_SEASONS = {"winter": 1, "spring": 2, "summer": 3, "autumn": 4, "fall": 4}
_SEASONS |= {"lent": 2, "hilary": 2, "easter": 3, "trinity": 3, "michaelmas": 4}
_IN_A_YEAR = {"month": 12, "quarter": 4, "half": 2, "term": 6, "week": 53}
_MOST_LABELS = 20_000


class Part(NamedTuple):
    """The kind is one of `_WORDS`, `season`, or `year` for a whole year among its parts."""

    kind: str
    number: int = 0


@lru_cache(2**16)
def part_of(label: str) -> Part | None:
    label = re.sub(rf"{MARK}$", "", label.lower()).strip(" .")
    if label in MONTH_NUMBER:
        return Part("month", MONTH_NUMBER[label])
    if (season := re.sub(r" (term|semester|quarter)$", "", label)) in _SEASONS:
        return Part("season", _SEASONS[season])
    if re.fullmatch(rf"annual.*|(full )?year|m13|a01|q0?5|s03|{TOTAL_WORD}", label):
        return Part("year")
    if re.fullmatch(r"(?=jan.*mar|apr.*jun|jul.*sep|oct.*dec)[a-z]+ ?(-|to) ?[a-z]+", label):
        return Part("quarter", MONTH_NUMBER[label[:3]] // 3 + 1)
    if re.fullmatch("i{1,3}|iv", label):
        return Part("quarter", _ORDINALS[label])
    for kind, word in _WORDS.items():
        if match := re.fullmatch(rf"第?{_NUMBER}\W*(?:{word})|(?:{word})\W*{_NUMBER}", label):
            written = match[1] or match[2]
            number = _ORDINALS.get(written) or int(written)
            if kind == "week" and not written.isdigit():  # II kw. is a Polish quarter
                return None
            fits = (0 if kind == "week" else 1) <= number <= _IN_A_YEAR[kind]
            return Part(kind, number) if fits else None
    return None


@lru_cache(2**16)
def bare_year(label: str) -> str | None:
    """Shorten a year such as `2021 r` or `FY2018-19` to `2021` or `2018/19`; None if it is none."""
    match = re.fullmatch(rf"{_YEAR}(?:{MARK}|[pre])?", label.lower())
    if not match or not match[2]:
        return match[1] if match else None
    return f"{match[1]}/{match[2][-2:]}" if str(int(match[1]) + 1).endswith(match[2]) else None


@lru_cache(2**16)
def year_and_part(label: str) -> tuple[str, Part] | None:
    """Split a label such as `2018/19 Autumn` or `1st half 2020`."""
    label = label.lower()
    for match in re.finditer(rf"^{_YEAR}|{_YEAR}(?={MARK}?$)", label):
        rest = label[match.end() :] if match.start() == 0 else label[: match.start()]
        if (year := bare_year(match[0])) and (part := part_of(rest.strip(" ,:_/-"))):
            return year, part
    return None


def whole_year(labels: Sequence[str]) -> list[str]:
    """Those of these labels that surely divide a year, by its finest parts. None may."""
    parts = {label: part for label in labels if (part := part_of(label))}
    for kind, fewest in ("week", 50), ("month", 12), ("quarter", 4), ("term", 2), ("half", 2):
        found = {label: part.number for label, part in parts.items() if part.kind == kind}
        # S1 and S2 are as often two series.
        if len({*found.values()}) >= fewest and not re.fullmatch(r"(?i)s\d", next(iter(found))):
            return list(found)
    seasons = {label: part.number for label, part in parts.items() if part.kind == "season"}
    return list(seasons) if _are_terms({*seasons.values()}) else []


def _are_terms(seasons: set[int]) -> bool:
    """Whether seasons follow one another. Summer and Winter alone are more often two measures."""
    return len(seasons) > 2 or seasons == {_SEASONS["spring"], _SEASONS["autumn"]}


def carry_years(labels: list[str]) -> list[str]:
    """Complete labels such as `2020 Q1, Q2, Q3`, in which only a year's first part names it."""
    year, carried = "", []
    for label in labels:
        if dated := year_and_part(label):
            year = dated[0]
        carried.append(f"{year} {label}" if year and part_of(label) else label)
    return carried


def on_the_calendar(labels: list[str], notes: Notes) -> list[str]:
    """Rewrite terms as months and numbered weeks as days. Both depend on the other labels."""
    if len(labels) > _MOST_LABELS:
        return labels
    worded = (label for label in labels if re.search(r"[^\W\d]", label))
    found = {label: dated for label in worded if (dated := year_and_part(label))}

    def of(*kinds: str) -> dict[str, tuple[str, Part]]:
        return {label: dated for label, dated in found.items() if dated[1].kind in kinds}

    terms = of("term") or of("season") or {k: v for k, v in of("half").items() if "/" in v[0]}
    thirds = {k: v for k, v in of("quarter").items() if re.search(r"\bt ?\d|\dt\d", k)}
    if len(thirds) > 4 and {part.number for _, part in thirds.values()} == {1, 2, 3}:
        terms = thirds
    # Without a space, 2020KW01 is a Dutch quarter.
    weeks = {k: v for k, v in of("week").items() if not re.fullmatch(r"\d{4}kw0[1-4]", k)}
    plain = _terms_as_months(terms, notes) if terms else _weeks_as_days(weeks, notes)
    return [plain.get(label, label) for label in labels]


def _terms_as_months(terms: dict[str, tuple[str, Part]], notes: Notes) -> dict[str, str]:
    years = [year for year, _ in terms.values()]
    numbers = {part.number for _, part in terms.values()}
    if len(numbers) == 1:
        return {label: year for label, (year, _) in terms.items()}
    order, from_september = list(range(1, max(numbers) + 1)), "/" in years[0]
    if next(iter(terms.values()))[1].kind == "season":
        if not _are_terms(numbers):
            return {}
        fullest = max(dict.fromkeys(years), key=years.count)
        written = [part.number for year, part in terms.values() if year == fullest]
        order = _order_of_seasons(numbers, written, years[0] <= years[-1], from_september)
        from_september = order[0] == _SEASONS["autumn"]
    if 12 % len(order):
        return {}
    months = {n: (8 if from_september else 0) + 12 // len(order) * at for at, n in enumerate(order)}
    named = {part.number: label for label, (_, part) in terms.items()}
    notes.add(
        "times-read",
        f"Read {len(order)} terms a year, in the order of "
        f"{listing([named[n] for n in order if n in named])}. They are labelled by the months "
        f"{', '.join(calendar.month_name[month % 12 + 1] for month in months.values())}.",
    )
    return {
        label: f"{int(year[:4]) + months[part.number] // 12}-{months[part.number] % 12 + 1:02}"
        for label, (year, part) in terms.items()
    }


def _order_of_seasons(
    seasons: set[int], written: list[int], rising: bool, split: bool
) -> list[int]:
    """Seasons in nature's order, from the one with which the file begins its years."""
    cycle = sorted(seasons)
    turns = [cycle[at:] + cycle[:at] for at in range(len(cycle))]
    if written in turns and (rising or len(cycle) > 2):
        return written
    if written[::-1] in turns and len(cycle) > 2:
        return written[::-1]
    return turns[-1] if split else cycle


def _weeks_as_days(weeks: dict[str, tuple[str, Part]], notes: Notes) -> dict[str, str]:
    """ISO weeks where they fit. Else each year has 52 weeks, or as many as the file gives it."""
    pairs = {label: (int(year[:4]), part.number) for label, (year, part) in weeks.items()}
    present = set(pairs.values())

    def in_iso(year: int) -> int:
        return date(year, 12, 28).isocalendar().week

    years = sorted({year for year, _ in present})
    impossible = any(not 1 <= week <= in_iso(year) for year, week in present)
    short = [y for y in years if in_iso(y) == 53 and {(y, 52), (y + 1, 1)} <= present]
    says_iso = all(re.fullmatch(r"\d{4}-?w\d\d", label) for label in weeks)
    if not impossible and (says_iso or all((year, 53) in present for year in short)):
        return {label: f"{year}-w{week}" for label, (year, week) in pairs.items()}
    every = [
        (year, week)
        for year in range(years[0], years[-1] + 1)
        for week in range(54)
        if 1 <= week <= 52 or (year, week) in present
    ]
    # The latest week keeps its ISO date, since the forecast goes on from there.
    last = max(present)
    monday = date.fromisocalendar(last[0], 1, 1) + timedelta(weeks=last[1] - 1)
    back = {pair: at - every.index(last) for at, pair in enumerate(every)}
    notes.add(
        "times-read",
        "The years do not have the weeks of the ISO calendar, so the weeks were counted on from "
        "one year to the next. They are labelled by Mondays, which may be some days off.",
    )
    return {label: str(monday + timedelta(weeks=back[pair])) for label, pair in pairs.items()}

"""Months and quarters in other languages, put into English by the names in Unicode's CLDR.

Babel holds them. It is loaded only for labels that run like times and are not English. It takes
three names to tell a language outside `_COMMON`, and all twelve if they have no years.
"""

import calendar
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from greylab._data.cells.periods import units_of
from greylab._data.cells.year_parts import MARK, MONTH_NUMBER, carry_years, part_of, year_and_part

# These are asked first, and they alone about one or two words, which any language might have.
_COMMON = ("de", "fr", "es", "pt", "it", "nl", "de_AT")
_LETTER = r"(?:[^\W\d_]|[\u0300-\u036f\u0900-\u0e7f])"  # with the vowel signs of South Asia
_WORD = f"{_LETTER}+"
_MONTH = re.compile(
    rf"(?i)(?P<before>[\W\d_]*(?:de )?)(?P<word>{_LETTER}{{2,}})"
    rf"(?P<after>(?:\.? del? )?[\W\d_]*)(?:г\.?|{MARK})?"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_NUMERAL = re.compile(
    r"(?<![a-z\d])(iv|i{1,3})(?![a-z])|(?<!\d)0?([1-4])(?:-?[^\W\d]{1,3}(?= ))?(?!\d)"
)
_MOST_WORDS = 17  # twelve months, with a title and some totals


def in_english(
    sample: list[str], whole: Callable[[], list[str]], in_header: bool
) -> list[str] | None:
    """Write a `whole` row or column of times in English and in full, as told from a sample of it.

    None if it holds no times, or needs no change.
    """
    labels = [c for c in dict.fromkeys(sample) if len(c) < 40 and re.search(r"[^\W\d]", c)]
    if len(labels) < 4:
        return None
    translate = _months(labels, in_header) or _quarters(labels)
    if not translate and not (any(map(_YEAR.search, labels)) and _are_shortened(sample)):
        return None
    cells = whole()
    english = {cell: translate(cell) if translate else cell for cell in set(cells)}
    cells = [english[cell] for cell in cells]
    return carry_years(cells) if _are_shortened(cells[: len(sample)]) else cells


def _are_shortened(labels: list[str]) -> bool:
    return sum(map(str.__ne__, labels, carry_years(labels))) > len(labels) / 3


def part_called(title: str) -> str | None:
    """Whether a word means `month`, `quarter` or `week` in some language, and which."""
    from babel.units import format_unit

    for locale in _locales_with([title.lower()], 1):
        for kind in "month", "quarter", "week":
            if _bare(format_unit(1, f"duration-{kind}", locale=locale)) == _bare(title):
                return kind
    return None


def _months(labels: list[str], in_header: bool) -> Callable[[str], str] | None:
    found = [match for match in map(_MONTH.fullmatch, labels) if match]
    dated = [m for m in found if re.search(r"\d\d", m["before"] + m["after"])]
    written = list(dict.fromkeys(m["word"].lower() for m in (dated if len(dated) > 3 else found)))
    words = set(written)
    foreign = {word for word in words if word not in MONTH_NUMBER and not part_of(word)}
    familiar = sum(word[:3] in MONTH_NUMBER for word in words)
    if len(dated) > 3:
        yearly = any(_YEAR.search(m[0]) or "-" in m[0] for m in dated)
        likely = 2 * len(dated) >= len(labels) and (len(words) > 2 or yearly)
    else:
        likely = len(labels) < 2 * len(words) and (
            len(words) > 11 or (familiar > 1 and not in_header)
        )
    if not likely or not foreign or len(words) > _MOST_WORDS or len(words - foreign) >= 12:
        return None
    if len(dated) > 3 and all(units_of([match[0].lower() for match in dated])):
        return None

    # Few words, or words in alphabetical order, are not worth a search of every language.
    fewest = 3 * len(foreign) // 4 if len(foreign) > 2 and written != sorted(written) else 0
    best: dict[str, int] = {}
    best_locale = None
    for locale in _locales_with(sorted(foreign), fewest):
        numbers = {word: n for word in words if (n := _month_number(word, locale))}
        if len({*numbers.values()}) > len({*best.values()}):
            best, best_locale = numbers, locale
        if len({*best.values()}) >= min(len(words), 12):
            break
    if len(best) < 0.7 * len(words) or foreign.isdisjoint(best):
        return None

    def translate(label: str) -> str:
        match = _MONTH.fullmatch(label)
        if not match or not (number := _month_number(match["word"], best_locale)):
            return label
        before, after = (re.sub(r"(?i)\bdel? ", "", match[side]) for side in ("before", "after"))
        return before + calendar.month_abbr[number] + after

    return translate


def _month_number(word: str, locale: Any) -> int | None:
    """The month that a word names in full, or by its beginning, or by some letters, as in Mrz."""
    word, names = _bare(word), _month_names(locale)
    if word in names or len(word) < 3:
        return names.get(word)
    for pattern in (word, ".*".join(word)) if len(word) < 5 else (word.replace("ae", "a"),):
        if len(numbers := {n for name, n in names.items() if re.match(pattern, name)}) == 1:
            return numbers.pop()
    return None


@cache
def _month_names(locale: Any) -> dict[str, int]:
    return {
        _bare(name.split()[-1]): number
        for forms in locale.months.values()
        for width in ("wide", "abbreviated")
        for number, name in forms[width].items()
    }


def _quarters(labels: list[str]) -> Callable[[str], str] | None:
    """Translate labels that are the numbers 1 to 4 with one word for a quarter."""
    numbered = [split for split in map(_number_and_word, labels) if split]
    words = [word for _, word in numbered]
    word = max(set(words), key=words.count, default="")
    if {number for number, each in numbered if each == word} != {1, 2, 3, 4}:
        return None
    if (len(word) < 2 and word.isascii()) or 2 * words.count(word) < min(len(labels), 8):
        return None
    # Region 1 to Region 4 are far commoner, and not worth a search.
    named = [label for label in labels if re.fullmatch(rf"(?i){word}\W*\d+", label)]
    if len(named) > 4 or (named and word.isascii() and word[0] not in "kqt"):
        return None
    if sum(bool(part_of(label) or year_and_part(label)) for label in labels) > 3:
        return None
    if f"{word} 5" in map(str.lower, labels):  # Shop 1, Shop 2, ...: spare the search of languages
        return None
    names = (
        _bare(piece)
        for locale in _locales_with([word], 1)
        for forms in locale.quarters.values()
        for name in (forms["wide"][2], forms["abbreviated"][2])
        for piece in re.findall(_WORD, name)
    )
    if not any(name == _bare(word) or (len(word) > 3 and name.startswith(word)) for name in names):
        return None

    def translate(label: str) -> str:
        split, year = _number_and_word(label), _YEAR.search(label)
        if not split or split[1] != word:
            return label
        return f"{year[0]} Q{split[0]}" if year else f"Q{split[0]}"

    return translate


def _number_and_word(label: str) -> tuple[int, str] | None:
    rest = _YEAR.sub(" ", re.sub(f"{MARK}$", "", unicodedata.normalize("NFKC", label).lower()))
    if not (match := _NUMERAL.search(rest)) or re.search(r"\d", rest := _NUMERAL.sub(" ", rest, 1)):
        return None
    words = re.findall(_WORD, rest)
    number = int(match[2]) if match[2] else ["i", "ii", "iii", "iv"].index(match[1]) + 1
    return (number, max(words, key=len)) if words else None


def _bare(text: str) -> str:
    """The letters of a text, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.lower())
    return "".join(c for c in letters if c.isalpha() or (c > "\u0900" and not c.isdigit()))


def _locales_with(words: Sequence[str], fewest: int) -> Iterator[Any]:
    """The common languages, and unless `fewest` is 0 any other whose data has that many words.

    Searching the files takes a twentieth of the time that loading all of them would.
    """
    from babel import Locale, localedata

    yield from map(Locale.parse, _COMMON)
    spellings = [[_beginning(word), _beginning(word.title())] for word in words]
    for name in sorted(localedata.locale_identifiers()) if fewest else ():
        if "_" in name.removesuffix("_Latn") or name in _COMMON:
            continue
        data, misses = Path(localedata.resolve_locale_filename(name)).read_bytes(), 0
        for patterns in spellings:
            misses += not any(pattern.search(data) for pattern in patterns)
            if misses > len(words) - fewest:
                break
        else:
            yield Locale.parse(name)


def _beginning(word: str) -> re.Pattern[bytes]:
    """A pattern for a word's bytes where no letter stands before them."""
    return re.compile(b"%b(?<![A-Za-z]%b)" % ((re.escape(word.encode()),) * 2))

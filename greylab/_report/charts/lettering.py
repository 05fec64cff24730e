"""Users' names in a chart: labels of a fitting length, and fonts that have their characters."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager

from greylab._report.tables import printable

USUAL_FONT = "DejaVu Sans"
_LIKELY_FONTS = ("sanscjk", "msyh", "pingfang", "hiragino", "wqy", "unicode", "sans")
_LONGEST_LABEL = 70


def label(name: object) -> str:
    text = printable(" ".join(str(name).split()))
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def labels(methods: Iterable[str]) -> list[str]:
    """Shorten the names of methods, and keep them distinct.

    A long name first loses the settings that it shares with the others of its model.
    """
    names, shown = list(methods), []
    for number, name in enumerate(names, 1):
        head, bracket, settings = name.partition(" [")
        kin = [set(_words(other)) for other in names if other != name and other.startswith(head)]
        if len(name) > _LONGEST_LABEL and bracket:
            shared = set.intersection(*[words for words in kin if words] or [set()])
            own = [word for word in _words(name) if word not in shared]
            if len(own) < len(_words(name)):
                own.insert(0, "…")
            name = f"{head} [{' '.join(own)}]{settings.rpartition(']')[2]}"
        text = printable(name)
        if len(text) > _LONGEST_LABEL:
            text = f"{text[: _LONGEST_LABEL // 2]}…{text[1 - _LONGEST_LABEL // 2 :]}"
        shown.append(f"{text} ({number})" if text in shown else text)
    return shown


def _words(method: str) -> list[str]:
    return method.partition(" [")[2].rpartition("]")[0].split()


def families(names: Iterable[object]) -> list[str]:
    """Return the usual font family, then those that these names need beside it."""
    return ["sans-serif", *_fonts_for(names)[0]]


def lacks_font(names: Iterable[object]) -> bool:
    return bool(_fonts_for(names)[1])


def _fonts_for(names: Iterable[object]) -> tuple[list[str], set[int]]:
    """Return the fonts that the usual one needs beside it, and the characters that none has."""
    missing = {
        ord(character) for name in names for character in label(name) if not character.isascii()
    }
    if missing:
        missing -= _font(font_manager.findfont(USUAL_FONT))[1]
    found = []
    for file in _installed() if missing else ():
        name, characters = _font(file)
        if missing & characters:
            if name not in font_manager.get_font_names():  # installed since its cache was built
                font_manager.fontManager.addfont(file)
            found.append(name)
            missing -= characters
        if not missing:
            break
    return found, missing


@cache
def _installed() -> list[str]:
    def rank(file: str) -> tuple[Any, ...]:
        stem = Path(file).stem.lower()
        return *(part not in stem for part in _LIKELY_FONTS), "regular" not in stem, stem

    return sorted(font_manager.findSystemFonts(), key=rank)


@cache
def _font(file: str) -> tuple[str, frozenset[int]]:
    with suppress(OSError, RuntimeError, NotImplementedError):
        if (font := font_manager.get_font(file)).scalable:
            return font.family_name, frozenset(font.get_charmap())
    return "", frozenset()

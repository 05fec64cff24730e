"""What all figures share. Their text stays text in SVG, so a browser uses its own fonts."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from greylab._report.tables import printable

INK, BLUE, ORANGE, GREEN = "#222222", "#0072b2", "#d55e00", "#009e73"
WIDTH = 9.0
NO_FONT = (
    "No installed font has all the characters of the names, so the PNG figures show boxes for "
    "some. Install one, such as Noto Sans CJK; the SVG figures use the viewer's fonts."
)
_USUAL_FONT = "DejaVu Sans"
_LIKELY_FONTS = ("sanscjk", "msyh", "pingfang", "hiragino", "wqy", "unicode", "sans")
_LONGEST_LABEL = 70


def styled(labels: Iterable[object] = (), size: float = 9) -> AbstractContextManager[None]:
    """With fonts for these labels."""
    return _style([_USUAL_FONT, *_fonts_for(labels)[0], "sans-serif"], size)


@contextmanager
def _style(fonts: list[str], size: float) -> Iterator[None]:
    style: Any = {
        "font.family": fonts,
        "font.size": size,
        "text.parse_math": False,
        "text.usetex": False,
        "svg.fonttype": "none",
        "pdf.fonttype": 42,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-4, 8),
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def lacks_font(labels: Iterable[object]) -> bool:
    return bool(_fonts_for(labels)[1])


def label(name: object) -> str:
    text = printable(name)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


class Drawing(Figure):
    """Keeps the style it was made in, and shows in a notebook without pyplot."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._fonts = list(matplotlib.rcParams["font.family"]), matplotlib.rcParams["font.size"]

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _style(*self._fonts):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()


def finish(figure: Figure, *files: Path, dpi: int = 120) -> str:
    """Save it as each file's ending says, and give it as SVG for a page."""
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    for file in files:
        if file.suffix == ".svg":
            file.write_text(svg.getvalue(), encoding="utf-8")
        else:
            quick = {"pil_kwargs": {"compress_level": 3}} if file.suffix == ".png" else {}
            figure.savefig(file, dpi=dpi, **quick)  # type: ignore[arg-type]
    return "<svg" + svg.getvalue().split("<svg", 1)[1]


def _fonts_for(labels: Iterable[object]) -> tuple[list[str], set[int]]:
    """The fonts that the usual one needs beside it, and the characters that none has."""
    missing = {
        ord(character) for name in labels for character in label(name) if not character.isascii()
    }
    if missing:
        missing -= _font(font_manager.findfont(_USUAL_FONT))[1]
    names = []
    for file in _installed() if missing else ():
        name, characters = _font(file)
        if missing & characters:
            if name not in font_manager.get_font_names():  # installed since its cache was built
                font_manager.fontManager.addfont(file)
            names.append(name)
            missing -= characters
        if not missing:
            break
    return names, missing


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

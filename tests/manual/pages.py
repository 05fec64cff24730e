"""The manual's pages, and their fenced blocks."""

import re
from typing import NamedTuple

from support import ROOT

PAGES = ["README.md", *sorted(p.relative_to(ROOT).as_posix() for p in ROOT.glob("docs/**/*.md"))]
_BLOCK = re.compile(r"(?:as\s`([^`]+)`:\n\n)?```(\w+)\n(.*?)```", re.S)


class Block(NamedTuple):
    file: str  # the name under which the page says to save it
    language: str
    text: str


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(text):
    return [Block(*found) for found in _BLOCK.findall(text)]


def with_blocks(language):
    return [page for page in PAGES if f"```{language}\n" in text_of(page)]


def shows(shown, printed):
    """Whether these are the printed lines. A line of three dots stands for any."""
    lines = ("(?s:.*?)" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines())
    return re.fullmatch("".join(lines), printed) is not None

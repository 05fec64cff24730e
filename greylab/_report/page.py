"""A self-contained HTML page of tables and figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from greylab._report.tables import Table, printable
from greylab._version import FORMAT, __version__


@dataclass(frozen=True)
class Picture:
    title: str
    markup: str  # an svg or img element, with its labels escaped


@dataclass(frozen=True)
class Part:
    """A headed part of a page, which a link can lead to."""

    title: str
    anchor: str
    sections: Sequence["Section"]
    verdict: str = ""
    warnings: Sequence[str] = ()


Section = Table | Picture | Part | str  # a text is a paragraph


def render_page(
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    *,
    verdict: str = "",
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
    command: str = "",
) -> str:
    return (
        _pages()
        .get_template("page.html")
        .render(
            title=title,
            subtitle=subtitle,
            sections=sections,
            verdict=verdict,
            warnings=warnings,
            notes=notes,
            command=command,
            version=__version__,
            format=FORMAT,
        )
    )


def render_fragment(
    title: str, sections: Sequence[Table | Picture], verdict: str = "", warnings: Sequence[str] = ()
) -> str:
    """Render the HTML of a notebook's cell."""
    template = _pages().get_template("fragment.html")
    return template.render(title=title, sections=sections, verdict=verdict, warnings=warnings)


@cache
def _pages() -> Any:
    from jinja2 import Environment, FileSystemLoader  # not before the forecast is printed

    pages = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["text"] = printable
    return pages

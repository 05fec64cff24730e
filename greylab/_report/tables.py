"""Tables of text, and their rendering for a terminal, Markdown and LaTeX."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "±": r"$\pm$",
    "*": "{*}",
    "π": r"$\pi$",
}
_UNPRINTABLE = ("Cc", "Cf", "Cs", "Zl", "Zp")  # Unicode categories
_NOT_IN_XML = "\ufffe\uffff"  # beside those categories
_PAGE_WIDTH, _COLUMN_GAP = 100, 3  # in LaTeX's small characters, for a text 17 cm wide


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = "l"  # l or r for each column; the columns past its end are r
    links: Sequence[str | None] = ()  # on a page, the address that each row's name leads to
    bold: frozenset[tuple[int, int]] = frozenset()  # row and column
    rules: Sequence[int] = ()  # rows with a line above
    cards: bool = False  # on a narrow page, each row becomes a block of named values
    breaks: range = range(0)  # columns at which LaTeX may go on below, repeating those before all

    @property
    def sides(self) -> str:
        return self.align.ljust(len(self.header), "r")[: len(self.header)]


def printable(text: object) -> str:
    """Spell out the characters that could steer a terminal, or that XML forbids."""
    return "".join(map(_spelled_out, str(text)))


def _spelled_out(character: str) -> str:
    if character in _NOT_IN_XML or unicodedata.category(character) in _UNPRINTABLE:
        return ascii(character)[1:-1]
    return character


def number(value: Any, digits: int = 4) -> str:
    """Write a number to about this many significant digits, or a dash if it is undefined."""
    if value is None or not math.isfinite(value):
        return "-"
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def decimals(values: np.ndarray, digits: int = 3) -> int | None:
    """Count the decimal places that show a series' usual change to this many digits.

    None means that the values need powers of ten.
    """
    known = values[~np.isnan(values)]
    size, changes = np.abs(known).max(), np.abs(np.diff(known))
    change = max(np.median(changes[changes > 0]), size * 1e-6) if changes.any() else size / 10
    places = max(digits - 1 - math.floor(math.log10(change)), 0) if change else 0
    return places if places < 10 and size < 1e15 else None


def rounded(value: Any, places: int | None, grouped: bool = False) -> str:
    """Write a value with the places that `decimals` gave, and if `grouped` as in 1,234."""
    if places is None or value is None or not abs(value) < 1e15:
        return number(value, 5)
    return f"{value:z,.{places}f}" if grouped else f"{value:z.{places}f}"


def metric(name: str, value: Any) -> str:
    """Write a metric's value. Percentages get the two decimals that the papers print."""
    is_percentage = name.endswith("mape") or "coverage" in name
    if is_percentage and value is not None and abs(value) < 1e6:  # false for NaN
        return f"{value:.2f}"
    return number(value)


def as_text(table: Table) -> str:
    lines = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(text_width, column)) for column in zip(*lines, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        space = " " * (width - text_width(cell))
        return cell + space if side == "l" else space + cell

    body = ["  ".join(map(padded, line, widths, table.sides)).rstrip() for line in lines]
    return "\n".join([printable(table.title), *(f"  {line}" for line in body if line)])


def as_markdown(table: Table) -> str:
    rule = ["---" if side == "l" else "---:" for side in table.sides]
    header, *rows = _marked(table, _for_markdown, "**{}**")
    lines = [f"| {' | '.join(cells)} |" for cells in (header, rule, *rows)]
    return "\n".join([f"### {_for_markdown(table.title)}", "", *lines])


def as_latex(table: Table) -> str:
    return "\n\n".join(map(_latex_table, _page_wide(table)))


def _page_wide(table: Table) -> Iterator[Table]:
    """Cut a table at its breaks into parts that each fit a page's width."""
    if not table.breaks:
        yield table
        return
    columns = zip(table.header, *table.rows, strict=True)
    widths = np.array([max(map(text_width, column)) + _COLUMN_GAP for column in columns])
    repeated = range(table.breaks.start)
    parts = [[*repeated]]
    for start in table.breaks:
        block = range(start, start + table.breaks.step)
        if start > table.breaks.start and widths[[*parts[-1], *block]].sum() > _PAGE_WIDTH:
            parts.append([*repeated])
        parts[-1] += block
    for part in parts:
        yield replace(
            table,
            title=table.title if part is parts[0] else f"{table.title} (continued)",
            header=[table.header[at] for at in part],
            rows=[[row[at] for at in part] for row in table.rows],
            align="".join(table.sides[at] for at in part),
            bold=frozenset((row, part.index(at)) for row, at in table.bold if at in part),
        )


def _latex_table(table: Table) -> str:
    header, *rows = (
        " & ".join(cells) + r" \\" for cells in _marked(table, _for_latex, r"\textbf{{{}}}")
    )
    rows = ["\\midrule\n" + row if at in table.rules else row for at, row in enumerate(rows)]
    opening = [r"\begin{table} % needs \usepackage{booktabs}", r"\centering\small"]
    opening += [rf"\caption{{{_for_latex(table.title)}}}", rf"\begin{{tabular}}{{{table.sides}}}"]
    head = [header, r"\midrule"] if any(table.header) else []
    body = [r"\toprule", *head, *rows, r"\bottomrule"]
    return "\n".join([*opening, *body, r"\end{tabular}", r"\end{table}"])


def as_line(text: str, form: str) -> str:
    """Write a sentence that stands between tables; in LaTeX, as a comment."""
    if form == "markdown":
        return _for_markdown(text)
    return f"% {printable(text)}" if form == "latex" else printable(text)


def _marked(table: Table, escaped: Callable[[str], str], bold: str) -> list[list[str]]:
    return [
        [
            (bold if (row, at) in table.bold else "{}").format(escaped(cell))
            for at, cell in enumerate(cells)
        ]
        for row, cells in enumerate((table.header, *table.rows), -1)
    ]


def _for_markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<!\w)_|_(?!\w)", r"\\\g<0>", printable(text))


def _for_latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))


RENDERERS = {"table": as_text, "markdown": as_markdown, "latex": as_latex}


def text_width(text: str) -> int:
    """Count the columns that a text takes in a terminal."""
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )

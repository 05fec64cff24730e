"""`greylab read FILE`: what would be forecast, and the cells that it comes from."""

import json
import sys
from typing import Any

import numpy as np

from greylab._cli.arguments import parse_options, split_first
from greylab._cli.console import DONE, PARTLY_FAILED, say
from greylab._data import Panel, ReadOptions
from greylab._data.read import explain_file
from greylab._data.wording import span_text
from greylab._errors import MOST_FAILURES, InputError, require_known, summarize
from greylab._experiment.keys import DATA_SETTINGS, takes_text
from greylab._report.safe_csv import write_csv
from greylab._report.tables import Table, as_text, printable

_MOST_SERIES, _FIRST_VALUES = 50, 5


def command(words: list[str]) -> int:
    file, rest = split_first(words)
    if not file or file.startswith(("data.", "format=")):
        raise InputError("Name the file first, as in: greylab read demand.xlsx")
    given = parse_options("read", rest, *(f"data.{key}" for key in DATA_SETTINGS))
    require_known("format", [form := given.pop("format")], ("table", "csv"))
    settings: dict[str, Any] = {"value": "all"}
    settings |= {key[5:]: _value(key[5:], text) for key, text in given.items() if text is not None}
    panel, cells, numbers = explain_file(file, ReadOptions(**settings))
    if form == "csv":
        write_csv([panel.frame()], sys.stdout.buffer)
    else:
        tables = [
            _series_table(panel),
            Table("Cells", ["", ""], [list(pair) for pair in cells.items()], "ll"),
            Table("Numbers", ["", ""], [[f"{n:,}", fate] for fate, n in numbers.items()], "rl"),
        ]
        notes = "\n".join(map(printable, panel.notes))
        print(notes, *(as_text(table) for table in tables if table.rows), sep="\n\n", flush=True)
    for finding in panel.findings:
        if finding.severity == "warning":
            say(str(finding), "warning")
    for line in summarize(panel.failures, MOST_FAILURES):
        say(line, "error")
    return PARTLY_FAILED if panel.failures else DONE


def _value(key: str, text: str) -> Any:
    """A setting's value: a number or a truth value where the setting takes one, or else text."""
    if not takes_text(DATA_SETTINGS[key]):
        try:
            return json.loads(text.lower())
        except ValueError:
            pass
    return text


def _series_table(panel: Panel) -> Table:
    shown = np.arange(min(len(panel), _MOST_SERIES))
    lengths = panel.lengths[shown]
    firsts, lasts = (panel.timeline.labels(shown, at) for at in (0 * shown, lengths - 1))
    rows = []
    for at, start in enumerate(panel.offsets[shown]):
        values = [f"{y:.10g}" for y in panel.values[start:][: min(lengths[at], _FIRST_VALUES)]]
        span = span_text(firsts[at], lasts[at])
        rows.append([str(panel.ids[at]), span, f"{lengths[at]:,}", ", ".join(values)])
    if len(panel) > len(shown):
        rows.append([f"and {len(panel) - len(shown):,} more", "", "", ""])
    return Table("Series", ["", "span", "values", "first values"], rows, "llrl")

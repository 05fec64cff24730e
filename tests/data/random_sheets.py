"""Writes a known panel in a random layout, reads it, and tells whether it came back.

`python tests/data/random_sheets.py 5000` counts the outcomes over that many sheets.
"""

import csv
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

import numpy as np
import xlsxwriter
from babel import Locale

from greylab._data import ReadOptions, read_file
from greylab._errors import InputError

NAMES = ["Alderwick", "Brimmouth", "Corvale", "Dunmere", "Marsh End", "Plant 7", "Øster", "北港"]
# The words for year, name and total. The reader has no list of most of them.
LANGUAGES = {
    "en": ("Year", "Region", "Total"),
    "de": ("Jahr", "Gebiet", "Insgesamt"),
    "fr": ("Année", "Zone", "Total"),
    "es": ("Año", "Zona", "Total"),
    "pt": ("Ano", "Zona", "Total"),
    "it": ("Anno", "Zona", "Totale"),
    "nl": ("Jaar", "Regio", "Totaal"),
    "pl": ("Rok", "Obszar", "Razem"),
    "sv": ("År", "Område", "Totalt"),
    "fi": ("Vuosi", "Alue", "Yhteensä"),
    "cs": ("Rok", "Oblast", "Celkem"),
    "tr": ("Yıl", "Bölge", "Toplam"),
    "ru": ("Год", "Район", "Итого"),
    "id": ("Tahun", "Wilayah", "Jumlah"),
    "zh": ("年份", "地区", "合计"),
}
FOOTERS = [
    [["Source: Bureau of Counts"]],
    [["* Provisional."], ["Figures may not add up."]],
    [["Latest update:"], ["20220214 08:00"], [], ["Reference code:"], ["00417"]],
    [["Notes"], ["1", "Counted at the gate"], ["2", "Without returns"]],
]


class Sheet:
    """A panel, and the choices of how to write it."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.period = random.choice([1, 1, 2, 3, 4, 4, 12, 12, 12])
        self.language = random.choice(["en"] * 8 + list(LANGUAGES))
        self.year_title, self.name_title, self.total = LANGUAGES[self.language]
        self.first = random.randint(1985, 2018)
        self.years = range(self.first, self.first + random.randint(5 if self.period < 3 else 2, 8))
        self.names = random.sample(NAMES, random.randint(1, 5))
        self.length = len(self.years) * self.period
        if len(self.years) > 2 and self.chance(0.3):
            self.length -= random.randrange(self.period)
        level, step = random.choice([(20, 1), (300, 9), (1900, 8), (50_000, 700)])
        fraction = random.choice([0, 0, 0.25, 0.5])
        self.values = {
            name: [
                level + step * (t + 3 * n) + random.randint(-step, step) + fraction
                for t in range(self.length)
            ]
            for n, name in enumerate(self.names)
        }
        self.part_title, self.parts = self._parts()
        self.split_years = self.period < 4 and self.chance(0.3)
        self.mark = random.choice(["", "", "", "*", " r", " p", " (p)"])
        self.merged, self.subtotals = self.chance(0.5), self.chance(0.3)
        self.flag = random.choice(["", "", "", " p", "*"])

    def chance(self, share):
        return self.random.random() < share

    def _parts(self):
        choose, locale = self.random.choice, Locale.parse(self.language)
        width = choose(["wide", "abbreviated"])
        if self.period == 12:
            names = [locale.months["stand-alone"][width][n] for n in range(1, 13)]
            case = choose([str, str.upper, str.title]) if self.language != "tr" else str
            return choose(["Month", ""]), [case(name) for name in names]
        if self.period == 4:
            own = [locale.quarters["format"][width][n] for n in range(1, 5)]
            return choose(["Quarter", ""]), choose([own, own, ["I", "II", "III", "IV"]])
        if self.period == 3:
            return "Term", choose([["Autumn", "Spring", "Summer"], ["Term 1", "Term 2", "Term 3"]])
        halves = [["H1", "H2"], ["Semester 1", "Semester 2"], ["1st half", "2nd half"]]
        return "Semester", choose(halves) if self.period == 2 else [""]

    def year(self, at):
        year = self.years[at]
        text = f"{year}/{(year + 1) % 100:02}" if self.split_years else year
        return f"{text}{self.mark}" if self.mark and at == len(self.years) - 1 else text

    def label(self, t, year_first):
        at, part = divmod(t, self.period)
        if self.period == 1:
            return self.year(at)
        year = str(self.year(at)).removesuffix(self.mark)
        text = f"{year} {self.parts[part]}" if year_first else f"{self.parts[part]} {year}"
        return text + self.mark if t == self.length - 1 else text

    def cell(self, name, t):
        if t >= self.length:
            return ""
        value = self.values[name][t]
        return f"{value}{self.flag}" if self.flag and t == self.length - 1 else value

    def sum(self, name, at):
        return sum(self.values[name][at * self.period :][: self.period])

    def times(self):
        return [(t, *divmod(t, self.period)) for t in range(self.length)]

    def once(self, text, is_first):
        """A cell that may be merged with those before it."""
        return text if is_first or not self.merged else None


def header(sheet, corner, names):
    """The names of columns, perhaps with a row above them, or with properties below."""
    pad, blank = [""] * len(corner), [None] * (len(names) - 1)
    rows = [[*corner, *names]]
    if sheet.chance(0.2):
        rows.insert(0, [*pad, "Crates shipped", *blank])
    if sheet.chance(0.15):
        rows.append([*pad, *["tonnes"] * len(names)])
    elif len(corner) == 1 and sheet.chance(0.15):
        properties = [("Adjustment", "none"), ("Multiplier", 1), ("Observations", sheet.length)]
        rows += [[label, *[value] * len(names)] for label, value in properties]
    return rows


def down(sheet, names):
    year_first = sheet.chance(0.5)
    rows = [
        [sheet.label(t, year_first), *(sheet.cell(name, t) for name in names)]
        for t in range(sheet.length)
    ]
    if sheet.chance(0.15):
        rows.reverse()
    if sheet.subtotals:
        rows.append([sheet.total, *(sum(sheet.values[name]) for name in names)])
    title = sheet.year_title if sheet.period == 1 else "Period"
    return header(sheet, [sheet.random.choice([title, title, ""])], names) + rows


def down_by_year_and_part(sheet, names):
    rows = header(sheet, [sheet.year_title, sheet.part_title], names)
    for t, at, part in sheet.times():
        year = sheet.once(sheet.year(at), not part)
        rows.append([year, sheet.parts[part], *(sheet.cell(name, t) for name in names)])
        if sheet.subtotals and part == sheet.period - 1:
            year = sheet.once(sheet.year(at), False)
            rows.append([year, sheet.total, *(sheet.sum(name, at) for name in names)])
    return rows


def long_by_name(sheet, names):
    rows = [[sheet.name_title, "Period", "Crates"]]
    for name in names:
        rows += [
            [sheet.once(name, not t), sheet.label(t, True), sheet.cell(name, t)]
            for t in range(sheet.length)
        ]
    return rows


def long_by_time(sheet, names):
    rows = [[sheet.year_title if sheet.period == 1 else "Period", sheet.name_title, "Crates"]]
    for t in range(sheet.length):
        rows += [
            [sheet.once(sheet.label(t, True), name == names[0]), name, sheet.cell(name, t)]
            for name in names
        ]
    return rows


def across(sheet, names):
    year_first, corner = sheet.chance(0.5), sheet.random.choice([sheet.name_title, ""])
    rows = [[corner, *(sheet.label(t, year_first) for t in range(sheet.length))]]
    rows += [[name, *(sheet.cell(name, t) for t in range(sheet.length))] for name in names]
    if sheet.subtotals:
        rows[0].append(sheet.total)
        for row in rows[1:]:
            row.append(sum(sheet.values[row[0]]))
    return rows


def years_over_parts(sheet, names):
    columns = [[sheet.name_title, "", *names]]
    for t, at, part in sheet.times():
        year = sheet.once(sheet.year(at), not part)
        columns.append([year, sheet.parts[part], *(sheet.cell(name, t) for name in names)])
        if sheet.subtotals and part == sheet.period - 1:
            year = sheet.once(sheet.year(at), False)
            columns.append([year, sheet.total, *(sheet.sum(name, at) for name in names)])
    return [list(row) for row in zip(*columns, strict=True)]


def calendar_years_down(sheet, names):
    named, total = len(sheet.names) > 1, [sheet.total] if sheet.subtotals else []
    corner = sheet.random.choice([sheet.year_title, ""])
    rows = [[*[sheet.name_title][:named], corner, *sheet.parts, *total]]
    for name in names:
        for at in range(len(sheet.years)):
            cells = [sheet.cell(name, at * sheet.period + part) for part in range(sheet.period)]
            sums = [sheet.sum(name, at) for _ in total]
            rows.append([*[sheet.once(name, not at)][:named], sheet.year(at), *cells, *sums])
    return rows


def calendar_years_across(sheet, names):
    named, years = len(sheet.names) > 1, range(len(sheet.years))
    rows = [[*[sheet.name_title][:named], sheet.part_title, *map(sheet.year, years)]]
    for name in names:
        for part, label in enumerate(sheet.parts):
            cells = [sheet.cell(name, at * sheet.period + part) for at in years]
            rows.append([*[sheet.once(name, not part)][:named], label, *cells])
        if sheet.subtotals:
            sums = [sheet.sum(name, at) for at in years]
            rows.append([*[sheet.once(name, False)][:named], sheet.total, *sums])
    return rows


def parts_under_years(sheet, names):
    rows = [["Row Labels", *names]]
    for t, at, part in sheet.times():
        if not part:
            sums = [sheet.sum(name, at) if sheet.subtotals else "" for name in names]
            rows.append([sheet.year(at), *sums])
        rows.append([sheet.parts[part], *(sheet.cell(name, t) for name in names)])
    return [*rows, ["Grand Total", *(sum(sheet.values[name]) for name in names)]]


def names_under_years(sheet, names):
    rows = [["Year and depot", "Crates"]]
    for t in range(sheet.length):
        total = sum(sheet.values[name][t] for name in names)
        rows.append([sheet.year(t), total if sheet.subtotals else ""])
        rows += [[f"  {name}", sheet.cell(name, t)] for name in names]
    return rows


ANY = [down, long_by_name, long_by_time, across]
YEARLY = [*ANY, down, across, names_under_years]
DIVIDED = [
    *ANY,
    down_by_year_and_part,
    years_over_parts,
    calendar_years_down,
    calendar_years_across,
    parts_under_years,
]


def lay_out(sheet):
    """The sheet's rows, with None in merged cells, and the name of their layout."""
    random, names = sheet.random, sheet.names
    layout = random.choice(YEARLY if sheet.period == 1 else DIVIDED)
    if len(names) > 3 and sheet.chance(0.3):
        rows = [["Table 1. Pears"], *layout(sheet, names[:2]), []]
        rows += [["Table 2. Plums"], *layout(sheet, names[2:])]
    else:
        rows = layout(sheet, names)
    if sheet.chance(0.15):
        rows += [[], ["Depots in brief"], ["Depot", "Staff", "Vans"]]
        rows += [[name, random.randint(3, 90), random.randint(1, 9)] for name in NAMES[:5]]
    if sheet.chance(0.4):
        rows += [[], *random.choice(FOOTERS)]
    if sheet.chance(0.5):
        span = f"Crates shipped, {sheet.years[0]} to {sheet.years[-1]}"
        rows[:0] = random.choice(
            [[[span], []], [["Harbour Board"], ["Unit: crates"], []], [[span]]]
        )
    margin = [""] * random.choice([0, 0, 0, 1, 2])
    return [[*margin, *row] for row in rows], layout.__name__


def write(sheet, rows, path):
    if sheet.chance(0.2):
        with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
            page = book.add_worksheet()
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    merged = next((n for n, x in enumerate([*row[c + 1 :], ""]) if x is not None))
                    if merged and cell not in (None, ""):
                        page.merge_range(r, c, r, c + merged, cell)
                    elif cell is not None:
                        page.write(r, c, cell)
        return
    separator, width = sheet.random.choice(",;\t"), max(map(len, rows))
    with path.open("w", encoding="utf-8", newline="") as stream:
        padded = (row + [""] * (width - len(row)) for row in rows)
        csv.writer(stream, delimiter=separator).writerows(padded)


def came_back(sheet, panel):
    """Whether the panel has each series by its name, with its values, start and period."""
    if panel.failures or len(panel) != len(sheet.names):
        return False
    series = np.arange(len(panel))
    starts = [str(label) for label in panel.timeline.labels(series, 0 * series)]
    first = {1: [""], 2: ["-01", "-09"], 3: ["-01", "-09"], 4: ["Q1"], 12: ["-01"]}[sheet.period]
    for at, values in enumerate(np.split(panel.values, panel.offsets[1:-1])):
        own = [name for name in sheet.names if name in panel.ids[at] or len(panel) == 1]
        if len(own) != 1 or values.tolist() != sheet.values[own[0]]:
            return False
    on_time = all(start in [f"{sheet.first}{part}" for part in first] for start in starts)
    return on_time and set(panel.periods) == {sheet.period}


def outcome(seed, folder):
    """One of `read`, `refused` and `misread`, with the layout."""
    sheet, path = Sheet(seed), Path(folder) / "sheet"
    rows, layout = lay_out(sheet)
    write(sheet, rows, path)
    try:
        panel = read_file(path, ReadOptions(value="all"))
    except InputError:
        return "refused", layout
    return "read" if came_back(sheet, panel) else "misread", layout


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = {seed: outcome(seed, scratch)[0] for seed in range(first, first + count)}
    print(dict(Counter(outcomes.values())))
    for kind in "misread", "refused":
        print(kind, [seed for seed, found in outcomes.items() if found == kind][:50])

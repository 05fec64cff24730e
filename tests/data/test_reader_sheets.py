"""Analysts' own sheets: their kinds, the check of a reading, and the settings that overrule it."""

import json
import shlex
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from babel import Locale
from random_sheets import outcome
from support import INPUTS, contents

import greylab
from greylab._data import ReadOptions, read_file, read_frame
from greylab._errors import InputError

SHEETS = INPUTS / "sheets"
EXPECTED = json.loads((SHEETS / "expected.json").read_text(encoding="utf-8"))
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


def text(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def calendar(parts, years=range(2016, 2020), corner="Year"):
    """Years down and parts across, which in the order of time hold 10, 11, 12 and so on."""
    values = 10 + np.arange(len(years) * len(parts)).reshape(len(years), -1)
    return [[corner, *parts], *([year, *row] for year, row in zip(years, values, strict=True))]


def turned(rows):
    return list(zip(*rows, strict=True))


def as_long(rows, title):
    cells = [
        (row[0], part, y) for row in rows[1:] for part, y in zip(rows[0][1:], row[1:], strict=True)
    ]
    return [["Year", title, "value"], *cells]


def run(length):
    return list(range(10, 10 + length))


@pytest.fixture
def panel_of(tmp_path):
    def panel_of(*rows, **options):
        (tmp_path / "sheet.csv").write_text(text(*rows), encoding="utf-8")
        return read_file(tmp_path / "sheet.csv", ReadOptions(**{"value": "all"} | options))

    return panel_of


def offered(panel_of, rows, match, **options):
    """What each setting that a refusal offers reads, by the setting."""
    with pytest.raises(InputError, match=match) as refusal:
        panel_of(*rows, **options)
    found = {}
    for choice in refusal.value.remedy.choices:
        settings = {key.removeprefix("data."): value for key, value in choice.items()}
        panel = replace(panel_of(*rows, **options | settings), findings=())
        found[" ".join(f"{key}={value}" for key, value in settings.items())] = contents(panel)
    return found


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_every_stand_in_gives_its_series(case):
    settings = dict(word.removeprefix("data.").split("=") for word in case["settings"])
    frame = greylab.read(SHEETS / case["file"], **settings)
    found = [group["y"].tolist() for _, group in frame.groupby("unique_id")]
    assert sorted(found) == sorted(case["series"])
    assert str(frame["ds"][0]) == case["first_time"].replace("2018/19 Autumn", "2018-09")
    assert frame.attrs["failures"] == []


@pytest.mark.slow
def test_a_random_sheet_comes_back_or_is_refused(tmp_path):
    outcomes = Counter(outcome(seed, tmp_path)[0] for seed in range(30))
    assert outcomes["misread"] == 0 and outcomes["read"] >= 29


@pytest.mark.parametrize("language", ["de", "pt", "pl", "fi", "el", "uk", "tr", "hi", "sw"])
@pytest.mark.parametrize("turn", [list, turned])
def test_months_in_any_language(panel_of, language, turn):
    months = Locale(language).months["stand-alone"]["wide"]
    rows = turn(calendar([months[n] for n in range(1, 13)], corner=""))
    expected = {"value": ("2016-01", run(48))}
    assert contents(panel_of(*rows)) == expected
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    assert contents(read_frame(frame, ReadOptions(value="all"))) == expected


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        ("Okt 2020,Nov 2020,Dez 2020,Jan 2021,Feb 2021,Mrz 2021", "2020-10"),
        ("out/20,nov/20,dez/20,jan/21,fev/21,mar/21", "2020-10"),
        ("abril de 2020,mayo de 2020,junio de 2020,julio de 2020", "2020-04"),
        ("1 août 2020,2 août 2020,3 août 2020,4 août 2020", "2020-08-01"),
        ("Dez 2017,Dez 2018,Dez 2019,Dez 2020", "2017-12"),
        ("июль 2020,август 2020,сентябрь 2020,октябрь 2020", "2020-07"),
        ("3. kvartal 2020,4. kvartal 2020,1. kvartal 2021,2. kvartal 2021", "2020Q3"),
        ("2020 Q3,Q4,2021 Q1,Q2,Q3,Q4", "2020Q3"),
        ("2020Q3,2020Q4,2021Q1 (p),2021Q2*", "2020Q3"),
        ("2018/19 Q3,2018/19 Q4,2019/20 Q1,2019/20 Q2", "2018Q3"),
        ("Fall 2018,Spring 2019,Fall 2019,Spring 2020", "2018-07"),
        ("2019 T1,2019 T2,2019 T3,2020 T1,2020 T2", "2019-01"),
        ("Week 14,Week 15,Week 16,Week 17", 14),
    ],
)
@pytest.mark.parametrize("turn", [list, turned])
def test_labels_of_times(panel_of, labels, first, turn):
    labels = labels.split(",")
    rows = turn([["", "north"], *zip(labels, run(len(labels)), strict=True)])
    assert contents(panel_of(*rows)) == {"north": (first, run(len(labels)))}


@pytest.mark.slow
def test_english_does_not_load_babel():
    code = "import greylab, sys; greylab.read(sys.argv[1]); sys.exit('babel' in sys.modules)"
    files = "calendar_with_blank_corner.xlsx", "calendar_with_portuguese_months.csv"
    assert [subprocess.call([sys.executable, "-c", code, SHEETS / f]) for f in files] == [0, 1]


@pytest.mark.parametrize(
    ("title", "parts"),
    [
        ("Semester", [1, 2]),
        ("Semester", ["Odd", "Even"]),
        ("Term", [1, 2, 3]),
        ("Season", ["Winter", "Spring", "Summer", "Fall"]),
        ("Kwartał", [1, 2, 3, 4]),
        ("Miesiąc", range(1, 13)),
    ],
)
def test_parts_of_a_year_keep_their_order_and_period(panel_of, title, parts):
    for rows in as_long(calendar(parts), title), turned(calendar(parts, corner=title)):
        panel = panel_of(*rows)
        assert (panel.values.tolist(), panel.periods.tolist()) == (
            run(4 * len(parts)),
            [len(parts)],
        )


def test_terms_of_a_school_year_begin_in_autumn_in_any_order(panel_of):
    rows = as_long(calendar(["Fall", "Spring", "Summer"], ["2018-19", "2019-20"]), "Term")
    assert contents(panel_of(rows[0], *rows[:0:-1])) == {"value": ("2018-09", run(6))}


@pytest.mark.parametrize("weeks", [(52, 53, 52), (52, 52, 52), (53, 52, 53)])
def test_years_of_52_or_53_weeks_run_on(panel_of, weeks):
    """Of 2019 to 2021, the ISO calendar gives 53 weeks to 2020 alone."""
    times = [(2019 + at, week + 1) for at, count in enumerate(weeks) for week in range(count)]
    value = dict(zip(times, run(len(times)), strict=True))
    wide = [[w, *(value.get((y, w), "") for y in (2019, 2020, 2021))] for w in range(1, 54)]
    long = [(*time, y) for time, y in value.items()]
    for rows in [["Year", "Week", "y"], *long], [["Week", 2019, 2020, 2021], *wide]:
        panel = panel_of(*rows)
        assert (panel.values.tolist(), panel.periods.tolist()) == (run(len(times)), [52])


@pytest.mark.parametrize(
    "names",
    [
        ["Summer", "Winter"],
        ["M1", "M2", "M3"],
        ["Jun", "Jul", "Aug"],
        ["s1", "s2"],
        [*"ABCDEFGHIJKL"],
    ],
)
def test_names_that_only_resemble_times_stay_series(panel_of, names):
    assert panel_of(*calendar(names)).ids.tolist() == names


def test_roman_numerals_under_another_title_stay_series(panel_of):
    grades = ["I", "II", "III", "IV"]
    assert panel_of(*turned(calendar(grades, corner="Grade"))).ids.tolist() == grades


def test_quarters_above_their_years(panel_of):
    rows = [["", "Q1", "", "Q2", "", "Q3", "", "Q4", ""], ["", *[2019, 2020] * 4]]
    panel = panel_of(*rows, ["a", 10, 14, 11, 15, 12, 16, 13, 17])
    assert contents(panel) == {"a": ("2019Q1", run(8))}


def test_a_pivot_table_of_three_levels(panel_of):
    rows, y = [["Row Labels", "Sum of Units"]], iter(run(48))
    for name in "Pears", "Plums":
        rows.append([name, 999])
        for year in 2020, 2021:
            rows.append([year, 500])
            for at, month in enumerate(MONTHS):
                if not at % 3:
                    rows.append([f"Qtr{at // 3 + 1}", 99])
                rows.append([month, next(y)])
    expected = {"Pears": ("2020-01", run(24)), "Plums": ("2020-01", run(48)[24:])}
    assert contents(panel_of(*rows, ["Grand Total", 2000])) == expected


def test_a_table_goes_on_below_with_later_years(panel_of):
    rows = [["", 2011, 2012, 2013], ["a", 10, 11, 12], ["b", 5, 6, 7], []]
    rows += [["", 2014, 2015, 2016], ["a", 13, 14, 15], ["b", 8, 9, 10]]
    assert contents(panel_of(*rows)) == {"a": (2011, run(6)), "b": (2011, [5, 6, 7, 8, 9, 10])}


def test_a_summary_beside_the_table_is_no_series(panel_of):
    rows = [["Year", "y", "", "Figure", "Value"], *([2011 + n, 10 + n] for n in range(9))]
    for row, name in zip(rows[1:], ["least", "most", "mean", "median"], strict=False):
        row += ["", name, 7]
    assert contents(panel_of(*rows)) == {"y": (2011, run(9))}


def test_marks_in_cells(panel_of):
    panel = panel_of(["y"], ["<1"], ["< 0.1"], ["#WERT!"], [4], [5], missing="interpolate")
    assert panel.values.tolist() == [0.5, 0.05, 2.025, 4, 5]
    assert [each.code for each in panel.findings].count("number-read") == 2


def test_series_named_like_times_are_refused_with_both_readings(panel_of):
    parts = [*MONTHS[:8], "Harvest", "Vintage", "Fog", "Frost"]
    found = offered(panel_of, calendar(parts), "named like parts of a year")
    assert found["layout=calendar"] == {"value": ("2016-01", run(48))}
    assert list(found["layout=down"]) == parts


def test_a_cycle_of_numbers_is_read_with_a_warning(panel_of):
    rows = as_long(calendar([1, 2, 3, 4]), "Block")
    (warning,) = [each for each in panel_of(*rows).findings if each.severity == "warning"]
    assert warning.remedy.settings == {"data.layout": "calendar"}
    assert contents(panel_of(*rows, layout="calendar")) == {"value": ("2016Q1", run(16))}
    assert {each.severity for each in panel_of(*rows, layout="down").findings} == {"note"}


def test_numbered_rows_whose_labels_repeat_are_refused(panel_of):
    rows = [["shed", "y"], *zip("ab" * 4, run(8), strict=True)]
    assert offered(panel_of, rows, "labels in 'shed' repeat") == {
        "id=shed": {"a": (1, run(8)[::2]), "b": (1, run(8)[1::2])},
        "layout=down": {"y": (1, run(8))},
    }


def test_times_that_cannot_be_read_are_not_numbered_backwards(panel_of):
    rows = [["when", "y"], *([f"harvest of {2020 - n}", 10 + n] for n in range(5))]
    with pytest.raises(InputError, match="harvest of 2020"):
        panel_of(*rows)
    assert "warning" in [each.severity for each in panel_of(rows[0], *rows[:0:-1]).findings]


def test_a_list_of_places_is_numbered_with_a_warning(panel_of):
    panel = panel_of(["place", "rain"], *zip(["Ayr", "Bude", "Cork", "Deal"], run(4), strict=True))
    assert [each.code for each in panel.findings if each.severity == "warning"] == [
        "reading-doubted"
    ]


def test_a_code_around_the_year_does_not_split_a_measure(panel_of):
    names = [f"Pupils (EF{year}_RV)" for year in range(2014, 2018)]
    rows = [["school", *names, "Pupils (EF2018)"], ["a", *(f"R$ {y}" for y in run(5))]]
    assert contents(panel_of(*rows)) == {"a": (2014, run(5))}


def test_an_unused_block_is_refused(panel_of):
    later = [f"{year} plan" for year in range(2021, 2025)]
    rows = [["", *range(2011, 2021), *later[:2], "2023 aim", "2024 aim"], ["a", *run(14)]]
    assert offered(panel_of, rows, "4 numbers in L2:O2") == {
        "layout=across": {"a": (2011, run(10))}
    }


def test_tables_with_times_of_two_kinds_are_refused_with_their_ranges(panel_of):
    rows = [["", *range(2011, 2015)], ["a", *run(4)], ["b", *run(4)], []]
    rows += [["", *(f"2020Q{n}" for n in (1, 2, 3, 4))], ["c", *run(4)]]
    found = offered(panel_of, rows, "row 5 is a second header")
    assert list(found["range=A1:E3"]) == ["a", "b"]
    assert found["range=A4:E6"] == {"c": ("2020Q1", run(4))}


@pytest.mark.parametrize("separator", [";", ",", "\t", "|"])
def test_dated_notes_do_not_outvote_the_separator(tmp_path, separator):
    rows = [f"year{separator}y", *(f"{2011 + n}{separator}{10 + n}" for n in range(5))]
    notes = [f"Figures for {2008 + n} were revised in {2010 + n}." for n in range(8)]
    (tmp_path / "sheet.csv").write_text("\n".join(rows + notes))
    assert contents(read_file(tmp_path / "sheet.csv")) == {"y": (2011, run(5))}


@pytest.mark.parametrize(
    ("months", "order", "first"),
    [
        (MONTHS, sorted(MONTHS), "January"),
        (["Nov", "Dec", "Jan", "Feb", "Mar"], ["Jan", "Mar", "Nov", "Feb", "Dec"], "November"),
    ],
)
def test_a_sorted_run_of_months_is_put_back_in_order(panel_of, months, order, first):
    rows = [["Row Labels", "y"], *([month, 10 + months.index(month)] for month in order)]
    for panel in panel_of(*rows), panel_of(*turned(rows)):
        assert contents(panel) == {"y": (first, run(len(months)))}
        assert f"from {first} on" in " ".join(panel.notes)


@pytest.mark.parametrize(
    "months", ["Sep Jan Feb Aug Mar", "Apr Jun May Jul Aug Sep Oct Nov Dec Jan Feb Mar"]
)
def test_months_with_no_clear_start_are_not_reordered(panel_of, months):
    with pytest.raises(InputError, match="skipped"):
        panel_of(["month", "y"], *zip(months.split(), run(12), strict=False))


def test_of_several_pivot_tables_the_one_with_times_is_read(panel_of):
    def pivot(measure, labels):
        return [["Row Labels", measure], *zip(labels.split(), run(4), strict=True), []]

    untimed = [*pivot("Units", "Ayr Bude Cork Deal"), *pivot("Cost", "tea urn cup pot")]
    panel = panel_of(*untimed, *pivot("Sales", "Mar Jan Apr Feb"))
    assert contents(panel) == {"Sales": ("January", [11, 13, 10, 12])}
    with pytest.raises(InputError, match=r"none of the tables in .* has times"):
        panel_of(*untimed)


@pytest.mark.parametrize(("title", "offer"), [("Woche", "time=Woche"), ("batch", "time=none")])
def test_a_year_column_with_no_years_gets_another_way_to_count(panel_of, title, offer):
    counts = range(1, 9) if title == "Woche" else "stuvwxyz"
    rows = [["y", title, "Jahr"], *zip(run(8), counts, ["typical"] * 8, strict=True)]
    assert offered(panel_of, rows, "'typical.*' cannot be read") == {offer: {"y": (1, run(8))}}


def test_a_refusal_offers_no_setting_that_fails(panel_of):
    rows = [["year", "y"], [2011, 1], [2012, ""], [2013, 3], [2014, 4]]
    assert offered(panel_of, rows, "is missing.*only 3 values") == {}
    rows = [["year", "a", "b"], *([2011 + n, n, "" if n == 2 else n] for n in range(6))]
    found = offered(panel_of, [[row[0], row[2], row[1]] for row in rows], "Several", value=None)
    assert list(found["value=b missing=interpolate"]) == ["b"]


def test_range_header_rows_and_layout_overrule_every_guess(panel_of):
    junk = [[7, 8, 9, 10, 11, 12]] * 3
    rows = [*junk, [1, "", "dry", "wet", "cold", "warm"], [2, "a", *run(4)], *junk]
    assert contents(panel_of(*rows, range="b4:F5", layout="across")) == {"a": (1, run(4))}
    calendar_rows = [["", *row] for row in calendar(["dry", "wet", "cold"])]
    panel = panel_of(*junk, *calendar_rows, range="B4", layout="calendar")
    assert (panel.values.tolist(), panel.periods.tolist()) == (run(12), [3])
    rows = [["Year", 100, 100], ["", 5, 10], *([2011 + n, 10 + n, 0] for n in range(4))]
    assert contents(panel_of(*rows, header_rows=2))["5"] == (2011, run(4))
    assert len(panel_of(*turned(calendar(MONTHS, corner="Month")), layout="down")) == 4
    assert contents(panel_of(["y"], *zip(run(6)), range="A3:A6", header_rows=0)) == {
        "series": (1, run(5)[1:])
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"range": "H30:B5"}, "no range of cells"),
        ({"range": "X1:Z9"}, "Nothing is written"),
        ({"header_rows": 9}, "no rows of data"),
        ({"header_rows": -1}, "data.header_rows"),
        ({"layout": "sideways"}, "calendar"),
        ({"layout": "calendar"}, "no calendar"),
        ({"sum": "month"}, "cannot be split"),
    ],
)
def test_bad_settings(panel_of, options, message):
    with pytest.raises(InputError, match=message):
        panel_of(*calendar(["y"]), **options)


def test_read_shows_the_series_and_their_cells(cli):
    file = SHEETS / "calendar_with_blank_corner.xlsx"
    attrs = greylab.read(file).attrs
    assert (attrs["cells"]["values"], attrs["cells"]["times"]) == ("B4:M8", "B3:M3, A4:A8")
    assert attrs["numbers"] == {"values": 60, "times": 5, "skipped: totals": 5}
    shown = cli("read", file)
    assert shown.status == 0
    assert all(part in shown.out for part in ("2018-01 to 2022-12", "213, 248, 225", "B4:M8"))
    table = cli("read", file, "data.range=A3:M5", "data.header_rows=1", "format=csv").out
    assert table.splitlines()[::24] == ["unique_id,ds,y", "value,2019-12,262"]


@pytest.mark.parametrize("name", ["order_log.csv", "till_log_with_timestamps.csv"])
def test_a_log_gets_the_settings_that_sum_it(cli, name):
    refusal = cli("read", SHEETS / name)
    words = shlex.split(refusal.err.partition("add them up with ")[2].partition(";")[0])
    assert (refusal.status, words[0][:9], words[1].lower()) == (2, "data.sum=", "data.value=amount")
    assert cli(f"data.path={SHEETS / name}", *words, "format=csv").status == 0

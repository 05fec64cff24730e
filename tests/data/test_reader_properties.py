"""What must hold for any table."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greylab._data import ReadOptions, read_file, read_frame, read_values
from greylab._errors import InputError

seeded = settings(derandomize=True, deadline=None, max_examples=50, database=None)
numbers = st.floats(-1e100, 1e100)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("reader") / "table.csv"


@pytest.mark.slow
@seeded
@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=4, max_size=12),
    first=st.integers(1900, 2050),
    marks=st.sampled_from([("", "."), (",", "."), ("'", "."), (".", ","), ("\xa0", ",")]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from([[], [["Table 2: use, by year"], []]]),
    below=st.sampled_from([[], [["Total", "12"]], [[], ["Source: yearbook 2020"]]]),
    order=st.sampled_from([1, -1]),
)
def test_the_way_of_saving_changes_nothing(
    path, cents, first, marks, separator, encoding, newline, above, below, order
):
    style = str.maketrans({",": marks[0], ".": marks[1]})
    rows = [[first + n, f"{cent / 100:,.2f}".translate(style)] for n, cent in enumerate(cents)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=newline)
    writer.writerows([*above, ["Year", "Größe"], *rows[::order], *below])
    path.write_bytes(text.getvalue().encode(encoding))
    panel = read_file(path)
    assert panel.ids.tolist() == ["Größe"]
    assert panel.values.tolist() == [cent / 100 for cent in cents]
    assert panel.timeline.labels(np.array([0]), np.array([len(cents)]))[0] == first + len(cents)


@seeded
@given(st.lists(numbers, min_size=4, max_size=10))
def test_floats_survive_a_file_exactly(path, values):
    path.write_text("".join(f"{value!r}\n" for value in values))
    assert read_file(path).values.tolist() == values


@seeded
@given(st.lists(st.lists(numbers, min_size=1, max_size=7), max_size=5), st.randoms())
def test_row_order_and_other_series_do_not_matter(series, random):
    series = dict(enumerate([[1.0, 2.0, 3.0, 4.0], *series]))
    rows = [(n, n + t * (n + 1), y) for n, values in series.items() for t, y in enumerate(values)]
    random.shuffle(rows)
    panel = read_frame(pd.DataFrame(rows, columns=["unique_id", "ds", "y"]))
    seen = list(dict.fromkeys(row[0] for row in rows))
    kept = [n for n in seen if len(series[n]) >= 4]
    assert panel.ids.tolist() == kept
    assert [failure.unique_id for failure in panel.failures] == [n for n in seen if n not in kept]
    assert panel.values.tolist() == [y for n in kept for y in series[n]]
    following = panel.timeline.labels(np.arange(len(kept)), panel.lengths)
    assert following.tolist() == [n + len(series[n]) * (n + 1) for n in kept]


@seeded
@given(st.sets(st.integers(1, 18), max_size=14), st.integers(-99, 99))
def test_interpolation_restores_a_line(gaps, slope):
    line = [7 + slope * t for t in range(20)]
    holed = [None if t in gaps else y for t, y in enumerate(line)]
    panel = read_values(holed, ReadOptions(missing="interpolate"))
    assert panel.values.tolist() == pytest.approx(line)
    assert (set() if panel.filled is None else set(np.flatnonzero(panel.filled))) == gaps


cells = st.sampled_from(
    [
        "year",
        "ds",
        "y",
        "id",
        "month",
        "Total",
        "2001",
        "2002",
        "2003",
        "2004",
        "1",
        "2",
        "3.5",
        "1,234",
        "2020-01",
        "1/2/2020",
        "Jan",
        "NA",
        "x",
        "年",
        '"',
        "1e999",
    ]
) | st.text(max_size=3)
tables = st.lists(st.lists(cells, max_size=5).map(",".join), max_size=8).map("\n".join)


@pytest.mark.slow
@settings(seeded, max_examples=150)
@given(tables.map(str.encode) | st.binary(max_size=60), st.sampled_from(["refuse", "interpolate"]))
def test_any_file_gives_sound_series_or_one_message(path, content, missing):
    path.write_bytes(content)
    try:
        panel = read_file(path, ReadOptions(missing=missing))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(panel.values).all() and panel.lengths.min() >= 4

"""`greylab FILE` runs to its last output on any panel, and its sentences hold real numbers."""

import json
import re
import tempfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

NOT_A_NUMBER = re.compile(r"\b(nan|inf|infinity|nat)\b", re.IGNORECASE)
TIMES = {
    "year": [str(year) for year in range(1980, 2025)],
    "quarter": pd.period_range("2010Q2", periods=45, freq="Q").astype(str).tolist(),
    "month": pd.period_range("2020-03", periods=45, freq="M").astype(str).tolist(),
    "day": pd.period_range("2024-02-01", periods=45, freq="D").astype(str).tolist(),
}
SETTINGS = ["data.missing=interpolate", "horizon=0", "rollup=year", "totals=true", "floor=0"]
VALUES = [
    st.integers(1, 1000),
    st.integers(-50, 50),
    st.sampled_from([0, 0, 0, 1, 3]),
    st.just(0),
    st.just(7),
    st.just(-2.5),
    st.floats(-1e12, 1e12).map(lambda value: round(value, 6)),
    st.sampled_from([1e-9, 1.0, 1e30]),
]


@st.composite
def series(draw):
    """Where it starts, and its values, of which a few may be gaps."""
    length = draw(st.integers(4, 40) | st.integers(1, 8))
    values = draw(st.lists(draw(st.sampled_from(VALUES)), min_size=length, max_size=length))
    for gap in draw(st.just([]) | st.lists(st.integers(0, length - 1), max_size=2)):
        values[gap] = None
    return draw(st.integers(0, 4)), values


def texts_of(value):
    """Every string inside parsed JSON."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_of(item)


@pytest.mark.slow
@settings(
    suppress_health_check=[HealthCheck.function_scoped_fixture],
    max_examples=20,
    phases=[Phase.explicit, Phase.generate],
)  # shrinking would take minutes
@given(
    panel=st.lists(series(), min_size=1, max_size=3),
    unit=st.sampled_from(list(TIMES)),
    words=st.lists(st.sampled_from(SETTINGS), max_size=2, unique=True),
)
@example(panel=[(0, list(range(10, 20))), (4, [43, 46, 48, 46])], unit="year", words=[])
@example(panel=[(0, [0, 0, 1, 0] * 9), (0, [0, 2, 0, 0, 0, 1, 0])], unit="month", words=[])
def test_a_file_runs_to_its_last_output(cli, panel, unit, words):
    folder = Path(tempfile.mkdtemp(dir="."))
    file, out = folder / "panel.csv", folder / "out"
    rows = [
        (f"shop {number}", TIMES[unit][place], value)
        for number, (start, values) in enumerate(panel)
        for place, value in enumerate(values, start)
    ]
    pd.DataFrame(rows, columns=["shop", unit, "sales"]).to_csv(file, index=False)

    result = cli(file, f"out={out}", *words)

    terminal = (result.out + result.err).replace(folder.name, "")
    assert result.status in (0, 1, 2)
    assert "Unexpected" not in terminal
    assert "Traceback" not in terminal
    assert not NOT_A_NUMBER.search(terminal)
    if result.status == 2:
        assert (result.err.count("error:"), out.exists()) == (1, False)
        return
    summary = json.loads((out / "metrics.json").read_text(encoding="utf-8"))
    assert result.status == bool(summary["failures"])
    finished = pd.read_csv(out / "series.csv")["unique_id"]
    future = pd.read_csv(out / "forecast.csv").query("split == 'future'")
    assert future["unique_id"].unique().tolist() == ([] if "horizon=0" in words else list(finished))
    assert future["yhat"].notna().all()
    assert len(list(out.glob("figures/*"))) == 2 * len(finished)
    page = (out / "report.html").read_text(encoding="utf-8").replace(folder.name, "")
    book = openpyxl.load_workbook(out / "forecast.xlsx")
    cells = [str(cell) for sheet in book for row in sheet.values for cell in row]
    sentences = [*re.split("<[^>]*>", page), *cells, *texts_of(summary)]
    assert list(filter(NOT_A_NUMBER.search, sentences)) == []

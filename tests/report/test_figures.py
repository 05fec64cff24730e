"""A chart puts each value where its axes say, in SVG and in PNG."""

from xml.etree.ElementTree import fromstring

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from PIL import Image, ImageColor

from greylab._report.figures.chart import BLUE, GREEN, INK, ORANGE
from greylab._report.figures.curves import errors_plot
from greylab._report.figures.fonts import labels
from greylab._report.figures.layout import draw
from greylab._report.figures.rows import box_plot, rank_plot
from greylab._report.figures.scales import placed, span, time_ticks, value_ticks
from greylab._report.figures.series import detailed_chart, slide_chart
from greylab._report.figures.shapes import SHEET_WIDTH, width_of

NAN = np.nan
ROWS = pd.DataFrame(
    {
        "unique_id": "<b>&$x$",
        "ds": range(2001, 2008),
        "split": ["fit"] * 4 + ["test"] + ["future"] * 2,
        "y": [100, 130, 120, 160, 170, NAN, NAN],
        "yhat": [100, 120, NAN, 150, 190, 200, 220],
        "lo-80": [NAN] * 5 + [180, 190],
        "hi-80": [NAN] * 5 + [230, 260],
    }
)


class Reader:
    """Reads an SVG as a viewer does: by the labels of its ticks."""

    def __init__(self, svg):
        self.shapes = list(fromstring(svg).iter())

    def find(self, kind, **look):
        return [s for s in self.shapes if s.tag.endswith(kind) and look.items() <= s.attrib.items()]

    def place(self, text):
        """Of the middle of its line."""
        words = next(each for each in self.find("text") if each.text == text)
        x, y = map(float, words.get("transform").split("(")[1].split(")")[0].split())
        return x, y - 0.36 * float(words.get("font-size"))

    def scale(self, axis, *labels):
        places = [self.place(text)[axis] for text in labels]
        return np.poly1d(np.polyfit(places, [float(text.replace("−", "-")) for text in labels], 1))

    def dots(self, colour):
        return np.array(
            [[d.get("cx"), d.get("cy")] for d in self.find("circle", stroke=colour)], float
        )

    def runs(self, **look):
        texts = [run for path in self.find("path", **look) for run in path.get("d").split("M")[1:]]
        return [np.array([pair.split(",") for pair in text.split()], float) for text in texts]


def near(values):
    return pytest.approx(np.array(values), abs=0.05)


def test_values_lie_where_the_ticks_say():
    chart = Reader(draw(detailed_chart(ROWS)))
    time, value = chart.scale(0, "2001", "2007"), chart.scale(1, "100", "200")
    actual = chart.dots(INK)[:-1]  # the last is the legend's
    assert time(actual[:, 0]) == near(range(2001, 2006))
    assert value(actual[:, 1]) == near([100, 130, 120, 160, 170])
    assert value(chart.dots(GREEN)[:-1, 1]) == near([200, 220])
    assert value(chart.runs(fill=GREEN)[0][:, 1]) == near([180, 190, 260, 230])
    assert [len(run) for run in chart.runs(stroke=BLUE)[:2]] == [2, 1]  # a gap is not bridged
    error = chart.scale(1, "0", "−20")
    (bar,) = chart.runs(**{"stroke": ORANGE, "stroke-width": "4"})
    assert (time(bar[:, 0]), error(bar[:, 1])) == (near([2005, 2005]), near([0, -20]))
    assert chart.place("<b>&$x$")


def test_the_png_shows_what_the_svg_does(tmp_path):
    png = tmp_path / "chart.png"
    chart = Reader(draw(slide_chart(ROWS), png, dpi=144))
    pixels = np.asarray(Image.open(png))
    assert len(chart.dots(BLUE)) == 3  # the forecast has no dot where it leaves the history
    for colour in (INK, BLUE):
        for x, y in (2 * chart.dots(colour)[[0, 1, -1]]).round().astype(int):
            assert tuple(pixels[y, x]) == ImageColor.getrgb(colour)
    x, y = (round(2 * at) for at in chart.place("200"))
    digits = np.argwhere(pixels[y - 20 : y + 20, :x, 0] < 128)
    assert digits.min(axis=0) == pytest.approx([20 - 9, x - 45], abs=3)
    assert digits.max(axis=0) == pytest.approx([20 + 9, x], abs=3)


@given(st.lists(st.floats(), min_size=1, max_size=4))
@example([1_000_001, 1_000_005])
@example([0.1 + 0.2, 0.3])
@example([-1.7e308, 1.7e308])
@example([5e-324, 1e-320])
def test_a_tick_reads_as_its_value(values):
    low, high = span(np.array(values))
    ticks = value_ticks(low, high, 4)
    assert len(ticks) >= 2
    for value, text in ticks.items():
        number, _, unit = text.replace(",", "").replace("−", "-").partition(" ")
        read = float(number) * {"": 1, "m": 1e6, "bn": 1e9, "tn": 1e12}[unit]
        assert read == pytest.approx(value, rel=0, abs=(high - low) / 1000)
        assert low <= value <= high


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("chart", [detailed_chart, slide_chart])
@pytest.mark.parametrize("factor", [0, -1e-9, 1e140])
def test_all_text_stays_on_the_sheet(chart, factor, tmp_path):
    bounds = {f"{side}-{level}": ROWS[f"{side}-80"] for level in range(9) for side in ("lo", "hi")}
    rows = ROWS.assign(**bounds, unique_id="W" * 99, ds=pd.date_range("2020", periods=7, freq="h"))
    numbers = rows.select_dtypes(float).columns
    rows[numbers] = (rows[numbers] + 1e8) * factor
    svg = draw(chart(rows), tmp_path / "chart.png")
    assert "nan" not in svg
    for words in (reader := Reader(svg)).find("text"):
        if "rotate" not in words.get("transform"):
            width = width_of(words.text) * float(words.get("font-size"))
            before = {"start": 0, "middle": 0.5, "end": 1}[words.get("text-anchor")] * width
            assert before <= reader.place(words.text)[0] <= SHEET_WIDTH - width + before


@pytest.mark.parametrize(("frequency", "points"), [("Q", 23), ("M", 63)])
def test_ticks_fall_on_one_season(frequency, points):
    times = pd.Series(pd.period_range("2017-07", periods=points, freq=frequency))
    ticks = time_ticks(times)
    assert [text[:4] for text in ticks.values()] == list(map(str, range(2017, 2023)))
    assert {text[4:] for text in ticks.values()} <= {"Q3", "-07"}
    assert all(str(times[place]) == text for place, text in ticks.items())


def test_the_leaderboards_charts():
    scores = {"first": [1, 2, 3, 4, 20], "second": [7], "unscored": []}
    chart = Reader(box_plot(scores, "test_mape", naive=12))
    score = chart.scale(0, "5", "10")
    assert score([run[0, 0] for run in chart.runs(stroke=ORANGE)]) == near([3, 7])
    assert score(chart.runs(**{"stroke": INK, "stroke-width": "1"})[0][:2, 0]) == near([2, 4])
    (outlier,) = chart.dots(INK)
    assert (score(outlier[0]), outlier[1]) == (near(20), near(chart.place("first")[1]))
    assert score(chart.place("naive")[0]) == near(12)

    chart = Reader(rank_plot({"a": 1.25, "b": 1.75, "c": 3.0}, [(0, 1)]))
    assert chart.scale(0, "1", "3")(chart.dots(BLUE)[:, 0]) == near([1.25, 1.75, 3])
    (bar,) = chart.runs(**{"stroke-width": "3"})
    assert bar[:, 1] == near([chart.place(name)[1] for name in "ab"])


def test_one_diverging_method_does_not_flatten_the_others():
    chart = Reader(box_plot({"a": [1], "b": [10], "c": [1e4]}, "test_mape", naive=None))
    expected = [chart.place(text)[0] for text in ("1", "10", "10,000")]
    assert [run[0, 0] for run in chart.runs(stroke=ORANGE)] == near(expected)
    errors = ROWS.assign(**{"a error %": 3.0, "b error %": 1e9})
    assert errors_plot(errors, ["a", "b"]).axes[0].get_ylim() == (0, 30)


def test_long_names_keep_what_tells_them_apart():
    shared = "gm11+gm11+mlp [base.window=8 base.anchor=True base.damping=0.9 corrector.lags="
    assert labels([f"{shared}3]", f"{shared}30] (failed on 1)", "gm11 [base.window=8]"]) == [
        "gm11+gm11+mlp [… corrector.lags=3]",
        "gm11+gm11+mlp [… corrector.lags=30] (failed on 1)",
        "gm11 [base.window=8]",
    ]
    assert len(set(labels(["x" * 50 + middle + "x" * 50 for middle in "ab"]))) == 2


def test_weekends_are_closed_up_and_long_gaps_are_not():
    weekdays = pd.DataFrame({"ds": pd.bdate_range("2020-01-01", periods=12)})
    assert placed(weekdays).index.tolist() == list(range(12))
    places = placed(pd.DataFrame({"ds": [*range(20), 110]})).index
    assert (places[-1] - places[-2]) / (places[1] - places[0]) == pytest.approx(91)


def test_thinning_keeps_the_largest_errors():
    rows = pd.DataFrame({"unique_id": "a", "ds": range(5000), "split": "fit", "yhat": range(5000)})
    rows["y"] = rows["yhat"] + 60.0 * (rows["ds"] % 1000 == 503)
    (errors,) = detailed_chart(rows).panes[1].marks
    assert (len(errors.y) < 1300, (errors.y == 60).sum()) == (True, 5)

"""A chart puts each value where its axes say, and its text stays text and stays in view."""

from xml.etree.ElementTree import fromstring

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image, ImageColor

from greylab._data.notation import Notation
from greylab._report.charts.axes import placed, time_axis, value_axis
from greylab._report.charts.drawing import BLUE, INK, ORANGE
from greylab._report.charts.lettering import labels
from greylab._report.charts.methods import errors_chart, ranks_chart, seeds_chart
from greylab._report.charts.one_series import fit_chart, forecast_chart
from greylab._report.series_view import SeriesView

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


def ticks_of(axis):
    """The labels in view, by their places."""
    low, high = sorted(axis.get_view_interval())
    pairs = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
    return {place: text.get_text() for place, text in pairs if low <= place <= high}


def lines_of(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def texts_of(svg):
    return [each.text for each in fromstring(svg).iter() if each.tag.endswith("text")]


def test_the_fit_chart_shows_each_part_and_its_errors():
    top, bottom = fit_chart(SeriesView(ROWS)).axes
    assert all(text == str(2001 + place) for place, text in ticks_of(bottom.xaxis).items())
    lines = lines_of(top)
    assert lines["actual"].tolist() == [[0, 100], [1, 130], [2, 120], [3, 160], [4, 170]]
    np.testing.assert_array_equal(lines["fit"][:, 1], [100, 120, NAN, 150])  # a gap stays one
    assert lines["future"].tolist() == [[5, 200], [6, 220]]
    corners = set(map(tuple, top.collections[0].get_paths()[0].vertices))
    assert corners == {(5, 180), (6, 190), (6, 260), (5, 230)}
    assert bottom.collections[1].get_segments()[0].tolist() == [[4, 0], [4, -20]]


def test_the_forecast_goes_on_from_the_history_in_both_files(tmp_path):
    chart = forecast_chart(SeriesView(ROWS))
    svg = chart.publish(tmp_path / "chart.png", tmp_path / "chart.svg")
    assert lines_of(chart.axes[0])["Forecast"].tolist() == [[4, 170], [5, 200], [6, 220]]
    assert {"<b>&$x$: forecast to 2007", "80 % interval", "220"} <= set(texts_of(svg))
    assert (tmp_path / "chart.svg").read_text(encoding="utf-8") == svg
    assert forecast_chart(SeriesView(ROWS)).publish() == svg
    pixels = np.asarray(Image.open(tmp_path / "chart.png").convert("RGB"))[::-1]
    for point, colour in (((1, 130), INK), ((5, 200), BLUE)):
        x, y = chart.axes[0].transData.transform(point).astype(int)
        assert tuple(pixels[y, x]) == ImageColor.getrgb(colour)


def test_a_chart_names_the_unit_and_marks_excluded_points_and_near_limits():
    rows = ROWS.assign(unique_id="Online", excluded=ROWS["ds"].isin([2002, 2005]))
    rows[["y", "yhat", "lo-80", "hi-80"]] /= 400
    view = SeriesView(rows, Notation("%", "0%"), {"Floor": -5, "Cap": 0.7})
    chart = forecast_chart(view)
    assert "Online (%): forecast to 2007" in texts_of(chart.publish())
    lines = lines_of(chart.axes[0])
    assert list(lines) == ["History", "Excluded", "Forecast", "Cap 70"]
    assert lines["Excluded"].tolist() == [[1, 32.5], [4, 42.5]]
    assert lines["Forecast"][:, 0].tolist() == [5, 6]  # it does not set out from an excluded value
    assert lines["Cap 70"][0, 1] < chart.axes[0].get_ylim()[1]


def test_all_scenarios_share_one_chart():
    high = ROWS.tail(2).assign(scenario="high", yhat=[230, 250])
    rows = pd.concat([ROWS.head(5), ROWS.tail(2).assign(scenario="low"), high], ignore_index=True)
    lines = lines_of(forecast_chart(SeriesView(rows)).axes[0])
    assert lines["low"].tolist() == [[4, 170], [5, 200], [6, 220]]
    assert lines["high"].tolist() == [[4, 170], [5, 230], [6, 250]]


@settings(max_examples=25)
@given(st.lists(st.floats(), min_size=1, max_size=4))
@example([1_000_001, 1_000_005])
@example([0.1 + 0.2, 0.3])
@example([-1.7e308, 1.7e308])
@example([5e-324, 1e-320])
def test_a_tick_reads_as_its_value(values):
    value_axis(axes := Figure().add_subplot(), values)
    ticks = ticks_of(axes.yaxis)
    assert len(ticks) >= 2
    for value, text in ticks.items():
        number, _, unit = text.replace(",", "").replace("−", "-").partition(" ")
        read = float(number) * {"": 1, "m": 1e6, "bn": 1e9, "tn": 1e12}[unit]
        assert read == pytest.approx(value, rel=0, abs=np.ptp(axes.get_ylim()) / 100)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", [fit_chart, forecast_chart])
@pytest.mark.parametrize("factor", [0, -1e-9, 1e140])
def test_all_text_stays_in_view(draw, factor):
    bounds = {f"{side}-{level}": ROWS[f"{side}-80"] for level in range(9) for side in ("lo", "hi")}
    rows = ROWS.assign(**bounds, unique_id="W" * 99, ds=pd.date_range("2020", periods=7, freq="h"))
    numbers = rows.select_dtypes(float).columns
    rows[numbers] = (rows[numbers] + 1e8) * factor
    chart = draw(SeriesView(rows))
    assert "nan" not in chart.publish()
    with chart.styled():
        drawn = chart.get_tightbbox()
    assert (drawn.min >= 0).all()
    assert (drawn.max <= chart.get_size_inches()).all()


@pytest.mark.parametrize(("frequency", "points"), [("Q", 23), ("M", 63)])
def test_ticks_fall_on_one_season(frequency, points):
    times = pd.Series(pd.period_range("2017-07", periods=points, freq=frequency))
    time_axis(axes := Figure().add_subplot(), times)
    ticks = ticks_of(axes.xaxis)
    assert [text[:4] for text in ticks.values()] == list(map(str, range(2017, 2023)))
    assert {text[4:] for text in ticks.values()} <= {"Q3", "-07"}
    assert all(str(times[place]) == text for place, text in ticks.items())


def test_the_leaderboards_charts():
    scores = {"first": [1, 2, 3, 4, 20], "second": [7], "unscored": []}
    (axes,) = seeds_chart(scores, "test_mape", naive=12).axes
    assert ticks_of(axes.yaxis) == dict(enumerate(scores))
    medians = [line.get_xydata().mean(0) for line in axes.lines if line.get_color() == ORANGE]
    np.testing.assert_array_equal(medians, [[3, 0], [7, 1], [NAN, 2]])
    assert [line.get_xdata()[0] for line in axes.lines if line.get_color() == BLUE] == [12]

    dots, bar = ranks_chart({"a": 1.25, "b": 1.75, "c": 3.0}, [(0, 1)]).axes[0].lines
    assert dots.get_xydata().tolist() == [[1.25, 0], [1.75, 1], [3, 2]]
    assert list(bar.get_ydata()) == [0, 1]


def test_one_diverging_method_does_not_flatten_the_others():
    chart = seeds_chart({"a": [1], "b": [10], "c": [1e4]}, "test_mape", naive=None)
    assert {"1", "10", "10,000"} <= set(texts_of(chart.publish()))
    errors = ROWS.assign(**{"a error %": 3.0, "b error %": 1e9})
    assert errors_chart(errors, ["a", "b"]).axes[0].get_ylim() == (0, 30)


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
    errors = fit_chart(SeriesView(rows)).axes[1].lines[0].get_ydata()
    assert (len(errors) < 1300, (errors == 60).sum()) == (True, 5)

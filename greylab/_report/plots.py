"""One series as a figure, from its rows of the forecast table."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from greylab._report.style import BLUE, GREEN, INK, ORANGE, WIDTH, Drawing, label, styled
from greylab._report.tables import text_width

_COLOURS = {"fit": BLUE, "test": ORANGE, "future": GREEN}
_MOST_MARKERS, _MOST_POINTS = 80, 1200
_HISTORY_SHOWN = 60  # on a slide, or ten times the horizon


def detailed_plot(frame: pd.DataFrame) -> Figure:
    """The history, fit, test and future forecasts, with the residuals below."""
    name = frame["unique_id"].iloc[0]
    with styled([name]):
        figure = Drawing(figsize=(WIDTH, 5.2))
        top = figure.add_axes((0.1, 0.33, 0.88, 0.55))
        bottom = figure.add_axes((0.1, 0.07, 0.88, 0.2), sharex=top)
        frame, small = placed(frame), len(frame) <= _MOST_MARKERS
        _history(top, frame, "actual", size=3)
        for split, colour in _COLOURS.items():
            if len(part := thinned(frame[frame["split"] == split], "yhat")):
                top.plot(part["yhat"], ".-" if small else "-", c=colour, label=split)
                errors = part["y"] - part["yhat"]
                if small:
                    bottom.vlines(part.index, 0, errors, colors=colour, lw=4)
                else:
                    bottom.plot(errors, c=colour, lw=0.6)
                _bands(top, part, colour)
        time_axis(bottom, frame["ds"])
        bottom.yaxis.set_major_locator(MaxNLocator(3))
        bottom.axhline(0, color=INK, lw=0.6)
        bottom.set_ylabel("actual − forecast")
        top.tick_params(labelbottom=False)
        top.grid(axis="y", alpha=0.25)
        _legend(figure, top, (0.1, 0.895))
        figure.text(0.1, 0.96, label(name), size=12)
        return figure


def slide_plot(frame: pd.DataFrame) -> Figure:
    """The latest history and the forecast that goes on from it, with its intervals."""
    name, ahead = frame["unique_id"].iloc[0], int((frame["split"] == "future").sum())
    frame = frame.tail(ahead + max(_HISTORY_SHOWN, 10 * ahead))
    frame = placed(frame)
    with styled([name], size=12):
        figure = Drawing(figsize=(WIDTH, WIDTH * 9 / 16))
        axes = figure.add_axes((0.115, 0.08, 0.84, 0.72))
        _history(axes, frame, "History", size=4)
        title = label(name)
        if ahead:
            future = frame.tail(ahead + 1).copy()
            joined = [column for column in frame if column.startswith(("yhat", "lo-", "hi-"))]
            future.loc[future.index[0], joined] = future["y"].iloc[0]
            future = thinned(
                future.drop(columns=["seeds_min", "seeds_max"], errors="ignore"), "yhat"
            )
            style = "o-" if len(frame) <= _MOST_MARKERS else "-"
            axes.plot(
                future["yhat"],
                style,
                c=BLUE,
                ms=4,
                lw=2,
                label="Forecast",
                markevery=slice(1, None),
            )
            _bands(axes, future, BLUE)
            title += f": forecast to {_times(frame['ds'])[-1]}"
        time_axis(axes, frame["ds"], most=7)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
        axes.grid(axis="y", alpha=0.25)
        _legend(figure, axes, (0.105, 0.82))
        figure.text(0.115, 0.92, title, size=min(17, 880 / text_width(title)))
        return figure


def placed(frame: pd.DataFrame) -> pd.DataFrame:
    """Indexed by each row's place on the time axis: 0, 1, ..., unless the times are uneven."""
    times = frame["ds"]
    if times.dtype.kind not in "iuM":
        times = pd.to_datetime(times.astype(str), format="ISO8601", errors="coerce", utc=True)
    gaps = times.diff().iloc[1:]
    # Months differ in length, and weekdays skip a weekend.
    if gaps.isna().any() or gaps.max() <= 1.2 * gaps.min() or (gaps == gaps.min()).mean() > 0.7:
        return frame.reset_index(drop=True)
    return frame.set_axis(((times - times.iloc[0]) / gaps.mean()).to_numpy())


def time_axis(axes: Axes, times: pd.Series, most: int = 8) -> None:
    """Label the places in their index with these times, as many as have room."""
    texts = _times(times)
    room = min(most, 60 // max(map(len, texts[:1] + texts[-1:])))
    if times.index.dtype.kind == "f":
        places = times.index.to_numpy()
        at = np.unique(places // (places[-1] / room), return_index=True)[1]
        at = at[np.diff(places[at], prepend=-np.inf) > places[-1] / room / 1.5]
        axes.set_xticks(places[at], [texts[each] for each in at])
        return
    axes.xaxis.set_major_locator(MaxNLocator(room, integer=True))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: texts[int(x)] if 0 <= x < len(texts) else "")
    )


def _times(times: pd.Series) -> list[str]:
    return times.astype(str).tolist()


def _tick(value: float) -> str:
    for size, mark in ((1e15, ""), (1e12, " tn"), (1e9, " bn"), (1e6, " m")):
        if abs(value) >= size:
            return f"{value / size:.5g}{mark}" if mark else f"{value:.3g}"
    return f"{value:z,.7g}"


def _history(axes: Axes, frame: pd.DataFrame, name: str, size: float) -> None:
    style = "o-" if len(frame) <= _MOST_MARKERS else "-"
    axes.plot(
        thinned(frame.dropna(subset="y"), "y")["y"], style, c=INK, ms=size, lw=size / 3, label=name
    )
    if "filled" in frame and len(filled := thinned(frame[frame["filled"]], "y")):
        axes.plot(filled["y"], "o", c=INK, mfc="white", ms=size + 2, label="Filled in")


def thinned(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """Of very many rows, the lowest and highest of each stretch, which draw the same picture."""
    if len(frame) <= _MOST_POINTS:
        return frame
    values = frame[column].dropna()
    stretches = values.groupby(np.arange(len(values)) * _MOST_POINTS // (2 * len(values)))
    return frame.loc[sorted({*stretches.idxmin(), *stretches.idxmax(), *frame.index[[0, -1]]})]


def _bands(axes: Axes, part: pd.DataFrame, colour: str) -> None:
    def band(low: str, high: str, name: str, **look: Any) -> None:
        # A single point would leave no area to see.
        at = part.index.to_numpy()
        x, repeat = (at, 1) if len(at) > 1 else (at + np.array([-0.3, 0.3]), 2)
        below, above = (np.repeat(part[side].to_numpy(), repeat) for side in (low, high))
        axes.fill_between(x, below, above, label=name, lw=0, **look)

    levels = [name[3:] for name in part if name.startswith("lo-") and part[name].notna().any()]
    for index, level in enumerate(levels):
        alpha = 0.22 / (1 + index)
        band(f"lo-{level}", f"hi-{level}", f"{level} % interval", color=colour, alpha=alpha)
    if "seeds_min" in part:
        band("seeds_min", "seeds_max", "range over seeds", color="#777777", alpha=0.35)


def _legend(figure: Figure, axes: Axes, place: tuple[float, float]) -> None:
    entries = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(
        entries.values(),
        entries,
        loc=place,
        ncols=8,
        frameon=False,
        columnspacing=1,
        handlelength=1.4,
    )

"""What a chart of one series shows. Widths and sizes are in points."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from greylab._numerics.arrays import Array

INK, BLUE, ORANGE, GREEN = "#222222", "#0072b2", "#d55e00", "#009e73"
WIDTH = 9.0  # inches


@dataclass(frozen=True)
class Line:
    x: Array
    y: Array
    colour: str
    name: str = ""
    width: float = 1.5
    dot: float = 0
    inside: str | None = None  # of a hollow dot
    first_dot: int = 0


@dataclass(frozen=True)
class Band:
    x: Array
    low: Array
    high: Array
    colour: str
    name: str
    opacity: float
    behind: float = 0  # the opacity of the wider bands that show through it


@dataclass(frozen=True)
class Bars:
    x: Array
    y: Array
    colour: str
    width: float = 4


Mark = Line | Band | Bars


@dataclass(frozen=True)
class Pane:
    box: tuple[float, float, float, float]  # left, bottom, width and height, as shares of the chart
    marks: Sequence[Mark]
    name: str = ""
    around_zero: bool = False


@dataclass(frozen=True)
class Chart:
    """Panes over one time axis, from the top down. The first has the legend."""

    title: str
    times: pd.Series  # indexed by their place on the axis
    panes: Sequence[Pane]
    height: float  # inches
    text_size: float
    title_size: float
    title_place: float  # as a share of the height

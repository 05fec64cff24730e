"""Shapes on a sheet, as SVG or PNG. Places are in points from the top left corner."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from greylab._numerics.arrays import Array
from greylab._report.figures.chart import INK, WIDTH
from greylab._report.figures.fonts import families

SHEET_WIDTH, TICK, GRID = WIDTH * 72, 3.5, "#ebebeb"
HALF_A_DIGIT = 0.36  # in height, at size 1
_ANCHORS = {0: "start", 0.5: "middle", 1: "end"}


@dataclass(frozen=True)
class Strokes:
    """Each run of points (n, 2) is a line, or with a fill an area."""

    runs: Sequence[Array]
    colour: str
    width: float = 0
    fill: float = 0  # its opacity


@dataclass(frozen=True)
class Dots:
    centres: Array
    size: float
    colour: str
    inside: str


@dataclass(frozen=True)
class Words:
    text: str
    x: float
    y: float  # of the baseline
    size: float
    anchor: float = 0  # the share of the text that lies before the place
    upward: bool = False


Shape = Strokes | Dots | Words


def rule(
    x0: float, y0: float, x1: float, y1: float, colour: str = INK, width: float = 0.8
) -> Strokes:
    return Strokes([np.array([(x0, y0), (x1, y1)])], colour, width)


def fitting_size(texts: Iterable[str], size: float, room: float) -> float:
    """The size, or a smaller one at which the widest text has room."""
    return min(size, room / max([1, *map(width_of, texts)]))


def width_of(text: str) -> float:
    """At size 1."""
    return _lettering(text)[1]


@lru_cache(1024)
def _lettering(text: str) -> tuple[Outline | None, float]:
    scale = text_to_path.FONT_SCALE
    font = FontProperties(family=families([text]), style="normal", weight="normal", size=scale)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        corners, codes = text_to_path.get_text_path(font, text, ismath=False)
    if not len(corners):
        return None, 0
    scaled = np.array(corners) / scale
    return Outline(scaled, codes), scaled[:, 0].max()


@dataclass(frozen=True)
class Sheet:
    height: float
    shapes: Sequence[Shape]

    def svg(self) -> str:
        """Its text stays text, so a browser uses its own fonts."""
        texts = [shape.text for shape in self.shapes if isinstance(shape, Words)]
        *named, general = families(texts)
        size = {"width": f"{SHEET_WIDTH:g}pt", "height": f"{self.height:g}pt"}
        box = f"0 0 {SHEET_WIDTH:g} {self.height:g}"
        root = Element("svg", size, viewBox=box, xmlns="http://www.w3.org/2000/svg")
        SubElement(root, "rect", width="100%", height="100%", fill="#ffffff")
        fonts = ", ".join([*map(repr, named), general])
        group = SubElement(root, "g", {"font-family": fonts, "stroke-linejoin": "round"})
        group.extend(element for shape in self.shapes for element in _elements(shape))
        return tostring(root, encoding="unicode")

    def save_png(self, file: Path, dpi: int) -> None:
        from matplotlib.backends.backend_agg import RendererAgg
        from matplotlib.colors import to_rgba
        from PIL import Image

        zoom = dpi / 72
        size = round(SHEET_WIDTH * zoom), round(self.height * zoom)
        canvas = RendererAgg(*size, dpi)
        np.asarray(canvas.buffer_rgba())[:] = 255
        pen, upright = canvas.new_gc(), Affine2D().scale(zoom, -zoom).translate(0, size[1])
        for shape in self.shapes:
            if isinstance(shape, Words):
                letters, width = _lettering(shape.text)
                place = Affine2D().translate(-shape.anchor * width, 0).rotate_deg(90 * shape.upward)
                place.scale(shape.size, -shape.size).translate(shape.x, shape.y)
                pen.set_linewidth(0)
                pen.set_snap(False)
                if letters:
                    canvas.draw_path(pen, letters, place + upright, to_rgba(INK))
                continue
            pen.set_foreground(shape.colour)
            pen.set_linewidth(1 if isinstance(shape, Dots) else shape.width)
            pen.set_snap(None)  # level and upright lines stay crisp
            if isinstance(shape, Dots):
                dot = Outline.unit_circle(), Affine2D().scale(shape.size / 2 * zoom)
                canvas.draw_markers(
                    pen, *dot, Outline(shape.centres), upright, to_rgba(shape.inside)
                )
            else:
                fill = to_rgba(shape.colour, shape.fill) if shape.fill else None
                for run in shape.runs:
                    canvas.draw_path(pen, Outline(run), upright, fill)
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        image.save(file, compress_level=3, dpi=(dpi, dpi))


def _elements(shape: Shape) -> Iterator[Element]:
    if isinstance(shape, Words):
        place = f"translate({shape.x:.2f} {shape.y:.2f})" + " rotate(-90)" * shape.upward
        look = {"font-size": f"{shape.size:.3g}", "text-anchor": _ANCHORS[shape.anchor]}
        words = Element("text", look, transform=place, fill=INK)
        words.text = shape.text
        yield words
    elif isinstance(shape, Dots):
        look = {"r": f"{shape.size / 2:g}", "stroke": shape.colour, "fill": shape.inside}
        for x, y in shape.centres.tolist():
            yield Element("circle", look, cx=f"{x:.2f}", cy=f"{y:.2f}")
    elif shape.runs:
        runs = ("M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in run.tolist()) for run in shape.runs)
        if shape.fill:
            look = {"fill": shape.colour, "fill-opacity": f"{shape.fill:.3g}"}
        else:
            look = {"fill": "none", "stroke": shape.colour, "stroke-width": f"{shape.width:.3g}"}
        yield Element("path", look, d=" ".join(runs))

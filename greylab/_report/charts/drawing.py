"""The look that all charts share, and how one is saved."""

import io
import warnings
from base64 import b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from greylab._report.charts.lettering import USUAL_FONT, families

INK, GREY, BLUE, ORANGE, GREEN = "#222222", "#6b6b6b", "#0072b2", "#d55e00", "#009e73"
COLOURS = (BLUE, ORANGE, GREEN, "#882255", "#997700")
_STYLE: Any = {
    # Users' names stay text: no formulas, and in SVG a browser uses its own fonts.
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "greylab",  # the same chart gives the same file
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.sans-serif": [USUAL_FONT],
    "text.hinting": "no_hinting",
    "text.color": INK,
    "axes.labelcolor": GREY,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "axes.titley": 1.0,  # spares a search for the title's place
    "grid.color": "#e6e6e6",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "ytick.left": False,
    "legend.frameon": False,
}


class Chart(Figure):
    """A figure that keeps its style when it is saved, and shows in a notebook without pyplot."""

    def __init__(self, names: Iterable[object], text_size: float, **options: Any) -> None:
        """`names` are the texts of users that it will show, which may need fonts of their own."""
        super().__init__(**options)
        self._style = _STYLE | {"font.family": families(names), "font.size": text_size}

    @contextmanager
    def styled(self) -> Iterator[None]:
        """Apply the style to what is drawn inside this block."""
        with matplotlib.rc_context(self._style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            yield

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with self.styled():
            super().savefig(*arguments, **options)

    def publish(self, *files: Path) -> str:
        """Save the chart as each file's ending says, and return it as SVG for a page."""
        if engine := self.get_layout_engine():  # once, not again for each file
            with self.styled():
                engine.execute(self)
                self.set_layout_engine(None)
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        self.savefig(stream := io.StringIO(), format="svg", metadata=unsigned)
        svg = "<svg" + stream.getvalue().partition("<svg")[2]
        for file in files:
            if file.suffix == ".svg":
                file.write_text(svg, encoding="utf-8")
            elif file.suffix == ".png":
                file.write_bytes(self._repr_png_())
            else:
                self.savefig(file)
        return svg

    def publish_png(self, file: Path) -> str:
        """Save the chart as a PNG, and return that for a page too, which spares drawing an SVG."""
        file.write_bytes(png := self._repr_png_())
        return f'<img alt="A chart" src="data:image/png;base64,{b64encode(png).decode()}">'

    def _repr_png_(self) -> bytes:
        quick = {"compress_level": 2}
        self.savefig(png := io.BytesIO(), format="png", dpi="figure", pil_kwargs=quick)
        return png.getvalue()

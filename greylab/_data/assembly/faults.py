"""The first fault of each series. Checks are vectorised; only faults are looped over."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from greylab._data.assembly.sorted_points import Rows
from greylab._data.cells.text import cell_text
from greylab._data.roles.points import Points
from greylab._data.timeline import EvenTimeline
from greylab._data.wording import quote, remedy, time_text
from greylab._errors import InputError
from greylab._findings import Finding
from greylab._limits import MIN_POINTS
from greylab._remedies import Remedy


class SeriesError(InputError):
    """No series can be used. The code is that of the first one's fault."""

    code: str


class Faults:
    def __init__(self, points: Points, rows: Rows) -> None:
        self.points, self.rows = points, rows
        self._known_share: float | None = None
        self.causes: dict[int, Finding] = {}
        for at, name in enumerate(points.ids.tolist() if points.faults else ()):
            if name in points.faults:
                self.causes[at] = points.faults[name].as_finding("name-missing", name)

    def add(self, code: str, series: int, message: str, advice: Remedy | None = None) -> None:
        """Refuse a series, unless it is refused already."""
        name = self.points.ids[series]
        name = name.item() if isinstance(name, np.number | np.bool_) else name
        self.causes.setdefault(series, Finding(code, "failure", message, advice, (name,)))

    def sound(self) -> NDArray[np.bool_]:
        """Which series can be used. If none can, the input is refused."""
        kept = np.ones(len(self.points.ids), dtype=bool)
        kept[list(self.causes)] = False
        if kept.any():
            return kept
        first = next((f for f in self.failures() if f.code == "name-missing"), self.causes[0])
        whose = f"None of the {len(kept):,} series can be used. {quote(first.series[0])}: "
        error = SeriesError(whose + first.message if len(kept) > 1 else first.message, first.remedy)
        error.code = first.code
        raise error

    def failures(self) -> list[Finding]:
        return [self.causes[at] for at in sorted(self.causes)]

    def first(self, faulty: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
        """Each so far sound series that has a faulty row, with the first such row."""
        rows = np.flatnonzero(faulty)
        owners, first = np.unique(self.rows.offsets.searchsorted(rows, "right"), return_index=True)
        pairs = zip((owners - 1).tolist(), rows[first].tolist(), strict=True)
        return ((series, row) for series, row in pairs if series not in self.causes)

    def cite(self, row: int) -> tuple[str, str, str]:
        origin = self.rows.origin
        place, time, value = self.points.cite(row if origin is None else int(origin[row]))
        time = "".join(filter(str.isprintable, cell_text(time))).strip()
        return place, time.removesuffix("T00:00:00")[:50], cell_text(value).strip()

    def where(self, row: int) -> str:
        place, time, _ = self.cite(row)
        return f"{time} ({place})" if time else place

    def gap_remedy(self, series: int, timeline: EvenTimeline, mend: str) -> Remedy:
        """Advice to `mend` a series' gaps by hand, or by a setting that invents little."""
        part = slice(*self.rows.offsets[series : series + 2])
        ticks = self.rows.ticks[part][~np.isnan(self.rows.values[part])]
        if len(ticks) < 2:
            return Remedy("{}.", mend)
        if self._known_share is None:
            self._known_share = self._share_of_all(timeline)
        # Interpolation applies to every series, so the whole table has a say.
        span = (ticks[-1] - ticks[0]) // timeline.steps[series] + 1
        known = min(len(ticks) / span, self._known_share)
        gaps = np.diff(ticks)
        run = ticks[np.flatnonzero(gaps != gaps[-1]).max(initial=-1) + 1 :]
        dated = timeline.scale.unit != "monthname"
        if known < 2 / 3 and dated and MIN_POINTS <= len(run) < len(ticks):
            start = timeline.write(np.array([series]), run[:1])[0]
            start = int(start) if timeline.scale.unit == "number" else time_text(start)
            keep = f"{mend}, or keep the {len(run):,} evenly spaced values at the end with {{}}."
            return remedy(keep, "start", start)
        if known >= 0.5:
            return remedy(f"{mend}, or set {{}}.", "missing", "interpolate")
        return Remedy("{}; interpolation would invent most of the values.", mend)

    def _share_of_all(self, timeline: EvenTimeline) -> float:
        rows = self.rows
        spans = (rows.ticks[rows.offsets[1:] - 1] - timeline.first) // timeline.steps + 1
        known = np.add.reduceat(~np.isnan(rows.values), rows.offsets[:-1], dtype=np.int64)
        return float((known / spans)[known > 0].mean())

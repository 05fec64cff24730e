"""The first fault of each series. Checks are vectorised; only faults are looped over."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from greylab._data.cells.text import cell_text
from greylab._data.roles.points import Points
from greylab._data.series.rows import Rows
from greylab._data.timeline import EvenTimeline
from greylab._data.wording import setting, time_text
from greylab._limits import MIN_POINTS

FILL = "or set data.missing=interpolate"


class Faults:
    def __init__(self, points: Points, rows: Rows) -> None:
        self.points, self.rows = points, rows
        self._known_share: float | None = None
        ids = points.ids.tolist() if points.faults else []
        self.causes = {at: points.faults[id_] for at, id_ in enumerate(ids) if id_ in points.faults}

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

    def gap_remedy(self, series: int, timeline: EvenTimeline) -> str:
        """What a setting can do about a series' gaps, without inventing much of the data."""
        part = slice(*self.rows.offsets[series : series + 2])
        ticks = self.rows.ticks[part][~np.isnan(self.rows.values[part])]
        if len(ticks) < 2:
            return ""
        if self._known_share is None:
            self._known_share = self._share_of_all(timeline)
        # Interpolation applies to every series, so the whole table has a say.
        span = (ticks[-1] - ticks[0]) // timeline.steps[series] + 1
        known = min(len(ticks) / span, self._known_share)
        gaps = np.diff(ticks)
        run = ticks[np.flatnonzero(gaps != gaps[-1]).max(initial=-1) + 1 :]
        dated = timeline.scale.unit != "monthname"
        if known < 2 / 3 and dated and MIN_POINTS <= len(run) < len(ticks):
            start = setting("start", time_text(timeline.write(np.array([series]), run[:1])[0]))
            return f", or keep the {len(run):,} evenly spaced values at the end with {start}"
        return f", {FILL}" if known >= 0.5 else "; interpolation would invent most of the values"

    def _share_of_all(self, timeline: EvenTimeline) -> float:
        rows = self.rows
        spans = (rows.ticks[rows.offsets[1:] - 1] - timeline.first) // timeline.steps + 1
        known = np.add.reduceat(~np.isnan(rows.values), rows.offsets[:-1], dtype=np.int64)
        return float((known / spans)[known > 0].mean())

"""A long table of yearly series, and random windows from it."""

import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.random import Generator

from greylab._data import ReadOptions, read_frame
from greylab.plugin import Array
from greylab_plugins.pretrained.greynet.inputs import STEPS, WINDOW

_HELD_OUT = 16  # one family of indicators in this many
# How often a series is drawn, against an ordinary one.
_FILLED_IN, _NOT_POSITIVE, _ECONOMIC = 0.02, 0.15, 3.0
_ECONOMY = re.compile(
    "pwt|gdp|gni|trade|export|import|debt|spending|invest|patent|aid_|income|subscri|wood|employ"
)


class Windows(NamedTuple):
    """WINDOW points before an origin and STEPS after it, of which so many are real."""

    values: Array
    before: np.ndarray
    after: np.ndarray


@dataclass(frozen=True)
class Corpus:
    ids: np.ndarray
    offsets: np.ndarray
    values: Array
    chances: Array  # of being drawn
    held_out: np.ndarray
    periods: np.ndarray

    @classmethod
    def read(cls, path: Path) -> Self:
        """The columns unique_id, ds and y; `indicator`, if there, says what a series measures."""
        table = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)
        panel = read_frame(table[["unique_id", "ds", "y"]], ReadOptions())
        first = table.drop_duplicates("unique_id").set_index("unique_id", drop=False).loc[panel.ids]
        indicators = first.get("indicator", first["unique_id"]).astype(str).tolist()
        families = [_family(name) if "indicator" in table else name for name in indicators]
        _, family, sizes = np.unique(families, return_inverse=True, return_counts=True)
        y, starts, lengths = panel.values, panel.offsets[:-1], panel.lengths
        changes = np.diff(y, prepend=0)
        straight = (np.abs(np.diff(changes, prepend=0)) <= 0.02 * np.abs(changes)) & (changes != 0)
        shares = [
            np.add.reduceat(flags, starts, dtype=int) / lengths
            for flags in (changes == 0, straight)
        ]
        chances = lengths / np.sqrt(sizes[family]) * (lengths > 4)
        chances *= np.where(np.maximum(*shares) < 0.2, 1, _FILLED_IN)
        chances *= np.where(np.minimum.reduceat(y, starts) > 0, 1, _NOT_POSITIVE)
        chances *= [_ECONOMIC if _ECONOMY.search(name) else 1 for name in indicators]
        held_out = np.array([zlib.crc32(name.encode()) % _HELD_OUT == 0 for name in families])
        return cls(panel.ids, panel.offsets, y, chances, held_out, panel.periods)

    def draw(self, count: int, rng: Generator) -> Windows:
        """From the series that are not held out."""
        chances = self.chances * ~self.held_out
        rows = rng.choice(len(chances), count, p=chances / chances.sum())
        lengths = np.diff(self.offsets)[rows]
        origins = rng.integers(4, lengths)
        positions = np.clip(origins[:, None] + np.arange(-WINDOW, STEPS), 0, lengths[:, None] - 1)
        values = self.values[self.offsets[rows, None] + positions]
        return Windows(values, np.minimum(origins, WINDOW), np.minimum(lengths - origins, STEPS))

    def cut(self, count: int, period: int, n: int, h: int, rng: Generator) -> Array:
        """Up to `count` stretches of n + h points with that period, ending in NaN if too short."""
        lengths = np.diff(self.offsets)
        chances = self.chances * ~self.held_out * (self.periods == period) * (lengths > n)
        if not chances.any():
            return np.empty((0, n + h))
        rows = rng.choice(len(chances), count, p=chances / chances.sum())[:, None]
        positions = rng.integers(n, lengths[rows]) + np.arange(-n, h)
        values = self.values[self.offsets[rows] + np.minimum(positions, lengths[rows] - 1)]
        return np.where(positions < lengths[rows], values, np.nan)

    def validation_table(self) -> pd.DataFrame:
        """The held-out series, as a long table."""
        lengths = np.diff(self.offsets)
        times = np.arange(len(self.values)) - np.repeat(self.offsets[:-1], lengths)
        table = pd.DataFrame({"unique_id": self.ids.repeat(lengths), "ds": times, "y": self.values})
        return table[self.held_out.repeat(lengths)]


def _family(indicator: str) -> str:
    """Indicators that begin alike, such as a total and its rate, are held out together."""
    return indicator if indicator.startswith("pwt") else "_".join(indicator.split("_")[:2])

"""How a file writes each series' values: in what unit, and in what number format."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from greylab._data.roles.names import PER_CENT, unit_in
from greylab._data.roles.points import Points

_SAMPLE = 1000  # series
_SIGN = re.compile(r"[%％$€£¥₹₩]")
# In a number format: quoted text, a currency as in [$€-407], an escaped character, or a colour.
_LITERAL = re.compile(r'"([^"]*)"|\[\$([^]-]*)[^]]*]|\\(.)|[_*].|\[[^]]*]')


@dataclass(frozen=True)
class Notation:
    """The unit of a series, such as `GWh`, `€` or `%`, and its cells' format in a workbook."""

    unit: str = ""
    number_format: str = ""

    @property
    def is_fraction(self) -> bool:
        """Whether the cells show 0.25 as 25 %."""
        return "%" in _LITERAL.sub("", self.number_format)

    @property
    def hundred_per_cent(self) -> int | None:
        """The value that stands for 100 %, if the name or the cells say per cent."""
        if self.is_fraction:
            return 1
        return 100 if PER_CENT.search(self.unit) else None


def find_notations(points: Points) -> dict[Any, Notation]:
    """Give each series' notation by its id, or under None the one that all of them share."""

    @cache
    def notation(series: int) -> Notation:
        own = np.arange(*points.offsets[series : series + 2])
        own = own if points.order is None else points.order[own]
        point = int(own[np.isnan(points.values[own]).argmin()])  # the first with a value
        cell = points.cite(point)[2]
        code, named = getattr(cell, "number_format", ""), unit_in(points.ids[series])
        if Notation(number_format=code).is_fraction:
            return Notation("%", code)
        given = points.unit_at(point)
        if given in str(points.ids[series]):  # a column called Unit may name a firm's divisions
            given = unit_in(f"({given})")
        return Notation(named or given or _unit_of_cell(cell, code), code)

    count = len(points.ids)
    sampled = set(map(notation, range(0, count, count // _SAMPLE + 1)))
    if len(sampled) == 1:
        return {None: sampled.pop()}
    return dict(zip(points.ids.tolist(), map(notation, range(count)), strict=True))


def _unit_of_cell(cell: Any, number_format: str) -> str:
    for_positives = number_format.partition(";")[0]
    if literal := "".join(map("".join, _LITERAL.findall(for_positives))).strip(" ()+-"):
        return literal
    sign = _SIGN.search(cell if isinstance(cell, str) else _LITERAL.sub("", for_positives))
    return sign[0] if sign else ""

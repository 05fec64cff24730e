"""The settings that decide what an input leaves open."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from greylab._errors import InputError, unknown
from greylab._limits import MAX_PERIOD
from greylab._pipeline.settings import checked

SEPARATORS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " ", "pipe": "|"}
FREQUENCIES = ("year", "quarter", "month")
DECIMALS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """The `data.*` settings. None means: tell it from the input."""

    value: str | Sequence[str] | None = None
    time: str | None = None
    id: str | Sequence[str] | None = None
    sheet: str | int | None = None
    period: int | None = None
    drivers: str | Sequence[str] | None = None
    missing: str = "refuse"
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    series: str | Sequence[Any] | None = None
    frequency: str | None = None
    start: Any = None
    end: Any = None
    uneven: bool = False
    future_times: Any = None

    def __post_init__(self) -> None:
        if self.missing not in ("refuse", "interpolate"):
            raise unknown("data.missing", self.missing, ["refuse", "interpolate"])
        if self.dayfirst is not None and not isinstance(self.dayfirst, bool):
            raise InputError(f"data.dayfirst must be true or false, not {self.dayfirst!r}.")
        if self.frequency is not None and self.frequency not in FREQUENCIES:
            raise unknown("data.frequency", self.frequency, FREQUENCIES)
        if self.period is not None:
            object.__setattr__(
                self, "period", checked("data.period", self.period, int, 1, MAX_PERIOD)
            )
        checked("data.uneven", self.uneven, bool)
        if self.future_times is not None and not self.uneven:
            raise InputError("data.future_times is for uneven times. Add data.uneven=true.")
        self._check_names()
        self._check_marks()

    def _check_names(self) -> None:
        for key in "value", "id", "series":
            names = getattr(self, key)
            if isinstance(names, Iterable) and not isinstance(names, str):
                object.__setattr__(self, key, names := list(names))
            if isinstance(names, str | list) and not names:
                raise InputError(f"data.{key} is empty. Give a name, or leave the setting out.")
        if isinstance(self.drivers, Mapping) or getattr(self.drivers, "ndim", 1) > 1:
            raise InputError(
                "data.drivers takes the names of columns. Put the values in the table."
            )
        if not isinstance(self.drivers, str | None) and isinstance(self.drivers, Iterable):
            object.__setattr__(self, "drivers", list(self.drivers))
        elif self.drivers == "[]":
            object.__setattr__(self, "drivers", [])

    def _check_marks(self) -> None:
        if self.encoding is not None:
            try:
                "a".encode(str(self.encoding))
            except (LookupError, ValueError):
                raise InputError(
                    f"Unknown data.encoding {self.encoding!r}. "
                    "Common ones are utf-8, utf-16, gbk, big5, shift_jis and cp1252."
                ) from None
            object.__setattr__(self, "encoding", str(self.encoding))
        if self.separator is not None:
            word = str(self.separator).replace("\\t", "\t")
            separator = SEPARATORS.get(word.lower(), word)
            if len(separator) != 1 or separator in '"\r\n' or separator.isalnum():
                raise InputError(
                    f"data.separator must be one mark or one of {', '.join(SEPARATORS)}, "
                    f"not {self.separator!r}."
                )
            object.__setattr__(self, "separator", separator)
        if self.decimal is not None:
            decimal = DECIMALS.get(str(self.decimal).lower(), self.decimal)
            if decimal not in DECIMALS.values():
                raise unknown("data.decimal", self.decimal, DECIMALS)
            object.__setattr__(self, "decimal", decimal)

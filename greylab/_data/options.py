"""The settings that decide what an input leaves open."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from greylab._errors import InputError, unknown
from greylab._limits import MAX_PERIOD
from greylab._pipeline.settings import checked

SEPARATORS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " ", "pipe": "|"}
DECIMALS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """The `data.*` settings. None means: tell it from the input."""

    value: str | Sequence[str] | None = None
    time: str | None = None
    id: str | None = None
    sheet: str | int | None = None
    period: int | None = None
    drivers: str | Sequence[str] | None = None
    missing: str = "refuse"
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None

    def __post_init__(self) -> None:
        if self.missing not in ("refuse", "interpolate"):
            raise unknown("data.missing", self.missing, ["refuse", "interpolate"])
        if self.dayfirst is not None and not isinstance(self.dayfirst, bool):
            raise InputError(f"data.dayfirst must be true or false, not {self.dayfirst!r}.")
        if isinstance(self.value, Sequence) and len(self.value) == 0:
            raise InputError("data.value is empty. Name a column, or leave the setting out.")
        if self.period is not None:
            object.__setattr__(
                self, "period", checked("data.period", self.period, int, 1, MAX_PERIOD)
            )
        if isinstance(self.drivers, Mapping) or getattr(self.drivers, "ndim", 1) > 1:
            raise InputError(
                "data.drivers takes the names of columns. Put the values in the table."
            )
        if not isinstance(self.drivers, str | None) and isinstance(self.drivers, Iterable):
            object.__setattr__(self, "drivers", list(self.drivers))
        elif self.drivers == "[]":
            object.__setattr__(self, "drivers", [])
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

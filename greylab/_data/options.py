"""The settings that decide what an input leaves open."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from greylab._data.cells.addresses import parse_range
from greylab._data.wording import remedy, split_list, time_text
from greylab._errors import InputError, unknown
from greylab._limits import MAX_PERIOD
from greylab._pipeline.settings import checked

SEPARATORS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " ", "pipe": "|"}
FREQUENCIES = ("year", "quarter", "month")
LAYOUTS = ("down", "across", "calendar")
SUMS = ("day", "week", "month", "quarter", "year")
DECIMALS = {"point": ".", "comma": ","}
# What a setting applies to: data.path=, data.values= or a built-in data set.
FILE, VALUES, BUILT_IN = "file", "values", "built-in"
ANY_SOURCE = (FILE, VALUES, BUILT_IN)


def _option(
    default: Any, help: str, sources: Sequence[str] = (FILE,), *, in_digest: bool = True
) -> Any:
    """A setting with its line in `greylab list settings`.

    `in_digest` is false for one that changes results while the values read stay the same, so that
    it has to count in a job's identity itself.
    """
    metadata = {"help": help, "sources": sources, "in_digest": in_digest}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class ReadOptions:
    """The `data.*` settings. None means: tell it from the input.

    The command line takes a value as it was typed if its field may be `str` or `Any`.
    """

    value: str | Sequence[str] | None = _option(
        None,
        "the columns of values (rows, if time runs across): a name, [a,b], or all; "
        "count counts a log's rows",
    )
    time: str | None = _option(
        None, "the column of times, or none to number the rows; unset, it is guessed"
    )
    id: str | Sequence[str] | None = _option(
        None, "the columns that name a series: a name or [a,b]; unset, they are guessed"
    )
    sheet: str | int | None = _option(
        None, "a sheet's name, or its number from 1; unset, the first visible one with series"
    )
    period: int | None = _option(
        None, "points in a seasonal cycle, 1 for none; unset, the times give it", ANY_SOURCE
    )
    drivers: str | Sequence[str] | None = _option(
        None,
        "columns that drive the value, as [a,b]; closing rows with no value are the future",
        (FILE, BUILT_IN),
    )
    scenario: str | None = _option(
        None, "the column that names a scenario for each future row of drivers", in_digest=False
    )
    missing: Literal["refuse", "interpolate"] = _option(
        "refuse",
        "refuse a series with a gap, or interpolate to fill it with a straight line",
        (FILE, VALUES),
    )
    encoding: str | None = _option(
        None, "a text file's encoding, such as gbk; unset, UTF-8, -16 or -32, or a stated guess"
    )
    separator: str | None = _option(
        None,
        "the mark between cells, or tab, comma, semicolon, space or pipe; "
        "unset, from a sep=; line or guessed",
    )
    decimal: str | None = _option(
        None, "the decimal mark, point or comma; unset, the one that fits more", (FILE, VALUES)
    )
    dayfirst: bool | None = _option(
        None, "true reads 03/04/2020 as 3 April, false as 4 March; unset, the order that fits"
    )
    series: str | Sequence[Any] | None = _option(
        None,
        "the series to keep, as [a,b]; Peru also picks Peru/Goats, and PE picks A,KG,PE",
        (FILE, BUILT_IN),
    )
    frequency: Literal["year", "quarter", "month"] | None = _option(
        None, "year, quarter or month: the times to keep where a file mixes them; sums nothing"
    )
    start: Any = _option(
        None, "the first time to keep; the times of data.values count from 1", ANY_SOURCE
    )
    end: Any = _option(None, "the last time to keep; 2020 keeps all its months", ANY_SOURCE)
    cumulative: bool = _option(
        False, "true if the values are running totals", ANY_SOURCE, in_digest=False
    )
    exclude: Any = _option(
        None,
        "times to show but not to fit or score, as [2009,2020-03..2020-06]",
        ANY_SOURCE,
        in_digest=False,
    )
    below: float | None = _option(
        None, "forecast when the value will next be this or less", ANY_SOURCE, in_digest=False
    )
    above: float | None = _option(
        None, "forecast when the value will next be this or more", ANY_SOURCE, in_digest=False
    )
    uneven: bool = _option(False, "true keeps unevenly spaced times, for model=negm11")
    future_times: Any = _option(
        None, "the uneven times to forecast, as [110,130]; unset, the last gap is repeated"
    )
    range: str | None = _option(
        None, "the table's cells with its header, as B5:H30; B5, B:H and 5:30 run to the edge"
    )
    header_rows: int | None = _option(
        None,
        "how many rows name the columns, or 0; counted from the top of data.range, "
        "or else below the titles, without blank rows",
    )
    layout: Literal["down", "across", "calendar"] | None = _option(
        None,
        "down (a row for each time), across (a column for each) "
        "or calendar (years by their 2, 3, 4, 6, 12 or 52 parts)",
    )
    sum: Literal["day", "week", "month", "quarter", "year"] | None = _option(
        None, "day, week, month, quarter or year: add up a log, which has a row for each event"
    )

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
        for key in "below", "above":
            object.__setattr__(self, key, checked(f"data.{key}", getattr(self, key), float | None))
        if None not in (self.below, self.above):
            raise InputError("data.below and data.above are both set. Keep one of them.")
        checked("data.uneven", self.uneven, bool)
        if checked("data.cumulative", self.cumulative, bool) and self.uneven:
            raise InputError(
                "The changes of a running total are alike only over even steps. "
                "Forecast the uneven totals as they are, without data.cumulative."
            )
        if self.future_times is not None and not self.uneven:
            raise InputError(
                "data.future_times is for uneven times.", remedy("Add {}.", "uneven", True)
            )
        object.__setattr__(self, "exclude", _listed_times(self.exclude) or None)
        self._check_layout()
        self._check_names()
        self._check_marks()

    @property
    def names_columns(self) -> bool:
        """Whether the header's names are to be taken as they stand."""
        return self.value not in (None, "all") or bool(self.drivers) or self.layout == "down"

    def _check_layout(self) -> None:
        for key, choices in ("layout", LAYOUTS), ("sum", SUMS):
            if getattr(self, key) not in (None, *choices):
                raise unknown(f"data.{key}", getattr(self, key), choices)
        if self.range is not None:
            parse_range(checked("data.range", self.range, str))
        if self.header_rows is not None:
            rows = checked("data.header_rows", self.header_rows, int, 0, 100)
            object.__setattr__(self, "header_rows", rows)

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


def _listed_times(given: Any) -> list[str]:
    """One time or several, in any form, as a list of texts."""
    if isinstance(given, str):
        return [item for item in split_list(given) if item]
    if isinstance(given, Iterable):
        return [time_text(item).removesuffix(".0") for item in given]
    return [] if given is None else _listed_times([given])

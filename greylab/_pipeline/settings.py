"""Settings: dataclass fields whose values are checked against their types and ranges."""

import dataclasses
import math
import numbers
import types
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from greylab._errors import InputError

_WORDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
_INVALID = object()


def setting(default: Any, help: str, *, low: float = -math.inf, high: float = math.inf) -> Any:
    """Declare a setting, as a field of a component. Its value is checked against its annotation.

    Args:
        default: Its value unless the user gives one.
        help: Its line in `greylab list NAME`.
        low: The least number that it takes.
        high: The greatest number that it takes.
    """
    return dataclasses.field(default=default, metadata={"help": help, "low": low, "high": high})


def checked(key: str, value: Any, kind: Any, low: float = -math.inf, high: float = math.inf) -> Any:
    """The value as the given type, or an error that says what `key` takes."""
    if type(value) is kind and kind in (bool, int) and low <= value <= min(high, 1e308):
        return value
    options = get_args(kind) if get_origin(kind) in (Union, types.UnionType) else (kind,)
    for option in options:
        converted = _convert(value, option, low, high)
        if converted is not _INVALID:
            return converted
    wanted = " or ".join(_wanted(option, low, high) for option in options)
    raise InputError(f"{key} must be {wanted}, not {value!r}.")


def is_list(value: Any) -> bool:
    """Whether the value is a list, a tuple, a flat array or one of Hydra's lists."""
    several = isinstance(value, Sequence) or getattr(value, "ndim", 0) == 1
    return several and not isinstance(value, str | bytes)


def checked_level(level: Any) -> float:
    """The level of a prediction interval."""
    return checked("Each level, in per cent,", level, float, 1, 99.99)


def check_fields(instance: Any, prefix: str) -> None:
    """Check, and bring to their declared types, the fields of a frozen dataclass."""
    for name, kind, metadata in _fields(instance.__class__):
        limits = metadata.get("low", -math.inf), metadata.get("high", math.inf)
        value = checked(prefix + name, getattr(instance, name), kind, *limits)
        object.__setattr__(instance, name, value)


@cache
def _fields(cls: Any) -> list[tuple[str, Any, Mapping[str, Any]]]:
    hints = get_type_hints(cls)
    return [(field.name, hints[field.name], field.metadata) for field in dataclasses.fields(cls)]


def _convert(value: Any, kind: Any, low: float, high: float) -> Any:
    if kind in (int, float):
        family = numbers.Integral if kind is int else numbers.Real
        is_number = isinstance(value, family) and not isinstance(value, bool)
        valid = is_number and low <= value <= high and abs(value) < 1e308
        return kind(value) if valid else _INVALID
    if get_origin(kind) is Literal:
        return value if value in get_args(kind) else _INVALID
    if get_origin(kind) is tuple and is_list(value):
        items = tuple(_convert(item, get_args(kind)[0], low, high) for item in value)
        return _INVALID if _INVALID in items else items
    if kind is Any:
        return value
    return value if isinstance(value, get_origin(kind) or kind) else _INVALID


def _wanted(kind: Any, low: float, high: float) -> str:
    if get_origin(kind) is Literal:
        return " or ".join(map(str, get_args(kind)))
    if get_origin(kind) is tuple:
        return f"a list in brackets, each item {_wanted(get_args(kind)[0], low, high)}"
    if kind in (int, float) and low > -math.inf:
        span = f"from {low:.10g} to {high:.10g}" if high < math.inf else f"of at least {low:.10g}"
        return f"{_WORDS[kind]} {span}"
    return "null" if kind is type(None) else _WORDS.get(kind, f"of type {kind.__name__}")

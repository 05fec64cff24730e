"""What to do about a finding or an error, with settings that are spelled for their reader."""

import re
import shlex
from collections.abc import Mapping
from typing import Any, Literal

Spelling = Literal["command", "python"]

_BARE = r"\w(?:[\w.-]*\w)?"
_ROLES = ("base", "residual", "corrector", "optimizer", "select")


class Remedy:
    """Advice whose settings the command line and Python each spell in their way.

    Args:
        text: A sentence, in which each `{}` stands for one of the parts.
        *parts: Each a mapping of settings under their command-line keys, or text to show as it is.
            The value `...` names a setting and leaves its value to the user.

    Examples:
        >>> remedy = Remedy("Take {}, or set {}.", {"model": "auto"}, {"data.period": ...})
        >>> remedy.spelled("command")
        'Take model=auto, or set data.period=.'
        >>> remedy.spelled("python")
        "Take model='auto', or set period=."
    """

    def __init__(self, text: str, *parts: Mapping[str, Any] | str) -> None:
        self._text, self._parts = text, parts

    @property
    def choices(self) -> list[dict[str, Any]]:
        """Each group of settings that it offers with all their values."""
        groups = (dict(part) for part in self._parts if isinstance(part, Mapping))
        return [group for group in groups if all(value is not ... for value in group.values())]

    @property
    def settings(self) -> dict[str, Any]:
        """The first of its choices; empty if there are none."""
        return next(iter(self.choices), {})

    def offers(self, settings: Mapping[str, Any]) -> bool:
        """Whether these settings are one of its parts."""
        return settings in self._parts

    def spelled(self, spelling: Spelling = "command") -> str:
        """The sentence, with its settings as a command line or Python takes them."""
        spell = as_arguments if spelling == "python" else as_typed
        return self._text.format(*(spell(p) if isinstance(p, Mapping) else p for p in self._parts))

    def __add__(self, other: "Remedy") -> "Remedy":
        return Remedy(f"{self._text} {other._text}", *self._parts, *other._parts)

    def __str__(self) -> str:
        return self.spelled()

    def __repr__(self) -> str:
        return f"Remedy({self.spelled()!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Remedy) and self.spelled() == other.spelled()

    def __hash__(self) -> int:
        return hash(self.spelled())


def as_typed(settings: Mapping[str, Any]) -> str:
    """Settings as they are typed in a shell, such as `data.value="Net sales" model=auto`."""
    return " ".join(f"{key}={_typed(value)}" for key, value in settings.items())


def as_arguments(settings: Mapping[str, Any]) -> str:
    """Settings as Python's arguments, such as `value='Net sales', base={'window': 4}`."""
    arguments: dict[str, Any] = {}
    for key, value in settings.items():
        group, _, name = key.partition(".")
        if name and group in _ROLES:
            named = arguments.get(group, {})
            arguments[group] = (named if isinstance(named, dict) else {"name": named}) | {
                name: value
            }
        else:
            arguments[name or group] = value
    return ", ".join(
        f"{name}={'' if value is ... else _as_python(value)}" for name, value in arguments.items()
    )


def _as_python(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{k!r}: {_as_python(v)}" for k, v in value.items()) + "}"
    return "..." if value is ... else repr(value)


def _typed(value: Any) -> str:
    if value is ...:
        return ""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return str(value)
    if isinstance(value, list | tuple):
        text = _listed(value)
    elif value == "null" or value.startswith(("[", "'", '"')):  # these would be read as syntax
        text = _listed([value])
    else:
        text = value
    if re.fullmatch(_BARE, text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def _listed(values: list[Any] | tuple[Any, ...]) -> str:
    names = map(str, values)
    items = (n if re.fullmatch(_BARE, n) else "'" + n.replace("'", "''") + "'" for n in names)
    return f"[{','.join(items)}]"

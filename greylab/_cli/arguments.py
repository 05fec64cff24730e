"""Prepares what the user typed for Hydra, whose grammar rejects or mangles ordinary text."""

import math
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString

from greylab._cli.commands import COMMANDS
from greylab._errors import InputError, require_known
from greylab._experiment.keys import DATA_SETTINGS, KEYS, PLAN_SETTINGS, takes_text
from greylab._pipeline.components import ROLES
from greylab._pipeline.settings import checked

_PATH_KEYS = ("out", "config", "data_dir")
# Their values are taken as typed.
TEXT_KEYS = frozenset(
    {*_PATH_KEYS, "data.path", "tracking.uri", "tracking.experiment", "engine.address", "label"}
    | {f"data.{key}" for key, each in DATA_SETTINGS.items() if takes_text(each)}
    | {key for key, each in PLAN_SETTINGS.items() if takes_text(each)}
)
FILE_GROUPS = ("model", "data", "protocol", "tracking", "engine", "experiment")
BOARD_KEYS = ("view", "metric", "series")
# The first part of each key that greylab has itself. A --config-dir may add others.
_ROOTS = {*KEYS, *FILE_GROUPS, *BOARD_KEYS, "config", "hydra/launcher"} - {"case"}
_MULTIRUN = ("-m", "--multirun")
_FLAGS_WITH_VALUE = {
    "--config-dir": "-cd",
    "--config-path": "-cp",
    "--config-name": "-cn",
    "--cfg": "-c",
    "--package": "-p",
}
_NOT_REPEATED = ("out", "resume")


@dataclass
class Arguments:
    """A command line, sorted into settings and flags."""

    typed: dict[str, str] = field(default_factory=dict)  # key -> value, as the user gave it
    flags: dict[str, str] = field(default_factory=dict)  # Hydra's own
    multirun: bool = False
    hydra_folder: str | None = None  # stands for out=, and may hold interpolations

    @property
    def flag_words(self) -> list[str]:
        return [word for pair in self.flags.items() for word in pair]

    def text(self, key: str) -> str | None:
        """The value of a text key, without the quotes that a Hydra user may have added."""
        value = self.typed.get(key, "null")
        if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
            return value[1:-1]
        if not value:
            raise InputError(f"{key}= has no value. Give one, or leave it out.")
        if key in _PATH_KEYS and os.path.expanduser(value).startswith("~"):  # noqa: PTH111
            raise InputError(
                f"{key}={value} names a home folder that is unknown. Write it in full."
            )
        return None if value == "null" else value

    def overrides(self) -> dict[str, str]:
        """The same settings in Hydra's grammar."""
        return {
            key: self._quoted(key) if key in TEXT_KEYS else _with_powers(key, value)
            for key, value in self.typed.items()
            if key != "config"
        }

    def _quoted(self, key: str) -> str:
        value = self.text(key)
        if value is not None and self.multirun and key == "data.path":
            return ",".join(map(literal, _split_files(value.split(","))))
        if value is not None and self.multirun and key == "data.drivers":
            return ",".join(map(literal, re.split(r"(?<=\]),(?=\[)", value)))
        return literal(value)

    def command(self, chosen: Mapping[str, str] | None = None) -> str:
        """The command line again; with `chosen`, for the job of a sweep that took those values."""
        settings = {key: (chosen or {}).get(key, value) for key, value in self.typed.items()}
        words = [
            f"{key}={shlex.quote(value)}"
            for key, value in settings.items()
            if key not in _NOT_REPEATED and (chosen is None or not is_hydra_key(key))
        ]
        program = "greylab -m" if self.multirun and chosen is None else "greylab"
        return " ".join([program, *map(shlex.quote, self.flag_words), *words])


def parse(words: Iterable[str]) -> Arguments:
    arguments, rest = Arguments(), iter(words)
    long_names = {short: long for long, short in _FLAGS_WITH_VALUE.items()}
    for word in rest:
        key, has_value, value = word.partition("=")
        key = long_names.get(key, key)
        if word in _MULTIRUN:
            arguments.multirun = True
        elif key in _FLAGS_WITH_VALUE:
            arguments.flags[key] = value if has_value else next(rest, "")
        elif word.startswith("-"):
            name = key.lstrip("-")
            hint = f" Settings have no dashes: {name}=..." if _is_own(name) else ""
            raise InputError(f"Unknown option '{word}'.{hint} greylab --help lists the choices.")
        elif key.startswith("~") and not (has_value and _is_removable(key[1:])):
            name = key[1:]
            off = f"Write {name}=none" if name in ("tracking", "corrector") else "Leave it out"
            raise InputError(f"'{word}' would remove a setting, which greylab needs. {off}.")
        elif not has_value:
            hint = f"data.path={shlex.quote(word)}" if is_file(word) else "model=nn"
            raise InputError(
                f"'{word}' is neither a command ({', '.join(COMMANDS)}) "
                f"nor a setting such as {hint}. Put quotes around a value that holds spaces."
            )
        else:
            # greylab's own keys are all there already, so Hydra's + could only fail on them.
            arguments.typed[key.lstrip("+") if _is_own(key.lstrip("+")) else key] = value
    return arguments


def split_first(words: list[str]) -> tuple[str, list[str]]:
    """The first word that is not -m, if any, and the other words."""
    for at, word in enumerate(words):
        if word not in _MULTIRUN:
            return word, words[:at] + words[at + 1 :]
    return "", words


def is_hydra_key(key: str) -> bool:
    return re.match(r"[+~]*hydra\b", key) is not None


def _is_own(key: str) -> bool:
    return key.partition(".")[0] in _ROOTS


def _is_removable(key: str) -> bool:
    """Whether ~ may remove the key. A component's setting then falls back on its default."""
    root, _, setting = key.partition(".")
    return not _is_own(key) or (root in ROLES and setting not in ("", "name"))


def parse_options(command: str, words: list[str], *keys: str) -> dict[str, Any]:
    """The key=value options of a command that needs no Hydra. Further `keys` default to None."""
    defaults = {key: option.default for key, option in COMMANDS[command].options.items()}
    arguments, options = parse(words), dict.fromkeys(keys) | defaults
    given = [*arguments.typed, *arguments.flags, *(word for word in words if word in _MULTIRUN)]
    require_known(f"setting of greylab {command}:", given, options)
    return options | {key: arguments.text(key) for key in given}


def whole_number(key: str, text: str, low: int, high: float = math.inf) -> int:
    return checked(key, int(text) if re.fullmatch(r"-?[0-9]{1,18}", text) else text, int, low, high)


def literal(value: Any) -> str:
    """A plain value in Hydra's grammar, which it then neither splits nor interpolates."""
    if isinstance(value, str):
        escaped = re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
        return QuotedString(escaped, Quote.single).with_quotes()
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(literal, value)) + "]"
    return "null" if value is None else repr(value)


def _with_powers(key: str, value: str) -> str:
    """A formula with ** for ^, which Hydra's grammar lacks."""
    return value.replace("^", "**") if key.endswith("base.terms") else value


def is_file(text: str) -> bool:
    try:
        return Path(text).expanduser().is_file()
    except (OSError, RuntimeError):
        return False


def _split_files(parts: list[str]) -> list[str]:
    """Join the parts into names of files, which may hold commas themselves."""
    files = []
    while parts:
        joins = range(len(parts), 1, -1)
        count = next((count for count in joins if is_file(",".join(parts[:count]))), 1)
        files.append(",".join(parts[:count]))
        parts = parts[count:]
    return files

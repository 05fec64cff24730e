"""Checks the overrides before Hydra gets them, so that a mistake has a plain message."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hydra.core.override_parser.types import Glob, IntervalSweep, Override, RangeSweep
from hydra.errors import HydraException

from greylab._cli.arguments import FILE_GROUPS
from greylab._cli.composition import hydra_config, parse_override
from greylab._errors import InputError, unknown
from greylab._limits import MAX_SWEEP_JOBS
from greylab._pipeline.components import ROLES
from greylab._pipeline.compose import specify
from greylab._pipeline.presets import choices
from greylab._pipeline.registry import registry
from greylab._pipeline.settings import checked

_GRID = "BasicSweeper"  # Hydra's own, which runs every combination


def as_words(overrides: Mapping[str, str]) -> list[str]:
    return [f"{key_for_hydra(key, overrides)}={value}" for key, value in overrides.items()]


def key_for_hydra(key: str, overrides: Mapping[str, str]) -> str:
    """The key as Hydra gets it.

    Hydra would check a swept option's settings against the default option. So those are forced
    in, and checked when each job is built.
    """
    group, _, setting = key.partition(".")
    has_settings = any(other.startswith(f"{key}.") for other in overrides)
    if setting == "optimizer" and has_settings and not overrides[key].startswith("{"):
        key += ".name"
    if group == "select" and setting:  # flat, since both base and base.window may be selected
        key = f"select.{setting.replace('.', '__')}"
    return f"++{key}" if setting and group in (*ROLES, "protocol", "select") else key


class Swept(NamedTuple):
    """What the overrides span."""

    values: dict[str, list[str]]  # each key's: one, those of its sweep, or some of its interval
    total: int  # the jobs to expect
    searched: bool  # a sweeper such as Optuna's picks the jobs by their scores


def checked_sweep(overrides: Mapping[str, str], multirun: bool, config_dir: str | None) -> Swept:
    """Check the overrides, and those that a user's own experiment gives the sweeper."""
    values, sweeper = dict(_values(overrides, multirun, config_dir)), {}
    if multirun and (config_dir or any(re.search("hydra[./]sweeper", key) for key in overrides)):
        first = {key: each[0] for key, each in values.items()}
        try:
            sweeper = dict(hydra_config(as_words(first), config_dir).sweeper)
        except Exception:  # the launch meets the same fault, and explains it
            sweeper = {"_target_": overrides.get("hydra/sweeper", _GRID)}
    params = (sweeper.get("params") or {}).items()
    params = {str(key): str(text) for key, text in params if key not in values}
    values |= _values(params, multirun, config_dir)
    total = math.prod(map(len, values.values()))
    if not sweeper.get("_target_", _GRID).endswith(_GRID):
        if "maximize" in str(sweeper.get("direction")):
            raise InputError(
                "A sweeper gets each score as an error, of which less is better (R² as 1 - R²). "
                "Leave hydra.sweeper.direction out."
            )
        total = checked(
            "hydra.sweeper.n_trials", sweeper.get("n_trials", total), int, 1, MAX_SWEEP_JOBS
        )
        return Swept(values, total, searched=True)
    for key, text in {**params, **overrides}.items():
        if len(values[key]) > 1 and parse_override(f"{key}={text}").is_interval_sweep():
            raise InputError(
                f"{key}={text} is a continuous range. List single values, as in "
                f"{key}={','.join(values[key])}, or add hydra/sweeper=optuna to search it."
            )
    if total > MAX_SWEEP_JOBS:
        widest = max(values, key=lambda key: len(values[key]))
        seeds = " seeds=30 runs 30 seeds inside each job." if widest == "seed" else ""
        raise InputError(
            f"The sweep has more than {MAX_SWEEP_JOBS:,} jobs, which is the limit. "
            f"Give {widest} fewer values, or split the sweep.{seeds}"
        )
    return Swept(values, total, searched=False)


def _values(
    overrides: Mapping[str, str], multirun: bool, config_dir: str | None
) -> Iterator[tuple[str, list[str]]]:
    groups = {role: registry().choices(role) for role in ROLES}
    for group in FILE_GROUPS:
        groups[group] = [*choices(group), *_own_options(config_dir, group)]
    for key, text in overrides.items():
        if multirun:
            _check_some_component_has(key)
        try:
            override = parse_override(f"{key}={text}")
        except (HydraException, RecursionError, ValueError):
            if key in groups:
                raise unknown(key, text, groups[key]) from None
            raise InputError(
                f"Cannot read the setting {key}={text}. Write a number, a name or a list such as "
                "[80,95], with no spaces."
            ) from None
        if not override.is_sweep_override():
            values = [override.get_value_element_as_str()]
        elif multirun:
            names = groups.get(key) or _own_options(config_dir, key.lstrip("+"))
            values = _swept(f"{key}={text}", override, names)
        else:
            raise _several_values(key, text)
        for value in values:
            if key in groups and value.strip("'\"") not in groups[key]:
                raise unknown(key, value, groups[key])
        yield key, values


def _check_some_component_has(key: str) -> None:
    """A mistyped setting would otherwise fail every job of the sweep in turn."""
    role, *settings = key.split(".")
    if settings and role in ROLES:
        valid = {name for each in registry().components[role].values() for name in specify(each)}
        if settings[0] not in valid:
            raise unknown(f"setting of any {role}:", settings[0], valid - {"name"})


def _several_values(key: str, text: str) -> InputError:
    takes_list = key in ("level", "data.values") or key.endswith("range") or "select." in key
    if takes_list and "(" not in text:
        return InputError(f"{key}={text} holds several values. Write {key}=[{text}].")
    return InputError(f"{key}={text} holds several values. Add -m to sweep over them.")


def _own_options(config_dir: str | None, group: str) -> list[str]:
    return [path.stem for path in Path(config_dir, group).glob("*.yaml")] if config_dir else []


def _swept(typed: str, override: Override, names: list[str]) -> list[str]:
    """The values of a sweep. A range is cut off just past the limit; an interval gives three."""
    sweep = override.value()
    if isinstance(sweep, Glob):
        if not names:
            raise InputError(
                f"{typed}: glob() picks among named choices, as of model or data. "
                "List these values with commas between."
            )
        if not (values := sweep.filter(sorted(set(names)))):
            raise InputError(f"{typed} matches nothing. Valid choices: {', '.join(names)}.")
        return values
    if isinstance(sweep, IntervalSweep):
        start, end = sweep.start or 0, sweep.end or 0
        middle = (start + end) // 2 if isinstance(sweep.end, int) else (start + end) / 2
        return [f"{value:g}" for value in (start, middle, end)]
    if not isinstance(sweep, RangeSweep):
        return list(override.sweep_string_iterator())
    values = []
    with suppress(ValueError, ArithmeticError, HydraException):  # a step of 0, or nan
        values = [str(value) for value in islice(sweep.range(), MAX_SWEEP_JOBS + 1)]
    if not values:
        raise InputError(
            f"{typed} holds no values. Write range(start,stop,step) with a step that leads from "
            "start to stop, as in range(0,5,1)."
        )
    return values

"""The configs of a plain sweep. Hydra's launcher composes each twice, which outlasts most jobs."""

import copy
from collections.abc import Iterator
from functools import reduce
from itertools import product
from typing import Any

from hydra.core.override_parser.types import Override

from greylab._cli.composition import composer, parse_override
from greylab._pipeline.components import ROLES


def job_configs(words: list[str]) -> Iterator[tuple[list[str], dict[str, Any]]]:
    """Each job's overrides and its config, for words that do not need the launcher.

    Jobs that differ only in their components' numbers share one composition.
    """
    overrides = {each.get_key_element(): each for each in map(parse_override, words)}
    independent = [key for key in overrides if _is_independent(key, overrides)]
    composed: dict[tuple[str, ...], dict[str, Any]] = {}
    with composer() as compose:
        for values in product(*map(_values, overrides.values())):
            job = {key: f"{key}={value}" for key, value in zip(overrides, values, strict=True)}
            settings = {key: parse_override(job[key]).value() for key in independent}
            numbers = {key: v for key, v in settings.items() if isinstance(v, int | float)}
            shared = tuple(word for key, word in job.items() if key not in numbers)
            if shared not in composed:
                composed[shared] = compose([*job.values()])
            config = copy.deepcopy(composed[shared])
            for key, number in numbers.items():
                *groups, name = overrides[key].key_or_group.split(".")
                reduce(dict.__getitem__, groups, config)[name] = number
            yield [*job.values()], config


def _values(override: Override) -> list[str]:
    if override.is_sweep_override():
        return list(override.sweep_string_iterator())
    return [override.get_value_element_as_str()]


def _is_independent(key: str, overrides: dict[str, Override]) -> bool:
    """Whether it sweeps a component's setting, by name, that no other override reaches."""
    name = overrides[key].key_or_group
    role, *settings = name.split(".")
    others = [each.key_or_group for at, each in overrides.items() if at != key]
    return (
        overrides[key].is_sweep_override()
        and role in ROLES
        and bool(settings)
        and all(setting.isidentifier() for setting in settings)
        and not any(
            other.startswith(name) or name.startswith(other) for other in others if other != role
        )
    )

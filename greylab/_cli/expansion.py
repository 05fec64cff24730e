"""The configs of a plain sweep. Hydra's launcher composes each twice, which outlasts most jobs."""

import copy
from collections.abc import Iterator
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
    separate = [key for key in overrides if _is_separate(overrides[key], words)]
    composed: dict[tuple[str, ...], dict[str, Any]] = {}
    with composer() as compose:
        for values in product(*map(_values, overrides.values())):
            job = {key: f"{key}={value}" for key, value in zip(overrides, values, strict=True)}
            shared = tuple(job[key] for key in job if key not in separate)
            if shared not in composed:
                composed[shared] = compose([*job.values()])
            config = copy.deepcopy(composed[shared])
            for override in (parse_override(job[key]) for key in separate):
                role, name = override.key_or_group.split(".")
                config[role][name] = override.value()
            yield [*job.values()], config


def _values(override: Override) -> list[str]:
    if override.is_sweep_override():
        return list(override.sweep_string_iterator())
    return [override.get_value_element_as_str()]


def _is_separate(override: Override, words: list[str]) -> bool:
    """Whether it sweeps numbers through a component's setting that no other word names."""
    role, *setting = override.key_or_group.split(".")
    return (
        override.is_sweep_override()
        and (role in ROLES and len(setting) == 1)
        and all(isinstance(value, int | float) for value in override.sweep_iterator())
        and sum(override.key_or_group in word for word in words) == 1
    )

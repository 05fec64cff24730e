"""A sweep's configs in this process. Hydra's launcher would compose each one twice."""

import copy
from collections.abc import Iterator
from functools import reduce
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.overrides_parser import OverridesParser

from greylab._cli.composition import composer


def job_configs(words: list[str]) -> Iterator[tuple[list[str], dict[str, Any]]]:
    """Each job's overrides, and its config.

    Jobs that differ only in single values share one composition.
    """
    parser = OverridesParser.create()
    overrides = parser.parse_overrides(words)
    swept = [override.is_sweep_override() for override in overrides]
    composed: dict[tuple[str, ...], dict[str, Any]] = {}
    with composer() as compose:

        def config_of(job: list[str]) -> dict[str, Any]:
            values = {}
            for word, varies in zip(job, swept, strict=True):
                override = parser.parse_overrides([word])[0] if varies else None
                if (
                    override
                    and "." in override.key_or_group
                    and type(override.value()) in (int, float, bool)
                ):
                    values[word] = override.key_or_group.split("."), override.value()
            shape = tuple(word.partition("=")[0] if word in values else word for word in job)
            if shape not in composed or any("${" in word for word in job):
                composed[shape] = compose(job)
            config = copy.deepcopy(composed[shape])
            for (*path, key), value in values.values():
                reduce(dict.__getitem__, path, config)[key] = value
            return config

        for job in BasicSweeper.split_arguments(overrides, None)[0]:
            yield job, config_of(job)

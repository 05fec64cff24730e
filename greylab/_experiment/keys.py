"""The keys of a job's config.

Those of the data and of the plan follow from the fields of `ReadOptions` and `Plan`. So do their
defaults, their help, their quoting, and their place in a saved config and in a job's identity.
"""

from collections.abc import Mapping
from dataclasses import Field, fields
from typing import Any, get_args

from greylab._data import ReadOptions
from greylab._experiment.running.plan import Plan
from greylab._pipeline.components import ROLES

Settings = Mapping[str, Field[Any]]

DATA_SETTINGS: Settings = {each.name: each for each in fields(ReadOptions)}
# A field without help has no key of its own: it comes from `protocol`, or is for Python alone.
PLAN_SETTINGS: Settings = {each.name: each for each in fields(Plan) if "help" in each.metadata}
KEYS = (
    *(*ROLES, "select", "protocol", *PLAN_SETTINGS, "data", "data_dir", "case"),
    *("jobs", "engine", "tracking", "resume", "out", "format", "handout", "label"),
)


def defaults(settings: Settings) -> dict[str, Any]:
    return {key: each.default for key, each in settings.items()}


def changed(settings: Settings, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values that are not at their default. A config from an earlier release lacks some."""
    usual = defaults(settings)
    return {key: values[key] for key in usual if values.get(key, usual[key]) != usual[key]}


def takes_text(setting: Field[Any]) -> bool:
    """Whether its value may be any text, such as a column's name or a date."""
    return bool({str, Any} & {setting.type, *get_args(setting.type)})

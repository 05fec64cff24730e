"""Keeps a class importable where a released pickle names it, after its module has moved."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# The old module -> the module that holds its classes now.
_MOVED = {
    "greylab._pipeline.forecaster": "greylab._forecaster",
    "greylab._experiment.engines": "greylab._experiment.running.engines",
    "greylab._experiment.evaluation": "greylab._experiment.results.evaluation",
    "greylab._experiment.forecasts": "greylab._experiment.results.forecast_table",
    "greylab._experiment.plan": "greylab._experiment.running.plan",
    "greylab._experiment.records.job": "greylab._experiment.job",
    "greylab._experiment.runner": "greylab._experiment.running.runner",
    "greylab._experiment.scores": "greylab._experiment.results.scores",
    "greylab_plugins.greynet": "greylab_plugins.pretrained.greynet",
}
_RENAMED = {"Forecasts": "ForecastTable"}


def keep_old_names() -> None:
    for old, new in _MOVED.items():
        stand_in = sys.modules[old] = ModuleType(old)
        vars(stand_in)["__getattr__"] = partial(_look_up, new)


def _look_up(module: str, name: str) -> Any:
    if name.startswith("__"):  # tools that scan the loaded modules must not set off an import
        raise AttributeError(name)
    return getattr(import_module(module), _RENAMED.get(name, name))

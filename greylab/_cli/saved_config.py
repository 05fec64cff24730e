"""Turns a run's saved config.yaml back into overrides.

Going through the current defaults lets an old file open after new settings have been added.
"""

import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, cast

import yaml

from greylab._cli.arguments import Arguments, literal
from greylab._errors import InputError
from greylab._experiment.comparing.entries import check_format
from greylab._pipeline.compose import STAGES
from greylab._version import RENAMED_BASES

_NOT_SETTINGS = ("format_version", "recorded")
_NAMING = ("select", "model", "base", "name", "base.name")  # keys that lead to a base's name


def take_config_file(arguments: Arguments) -> Path | None:
    """The file that `config=` names, or Hydra's --config-path and --config-name."""
    flags = arguments.flags
    if "--config-path" in flags or "--config-name" in flags:
        folder = flags.pop("--config-path", None) or flags.pop("--config-dir", ".")
        name = flags.pop("--config-name", "config").removesuffix(".yaml")
        arguments.typed["config"] = str(Path(folder, f"{name}.yaml"))
    if (given := arguments.text("config")) is None:
        return None
    path = Path(given).expanduser()
    return path / "config.yaml" if path.is_dir() else path


def read_config(path: Path) -> dict[str, Any]:
    remedy = "Name the config.yaml of an output folder."
    try:
        saved = yaml.safe_load(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, yaml.YAMLError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"Cannot read the config {path} ({cause}). {remedy}") from None
    if not isinstance(saved, dict) or "format_version" not in saved:
        raise InputError(f"{path} has no format_version, so greylab did not save it. {remedy}")
    check_format(saved["format_version"], path)
    return _upgraded(saved)


def follow_move(saved: dict[str, Any], file: Path) -> Iterator[str]:
    """Look beside a moved or copied config for its data, and give a note on what is taken."""
    for group, key in ((saved.get("data"), "path"), (saved, "data_dir")):
        old = group.get(key) if isinstance(group, dict) else None
        if not isinstance(old, str):
            continue
        folders = file.resolve().parents
        if os.path.lexists(old):
            apart = [folder for folder in folders if not Path(old).resolve().is_relative_to(folder)]
            if Path(old).is_absolute() and (copy := _look_for(old, apart)):
                yield f"The config names {old}. To read {copy} instead, change the path in it."
        elif found := _look_for(old, folders):
            cast(dict, group)[key] = str(found)
            yield f"{old} is gone, so {found} was taken in its place."


def _look_for(old: str, folders: Sequence[Path]) -> Path | None:
    parts = Path(old).parts
    guesses = (Path(folder, *parts[at:]) for at in range(1, len(parts)) for folder in folders)
    return next(filter(os.path.lexists, guesses), None)


def _upgraded(saved: dict[str, Any]) -> dict[str, Any]:
    """With each base, chosen or among those to select from, under the name that it has now."""
    names = RENAMED_BASES.get(saved["format_version"], {})

    def renamed(choice: Any) -> Any:
        if isinstance(choice, list):
            return [renamed(each) for each in choice]
        if isinstance(choice, dict):
            return choice | {key: renamed(choice[key]) for key in _NAMING if key in choice}
        return names.get(str(choice), choice)

    return renamed(saved)


def as_overrides(saved: dict[str, Any], typed: Collection[str]) -> dict[str, str]:
    """The saved settings, less the groups that the user now chooses anew."""
    replaced = {*typed, *_NOT_SETTINGS, *(STAGES if "model" in typed else ())}
    if replaced & {"data.path", "data.values"}:
        replaced.add("data")
    if replaced.intersection(STAGES):  # another model is another method
        replaced.add("label")
    retrained = any(key.partition(".")[0] == "optimizer" for key in typed)
    overrides = {}
    for key, value in saved.items():
        if key in replaced:
            continue
        if not isinstance(value, dict):
            overrides[key] = literal(value)
            continue
        for name, setting in value.items():
            if name == "name":
                overrides[key] = str(setting)
            elif not (name == "optimizer" and retrained):
                overrides[f"{key}.{name}"] = literal(setting)
    return overrides

"""Reads the `conf` folder without Hydra, for the Python API."""

from functools import cache
from pathlib import Path
from typing import Any

from greylab._errors import unknown

_PACKAGE = Path(__file__).resolve().parent.parent
# Inside the package when installed from a wheel, beside it in a checkout.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def options(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def read_option(group: str, name: str) -> dict[str, Any]:
    if name not in options(group):
        raise unknown(group, name, options(group))
    return _read(CONF / group / f"{name}.yaml")


@cache
def recommended_model(uneven: bool = False) -> str:
    """The model that `greylab FILE` runs, and that advice points to."""
    return _read(CONF / "analyst.yaml")["model"]["uneven" if uneven else "even"]


def analyst_settings(uneven: bool = False) -> dict[str, str]:
    """What `greylab FILE` stands for, as it would be typed."""
    return {"model": recommended_model(uneven), **_read(CONF / "analyst.yaml")["settings"]}


def root_defaults() -> dict[str, Any]:
    """The defaults that the root config sets, under their command-line keys."""
    root = _read(CONF / "config.yaml")
    found: dict[str, Any] = {}
    for key, value in root.items():
        if isinstance(value, dict):
            found |= {f"{key}.{name}": inner for name, inner in value.items()}
        elif key != "defaults":
            found[key] = value
    groups = [entry for entry in root["defaults"] if isinstance(entry, dict)]
    return found | {group: option for entry in groups for group, option in entry.items()}


def finding_codes() -> dict[str, dict[str, list[str]]]:
    """By topic, the severity and the meaning of each finding's code."""
    return _read(CONF / "findings.yaml")


@cache
def _read(file: Path) -> dict[str, Any]:
    import yaml

    return yaml.safe_load(file.read_text(encoding="utf-8"))

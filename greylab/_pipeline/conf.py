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


@cache
def read_option(group: str, name: str) -> dict[str, Any]:
    import yaml

    if name not in options(group):
        raise unknown(group, name, options(group))
    return yaml.safe_load((CONF / group / f"{name}.yaml").read_text(encoding="utf-8"))

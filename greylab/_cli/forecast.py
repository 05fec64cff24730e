"""`greylab FILE`: a run with the settings that an analyst wants."""

from greylab._cli import run
from greylab._cli.arguments import parse
from greylab._errors import InputError

_SETTINGS = {
    "data.value": "all",
    "model": "auto",
    "level": "[80,95]",
    "tracking": "none",
    "handout": "true",
}


def command(words: list[str]) -> int:
    if not words or words[0].startswith("data.path="):
        raise InputError("Name the file first, as in: greylab forecast demand.xlsx")
    file, *rest = words
    typed = parse(rest).typed
    if typed.keys() & {"data.path", "data.values", "data"}:
        raise InputError(f"The data is {file} already. Leave out the other, or the file.")
    usual = {key: value for key, value in _SETTINGS.items() if key not in typed}
    if typed.get("data.uneven") == "true" and "model" in usual:
        usual["model"] = "negm11"
    if any(key.startswith("tracking.") for key in typed):
        usual.pop("tracking", None)
    return run.command([f"data.path={file}", *map("=".join, usual.items()), *rest])

"""`greylab FILE`: a run with the settings that an analyst wants."""

from greylab._cli import run
from greylab._cli.arguments import parse, split_first
from greylab._errors import InputError
from greylab._pipeline.conf import analyst_settings


def command(words: list[str]) -> int:
    file, rest = split_first(words)
    if not file or file.startswith("data.path="):
        raise InputError("Name the file first, as in: greylab forecast demand.xlsx")
    typed = parse(rest).typed
    if typed.keys() & {"data.path", "data.values", "data"}:
        raise InputError(f"The data is {file} already. Leave out the other, or the file.")
    settings = analyst_settings(uneven=typed.get("data.uneven") == "true")
    if any(key.startswith("tracking.") for key in typed):
        del settings["tracking"]
    usual = [f"{key}={value}" for key, value in settings.items() if key not in typed]
    return run.command([f"data.path={file}", *usual, *rest])

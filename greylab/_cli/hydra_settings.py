"""Hydra's own flags and settings, where greylab does their work in another way."""

from collections.abc import Iterator
from typing import Literal

from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf.errors import OmegaConfBaseException

from greylab._cli.arguments import Arguments, whole_number
from greylab._cli.composition import hydra_config
from greylab._errors import InputError
from greylab._limits import MAX_JOBS
from greylab._pipeline.settings import checked

_FOLDERS = ("hydra.run.dir", "hydra.sweep.dir")
_WORKERS = "hydra.launcher.n_jobs"
_IDLE = ("hydra.sweep.subdir", "hydra.output_subdir", "hydra.job.chdir")


def take_hydra_settings(arguments: Arguments) -> Iterator[str]:
    """Check or translate them, and give a note for each that is dropped."""
    typed = arguments.typed
    for key in list(typed):
        if key.lstrip("+") in (*_FOLDERS, *_IDLE, "hydra.mode", _WORKERS):
            typed[key.lstrip("+")] = typed.pop(key)
    if "--cfg" in arguments.flags:
        checked("--cfg", arguments.flags["--cfg"], Literal["job", "hydra", "all"])
    if mode := typed.pop("hydra.mode", None):
        checked("hydra.mode", mode, Literal["RUN", "MULTIRUN"])
        arguments.multirun |= mode == "MULTIRUN"
    workers = typed.get(_WORKERS, "1")
    if "${" not in workers and whole_number(_WORKERS, workers, -MAX_JOBS, MAX_JOBS) == 0:
        raise InputError("hydra.launcher.n_jobs must be at least 1, or -1 for every core.")
    folder = "hydra.sweep.dir" if arguments.multirun else "hydra.run.dir"
    if folder in typed and "out" not in typed:
        arguments.hydra_folder = arguments.text(folder)
        del typed[folder]
    for key in (*_FOLDERS, *_IDLE):
        if typed.pop(key, "null").lower() not in ("null", "false"):
            yield f"{key} has no effect: greylab runs where it was started, and writes to out=."


def resolve_folder(folder: str, words: list[str], config_dir: str | None) -> str:
    """The name of the folder, with its interpolations worked out for the job of these words."""
    quoted = QuotedString(folder, Quote.single).with_quotes()
    try:
        return str(hydra_config([*words, f"hydra.run.dir={quoted}"], config_dir).run.dir)
    except (OmegaConfBaseException, InputError):
        hydra_config(words, config_dir)  # a fault of the other words has its own message
        raise InputError(
            f"Cannot work out the folder {folder}. Name it plainly, as in out=results."
        ) from None

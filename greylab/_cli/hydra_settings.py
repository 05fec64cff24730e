"""Hydra's own flags and settings, where greylab does their work in another way."""

from collections.abc import Iterator
from typing import Literal

from hydra.core.utils import setup_globals
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from greylab._cli.arguments import Arguments, whole_number
from greylab._errors import InputError
from greylab._limits import MAX_JOBS
from greylab._pipeline.settings import checked

_FOLDERS = ("hydra.run.dir", "hydra.sweep.dir")
_IDLE = ("hydra.sweep.subdir", "hydra.output_subdir", "hydra.job.chdir")


def take_hydra_settings(arguments: Arguments) -> Iterator[str]:
    """Check or translate them, and give a note for each that is dropped."""
    typed = arguments.typed
    for key in list(typed):
        if key.lstrip("+") in (*_FOLDERS, *_IDLE, "hydra.mode", "hydra.launcher.n_jobs"):
            typed[key.lstrip("+")] = typed.pop(key)
    if "--cfg" in arguments.flags:
        checked("--cfg", arguments.flags["--cfg"], Literal["job", "hydra", "all"])
    if mode := typed.pop("hydra.mode", None):
        checked("hydra.mode", mode, Literal["RUN", "MULTIRUN"])
        arguments.multirun |= mode == "MULTIRUN"
    workers = typed.get("hydra.launcher.n_jobs", "1")
    if "${" not in workers and not whole_number(
        "hydra.launcher.n_jobs", workers, -MAX_JOBS, MAX_JOBS
    ):
        raise InputError("hydra.launcher.n_jobs must be at least 1, or -1 for every core.")
    if (folder := _FOLDERS[arguments.multirun]) in typed and "out" not in typed:
        typed["out"] = _resolved(folder, arguments.text(folder) or "null")
        del typed[folder]
    for key in (*_FOLDERS, *_IDLE):
        if typed.pop(key, "null").lower() not in ("null", "false"):
            yield f"{key} has no effect: greylab runs where it was started, and writes to out=."


def _resolved(key: str, folder: str) -> str:
    setup_globals()  # for ${now:...}
    try:
        return str(
            OmegaConf.create({"folder": folder, "hydra": {"job": {"name": "greylab"}}}).folder
        )
    except OmegaConfBaseException:
        raise InputError(
            f"Cannot work out {key}={folder}. Name the folder plainly, as in out=results."
        ) from None

"""`greylab key=value ...`: one run, or with -m a sweep."""

import re
from typing import Any

from omegaconf import DictConfig

from greylab._cli.arguments import Arguments, literal, parse
from greylab._cli.composition import composer, launch, needs_launcher, register_components, to_plain
from greylab._cli.console import DONE, say
from greylab._cli.hydra_settings import resolve_folder, take_hydra_settings
from greylab._cli.one_job import run_job
from greylab._cli.overrides import as_words, count_jobs, first_job
from greylab._cli.saved_config import as_overrides, follow_move, read_config, take_config_file
from greylab._cli.sweep import run_sweep, take_showing
from greylab._errors import InputError, require_known
from greylab._numerics.metrics import METRICS
from greylab._report.showing import Showing


def command(words: list[str]) -> int:
    if words and words[0] in ("-sc", "--shell-completion"):
        return _complete(words[1:])
    arguments = parse(words)
    for note in take_hydra_settings(arguments):
        say(note, "note")
    showing = take_showing(arguments) if arguments.multirun else None
    _check_showing(arguments, showing)
    config_file = take_config_file(arguments)
    saved = read_config(config_file) if config_file else {}
    if config_file and not arguments.typed.keys() & {"data", "data.path", "data.values"}:
        for note in follow_move(saved, config_file):
            say(note, "note")
    overrides = as_overrides(saved, arguments.typed) | arguments.overrides()
    register_components()
    config_dir = arguments.flags.get("--config-dir")
    total = count_jobs(overrides, arguments.multirun, config_dir)
    if folder := arguments.hydra_folder:
        folder = resolve_folder(folder, as_words(first_job(overrides, config_dir)), config_dir)
        arguments.typed["out"], overrides["out"] = folder, literal(folder)
    if showing and "--cfg" in arguments.flags:
        if total > 1:
            say(f"This is the config of the first of {total:,} jobs.", "note")
        overrides = first_job(overrides, config_dir)
        showing = None
    for_hydra = [word for pair in arguments.flags.items() for word in pair]
    for_hydra += as_words(overrides)
    if showing:
        return run_sweep(arguments, for_hydra, total, showing)
    if needs_launcher(arguments.flags, for_hydra):
        config = _launched(for_hydra)
    else:
        with composer() as compose:
            config = compose(for_hydra)
    if config is None:  # --cfg printed it
        return DONE
    return run_job(config, arguments.command(), config_file, saved.get("recorded", {}))


def _launched(words: list[str]) -> dict[str, Any] | None:
    """The config as Hydra's launcher gives it, unless a flag asks only to print it."""
    configs, errors = [], []

    def keep(config: DictConfig) -> None:
        try:
            configs.append(to_plain(config))
        except InputError as error:  # raised here, it would get a report of Hydra's added
            errors.append(error)

    try:
        launch(keep, words)
    except SystemExit:  # Hydra has said which package it lacks
        raise InputError("Give --package a group of the config, such as base.") from None
    if errors:
        raise errors[0]
    if len(configs) > 1:
        raise InputError("The config asks for a sweep, by hydra.mode. Add -m to run it.")
    return configs[0] if configs else None


def _check_showing(arguments: Arguments, showing: Showing | None) -> None:
    """Before any job runs, since the leaderboard comes last."""
    for key in ("view", "metric", "series"):
        if key in arguments.typed:
            other = ", or write data.series= to run some series only" if key == "series" else ""
            raise InputError(f"{key}= belongs to a leaderboard. Add -m to get one{other}.")
    names = re.findall(r"[^][,\s]+", (showing and showing.metric) or "")
    valid = [f"{split}_{name}" for split in ("test", "fit") for name in METRICS]
    require_known("metric", [name for name in names if not name.startswith("test_msis_")], valid)


def _complete(words: list[str]) -> int:
    """Hydra's tab completion: the script for a shell, or the answer to that script."""
    if len(words) != 1 or not re.fullmatch(r"(install|uninstall|query)=(bash|zsh|fish)", words[0]):
        raise InputError(
            '-sc sets up tab completion for bash, zsh or fish: eval "$(greylab -sc install=bash)"'
        )
    register_components()
    launch(lambda config: None, ["--shell-completion", *words])
    return DONE

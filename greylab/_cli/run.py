"""`greylab key=value ...`: one run, or with -m a sweep."""

import re
from typing import Any

from omegaconf import DictConfig

from greylab._cli.arguments import BOARD_KEYS, Arguments, literal, parse
from greylab._cli.composition import composer, launch, needs_launcher, register_components, to_plain
from greylab._cli.console import DONE, say
from greylab._cli.hydra_settings import resolve_folder, take_hydra_settings
from greylab._cli.one_job import run_job
from greylab._cli.overrides import as_words, checked_sweep
from greylab._cli.saved_config import as_overrides, follow_move, read_config, take_config_file
from greylab._cli.sweep import Sweep, run_sweep
from greylab._errors import InputError, require_known
from greylab._experiment.comparing.leaderboard import SCORES
from greylab._report.showing import Showing


def command(words: list[str]) -> int:
    if words and words[0] in ("-sc", "--shell-completion"):
        return _complete(words[1:])
    arguments = parse(words)
    for note in take_hydra_settings(arguments):
        say(note, "note")
    showing = _take_showing(arguments)
    config_file = take_config_file(arguments)
    saved = read_config(config_file) if config_file else {}
    if config_file and not arguments.typed.keys() & {"data", "data.path", "data.values"}:
        for note in follow_move(saved, config_file):
            say(note, "note")
    overrides = as_overrides(saved, arguments.typed) | arguments.overrides()
    register_components()
    config_dir = arguments.flags.get("--config-dir")
    swept = checked_sweep(overrides, arguments.multirun, config_dir)
    first_job = {key: swept.values[key][0] for key in overrides}
    if arguments.hydra_folder:
        folder = resolve_folder(arguments.hydra_folder, as_words(first_job), config_dir)
        arguments.typed["out"] = folder
        overrides["out"] = first_job["out"] = literal(folder)
    if showing and "--cfg" not in arguments.flags:
        return run_sweep(Sweep(arguments, overrides, *swept, showing.metrics), showing)
    if swept.total > 1:
        say(f"This is the config of the first of {swept.total:,} jobs.", "note")
    words = [*arguments.flag_words, *as_words(first_job if showing else overrides)]
    if needs_launcher(arguments.flags, words):
        config = _launched(words)
    else:
        with composer() as compose:
            config = compose(words)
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


def _take_showing(arguments: Arguments) -> Showing | None:
    """Take out the settings of a sweep's leaderboard, which its jobs do not have."""
    view, metric, series = map(arguments.text, BOARD_KEYS)
    for key in BOARD_KEYS:
        if arguments.typed.pop(key, None) and not arguments.multirun:
            other = ", or write data.series= to run some series only" if key == "series" else ""
            raise InputError(f"{key}= belongs to a leaderboard. Add -m to get one{other}.")
    if not arguments.multirun:
        return None
    showing = Showing(view or "leaderboard", arguments.typed.get("format", "table"), metric, series)
    # Now, and not once all the jobs have run.
    require_known("metric", [m for m in showing.metrics if not m.startswith("test_msis_")], SCORES)
    return showing


def _complete(words: list[str]) -> int:
    """Hydra's tab completion: the script for a shell, or the answer to that script."""
    if len(words) != 1 or not re.fullmatch(r"(install|uninstall|query)=(bash|zsh|fish)", words[0]):
        raise InputError(
            '-sc sets up tab completion for bash, zsh or fish: eval "$(greylab -sc install=bash)"'
        )
    register_components()
    launch(lambda config: None, ["--shell-completion", *words])
    return DONE

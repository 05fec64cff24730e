"""`greylab key=value ...`: one run, or with -m a sweep."""

from omegaconf import DictConfig

from greylab._cli.arguments import parse
from greylab._cli.composition import as_words, count_jobs, launch, register_components, to_plain
from greylab._cli.console import DONE
from greylab._cli.one_job import run_job
from greylab._cli.saved_config import as_overrides, read_config, take_config_file
from greylab._cli.sweep import run_sweep, take_showing


def command(words: list[str]) -> int:
    arguments = parse(words)
    showing = take_showing(arguments) if arguments.multirun else None
    config_file = take_config_file(arguments)
    saved = read_config(config_file) if config_file else {}
    overrides = as_overrides(saved, arguments.typed) | arguments.overrides()
    register_components()
    total = count_jobs(overrides, arguments.multirun, arguments.flags.get("--config-dir"))
    for_hydra = [word for pair in arguments.flags.items() for word in pair]
    for_hydra += as_words(overrides)
    if showing:
        return run_sweep(arguments, for_hydra, total, showing)
    # The job runs after Hydra returns, which would add a report of its own to any error.
    configs: list[DictConfig] = []
    launch(lambda config: configs.append(config), for_hydra)
    if not configs:  # --cfg printed it
        return DONE
    recorded = saved.get("recorded", {})
    return run_job(to_plain(configs[0]), arguments.command(), config_file, recorded)

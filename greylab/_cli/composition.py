"""Has Hydra compose configs, and turns its errors into plain messages."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import hydra
from hydra.conf import HydraConf
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import ConfigAttributeError, ConfigKeyError, OmegaConfBaseException
from yaml import YAMLError

from greylab._cli.arguments import is_hydra_key, literal
from greylab._errors import InputError, missing_extra, unknown
from greylab._experiment.keys import DATA_SETTINGS, PLAN_SETTINGS, defaults
from greylab._experiment.running.engines import worker_died
from greylab._pipeline.components import ROLES
from greylab._pipeline.compose import specify
from greylab._pipeline.conf import CONF, options
from greylab._pipeline.presets import choices
from greylab._pipeline.registry import registry


def register_components() -> None:
    """Make every component, and every base as a model, an option of the config."""
    store = ConfigStore.instance()
    store.store("field_defaults", {"data": defaults(DATA_SETTINGS), **defaults(PLAN_SETTINGS)})
    for role in ROLES:
        for name in registry().choices(role):
            component = registry().build(role, name)
            store.store(name, specify(component) if component else {"name": name}, group=role)
    # The other roles keep the root config's choices. Each further entry would slow every run.
    for name in set(choices("model")) - set(options("model")):
        store.store(name, {"defaults": [{"override /base": name}]}, "model", package="_global_")


def parse_override(word: str) -> Override:
    return _parser().parse_overrides([word])[0]


_parser = cache(OverridesParser.create)


def needs_launcher(flags: Mapping[str, str], words: list[str]) -> bool:
    """Whether only `launch` is sure to be right. `composer` is quicker, and does for the rest."""
    return bool(flags) or any(
        is_hydra_key(word) or "${" in word or isinstance(parse_override(word).value(), Glob)
        for word in words
    )


def launch(task: Callable[[DictConfig], object], words: list[str]) -> None:
    """Have Hydra compose the config and call the task, once for each job."""
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, in place of printing and exiting
    typed, sys.argv = sys.argv, ["greylab", *words]
    try:
        with _plain_errors():
            hydra.main(str(CONF), "config", version_base="1.3")(task)()
    finally:
        sys.argv = typed


@contextmanager
def composer() -> Iterator[Callable[[list[str]], dict[str, Any]]]:
    """Give a function from overrides to a config, without running a job."""
    with _plain_errors(), hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        yield lambda overrides: to_plain(hydra.compose("config", overrides))


def hydra_config(words: list[str], config_dir: str | None) -> HydraConf:
    """Hydra's own settings for a job, without running it."""
    if config_dir:
        words = [f"hydra.searchpath={literal([f'file://{Path(config_dir).absolute()}'])}", *words]
    with (
        _plain_errors(),
        warnings.catch_warnings(action="ignore"),
        hydra.initialize_config_dir(str(CONF), version_base="1.3"),
    ):
        HydraConfig.instance().set_config(hydra.compose("config", words, return_hydra_config=True))
    return HydraConfig.get()


def to_plain(config: DictConfig) -> Any:
    """The config as dicts and lists, with its interpolations worked out."""
    with _plain_errors():
        plain: Any = OmegaConf.to_container(config, resolve=True)
    for key in ("data", "protocol", "tracking", "engine"):
        _check_group(key, plain.get(key))
    _check_group("data.dataset", plain["data"].get("dataset", {}))
    return plain


def _check_group(key: str, value: Any) -> None:
    if not isinstance(value, dict):
        raise InputError(
            f"{key} is a group of settings, and cannot be set to {value!r}. Leave that out of the "
            "command or the config file."
        )


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except MissingConfigException as error:
        if "submitit" in str(error.missing_cfg_file):
            raise missing_extra("The submitit launcher", "slurm") from None
        if str(error.missing_cfg_file) == "hydra/sweeper/optuna":
            raise missing_extra("The Optuna sweeper", "optuna") from None
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        raise unknown(group or "config", name, error.options or ()) from None
    except BrokenExecutor:
        raise worker_died("hydra.launcher.n_jobs=1") from None
    except YAMLError as error:
        cause = " ".join(str(error).split())
        raise InputError(f"A config file is not valid YAML: {cause}. Correct it.") from None
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:  # Hydra and its launchers meet bad settings with all kinds
        raise _explain(error) from None


def _explain(error: Exception) -> InputError:
    missing = error.__cause__
    if isinstance(missing, ConfigAttributeError | ConfigKeyError) and missing.full_key:
        key = missing.full_key
        if is_hydra_key(key):
            return InputError(
                f"Hydra has no setting {key}. Adding --cfg hydra in its place lists them; "
                "a launcher's come with the launcher, as in -m hydra/launcher=joblib."
            )
        prefix, hidden = key.removesuffix(str(missing.key)), ("name", "dataset", "hydra")
        given: Any = OmegaConf.to_container(missing.parent_node)
        groups = [name for name, group in given.items() if isinstance(group, dict) and key in group]
        if groups and key not in hidden:
            meant = " or ".join(f"'{group}.{key}'" for group in groups)
            return InputError(f"Unknown setting '{key}'. Did you mean {meant}?")
        valid = [prefix + name for name in given if name not in hidden]
        return unknown("setting", key, valid if prefix else [*valid, "model", "experiment"])
    cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".:")
    if not isinstance(error, HydraException | OmegaConfBaseException):
        return InputError(f"Hydra stopped ({cause}). Check the hydra settings and config files.")
    return InputError(f"{cause}. greylab list settings shows them all.")

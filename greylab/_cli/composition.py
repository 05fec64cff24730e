"""Hydra's side: the registry as config options, and its errors as plain messages."""

import math
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from greylab._errors import InputError, missing_extra, unknown
from greylab._pipeline.components import ROLES
from greylab._pipeline.compose import specify
from greylab._pipeline.conf import CONF, options
from greylab._pipeline.presets import choices, preset
from greylab._pipeline.registry import registry

_FILE_GROUPS = ("model", "data", "protocol", "tracking", "engine", "experiment")


def register_components() -> None:
    store = ConfigStore.instance()
    for role in ROLES:
        for name in registry().choices(role):
            component = registry().build(role, name)
            store.store(name, specify(component) if component else {"name": name}, group=role)
    for name in set(choices("model")) - set(options("model")):
        chosen = [{f"override /{role}": choice} for role, choice in preset(name).items()]
        store.store(name, {"defaults": chosen}, group="model", package="_global_")


def count_jobs(overrides: Mapping[str, str], multirun: bool, config_dir: str | None) -> int:
    """Check each override's grammar and each group's choices, and count the sweep's jobs."""
    groups = {role: registry().choices(role) for role in ROLES}
    for group in _FILE_GROUPS:
        own = Path(config_dir, group).glob("*.yaml") if config_dir else ()
        groups[group] = [*choices(group), *(path.stem for path in own)]
    parser, counts = OverridesParser.create(), []
    for key, text in overrides.items():
        role, *settings = key.split(".")
        if multirun and settings and role in ROLES:
            valid = {
                name for each in registry().components[role].values() for name in specify(each)
            }
            if settings[0] not in valid:
                raise unknown(f"setting of any {role}:", settings[0], valid - {"name"})
        try:
            override = parser.parse_overrides([f"{key}={text}"])[0]
        except (OverrideParseException, HydraException):
            if key in groups:
                raise unknown(key, text, groups[key]) from None
            raise InputError(
                f"Cannot read the setting {key}={text}. Write a number, a name or a list such as "
                "[80,95], with no spaces."
            ) from None
        if not override.is_sweep_override():
            values = [override.get_value_element_as_str()]
        elif not multirun:
            is_list = key in ("level", "data.values") or key.endswith("range") or role == "select"
            remedy = f"Write {key}=[{text}]" if is_list else "Add -m to sweep over them"
            raise InputError(f"{key}={text} holds several values. {remedy}.")
        elif override.is_choice_sweep() or override.is_range_sweep():
            values = list(override.sweep_string_iterator())
        else:  # a glob, which Hydra expands
            counts.append(len(override.value().filter(groups.get(key, []))))  # type: ignore[union-attr]
            continue
        for value in values if key in groups else ():
            if value.strip("'\"") not in groups[key]:
                raise unknown(key, value, groups[key])
        counts.append(len(values))
    return math.prod(counts)


def as_words(overrides: Mapping[str, str]) -> list[str]:
    """The overrides for Hydra's command line.

    Hydra would check a swept option's settings against the default option. So those are forced
    in, and checked when each job is built.
    """
    words = []
    for key, value in overrides.items():
        group, _, setting = key.partition(".")
        has_settings = any(other.startswith(f"{key}.") for other in overrides)
        if setting == "optimizer" and has_settings and not value.startswith("{"):
            key += ".name"
        if group == "select" and setting:  # flat, since both base and base.window may be selected
            key = f"select.{setting.replace('.', '__')}"
        words.append(
            f"{'++' * bool(setting and group in (*ROLES, 'protocol', 'select'))}{key}={value}"
        )
    return words


def launch(task: Callable[[DictConfig], None], words: list[str]) -> None:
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
    """Gives a function from overrides to a config, without running a job."""
    with _plain_errors(), hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        yield lambda overrides: to_plain(hydra.compose("config", overrides))


def to_plain(config: DictConfig) -> Any:
    with _plain_errors():
        return OmegaConf.to_container(config, resolve=True)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except MissingConfigException as error:
        if "submitit" in str(error.missing_cfg_file):
            raise missing_extra("The submitit launcher", "slurm") from None
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        raise unknown(group or "config", name, error.options or ()) from None
    except (HydraException, OmegaConfBaseException) as error:
        raise _explain(error) from None


def _explain(error: Exception) -> InputError:
    parent = getattr(error.__cause__, "parent_node", None)
    refused = re.match(r"Could not override '([^']*)'", str(error))
    if refused and isinstance(parent, DictConfig):
        key, group = refused[1], str(parent._key() or "")
        prefix = f"{group}." if group else ""
        valid = [prefix + str(name) for name in parent if name not in ("name", "dataset", "hydra")]
        return unknown("setting", key, valid if group else [*valid, "model", "experiment"])
    cause = str(error).splitlines()[0].rstrip(".")
    return InputError(f"{cause}. greylab --help lists the settings.")

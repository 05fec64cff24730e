"""Hydra's side: the registry as config options, and its errors as plain messages."""

import math
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, IntervalSweep, Override, RangeSweep
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from greylab._cli.arguments import FILE_GROUPS, literal
from greylab._errors import InputError, missing_extra, unknown
from greylab._experiment.keys import DATA_SETTINGS, PLAN_SETTINGS, defaults
from greylab._experiment.running.engines import worker_died
from greylab._limits import MAX_SWEEP_JOBS
from greylab._pipeline.components import ROLES
from greylab._pipeline.compose import specify
from greylab._pipeline.conf import CONF, options
from greylab._pipeline.presets import choices, preset
from greylab._pipeline.registry import registry


def register_components() -> None:
    store = ConfigStore.instance()
    store.store("field_defaults", {"data": defaults(DATA_SETTINGS), **defaults(PLAN_SETTINGS)})
    for role in ROLES:
        for name in registry().choices(role):
            component = registry().build(role, name)
            store.store(name, specify(component) if component else {"name": name}, group=role)
    for name in set(choices("model")) - set(options("model")):
        chosen = [{f"override /{role}": choice} for role, choice in preset(name).items()]
        store.store(name, {"defaults": chosen}, group="model", package="_global_")


def count_jobs(overrides: Mapping[str, str], multirun: bool, config_dir: str | None) -> int:
    """Check each override's grammar and each group's choices, and count the sweep's jobs."""
    if multirun and (config_dir or any("hydra.sweeper" in key for key in overrides)):
        overrides = _sweeper_params(overrides, config_dir) | dict(overrides)
    counts = {key: len(values) for key, values in _values(overrides, multirun, config_dir)}
    if (total := math.prod(counts.values())) > MAX_SWEEP_JOBS:
        widest = max(counts, key=counts.__getitem__)
        seeds = " seeds=30 runs 30 seeds inside each job." * (widest == "seed")
        raise InputError(
            f"The sweep has more than {MAX_SWEEP_JOBS:,} jobs, which is the limit. "
            f"Give {widest} fewer values, or split the sweep.{seeds}"
        )
    return total


def first_job(overrides: Mapping[str, str], config_dir: str | None) -> dict[str, str]:
    """The first value of each key that is swept."""
    return {key: values[0] for key, values in _values(overrides, True, config_dir) if values[1:]}


def _values(
    overrides: Mapping[str, str], multirun: bool, config_dir: str | None
) -> Iterator[tuple[str, list[str]]]:
    groups = {role: registry().choices(role) for role in ROLES}
    for group in FILE_GROUPS:
        groups[group] = [*choices(group), *_own_options(config_dir, group)]
    for key, text in overrides.items():
        role, *settings = key.split(".")
        if multirun and settings and role in ROLES:
            valid = {
                name for each in registry().components[role].values() for name in specify(each)
            }
            if settings[0] not in valid:
                raise unknown(f"setting of any {role}:", settings[0], valid - {"name"})
        try:
            override = _parse(key, text)
        except (HydraException, RecursionError, ValueError):
            if key in groups:
                raise unknown(key, text, groups[key]) from None
            raise InputError(
                f"Cannot read the setting {key}={text}. Write a number, a name or a list such as "
                "[80,95], with no spaces."
            ) from None
        if not override.is_sweep_override():
            values = [override.get_value_element_as_str()]
        elif multirun:
            names = groups.get(key) or _own_options(config_dir, key.lstrip("+"))
            values = _swept(f"{key}={text}", override, names)
        else:
            is_list = key in ("level", "data.values") or key.endswith("range") or role == "select"
            is_list &= "(" not in text
            remedy = f"Write {key}=[{text}]" if is_list else "Add -m to sweep over them"
            raise InputError(f"{key}={text} holds several values. {remedy}.")
        for value in values if key in groups else ():
            if value.strip("'\"") not in groups[key]:
                raise unknown(key, value, groups[key])
        yield key, values


def _parse(key: str, text: str) -> Override:
    return OverridesParser.create().parse_overrides([f"{key}={text}"])[0]


def _own_options(config_dir: str | None, group: str) -> list[str]:
    return [path.stem for path in Path(config_dir, group).glob("*.yaml")] if config_dir else []


def _swept(typed: str, override: Override, names: list[str]) -> list[str]:
    """The values of a sweep. A range is cut off just past the limit."""
    sweep = override.value()
    if isinstance(sweep, Glob):
        if not names:
            raise InputError(
                f"{typed}: glob() picks among named choices, as of model or data. "
                "List these values with commas between."
            )
        if not (values := sweep.filter(sorted(set(names)))):
            raise InputError(f"{typed} matches nothing. Valid choices: {', '.join(names)}.")
        return values
    if isinstance(sweep, IntervalSweep):
        start, end = sweep.start or 0, sweep.end or 0
        raise InputError(
            f"{typed} is a continuous range, and a sweep needs single values. "
            f"List them, as in {override.key_or_group}={start:g},{(start + end) / 2:g},{end:g}"
        )
    if not isinstance(sweep, RangeSweep):
        return list(override.sweep_string_iterator())
    values = []
    with suppress(ValueError, ArithmeticError, HydraException):  # a step of 0, or nan
        values = [str(value) for value in islice(sweep.range(), MAX_SWEEP_JOBS + 1)]
    if not values:
        raise InputError(
            f"{typed} holds no values. Write range(start,stop,step) with a step that leads from "
            "start to stop, as in range(0,5,1)."
        )
    return values


def _sweeper_params(overrides: Mapping[str, str], config_dir: str | None) -> dict[str, str]:
    """What hydra.sweeper.params sweeps, which a user's own experiment may set."""
    job = {**overrides, **first_job(overrides, config_dir)}
    if config_dir:
        job.setdefault("hydra.searchpath", literal([f"file://{Path(config_dir).absolute()}"]))
    with (
        suppress(Exception),  # the launch meets the same fault, and explains it
        warnings.catch_warnings(action="ignore"),
        hydra.initialize_config_dir(str(CONF), version_base="1.3"),
    ):
        config = hydra.compose("config", as_words(job), return_hydra_config=True)
        return {str(key): str(text) for key, text in config.hydra.sweeper.params.items()}
    return {}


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


def is_plain(flags: Mapping[str, str], words: list[str]) -> bool:
    """Whether `composer` will do. `launch` composes each config twice, which outlasts most jobs."""
    return not flags and not any("hydra" in word or "glob(" in word for word in words)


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
    parent = getattr(error.__cause__, "parent_node", None)
    refused = re.match(r"Could not override '([^']*)'", str(error))
    if refused and isinstance(parent, DictConfig) and not refused[1].startswith("hydra"):
        key, group = refused[1], str(parent._key() or "")
        prefix = f"{group}." if group else ""
        valid = [prefix + str(name) for name in parent if name not in ("name", "dataset", "hydra")]
        return unknown("setting", key, valid if group else [*valid, "model", "experiment"])
    if refused and refused[1].startswith("hydra"):
        return InputError(
            f"Hydra has no setting {refused[1]}. Adding --cfg hydra in its place lists them; "
            "a launcher's come with the launcher, as in -m hydra/launcher=joblib."
        )
    cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".:")
    if not isinstance(error, HydraException | OmegaConfBaseException):
        return InputError(f"Hydra stopped ({cause}). Check the hydra settings and config files.")
    return InputError(f"{cause}. greylab --help lists the settings.")

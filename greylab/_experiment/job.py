"""One combination on one data set, built from a composed config."""

import hashlib
import json
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, Literal

import numpy as np

from greylab._data import ReadOptions
from greylab._data.datasets import Dataset, load_built_in, load_own
from greylab._data.options import BUILT_IN, FILE, VALUES
from greylab._errors import InputError, require_known
from greylab._experiment.keys import DATA_SETTINGS, KEYS, PLAN_SETTINGS, Settings, changed
from greylab._experiment.results.evaluation import Evaluation
from greylab._experiment.running import totals
from greylab._experiment.running.engines import Engine
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.runner import Runner
from greylab._experiment.tracking.store import without_password
from greylab._pipeline.compose import STAGES, compose, label, shortened, specify
from greylab._pipeline.pipeline import Pipeline
from greylab._pipeline.registry import DEFAULT, registry
from greylab._pipeline.selection import written_value
from greylab._pipeline.settings import checked
from greylab._plain import plain
from greylab._version import FORMAT, __version__

# Saved even at their defaults. Any other setting is left out then, so that adding one changes
# neither the saved config nor the identity of the jobs that do not use it.
_ALWAYS_SAVED = ("missing", "uneven", "test", "horizon", "level", "seed", "seeds")
# Kept when a command tries another model.
_OF_THE_QUESTION = ("horizon", "until", "rollup", "floor", "cap", "totals")
_LONGEST_NAME = 100
_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "scikit-learn", "statsforecast")


@dataclass(frozen=True)
class Job:
    config: Mapping[str, Any]
    pipeline: Pipeline
    dataset: Dataset
    plan: Plan
    engine: Engine

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Job":
        """Check every setting and read the data."""
        require_known("setting", config, KEYS)
        checked("format", config["format"], Literal["table", "csv", "json", "markdown", "latex"])
        checked("tracking", config["tracking"]["name"], Literal["mlflow", "none"])
        checked("resume", config["resume"], bool)
        checked("handout", config["handout"], bool)
        if (name := checked("label", config.get("label"), str | None)) is not None and not (
            name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME
        ):
            raise InputError(
                f"label= needs a name of up to {_LONGEST_NAME} characters, in one line."
            )
        pipeline = compose(**{role: config[role] for role in (*STAGES, "optimizer", "select")})
        engine = config["engine"]
        workers = Engine(engine=engine["name"], jobs=config["jobs"], address=engine["address"])
        dataset = _load(config["data"], config["data_dir"])
        panel, plan = totals.prepared(dataset.panel, _plan(config, dataset))
        return cls(config, pipeline, replace(dataset, panel=panel), plan, workers)

    def evaluate(self, show_progress: bool = True) -> Evaluation:
        panel = self.dataset.panel
        return Evaluation(Runner(self.pipeline, self.plan, panel, self.engine, show_progress))

    @cached_property
    def label(self) -> str:
        """The components and settings, which tell stored methods apart whatever their names."""
        limits = {"floor": self.plan.floor, "cap": self.plan.cap}
        given = [f"{key}={value:.15g}" for key, value in limits.items() if isinstance(value, float)]
        return " ".join([label(self.pipeline), *given])

    @property
    def name(self) -> str | None:
        """What the user calls the method, by `label=`."""
        return self.config.get("label")

    @property
    def method(self) -> str:
        return self.name or shortened(self.label)

    @property
    def title(self) -> str:
        return f"{self.method} on {self.dataset.name}"

    @property
    def analyst_command(self) -> str | None:
        """The command that runs the recommended model on the user's file, read as it is now."""
        data = self.config["data"]
        if data["path"] is None or data["uneven"]:
            return None
        keys = changed(DATA_SETTINGS, data)
        # The command reads every column unless told otherwise.
        words = [f"data.{key}={data[key]}" for key in keys if (key, data[key]) != ("value", "all")]
        asked = changed(PLAN_SETTINGS, self.config)
        words += [
            f"{key}={asked[key]}"
            for key in _OF_THE_QUESTION
            if asked.get(key) not in (None, "auto", "own")
        ]
        return shlex.join(["greylab", "forecast", str(data["path"]), *words])

    @property
    def split(self) -> str:
        """The test in words. Runs on the same data are comparable when this is the same."""
        plan, held_out = self.plan, self.plan.held_out(self.dataset.panel.lengths)
        test = held_out[0] if held_out.min() == held_out.max() else "a fifth"
        parts = [plan.protocol, f"test {test}"]
        if plan.window:
            parts.append(f"window {plan.window}")
        if plan.step > 1:
            parts.append(f"step {plan.step}")
        if self.dataset.panel.driver_names:
            parts.append(f"drivers {plan.future_drivers}")
        if self.dataset.panel.hierarchy:
            parts.append("totals add up")
        parts += [f"{key} {written_value(value)}" for key, value in self.beyond_digest.items()]
        return ", ".join(parts)

    @property
    def beyond_digest(self) -> dict[str, Any]:
        """The data settings in use that the digest of the data does not reflect."""
        given = changed(DATA_SETTINGS, self.config["data"])
        own = {key: given[key] for key in given if not DATA_SETTINGS[key].metadata["in_digest"]}
        return changed(DATA_SETTINGS, vars(ReadOptions(**own)))  # in one form, however typed

    @cached_property
    def versions(self) -> dict[str, str]:
        parts = [*self.pipeline.active]
        parts += [part.optimizer for part in parts if hasattr(part, "optimizer")]
        outside = registry().versions
        plugins = dict(outside[type(part)] for part in parts if type(part) in outside)
        return {"greylab": __version__, **_library_versions(), **plugins}

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Everything that decides the results, apart from the data."""
        plan = self.plan
        rolling = {"window": plan.window, "step": plan.step} if plan.protocol == "rolling" else {}
        settings = {role: specify(getattr(self.pipeline, role)) for role in STAGES}
        if grid := getattr(self.pipeline, "grid", ()):
            settings["select"] = plain(dict(grid))
        settings["protocol"] = {"name": plan.protocol, **rolling}
        return settings | plain(_to_save(PLAN_SETTINGS, vars(plan) | {"level": plan.levels}))

    @cached_property
    def data_settings(self) -> dict[str, Any]:
        """The period and the drivers, where the data has any, and how the data is treated."""
        panel = self.dataset.panel
        settings: dict[str, Any] = {}
        if (periods := np.unique(panel.periods).tolist()) != [1]:
            settings["period"] = periods if len(periods) > 1 else periods[0]
        if panel.driver_names:
            settings["drivers"] = list(panel.driver_names)
            settings["future_drivers"] = self.plan.future_drivers
        return settings | self.beyond_digest

    @cached_property
    def fingerprint(self) -> str:
        """The job's identity, which is the same for jobs that must give the same results."""
        refused = [str(failure.unique_id) for failure in self.dataset.panel.failures]
        identity = [
            self.settings,
            self.data_settings,
            self.dataset.digest,
            refused,
            self.versions,
            self.config["handout"],
            *([self.name] if self.name else []),  # its files show it
        ]
        return hashlib.sha256(
            json.dumps(identity, sort_keys=True, default=repr).encode()
        ).hexdigest()[:16]

    @property
    def tracked(self) -> bool:
        return self.config["tracking"]["name"] == "mlflow"

    def saved_config(self) -> dict[str, Any]:
        """What `config=` reads to repeat the run: the components with all their settings."""
        config, data = self.config, self.config["data"]
        if "name" in data and _source(data) == BUILT_IN:
            source = {"name": data["name"], **changed(DATA_SETTINGS, data)}
        else:
            source = {"values": data["values"], **_to_save(DATA_SETTINGS, data)}
        source |= {"future_drivers": data["future_drivers"], "path": _absolute(data["path"])}
        tracking = config["tracking"]
        return {
            "format_version": FORMAT,
            **self.settings,
            "optimizer": config["optimizer"],
            "data": {key: value for key, value in source.items() if value is not None},
            "data_dir": _absolute(config["data_dir"]),
            "handout": config["handout"],
            **({"label": self.name} if self.name else {}),
            "tracking": {**tracking, "uri": tracking["uri"] and without_password(tracking["uri"])},
            "recorded": {"data_digest": self.dataset.digest, "versions": self.versions},
        }


def _absolute(path: str | None) -> str | None:
    return None if path is None else str(Path(path).expanduser().absolute())


def _to_save(settings: Settings, values: Mapping[str, Any]) -> dict[str, Any]:
    keys = {*_ALWAYS_SAVED, *changed(settings, values)}
    return {key: values[key] for key in settings if key in keys}


def _source(data: Mapping[str, Any]) -> str:
    if data["path"] is not None:
        return FILE
    return BUILT_IN if data["values"] is None else VALUES


def _load(data: Mapping[str, Any], data_dir: str | None) -> Dataset:
    settings = (key for key in data if key not in ("name", "dataset"))
    require_known(
        "setting of data:", settings, ("path", "values", "future_drivers", *DATA_SETTINGS)
    )
    options = ReadOptions(**{key: data[key] for key in DATA_SETTINGS})
    for key in changed(DATA_SETTINGS, data):
        if _source(data) not in DATA_SETTINGS[key].metadata["sources"]:
            raise InputError(f"data.{key} describes a file. Name the file with data.path=.")
    if _source(data) == BUILT_IN:
        return load_built_in(data["name"], data["dataset"], data_dir, options)
    return load_own(data["path"], data["values"], options)


def _plan(config: Mapping[str, Any], dataset: Dataset) -> Plan:
    protocol = config["protocol"]
    require_known("setting of protocol:", protocol.keys() - {"name"}, ("window", "step"))
    if protocol["name"] == DEFAULT:
        protocol = {"window": dataset.window, **protocol, "name": dataset.protocol}
    settings = {key: config[key] for key in PLAN_SETTINGS}
    if settings["test"] is None:
        settings["test"] = dataset.test
    if settings["horizon"] is None:
        settings["horizon"] = dataset.horizon if settings["until"] is None else 0
    return Plan(
        protocol=protocol["name"],
        window=protocol.get("window"),
        step=protocol.get("step", 1),
        future_drivers=config["data"]["future_drivers"],
        **settings,
    )


@cache
def _library_versions() -> dict[str, str]:
    libraries = {}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            libraries[name] = version(name)
    return libraries

"""One combination on one data set, built from a composed config."""

import hashlib
import json
import re
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cache, cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, Literal

import numpy as np

from greylab._data import ReadOptions
from greylab._data.datasets import Dataset, load_built_in, load_own
from greylab._errors import InputError, require_known
from greylab._experiment.results.evaluation import Evaluation
from greylab._experiment.running.engines import Engine
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.runner import Runner
from greylab._pipeline.compose import STAGES, compose, label, shortened, specify
from greylab._pipeline.pipeline import Pipeline
from greylab._pipeline.registry import DEFAULT, registry
from greylab._pipeline.settings import checked
from greylab._plain import plain
from greylab._version import FORMAT, __version__

_KEYS = (
    *(*STAGES, "optimizer", "protocol", "data", "data_dir", "test", "horizon", "level"),
    *(
        "seed",
        "seeds",
        "jobs",
        "engine",
        "tracking",
        "resume",
        "out",
        "format",
        "select",
        "handout",
        "case",
    ),
)
_READER_KEYS = tuple(field.name for field in fields(ReadOptions))
# The reader's settings that a built-in data set takes too.
_ANY_SOURCE = ("period", "drivers", "series", "start", "end")
_LIST_KEYS = ("missing", "decimal", "period", "start", "end")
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
        require_known("setting", config, _KEYS)
        checked("format", config["format"], Literal["table", "csv", "json", "markdown", "latex"])
        checked("tracking", config["tracking"]["name"], Literal["mlflow", "none"])
        checked("resume", config["resume"], bool)
        checked("handout", config["handout"], bool)
        pipeline = compose(**{role: config[role] for role in (*STAGES, "optimizer", "select")})
        engine = config["engine"]
        workers = Engine(engine=engine["name"], jobs=config["jobs"], address=engine["address"])
        dataset = _load(config["data"], config["data_dir"])
        return cls(config, pipeline, dataset, _plan(config, dataset), workers)

    def evaluate(self, show_progress: bool = True) -> Evaluation:
        panel = self.dataset.panel
        return Evaluation(Runner(self.pipeline, self.plan, panel, self.engine, show_progress))

    @cached_property
    def label(self) -> str:
        return label(self.pipeline)

    @property
    def name(self) -> str:
        return f"{self.label} on {self.dataset.name}"

    @property
    def method(self) -> str:
        return shortened(self.label)

    @property
    def title(self) -> str:
        return f"{self.method} on {self.dataset.name}"

    @property
    def analyst_command(self) -> str | None:
        """The command that runs `auto` on the user's file, read as it is now."""
        data, usual = self.config["data"], ReadOptions()
        if data["path"] is None or data["uneven"]:
            return None
        keys = [key for key in _READER_KEYS if data[key] != getattr(usual, key)]
        # The command reads every column unless told otherwise.
        words = [f"data.{key}={data[key]}" for key in keys if (key, data[key]) != ("value", "all")]
        if horizon := self.config.get("horizon"):
            words.append(f"horizon={horizon}")
        return shlex.join(["greylab", "forecast", str(data["path"]), *words])

    @property
    def split(self) -> str:
        """Runs on the same data are comparable when this is the same."""
        plan, held_out = self.plan, self.plan.held_out(self.dataset.panel.lengths)
        test = held_out[0] if held_out.min() == held_out.max() else "a fifth"
        window = f", window {plan.window}" if plan.window else ""
        step = f", step {plan.step}" if plan.step > 1 else ""
        drivers = f", drivers {plan.future_drivers}" * bool(self.dataset.panel.driver_names)
        return f"{plan.protocol}, test {test}{window}{step}{drivers}"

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
        return {
            **{role: specify(getattr(self.pipeline, role)) for role in STAGES},
            **(
                {"select": plain(dict(grid))}
                if (grid := getattr(self.pipeline, "grid", ()))
                else {}
            ),
            "protocol": {"name": plan.protocol, **rolling},
            "test": plan.test,
            "horizon": plan.horizon,
            "level": list(plan.levels),
            "seed": plan.seed,
            "seeds": plan.seeds,
        }

    @cached_property
    def data_settings(self) -> dict[str, Any]:
        """The period and the drivers, where the data has any."""
        panel = self.dataset.panel
        settings: dict[str, Any] = {}
        if (periods := np.unique(panel.periods).tolist()) != [1]:
            settings["period"] = periods if len(periods) > 1 else periods[0]
        if panel.driver_names:
            settings["drivers"] = list(panel.driver_names)
            settings["future_drivers"] = self.plan.future_drivers
        return settings

    @cached_property
    def fingerprint(self) -> str:
        """The same for jobs that must give the same results."""
        refused = [str(failure.unique_id) for failure in self.dataset.panel.failures]
        identity = [
            self.settings,
            self.data_settings,
            self.dataset.digest,
            refused,
            self.versions,
            self.config["handout"],
        ]
        return hashlib.sha256(
            json.dumps(identity, sort_keys=True, default=repr).encode()
        ).hexdigest()[:16]

    def saved_config(self) -> dict[str, Any]:
        """What `config=` reads to repeat the run: every setting, with no default left open."""
        config, data = self.config, self.config["data"]
        if "name" in data and data["path"] is None and data["values"] is None:
            keys: tuple[str, ...] = ("name", *_ANY_SOURCE)
        else:
            keys = ("values", *_READER_KEYS)
        source = {key: data[key] for key in (*keys, "future_drivers") if data[key] is not None}
        source |= {"path": _absolute(data["path"])} if data["path"] is not None else {}
        tracking = config["tracking"]
        return {
            "format_version": FORMAT,
            **self.settings,
            "optimizer": config["optimizer"],
            "data": source,
            "data_dir": _absolute(config["data_dir"]),
            "handout": config["handout"],
            "tracking": {**tracking, "uri": tracking["uri"] and without_password(tracking["uri"])},
            "recorded": {"data_digest": self.dataset.digest, "versions": self.versions},
        }


def without_password(text: str) -> str:
    """Text that is stored or shown keeps no password from an address."""
    return re.sub(r"(://[^:/@\s]*):[^/\s]*@", r"\1@", text)


def _absolute(path: str | None) -> str | None:
    return None if path is None else str(Path(path).expanduser().absolute())


def _load(data: Mapping[str, Any], data_dir: str | None) -> Dataset:
    settings = (key for key in data if key not in ("name", "dataset"))
    require_known("setting of data:", settings, ("path", "values", "future_drivers", *_READER_KEYS))
    options = ReadOptions(**{key: data[key] for key in _READER_KEYS})
    if data["path"] is None:
        usable = _LIST_KEYS if data["values"] is not None else _ANY_SOURCE
        for key in _READER_KEYS:
            if key not in usable and getattr(options, key) != getattr(ReadOptions(), key):
                raise InputError(f"data.{key} describes a file. Name the file with data.path=.")
    if data["path"] is None and data["values"] is None:
        return load_built_in(data["name"], data["dataset"], data_dir, options)
    return load_own(data["path"], data["values"], options)


def _plan(config: Mapping[str, Any], dataset: Dataset) -> Plan:
    protocol = config["protocol"]
    require_known("setting of protocol:", protocol.keys() - {"name"}, ("window", "step"))
    if protocol["name"] == DEFAULT:
        protocol = {"window": dataset.window, **protocol, "name": dataset.protocol}
    return Plan(
        protocol=protocol["name"],
        window=protocol.get("window"),
        step=protocol.get("step", 1),
        test=dataset.test if config["test"] is None else config["test"],
        horizon=dataset.horizon if config["horizon"] is None else config["horizon"],
        level=config["level"],
        seed=config["seed"],
        seeds=config["seeds"],
        future_drivers=config["data"]["future_drivers"],
    )


@cache
def _library_versions() -> dict[str, str]:
    libraries = {}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            libraries[name] = version(name)
    return libraries

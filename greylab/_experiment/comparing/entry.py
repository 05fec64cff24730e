"""A finished run, and the name that it goes by among others."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd
import yaml

from greylab._experiment.results.rivals import BASELINES
from greylab._pipeline.compose import shortened
from greylab._version import FORMAT, RENAMED_BASES, SUMMARY_FILE

# The other columns of a table that has one for each method.
_TAKEN = (*BASELINES, "data", "unique_id", "ds", "split", "y", "filled", "excluded", "scenario")


@dataclass(frozen=True)
class Entry:
    method: str
    data: str
    digest: str
    split: str
    metrics: dict[str, Any]  # with the counts
    by_seed: Callable[[str], list[float]]  # a metric's name -> its value for each seed
    by_series: Callable[[], pd.DataFrame]  # the table of series.csv
    format: int = FORMAT
    forecasts: Callable[[int | None], pd.DataFrame] = lambda rows: pd.DataFrame()  # forecast.csv
    read: Callable[[str], str] = lambda name: "{}"  # any of its files
    label: str | None = None  # the name that the user gave it
    report: str | None = None  # its address, from the leaderboard's page
    run_id: str | None = None  # in MLflow
    model: str = ""  # its components and settings, where `method` may be a label
    baseline: bool = False  # no run, but the scores that the runs were shown beside

    @cached_property
    def config(self) -> dict[str, Any]:
        return yaml.safe_load(self.read("config.yaml"))

    @property
    def further_files(self) -> list[str]:
        """Its files beyond those that every run has."""
        return json.loads(self.read(SUMMARY_FILE)).get("files", [])


def latest_by_name(entries: Iterable[Entry]) -> list[Entry]:
    """The last run of each model on each data set and split, under a name of its own there.

    A model keeps its latest label on all data, so that its runs count as one method.
    """
    given = [replace(entry, model=shortened(entry.method)) for entry in _told_apart(entries)]
    labels = {entry.model: entry.label for entry in given if entry.label}
    latest = {(entry.digest, entry.split, entry.model): entry for entry in given}
    uses = Counter((digest, split, labels.get(model, model)) for digest, split, model in latest)
    named = []
    for (digest, split, model), entry in latest.items():
        name = labels.get(model, model)
        if name != model and (uses[digest, split, name] > 1 or name in _TAKEN):
            name = f"{name} ({model})"
        named.append(replace(entry, method=name))
    return named


def _told_apart(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Rename the runs of earlier releases, where their name has since passed to another method."""
    parts = [(entry, *entry.method.partition("+")) for entry in entries]
    latest = {base: entry.format for entry, base, _, _ in sorted(parts, key=lambda p: p[0].format)}
    for entry, base, plus, rest in parts:
        names = RENAMED_BASES.get(entry.format, {}) if entry.format < latest[base] else {}
        yield replace(entry, method=names.get(base, base) + plus + rest)

"""Finds the runs that differ in one or two numbers alone: the sweeps that a figure can show."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from greylab._experiment.comparing.entry import Entry
from greylab._experiment.tracking.tracker import flatten
from greylab._pipeline.compose import STAGES

_OF_THE_METHOD = (*STAGES, "select", "floor", "cap")


def swept_scores(runs: Sequence[Entry], metric: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each such family's name, and its `mean` and `std` of the metric, indexed by those numbers."""
    families: dict[str, list[tuple[Entry, dict[str, Any]]]] = {}
    for run in runs:
        if run.metrics.get(metric) is not None and not run.metrics["series_incomplete"]:
            settings = dict(flatten({key: run.config.get(key) for key in _OF_THE_METHOD}))
            numbers = {key: each for key, each in settings.items() if type(each) in (int, float)}
            others = [run.model.split()[0], settings | dict.fromkeys(numbers, "a number")]
            families.setdefault(repr(others), []).append((run, numbers))
    for family in families.values():
        members, values = [run for run, _ in family], pd.DataFrame([each for _, each in family])
        # One key, such as optimizer.population, may have set several.
        values = values.loc[:, (values.nunique() > 1) & ~values.T.duplicated()]
        if values.shape[1] in (1, 2):
            rows = [(run.metrics[metric], run.metrics[f"{metric}_std"]) for run in members]
            table = pd.DataFrame(rows, pd.MultiIndex.from_frame(values), ["mean", "std"], float)
            yield _shared_name(members), table[~table.index.duplicated()].sort_index()


def _shared_name(runs: list[Entry]) -> str:
    """The label or the model of these runs, with the settings that they all have."""
    first, *others = (run.model.partition(" [")[2].rpartition("]")[0].split() for run in runs)
    shared = [word for word in first if all(word in words for words in others)]
    labelled = len({run.label for run in runs}) == 1 and runs[0].label
    name = labelled or runs[0].model.split()[0]
    return f"{name} [{' '.join(shared)}]" if shared else name

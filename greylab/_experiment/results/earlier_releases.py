"""Brings the pickled result of release 0.1 or 0.2 to today's form.

Those held their runner, forecast table and scores as objects. Only their attributes are read here.
The sentences that they had made are kept as they are.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from greylab._errors import InputError
from greylab._experiment.results.explanation import Explanations
from greylab._experiment.results.forecast_table import ForecastTable
from greylab._experiment.running.run_log import RunLog
from greylab._findings import Finding
from greylab._version import FORMAT

_PARTS = ("_runner", "_forecasts", "_scores")


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of an `Evaluation`, from those in a pickle of any release so far."""
    if state.get("_format", 0) > FORMAT:
        raise InputError("This result was pickled by a later greylab. Upgrade greylab.")
    if "_format" in state:
        return state
    runner, forecasts, scores = (vars(state[name]) for name in _PARTS)
    panel, plan = runner["panel"], runner["plan"]
    if "periods" not in vars(panel):  # 0.1 knew no seasons
        object.__setattr__(panel, "periods", np.ones(len(panel), int))
    columns = _with_origins(scores["columns"])
    # Nothing is refitted on loading, so the error of its tests is all there is to expect.
    tested = columns.get("origins_smape", np.full(len(panel), np.nan))
    with np.errstate(all="ignore"):
        by_seed = {name: total / count for name, (total, count) in scores["_totals"].items()}
    return {
        "equation": "",
        "rollup": None,
        **{name: value for name, value in state.items() if name not in _PARTS},
        "_format": FORMAT,
        "_pipeline": runner["pipeline"],
        "_panel": panel,
        "_log": _log(runner, state["notes"][len(panel.notes) :]),
        "_rows": np.flatnonzero(runner["finished"]),
        "_forecasts": ForecastTable(panel, plan, forecasts["_offsets"], forecasts["_columns"]),
        "_scores": columns | {"expected_error": tested},
        "_explanations": Explanations.empty(panel),
        "_better_model": None,
        "plan": plan,
        "by_seed": pd.DataFrame(by_seed, pd.Index(runner["seeds"], name="seed")),
    }


def _log(runner: dict[str, Any], notes: list[str]) -> RunLog:
    """A sentence of that time has no code of its own."""
    panel = runner["panel"]
    log = RunLog(panel.ids)
    log.note(Finding("stored-note", "note", text) for text in notes)
    for text, flags in (runner.get("flagged") or runner.get("_flagged") or {}).items():
        log.flag(np.arange(len(panel)), {Finding("stored-warning", "warning", text): flags})
    for name, cause, seed in runner["failures"][len(panel.failures) :]:
        failure = Finding("stored-failure", "failure", cause)
        log.failures.append(replace(failure, series=(name,), seed=seed))
    return log


def _with_origins(columns: dict[str, Any]) -> dict[str, Any]:
    """0.1 tested from one origin."""
    if "origins" in columns or "test_mape" not in columns:
        return columns
    tests = [name for name in columns if name.endswith(("test_mape", "test_smape"))]
    means = {name.replace("test_", "origins_"): columns[name] for name in tests}
    return columns | means | {"origins": np.where(np.isnan(columns["test_mae"]), np.nan, 1.0)}

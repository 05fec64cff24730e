"""Refuses a run that would outgrow the memory or take many hours, before it begins."""

import time

import numpy as np

from greylab._data import Panel
from greylab._errors import InputError
from greylab._experiment.running.groups import groups
from greylab._experiment.running.plan import Plan
from greylab._limits import (
    MAX_COMPUTED_VALUES,
    MAX_REFIT_HOURS,
    MAX_RESULT_VALUES,
    MAX_SERIES_VALUES,
)
from greylab._pipeline.pipeline import Pipeline
from greylab._remedies import Remedy

_MANY_REFITS = 10_000_000  # points x origins, from which a test is timed before it begins


def check_memory(plan: Plan, lengths: np.ndarray, seeds: int, all_at_once: bool) -> None:
    """Refuse a run that is too large. For totals, all seeds of all series are held at once."""
    most_in_all = MAX_RESULT_VALUES if all_at_once else MAX_COMPUTED_VALUES
    tested = np.minimum(plan.held_out(lengths), lengths)
    values = lengths + plan.horizon + 2 * len(plan.levels) * (tested + plan.horizon)
    one, every = int(values.max(initial=0)), int(values.sum())
    fewer = "Shorten the horizon, ask for fewer levels" if plan.levels else "Shorten the horizon"
    if every > MAX_RESULT_VALUES:
        raise InputError(
            f"The result would hold over {MAX_RESULT_VALUES:,} values. {fewer}, "
            "or split the series over several runs."
        )
    for whose, count, limit in (
        ("one series", one, MAX_SERIES_VALUES),
        ("all series", every, most_in_all),
    ):
        if count * seeds > limit:
            most = min(MAX_SERIES_VALUES // one, most_in_all // every)
            remedy = f"{fewer}, or take seeds={most}." if most else f"{fewer}."
            raise InputError(
                f"{seeds:,} seed(s) of {whose} would give {count * seeds:,} values; the limit is "
                f"{limit:,}. {remedy}"
            )


def check_refits(pipeline: Pipeline, plan: Plan, panel: Panel, rows: np.ndarray) -> None:
    """Time one fit of the longest series, if the test refits all points so far at each origin."""
    if plan.protocol == "holdout" or plan.window or not len(rows):
        return
    row = rows[panel.lengths[rows].argmax()]
    n = panel.lengths[row]
    test = int(plan.held_out(n))
    if n * test < _MANY_REFITS:
        return
    series, most = panel.batch(np.array([row])).rows(0), MAX_REFIT_HOURS * 3600
    if pipeline.joint:
        series = panel.batch(next(each for each in groups(panel, rows).values() if row in each))
    for _ in range(2):  # the first fit may have to compile
        began = time.process_time()
        try:
            with np.errstate(all="ignore"):
                model = pipeline.fit(series.known(n - test // 2), plan.seed)
        except Exception:  # the run itself will say why
            return
        seconds = time.process_time() - began
        if seconds * test <= most or (plan.learns_online(series) and model.online):
            return
    raise InputError(
        f"The test would refit up to {n:,} points {test:,} times, in about "
        f"{seconds * test / 3600:,.0f} hours; the limit is {MAX_REFIT_HOURS}.",
        Remedy(
            "Take {}, or {}.",
            {"test": max(int(most / seconds / 10), 1)},
            {"protocol": "rolling", "protocol.window": 100},
        ),
    )

"""The user's own metrics: functions of one series, applied to each series and seed of a batch."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from greylab._errors import InputError, describe
from greylab._numerics.arrays import Array
from greylab._numerics.metrics import METRICS, Metric, further_metrics

_FORM = "a function of (actual, forecast, history) that returns one number"
# These would read as an interval's score, a statistic over seeds, or the score of a split.
_TAKEN = r"(coverage|msis)_.*|.*_(std|median|min|max|by_seed)|(.*_)?(fit|test)_.*"


def own_metrics(given: Any) -> dict[str, Metric]:
    """Check the `metrics` that a user gave, and make each take a batch."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(map(callable, given.values())):
        raise InputError(f'Give metrics as {{"name": function}}, each {_FORM}.')
    for name in given:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w{0,59}", name, re.ASCII):
            raise InputError(
                f"A metric cannot be called {name!r}. Use up to 60 letters, digits and "
                "underscores, with a letter first."
            )
        if name in (*METRICS, *further_metrics("fit")) or re.fullmatch(_TAKEN, name):
            raise InputError(f"The metric {name!r} clashes with a built-in score. Rename it.")
    return {name: partial(_of_batch, name, function) for name, function in given.items()}


def _of_batch(name: str, function: Metric, actual: Array, forecast: Array, history: Array) -> Array:
    """The metric for each seed and series. The function gets copies, of the real values alone."""
    values, actual = np.full(forecast.shape[:-1], np.nan), np.broadcast_to(actual, forecast.shape)
    for seed, row in np.ndindex(values.shape):
        real, past = ~np.isnan(actual[seed, row]), history[row]
        pair = actual[seed, row, real], forecast[seed, row, real]
        if not real.any() or np.isnan(pair).any():
            continue
        try:
            value = function(*pair, past[~np.isnan(past)])
            values[seed, row] = float(np.asarray(value).item())
        except Exception as error:
            raise InputError(
                f"The metric {name!r} failed ({describe(error).rstrip('.')}). It must be {_FORM}, "
                "or NaN where it is undefined."
            ) from error
    return values

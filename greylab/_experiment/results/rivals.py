"""The simple forecasts under a plan's protocol, from all origins at once."""

import numpy as np

from greylab._experiment.running.plan import Plan
from greylab._numerics.arrays import Array
from greylab._numerics.gaps import last_observed, next_observed
from greylab._numerics.random_walks import fit_drift, fit_naive, fit_seasonal_naive
from greylab._numerics.series import Series

# Each in words. `snaive` needs a period.
BASELINES = {
    "naive": "repeating the last value",
    "drift": "a straight line",
    "snaive": "repeating the last cycle",
}


def baseline_predictions(series: Series, plan: Plan, test: int) -> dict[str, Array]:
    """Fitted values and test forecasts for a batch (m, n); NaN where there are none."""
    y, period, fit = series.y, series.period, plan.fit_span(series.n, test)
    train = series.known(fit.stop).y[:, fit]
    times = np.arange(fit.stop, series.n)
    ends = 0 * times + fit.stop - 1 if plan.protocol == "holdout" else times - plan.step
    starts = np.maximum(ends + 1 - (plan.window or series.n), 0)
    alike = ends - (ends - times) % period  # the latest known point of the same season
    if (gaps := series.gaps) is not None:  # the same points, among the real ones
        ends = last_observed(gaps)[ends]
        starts = np.minimum(next_observed(gaps)[starts], last_observed(gaps)[ends - 1])
        while (hidden := gaps[np.maximum(alike, 0)] & (alike >= 0)).any():
            alike = alike - period * hidden

    def known_at(positions: np.ndarray) -> Array:
        if series.filled is None:
            return y[:, positions]
        observed = last_observed(series.filled)[:, ends]
        return np.take_along_axis(y, np.minimum(positions, observed), axis=1)

    last = known_at(ends)
    t = np.arange(series.n)[None] if series.times is None else series.times
    slope = (last - known_at(starts)) / (t[:, ends] - t[:, starts])
    stepped = fit_drift(train).fitted
    if series.times is not None:
        steps = np.diff(t[:, fit])
        stepped[:, 1:] = train[:, :-1] + np.diff(train).sum(1, keepdims=True) * steps / steps.sum(
            1, keepdims=True
        )
    parts = {
        "naive": (fit_naive(train).fitted, last),
        "drift": (stepped, last + (t[:, times] - t[:, ends]) * slope),
    }
    if 1 < period <= fit.stop and (alike >= 0).all():
        parts["snaive"] = fit_seasonal_naive(train, period).fitted, known_at(alike)
    unfitted = np.full((len(y), fit.start), np.nan)
    return {name: np.concatenate([unfitted, *pair], axis=1) for name, pair in parts.items()}

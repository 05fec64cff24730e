"""A holdout test's errors, averaged with those of the same test from earlier origins."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from greylab._experiment.results.rivals import baseline_predictions
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.tasks import Block
from greylab._numerics.arrays import Array
from greylab._numerics.metrics import outcomes, score

_MEASURES = ("mape", "smape")


def over_origins(
    block: Block, plan: Plan, earlier: Array, latest: dict[str, Array]
) -> dict[str, Array]:
    """`earlier` (origins, m, test) is NaN where the model refused; `latest` scores the test."""
    series, test = block.series, block.test
    totals: dict[str, Array] = defaultdict(lambda: np.zeros(len(block.rows)))
    count = np.ones(len(block.rows))
    origins = plan.earlier_origins(series.n, test, series.period)
    followed = outcomes(series.y, series.observed, origins, test)
    for origin, ours, actual, real in zip(origins, earlier, *followed, strict=True):
        end = origin + test
        filled = None if series.filled is None else series.filled[:, :end]
        rivals = baseline_predictions(
            replace(series, y=series.y[:, :end], filled=filled), plan, test
        )
        usable = ~np.isnan(ours).any(axis=1) & real.any(axis=1)
        count += usable
        forecasts = {"": ours} | {f"{name}_": row[:, origin:] for name, row in rivals.items()}
        for prefix, forecast in forecasts.items():
            scores = score(actual, forecast, count, real)
            for measure in _MEASURES:
                totals[f"{prefix}test_{measure}"] += np.where(usable, scores[measure], 0)
    names = [name for name in latest if name.endswith(tuple(f"test_{m}" for m in _MEASURES))]
    # A last test that holds no real point leaves the earlier ones to judge by.
    scored = series.observed[:, -test:].any(axis=1) | (not series.excludes)
    count -= ~scored
    means = {
        name.replace("test_", "origins_"): (np.where(scored, latest[name], 0) + totals[name])
        / count
        for name in names
    }
    return means | {"origins": count}

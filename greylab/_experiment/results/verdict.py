"""Whether to trust a forecast, in plain words."""

from collections.abc import Mapping, Sequence

import pandas as pd

from greylab._experiment.results.baselines import BASELINES
from greylab._experiment.results.scores import TIE, WORSE_THAN

_ROUGH = 20  # per cent; Lewis's limit for a good forecast
_FEWEST_POINTS = 3


def verdict(
    metrics: Mapping[str, float | None], series: pd.DataFrame, warnings: Sequence[str]
) -> str:
    suspect = any(not warning.endswith(tuple(WORSE_THAN.values())) for warning in warnings)
    what = "the flagged series" if len(series) > 1 else "this forecast"
    distrust = f"Do not trust {what}: see the warnings."
    if metrics["test_mae"] is None:
        untested = "No points were held out, and a close fit says little about the future."
        return f"{distrust if suspect else 'Untested.'} {untested}"
    # MAPE would leave out the series with zeros, which tend to be the worst.
    with_zeros = (series["test_mape"].isna() & series["test_mae"].notna()).any()
    name, points = "test_smape" if with_zeros else "test_mape", int(series["test"].sum())
    error = metrics[name] or 0.0
    rivals = {each: series[f"{each}_{name}"] for each in BASELINES if f"{each}_{name}" in series}
    # Series by series, since only some may have a period.
    better = [each for each, theirs in rivals.items() if (series[name] - theirs).mean() > TIE]
    if suspect:
        opening = distrust
    elif repeats := [each for each in better if each in WORSE_THAN]:
        opening = f"Do not rely on this model: {BASELINES[repeats[0]]} did better."
    elif error > _ROUGH:
        opening = "A rough guide only: the errors were large."
    elif better:
        opening = f"Use with care: {BASELINES[better[0]]} did better."
    elif points < _FEWEST_POINTS:
        opening = "Use with care: the test is too short to say much."
    elif "period" in series and (series["points"] - series["test"] < 2 * series["period"]).any():
        opening = "Use with care: under two cycles are too few to tell whether there is a season."
    else:
        scope = ", taking all series together" * (len(series) > 1)
        opening = f"It passed its test{scope}: no simple forecast did better."
    *first, last = (f"{theirs.mean():.2f} % for {BASELINES[k]}" for k, theirs in rivals.items())
    return (
        f"{opening} On {points:,} held-out point{'s' * (points > 1)} its "
        f"{'sMAPE' if with_zeros else 'mean error'} was {error:.2f} %, against "
        f"{', '.join(first)} and {last}."
    )

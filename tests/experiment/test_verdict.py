"""The verdict of a run, and of each of its series."""

import re

import numpy as np
import pandas as pd
from support import long_frame

from greylab import evaluate

NOT_A_NUMBER = re.compile(r"\b(nan|inf)\b", re.IGNORECASE)


def test_a_series_with_no_test_or_no_season_has_a_verdict_among_others():
    months = pd.period_range("2020-01", periods=36, freq="M")
    rare = pd.DataFrame({"unique_id": "rare", "ds": months, "y": np.arange(36) % 7 // 6})
    frame = pd.concat([rare, rare[:4].assign(unique_id="new"), rare[:10].assign(unique_id="young")])
    result = evaluate(frame, model="auto", horizon=2)
    verdicts = [result.verdict, *map(result.verdict_of, range(3))]
    assert not NOT_A_NUMBER.search(" ".join(verdicts))
    assert result.series["verdict"][1] == "untested"


def test_four_points_leave_nothing_to_test():
    frame = long_frame(a=[3, 4, 5, 7, 8, 9, 11, 12], b=[3, 4, 5, 7])
    assert evaluate(frame).verdict_of(1).startswith("Untested")

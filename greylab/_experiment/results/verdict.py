"""How far off to expect a forecast, and what to do about it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greylab._experiment.results.rivals import BASELINES
from greylab._experiment.running.plan import Plan
from greylab._findings import Finding
from greylab._numerics.arrays import Array, Flags
from greylab._remedies import Remedy

# The largest expected sMAPE of each grade.
GRADES = {"good": 5, "fair": 15, "rough": 40, "poor": np.inf}
_TIE_SHARE, _TIE_POINTS = 0.1, 0.05
_LARGE = 20  # per cent: an error beyond it gets no grace for a tie
_CHANCE_SHARE = 0.5  # one series' test can lose to a rival by this much through luck alone
_SURPRISE = 2.5  # times the expected error, from which a test's miss is worth a mention

_LOST_TESTS = {
    "naive": Finding(
        "worse-than-naive",
        "warning",
        "The test error is worse than the naive forecast's, which repeats the last value.",
    ),
    "snaive": Finding(
        "worse-than-snaive",
        "warning",
        "The test error is worse than that of model=snaive, which repeats the last cycle.",
    ),
}
# In the order in which they are tried, each with its word for the column `verdict`.
_REASONS = {
    Finding("in-doubt", "verdict", "A warning puts the forecast in doubt."): "do not trust",
    Finding("beaten", "verdict", "A simple forecast did far better in the tests."): "do not rely",
    Finding("untested", "verdict", "No points were held out to test the forecast."): "untested",
    Finding("missed-test", "verdict", "The last test missed by far more than is now expected."): (
        "use with care"
    ),
    Finding("uncertain", "verdict", "The forecast's grade is rough or poor."): "rough guide",
    Finding("few-cycles", "verdict", "Under two cycles cannot show a season."): "use with care",
    Finding("passed", "verdict", "The forecast's grade is good or fair."): "passed",
}


def grade(expected_error: Array) -> NDArray[Any]:
    """The grade of each expected error; None where there is none."""
    names = np.array([*GRADES, None])
    return names[np.searchsorted(list(GRADES.values()), expected_error)]


def lost_tests(scores: dict[str, Array]) -> dict[Finding, Flags]:
    """Warnings on the series whose last test went worse than a naive forecast's."""
    lost = {}
    for rival, warning in _LOST_TESTS.items():
        if f"{rival}_test_mape" in scores:
            ours, theirs = (
                np.where(np.isnan(scores["test_mape"]), scores[f"{k}_smape"], scores[f"{k}_mape"])
                for k in ("test", f"{rival}_test")
            )
            lost[warning] = _worse(ours, theirs, _TIE_SHARE * (ours <= _LARGE))
    return lost


def _worse(error: Any, rival: Any, share: Any) -> Any:
    """Whether an error in per cent passes a rival's by more than this share of it."""
    return error > (1 + share) * rival + _TIE_POINTS


@dataclass(frozen=True)
class Verdicts:
    """The verdicts on the rows of an evaluation's `series`, one by one and together.

    flagged:       each finding about single series, with the rows that it applies to.
    better_model:  the model to advise if this one fails; None if there is no other to advise.
    given_drivers: whether the forecast takes the drivers' later values as known.
    """

    series: pd.DataFrame
    plan: Plan
    flagged: dict[Finding, Flags]
    better_model: str | None
    given_drivers: bool

    def words(self) -> NDArray[Any]:
        """A word or two for each series."""
        return np.array(list(_REASONS.values()), dtype=object)[self._reason_of_each]

    def reasons(self) -> list[Finding]:
        """Each reason that decides the verdict of some series, with their ids."""
        ids = self.series["unique_id"].to_numpy()
        return [
            Finding(reason.code, "verdict", reason.message, series=tuple(ids[chosen]))
            for index, reason in enumerate(_REASONS)
            if (chosen := self._reason_of_each == index).any()
        ]

    @cached_property
    def overall(self) -> Finding:
        """The verdict on all the series together: a sentence on its error, and one of advice."""
        expected, tested = (_mean(self._column(name)) for name in ("expected_error", "test_smape"))
        applies = {
            "in-doubt": self._doubted.any(),
            "beaten": self._winner is not None,
            "untested": np.isnan(tested),
            "missed-test": _missed(tested, expected),
            "uncertain": not expected <= GRADES["fair"],
            "few-cycles": self._few_cycles.all(),
            "passed": True,
        }
        code = next(code for code in applies if applies[code])
        message = f"{self._expectation(expected)}{self._caveat(code, tested)}."
        return Finding(code, "verdict", message, self._advice(code, expected))

    @cached_property
    def _reason_of_each(self) -> NDArray[np.int64]:
        expected, tested = self._column("expected_error"), self._column("test_smape")
        lost = [_worse(*self._paired(rival), _CHANCE_SHARE) for rival in self._rivals]
        applies = {
            "in-doubt": self._doubted,
            "beaten": np.any([np.zeros(len(expected), bool), *lost], axis=0),
            "untested": np.isnan(tested),
            "missed-test": _missed(tested, expected),
            "uncertain": ~(expected <= GRADES["fair"]),
            "few-cycles": self._few_cycles,
            "passed": np.ones(len(expected), bool),
        }
        return np.argmax([applies[reason.code] for reason in _REASONS], axis=0)

    @cached_property
    def _warnings(self) -> dict[Finding, Flags]:
        """Those that put a forecast in doubt. One lost test does not: it turns on luck."""
        return {
            finding: flags
            for finding, flags in self.flagged.items()
            if finding.severity == "warning" and finding not in _LOST_TESTS.values() and flags.any()
        }

    @cached_property
    def _doubted(self) -> Flags:
        return np.any([np.zeros(len(self.series), bool), *self._warnings.values()], axis=0)

    @cached_property
    def _few_cycles(self) -> Flags:
        fitted = self.series["points"] - (0 if self.plan.horizon else self.series["test"])
        return (fitted < 2 * self.series.get("period", 1)).to_numpy()

    @property
    def _rivals(self) -> list[str]:
        """Losing to a simple forecast tells something only of a model that can be bettered."""
        return list(BASELINES) if self.better_model else []

    @cached_property
    def _winner(self) -> str | None:
        """The simple forecast that beats the model over all series by more than luck would."""
        for rival in self._rivals:
            ours, theirs = self._paired(rival)
            count = np.isfinite(ours).sum()
            share = max(_CHANCE_SHARE / max(count, 1) ** 0.5, _TIE_SHARE)
            if _worse(_mean(ours), _mean(theirs), share):
                return rival
        return None

    def _paired(self, rival: str) -> tuple[Array, Array]:
        """The model's and a rival's error over the origins; NaN unless both have one.

        Tests with an actual value of 0 are no evidence: there, only a forecast of 0 scores well.
        """
        ours, theirs = self._column("origins_smape"), self._column(f"{rival}_origins_smape")
        ours = np.where(np.isnan(self._column("origins_mape")), np.nan, ours)
        return ours + 0 * theirs, theirs + 0 * ours

    def _column(self, name: str) -> Array:
        if name not in self.series:
            return np.full(len(self.series), np.nan)
        return self.series[name].to_numpy()

    def _expectation(self, expected: float) -> str:
        several = len(self.series) > 1
        what = "these forecasts" if several else "this forecast"
        if np.isnan(expected):
            return f"There is no telling how far off {what} will be"
        size = f"off by {_about(expected)}"
        if self.given_drivers:
            size += " if the drivers turn out as given"
        if not several:
            return f"Expect {what} to be {size} (grade: {grade(np.array(expected))})"
        counts = self.series["grade"].value_counts()
        tally = ", ".join(f"{counts[name]:,} {name}" for name in GRADES if name in counts)
        return f"On average, expect {what} to be {size} ({tally})"

    def _caveat(self, code: str, tested: float) -> str:
        several = len(self.series) > 1
        if code == "in-doubt":
            which = f"{self._doubted.sum():,} of them" if several else "it"
            return f", but a warning puts {which} in doubt"
        if self._winner:
            return f", but {BASELINES[self._winner]} did clearly better in the tests"
        return {
            "untested": ", though no points were held out to test that",
            "missed-test": f", though the last test missed by {_about(tested)}",
            "few-cycles": ", though under two cycles cannot show a season",
        }.get(code, "")

    def _advice(self, code: str, expected: float) -> Remedy:
        switch = {"model": self.better_model}
        offered = [
            each.remedy is not None and each.remedy.offers(switch) for each in self._warnings
        ]
        if self._winner or (self._doubted.all() and any(offered)):
            return Remedy("Try {}.", switch)
        if code == "in-doubt":
            return Remedy("Read the warning first.")
        several = len(self.series) > 1
        them, interval = ("them", "their intervals") if several else ("it", "its interval")
        if code == "passed" and (self._column("expected_error") <= GRADES["good"]).all():
            return Remedy(f"You can plan with {them}.")
        advice = f"Take {them} as a rough guide, and plan for anything within {interval}"
        if expected <= GRADES["fair"]:
            advice = f"Plan with {interval}, not with a single value"
        if self.plan.levels:
            return Remedy(f"{advice}.")
        return Remedy(advice + " (add {}).", {"level": 80})


def _missed(tested: Any, expected: Any) -> Any:
    return (tested > _SURPRISE * expected) & (tested > GRADES["good"])


def _mean(values: Array) -> float:
    """The mean of those that are known; NaN if none is."""
    return float(pd.Series(values).mean())


def _about(error: float) -> str:
    """An sMAPE in words. From 100 on it says little of the size, as it cannot pass 200."""
    if error < 0.1:
        return "under 0.1 %"
    if error >= 100:
        return "100 % or more"
    return f"about {error:.1f} %" if error < 10 else f"about {error:.0f} %"

"""Whether to trust a forecast, in plain words, and what to do next."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from greylab._experiment.results.baselines import BASELINES
from greylab._limits import MIN_POINTS

_ROUGH = 20  # per cent; Lewis's limit for a good forecast
_FEWEST_POINTS = 3
_TIE_SHARE, _TIE_POINTS = 0.1, 0.05
TRY_AUTO = "Try model=auto."
_INTERVAL = "Plan with its interval, not the single value"

# In the order in which they are tried: the word, the reason, and the next step of `auto` itself.
_FINDINGS = {
    "suspect": ("Do not trust {what}", "see the warnings", "Follow their advice."),
    "untested": ("Untested", "", "Add points, or hold some out with test=."),
    "naive": ("Do not rely on this model", "{naive} did better", "Compare with model=naive."),
    "snaive": ("Do not rely on this model", "{snaive} did better", "Compare with model=snaive."),
    "rough": ("A rough guide only", "the errors were large", f"{_INTERVAL}."),
    "latest": ("Use with care", "it did poorly in its latest test", f"{_INTERVAL}."),
    "drift": ("Use with care", "{drift} did better", "Compare with model=drift."),
    "few": ("Use with care", "the test is too short to say much", f"{_INTERVAL}."),
    "cycles": ("Use with care", "under two cycles cannot show a season", "Add earlier points."),
    "passed": (
        "It passed its test{scope}",
        "no simple forecast did clearly better",
        f"{_INTERVAL}.",
    ),
}
_WORDS = {"suspect": "do not trust", "untested": "untested", "naive": "do not rely"}
_WORDS |= {"snaive": "do not rely", "rough": "rough guide", "passed": "passed"}


def clearly_worse(error: Any, rival: Any) -> Any:
    """Between errors in per cent. A small gap is a tie, but a large error gets no such grace."""
    return error - rival > _TIE_SHARE * rival * (error <= _ROUGH) + _TIE_POINTS


@dataclass(frozen=True)
class Verdicts:
    """`series` is an evaluation's table; `suspect` says which of its rows have a warning."""

    series: pd.DataFrame
    suspect: np.ndarray
    is_auto: bool
    has_intervals: bool
    caveat: str
    uneven: bool = False

    def words(self) -> np.ndarray:
        """A word or two for each series."""
        words = np.array([_WORDS.get(name, "use with care") for name in _FINDINGS], dtype=object)
        return words[self._findings(together=False)]

    @property
    def poor(self) -> bool:
        return self._finding not in ("passed", "untested", "few", "cycles")

    def sentence(self) -> str:
        """For all the series together."""
        several, (word, reason, step) = len(self.series) > 1, _FINDINGS[self._finding]
        opening = f"{word}{': ' * bool(reason)}{reason}.".format(
            what="the flagged series" if several else "this forecast",
            scope=", taking all series together" * several,
            **BASELINES,
        )
        if self.poor and not self.is_auto:
            step = TRY_AUTO
        elif self.uneven and step.startswith("Compare"):  # those models need even steps
            step = f"{_INTERVAL}."
        elif self._finding == "untested" and (self.series["points"] <= MIN_POINTS).all():
            step = "Add points."
        if step.startswith(_INTERVAL) and not self.has_intervals:
            step = f"{_INTERVAL}: add level=80."
        return " ".join(filter(None, [opening, self._evidence(), self._tally(), self.caveat, step]))

    @cached_property
    def _finding(self) -> str:
        return list(_FINDINGS)[self._findings(together=True)[0]]

    @cached_property
    def _has_zeros(self) -> Any:
        """MAPE would leave out the series with zeros, which tend to be the worst."""
        return (
            self.series["origins_mape"].isna() & self.series["origins_smape"].notna()
        ).to_numpy()

    def _zeros(self, together: bool) -> Any:
        return self._has_zeros.any() if together else self._has_zeros

    def _errors(self, name: str, together: bool) -> np.ndarray:
        if f"{name}_mape" not in self.series:
            return np.full(len(self.series), np.nan)
        return np.where(
            self._zeros(together), self.series[f"{name}_smape"], self.series[f"{name}_mape"]
        )

    def _findings(self, together: bool) -> np.ndarray:
        series = self.series
        anywhere = (lambda flags: np.atleast_1d(np.any(flags))) if together else np.asarray
        if "origins_mape" not in series:
            return np.where(anywhere(self.suspect), 0, 1)

        def mean(values: np.ndarray) -> np.ndarray:
            return np.array([pd.Series(values).mean()]) if together else values

        def loses(split: str, rival: str) -> np.ndarray:
            ours, theirs = (self._errors(name, together) for name in (split, f"{rival}_{split}"))
            return clearly_worse(mean(ours + 0 * theirs), mean(theirs))  # where both have a score

        error, points = mean(self._errors("origins", together)), series["test"] * series["origins"]
        badly = mean(self._errors("test", together)) > _ROUGH
        lately = {name: loses("test", name) for name in ("naive", "snaive")}
        period = series.get("period", 1)
        applies = {
            "suspect": anywhere(self.suspect),
            "untested": np.isnan(error),
            # A large error that also loses is more than bad luck.
            **{name: loses("origins", name) | lost & badly for name, lost in lately.items()},
            "rough": error > _ROUGH,
            "latest": lately["naive"] | lately["snaive"] | badly,
            "drift": loses("origins", "drift"),
            "few": (np.array([points.sum()]) if together else points.to_numpy()) < _FEWEST_POINTS,
            "cycles": anywhere(series["points"] - series["test"] < 2 * period),
            "passed": np.full(len(error), True),
        }
        return np.argmax([applies[name] for name in _FINDINGS], axis=0)

    def _tally(self) -> str:
        if len(self.series) == 1 or "origins" not in self.series:
            return ""
        counts = pd.Series(self.words()).value_counts()
        return f"One by one: {'; '.join(f'{word}, {n:,}' for word, n in counts.items())}."

    def _evidence(self) -> str:
        series = self.series
        if np.isnan(self._errors("test", True)).all():
            return "No points were held out, and a close fit says little about the future."

        def shown(name: str) -> str:
            value = pd.Series(self._errors(name, True)).mean()
            return f"{value:.2f} %" if value < 1e5 else f"{value:.1e} %"

        points, origins = int(series["test"].sum()), int(series["origins"].max())
        measure = "sMAPE" if self._zeros(True) else "mean error"
        ours = f"On {points:,} held-out point{'s' * (points > 1)} its {measure} was {shown('test')}"
        if origins > 1:
            ours += (
                f". From {'up to ' * (len(series) > 1)}{origins} origins it was {shown('origins')}"
            )
        *first, last = (
            f"{shown(f'{name}_origins')} for {words}"
            for name, words in BASELINES.items()
            if not np.isnan(self._errors(f"{name}_origins", True)).all()
        )
        return f"{ours}, against {', '.join(first)} and {last}."

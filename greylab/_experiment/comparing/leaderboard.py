"""Ranks runs on the same data and split, and tests the differences across series."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from greylab._errors import InputError, unknown
from greylab._experiment.comparing.entry import Entry, latest_by_name
from greylab._experiment.comparing.significance import significance_tests
from greylab._experiment.results.rivals import BASELINES
from greylab._numerics.metrics import METRICS, as_error, further_metrics

SCORES = tuple(
    f"{split}_{name}" for split in ("test", "fit") for name in (*METRICS, *further_metrics(split))
)
MIN_SERIES = 6  # with fewer, no Wilcoxon test can reach p < 0.05
_DIGITS = 10  # scores that agree this far are tied


class Leaderboard:
    """Runs ranked by the first metric. Of runs that repeat each other, the last counts."""

    def __init__(self, entries: Iterable[Entry], metrics: Sequence[str] = ()) -> None:
        given = list(entries)
        latest = {(each.digest, each.split, each.method): each for each in latest_by_name(given)}
        self.diebold_mariano: list[dict[str, Any]] = []  # added by whoever reads the forecasts
        self.notes: list[str] = []
        if repeats := len(given) - len(latest):
            self.notes.append(
                f"Left out {repeats} run(s) of a method that ran again on the same data."
            )
        wanted: Sequence[str | None] = metrics or [None]
        self.metrics = [self._choose_metric(list(latest.values()), name) for name in wanted]
        self.metric = self.metrics[0]
        self.runs: dict[tuple[str, str], list[Entry]] = {}
        for entry in sorted(latest.values(), key=self._place):
            self.runs.setdefault((entry.digest, entry.split), []).append(entry)
        self.runs = {key: self.runs[key] for key in dict.fromkeys(key[:2] for key in latest)}
        self.groups = {
            key: sorted([*runs, *_baselines(runs, self.metrics)], key=self._place)
            for key, runs in self.runs.items()
        }
        self.rows = [row for group in self.groups.values() for row in self._rank(group)]
        if any(row["incomplete"] for row in self.rows):
            self.notes.append("A run that failed on some series or seeds is shown but not ranked.")
        if lacking := sum(entry.metrics.get(self.metric) is None for entry in latest.values()):
            self.notes.append(
                f"{lacking} run(s) have no {self.metric}, and are not ranked. It is undefined on "
                "their data, or they were stored without it and must run again."
            )
        self.significance = self._test()

    def _choose_metric(self, entries: list[Entry], wanted: str | None) -> str:
        spreads = {name for entry in entries for name in entry.metrics if name.endswith("_std")}
        # Beside the usual scores, those of intervals and the user's own. Coverage is no error.
        stored = {name.removesuffix("_std") for name in spreads if "test_coverage_" not in name}
        valid = [*SCORES, *sorted(stored.difference(SCORES))]
        if wanted is not None and wanted not in valid:
            raise unknown("metric", wanted, valid)
        if not entries:
            raise InputError("There is no finished run to compare. Run greylab first.")
        if wanted is not None:
            return wanted
        tested = [entry for entry in entries if entry.metrics.get("test_mae") is not None]
        split = "test" if tested else "fit"
        if not tested:
            self.notes.append(
                "No points were held out. The fit ranks, and says little of forecasts."
            )
        if any(entry.metrics.get(f"{split}_mape") is None for entry in tested or entries):
            self.notes.append("MAPE is undefined on some of the data, so sMAPE ranks.")
            return f"{split}_smape"
        return f"{split}_mape"

    def _place(self, entry: Entry) -> tuple[float, str]:
        return self._ranked_score(entry), entry.method

    def _ranked_score(self, entry: Entry) -> float:
        """The score that ranks a run; infinite if it cannot be ranked."""
        score = entry.metrics.get(self.metric)
        if score is None or entry.metrics["series_incomplete"]:
            return np.inf
        return _rounded(as_error(self.metric, score))

    def _rank(self, group: list[Entry]) -> list[dict[str, Any]]:
        scores, rows = [self._ranked_score(entry) for entry in group], []
        for entry, score in zip(group, scores, strict=True):
            mean, naive = entry.metrics.get(self.metric), entry.metrics.get(f"naive_{self.metric}")
            row = {
                "data": group[0].data,
                "digest": entry.digest,
                "split": entry.split,
                "rank": scores.index(score) + 1 if score < np.inf else None,
                "method": entry.method,
                "metric": self.metric,
                "mean": mean,
                "std": entry.metrics.get(f"{self.metric}_std"),
                "naive": naive,
                "skill": _skill(self.metric, mean, naive),
                "seeds": int(entry.metrics["seeds_run"]),
                "series": int(entry.metrics["series"]),
                "incomplete": int(entry.metrics["series_incomplete"]),
                "baseline": entry.baseline,
                **{name: entry.metrics.get(name) for name in self.metrics[1:]},
            }
            rows.append(row)
        return rows

    def _test(self) -> dict[str, Any] | None:
        """Mean ranks over the series that every method has; with enough series, the tests."""
        scores = self._scores_by_series()
        if scores.shape[1] < 2 or scores.empty:
            return None
        ranks = scores.rank(axis=1).mean().sort_values(kind="stable")
        result = {"series": len(scores), "mean_ranks": ranks.to_dict()}
        if 1 < len(scores) < MIN_SERIES:
            self.notes.append(
                f"Significance tests need {MIN_SERIES} series, not {len(scores)}. Seeds do not "
                "count, as they share their data."
            )
        if len(scores) < MIN_SERIES:
            return result | {"friedman": None, "wilcoxon": []}
        return result | significance_tests(scores[ranks.index])

    def _scores_by_series(self) -> pd.DataFrame:
        """Scores with series down and methods across. A series counts once, whatever its splits."""
        ranked: dict[str, list[Entry]] = {}
        # A lone run meets the baselines only if it has no rivals anywhere.
        fewest = min(max(map(len, self.runs.values())), 2)
        for (digest, _), group in self.groups.items():
            usable = [entry for entry in group if self._ranked_score(entry) < np.inf]
            if _runs_in(usable) > max(_runs_in(ranked.get(digest, [])), fewest - 1):
                ranked[digest] = usable
        tables = [
            pd.DataFrame({entry.method: self._series_scores(entry) for entry in group})
            for group in ranked.values()
        ]
        if not tables:
            return pd.DataFrame()
        common = pd.concat(tables, join="inner", ignore_index=True)
        runs = {entry.method for group in ranked.values() for entry in group if not entry.baseline}
        if not runs.issubset(common):
            self.notes.append("Mean ranks and tests cover the methods that ran on all the data.")
        if runs.isdisjoint(common):
            return pd.DataFrame()
        # A baseline that lacks a series is left out, so that the runs keep theirs.
        return common.dropna(subset=[*runs.intersection(common)]).dropna(axis=1).map(_rounded)

    def _series_scores(self, entry: Entry) -> Any:
        if entry.metrics["series"] == 1:
            return [as_error(self.metric, entry.metrics[self.metric])]
        return as_error(
            self.metric, entry.by_series().reindex(columns=[self.metric]).to_numpy()[:, 0]
        )


def _runs_in(group: list[Entry]) -> int:
    return sum(not entry.baseline for entry in group)


def _skill(metric: str, score: float | None, naive: float | None) -> float | None:
    if score is None or naive is None or not as_error(metric, naive):
        return None
    return 1 - as_error(metric, score) / as_error(metric, naive)


def _baselines(runs: list[Entry], metrics: Sequence[str]) -> Iterator[Entry]:
    """An entry for each baseline that has a score and was not run itself."""
    for name in [name for name in BASELINES if all(run.model != name for run in runs)]:
        if scored := [run for run in runs if run.metrics.get(f"{name}_{metrics[0]}") is not None]:
            yield _baseline(name, max(scored, key=lambda run: run.metrics["series"]), metrics)


def _baseline(name: str, run: Entry, metrics: Sequence[str]) -> Entry:
    scores: dict[str, Any] = {metric: run.metrics.get(f"{name}_{metric}") for metric in metrics}
    scores |= {f"{metrics[0]}_std": 0.0, "seeds_run": 1, "series_incomplete": 0}
    scores |= {key: run.metrics.get(key) for key in ("series", f"naive_{metrics[0]}")}

    def by_series() -> pd.DataFrame:
        own = run.by_series().filter(regex=f"^{name}_")
        return own.rename(columns=lambda column: column.removeprefix(f"{name}_"))

    where = run.data, run.digest, run.split
    return Entry(name, *where, scores, lambda metric: [scores[metric]], by_series, baseline=True)


def _rounded(score: float) -> float:
    return float(f"{score:.{_DIGITS}g}")

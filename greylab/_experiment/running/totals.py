"""Makes the forecasts of a whole panel add up, once every series has been forecast alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from greylab._data import Panel
from greylab._data.panel import Hierarchy
from greylab._data.timeline import Ints
from greylab._data.totals.hierarchy import with_totals
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.run_log import RunLog
from greylab._findings import Finding
from greylab._limits import MIN_POINTS
from greylab._numerics.arrays import Array, Flags, extremes
from greylab._numerics.limits import bent, in_force
from greylab._numerics.reconciliation import generations, reconciled
from greylab._numerics.series import Series
from greylab._remedies import Remedy

if TYPE_CHECKING:
    from greylab._experiment.running.runner import Outcome

_WILD = 1e6  # times the largest value: more would leave no digits for the other series of a sum

_PART_FAILED = Finding(
    "total-of-failed-part",
    "warning",
    "A part of this total has no result, so the parts that are shown do not add up to it.",
    Remedy("The total's forecast still covers all its parts."),
)
_MOVED_FAR = Finding(
    "totals-disagree",
    "warning",
    "Adding up moved the forecast by more than the largest value seen, so the model's forecasts "
    "of the parts and of their total are far apart.",
    Remedy("{} shows them as they were.", {"totals": False}),
)


def prepared(panel: Panel, plan: Plan) -> tuple[Panel, Plan]:
    """The panel with the totals that the plan asks for, and the plan with one test for all."""
    if not plan.totals or panel.events:
        return panel, plan
    panel = with_totals(panel, add=plan.totals is True)
    if panel.hierarchy is None or not np.ptp(tests := plan.held_out(panel.lengths)):
        return panel, plan
    message = (
        "Forecasts can add up only if they start together, so every series has the test of the "
        f"shortest: {tests.min()} points."
    )
    note = Finding("one-test-for-totals", "note", message, Remedy("{} sets it.", {"test": ...}))
    return replace(panel, findings=(*panel.findings, note)), replace(plan, test=int(tests.min()))


class History(NamedTuple):
    """What is known of each series at an origin. Each has the shape (series, 1).

    Of running totals, the first three describe the changes, since those are what is forecast.
    """

    last: Array
    step: Array  # the mean distance from one value to the next
    closes: Array  # 1 if it has ever been 0
    size: Array
    level: Array  # where a running total stands; 0 for any other series
    rising: Array  # 1 for a running total that has never fallen
    low: Array  # the limits that its forecasts must keep
    high: Array

    @classmethod
    def of(cls, known: Series, sizes: Ints) -> "History":
        y = known.y[:, known.real_span]
        values, (least, most) = np.diff(y) if known.cumulative else y, extremes(y)
        level, rising = y[:, -1] * known.cumulative, (values >= 0).all(axis=1) & known.cumulative
        low = np.where(rising, level, np.where(least >= 0, 0, -np.inf))
        high = np.full(len(y), np.inf)
        if known.limits is not None:
            for limits in (known.limits, known.limits * sizes[:, None]):
                floor, cap = in_force(limits, y)
                low, high = np.maximum(low, floor[:, 0]), np.minimum(high, cap[:, 0])
        step, size = np.abs(np.diff(values)).mean(axis=1), np.maximum(most, -least)
        facts = values[:, -1], step, (values == 0).any(axis=1), size, level, rising, low, high
        return cls._make(np.array(facts)[..., None])


class Piece(NamedTuple):
    """Views of some forecasts from one origin, which are changed in place."""

    rows: Ints
    forecast: Array  # (m, steps)
    bounds: Array  # (levels, 2, m, steps)


def add_up(outcomes: list["Outcome"], hierarchy: Hierarchy, cumulative: bool, log: RunLog) -> None:
    """Change every forecast of these outcomes, and its bounds, so that the totals add up."""
    adder, count = _Adder(hierarchy, cumulative), len(hierarchy.parents)
    pieces: dict[int, dict[str, list[Piece]]] = defaultdict(lambda: defaultdict(list))
    for outcome in outcomes:
        for back, name, piece in _pieces(outcome):
            pieces[back][name].append(piece)
    far = np.zeros(count, bool)
    for back, named in pieces.items():
        facts = np.zeros((len(History._fields), count, 1))
        for block in (outcome.block for outcome in outcomes):
            origin, gaps = max(block.series.n - back, 0), block.series.gaps
            real = origin if gaps is None else (~gaps[:origin]).sum()
            if real >= MIN_POINTS:  # otherwise it has no forecast from there
                known = block.series.known(origin, foresight=False)
                facts[:, block.rows] = History.of(known, sizes := hierarchy.sizes[block.rows])
                if known.limits is not None and (sizes > 1).any():
                    ours = (p for each in named.values() for p in each if p.rows is block.rows)
                    _bend_totals(ours, known, sizes)
        history = History._make(facts)
        for name, together in named.items():
            moved = adder.add_up(together, history)
            if name == "shown":
                far |= ((moved > history.size) & (history.size > 0)).any(axis=1)
    finished = np.zeros(count, bool)
    for outcome in outcomes:
        finished[outcome.block.rows] = ~np.isnan(outcome.predicted[:, -1])
    lacking = finished & adder.holds(~finished)
    log.flag(np.arange(count), {_MOVED_FAR: far, _PART_FAILED: lacking})


def _bend_totals(pieces: Iterable[Piece], known: Series, sizes: Ints) -> None:
    """Bend each total toward the sum of its parts' limits, so that it drives none into its own."""
    assert known.limits is not None
    y, summed = known.y[:, known.real_span], known.limits * sizes[:, None]
    floor, cap = in_force(known.limits, y)
    tighter = np.hstack([summed[:, :1] > floor, summed[:, 1:] < cap])
    limits = np.where(tighter, summed, [-np.inf, np.inf])
    for values in (each for piece in pieces for each in (piece.forecast, piece.bounds)):
        values[:] = bent(values, limits, y, known.period)


def _pieces(outcome: "Outcome") -> Iterator[tuple[int, str, Piece]]:
    """Each forecast of a block, with its origin's distance from the end and the name of its set."""
    block, plan, predictions = outcome.block, outcome.plan, outcome.predictions
    rows, n, test = block.rows, block.series.n, block.test
    spans = [(0, test, test + plan.horizon)]  # the origin, and the columns of the bounds
    if plan.protocol == "holdout":
        spans.append((test, 0, test))
    else:
        spans += [(test - at + plan.step - 1, at, at + 1) for at in range(test)]
    sets = {"shown": (outcome.predicted, outcome.bounds)}
    if len(predictions.predicted) > 1:  # a single seed's arrays are the very ones that are shown
        seeds = zip(predictions.predicted, predictions.bounds, strict=True)
        sets |= {f"seed {turn}": pair for turn, pair in enumerate(seeds)}
    for name, (predicted, bounds) in sets.items():
        forecast = predicted[:, n - test :]
        for back, start, stop in spans:
            if stop > start:
                yield back, name, Piece(rows, forecast[:, start:stop], bounds[..., start:stop])

    def unbounded(forecast: Array) -> Piece:
        return Piece(rows, forecast, np.empty((0, 2, *forecast.shape)))

    origins = plan.earlier_origins(n, test, block.series.period)
    for origin, forecast in zip(origins, predictions.earlier, strict=True):
        yield n - origin, "earlier", unbounded(forecast)
    for turn, path in enumerate(predictions.outlook.paths if plan.fitted else ()):
        yield n - plan.judged_span(n, test).start, f"path {turn}", unbounded(path)


class _Adder:
    def __init__(self, hierarchy: Hierarchy, cumulative: bool) -> None:
        self._hierarchy, self._cumulative = hierarchy, cumulative
        self._tree = generations(hierarchy.parents)
        self._linked = ((hierarchy.parents >= 0) | hierarchy.is_total)[:, None]
        for parts in hierarchy.crossing.values():
            self._linked[parts] = True

    def add_up(self, pieces: list[Piece], history: History) -> Array:
        """Change pieces that belong together, and return how far each forecast has moved."""
        steps = max(piece.forecast.shape[1] for piece in pieces)
        before = np.full((len(history.last), steps), np.nan)
        for rows, forecast, _ in pieces:
            before[rows, : forecast.shape[1]] = forecast
        after = (self._running if self._cumulative else self._coherent)(before, history)
        after = np.where(self._linked, after, before)
        for rows, forecast, bounds in pieces:
            ours = after[rows, : forecast.shape[1]]
            if bounds.size:
                low, high = (
                    np.minimum(history.low[rows], ours),
                    np.maximum(history.high[rows], ours),
                )
                moved = np.clip(ours + (bounds - forecast), low, high)
                if self._cumulative:
                    moved = np.where(history.rising[rows], np.maximum.accumulate(moved, -1), moved)
                np.copyto(bounds, moved, where=self._linked[rows])
            forecast[:] = ours
        return np.abs(after - before)

    def _running(self, alone: Array, history: History) -> Array:
        """Running totals go step by step, since each step is the floor of the next."""
        levels = []
        for change in np.diff(alone, prepend=history.level).T:
            levels.append(level := self._coherent(change[:, None], history))
            history = history._replace(
                level=level, low=np.where(history.rising, level, history.low)
            )
        return np.hstack(levels)

    def _coherent(self, alone: Array, history: History) -> Array:
        """The forecasts that add up, from those made alone (of running totals, their changes)."""
        sizes, reach = self._hierarchy.sizes[:, None], _WILD * history.size.max()
        values = np.clip(alone, -reach, reach)
        # The errors of parts go together, so a total counts for more than if they were independent.
        # A forecast that runs far from the last value takes most of the correction itself.
        variance = (history.step + np.nan_to_num(np.abs(values - history.last))) / sizes
        forecast = history.level + values
        # A total that has never been 0 must not force its parts there.
        closed = (values == 0) & ((sizes == 1) | (history.closes > 0))
        low, high = (np.where(closed, forecast, limit) for limit in (history.low, history.high))
        result = reconciled(self._tree, forecast, variance, low, high)
        for row, parts in self._hierarchy.crossing.items():
            summed = result[parts].sum(axis=0)
            result[row] = np.where(np.isnan(summed + result[row]), result[row], summed)
        return result

    def holds(self, chosen: Flags) -> Flags:
        """Which totals have one of the chosen series among the parts that they are made from."""
        parents = self._hierarchy.parents
        found = np.isin(np.arange(len(parents)), parents[chosen])
        for row, parts in self._hierarchy.crossing.items():
            found[row] = chosen[parts].any()
        return found

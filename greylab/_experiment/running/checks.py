"""What a user should know of a plan, and of the forecasts of a block."""

from collections.abc import Iterator

import numpy as np

from greylab._data import Panel
from greylab._errors import InputError
from greylab._experiment.running.plan import Plan
from greylab._experiment.running.tasks import Block
from greylab._findings import Finding
from greylab._limits import MIN_POINTS
from greylab._numerics.arrays import Array, Flags, magnitude
from greylab._numerics.suspicion import suspect_bounds, suspect_forecasts, suspect_seasons
from greylab._pipeline.components import Base
from greylab._pipeline.pipeline import Pipeline
from greylab._remedies import Remedy

_SLIGHT = 0.01  # of the largest value

_TEST_DRIVERS_GIVEN = Finding(
    "test-drivers-given",
    "note",
    "The test used the drivers' actual values, which a real forecast would not know.",
    Remedy("{} forecasts them.", {"data.future_drivers": "forecast"}),
)
TEST_DRIVERS_FORECAST = Finding(
    "test-drivers-forecast",
    "note",
    "The test forecast the drivers from each origin, by their trend and season.",
)
DRIVERS_FORECAST = Finding(
    "drivers-forecast",
    "note",
    "Future values of the drivers that are not given were forecast, by their trend and season.",
    Remedy("To give them, add closing rows with the drivers and no value."),
)
_WINDOW_UNUSED = Finding(
    "test-window-unused",
    "note",
    "protocol.window is no shorter than the data, so each fit takes all points so far.",
)
_WINDOW_IN_TEST = Finding(
    "window-in-test-only",
    "note",
    "The test used protocol.window, but the future forecast rests on all the data.",
    Remedy("{} applies a window to both.", {"base.window": ...}),
)
_LEVEL_UNUSED = Finding(
    "level-unused",
    "note",
    "With no test and no horizon, there is no forecast for level= to put an interval on.",
)


def refuse_for_events(plan: Plan) -> None:
    """Refuse the settings that speak of the data's own times or values."""
    for key in ("until", "rollup", "floor", "cap", "totals"):
        if (value := getattr(plan, key)) is not False and value not in (None, "auto", "own"):
            raise InputError(
                f"With events, what is forecast is their position, so {key} does not apply.",
                Remedy("Leave it out; {} is the number of events to forecast.", {"horizon": ...}),
            )


def idle_settings(plan: Plan, lengths: np.ndarray) -> Iterator[Finding]:
    """Notes on settings that do less than one might think."""
    if plan.window and plan.window >= lengths.max():
        yield _WINDOW_UNUSED
    elif plan.window and plan.horizon:
        yield _WINDOW_IN_TEST
    if plan.levels and not plan.horizon and not plan.held_out(lengths).any():
        yield _LEVEL_UNUSED


def driver_sources(pipeline: Pipeline, plan: Plan, block: Block) -> Iterator[Finding]:
    """Notes on where the drivers' later values came from."""
    if block.series.drivers is None or not pipeline.takes_drivers:
        return
    if block.test:
        yield _TEST_DRIVERS_GIVEN if plan.future_drivers == "given" else TEST_DRIVERS_FORECAST
    if pipeline.lacks_drivers(block.series, plan.horizon):
        yield DRIVERS_FORECAST


def too_much_excluded(plan: Plan, panel: Panel) -> Iterator[tuple[int, Finding]]:
    """The series that have too few real points before their test, each with its failure."""
    if (gaps := panel.excluded) is None:
        return
    starts, ends = panel.offsets[:-1], panel.offsets[1:]
    touched = np.logical_or.reduceat(gaps, starts)
    real = np.append(0, np.cumsum(~(gaps if panel.filled is None else gaps | panel.filled)))
    enough = real.searchsorted(real[starts] + MIN_POINTS)  # the first origin with so many
    most = np.where(enough > ends, -1, np.maximum(ends - enough - (plan.step - 1), 0))
    cause = f"Without the excluded times, fewer than {MIN_POINTS} points are left to fit."
    for row in np.flatnonzero(touched & (plan.held_out(panel.lengths) > most)).tolist():
        remedy = Remedy("Exclude fewer.")
        if most[row] >= 0:
            remedy = Remedy("Exclude fewer, or take {}.", {"test": int(most[row])})
        yield row, Finding("too-much-excluded", "failure", cause, remedy)


def excluded_test(plan: Plan, block: Block) -> dict[Finding, Flags]:
    """A note if no held-out point can be scored."""
    skipped = block.series.n - block.series.real_span.stop
    if not 0 < block.test <= skipped:
        return {}
    real = block.series.observed[0].sum()
    more = min(block.test, int(plan.most_held_out(real)))
    remedy = Remedy("{} reaches those before them.", {"test": skipped + more}) if more else None
    note = Finding("test-excluded", "note", "All the held-out points are excluded.", remedy)
    return {note: np.ones(len(block.rows), bool)}


def missed_seasons(
    pipeline: Pipeline, plan: Plan, block: Block, undated: bool, better: str | None
) -> Iterator[dict[Finding, Flags]]:
    """Warnings on the training data and, for a future forecast, on all the data."""
    series, allowed_for = block.series, pipeline.allows_for_season
    # Untested, a model with no seasons promises none, and is spared the search for a period.
    period = None if undated and (block.test or allowed_for) else series.period
    if period == 1:
        return
    split = series.n - block.test
    for origin in sorted({split, series.n if plan.horizon else split}):
        known = series.known(origin)
        yield suspect_seasons(known.y[:, known.real_span], period, allowed_for, better)


def suspect_group(pipeline: Pipeline, block: Block, predicted: Array) -> dict[Finding, Flags]:
    """A joint base's own warnings on the finished results of a group."""
    bases = (part for part in pipeline.active if isinstance(part, Base) and part.joint)
    found = (finding for base in bases for finding in base.suspect(block.series, predicted))
    return dict.fromkeys(found, np.ones(len(block.rows), bool))


def wild_forecasts(
    plan: Plan, block: Block, predicted: Array, bounds: Array, better: str | None
) -> dict[Finding, Flags]:
    """Warnings on the future forecast or, if there is none, the test forecast."""
    y, n = block.series.y, block.series.n
    origin = n if plan.horizon else n - block.test
    seen, forecast = y[:, :origin], predicted[:, origin:]
    if not forecast.size:
        return {}
    if not plan.horizon and plan.protocol != "holdout":
        # Among hundreds of one-step forecasts, a slight undershoot at zero is no flip.
        seen = y
        forecast = np.where(np.abs(forecast) < _SLIGHT * magnitude(seen), 0, forecast)
    found = suspect_forecasts(seen, forecast, better)
    return found | suspect_bounds(y, bounds, better) if len(bounds) else found

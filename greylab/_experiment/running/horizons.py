"""How many steps ahead each series is forecast."""

from collections.abc import Iterator

import numpy as np

from greylab._data import Panel
from greylab._data.assembly.filters import last_tick
from greylab._data.calendars import steps_until
from greylab._data.timeline import Ints
from greylab._data.wording import time_text, time_value
from greylab._errors import InputError
from greylab._experiment.running.plan import Plan
from greylab._findings import Finding
from greylab._limits import MAX_HORIZON
from greylab._remedies import Remedy

_YEARS_AHEAD = 100  # a horizon up to so far past the data's last year may have been meant as a year


def horizons(plan: Plan, panel: Panel) -> Ints:
    """Those to `until`, if the plan has one. A series that has reached it already gets 0."""
    if plan.until is None:
        return np.full(len(panel), plan.horizon)
    steps = steps_until(panel, last_tick("until", plan.until, panel.timeline.scale))
    if not steps.any():
        raise InputError(*_reached(plan, panel, 0))
    if steps.max() > MAX_HORIZON:
        raise InputError(
            f"{plan.until} is over {MAX_HORIZON:,} steps ahead, which is the limit.",
            Remedy("Give {} an earlier time.", {"until": ...}),
        )
    return steps


def already_there(plan: Plan, panel: Panel, row: int) -> Finding:
    return Finding("until-passed", "failure", *_reached(plan, panel, row))


def _reached(plan: Plan, panel: Panel, row: int) -> tuple[str, Remedy]:
    following = time_value(panel.timeline.labels(np.array([row]), panel.lengths[[row]])[0])
    return (
        f"There is nothing to forecast until {plan.until}: the data's next time is {following}.",
        Remedy("Take {} or later.", {"until": following}),
    )


def horizon_findings(plan: Plan, panel: Panel) -> Iterator[Finding]:
    """On a horizon that is idle, or that looks like a year."""
    if plan.until is not None and plan.horizon:
        yield Finding("horizon-unused", "note", "The horizon is ignored, since until is set.")
    elif plan.horizon > 1000:
        last = time_text(panel.timeline.labels(np.array([0]), panel.lengths[:1] - 1)[0])
        if last[:4].isdecimal() and abs(plan.horizon - int(last[:4])) <= _YEARS_AHEAD:
            yield Finding(
                "horizon-like-a-year",
                "warning",
                f"The horizon counts steps, so the forecast runs {plan.horizon:,} steps ahead.",
                Remedy("To forecast up to that year, take {} instead.", {"until": plan.horizon}),
            )

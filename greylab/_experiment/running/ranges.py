"""The range within which each series must stay: a floor and a cap, given or implied by a share."""

from dataclasses import replace

import numpy as np

from greylab._data import Panel
from greylab._data.roles.names import is_rate
from greylab._experiment.running.plan import Plan
from greylab._findings import Finding
from greylab._numerics.arrays import Array, Flags
from greylab._numerics.limits import refusal
from greylab._remedies import Remedy

_SHARE = Finding(
    "share-limits",
    "note",
    "The values look like shares, so the forecast was kept between 0 and 100 %.",
    Remedy("If they can pass those, set {}.", {"floor": None, "cap": None}),
)


def with_limits(panel: Panel, plan: Plan) -> tuple[Panel, dict[Finding, Flags]]:
    """The panel with each series' limits, and a note on the series that were taken for shares."""
    if plan.floor is None and plan.cap is None:
        return panel, {}
    whole = np.full(len(panel), np.nan)
    if "auto" in (plan.floor, plan.cap):
        whole = _whole_of_shares(panel)
        # The training data decides, and the limits lapse at any origin whose history passes them.
        least, most = _extremes(panel, panel.lengths - plan.held_out(panel.lengths))
        whole[(least < 0) | (most > whole)] = np.nan
    limits = np.tile([-np.inf, np.inf], (len(panel), 1))
    for side, (given, of_share) in enumerate(((plan.floor, 0 * whole), (plan.cap, whole))):
        if given is not None:
            values = of_share if given == "auto" else given
            limits[:, side] = np.where(np.isnan(values), limits[:, side], values)
    least, most = _extremes(panel, panel.lengths)
    limited = replace(panel, limits=limits) if np.isfinite(limits).any() else panel
    return limited, {_SHARE: (least >= 0) & (most <= whole)}


def beyond_limits(panel: Panel, plan: Plan) -> dict[int, Finding]:
    """The failure of each series whose own values pass a limit that the user gave."""
    if panel.limits is None:
        return {}
    floor = plan.floor if isinstance(plan.floor, float) else -np.inf
    cap = plan.cap if isinstance(plan.cap, float) else np.inf
    least, most = _extremes(panel, panel.lengths)
    beyond = (least < floor) | (most > cap)
    if panel.hierarchy:  # a limit of the parts is none for a total that has passed it
        beyond &= ~panel.hierarchy.is_total
    return {
        row: refusal(least[row], most[row], floor, cap).as_finding("beyond-limit")
        for row in np.flatnonzero(beyond).tolist()
    }


def _whole_of_shares(panel: Panel) -> Array:
    """For each series that the file gives as a share, the value of 100 %; NaN for the others."""
    whole = np.array([panel.notation_of(name).hundred_per_cent for name in panel.ids], float)
    for row in np.flatnonzero(~np.isnan(whole)):
        name = panel.ids[row]
        if any(map(is_rate, (name, panel.measure, panel.notation_of(name).unit))):
            whole[row] = np.nan
    return whole


def _extremes(panel: Panel, lengths: np.ndarray) -> tuple[Array, Array]:
    """The least and the greatest of each series' first values, but for excluded ones."""
    starts = panel.offsets[:-1]
    hidden = np.arange(len(panel.values)) >= np.repeat(starts + lengths, panel.lengths)
    if panel.excluded is not None:
        hidden |= panel.excluded
    values = np.where(hidden, np.nan, panel.values)
    return np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)

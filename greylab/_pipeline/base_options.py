"""Applies a base's settings. From the outside in: lags, season, window, shift, buffer, restart."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from greylab._errors import InputError
from greylab._findings import Finding
from greylab._numerics.arrays import Array
from greylab._numerics.buffers import buffered
from greylab._numerics.fit import Fit
from greylab._numerics.mirroring import fit_lifted, mirror_and_lift
from greylab._numerics.series import Series
from greylab._pipeline.adjustment import fit_adjusted, season_notes
from greylab._pipeline.components import Base
from greylab._pipeline.conf import recommended_model
from greylab._pipeline.delays import fit_delayed
from greylab._pipeline.windows import Windows
from greylab._remedies import Remedy

_SHIFTED = Finding(
    "shifted",
    "note",
    "Values of mixed sign were shifted above zero for the grey model, and shifted back.",
    Remedy("{} sets the amount.", {"base.shift": ...}),
)
_MIRRORED = Finding(
    "mirrored",
    "note",
    "Negative values were mirrored for the grey model; its parameters describe -y.",
)
_BUFFERED = Finding(
    "buffered",
    "note",
    "The fitted values describe the buffered series, so only the test judges the model.",
)
_LAGS_UNUSED = Finding("lags-unused", "note", "This base takes no drivers, so its lags are unused.")


def fit_base(base: Base, series: Series, new_rng: Callable[[], Generator]) -> Fit:
    """Fit the base with its options. Each single fit gets a fresh generator."""

    def fit_once(part: Series) -> Fit:
        return _fit_shifted(base, part, new_rng())

    def fit_all(part: Series) -> Fit:
        size, adjustment = base.window, base.adjustment
        fit = fit_once if size is None else Windows(fit_once, size, base.takes_batch).fit
        if part.period == 1:
            if (base.has_seasons and base.needs_period) or adjustment in ("ratio", "additive"):
                raise InputError(
                    "This model needs a period, the points in one cycle, and the series has none.",
                    Remedy(
                        "Give it, as in {}, or take a model with no seasons.", {"data.period": 4}
                    ),
                )
        elif base.seeks_season:
            own = fit(part)
            return own.replaced(notes=own.notes + season_notes(part))
        elif adjustment != "none":
            return fit_adjusted(fit, part, adjustment, base.season_risk)
        return fit(part)

    if series.y.ndim > 1 and not (base.joint or base.takes_batch):  # a rival of a joint base
        return Fit.stacked([fit_base(base, series.rows(i), new_rng) for i in range(len(series.y))])
    if series.drivers is not None and not base.takes_drivers:
        series = replace(series, drivers=None, driver_names=(), drivers_filled=None)
    if series.times is not None and not base.takes_times and not _is_even(series.times):
        raise InputError(
            "The times are unevenly spaced, and this model needs even steps.",
            Remedy("Take {}.", {"model": recommended_model(uneven=True), "data.uneven": True}),
        )
    if not (lags := base.delays):
        return base.fit_around(series, fit_all)
    if base.takes_drivers:
        return fit_delayed(lambda part: base.fit_around(part, fit_all), series, lags)
    undelayed = base.fit_around(series, fit_all)
    return undelayed.replaced(notes=(*undelayed.notes, _LAGS_UNUSED))


def _is_even(times: Array) -> bool:
    gaps = np.diff(times)
    return np.allclose(gaps, gaps[..., :1], atol=0)


def _fit_shifted(base: Base, series: Series, rng: Generator) -> Fit:
    """Fit values that `base.shift` has lifted, or that were made positive for a grey model."""
    y = series.y

    def fit_values(values: Array) -> Fit:
        return _fit_restarted(base, series.with_values(values), rng)

    if base.shift is not None:
        return fit_lifted(fit_values, y, np.ones(1), base.shift - y.min(axis=-1, keepdims=True))
    if not (base.needs_positive and y.min() < 0):
        return _fit_restarted(base, series, rng)
    sign, lift = mirror_and_lift(y)
    fit = fit_lifted(fit_values, y, sign, lift)
    if lift.any():
        fit.notes += (_SHIFTED,)
    if (sign < 0).any():
        fit.notes += (_MIRRORED,)
    return fit


def _fit_restarted(base: Base, series: Series, rng: Generator) -> Fit:
    """Fit the base to the buffered values (never drivers), then damp and anchor its forecast.

    The forecast is rebuilt from its steps. A seasonal base steps from cycle to cycle, so that its
    pattern is not damped.
    """
    if (kind := base.buffering) == "none":
        fit = base.fit_series(series, rng)
    else:
        values = buffered(series.y, kind, series.period if base.has_seasons else 1)
        fit = base.fit_series(series.with_values(values), rng)
        fit = fit.replaced(notes=(*fit.notes, _BUFFERED), update=None)
    if not base.anchor and base.damping == 1:
        return fit
    y, lag = series.y, series.period if base.has_seasons else 1
    end = (
        fit.fitted[..., -lag:] if fit.origin is None else fit.origin if lag == 1 else y[..., -lag:]
    )
    origin = (y[..., -lag:] if base.anchor else end)[..., None]
    one_sign = (y[..., None, :] * np.sign(origin) >= 0).all(axis=-1, keepdims=True)

    def by_season(values: np.ndarray) -> Array:
        return values.reshape(*values.shape[:-1], -1, lag).swapaxes(-1, -2)

    def predict(h: int) -> Array:
        steps = h + -h % lag
        path = by_season(np.concatenate([end, fit.predict(steps)], axis=-1))
        kept = by_season(base.damping ** np.arange(1, steps + 1))
        # Steps are ratios while the data and the curve keep one sign, and differences otherwise.
        agrees = one_sign & (path * np.sign(origin) > 0)
        same_sign = np.logical_and.accumulate(agrees, axis=-1)[..., 1:]
        ratios = np.where(same_sign, path[..., 1:] / path[..., :-1], 1.0)
        differences = np.where(same_sign, 0.0, np.diff(path))
        damped = origin * np.cumprod(ratios**kept, axis=-1) + np.cumsum(differences * kept, axis=-1)
        return damped.swapaxes(-1, -2).reshape(*y.shape[:-1], -1)[..., :h]

    return fit.moved(predict)

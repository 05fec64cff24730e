"""Bases and features are crossed in pairs, and the same properties hold wherever they meet.

A base joins by being registered, and a feature by a row in FEATURES. Every base meets every
feature, two at a time, and `auto` meets every pair. With CROSS_ALL=1 the other bases do too.
"""

import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from support import distinct, quick

import greylab

EXHAUSTIVE = bool(os.environ.get("CROSS_ALL"))
K = np.arange(28)
TIMES = pd.period_range("2000Q1", periods=len(K), freq="Q")
# A test starts at ORIGIN and a forecast at END. Both lie inside a cycle, so a slip of phase shows.
ORIGIN, END, H = TIMES[21], TIMES[23], 5
EXCLUDED = [TIMES[5], ORIGIN - 1, END - 1]
PATTERN = np.resize([0.7, 1.0, 1.4, 0.9], len(K))


@dataclass(frozen=True)
class Feature:
    """What a feature adds to a plain forecast of the series `a` and `b`."""

    arguments: dict = field(default_factory=dict)  # of `forecast` and `evaluate`
    settings: dict = field(default_factory=dict)  # of the base
    data: Callable = lambda frame: frame  # changes the frame of unique_id, ds, y and x
    written: Callable = lambda frame: frame  # changes it once it has been cut, for each call
    in_unit: tuple[str, ...] = ()  # the arguments that are in the unit of y
    joint: bool = False  # whether a series' result depends on the others
    waives: tuple[str, ...] = ()  # the properties that cannot hold with it


def second(change):
    """Change only the series `b`, so that one batch holds both kinds."""
    return lambda frame: frame.assign(y=frame.y.where(frame.unique_id == "a", change(frame.y)))


def with_gaps(frame):
    """One gap is closed in the training data, and one only after the origin."""
    frame = frame.copy()
    frame.loc[frame.ds.isin([TIMES[9], ORIGIN - 1]), ["y", "x"]] = np.nan
    return frame


def with_scenarios(frame):
    """The future rows come twice, with other drivers. A series that has none gets one."""
    past = frame.y.notna()[::-1].groupby(frame.unique_id).cummax()[::-1]
    future = frame[~past]
    if future.empty:
        last = frame.drop_duplicates("unique_id", keep="last")
        future = last.assign(ds=last.ds + 1, y=np.nan)
    high = future.assign(x=1.1 * future.x, case="high")
    return pd.concat([frame[past], future.assign(case="as given"), high])


FEATURES = {
    "season": Feature({"period": 4}, {"seasonal": "test"}),
    "drivers": Feature({"drivers": ["x"]}),
    "guessed drivers": Feature({"drivers": ["x"], "future_drivers": "forecast"}),
    "lags": Feature({"drivers": ["x"]}, {"lags": 2}),
    "scenario": Feature(
        {"drivers": ["x"], "scenario": "case"}, written=with_scenarios, waives=("selection",)
    ),
    "window": Feature(settings={"window": 17}),
    "buffer": Feature(settings={"buffer": "awbo"}),
    "damping": Feature(settings={"damping": 0.8}),
    "negative": Feature(data=second(lambda y: -y)),
    "mixed signs": Feature(data=second(lambda y: y - 55)),
    "counts": Feature(data=lambda frame: frame.assign(y=frame.y // 6), waives=("unit",)),
    "cumulative": Feature(
        {"cumulative": True},
        data=lambda frame: frame.assign(y=frame.groupby("unique_id").y.cumsum() / 25),
        waives=("selection",),
    ),
    "limits": Feature(
        {"floor": -72.5, "cap": 72.5},
        data=lambda frame: frame.assign(y=frame.y.clip(-70.5, 70.5)),
        in_unit=("floor", "cap"),
    ),
    "exclude": Feature(
        {"exclude": [str(time) for time in EXCLUDED]},
        data=lambda frame: frame.assign(y=frame.y.mask(frame.ds.isin(EXCLUDED), 0.3 * frame.y)),
        waives=("selection",),
    ),
    "until": Feature({"until": str(TIMES[-1])}, waives=("selection",)),
    "rollup": Feature({"rollup": "year"}, waives=("pattern", "selection")),
    "gap": Feature({"missing": "interpolate"}, data=with_gaps, waives=("pattern", "selection")),
    "corrector": Feature({"corrector": "markov"}),
    "intervals": Feature({"level": [80, 95]}),
    "select": Feature({"select": {"base.anchor": [False, True]}}),
    "totals": Feature({"totals": True}, joint=True, waives=("batch", "selection")),
}
# The FOREMOST bases meet every pair of these.
FOREMOST = ("auto", "greynet", "shortnet")
MAIN = {"season", "drivers", "guessed drivers", "negative", "intervals", "select"}

BASES = {name: quick(base) for name, base in distinct("base").items()}
# With these terms `general` is another model, whose paths no registered base takes.
BASES["general with seasons"] = replace(BASES["general"], terms=("season",))
BASES["general with drivers"] = replace(BASES["general"], terms=("1", "drivers"))
BASES |= distinct("base", joint=True)
# These take seconds a case, so they meet each feature once, among the slow tests.
COSTLY = ("arima", "ets")
MAY_OVERFLOW = ("glv",)
DRIVERS_OPTIONAL = ("auto", "blend")
STATSFORECAST = (*COSTLY, "theta")

# The bases that cannot have a property.
WAIVED = {
    "unit": (
        "gm11-online",  # its shift is in the unit of the data
        *STATSFORECAST,  # their searches are not ours
    ),
    # These equations have no constant solution for a season to repeat on.
    "pattern": ("verhulst", "ngm11", "gm1n", "gm0n", "glv"),
}
# A base, or None for any, with the features that it refuses and the words that name the cause.
REFUSED = [(None, ("cumulative", "rollup"), "Running totals are sums already")]
REFUSED += [(name, ("totals",), "fits each total alone") for name in ("glv", "igm11")]


@dataclass(frozen=True)
class Case:
    name: str
    crossed: tuple[str, ...]

    def __str__(self):
        return "-".join([self.name, *self.crossed]).replace(" ", "_")

    @cached_property
    def features(self):
        """Those that are crossed, and the season or drivers that the base cannot do without."""
        base, names = BASES[self.name], set(self.crossed)
        if base.has_seasons and base.needs_period:
            names.add("season")
        if base.takes_drivers and self.name not in DRIVERS_OPTIONAL:
            names.add("drivers")
        return [feature for name, feature in FEATURES.items() if name in names]

    @cached_property
    def arguments(self):
        arguments, settings = {}, {}
        for feature in self.features:
            arguments |= feature.arguments
            settings |= feature.settings
        if BASES[self.name].has_seasons:
            settings.pop("seasonal", None)  # its own season is the one to test
        return arguments | {"base": replace(BASES[self.name], **settings)}

    @property
    def drivers_are_given(self):
        return "drivers" in self.arguments and "future_drivers" not in self.arguments

    @property
    def joint(self):
        return BASES[self.name].joint or any(feature.joint for feature in self.features)

    def needed_for_b(self, frame):
        """The rows on which the result for `b` rests."""
        return frame if self.joint else frame[frame.unique_id == "b"]

    def frame(self, exact=False):
        """Two noisy series that grow and follow x; or, if `exact`, a pattern and nothing else."""
        rng = np.random.default_rng(zlib.crc32(str(self).encode()))
        x = 20 + 0.3 * K + rng.normal(size=(2, len(K)))
        y = 11 * np.sqrt(x) * np.exp(0.01 * K + rng.normal(0, 0.01, x.shape))
        y = np.full_like(y, 52.3) if exact else y
        y = y * PATTERN if "period" in self.arguments else y
        y = y * [[0.6], [1]] if BASES[self.name].joint else y  # a lower and an upper series
        ids = {"unique_id": np.repeat(["a", "b"], len(K)), "ds": TIMES.append(TIMES)}
        frame = pd.DataFrame(ids | {"y": y.ravel(), "x": x.ravel()})
        for feature in self.features:
            frame = feature.data(frame)
        return frame

    def call(self, function, frame, steps, **changes):
        arguments = {"period": 1, "seeds": 1, "progress": False} | self.arguments | changes
        frame = frame if "drivers" in arguments else frame.drop(columns="x")
        for feature in self.features:
            frame = feature.written(frame)
        return function(frame, steps, **arguments)

    def forecast(self, frame, end=END, **changes):
        """Forecast from the values before `end`, and any drivers that are given."""
        known = frame.assign(y=frame.y.where(frame.ds < end))
        known = known[known.ds < (end + H if self.drivers_are_given else end)]
        table = self.call(
            greylab.forecast, known, None if "until" in self.arguments else H, **changes
        )
        for failure in table.attrs["failures"]:
            raise greylab.InputError(failure["cause"])
        return table

    def holdout(self, frame):
        """The fitted values, and the forecasts from ORIGIN."""
        known = frame[frame.ds < ORIGIN + H]
        return self.call(greylab.evaluate, known, H, until=None, rollup=None, horizon=0).forecast

    def each(self, run, *frames):
        """Run several frames: as one panel, which is quicker, if their series stand alone."""
        if self.joint:
            return [run(frame) for frame in frames]
        named = [each.assign(unique_id=str(i) + each.unique_id) for i, each in enumerate(frames)]
        table = run(pd.concat(named, ignore_index=True))
        which, names = table.unique_id.str[0], table.unique_id.str[1:]
        return [table.assign(unique_id=names)[which == str(i)] for i in range(len(frames))]


def assert_same(actual, expected, unit=1, tolerance=1e-6):
    columns = [name for name in expected if name.startswith(("yhat", "lo-", "hi-"))]
    assert len(expected)
    np.testing.assert_allclose(actual[columns] / unit, expected[columns], tolerance, tolerance)


def a_change_after_the_origin_moves_nothing(case, frame, table):
    """Drivers that are given may move the forecasts for their own time and later."""
    frame = case.needed_for_b(frame)
    x_from, moves_from = (ORIGIN + 3,) * 2 if case.drivers_are_given else (ORIGIN, ORIGIN + H)
    y = frame.y.where(frame.ds < ORIGIN, -0.7 * frame.y)
    x = frame.x.where(frame.ds < x_from, 1.3 * frame.x)
    tables = case.each(case.holdout, frame, frame.assign(y=y, x=x))
    assert_same(*(each[each.ds < moves_from] for each in tables))


def a_batch_equals_its_single_series(case, frame, table):
    if BASES[case.name].joint:  # a group stands alone in the same way
        other = frame.assign(unique_id=frame.unique_id + "2", group="h", y=0.9 * frame.y)
        groups = pd.concat([frame.assign(group="g"), other], ignore_index=True)
        both = case.forecast(groups, id=["group", "unique_id"])
        assert_same(both[both.unique_id.str.startswith("g")], table)
        return
    for name, alone in frame.groupby("unique_id"):
        assert_same(case.forecast(alone), table[table.unique_id == name])


def a_change_of_unit_scales_the_result(case, frame, table):
    units = 2.0**30, 2.0**-30  # powers of 2 change no digit, so a search takes the same path
    frames = [frame.assign(y=unit * frame.y, x=frame.x / 64) for unit in units]
    if sized := {key: case.arguments[key] for each in case.features for key in each.in_unit}:
        tables = [
            case.forecast(each, **{key: unit * value for key, value in sized.items()})
            for each, unit in zip(frames, units, strict=True)
        ]
    else:
        tables = case.each(case.forecast, *frames)
    for scaled, unit in zip(tables, units, strict=True):
        assert_same(scaled, table, unit)


def an_exact_pattern_goes_on_in_phase(case, frame, table):
    if "period" in case.arguments:
        exact = case.frame(exact=True)
        both = case.forecast(exact, level=None).merge(exact, on=["unique_id", "ds"])
        assert len(both)
        np.testing.assert_allclose(both.yhat, both.y, rtol=0.01, atol=0.01)


def bounds_are_nested_and_within_limits(case, frame, table):
    levels = sorted(case.arguments.get("level", []))
    columns = [*(f"lo-{each}" for each in levels[::-1]), "yhat", *(f"hi-{each}" for each in levels)]
    assert np.isfinite(table[columns]).all(axis=None)
    assert (np.diff(table[columns]) >= 0).all()
    if "rollup" not in case.arguments:
        parts = 1 + (table.unique_id == "Total")  # a total has the limits of two series
        assert (table[columns[0]] / parts).min() >= case.arguments.get("floor", -np.inf)
        assert (table[columns[-1]] / parts).max() <= case.arguments.get("cap", np.inf)


def the_parts_make_the_total(case, frame, table):
    if "totals" in case.arguments:
        a, b, total = (table.yhat[table.unique_id == n].to_numpy() for n in ("a", "b", "Total"))
        np.testing.assert_allclose(a + b, total, 1e-9, 1e-9)


def select_scores_a_candidate_by_its_own_forecasts(case, frame, table):
    """The manual's rule: the mean sMAPE of up to three steps, from the five latest origins."""
    if "select" in case.arguments:
        series, errors = case.needed_for_b(frame[frame.ds < ORIGIN + H]), []
        for origin in TIMES[TIMES < ORIGIN][-5:]:
            actual = series[series.ds.between(origin, min(origin + 2, ORIGIN - 1))]
            both = case.forecast(series, origin, select=None, level=None).merge(actual)
            errors.append(np.mean(200 * abs(both.y - both.yhat) / (abs(both.y) + abs(both.yhat))))
        params = case.call(greylab.evaluate, series, H, level=None).params
        assert params["select.smape[base.anchor=False]"] == pytest.approx(np.mean(errors))


PROPERTIES = {
    "origin": a_change_after_the_origin_moves_nothing,
    "batch": a_batch_equals_its_single_series,
    "unit": a_change_of_unit_scales_the_result,
    "pattern": an_exact_pattern_goes_on_in_phase,
    "bounds": bounds_are_nested_and_within_limits,
    "sums": the_parts_make_the_total,
    "selection": select_scores_a_candidate_by_its_own_forecasts,
}


def pairs_in_round(turn):
    """Pair off the features as in a round of a tournament, so that in time each meets each."""
    names, count = list(FEATURES), len(FEATURES)
    partners = {i: (turn - i) % count for i in range(count)}
    partners |= {i: (i + 1) % count for i in partners if partners[i] == i}
    return {(names[min(pair)], names[max(pair)]) for pair in partners.items()}


def cases():
    """Half of a base's round is quick, as are the main pairs of a few. The rest is `slow`."""
    pairs = list(combinations(FEATURES, 2))
    for turn, name in enumerate(BASES):
        own = sorted(pairs_in_round(turn))
        main = [pair for pair in pairs if name in FOREMOST and set(pair) <= MAIN]
        every_pair = name == "auto" or (EXHAUSTIVE and name not in COSTLY)
        for pair in pairs if every_pair else sorted({*own, *main}):
            if name == "arima" and "select" in pair:  # hundreds of its searches take minutes
                continue
            costly = name in COSTLY or ("select" in pair and name != "auto")
            slow = costly or pair not in own[turn % 2 :: 2] + main
            yield pytest.param(Case(name, pair), marks=pytest.mark.slow if slow else ())


@pytest.mark.parametrize("case", list(cases()), ids=str)
def test_the_properties_hold(case):
    if case.name in STATSFORECAST:
        pytest.importorskip("statsforecast")
    frame = case.frame()
    for name, features, words in REFUSED:
        if name in (None, case.name) and set(features) <= set(case.crossed):
            with pytest.raises(greylab.InputError, match=words):
                case.forecast(frame)
            return
    try:
        table = case.forecast(frame)
    except greylab.InputError as refusal:
        if case.name in MAY_OVERFLOW and "no finite result" in str(refusal):
            pytest.skip("the curve overflows on this data, and is refused for that")
        raise
    waived = {name for feature in case.features for name in feature.waives}
    for name, check in PROPERTIES.items():
        if name not in waived and case.name not in WAIVED.get(name, ()):
            check(case, frame, table)


def test_the_cases_cross_everything():
    crossed = [each.values[0] for each in cases()]
    met = {(case.name, feature) for case in crossed for feature in case.crossed}
    assert {name for name, _ in set(product(BASES, FEATURES)) - met} == {"arima"}
    assert {case.crossed for case in crossed if case.name != "auto"} == set(
        combinations(FEATURES, 2)
    )


@pytest.mark.parametrize("name", [name for name in BASES if not BASES[name].joint])
def test_a_base_that_lacks_its_season_or_drivers_is_refused_by_name(name):
    if name in STATSFORECAST:
        pytest.importorskip("statsforecast")
    case = Case(name, ())
    model, y = greylab.Forecaster(base=BASES[name]), case.frame().y[:20]
    if not case.features:
        assert np.isfinite(model.fit(y).predict(H)).all()
        return
    with pytest.raises(
        greylab.InputError, match="period" if "period" in case.arguments else "drivers"
    ):
        model.fit(y)

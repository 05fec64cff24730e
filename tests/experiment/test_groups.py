"""A joint base gets each group whole, and the rest of a run treats the group's series as any."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from support import distinct, long_frame, quick

import greylab
from greylab.plugin import Base, Fit
from greylab.testing import check_component

pytestmark = pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")

Y = 50 + 20 * np.arange(6)[:, None] + np.random.default_rng(0).gamma(4, 0.5, (6, 12)).cumsum(axis=1)
PAIR = long_frame(a=Y[0], b=Y[1])
# Three regions of two series each, which the table interleaves.
REGIONS = long_frame(**dict(zip("ABCDEF", Y, strict=True)))
REGIONS["region"] = REGIONS.unique_id.map(dict(zip("ABCDEF", ["n/e", "s", "w"] * 2, strict=True)))
REGIONS = REGIONS.rename(columns={"unique_id": "kind"})
IDS = {"id": ["region", "kind"], "progress": False}


@dataclass(frozen=True, kw_only=True)
class Pooled(Base):
    """Each series goes on by the mean step of its group."""

    joint = True
    stochastic = False
    batched = True  # which must not bring it several groups or windows at once

    def fit(self, y, rng):
        assert y.ndim == 2
        step = np.diff(y).mean()
        return Fit.of_curve(lambda n: y[:, :1] + step * np.arange(n), y.shape[1], start=1)


@dataclass(frozen=True, kw_only=True)
class Alone(Base):
    """Gives one series what `Pooled` gives it in a group with this step."""

    step: float

    def fit(self, y, rng):
        return Fit.of_curve(lambda n: y[0] + self.step * np.arange(n), len(y), start=1)


def yhat(table):
    return table.sort_values("unique_id", kind="stable").yhat.to_numpy()


def test_each_group_is_fitted_whole_and_by_itself():
    table = greylab.forecast(REGIONS, 1, base=Pooled(), **IDS).set_index("unique_id")
    for region, kind, rows in (("n/e", "A", [0, 3]), ("s", "B", [1, 4]), ("w", "C", [2, 5])):
        expected = Y[rows[0], 0] + 12 * np.diff(Y[rows]).mean()
        assert table.yhat[f"{region}/{kind}"] == pytest.approx(expected)


def test_a_large_group_is_not_split_among_tasks():
    rows = np.random.default_rng(1).gamma(2, 1, (400, 5)).cumsum(axis=1)
    frame = long_frame(**{f"s{i:03}": y for i, y in enumerate(rows)})
    table = greylab.forecast(frame, 200, base=Pooled(), progress=False)
    np.testing.assert_allclose(yhat(table)[::200], rows[:, 0] + 5 * np.diff(rows).mean())


def test_a_window_moves_over_the_whole_group():
    table = greylab.forecast(PAIR, 1, base=Pooled(window=5), progress=False)
    np.testing.assert_allclose(table.yhat, Y[:2, -5] + 5 * np.diff(Y[:2, -5:]).mean())


@pytest.mark.parametrize("residual", ["gm11", "tail"])
@pytest.mark.parametrize("corrector", distinct("corrector"))
def test_a_corrector_treats_each_series_as_it_would_alone(corrector, residual):
    corrector = quick(distinct("corrector")[corrector])
    choices = {"corrector": corrector, "residual": residual, "seeds": 1, "horizon": 2}
    together, apart = (
        greylab.evaluate(PAIR, 0, base=base, progress=False, **choices).forecast
        for base in (Pooled(), Alone(step=float(np.diff(Y[:2]).mean())))
    )
    np.testing.assert_allclose(yhat(together), yhat(apart), 1e-9)


@pytest.mark.parametrize("protocol", ["rolling", "online"])
def test_a_moving_test_equals_a_forecast_from_each_origin(protocol):
    choices = {"model": "mgm1m", "corrector": "markov", "progress": False}
    table = greylab.evaluate(PAIR, 2, protocol=protocol, **choices).forecast
    for year in (2010, 2011):
        expected = greylab.forecast(PAIR[PAIR.ds < year], 1, **choices)
        np.testing.assert_allclose(table[table.ds == year].yhat, expected.yhat)


@pytest.mark.parametrize("rival", ["drift", "nngm"])
def test_select_makes_one_choice_for_a_group_among_joint_and_other_bases(rival):
    # With six series, MGM has too few points at the earlier origins.
    frame, rest = long_frame(**dict(zip("abcdef", Y[:, :10], strict=True))), {"seeds": 1}
    result = greylab.evaluate(frame, 0, select={"model": ["mgm1m", rival]}, horizon=2, **rest)
    assert set(result.series["select.model"]) == {rival}
    plain = greylab.evaluate(frame, 0, rival, horizon=2, **rest)
    np.testing.assert_allclose(result.forecast.yhat, plain.forecast.yhat)


@pytest.mark.slow
def test_workers_change_nothing():
    choices = {"model": "igm11", "corrector": "mlp", "seeds": 3, "level": 80} | IDS
    one, two = (greylab.forecast(REGIONS, 2, jobs=jobs, **choices) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two)


def test_unequal_spans_fail_their_group_alone_and_the_remedy_mends_them():
    frame = REGIONS[((REGIONS.kind != "B") | (REGIONS.ds > 2001))]
    result = greylab.evaluate(frame, 2, "mgm1m", **IDS)
    failures = [each for each in result.findings if each.severity == "failure"]
    assert {(f.code, *f.series) for f in failures} == {("unequal-spans", f"s/{k}") for k in "BE"}
    assert "'s/B' has 10 points from 2002 to 2011" in failures[0].message
    assert len(result.series) == 4
    assert failures[0].remedy.settings == {"data.start": 2002, "data.end": 2011}
    assert not greylab.evaluate(frame, 2, "mgm1m", start=2002, end=2011, **IDS).failures


def test_spans_of_one_length_at_other_times_are_refused():
    shifted = PAIR.assign(ds=PAIR.ds + (PAIR.unique_id == "b"))
    with pytest.raises(greylab.InputError, match="series of one span"):
        greylab.forecast(shifted, 1, "mgm1m")


def test_a_group_is_not_fitted_without_a_series_that_could_not_be_read():
    frame = REGIONS.assign(y=REGIONS.y.mask((REGIONS.kind == "B") & (REGIONS.ds == 2004)))
    result = greylab.evaluate(frame, 2, "mgm1m", **IDS)
    assert [f.series for f in result.findings if f.code == "group-incomplete"] == [("s/E",)]
    assert len(result.series) == 4


def test_a_forecaster_refuses_by_name():
    with pytest.raises(greylab.InputError, match=r"Give the table to greylab\.forecast"):
        greylab.Forecaster("mgm1m").fit(Y[0])


def test_the_checks_for_plugins_catch_a_joint_base_that_favours_the_first_series():
    @dataclass(frozen=True, kw_only=True)
    class Leader(Pooled):
        def fit(self, y, rng):
            return super().fit(y[[0, 0]], rng)

    check_component(Pooled)
    with pytest.raises(AssertionError, match="depends on the order of the series"):
        check_component(Leader)


def test_a_run_saved_from_python_keeps_its_groups(cli, tmp_path):
    result = greylab.evaluate(REGIONS, 2, "mgm1m", horizon=1, **IDS)
    again = cli(f"config={result.save(tmp_path / 'saved') / 'config.yaml'}", "format=json").json
    np.testing.assert_allclose(pd.DataFrame(again["forecast"]).yhat, result.forecast.yhat)

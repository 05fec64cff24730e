"""A pipeline's batches, fitted values and random streams."""

import pickle

import numpy as np
import pytest
from support import ENERGY, long_frame

import greylab
from greylab._numerics.series import Series
from greylab._pipeline.compose import compose
from greylab._pipeline.pipeline import _generator


@pytest.mark.filterwarnings("ignore::greylab.ForecastWarning")
@pytest.mark.parametrize("anchor", [False, True])
@pytest.mark.parametrize("corrector", ["last", "markov", "persist", {"name": "trig", "period": 6}])
def test_a_corrected_panel_is_its_series_one_by_one(corrector, anchor):
    rows = 100 * np.exp(np.random.default_rng(0).normal(0.02, 0.05, (6, 14)).cumsum(axis=1))
    rows[0] = 5
    chosen = {"base": {"anchor": anchor}, "corrector": corrector}
    assert compose("gm", **chosen).batched
    frame = long_frame(**{f"s{index}": row for index, row in enumerate(rows)})
    alone = [greylab.Forecaster(**chosen).fit(row).predict(3) for row in rows]
    assert greylab.forecast(frame, 3, **chosen)["yhat"].to_numpy() == pytest.approx(np.ravel(alone))


@pytest.mark.parametrize("name", ["auto", "greynet"])
def test_fitted_values_come_when_asked_for(name):
    model = greylab.Forecaster(name).fit(ENERGY[:-1]).update(ENERGY[-1])
    whole, before = compose(name).fit(Series(ENERGY), 0), model.predict(3)
    assert before == pytest.approx(whole.predict(3))
    assert pickle.loads(pickle.dumps(model)).fitted_ == pytest.approx(whole.fitted)
    assert model.residuals_ == pytest.approx(ENERGY - whole.fitted)
    assert model.predict(3).tolist() == before.tolist()


@pytest.mark.parametrize("seed", [0, 7, 2**32 - 1, 2**32])
def test_a_roles_stream_is_numpys_for_that_role_and_seed(seed):
    drawn = _generator(compose("nn").base, seed).random(3)
    assert drawn.tolist() == np.random.default_rng([0, seed]).random(3).tolist()

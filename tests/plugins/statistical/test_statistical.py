"""The bases from statsforecast."""

import numpy as np
import pytest
from support import ELECTRICITY

from greylab import Forecaster, InputError


@pytest.mark.parametrize("log", [False, True])
def test_arima_0_1_0_is_the_random_walk(log):
    pytest.importorskip("statsforecast")
    y, steps = ELECTRICITY, np.arange(1, 4)
    base = {"order": [0, 1, 0], "log": log}
    drift = y[-1] * (y[-1] / y[0]) ** (steps / 21) if log else y[-1] + steps * (y[-1] - y[0]) / 21
    np.testing.assert_allclose(Forecaster("arima", base=base).fit(y).predict(3), drift, rtol=1e-4)
    flat = Forecaster("arima", base=base | {"constant": False}).fit(y)
    np.testing.assert_allclose(np.append(flat.fitted_[1:], flat.predict(1)), y, rtol=1e-6)


def test_arima_refuses_what_it_cannot_use():
    pytest.importorskip("statsforecast")
    with pytest.raises(InputError, match=r"\[p,d,q\]"):
        Forecaster("arima", base={"order": [1, 1]})
    y = [0, 2, 3, 5, 6, 9]
    with pytest.raises(InputError, match=r"base\.shift=1"):
        Forecaster("arima", base={"log": True}).fit(y)
    assert Forecaster("arima", base={"log": True, "shift": 1}).fit(y).predict(1) >= 9

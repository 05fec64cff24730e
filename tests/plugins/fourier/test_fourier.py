"""The Fourier corrector against least squares."""

import numpy as np
import pytest
from cases import curve, residuals_of, rng
from support import ELECTRICITY

from greylab import Forecaster
from greylab_plugins.fourier import Fourier


@pytest.mark.parametrize(
    "settings", [{"harmonics": 2}, {"period": 7.5, "harmonics": 2}, {}], ids=str
)
def test_fourier_is_least_squares_on_harmonics(settings):
    plain, period = Forecaster().fit(ELECTRICITY), settings.get("period", 21)
    angles = (
        2
        * np.pi
        * np.outer(np.arange(2, 26), np.arange(1, settings.get("harmonics", 9) + 1))
        / period
    )
    columns = np.column_stack([np.ones(24), np.cos(angles), np.sin(angles)])
    expected = columns @ np.linalg.lstsq(columns[:21], plain.residuals_[1:])[0]
    corrected = curve(ELECTRICITY, 3, corrector={"name": "fourier", **settings})
    np.testing.assert_allclose((corrected - curve(ELECTRICITY, 3))[1:], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("settings", "waves", "notes"),
    [
        ({}, 5, ["replays"]),
        ({"harmonics": 4}, 4, []),
        ({"harmonics": 0}, 0, []),
        ({"harmonics": 9}, 5, ["only 5 of the 9", "replays"]),
        ({"period": 7}, 2, []),
        ({"period": 2}, 0, []),
        ({"period": 7, "harmonics": 5}, 3, ["only 3 of the 5"]),
    ],
)
def test_fourier_takes_the_harmonics_that_the_data_allows(settings, waves, notes):
    fit = Fourier(**settings).fit(residuals_of(), rng())
    assert fit.params["harmonics"] == waves
    assert all(part in str(note) for part, note in zip(notes, fit.notes, strict=True))

"""Everything that a plugin may import from greylab."""

from greylab._errors import InputError, missing_extra
from greylab._findings import Finding
from greylab._numerics.arrays import TINY, Array, lagged, magnitude, relative_weights, signs
from greylab._numerics.equations import gm11_equation, written_sum
from greylab._numerics.fit import Fit
from greylab._numerics.grey import fit_gm11, fit_line, fit_through, mean_growth
from greylab._numerics.kernel import kernel, model_kernel
from greylab._numerics.mirroring import fit_lifted, mirror_and_lift
from greylab._numerics.objective import Objective, Solution
from greylab._numerics.perceptrons import Network
from greylab._numerics.random_walks import fit_drift, fit_naive, fit_seasonal_naive
from greylab._numerics.samples import Samples
from greylab._numerics.series import Series
from greylab._pipeline.components import (
    Base,
    Corrector,
    Optimizer,
    Residual,
    Residuals,
    SeriesBase,
    Trainable,
)
from greylab._pipeline.families import (
    FunctionalLink,
    GreyResidual,
    OnlineCorrector,
    SignCorrector,
    autoregress,
    feed_back,
    mean_size,
)
from greylab._pipeline.hooks import hookimpl
from greylab._pipeline.registry import base_named
from greylab._pipeline.settings import setting
from greylab._remedies import Remedy

__all__ = [
    "TINY",
    "Array",
    "Base",
    "Corrector",
    "Finding",
    "Fit",
    "FunctionalLink",
    "GreyResidual",
    "InputError",
    "Network",
    "Objective",
    "OnlineCorrector",
    "Optimizer",
    "Remedy",
    "Residual",
    "Residuals",
    "Samples",
    "Series",
    "SeriesBase",
    "SignCorrector",
    "Solution",
    "Trainable",
    "autoregress",
    "base_named",
    "feed_back",
    "fit_drift",
    "fit_gm11",
    "fit_lifted",
    "fit_line",
    "fit_naive",
    "fit_seasonal_naive",
    "fit_through",
    "gm11_equation",
    "hookimpl",
    "kernel",
    "lagged",
    "magnitude",
    "mean_growth",
    "mean_size",
    "mirror_and_lift",
    "missing_extra",
    "model_kernel",
    "relative_weights",
    "setting",
    "signs",
    "written_sum",
]

"""The hook specs, one for each role."""

from collections.abc import Mapping

import pluggy

from greylab._pipeline.components import Base, Corrector, Optimizer, Residual

hookspec = pluggy.HookspecMarker("greylab")
hookimpl = pluggy.HookimplMarker("greylab")
"""Marks a plugin's hook, a function that returns a mapping from names to component classes.

The hooks are `greylab_bases`, `greylab_residuals`, `greylab_correctors` and `greylab_optimizers`.
An instance in place of a class is a variant with other defaults, and a second name for a class is
an alias. Every base is also a `model=`.
"""


@hookspec
def greylab_bases() -> Mapping[str, type[Base] | Base] | None:
    """Models of the series, for `base=`."""


@hookspec
def greylab_residuals() -> Mapping[str, type[Residual] | Residual] | None:
    """Models of the residuals' size, for `residual=`."""


@hookspec
def greylab_correctors() -> Mapping[str, type[Corrector] | Corrector] | None:
    """Sign, range and residual correctors, for `corrector=`."""


@hookspec
def greylab_optimizers() -> Mapping[str, type[Optimizer] | Optimizer] | None:
    """Optimizers, for `optimizer=`."""

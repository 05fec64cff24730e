"""Numba compilation on first use, so that methods without loops never pay for its import."""

from collections.abc import Callable
from functools import partial
from typing import Any

from greylab._progress import progress

_MODEL = "float64(float64[::1], float64[::1], float64[::1])"


class Kernel:
    """A function that is compiled when first called, from Python or from another kernel.

    It takes no lock, not even that of `cached_property`: Numba asks for a kernel while it holds
    its own, so a second one deadlocks. Threads may each build a result, and all keep the first.
    """

    def __init__(self, function: Callable[..., Any], signature: str | None = None) -> None:
        self._function = function
        self._signature = signature
        self._built: dict[str, Any] = {}
        self._has_run = False
        self.__doc__ = function.__doc__

    @property
    def compiled(self) -> Any:
        if "compiled" not in self._built:
            from greylab._numerics.numba_adapter import jit

            self._built.setdefault("compiled", jit(self._function, _parsed(self._signature)))
        return self._built["compiled"]

    @property
    def pointer(self) -> Any:
        """A model kernel in the form that another kernel takes as an argument."""
        if "pointer" not in self._built:
            from greylab._numerics.numba_adapter import as_argument

            self._built.setdefault("pointer", as_argument(self.compiled))
        return self._built["pointer"]

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when another kernel calls this one."""
        return self.compiled._numba_type_

    def __call__(self, *args: Any) -> Any:
        if self._has_run:
            return self.compiled(*args)
        with progress("Compiling, once"):
            self._has_run = True
            return self.compiled(*args)


def _parsed(signature: str | None) -> Any:
    """The signature in Numba's types. A function argument defeats the cache unless it is typed."""
    from numba import types

    if signature is None:
        return None
    model = types.FunctionType(eval(_MODEL, vars(types)))
    return eval(signature, vars(types) | {"model": model})


def kernel(function: Callable[..., Any]) -> Kernel:
    """Decorate a numerical loop to have Numba compile and cache it on first use."""
    return Kernel(function)


def model_kernel(function: Callable[..., float]) -> Kernel:
    """Decorate `(weights, input, gradient) -> output`, a model that `Samples` can train."""
    return Kernel(function, _MODEL)


def typed_kernel(signature: str) -> Callable[[Callable[..., Any]], Kernel]:
    """A kernel with a Numba signature, in which `model` stands for a model kernel."""
    return partial(Kernel, signature=signature)

"""Numba compilation on first use, so that methods without loops never pay for its import."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from greylab._progress import progress

_MODEL = "float64(float64[::1], float64[::1], float64[::1])"


class Kernel:
    """A function that is compiled when first called, from Python or from another kernel."""

    def __init__(self, function: Callable[..., Any], signature: str | None = None) -> None:
        self._function = function
        self._signature = signature
        self._has_run = False
        self.__doc__ = function.__doc__

    @cached_property
    def compiled(self) -> Any:
        import numba

        signature = self._signature
        if signature is not None:
            # A function argument defeats the cache unless its type is spelled out.
            model = numba.types.FunctionType(eval(_MODEL, vars(numba.types)))
            signature = eval(signature, vars(numba.types) | {"model": model})
        jit = partial(numba.njit, signature, error_model="numpy", nogil=True)
        try:
            return jit(cache=True)(self._function)
        except RuntimeError:  # no writable cache folder
            return jit(cache=False)(self._function)

    @cached_property
    def pointer(self) -> Any:
        """A model kernel as an argument. Looking its address up anew would take 0.1 ms a call."""
        import numba
        from numba.core.types.function_type import CompileResultWAP

        if self.compiled is self._function:  # NUMBA_DISABLE_JIT is set
            return self._function
        pointer: Any = CompileResultWAP(self.compiled.overloads[self.compiled.signatures[0]])
        pointer._numba_type_ = numba.typeof(pointer)
        return pointer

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


def kernel(function: Callable[..., Any]) -> Kernel:
    """Decorate a numerical loop to have Numba compile and cache it on first use."""
    return Kernel(function)


def model_kernel(function: Callable[..., float]) -> Kernel:
    """Decorate `(weights, input, gradient) -> output`, a model that `Samples` can train."""
    return Kernel(function, _MODEL)


def typed_kernel(signature: str) -> Callable[[Callable[..., Any]], Kernel]:
    """A kernel with a Numba signature, in which `model` stands for a model kernel."""
    return partial(Kernel, signature=signature)

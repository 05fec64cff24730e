"""Numba compilation on first use, so that methods without loops never pay for its import."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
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
        compiled: Any = numba.njit(error_model="numpy", nogil=True)(self._function)
        with suppress(RuntimeError):  # no writable cache folder
            compiled._cache = _healing_cache()(self._function)
        if signature is not None and compiled is not self._function:  # NUMBA_DISABLE_JIT
            compiled.compile(signature)
            compiled.disable_compile()
        return compiled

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


@cache
def _healing_cache() -> type:
    """With Numba's own cache, one damaged file fails every later run."""
    from numba.core.caching import FunctionCache

    class HealingCache(FunctionCache):
        def load_overload(self, sig: Any, target_context: Any) -> Any:
            try:
                return super().load_overload(sig, target_context)
            except Exception:  # unpickling rubbish can raise anything
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, sig: Any, data: Any) -> None:
            with suppress(Exception):  # a full disk, or damage that could not be flushed
                super().save_overload(sig, data)

    return HealingCache


def kernel(function: Callable[..., Any]) -> Kernel:
    """Decorate a numerical loop to have Numba compile and cache it on first use."""
    return Kernel(function)


def model_kernel(function: Callable[..., float]) -> Kernel:
    """Decorate `(weights, input, gradient) -> output`, a model that `Samples` can train."""
    return Kernel(function, _MODEL)


def typed_kernel(signature: str) -> Callable[[Callable[..., Any]], Kernel]:
    """A kernel with a Numba signature, in which `model` stands for a model kernel."""
    return partial(Kernel, signature=signature)

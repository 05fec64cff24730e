"""The only use of Numba's private parts. pyproject.toml bounds the versions that it is tested on.

Numba has no public way to recover from a damaged cache, or to reuse a function's address.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.types.function_type import CompileResultWAP


class HealingCache(FunctionCache):
    """Compiles afresh when a cache file is damaged. With Numba's own, every later run fails."""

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


def jit(function: Callable[..., Any], signature: Any) -> Any:
    """Compile and cache a function: now for a signature, or else at each new kind of call."""
    compiled: Any = numba.njit(error_model="numpy", nogil=True)(function)
    if compiled is function:  # NUMBA_DISABLE_JIT is set
        return function
    with suppress(RuntimeError):  # no writable cache folder
        compiled._cache = HealingCache(function)
    if signature is not None:
        compiled.compile(signature)
        compiled.disable_compile()
    return compiled


def as_argument(compiled: Any) -> Any:
    """A compiled function with its address looked up, which would else take 0.1 ms a call."""
    if not numba.extending.is_jitted(compiled):
        return compiled
    pointer: Any = CompileResultWAP(compiled.overloads[compiled.signatures[0]])
    pointer._numba_type_ = numba.typeof(pointer)
    return pointer

"""How kernels are compiled and cached.

Kernels run without Numba's runtime, so they cannot allocate: callers pass work arrays in. In return, handing a
named tuple of arrays to another kernel costs no reference counting.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from solvers.runtime import cache
from solvers.runtime.fingerprint import fingerprint
from solvers.runtime.interrupts import signals_held

Function = TypeVar("Function", bound=Callable[..., Any])

# Makes an unsigned value a plain integer in a kernel. Numba would compile a callee anew for each type.
as_int = cast(Callable[[Any], int], np.int64)
# An unsigned index spares the test for a negative one.
as_index = cast(Callable[[Any], int], np.uint32)


class _Notice(event.Listener):
    """Says why the first solve on a machine is slow. Loading from the cache raises no event."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("solvers."):
            self.said = True
            logging.getLogger("warmmatch").warning(
                "Compiling the solvers for this CPU. This happens once, takes a minute or two, and is kept in %s",
                cache.FOLDER or "memory",
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return _compile(function)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call. It needs no Python wrapper, which saves compile time."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Compile a few lines that only kernels call, and always into their callers."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    decorate = numba.njit(nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options)
    dispatcher = decorate(function)
    compile_for = signals_held()(dispatcher.compile)
    # A constant argument has a type of its own, for which Numba would compile the function once more.
    dispatcher.compile = lambda kinds: compile_for(tuple(map(numba.types.unliteral, kinds)))
    # The source does not say what a closure has captured, so its code is kept only inside its callers'.
    sources = not function.__closure__ and fingerprint(
        function.__module__, function.__globals__.get("__file__", "")
    )
    if sources:
        dispatcher._cache = cache.KernelCache(function, sources)
    return cast(Function, dispatcher)

"""How kernels are compiled and cached.

Kernels run without Numba's runtime, so they cannot allocate: callers pass work arrays in. In return, handing a
named tuple of arrays to another kernel costs no reference counting.
"""

import functools
import hashlib
import logging
import os
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Makes an unsigned value or a literal a plain integer in a kernel. Numba would compile a callee anew for each type.
as_int = cast(Callable[[Any], int], np.int64)
# An unsigned index spares the test for a negative one.
as_index = cast(Callable[[Any], int], np.uint32)

_PACKAGE_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^from ((?:solvers|ml)\.[\w.]+) import", re.MULTILINE)
_CACHE_ROOT = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("warmmatch"))
_config_lock = threading.Lock()


class _Notice(event.Listener):
    """Says why the first solve on a machine is slow. Loading from the cache raises no event."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("solvers."):
            self.said = True
            logging.getLogger("warmmatch").warning(
                "Compiling the solvers for this CPU. This happens once, takes up to a minute, and is kept in %s",
                _CACHE_ROOT,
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
    # Numba's cache notices changes to a kernel's own file, but not to the kernels it calls or to bounds
    # checking. So the folder is named after all of those. Numba adds the CPU to the key by itself.
    folder = (
        _CACHE_ROOT / f"{_fingerprint(Path(function.__code__.co_filename))}-{numba.config.BOUNDSCHECK or 0}"
    )
    decorate = numba.njit(
        cache=True, nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options
    )
    with _config_lock:
        shared_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return cast(Function, decorate(function))
        finally:
            numba.config.CACHE_DIR = shared_folder


@functools.cache
def _fingerprint(path: Path) -> str:
    """A hash of the file and of every file of ours that it imports, however indirectly."""
    if not path.is_file():
        return "unknown"
    text = path.read_text(encoding="utf-8")
    imported = (_PACKAGE_ROOT / f"{name.replace('.', '/')}.py" for name in _OWN_IMPORT.findall(text))
    return hashlib.sha256("".join([text, *map(_fingerprint, imported)]).encode()).hexdigest()[:16]

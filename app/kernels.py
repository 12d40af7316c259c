"""Compiling the kernels in the background while a server starts."""

import logging
import threading
import time

import solvers
from app.decoding.json_arrays import ArrayReader
from app.settings import Settings
from solvers import Control

log = logging.getLogger("warmmatch")
_finished = threading.Event()
_compiler: threading.Thread | None = None


def warm_up() -> None:
    """Compile the kernels of the JSON reader and of the solvers, or load them from the cache."""
    ArrayReader(b"[0]", Settings.model_construct()).read(0, 3)
    solvers.warm_up()


def start_compiling() -> None:
    """Begin `warm_up` on a thread, once in the life of the process."""
    global _compiler
    if _compiler is None:
        _compiler = threading.Thread(target=_compile, name="warmmatch-compile", daemon=True)
        _compiler.start()


def compiling() -> bool:
    """Whether the compilation has begun and not yet ended."""
    return _compiler is not None and not _finished.is_set()


def wait(control: Control) -> float:
    """Wait out any compilation, unless cancelled. Returns the seconds that it took."""
    began = time.perf_counter()
    while compiling():
        control.advance(0.0)
        _finished.wait(0.1)
    return time.perf_counter() - began


def _compile() -> None:
    try:
        warm_up()
    except Exception:
        log.exception("the kernels could not be compiled ahead, so each will compile at its first use")
    finally:
        _finished.set()

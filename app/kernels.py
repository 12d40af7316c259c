"""Compiling the kernels in the background while a server starts."""

import atexit
import logging
import threading
import time

import ml
from app.decoding.json_arrays import ArrayReader
from app.errors import UnavailableError
from app.settings import Settings
from solvers import Control
from solvers.runtime.interrupts import dismiss, signals_held

log = logging.getLogger("warmmatch")
_finished = threading.Event()
_compiler: threading.Thread | None = None
_starting = threading.Lock()
_failed = False


def warm_up() -> None:
    """Compile the kernels of the JSON reader, the solvers and the predictors, or load them from the cache."""
    ArrayReader(b"[0]", Settings.model_construct()).read(0, 3)
    ml.warm_up()


def start_compiling() -> None:
    """Begin `warm_up` on a thread, unless it is running or has worked."""
    global _compiler
    with _starting:
        if _compiler is None or (_failed and _finished.is_set()):
            _finished.clear()
            _compiler = threading.Thread(target=_compile, name="warmmatch-compile", daemon=True)
            _compiler.start()


def compiling() -> bool:
    """Whether the compilation has begun and not yet ended."""
    return _compiler is not None and not _finished.is_set()


def check() -> None:
    """Raise `UnavailableError` unless the kernels work. If they failed, they get another try."""
    if compiling() and not _failed:
        raise UnavailableError("the kernels are being compiled or loaded: solves sent now wait for them")
    if _failed:
        start_compiling()
        raise UnavailableError("the kernels could not be compiled or run: the server's log has the cause")


def wait(control: Control) -> float:
    """Wait out any compilation, unless cancelled. Returns the seconds that it took."""
    began = time.perf_counter()
    while compiling():
        control.advance(0.0)
        _finished.wait(0.1)
    return time.perf_counter() - began


def _compile() -> None:
    global _failed
    try:
        warm_up()
        _failed = False
    except Exception:
        _failed = True
        log.exception("the kernels could not be compiled or run")
    finally:
        _finished.set()


@atexit.register
def _stop_compiling() -> None:
    """LLVM's memory is freed as the process exits, which would crash a thread that is still using it."""
    if _compiler is not None and compiling():
        dismiss(_compiler)
        with signals_held():
            _compiler.join()

"""Exit codes, and errors turned into them."""

import os
import re
import shlex
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

import typer

from app import errors
from app.cli.terminal import complain

_NO_MEMORY = re.compile(
    "failed to map segment|cannot allocate memory|can't start new thread|bad_alloc", re.IGNORECASE
)
# Less address space than this cannot hold the libraries.
_LEAST_BYTES = 2**28


class Exit(IntEnum):
    """What a script can branch on."""

    DONE = 0
    NO_ANSWER = 1
    BAD_INPUT = 2
    TIME_LIMIT = 3
    UNAVAILABLE = 4
    FAILED = 5
    INTERRUPTED = 130


def explain(error: Exception) -> str:
    """An error's message, with any option in it written as a flag."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if hasattr(error, "explain"):
        return error.explain(as_flag)
    return str(error)


def as_flag(option: str, value: str) -> str:
    """An option as the command spells it."""
    name = option.replace("_", "-")
    return {"true": f"--{name}", "false": f"--no-{name}"}.get(value, f"--{name} {shlex.quote(value)}")


def input_errors() -> tuple[type[Exception], ...]:
    """The errors that a different file or option would cure."""
    from solvers import InvalidProblemError

    return (
        errors.InvalidRequestError,
        errors.TooLargeError,
        errors.ConflictError,
        InvalidProblemError,
        OSError,
    )


@contextmanager
def exiting_on_errors() -> Iterator[None]:
    """Print what the user can cure in one line, and a traceback for bugs. No failure exits with 1."""
    try:
        _fit_memory_cap()
        yield
    except (typer.Exit, typer.Abort, typer.BadParameter, BrokenPipeError):
        raise
    except KeyboardInterrupt:
        complain("interrupted")
        raise typer.Exit(Exit.INTERRUPTED) from None
    except Exception as error:
        raise typer.Exit(_report(error)) from None


@contextmanager
def leaving_threads_on_failure() -> Iterator[None]:
    """Running out of memory can leave a lock held, and Python would wait for ever for a thread behind it."""
    try:
        yield
    except SystemExit as ending:
        if ending.code != Exit.FAILED:
            raise
        with suppress(OSError):
            sys.stderr.flush()
            sys.stdout.flush()
        os._exit(Exit.FAILED)


def _fit_memory_cap() -> None:
    """OpenBLAS reserves memory for each core as it loads, and itself exits with 1 if it cannot."""
    if sys.platform == "win32":
        return
    import resource

    space, data = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    if 0 <= space < _LEAST_BYTES or 0 <= data < _LEAST_BYTES // 2:
        raise MemoryError
    if {space, data} != {resource.RLIM_INFINITY}:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _report(error: Exception) -> Exit:
    if _is_for_want_of_memory(error):
        traceback.clear_frames(error.__traceback__)  # their arrays are what fills it
        complain("out of memory: allow the command more, or give it a smaller problem, as points or as .npy")
        return Exit.FAILED
    if isinstance(error, errors.UnavailableError | errors.BusyError | errors.ConfigurationError):
        complain(str(error))
        return Exit.UNAVAILABLE
    # Where the solvers failed to load, asking for their errors would fail again.
    if isinstance(error, errors.ServiceError) or (
        "solvers" in sys.modules and isinstance(error, input_errors())
    ):
        complain(explain(error))
        return Exit.BAD_INPUT
    traceback.print_exception(error)
    return Exit.FAILED


def _is_for_want_of_memory(error: BaseException | None) -> bool:
    """Under a cap, a library that cannot be mapped and a thread that cannot start are the same fault."""
    if error is None:
        return False
    foreign = isinstance(error, ImportError | OSError | RuntimeError) and not getattr(error, "filename", None)
    starved = isinstance(error, MemoryError) or (foreign and _NO_MEMORY.search(str(error)) is not None)
    return starved or _is_for_want_of_memory(error.__context__)

"""Exit codes, and errors turned into them."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import typer

from app import errors
from app.cli.terminal import complain


class Exit(IntEnum):
    """What a script can branch on."""

    DONE = 0
    NO_ANSWER = 1
    BAD_INPUT = 2
    TIME_LIMIT = 3
    UNAVAILABLE = 4
    INTERRUPTED = 130


def explain(error: Exception) -> str:
    """An error's message, with any option in it written as a flag."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if hasattr(error, "explain"):
        return error.explain(_flag)
    return str(error)


def _flag(option: str, value: str) -> str:
    return {"true": f"--{option}", "false": f"--no-{option}"}.get(value, f"--{option} {shlex.quote(value)}")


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
    """Print what the user can cure in one line, and leave a traceback for bugs."""
    try:
        yield
    except (typer.Exit, BrokenPipeError):
        raise
    except KeyboardInterrupt:
        complain("interrupted")
        raise typer.Exit(Exit.INTERRUPTED) from None
    except (errors.UnavailableError, errors.BusyError, errors.ConfigurationError) as error:
        complain(str(error))
        raise typer.Exit(Exit.UNAVAILABLE) from None
    except Exception as error:
        if not isinstance(error, errors.ServiceError) and not isinstance(error, input_errors()):
            raise
        complain(explain(error))
        raise typer.Exit(Exit.BAD_INPUT) from None

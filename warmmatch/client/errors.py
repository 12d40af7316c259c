"""What the client raises."""

from solvers import InvalidProblemError


class ServerError(Exception):
    """A request or a job failed. The message is the server's.

    Attributes:
        status: The HTTP status, or None if there was no answer.
    """

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class RefusedError(ServerError, InvalidProblemError):
    """The problem or an option is malformed, or past a limit. A local solve raises this error's base class."""


class UnreachableError(ServerError, ConnectionError):
    """No answer came, however often the request was sent. It may have been carried out, but at most once."""


def error_for(status: int, message: str) -> ServerError:
    """The exception for a problem document."""
    return (RefusedError if status in (413, 422) else ServerError)(message, status)

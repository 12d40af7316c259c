"""Errors as RFC 9457 problem documents, for responses, failed jobs and the items of a batch."""

import logging
from http import HTTPStatus

from app import errors
from app.schemas.solutions import Choice, ProblemDocument
from solvers import CancelledError, InvalidProblemError

log = logging.getLogger("warmmatch")

CLIENT_CLOSED_REQUEST = 499
_STATUSES: dict[type[Exception], int] = {
    errors.UnauthorizedError: 401,
    errors.ForeignSiteError: 403,
    errors.NotFoundError: 404,
    errors.StalledUploadError: 408,
    errors.ConflictError: 409,
    errors.TooLargeError: 413,
    errors.UnsupportedEncodingError: 415,
    errors.InvalidRequestError: 422,
    InvalidProblemError: 422,
    errors.BusyError: 429,
    CancelledError: CLIENT_CLOSED_REQUEST,
    errors.UnavailableError: 503,
    errors.ConfigurationError: 503,
    errors.StorageFullError: 507,
}


def document(status: int, detail: str) -> ProblemDocument:
    """A document titled after its status."""
    title = "Client Closed Request" if status == CLIENT_CLOSED_REQUEST else HTTPStatus(status).phrase
    # A caller's own words may hold half a surrogate pair, which UTF-8 cannot carry.
    return ProblemDocument(title=title, status=status, detail=detail.encode(errors="replace").decode())


def describe(error: BaseException) -> ProblemDocument:
    """What to tell the caller. An unforeseen error is logged, and its text is kept from them."""
    for kind in type(error).__mro__:
        if kind in _STATUSES:
            problem = document(_STATUSES[kind], str(error))
            problem.choices = [Choice.model_validate(choice) for choice in getattr(error, "choices", ())]
            return problem
    if isinstance(error, MemoryError):
        return document(413, "the server ran out of memory: send a smaller problem, or try again later")
    log.error("unforeseen error", exc_info=error)
    return document(500, "the service failed, through no fault of the request: its log has the cause")

"""Every error as a problem document, in responses and in OpenAPI."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from app.decoding.validation import explain
from app.problems import document
from app.schemas.solutions import ProblemDocument

MEDIA_TYPE = "application/problem+json"

_MEANINGS = {
    401: "The API key is missing or wrong.",
    403: "A page of another site made the request.",
    404: "No such thing is stored.",
    408: "The body stopped arriving.",
    409: "What is stored does not allow this.",
    413: "The body is too large.",
    415: "The Content-Encoding is not known.",
    422: "The request is malformed, or past a limit.",
    429: "A queue is full. Try again after `Retry-After` seconds.",
    503: "The service cannot work now. Nothing was written.",
    507: "The database's disk is full. Nothing was written.",
}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    429: {"Retry-After": "1"},
    503: {"Retry-After": "2"},
}
BODY_ERRORS = (408, 413, 415, 422, 429)


def errors(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, for the errors that it can give."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in sorted(statuses)}


def respond(problem: ProblemDocument, headers: Mapping[str, str] | None = None) -> Response:
    """The response that carries `problem`, with the headers that its status calls for."""
    headers = {**_HEADERS.get(problem.status, {}), **(headers or {})}
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)


def handle_framework_errors(app: FastAPI) -> None:
    """Reword the errors that FastAPI raises by itself. `Envelope` answers for all others."""

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> Response:
        return respond(document(422, explain(error.errors())))

    @app.exception_handler(HTTPException)
    async def bad_route(request: Request, error: HTTPException) -> Response:
        if error.status_code == 405:
            allowed = ", ".join(_methods_at(request))
            detail = f"this route does not take {request.method}: use {allowed}"
            return respond(document(405, detail), {"Allow": allowed})
        detail = "no such route: /docs lists them all" if error.status_code == 404 else error.detail
        return respond(document(error.status_code, detail), error.headers)


def _methods_at(request: Request) -> list[str]:
    def served(method: str) -> bool:
        scope = {**request.scope, "method": method}
        return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)

    return list(filter(served, ("GET", "HEAD", "POST", "PATCH", "DELETE")))

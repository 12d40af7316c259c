"""What surrounds every request: its id, its line in the log, its metrics, and its error if it fails."""

import logging
import re
import secrets
import time
from http import HTTPMethod

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import logs
from app.metrics import Metrics
from app.problems import describe
from app.web.problems import respond

log = logging.getLogger("warmmatch")

_USABLE_ID = re.compile(r"[\w.:=-]{1,128}", re.ASCII)
_PROBES = ("/health", "/ready", "/metrics")


class Envelope:
    """ASGI middleware. It leaves the body alone, so it adds nothing to the cost of a large one."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _USABLE_ID.fullmatch(given) else secrets.token_hex(8)
        named, began, status = logs.request_id.set(request_id), time.perf_counter(), 0

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"] = request_id
                headers["X-Content-Type-Options"] = "nosniff"
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        except Exception as error:
            if status:
                raise
            await respond(describe(error))(scope, receive, send_marked)
        finally:
            self._report(scope, status, time.perf_counter() - began)
            logs.request_id.reset(named)

    def _report(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        self._metrics.requests.labels(method, route, status).inc()
        self._metrics.request_seconds.labels(route).observe(seconds)
        line = logs.fields(method=method, path=scope["path"][:256], status=status, seconds=round(seconds, 4))
        log.log(logging.DEBUG if route in _PROBES else logging.INFO, "request", extra=line)

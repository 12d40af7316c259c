"""Requests that are sent again until they are answered."""

import http.client
import json
import math
import random
import re
import ssl
import time
import urllib.error
import urllib.request
import uuid
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from warmmatch.client.errors import ServerError, UnreachableError, error_for

# The same request may succeed later. 502 and 504 come from a proxy whose server is restarting.
_PASSING = (408, 429, 502, 503, 504)
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.1, 2.0


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Following one would drop the body, and give the key to another host."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Transport:
    """One server. Safe to share among threads."""

    def __init__(self, url: str, key: str | None, timeout: float | None, retry_seconds: float) -> None:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.username or parts.query:
            raise ValueError("url must be the server's address alone, such as http://127.0.0.1:8000")
        if key and not re.fullmatch("[!-~]+", key.strip()):
            raise ValueError("key must be printable ASCII, with no spaces")
        self.url, self._timeout, self._retry_seconds = url.rstrip("/"), timeout, retry_seconds
        self._headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
        self._opener = urllib.request.build_opener(_NoRedirects)

    def send(self, method: str, path: str, body: bytes | None = None, stores: bool = False) -> Any:
        """The answer's JSON. A request that `stores` has one idempotency key for all its tries."""
        headers = self._headers | ({"Content-Type": "application/octet-stream"} if body else {})
        if stores:
            headers["Idempotency-Key"] = uuid.uuid4().hex
        deadline, pause = math.inf, _FIRST_PAUSE_SECONDS
        while True:
            try:
                return self._try(urllib.request.Request(self.url + path, body, headers, method=method))
            except ServerError as error:
                deadline = min(deadline, time.monotonic() + self._retry_seconds)
                if not _may_pass(error) or time.monotonic() >= deadline:
                    raise
            time.sleep(pause * random.SystemRandom().uniform(0.5, 1))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def _try(self, request: urllib.request.Request) -> Any:
        try:
            try:
                response = self._opener.open(request, timeout=self._timeout)
            except urllib.error.HTTPError as refusal:
                response = refusal
            with response:
                content = response.read()
        except (OSError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", None) or error
            raise UnreachableError(f"{self.url} did not answer: {cause}") from error
        answer = None
        with suppress(ValueError):
            answer = json.loads(content)
        if not isinstance(answer, dict) or (response.status >= 300 and "detail" not in answer):
            message = f"{self.url} answered {response.status} {response.reason}, but not as warmmatch does"
            raise ServerError(message, response.status)
        if response.status >= 300:
            raise error_for(response.status, str(answer["detail"]))
        return answer


def _may_pass(error: ServerError) -> bool:
    if isinstance(error, UnreachableError):
        return not isinstance(getattr(error.__cause__, "reason", None), ssl.SSLCertVerificationError)
    return error.status in _PASSING

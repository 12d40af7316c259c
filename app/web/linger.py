"""Letting a client finish sending a body that has already been refused.

Many clients, urllib among them, read nothing until they have sent everything. If the connection closes under
them they see a broken pipe, and never the reason.
"""

import asyncio
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Linger:
    """ASGI middleware. An early response goes out whole, and the rest of the body is dropped for up to `seconds`."""

    def __init__(self, app: ASGIApp, seconds: float) -> None:
        self._app, self._seconds = app, seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        unread, held_open = scope["type"] == "http" and _has_body(Headers(scope=scope)), False

        async def receive_noted() -> Message:
            nonlocal unread
            message = await receive()
            unread = message.get("more_body", False)
            return message

        async def send_held_open(message: Message) -> None:
            nonlocal unread, held_open
            if message.get("status") == 408:  # this client has been waited for already
                unread = False
            if unread and message["type"] == "http.response.body" and not message.get("more_body"):
                message, held_open = {**message, "more_body": True}, True
            await send(message)

        await self._app(scope, receive_noted, send_held_open)
        if held_open:
            # The server cancels what is left when it shuts down.
            with suppress(TimeoutError, asyncio.CancelledError):
                async with asyncio.timeout(self._seconds):
                    while unread:
                        await receive_noted()
            await send({"type": "http.response.body"})


def _has_body(headers: Headers) -> bool:
    return "transfer-encoding" in headers or headers.get("content-length", "0") != "0"

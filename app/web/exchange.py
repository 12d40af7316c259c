"""The path of every request that has a body: admit, read, work on a thread, answer."""

import asyncio
import hashlib
import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated, TypeVar

from fastapi import Depends, Header, Request, Response
from pydantic import BaseModel

from app import logs
from app.call import Call, Receipt
from app.decoding import gunzip
from app.errors import StalledUploadError, TooLargeError, UnavailableError, UnsupportedEncodingError
from app.limits import past
from app.storage import receipts
from app.web.state import Shared
from solvers import CancelledError, Control

Result = TypeVar("Result")
Work = Callable[[bytes, Call], BaseModel]
IdempotencyKey = Annotated[
    str | None, Header(max_length=255, description="A retry with the same key and body stores nothing new.")
]


def as_json(content: bytes) -> Response:
    """A response whose JSON is already written."""
    return Response(content, media_type="application/json")


class _Exchange:
    """One request on its way to its response."""

    def __init__(self, request: Request, shared: Shared, idempotency_key: str | None) -> None:
        self.request, self.service = request, shared.service
        self._admission, self._key, self._open_requests = (
            shared.admission,
            idempotency_key,
            shared.open_requests,
        )

    async def run(self, work: Work) -> Response:
        """Answer with what `work` makes of the body, on a solver thread. It stops if the client leaves."""
        with self._admission.place() as grow_to:
            body, control = await self._read(grow_to), Control()
            solving = self._admission.solve(partial(self._answer, work, body), control, len(body))
            answer, leaving = asyncio.ensure_future(solving), asyncio.ensure_future(self.request.receive())
            self._open_requests[logs.request_id.get()] = control
            try:
                await asyncio.wait((answer, leaving), return_when=asyncio.FIRST_COMPLETED)
                if not answer.done():
                    control.cancel()
                    answer.cancel()
                    await asyncio.wait([answer])
                    raise CancelledError("the client left before its answer")
                return answer.result()
            except asyncio.CancelledError:
                raise UnavailableError("the server is shutting down: send the request again") from None
            finally:
                self._open_requests.pop(logs.request_id.get(), None)
                control.cancel()
                answer.cancel()
                leaving.cancel()

    async def run_at_once(self, work: Callable[[bytes, Call], Result]) -> Result:
        """What `work` makes of the body, for work that solves nothing and so need not wait for a solver."""
        with self._admission.place() as grow_to:
            body = await self._read(grow_to)
            return await self._admission.clerks.run(lambda: work(*self._open(body, Control())))

    async def _read(self, grow_to: Callable[[int], None]) -> bytes:
        """The body, refused as soon as its declared or its real size is past a limit."""
        settings = self.service.settings

        def admit(size: int) -> None:
            if size > settings.max_body_bytes:
                raise TooLargeError(
                    f"the body's bytes are {past('max_body_bytes', settings)}: send it as .npy, or as points "
                    "or edges, or raise the limit"
                )
            grow_to(size)

        if self._encoding() not in ("identity", "gzip", "x-gzip"):
            raise UnsupportedEncodingError("the Content-Encoding is not known: use gzip, or none")
        admit(int(self.request.headers.get("content-length", 0)))
        body, more = io.BytesIO(), True
        while more:
            try:
                async with asyncio.timeout(settings.body_timeout_seconds):
                    message = await self.request.receive()
            except TimeoutError:
                raise StalledUploadError(
                    f"no more of the body came for {settings.body_timeout_seconds:g} s: send it again"
                ) from None
            if message["type"] == "http.disconnect":
                raise CancelledError("the client left before its body was sent")
            chunk, more = message.get("body", b""), message.get("more_body", False)
            admit(body.tell() + len(chunk))
            body.write(chunk)
        return body.getvalue()

    def _encoding(self) -> str:
        return self.request.headers.get("content-encoding", "").strip().lower() or "identity"

    def _open(self, body: bytes, control: Control) -> tuple[bytes, Call]:
        """The body as it was before compression, and the context of the work on it."""
        call = Call(control, self.service.settings.max_solve_seconds)
        if self._encoding() != "identity":
            body = gunzip(body, self.service.settings.max_body_bytes)
        return body, replace(call, receipt=self._receipt(body)) if self._key else call

    def _receipt(self, body: bytes) -> Receipt:
        # Clients draw a new boundary for each try of a form.
        _, _, boundary = self.request.headers.get("content-type", "").partition("boundary=")
        if boundary:
            body = body.replace(boundary.strip('"').encode(), b"")
        digest = hashlib.sha256(
            self.request.scope["path"].encode() + b"?" + self.request.scope["query_string"]
        )
        digest.update(b"\n")
        digest.update(body)
        token = hashlib.sha256(f"{self._key}".encode()).hexdigest()
        return Receipt(token, digest.hexdigest(), self.service.settings.idempotency_expiry_seconds)

    def _answer(self, work: Work, body: bytes, control: Control) -> Response:
        """Do the work, unless the answer to an earlier try can be given again."""
        body, call = self._open(body, control)
        if call.receipt is None:
            return as_json(work(body, call).model_dump_json().encode())
        database = self.service.database
        with suppress(UnavailableError), database.reading() as session:
            if earlier := receipts.recall(session, call.receipt):
                return as_json(earlier)
        # The writes have receipts of their own, so they happen once even if the answer is never kept.
        result = work(body, replace(call, receipt=call.receipt.step("work")))
        content = result.model_dump_json().encode()
        if not call.unstored:
            with suppress(UnavailableError), database.writing() as session:
                content = receipts.once(session, call.receipt, lambda: content)
        return as_json(content)


async def _exchange(request: Request, shared: Shared, idempotency_key: IdempotencyKey = None) -> _Exchange:
    return _Exchange(request, shared, idempotency_key)


Exchange = Annotated[_Exchange, Depends(_exchange)]

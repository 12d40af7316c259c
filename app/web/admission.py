"""Bounding the requests, and the bytes of their bodies, that a server holds at one time."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import TypeVar

from app.errors import BusyError
from app.limits import past
from app.settings import Settings
from app.trial import NotSmallError, Trial
from solvers import Control

Result = TypeVar("Result")

# Threads for requests that decode a body but solve nothing, and so need not wait for a solver.
_CLERKS = 4
# While every solver is busy, these threads try each body that is short enough to hold a small problem.
_EXPRESS, _SHORT_BODY_BYTES = 2, 2**18


class _Lane(ThreadPoolExecutor):
    """Threads, and as many places for requests to queue for."""

    def __init__(self, width: int, name: str) -> None:
        super().__init__(width, f"warmmatch-{name}")
        self.places = asyncio.Semaphore(width)

    async def run(self, work: Callable[[], Result]) -> Result:
        """What `work` returns. If cancelled, it waits for work that has begun, which still holds its memory."""
        task = self.submit(copy_context().run, work)
        try:
            return await asyncio.wrap_future(task)
        except asyncio.CancelledError:
            if not task.cancel():
                with suppress(Exception):
                    await asyncio.wrap_future(task)
            raise


class Admission:
    """The solver threads and the queue in front of them. Used from the event loop only, so it has no lock."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.solvers = _Lane(settings.max_concurrent_solves, "solver")
        self._express = _Lane(_EXPRESS, "express")
        self.clerks = _Lane(_CLERKS, "clerk")
        self.requests = 0
        self._bytes = 0

    @contextmanager
    def place(self) -> Iterator[Callable[[int], None]]:
        """Hold a place for one request. Yields a function to call with its body's size so far."""
        settings, held = self._settings, 0
        if self.requests >= settings.max_concurrent_solves + settings.max_queue_depth:
            raise BusyError(
                f"another request waiting would be {past('max_queue_depth', settings)}: try later"
            )

        def grow_to(size: int) -> None:
            nonlocal held
            if size > held:
                others = self._bytes - held
                if others and others + size > settings.max_queue_bytes:
                    raise BusyError(
                        f"the bytes waiting would be {past('max_queue_bytes', settings)}: try later"
                    )
                self._bytes, held = others + size, size

        self.requests += 1
        try:
            yield grow_to
        finally:
            self.requests -= 1
            self._bytes -= held

    async def solve(self, work: Callable[[Control], Result], control: Control, body_bytes: int) -> Result:
        """What `work` returns, in its turn on a solver thread, or sooner if it proves small.

        A short body can ask for a large solve, so work that goes ahead does so on trial.
        """
        if body_bytes <= _SHORT_BODY_BYTES and self.solvers.places.locked():
            async with self._express.places:
                if self.solvers.places.locked():
                    with suppress(NotSmallError):
                        return await self._express.run(lambda: work(Trial(control)))
        async with self.solvers.places:
            return await self.solvers.run(lambda: work(control))

    def close(self) -> None:
        """Drop the requests that have not started."""
        for lane in (self.solvers, self._express, self.clerks):
            lane.shutdown(wait=False, cancel_futures=True)

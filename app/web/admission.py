"""Bounding the requests, and the bytes of their bodies, that a server holds at one time."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from app.errors import BusyError
from app.limits import past
from app.settings import Settings

# Threads for requests that decode a body but solve nothing, and so need not wait for a solver.
_CLERKS = 4


class Admission:
    """The solver threads and the queue in front of them. Used from the event loop only, so it has no lock."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.solvers = ThreadPoolExecutor(settings.max_concurrent_solves, "warmmatch-solver")
        self.clerks = ThreadPoolExecutor(_CLERKS, "warmmatch-clerk")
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

    def close(self) -> None:
        """Drop the requests that have not started."""
        for threads in (self.solvers, self.clerks):
            threads.shutdown(wait=False, cancel_futures=True)

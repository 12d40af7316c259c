"""Stopping a solve and watching its progress."""

import math
import time

from solvers.errors import CancelledError


class Control:
    """A handle on a running solve, safe to use from another thread.

    `progress` runs from 0 to 1. It is an estimate, and never goes back.
    """

    def __init__(self) -> None:
        self.cancelled = False
        self.progress = 0.0

    def cancel(self) -> None:
        """Make the solve raise `CancelledError` at its next checkpoint."""
        self.cancelled = True

    def advance(self, progress: float) -> None:
        """Record progress, and raise `CancelledError` if the work was cancelled."""
        self.progress = max(self.progress, progress)
        if self.cancelled:
            raise CancelledError("the work was cancelled")


class OutOfTimeError(Exception):
    """Unwinds a route when its time limit passes. `solve` turns it into a status."""


class Clock:
    """The checkpoint that routes call between slices of kernel work.

    Every long kernel returns after about `SLICE` elementary steps and can be resumed. That is how a time
    limit, a cancellation and Ctrl-C all reach inside it.
    """

    SLICE = 4_000_000

    def __init__(self, time_limit: float | None = None, control: Control | None = None) -> None:
        self._deadline = math.inf if time_limit is None else time.perf_counter() + time_limit
        self._control = control

    def check(self, progress: float = 0.0) -> None:
        """Raise if the solve must stop."""
        if self._control is not None:
            self._control.advance(progress)
        if time.perf_counter() > self._deadline:
            raise OutOfTimeError

"""Work that begins ahead of its turn, in case it is small."""

import time

from solvers import CancelledError, Control

# About 500 x 500. The clock decides the rest, such as a small problem under a slow method.
_MOST_PAIRS = 2**18
_CPU_SECONDS = 0.1


class NotSmallError(CancelledError):
    """The work must wait for its turn, and begin again. It has stored nothing."""


class Trial(Control):
    """Follows `whole`, and stops the work on the thread that made it once that proves not to be small."""

    def __init__(self, whole: Control) -> None:
        super().__init__()
        self._whole, self._deadline = whole, time.thread_time() + _CPU_SECONDS

    def advance(self, progress: float) -> None:
        self._whole.advance(progress)
        if progress < 1 and time.thread_time() > self._deadline:
            raise NotSmallError

    def expect(self, pairs: float) -> None:
        """Stop at once if `pairs` are too many."""
        if pairs > _MOST_PAIRS:
            raise NotSmallError

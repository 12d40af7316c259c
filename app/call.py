"""The context of one request, whether it came by HTTP, from a job or from the command line."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

from app import kernels
from app.trial import Trial
from solvers import Control


@dataclass(frozen=True)
class Receipt:
    """Names a write, so that repeating it stores nothing new.

    Attributes:
        token: The same for every try of the same work.
        fingerprint: A digest of the request, which shows a token reused for other work.
        lifetime: How many seconds the write is remembered.
    """

    token: str
    fingerprint: str
    lifetime: float

    def step(self, name: str | int) -> Self:
        """The receipt of one write among several."""
        return replace(self, token=f"{self.token}/{name}")


@dataclass(frozen=True)
class Call:
    """One piece of work.

    Attributes:
        control: Shows its progress, and cancels it. Under a `Trial` the work may be stopped and begun again,
            so it must write only after its last checkpoint.
        max_seconds: How long its solves may take together.
        receipt: Recognises a retry.
        began: When it began, by `time.perf_counter`.
        unstored: Gathers the errors that kept its instances from being stored, though they were solved.
    """

    control: Control = field(default_factory=Control)
    max_seconds: float | None = None
    receipt: Receipt | None = None
    began: float = field(default_factory=time.perf_counter)
    unstored: list[Exception] = field(default_factory=list)
    _spent_before: float = 0.0

    def elapsed(self) -> float:
        """Seconds since the work began."""
        return time.perf_counter() - self.began

    def time_limit(self, wanted: float | None) -> float | None:
        """The time that the next solve gets: what its request wants, within what is left."""
        if self.max_seconds is None:
            return wanted
        left = max(self.max_seconds - self._spent_before - self.elapsed(), 1e-9)
        return left if wanted is None else min(wanted, left)

    def expect(self, pairs: float) -> None:
        """Say how large a problem is about to be loaded or solved. A large one may have to wait for its turn."""
        control = self.control
        while isinstance(control, _Share):
            control = control.whole
        if isinstance(control, Trial):
            control.expect(pairs)

    def once_compiled(self) -> Self:
        """Wait for the kernels, and return this call with the wait taken off its clock."""
        return replace(self, began=self.began + kernels.wait(self.control)) if kernels.compiling() else self

    def step(self, name: str | int, start: float = 0.0, end: float = 1.0, stores: bool = True) -> Self:
        """The call for one part of the work, which takes its progress from `start` to `end`."""
        if stores:  # then the whole cannot begin again
            self.expect(math.inf)
        return replace(
            self,
            control=_Share(self.control, start, end),
            receipt=self.receipt and self.receipt.step(name),
        )

    def steps(self, count: int, stores: bool = True) -> Iterator[Self]:
        """Calls for `count` equal parts, each of which begins when it is drawn. They share the time limit."""
        first = self.once_compiled()
        for index in range(count):
            step = first.step(index, index / count, (index + 1) / count, stores)
            step.control.advance(0.0)
            yield replace(step, began=time.perf_counter(), _spent_before=self._spent_before + first.elapsed())


class _Share(Control):
    """Passes progress up to a wider piece of work, and stops when that is cancelled."""

    def __init__(self, whole: Control, start: float, end: float) -> None:
        super().__init__()
        self.whole, self._start, self._span = whole, start, end - start

    def advance(self, progress: float) -> None:
        self.whole.advance(self._start + self._span * progress)

"""Which open block a call belongs to, and what each block has solved."""

import os
import threading
from collections import Counter
from collections.abc import Callable
from contextvars import ContextVar
from time import perf_counter
from typing import Any, TypeVar

from solvers import Problem, Solution, solve
from warmmatch.acceleration.recall import Recall

Answer = TypeVar("Answer")


class Acceleration:
    """What one `accelerate` block has solved. It can be read during the block and after it.

    Attributes:
        calls: How often each library's solver was called: `scipy` and `pot`.
        starts: How many of those solves started `cold`, or from `previous`, `learned` or `given` duals.
        seconds: The time spent in them, added over threads.
    """

    def __init__(self, max_bytes: float) -> None:
        self.calls: Counter[str] = Counter()
        self.starts: Counter[str] = Counter()
        self.seconds = 0.0
        self.recall, self._lock = Recall(max_bytes), threading.Lock()

    def __repr__(self) -> str:
        starts = "".join(f", {count:,} {start}" for start, count in self.starts.most_common())
        return f"<Acceleration: {self.solves:,} solved in {self.seconds:.3g} s{starts}>"

    @property
    def solves(self) -> int:
        """All the calls."""
        return self.calls.total()

    @property
    def nbytes(self) -> int:
        """The memory held for warm starts. It is freed when the block ends."""
        return self.recall.nbytes

    def run(self, library: str, call: Callable[[Callable[..., Solution]], Answer]) -> Answer:
        """Give `call` a solver that remembers, and count it."""
        began, start = perf_counter(), "cold"

        def solver(problem: Problem, duals: Any = None) -> Solution:
            nonlocal start
            solution = self.recall.solve(problem, duals)
            start = solution.stats.start
            return solution

        try:
            return call(solver)
        finally:
            with self._lock:
                self.calls[library] += 1
                self.starts[start] += 1
                self.seconds += perf_counter() - began


open_blocks: list[Acceleration] = []
own_block: ContextVar[Acceleration | None] = ContextVar("own_block", default=None)


def routed(library: str, call: Callable[[Callable[..., Solution]], Answer]) -> Answer:
    """Run `call` in this thread's block, or else in the latest that is open, or else with a plain solver."""
    own, blocks = own_block.get(), open_blocks.copy()
    if not blocks:
        return call(solve)
    return (own if own is not None and own in blocks else blocks[-1]).run(library, call)


if hasattr(os, "register_at_fork"):  # a child would inherit locks that another thread holds
    os.register_at_fork(after_in_child=open_blocks.clear)

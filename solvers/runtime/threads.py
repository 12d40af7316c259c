"""Threads for full passes over the costs.

Helper threads come from one pool for the whole process, and a pass takes only the cores that no other solve is
using. Results never depend on how many it gets.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from typing import Generic, TypeVar

from solvers.errors import InvalidProblemError
from solvers.runtime.control import Clock
from solvers.runtime.cpus import usable_cores

Result = TypeVar("Result")

# Waking a thread costs about as much as reading this many cells.
_CELLS_WORTH_A_THREAD = 1_000_000
# A pass stops for the clock after this many cells a thread.
_CELLS_PER_SLICE = 32_000_000
# Passes are bound by memory bandwidth long before they run out of cores.
_MOST_BY_DEFAULT = 8


class _Cores:
    """Counts the cores in use. As a context manager, it holds one for the calling thread."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.reset()

    def reset(self) -> None:
        self.busy = 0
        self.lock = threading.Lock()
        self.pool: Executor | None = None

    def __enter__(self) -> None:
        with self.lock:
            self.busy += 1

    def __exit__(self, *_: object) -> None:
        self.give_back(1)

    def borrow(self, wanted: int) -> int:
        with self.lock:
            granted = max(0, min(wanted, self.limit - max(self.busy, 1)))
            self.busy += granted
            return granted

    def give_back(self, count: int) -> None:
        with self.lock:
            self.busy -= count

    def offer(self, task: Callable[[], None]) -> None:
        """Give `task` to a helper, if there can be one. Python refuses once the main thread has ended."""
        with self.lock, suppress(RuntimeError):
            if self.pool is None:
                from concurrent.futures import ThreadPoolExecutor  # refused then as well

                self.pool = ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="warmmatch-pass")
            self.pool.submit(task)


class _Part(Generic[Result]):
    """Work that is done once: by a helper, or by its owner if no helper has begun it."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._unclaimed = [work]
        self._outcome: Future[Result] = Future()
        cores.offer(self._run)

    def result(self) -> Result:
        self._run()
        return self._outcome.result()

    def _run(self) -> None:
        try:
            work = self._unclaimed.pop()
        except IndexError:
            return
        try:
            self._outcome.set_result(work())
        except BaseException as error:
            self._outcome.set_exception(error)


def _default_limit() -> int:
    setting = os.environ.get("WARMMATCH_THREADS", "").strip()
    if not setting:
        return min(usable_cores(), _MOST_BY_DEFAULT)
    if not setting.isdecimal() or int(setting) < 1:
        raise InvalidProblemError(f"WARMMATCH_THREADS is {setting!r}: set it to a whole number, 1 or more")
    return int(setting)


cores = _Cores(_default_limit())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=cores.reset)


def get_threads() -> int:
    """How many threads full passes may use, among all running solves."""
    return cores.limit


def set_threads(count: int) -> int:
    """Let full passes use up to `count` threads, shared among all running solves. Returns the old limit."""
    if count < 1:
        raise InvalidProblemError(f"the thread count is {count}: it must be 1 or more")
    previous, cores.limit = cores.limit, count
    return previous


def in_parts(
    work: Callable[[int, int], Result], items: int, cells: int, clock: Clock | None = None
) -> list[Result]:
    """Call `work(first, stop)` on ranges that cover `items`, which hold `cells` costs. Results are in order."""
    if cells < 2 * _CELLS_WORTH_A_THREAD:
        return [work(0, items)]
    helpers = cores.borrow(min(cells // _CELLS_WORTH_A_THREAD, items) - 1)
    try:
        team = helpers + 1
        parts = team * -(-cells // (team * _CELLS_PER_SLICE))
        cuts = [items * part // parts for part in range(parts + 1)]
        results = []
        for lead in range(0, parts, team):
            others = [_Part(partial(work, cuts[k], cuts[k + 1])) for k in range(lead + 1, lead + team)]
            results.append(work(cuts[lead], cuts[lead + 1]))
            results.extend(other.result() for other in others)
            if clock is not None:
                clock.check()
        return results
    finally:
        cores.give_back(helpers)

"""Stopping the compiler only where that is safe.

LLVM calls back into Python, and Python frees LLVM's objects. An exception in the middle of either is lost, or
leaves an object half made, and so does a process that exits under a compiling thread. So a request to stop
waits for the start of Numba's next pass.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType
from typing import Any
from weakref import WeakSet

from numba.core import event

_handlers: dict[int, Callable[[int, FrameType | None], Any]] = {}
_arrived: dict[int, FrameType | None] = {}
_dismissed: WeakSet[threading.Thread] = WeakSet()


class _BetweenPasses(event.Listener):
    def on_start(self, _: Any) -> None:
        if threading.current_thread() is threading.main_thread():
            _deliver()
        elif threading.current_thread() in _dismissed:
            raise SystemExit

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:run_pass", _BetweenPasses())


@contextmanager
def signals_held() -> Iterator[None]:
    """While the block compiles, keep Ctrl-C and SIGTERM from their handlers until a pass begins or the block ends."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.getsignal(number)
                if callable(handler) and handler is not _hold:
                    _handlers[number] = handler
                    stack.callback(_deliver)
                    with suppress(ValueError):  # only the main interpreter has signals
                        stack.callback(signal.signal, number, signal.signal(number, _hold))
        yield


def dismiss(thread: threading.Thread) -> None:
    """End `thread` quietly, at the next pass that it would compile."""
    _dismissed.add(thread)


def _hold(number: int, frame: FrameType | None) -> None:
    _arrived[number] = frame


def _deliver() -> None:
    while _arrived:
        number, frame = _arrived.popitem()
        _handlers[number](number, frame)

"""Signs of life during long work. Bars appear only on a terminal."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from app.cli.terminal import err, remark

Item = TypeVar("Item")

_QUIET_SECONDS = 0.4
_POLL_SECONDS = 0.1


def _bar() -> Progress:
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    return Progress(*columns, TimeElapsedColumn(), console=err, transient=True, disable=not err.is_terminal)


@contextmanager
def watching(description: str, progress: Callable[[], float] = float) -> Iterator[None]:
    """Show a bar if the work lasts. It runs on this thread, where Ctrl-C reaches it."""
    finished = threading.Event()

    def watch() -> None:
        if err.is_terminal and not finished.wait(_QUIET_SECONDS):
            with _bar() as bar:
                task = bar.add_task(description, total=None)
                while not finished.wait(_POLL_SECONDS):
                    if done := progress():
                        bar.update(task, total=1, completed=done)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def counted(items: Sequence[Item], description: str) -> Iterator[Item]:
    """Go through the items under a bar."""
    if err.is_terminal:
        with _bar() as bar:
            yield from bar.track(items, description=description)
    else:
        yield from items


class _Remarks(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        remark(record.getMessage())


@contextmanager
def showing_log_warnings() -> Iterator[None]:
    """Print the log's warnings above any bar. The chief one is that the kernels are being compiled."""
    logger, handler = logging.getLogger("warmmatch"), _Remarks()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)

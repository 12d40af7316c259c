"""Who runs the jobs: by default, threads of the server itself."""

import logging
import threading
from collections.abc import Collection
from typing import Protocol

from app.errors import UnavailableError
from app.jobs.runner import Runner
from app.service import Service

log = logging.getLogger("warmmatch")

_POLL_SECONDS = 1.0
_STOP_SECONDS = 5.0


class Workers(Protocol):
    """Whatever takes jobs from the database."""

    def start(self) -> None:
        """Begin taking jobs."""

    def stop(self) -> None:
        """Take no more, and give back those in hand."""

    def announce(self, job_id: str | None = None) -> None:
        """Say that a job is waiting, or that any may be. Raises `UnavailableError` if nobody can be told."""

    def alive(self) -> Collection[str]:
        """The jobs known to be running, however late their heartbeats are."""


class LocalWorkers:
    """Threads that take the oldest queued job, one after another."""

    def __init__(self, service: Service) -> None:
        self._runner = Runner(service)
        self._waiting = threading.Event()
        self._threads = [
            threading.Thread(target=self._work, name=f"warmmatch-job-{number}", daemon=True)
            for number in range(service.settings.job_workers)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._runner.stop()
        self._waiting.set()
        for thread in self._threads:
            thread.join(_STOP_SECONDS)

    def announce(self, job_id: str | None = None) -> None:
        self._waiting.set()

    def alive(self) -> Collection[str]:
        return list(self._runner.running)

    def _work(self) -> None:
        while not self._runner.stopping.is_set():
            try:
                if self._runner.run():
                    continue
            except UnavailableError:
                pass
            except Exception:
                log.exception("a job could not be run")
            if self._waiting.wait(_POLL_SECONDS) and not self._runner.stopping.is_set():
                self._waiting.clear()

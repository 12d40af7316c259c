"""Jobs on other machines, through Celery.

Messages may be lost or repeated. A lost one is sent again, and a repeated one finds its job already taken.
"""

import logging
from collections.abc import Collection
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import or_, select, update

from app.errors import UnavailableError
from app.jobs.broker import TASK, celery_for
from app.service import Service
from app.settings import Settings
from app.storage.tables import JobRow, now

log = logging.getLogger("warmmatch")

_BROKER_SECONDS = 2
# The oldest few are announced again, so that a long queue does not flood the broker.
_ANNOUNCED_AT_ONCE = 16
_LEASES_BEFORE_REPEAT = 3


class ClusterWorkers:
    """The server's side: tells `warmmatch worker` processes which jobs are waiting."""

    def __init__(self, service: Service) -> None:
        self._database, self._settings = service.database, service.settings
        self._celery = celery_for(service.settings)
        # A request waits on the broker, so it gets one short try. Housekeeping makes the others.
        self._celery.conf.task_publish_retry = False
        self._celery.conf.broker_transport_options = {
            "max_retries": 0,
            "socket_connect_timeout": _BROKER_SECONDS,
            "socket_timeout": _BROKER_SECONDS,
        }

    def start(self) -> None:
        """The workers run by themselves."""

    def stop(self) -> None:
        self._celery.close()

    def alive(self) -> Collection[str]:
        return ()

    def announce(self, job_id: str | None = None) -> None:
        job_ids = [job_id] if job_id else self._unheard()
        try:
            for each in job_ids:
                self._celery.send_task(TASK, (each,))
        except Exception as error:
            log.warning("the broker failed: %s", error)
            raise UnavailableError("the broker cannot be reached") from error
        if job_ids:
            with suppress(UnavailableError), self._database.writing() as session:
                session.execute(update(JobRow).where(JobRow.id.in_(job_ids)).values(announced_at=now()))

    def _unheard(self) -> list[str]:
        """Of the oldest queued jobs, those never announced or announced long ago."""
        long_ago = now() - timedelta(seconds=_LEASES_BEFORE_REPEAT * self._settings.job_lease_seconds)
        unheard = or_(JobRow.announced_at.is_(None), JobRow.announced_at < long_ago)
        oldest = select(JobRow.id, unheard).filter_by(state="queued").order_by(JobRow.created_at)
        with self._database.reading() as session:
            return [job_id for job_id, due in session.execute(oldest.limit(_ANNOUNCED_AT_ONCE)) if due]


def work(settings: Settings, concurrency: int | None = None) -> None:
    """Run jobs until told to stop, each in a child process, so that a crash takes no other job with it."""
    celery_for(settings)  # says what is missing, before the import below can fail
    from app.jobs import worker

    worker.run(settings, concurrency or settings.job_workers)

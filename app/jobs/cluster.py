"""Jobs on other machines, through Celery. A message carries a job's id and nothing else.

Messages may be lost or repeated. A lost one is sent again, and a repeated one finds its job already taken.
"""

import logging
from collections.abc import Collection
from contextlib import suppress
from datetime import timedelta
from functools import cache
from typing import Any

from sqlalchemy import or_, select, update

import solvers
from app.errors import ConfigurationError, UnavailableError
from app.jobs.runner import Runner
from app.logs import configure_logging
from app.service import Service
from app.settings import Settings
from app.storage.tables import JobRow, now

log = logging.getLogger("warmmatch")

_TASK = "warmmatch.run_job"
_BROKER_SECONDS = 2
# The oldest few are announced again, so that a long queue does not flood the broker.
_ANNOUNCED_AT_ONCE = 16
_LEASES_BEFORE_REPEAT = 3


def _celery(settings: Settings) -> Any:
    if not (settings.broker_url or "").startswith(("redis://", "rediss://")):
        raise ConfigurationError("workers need a broker: set WARMMATCH_BROKER_URL to redis://HOST:PORT/0")
    try:
        import redis  # noqa: F401
        from celery import Celery
    except ImportError:
        raise ConfigurationError('a broker needs the cluster extra: pip install ".[cluster]"') from None
    return Celery(
        "warmmatch",
        broker=settings.broker_url,
        set_as_current=False,
        changes={
            "accept_content": ["json"],
            "broker_connection_max_retries": None,
            "broker_connection_retry_on_startup": True,
            "task_default_queue": "warmmatch",
            "task_ignore_result": True,
            "worker_enable_remote_control": False,
            "worker_prefetch_multiplier": 1,
        },
    )


class ClusterWorkers:
    """The server's side: tells `warmmatch worker` processes which jobs are waiting."""

    def __init__(self, service: Service) -> None:
        self._database, self._settings = service.database, service.settings
        self._celery = _celery(service.settings)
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
                self._celery.send_task(_TASK, (each,))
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
    celery = _celery(settings)
    from celery import signals

    configure_logging(settings)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # stops Celery from replacing the above
    with Service(settings) as service, suppress(UnavailableError):
        service.database.check()
    concurrency = concurrency or settings.job_workers
    solvers.warm_up()
    solvers.set_threads(max(1, solvers.get_threads() // concurrency))

    @cache
    def runner() -> Runner:
        """Made after the fork, since processes cannot share connections."""
        return Runner(Service(settings))

    @celery.task(name=_TASK)
    def run_job(job_id: str) -> None:
        with suppress(UnavailableError):
            runner().run(job_id)

    log.info("worker ready, for %d jobs at a time", concurrency)
    celery.Worker(
        concurrency=concurrency, quiet=True, without_gossip=True, without_heartbeat=True, without_mingle=True
    ).start()

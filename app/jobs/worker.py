"""`warmmatch worker`: a Celery worker, whose child processes run the jobs.

A child may be forked, or spawned as on macOS and Windows. A spawned one inherits nothing but the application's
configuration, so that carries all it needs and tells it to import this module.
"""

import logging
import os
import secrets
import threading
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import billiard
from celery import shared_task, signals

import solvers
from app import kernels
from app.errors import UnavailableError
from app.jobs.broker import TASK, celery_for
from app.jobs.leases import Leases
from app.jobs.runner import Runner
from app.logs import configure_logging
from app.service import Service
from app.settings import Settings

log = logging.getLogger("warmmatch")


class _Brief(NamedTuple):
    """What a worker tells its children."""

    settings: Settings
    holder: str
    threads: int


def run(settings: Settings, concurrency: int) -> None:
    """Run jobs until told to stop. Those still running `shutdown_seconds` later go back to the queue."""
    brief = _Brief(settings, secrets.token_hex(8), max(1, solvers.get_threads() // concurrency))
    celery = celery_for(settings, imports=[__name__], warmmatch=brief)
    configure_logging(settings)
    with Service(settings) as service, suppress(UnavailableError):
        service.database.check()
    kernels.warm_up()
    if billiard.get_start_method() != "fork":
        os.environ["FORKED_BY_MULTIPROCESSING"] = "1"  # older Celery does not find this out by itself

    def hand_back_later(**_: object) -> None:
        timer = threading.Timer(settings.shutdown_seconds, _hand_back, [brief])
        timer.daemon = True
        timer.start()

    signals.worker_shutting_down.connect(hand_back_later)
    log.info("worker ready, for %d jobs at a time", concurrency)
    alone = {"without_gossip": True, "without_heartbeat": True, "without_mingle": True}
    try:
        celery.Worker(concurrency=concurrency, quiet=True, **alone).start()
    finally:
        _hand_back(brief)  # the jobs of children that the same signal ended


@shared_task(name=TASK, bind=True)
def _run_job(task: Any, job_id: str) -> None:
    with suppress(UnavailableError):
        _runner(task.app.conf.warmmatch).run(job_id)


@cache
def _runner(brief: _Brief) -> Runner:
    """Made in the child, since processes cannot share connections."""
    configure_logging(brief.settings)
    solvers.set_threads(brief.threads)
    kernels.warm_up()
    return Runner(Service(brief.settings), brief.holder)


def _hand_back(brief: _Brief) -> None:
    """Queue this worker's jobs again. A child stops at its next heartbeat, when it finds its lease gone."""
    with Service(brief.settings) as service, suppress(UnavailableError):
        Leases(service.database, brief.settings, brief.holder).release_all()


@signals.setup_logging.connect
def _keep_our_logging(**_: object) -> None:
    """Celery replaces the logging of a process unless this signal has a receiver."""

"""What a server does unasked. Every step is safe to run on several replicas at once."""

import logging
import threading
import time
from datetime import timedelta

from sqlalchemy import delete, select

from app.errors import UnavailableError
from app.jobs.leases import Leases
from app.jobs.queue import UNFINISHED, enqueue
from app.jobs.workers import Workers
from app.service import Service, retraining
from app.storage import receipts
from app.storage.tables import DistributionRow, JobRow, now

log = logging.getLogger("warmmatch")

_TICK_SECONDS = 0.5
_OUTAGE_SECONDS = 2.0
_LONGEST_EXPIRY_GAP_SECONDS = 60.0


class Housekeeper:
    """Recovers the jobs of dead workers, queues the training that is due, and deletes what has expired."""

    def __init__(self, service: Service, workers: Workers) -> None:
        self._database, self._settings, self._workers = service.database, service.settings, workers
        self._leases = Leases(service.database, service.settings)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_house, name="warmmatch-housekeeping", daemon=True)
        self._next_expiry = 0.0

    def start(self) -> None:
        """Make a round every half second."""
        self._thread.start()

    def stop(self) -> None:
        """Let the round in hand end, and make no more."""
        self._stopping.set()
        self._thread.join(_OUTAGE_SECONDS)

    def make_round(self) -> None:
        """Do each chore once. Expiry goes first, since it can free a full disk."""
        if time.monotonic() >= self._next_expiry:
            self._expire()
        self._leases.recover(self._workers.alive())
        self._queue_training()
        self._workers.announce()

    def _keep_house(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            pause = _OUTAGE_SECONDS
            try:
                self.make_round()
                pause = _TICK_SECONDS
            except UnavailableError:
                pass
            except Exception:
                log.exception("housekeeping failed")

    def _queue_training(self) -> None:
        to_review = select(DistributionRow).where(
            DistributionRow.review_at <= now(), DistributionRow.rest_until <= now()
        )
        with self._database.reading() as session:
            if session.scalar(to_review.limit(1)) is None:
                return
        in_training = select(JobRow.distribution).where(JobRow.kind == "train", JobRow.state.in_(UNFINISHED))
        idle = to_review.where(DistributionRow.name.not_in(in_training)).with_for_update(skip_locked=True)
        with self._database.writing() as session:
            for row in session.scalars(idle).all():
                row.review_at = None
                if retraining.is_due(session, row, self._settings):
                    enqueue(session, "train", row.name, None)

    def _expire(self) -> None:
        lifetimes = self._settings.job_expiry_seconds, self._settings.idempotency_expiry_seconds
        self._next_expiry = time.monotonic() + min(*lifetimes, _LONGEST_EXPIRY_GAP_SECONDS)
        with self._database.writing() as session:
            ended_by = now() - timedelta(seconds=self._settings.job_expiry_seconds)
            session.execute(delete(JobRow).where(JobRow.finished_at < ended_by))
            receipts.forget_expired(session)

"""Jobs as workers see them.

A worker holds a job by a lease that it keeps renewing. If the worker dies, the lease lapses and the job is
queued again. Every write names the lease, so a worker that was only slow cannot add a second result.
"""

import logging
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from app.jobs.queue import Outcome, close, payload
from app.logs import fields
from app.problems import document
from app.schemas.records import JobState
from app.settings import Settings
from app.storage.database import Database
from app.storage.tables import JobRow, now

log = logging.getLogger("warmmatch")


@dataclass(frozen=True)
class Lease:
    """The right to run one job."""

    job_id: str
    token: str
    kind: str
    distribution: str | None
    automatic: bool


class Leases:
    """Taking, keeping and giving up jobs. The processes of one worker share a `holder`, which begins each token."""

    def __init__(self, database: Database, settings: Settings, holder: str | None = None) -> None:
        self._database, self._settings = database, settings
        self._holder = holder or secrets.token_hex(8)

    def take(self, job_id: str | None = None) -> Lease | None:
        """Start the queued job `job_id`, or else the oldest. None if there is no such job."""
        query = select(JobRow).filter_by(state="queued").order_by(JobRow.created_at).limit(1)
        if job_id is not None:
            query = query.filter_by(id=job_id)
        with self._database.reading() as session:
            if session.scalar(query) is None:
                return None
        with self._database.writing() as session:
            job = session.scalar(query.with_for_update(skip_locked=job_id is None))
            if job is None:
                return None
            token = f"{self._holder}-{secrets.token_hex(8)}"
            lease = Lease(job.id, token, job.kind, job.distribution, job.automatic)
            job.state, job.lease, job.lease_until = "running", lease.token, self._deadline()
            job.started_at = now()
            job.attempts += 1
            return lease

    def request(self, lease: Lease) -> bytes | None:
        """The job's stored request; None for automatic training, or if the job has ended."""
        with self._database.reading() as session:
            return payload(session, lease.job_id, "request")

    def renew(self, lease: Lease, progress: float) -> bool:
        """Extend the lease and publish progress. False if the job was cancelled or given to another."""
        with self._database.writing() as session:
            if job := _held(session, lease):
                job.lease_until, job.progress = self._deadline(), min(progress, 1.0)
            return job is not None

    def finish(self, lease: Lease, state: JobState, outcome: Outcome) -> None:
        """End the job, if it is still held."""
        with self._database.writing() as session:
            if job := _held(session, lease):
                close(session, job, state, outcome)

    def release(self, lease: Lease) -> None:
        """Queue the job again, with no try counted against it."""
        self._release(JobRow.id == lease.job_id, JobRow.lease == lease.token)

    def release_all(self) -> None:
        """The same for every job that this holder has."""
        self._release(JobRow.state == "running", JobRow.lease.startswith(f"{self._holder}-"))

    def recover(self, alive: Collection[str] = ()) -> int:
        """Queue again the jobs whose workers have died, or fail those out of tries. Returns how many."""
        lapsed = select(JobRow).filter_by(state="running").where(JobRow.lease_until < now())
        lapsed = lapsed.where(JobRow.id.not_in(alive))
        with self._database.reading() as session:
            if session.scalar(lapsed.limit(1)) is None:
                return 0
        with self._database.writing() as session:
            jobs = session.scalars(lapsed.with_for_update(skip_locked=True)).all()
            for job in jobs:
                log.warning("a job lost its worker", extra=fields(job=job.id, attempts=job.attempts))
                if job.attempts < self._settings.job_attempts:
                    _requeue(job)
                else:
                    detail = (
                        f"the job's worker stopped in the middle of it, on each of {job.attempts} tries: "
                        "it may need more memory than the worker has"
                    )
                    close(session, job, "failed", document(500, detail).model_dump())
            return len(jobs)

    def _release(self, *held: ColumnElement[bool]) -> None:
        with self._database.writing() as session:
            for job in session.scalars(select(JobRow).where(*held).with_for_update()).all():
                _requeue(job)
                job.attempts -= 1

    def _deadline(self) -> datetime:
        return now() + timedelta(seconds=self._settings.job_lease_seconds)


def _held(session: Session, lease: Lease) -> JobRow | None:
    return session.scalar(select(JobRow).filter_by(id=lease.job_id, lease=lease.token).with_for_update())


def _requeue(job: JobRow) -> None:
    job.state, job.progress = "queued", 0.0
    job.lease = job.lease_until = job.announced_at = job.started_at = None

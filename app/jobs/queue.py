"""Jobs as their owners see them: submitted, watched and cancelled."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, get_args

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from app.call import Receipt
from app.errors import BusyError, InvalidRequestError, NotFoundError
from app.limits import check_problem, check_together, past
from app.schemas.records import Job, JobState, ModelVersion
from app.schemas.requests import InstanceRequest, SolveRequest, TrainRequest
from app.schemas.solutions import SolveResponse
from app.service.bases import blamed_on, made_whole
from app.settings import Settings
from app.storage import archive, receipts
from app.storage.database import Database
from app.storage.engines import take_turns
from app.storage.parcels import Parcel
from app.storage.shelves import Shelf
from app.storage.tables import JobDataRow, JobRow, now
from solvers import InvalidProblemError

UNFINISHED = ("queued", "running")
# A result as JSON, a problem document, or neither.
Outcome = bytes | dict[str, Any] | None


def enqueue(session: Session, kind: str, distribution: str | None, request: bytes | None) -> str:
    """Add a job and return its id. One with no request is automatic training."""
    job = JobRow(id=secrets.token_hex(16), kind=kind, distribution=distribution, automatic=request is None)
    session.add(job)
    session.flush()
    session.add(JobDataRow(id=job.id, request=request and _shelved(session, job.id, request)))
    return job.id


def payload(session: Session, job_id: str, column: Literal["request", "result"]) -> bytes | None:
    """A job's stored request or result, if it has one."""
    label = session.scalar(select(getattr(JobDataRow, column)).filter_by(id=job_id))
    return label and Shelf(session, "job_id", job_id).get(label)[0]


def close(session: Session, job: JobRow, state: JobState, outcome: Outcome = None) -> None:
    """End the locked `job` with a result or an error, and drop its request."""
    job.state, job.finished_at, job.lease, job.lease_until = state, now(), None, None
    job.error = outcome if isinstance(outcome, dict) else None
    if state == "done":
        job.progress = 1.0
    Shelf(session, "job_id", job.id).clear()
    result = _shelved(session, job.id, outcome) if isinstance(outcome, bytes) else None
    session.execute(update(JobDataRow).filter_by(id=job.id).values(request=None, result=result))


class JobQueue:
    """Accepts jobs and reports on them."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def submit(self, request: SolveRequest | TrainRequest, receipt: Receipt | None = None) -> Job:
        """Check the request and store it. Once this returns, the job survives a crash.

        A `base` and a plan to keep are looked up now, so the job solves the same problem whenever it runs.
        """
        with self._database.reading() as session:
            if earlier := receipts.recall(session, receipt):
                return _with_result(session, _find(session, earlier.decode()))
            request, warnings = self._checked(session, request)
        kind, stored = "solve" if isinstance(request, SolveRequest) else "train", archive.pack(request)

        def write() -> bytes:
            take_turns(session.connection(), "jobs")
            waiting = select(func.count()).select_from(JobRow).filter_by(state="queued", automatic=False)
            if session.scalars(waiting).one() >= self._settings.max_queued_jobs:
                raise BusyError(f"another job would be {past('max_queued_jobs', self._settings)}: try later")
            return enqueue(session, kind, request.distribution, stored).encode()

        with self._database.writing() as session:
            job = _with_result(session, _find(session, receipts.once(session, receipt, write).decode()))
        job.warnings = warnings
        return job

    def get(self, job_id: str) -> Job:
        """One job, with its result if it is done."""
        with self._database.reading() as session:
            return _with_result(session, _find(session, job_id))

    def latest(self, limit: int = 100, state: JobState | None = None) -> list[Job]:
        """The newest jobs, without their results."""
        query = select(JobRow).order_by(JobRow.created_at.desc()).limit(limit)
        with self._database.reading() as session:
            rows = session.scalars(query.filter_by(state=state) if state else query)
            return [Job.model_validate(row) for row in rows]

    def cancel(self, job_id: str) -> Job:
        """Stop a job. Its worker notices at the next heartbeat. One that has ended stays as it is."""
        with self._database.writing() as session:
            job = _find(session, job_id, lock=True)
            if job.state in UNFINISHED:
                close(session, job, "cancelled")
            return _with_result(session, job)

    def counts(self) -> dict[str, int]:
        """How many jobs are in each state."""
        with self._database.reading() as session:
            found = dict(session.execute(select(JobRow.state, func.count()).group_by(JobRow.state)).all())
        return {state: found.get(state, 0) for state in get_args(JobState)}

    def _checked(
        self, session: Session, request: SolveRequest | TrainRequest
    ) -> tuple[SolveRequest | TrainRequest, list[str]]:
        """The request in full, and warnings. Finds now what would fail later, as far as that takes no solve."""
        if isinstance(request, SolveRequest):
            with _faults_in("solve"), blamed_on(request):
                whole = made_whole(session, request, self._settings)
                self._check_instance(whole.request)
            return whole.request, whole.warnings
        check_together(request.instances, self._settings)
        for index, instance in enumerate(request.instances):
            with _faults_in(f"train.instances[{index}]"):
                self._check_instance(instance)
        return request, []

    def _check_instance(self, request: InstanceRequest) -> None:
        check_problem(request, self._settings)
        request.problem()


@contextmanager
def _faults_in(place: str) -> Iterator[None]:
    try:
        yield
    except (InvalidRequestError, InvalidProblemError) as error:
        raise InvalidRequestError(f"{place}: {error}") from None


def _shelved(session: Session, job_id: str, content: bytes) -> bytes:
    Shelf(session, "job_id", job_id).put(parcel := Parcel.plain(content))
    return parcel.label


def _find(session: Session, job_id: str, lock: bool = False) -> JobRow:
    job = session.get(JobRow, job_id, with_for_update=lock or None) if job_id.isalnum() else None
    if job is None:
        raise NotFoundError("no job has this id: it is mistyped, or the job has expired")
    return job


def _with_result(session: Session, row: JobRow) -> Job:
    job = Job.model_validate(row)
    if result := payload(session, row.id, "result"):
        job.result = (SolveResponse if row.kind == "solve" else ModelVersion).model_validate_json(result)
    return job

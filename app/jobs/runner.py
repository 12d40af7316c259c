"""Running one job, the same way in a server's thread and in a Celery worker."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from pydantic import BaseModel

from app import logs
from app.call import Call, Receipt
from app.errors import NotFoundError, StorageFullError, UnavailableError
from app.jobs.leases import Lease, Leases
from app.jobs.queue import Outcome
from app.problems import describe
from app.schemas.records import JobState
from app.schemas.requests import SolveRequest, TrainRequest
from app.service import Service
from app.storage import archive
from solvers import CancelledError, Control

log = logging.getLogger("warmmatch")

_HEARTBEAT_SECONDS = 0.25
_SHORTEST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.25, 5.0


class Runner:
    """Runs jobs on the threads that call it.

    Attributes:
        running: The control of each job in hand, by its id.
        stopping: Set by `stop`.
    """

    def __init__(self, service: Service, holder: str | None = None) -> None:
        self._service = service
        self.leases = Leases(service.database, service.settings, holder)
        self.running: dict[str, Control] = {}
        self.stopping = threading.Event()

    def run(self, job_id: str | None = None) -> bool:
        """Run the queued job `job_id`, or else the oldest. False if there was none."""
        lease = self.leases.take(job_id)
        if lease is None:
            return False
        named = logs.request_id.set(lease.job_id)
        try:
            with self._heartbeat(lease) as control:
                self._see_through(lease, control)
        finally:
            logs.request_id.reset(named)
        return True

    def stop(self) -> None:
        """Interrupt the jobs in hand. Each goes back to the queue."""
        self.stopping.set()
        for control in list(self.running.values()):
            control.cancel()

    def _see_through(self, lease: Lease, control: Control) -> None:
        """Work until the job's end is stored. An outage of the database is waited out, while the job has time.

        A failure counts against the job if the database takes other writes, or if the job's time is up. After
        `job_attempts` of those the job fails, and after as many again its lease is left to lapse.
        """
        settings = self._service.settings
        receipt = Receipt(f"job/{lease.job_id}", "", settings.job_expiry_seconds)
        call = Call(control, settings.max_job_seconds, receipt)
        ending, failures, pause = None, 0, _SHORTEST_PAUSE_SECONDS
        while failures < 2 * settings.job_attempts:
            try:
                call = call.once_compiled()
                ending = ending or self._attempt(lease, replace(call, unstored=[]))
                self.leases.finish(lease, *ending)
            except CancelledError:
                self.leases.release(lease)
                return
            except UnavailableError as error:
                works = self._takes_writes(lease, control)
                if self.stopping.wait(pause) or control.cancelled:
                    self.leases.release(lease)
                    return
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
                late = call.elapsed() >= settings.max_job_seconds
                failures += works or late
                hopeless = failures >= settings.job_attempts or (late and ending is None)
                if hopeless or isinstance(error, StorageFullError):
                    # An error may fit where the result did not.
                    ending = "failed", describe(error).model_dump()
            else:
                log.info("a job ended", extra=logs.fields(kind=lease.kind, state=ending[0]))
                return
        log.warning("a job's end could not be stored", extra=logs.fields(kind=lease.kind))

    def _takes_writes(self, lease: Lease, control: Control) -> bool:
        with suppress(UnavailableError):
            return self.leases.renew(lease, control.progress)
        return False

    def _attempt(self, lease: Lease, call: Call) -> tuple[JobState, Outcome]:
        try:
            result = self._work(lease, call)
        except (CancelledError, UnavailableError):
            raise
        except Exception as error:
            return "failed", describe(error).model_dump()
        return ("cancelled", None) if result is None else ("done", result.model_dump_json().encode())

    def _work(self, lease: Lease, call: Call) -> BaseModel | None:
        """The job's result, or None for automatic training that is no longer wanted."""
        service = self._service
        if lease.automatic and lease.distribution is not None:
            with suppress(NotFoundError):
                return service.train_if_due(lease.distribution, call)
            return None
        stored = self.leases.request(lease)
        if stored is None:
            raise CancelledError
        if lease.kind == "train":
            return service.train(TrainRequest.model_validate(archive.unpack(stored)), call)
        response = service.solve(SolveRequest.model_validate(archive.unpack(stored)), call)
        for error in call.unstored:
            if isinstance(error, UnavailableError):
                raise error
        return response

    @contextmanager
    def _heartbeat(self, lease: Lease) -> Iterator[Control]:
        """Keep the lease while the block runs, and cancel the control if it is lost."""
        control, ended = Control(), threading.Event()

        def beat() -> None:
            while not ended.wait(_HEARTBEAT_SECONDS):
                with suppress(UnavailableError):
                    if self.stopping.is_set() or not self.leases.renew(lease, control.progress):
                        control.cancel()

        heart = threading.Thread(target=beat, name="warmmatch-heartbeat", daemon=True)
        heart.start()
        self.running[lease.job_id] = control
        try:
            yield control
        finally:
            ended.set()
            heart.join()
            self.running.pop(lease.job_id, None)

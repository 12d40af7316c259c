"""What the routes of one application share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import Depends, Request

from app import kernels
from app.errors import ConfigurationError, UnavailableError
from app.jobs.cluster import ClusterWorkers
from app.jobs.housekeeping import Housekeeper
from app.jobs.queue import JobQueue
from app.jobs.workers import LocalWorkers, Workers
from app.service import Service
from app.settings import Settings
from app.web.admission import Admission
from solvers import Control


class State:
    """The service, its queues and its background threads."""

    def __init__(self, settings: Settings) -> None:
        self.service = Service(settings)
        self.admission = Admission(settings)
        self.open_requests: dict[str | None, Control] = {}
        self.jobs = JobQueue(self.service.database, settings)
        self.workers: Workers = (ClusterWorkers if settings.broker_url else LocalWorkers)(self.service)
        self.service.metrics.admitted.set_function(lambda: self.admission.requests)

    def open_database(self) -> None:
        """Migrate now. A database server may yet come up, but a file that cannot be opened never will."""
        database = self.service.database
        try:
            database.check()
        except UnavailableError as error:
            if database.path is not None:
                raise ConfigurationError(
                    f"cannot use {database} as the database ({getattr(error.__cause__, 'orig', error)}): "
                    "check the file and its folder, or set WARMMATCH_DATABASE_URL"
                ) from None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Keep the background threads going while the block runs."""
        housekeeper = Housekeeper(self.service, self.workers)
        with self.service:
            kernels.start_compiling()
            self.workers.start()
            housekeeper.start()
            try:
                yield
            finally:
                housekeeper.stop()
                self.workers.stop()
                self.admission.close()


async def _state(request: Request) -> State:
    return request.app.state.shared


Shared = Annotated[State, Depends(_state)]

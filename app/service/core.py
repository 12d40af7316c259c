"""The service's one entry point."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

from app import solving
from app.call import Call
from app.decoding import validate
from app.errors import ConflictError, InvalidRequestError, ServiceError, TooLargeError, UnavailableError
from app.limits import check_batch, check_together, check_vertices, vertices_of
from app.logs import fields
from app.metrics import Metrics
from app.problems import describe
from app.schemas.records import ModelVersion, Prediction
from app.schemas.requests import BatchRequest, InstanceRequest, ProblemRequest, SolveRequest, TrainRequest
from app.schemas.solutions import BatchError, BatchResponse, Duals, SolveResponse
from app.service.bases import Stamp, blamed_on
from app.service.distributions import Distributions
from app.service.instances import Instances, OvertakenError
from app.service.memory import Memory
from app.service.models import Models
from app.service.records import Record
from app.service.retraining import consulted_version
from app.service.streams import Step, Streams
from app.service.training import Trainer
from app.settings import Settings
from app.storage.backup import back_up
from app.storage.database import Database
from ml import ModelMismatchError
from solvers import InvalidProblemError, Solution, Status
from solvers.duals import dual_bound

log = logging.getLogger("warmmatch")
Result = TypeVar("Result")


def _or_error(action: Callable[..., Result], *arguments: object) -> Result | BatchError:
    try:
        return action(*arguments)
    except (ServiceError, InvalidProblemError) as error:
        return BatchError(error=describe(error))


class Service:
    """Solves, stores and learns. Every method blocks, and is safe to call from many threads."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.metrics = Metrics()
        self.database = Database(settings.database_url)
        memory = Memory(settings.cache_bytes)
        self.metrics.cached.set_function(lambda: memory.nbytes)
        self.models = Models(self.database, memory)
        self._streams = Streams(self.database, settings, self.models, memory)
        self.distributions = Distributions(self.database, settings, self._streams.forget)
        self.instances = Instances(self.database, settings)
        self._trainer = Trainer(self.database, settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    def solve(self, request: SolveRequest, call: Call | None = None) -> SolveResponse:
        """Choose a start, solve and record. If storage fails, the answer still comes, with a warning."""
        return self._solve(request, call or Call())

    def solve_batch(self, request: BatchRequest, call: Call | None = None) -> BatchResponse:
        """Solve each problem in turn. They share the call's time, and fail one by one."""
        call = call or Call()
        items = [_or_error(validate, SolveRequest, item) for item in request.problems]
        check_batch(len(items), self.settings)
        valid = [item for item in items if isinstance(item, SolveRequest)]
        vertices = check_together([item for item in valid if item.base is None], self.settings)
        stores = any(item.distribution is not None for item in valid)

        def admit(whole: SolveRequest) -> None:
            nonlocal vertices
            check_vertices(vertices + vertices_of(whole), self.settings)
            vertices += vertices_of(whole)

        results = [
            item if isinstance(item, BatchError) else _or_error(self._solve, item, step, admit)
            for item, step in zip(items, call.steps(len(items), stores), strict=True)
        ]
        return BatchResponse(results=results)

    def add_instance(self, name: str, request: InstanceRequest, call: Call | None = None) -> int:
        """Solve a past problem and store it under `name`. Returns its id."""
        call = call or Call()
        return self.instances.store(name, [self._solved(request, call)], call.receipt)

    def train(self, request: TrainRequest, call: Call | None = None) -> ModelVersion:
        """Store the request's instances, all or none, then learn from the history and activate the model."""
        call = call or Call()
        if request.instances:
            self._store_given(request, call.step("instances", 0.0, 0.5))
        learning = call.step("model", 0.5 if request.instances else 0.0, 1.0)
        return self._announced(self._trainer.train(request.distribution, request.predictor, learning))

    def train_if_due(self, name: str, call: Call | None = None) -> ModelVersion | None:
        """Train if the history has grown or the gain has decayed, as a server does by itself."""
        version = self._trainer.train_if_due(name, call or Call())
        return version and self._announced(version)

    def predict(self, name: str, request: ProblemRequest, call: Call | None = None) -> Prediction:
        """The active model's duals for a problem, made feasible."""
        problem = solving.prepare(request, self.settings, call or Call()).problem
        active = self.models.active(name)
        if active is None:
            raise ConflictError(f"{self.distributions.get(name).name!r} has no model: train it first")
        try:
            rows, cols = active.model.predict(problem)
        except ModelMismatchError as error:
            raise ConflictError(f"the model does not fit: {error}") from None
        return Prediction(
            duals=Duals(rows=rows.tolist(), cols=cols.tolist()),
            bound=dual_bound(problem, rows, cols) if problem.total is None else None,
            model_version=active.version,
            predictor=active.model.predictor,
        )

    def backup(self, path: Path) -> None:
        """Copy the SQLite database to a new file, while it stays in use."""
        back_up(self.database, path)

    def _solve(
        self, request: SolveRequest, call: Call, admit: Callable[[SolveRequest], None] | None = None
    ) -> SolveResponse:
        """`admit` is shown, once, the problem that a request with `base` comes to, and may refuse it."""
        if (name := request.distribution) is None:
            return self._answer(request, solving.prepare(request, self.settings, call))[1]
        call = call.once_compiled()
        while True:
            step = self._streams.begin(name, request, call)
            if admit and request.base is not None:
                admit(step.edited.request)
            with suppress(OvertakenError):
                return self._take(name, step, call)
            admit = None
            if call.elapsed() > (call.max_seconds or math.inf):
                raise ConflictError(
                    'base is "latest", but later instances kept arriving until the time ran out: give an instance_id'
                )

    def _take(self, name: str, step: Step, call: Call) -> SolveResponse:
        """Solve and record one step of a distribution."""
        request = step.edited.request
        with blamed_on(step.sent):
            prepared = solving.prepare(request, self.settings, call)
        solution, response = self._answer(request, prepared, step.starts)
        response.warnings += step.edited.warnings
        stamp = step.base.stamp if step.base and step.stored_as is not None else None
        if request.record and step.stored_as is None:
            consulted, base = consulted_version(step.starts.active, solution), step.base
            record = Record.of(request, prepared.problem, solution, consulted, base.parcel if base else None)
            call.control.advance(1.0)
            try:
                after = base.stamp if base and step.sent.base == "latest" else None
                instance_id = self.instances.store(name, [record], call.receipt, after)
                stamp = Stamp(instance_id, record.summary["created_at"])
                self._streams.end(name, step, stamp, record, solution)
            except (UnavailableError, TooLargeError) as error:
                call.unstored.append(error)
                self.metrics.unrecorded.inc()
                log.warning("an instance was not stored: %s", error)
                response.warnings.append(f"the instance was not stored, because {error}")
        if stamp is not None:
            response.instance_id, response.stored_at = stamp.id, stamp.time
        return response

    def _answer(
        self, request: SolveRequest, prepared: solving.Prepared, starts: solving.Starts | None = None
    ) -> tuple[Solution, SolveResponse]:
        solution, response = solving.answer(request, prepared, starts)
        self.metrics.count_solve(solution)
        return solution, response

    def _solved(self, request: InstanceRequest, call: Call) -> Record:
        prepared = solving.prepare(request, self.settings, call)
        solution = solving.run(request, prepared)
        self.metrics.count_solve(solution)
        if solution.status == Status.TIME_LIMIT and request.time_limit is None:
            raise InvalidRequestError("the time for this request ran out: send fewer instances, or use a job")
        return Record.of(request, prepared.problem, solution)

    def _store_given(self, request: TrainRequest, call: Call) -> None:
        check_together(request.instances, self.settings)
        count = len(request.instances)
        records = []
        for index, (instance, step) in enumerate(zip(request.instances, call.steps(count), strict=True)):
            try:
                records.append(self._solved(instance, step))
            except (InvalidRequestError, InvalidProblemError) as error:
                raise InvalidRequestError(f"instances[{index}]: {error}") from None
        self.instances.store(request.distribution, records, call.receipt)

    def _announced(self, model: ModelVersion) -> ModelVersion:
        self.metrics.trainings.labels(model.predictor).inc()
        named = model.model_dump(include={"distribution", "version", "predictor", "instances", "automatic"})
        log.info("activated a model", extra=fields(**named, gain=model.evaluation.gain))
        return model

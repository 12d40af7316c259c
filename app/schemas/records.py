"""What the service has stored: distributions, their instances and models, and jobs."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from app.schemas.solutions import Duals, Plan, ProblemDocument, Response, SolveResponse
from solvers.solution import Start, Status

JobState = Literal["queued", "running", "done", "failed", "cancelled"]


class Score(Response):
    """One start's means over the held-out instances."""

    predictor: str = Field(description="Its name, or `cold`.")
    phases: float
    seconds: float = Field(description="Predicting, solving and certifying.")
    dual_error: float | None = Field(description="Distance per vertex to the optimal duals, in cost units.")
    gain: float = Field(description="The cold start's seconds over these.")


class Evaluation(Response):
    """How the starts compared on later instances that they had not learned from."""

    summary: str
    gain: float | None = Field(description="The speed-up over a cold start; null if nothing was held out.")
    held_out: int
    scores: list[Score] = Field(description="The cold start, then each predictor tried.")


class ModelVersion(Response):
    """One trained model of a distribution."""

    distribution: str
    version: int
    predictor: str = Field(description="`cold` when learning does not pay on this history.")
    instances: int = Field(description="How many instances it learned from.")
    evaluation: Evaluation
    active: bool
    automatic: bool = Field(description="Whether the service trained it unasked.")
    created_at: datetime


class ModelList(Response):
    """The versions kept, newest first."""

    models: list[ModelVersion]


class Retention(Response):
    """The oldest instances are dropped once either limit is passed. The newest is always kept."""

    max_instances: int
    max_bytes: int


class Distribution(Response):
    """A named stream of similar problems."""

    name: str
    instances: int = Field(description="How many are stored.")
    stored_bytes: int
    active_model: ModelVersion | None
    gain: float | None = Field(
        description="The active model's speed-up over a cold start, in its evaluation."
    )
    live_gain: float | None = Field(
        description="The seconds of its own cold solves over those of like warm ones; null without both."
    )
    retention: Retention
    auto_train: bool
    rolled_back: bool = Field(description="An older version is active, so automatic training holds off.")
    created_at: datetime


class DistributionList(Response):
    """Every distribution, by name."""

    distributions: list[Distribution]


class InstanceSummary(Response):
    """A stored instance, and the work that solving it took."""

    id: int
    created_at: datetime
    rows: int
    cols: int
    status: Status
    cost: float | None
    method: str
    start: Start
    model_version: int | None
    phases: int
    pivots: int | None = Field(description="The phases that were pivots; null if that was not recorded.")
    searches: int | None = Field(description="The phases that were searches; null if that was not recorded.")
    plan_change: float | None = Field(description="The share of the mass that moved since the previous plan.")
    seconds: float = Field(description="Predicting, solving and certifying.")


class InstancePage(Response):
    """Part of a history, newest first."""

    instances: list[InstanceSummary]
    total: int
    next_before: int | None = Field(description="Pass as `before` for the next page; null on the last.")


class Instance(InstanceSummary):
    """A stored instance in full."""

    problem: dict[str, Any] = Field(description="As `POST /solve` takes it.")
    duals: Duals | None
    plan: Plan | None = Field(description="Null if there is none, or it was stored before plans were kept.")


class Prediction(Response):
    """Feasible duals for a problem, and the bound on its optimum that they prove."""

    duals: Duals
    bound: float | None = Field(description="Null under a `total`, which these duals do not price.")
    model_version: int
    predictor: str


class Job(Response):
    """Work in the background. `result` is what `/solve` or `/train` would have answered."""

    id: str
    kind: Literal["solve", "train"]
    state: JobState
    progress: float = Field(description="An estimate, from 0 to 1.")
    distribution: str | None
    automatic: bool = Field(description="Whether the service queued it unasked.")
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: ProblemDocument | None
    result: SolveResponse | ModelVersion | None = None
    warnings: list[str] = Field(default=[])


class JobList(Response):
    """The latest jobs, newest first, without their results."""

    jobs: list[Job]


class Progress(Response):
    """A request that has not been answered yet."""

    progress: float = Field(description="An estimate, from 0 to 1.")


class Health(Response):
    """The answer of a probe."""

    status: Literal["ok", "ready"]
    version: str

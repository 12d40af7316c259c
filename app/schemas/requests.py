"""What callers send. Array fields take lists or NumPy arrays."""

from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import (
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from app.errors import InvalidRequestError
from app.schemas.arrays import Amounts, Capacities, CostMatrix, CostVector, Indices, Matrix, Vector
from app.schemas.changes import FORMS, Base, Changes
from app.schemas.common import Ids, Name, Request, Shape, exactly_one_of
from app.schemas.pairs import PREVIOUS, Kept, PairList
from ml import PredictorName
from solvers import Edges, Method, Metric, Points, Problem
from solvers.methods import APPROXIMATE

Count = Annotated[int, Field(ge=1, le=2**53)]
StartChoice = Literal["auto", "previous", "learned", "cold"]


class EdgeList(Request):
    """Sparse costs: `costs[k]` joins row `rows[k]` to column `cols[k]`. An absent pair is forbidden."""

    shape: Shape
    rows: Indices
    cols: Indices
    costs: CostVector


class PointSets(Request):
    """Costs as distances between two sets of points. `haversine` takes [lat, lon] and gives metres."""

    rows: Matrix
    cols: Matrix
    metric: Metric = "euclidean"


class StartingDuals(Request):
    """A start of your own. It changes the time taken, never the optimum."""

    rows: Vector
    cols: Vector


class ProblemRequest(Request):
    """An assignment problem or, with `supply` or `demand`, a transport problem."""

    model_config = ConfigDict(json_schema_extra=exactly_one_of(*FORMS))

    costs: CostMatrix | None = Field(default=None, description="Dense costs; null forbids a pair.")
    edges: EdgeList | None = None
    points: PointSets | None = None
    supply: Vector | None = Field(default=None, description="The mass of each row.")
    demand: Vector | None = Field(default=None, description="The mass of each column.")
    row_ids: Ids | None = Field(default=None, description="Your distinct names for the rows.")
    col_ids: Ids | None = Field(default=None, description="Your distinct names for the columns.")
    maximize: bool = Field(default=False, description="Treat the costs as scores.")
    cost_limit: int | float | None = Field(default=None, description="Make a pair only where it beats this.")
    min_supply: Amounts | None = Field(default=None, description="The least that each row ships.")
    min_demand: Amounts | None = Field(default=None, description="The least that each column receives.")
    pair_capacity: Capacities | None = Field(
        default=None, description="The most on one pair: a number, a matrix, or one for each edge."
    )
    total: int | float | None = Field(default=None, description="Ship exactly this much.")
    pinned: PairList | None = Field(default=None, description="Pairs that carry at least their amounts.")
    keep: Kept | None = Field(
        default=None, description="Pairs that get `keep_bonus`, or those of the distribution's previous plan."
    )
    keep_bonus: int | float | None = Field(default=None, description="How much better a kept pair counts.")

    @model_validator(mode="after")
    def _has_one_form_of_costs(self) -> Self:
        return self._require_one_of(*FORMS)

    def shape(self) -> tuple[int, int]:
        """The counts of rows and columns, as stated."""
        if self.edges is not None:
            return self.edges.shape[0], self.edges.shape[1]
        if self.points is not None:
            return len(self.points.rows), len(self.points.cols)
        rows, cols = cast(np.ndarray, self.costs).shape
        return rows, cols

    def problem(self) -> Problem:
        """Build the solvers' problem, which checks the fields against each other."""
        if isinstance(self.keep, str):
            raise InvalidRequestError(
                f'keep is "{PREVIOUS}", which only a solve under a distribution has: name one, or list the pairs'
            )
        forbidden = -np.inf if self.maximize else np.inf
        costs: np.ndarray | Edges | Points
        if self.edges is not None:
            costs = Edges(
                self.shape(), self.edges.rows, self.edges.cols, np.ma.filled(self.edges.costs, forbidden)
            )
        elif self.points is not None:
            costs = Points(self.points.rows, self.points.cols, self.points.metric)
        else:
            costs = np.ma.filled(cast(np.ndarray, self.costs), forbidden)
        capacity = self.pair_capacity
        return Problem(
            costs,
            self.supply,
            self.demand,
            self.row_ids,
            self.col_ids,
            self.maximize,
            self.cost_limit,
            min_supply=self.min_supply,
            min_demand=self.min_demand,
            pair_capacity=np.ma.filled(capacity, np.inf) if isinstance(capacity, np.ndarray) else capacity,
            total=self.total,
            pinned=self.pinned.parts() if self.pinned else None,
            keep=self.keep.parts() if self.keep else None,
            keep_bonus=self.keep_bonus,
        )

    def problem_to_show(self) -> Problem:
        """The problem without `keep`, which changes no real cost or limit, and which may need a distribution."""
        return self.model_copy(update={"keep": None}).problem()


class InstanceRequest(ProblemRequest):
    """A problem, and how to solve it."""

    allow_partial: bool = Field(default=False, description="With no full plan, give the best largest one.")
    method: Method = "auto"
    delta: float | None = Field(default=None, gt=0, description="The error allowed, per unit of mass.")
    time_limit: float | None = Field(default=None, gt=0, description="Seconds, up to the server's limit.")
    duals: StartingDuals | None = None


class SolveRequest(InstanceRequest):
    """A problem, how to solve it, and the distribution that it belongs to. With `base`, only what has changed."""

    model_config = ConfigDict(json_schema_extra={"anyOf": [exactly_one_of(*FORMS), exactly_one_of("base")]})

    distribution: Name | None = Field(default=None, description="Store it, and learn, under this name.")
    record: bool = Field(default=True, description="False starts from the distribution but stores nothing.")
    start: StartChoice = Field(
        default="auto", description="`auto` takes the previous solution or the active model, where that pays."
    )
    base: Base | None = Field(
        default=None,
        description="An instance of the distribution, whose problem the fields given here amend.",
    )
    base_stored_at: str | None = Field(
        default=None, description="The `stored_at` that came with `base`. Any other instance is then a 404."
    )
    changes: Changes | None = Field(default=None, description="Edits to `base`, after those fields.")
    alternatives: Count | None = Field(default=None, description="List this many of the best plans.")
    trace: bool = Field(default=False, description="Add a record of each phase to `stats`.")

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.duals is not None and self.start != "auto":
            raise ValueError(f"duals are a start of their own: drop them, or drop start={self.start}")
        return self

    @model_validator(mode="after")
    def _ranks_exact_plans(self) -> Self:
        if self.alternatives is not None and (self.delta is not None or self.method in APPROXIMATE):
            raise ValueError("alternatives are exact: drop them, or drop delta and any approximate method")
        return self

    @model_validator(mode="after")
    def _has_one_form_of_costs(self) -> Self:
        if self.base is None and self.base_stored_at is not None:
            raise ValueError("base_stored_at needs a base: give the instance_id that it came with")
        if self.base is None and self.changes is not None:
            raise ValueError('changes need a base: give an instance_id, or "latest"')
        if self.base is not None and self.distribution is None:
            raise ValueError("base needs a distribution: name the one that the instance is stored under")
        return self if self.base is not None and not self.given(*FORMS) else self._require_one_of(*FORMS)

    def shape(self) -> tuple[int, int]:
        """The counts of rows and columns, which are not known until `base` has been looked up."""
        if self.base is not None:
            raise InvalidRequestError(
                "base is taken only by /solve, /solve/batch and jobs: give the whole problem"
            )
        return super().shape()


_BatchItem = SolveRequest | Annotated[Any, WithJsonSchema({"description": "Anything else gets an error."})]


class BatchRequest(Request):
    """Many requests in one. Each succeeds or fails on its own."""

    problems: list[Annotated[Any, PlainValidator(lambda item: item, json_schema_input_type=_BatchItem)]]


class TrainRequest(Request):
    """Learn from a distribution's history, after adding `instances` to it."""

    distribution: Name
    predictor: PredictorName = "auto"
    instances: list[InstanceRequest] = Field(
        default=[], fail_fast=True, description="Past problems, oldest first."
    )


class JobRequest(Request):
    """Work to do in the background."""

    model_config = ConfigDict(json_schema_extra=exactly_one_of("solve", "train"))

    solve: SolveRequest | None = None
    train: TrainRequest | None = None

    @model_validator(mode="after")
    def _has_one_task(self) -> Self:
        return self._require_one_of("solve", "train")

    def task(self) -> SolveRequest | TrainRequest:
        """Whichever was given."""
        return cast(SolveRequest | TrainRequest, self.solve or self.train)


class RetentionUpdate(Request):
    """How much history to keep. Null restores the server's default; an absent field stays as it is."""

    max_instances: Count | None = None
    max_bytes: Count | None = None


class DistributionUpdate(Request):
    """A distribution's own settings. Null restores the server's default; an absent field stays as it is."""

    retention: RetentionUpdate = RetentionUpdate()
    auto_train: bool | None = None

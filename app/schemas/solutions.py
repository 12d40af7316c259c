"""The answer to a solve, in the caller's ids."""

from collections.abc import Hashable, Sequence
from dataclasses import asdict
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, SerializeAsAny

import solvers
from solvers import Problem, Solution
from solvers.solution import Start, Status

Number = int | float
# Writing each number by its own type is four times as fast as trying the members of the union.
Numbers = SerializeAsAny[list[Number]]
Ids = SerializeAsAny[list[str | int]] | None
Names = Sequence[Hashable] | None


class Response(BaseModel):
    """Every field is always present, and can be read from an attribute of the same name."""

    model_config = ConfigDict(from_attributes=True, json_schema_serialization_defaults_required=True)


class Choice(Response):
    """A value of an option that would settle an ambiguous file, and when it is the right one."""

    option: str
    value: Any
    when: str


class ProblemDocument(Response):
    """An error, as RFC 9457 describes."""

    # Pydantic 2.12 would list `choices` too, though it is left out when empty.
    model_config = ConfigDict(json_schema_extra={"required": ["type", "title", "status", "detail"]})

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    choices: list[Choice] = Field(
        default=[], exclude_if=lambda choices: not choices, description="The ways to read an ambiguous file."
    )


class Vertices(Response):
    """Rows and columns by position and, where the problem has ids, by id."""

    rows: list[int]
    cols: list[int]
    row_ids: Ids
    col_ids: Ids


class Plan(Vertices):
    """`amounts[k]` goes from row `rows[k]` to column `cols[k]`. Sorted by row."""

    amounts: Numbers

    @classmethod
    def of(
        cls, rows: np.ndarray, cols: np.ndarray, amounts: np.ndarray, row_ids: Names, col_ids: Names
    ) -> Self:
        """Describe a plan of a problem that has these ids."""
        return cls.model_construct(**_vertices(rows, cols, row_ids, col_ids), amounts=amounts.tolist())


class Unmatched(Vertices):
    """The vertices with mass left over. A job's result from an earlier release has no amounts."""

    row_amounts: Numbers | None = Field(default=None, description="The mass left at each of `rows`.")
    col_amounts: Numbers | None = Field(default=None, description="The mass left at each of `cols`.")

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> Self:
        """What `solution` leaves of the masses of `problem`."""
        rows, cols, amounts = solution.unmatched_rows, solution.unmatched_cols, solution.amounts

        def left(masses: np.ndarray, ends: np.ndarray, listed: np.ndarray) -> Numbers:
            rest = (masses - np.bincount(ends, amounts, len(masses)))[listed]
            return (
                rest.astype(np.int64) if problem.whole_masses and amounts.dtype.kind == "i" else rest
            ).tolist()

        return cls.model_construct(
            **_vertices(rows, cols, problem.row_ids, problem.col_ids),
            row_amounts=left(problem.row_masses, solution.rows, rows),
            col_amounts=left(problem.col_masses, solution.cols, cols),
        )


class Duals(Response):
    """A weight for each row and column, in the units of the costs."""

    rows: Numbers
    cols: Numbers


class Witness(Response):
    """Why no full plan exists: `vertices`, on `side`, need more than all their `neighbours` can give."""

    side: Literal["rows", "cols"]
    vertices: list[int]
    neighbours: list[int]
    vertex_ids: Ids
    neighbour_ids: Ids
    need: Number
    available: Number
    kind: Literal["full", "minimum", "excess"] = Field(
        default="full", description="What is needed: a full plan, the minimums, or more than `total`."
    )
    limits: list[str] = Field(default=[], description="The constraints at fault.")
    message: str

    @classmethod
    def of(cls, proof: solvers.Witness) -> Self:
        """The solvers' witness, with lists for arrays and a sentence for people."""
        positions = {"vertices": proof.vertices.tolist(), "neighbours": proof.neighbours.tolist()}
        return cls.model_validate(asdict(proof) | positions | {"message": str(proof)})

    def proof(self) -> solvers.Witness:
        """The inverse of `of`."""
        fields: dict[str, Any] = {
            name: tuple(part) if isinstance(part, list) else part for name, part in self
        }
        del fields["message"]
        fields |= {name: np.array(fields[name], np.int64) for name in ("vertices", "neighbours")}
        return solvers.Witness(**fields)


class Scale(Response):
    """The work done while costs were rounded to multiples of `step` (0 for the costs as given)."""

    step: float
    phases: int
    augmentations: int
    path_edges: int
    longest_path: int


class Phase(Response):
    """One phase of a traced solve."""

    scale: int
    dual_step: float
    augmentations: int
    free_rows: int


class Stats(Response):
    """The work behind an answer."""

    method: str = Field(description="The route that ran.")
    start: Start
    model_version: int | None = Field(description="The model that predicted the start.")
    phases: int = Field(description="Dual adjustments, over all scales.")
    pivots: int | None = Field(default=None, description="The phases that were pivots of the simplex.")
    searches: int | None = Field(
        default=None, description="The phases that were searches, which cost far more."
    )
    plan_change: float | None = Field(
        default=None, description="The share of the shipped mass that is not where the previous plan had it."
    )
    augmentations: int
    scales: int
    initial_gap: Number | None = Field(description="From the bound of the starting duals to the final cost.")
    matched_by_start: int = Field(description="Rows served in full before the first dual adjustment.")
    phase_bound: int | None = Field(description="The proven bound on `phases`, where one applies.")
    path_edges: int
    longest_path: int
    rows_scanned: int
    per_scale: list[Scale]
    trace: list[Phase] | None
    seconds: dict[str, float] = Field(description="By stage: decode, predict, solve and certify.")


class Alternative(Response):
    """One of the best plans. Its `gap` is its distance from the first."""

    status: Status
    cost: Number
    bound: Number
    gap: Number
    plan: Plan


class SolveResponse(Response):
    """A certified answer. Where there is no plan, the cost and the duals are null too."""

    status: Status
    cost: Number | None
    bound: Number | None
    gap: Number | None
    plan: Plan | None
    unmatched: Unmatched | None
    duals: Duals | None
    witness: Witness | None
    alternatives: list[Alternative] | None = Field(
        default=None, description="The best plans that were asked for, from `plan` itself on."
    )
    stats: Stats
    instance_id: int | None = Field(default=None, description="Set once the instance is safely stored.")
    stored_at: str | None = Field(default=None, description="When, as `base_stored_at` takes it.")
    warnings: list[str]

    @classmethod
    def of(cls, problem: Problem, solution: Solution, ranked: Sequence[Solution] | None = None) -> Self:
        """Describe `solution`, and the `ranked` plans that begin with it, in the ids of `problem`."""

        def plan_of(each: Solution) -> Plan:
            return Plan.of(each.rows, each.cols, each.amounts, problem.row_ids, problem.col_ids)

        plan = unmatched = duals = witness = alternatives = None
        if ranked is not None:
            alternatives = [
                Alternative.model_construct(
                    status=each.status, cost=each.cost, bound=each.bound, gap=each.gap, plan=plan_of(each)
                )
                for each in ranked
            ]
        if solution.cost is not None:
            plan = plan_of(solution)
            unmatched = Unmatched.of(problem, solution)
        if solution.row_duals is not None and solution.col_duals is not None:
            duals = Duals.model_construct(rows=solution.row_duals.tolist(), cols=solution.col_duals.tolist())
        if (proof := solution.witness) is not None:
            witness = Witness.of(proof)
        stats = Stats.model_validate(solution.stats)
        stats.seconds = dict.fromkeys(("decode", "predict", "solve", "certify"), 0.0) | stats.seconds
        return cls(
            status=solution.status,
            cost=solution.cost,
            bound=solution.bound,
            gap=solution.gap,
            plan=plan,
            unmatched=unmatched,
            duals=duals,
            witness=witness,
            alternatives=alternatives,
            stats=stats,
            warnings=list(solution.warnings),
        )


def _vertices(rows: np.ndarray, cols: np.ndarray, row_ids: Names, col_ids: Names) -> dict[str, Any]:
    return {
        "rows": rows.tolist(),
        "cols": cols.tolist(),
        "row_ids": _ids_at(row_ids, rows),
        "col_ids": _ids_at(col_ids, cols),
    }


def _ids_at(ids: Names, positions: np.ndarray) -> list[Hashable] | None:
    return None if ids is None else [ids[position] for position in positions.tolist()]


class BatchError(Response):
    """The place of a problem that could not be solved."""

    error: ProblemDocument


class BatchResponse(Response):
    """One result for each problem, in order."""

    results: list[SolveResponse | BatchError]

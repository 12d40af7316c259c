"""What a solve returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.frames import display

Start = Literal["cold", "learned", "given", "previous"]
WitnessKind = Literal["full", "minimum", "excess"]


class Status(StrEnum):
    """How a solve ended. Each member equals its string."""

    OPTIMAL = "optimal"
    APPROXIMATE = "approximate"
    PARTIAL = "partial"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"
    ALTERNATIVE = "alternative"  # from `k_best`: a full plan, whose `gap` is its distance from the best


class ScaleStats(NamedTuple):
    """The work done while costs were rounded to multiples of `step` (0 for the costs as given)."""

    step: float
    phases: int
    augmentations: int
    path_edges: int
    longest_path: int


class PhaseRecord(NamedTuple):
    """One phase of a traced solve. `dual_step` is in cost units, `free_rows` is counted after it."""

    scale: int
    dual_step: float
    augmentations: int
    free_rows: int


@dataclass(slots=True)
class Stats:
    """The work behind a solution.

    Attributes:
        method: The route that ran.
        start: What the solve started from.
        model_version: The model that predicted them, when it has a version.
        phases: Dual adjustments over all scales: Hungarian searches, or pivots of the network simplex.
        augmentations: Augmenting paths used.
        scales: Cost scales worked through.
        initial_gap: Distance from the bound of the feasible starting duals to the final cost.
        matched_by_start: Rows served in full before the first dual adjustment.
        phase_bound: The thesis's bound on `phases`, where one applies.
        path_edges: Edges on all augmenting paths together.
        longest_path: Edges on the longest one.
        rows_scanned: Rows of costs read in full by the route.
        per_scale: The same counts for each scale.
        trace: One record a phase, when asked for.
        seconds: Wall-clock time by stage.
        pivots: The share of `phases` that are pivots. The rest are `searches`, which are far dearer.
        work: All the route's steps, weighted to compare as their times do. One unit is about one cost read.
        cold_work: The `work` of the latest cold solve in this chain of previous solutions, if known.
        start_dropped: Whether the start fitted so poorly that the solve began again cold.
        plan_change: The share of the shipped mass that is not where the previous plan had it.
        reasons: What `auto` found and tried on the way to its route, a sentence each.
    """

    method: str
    start: Start = "cold"
    model_version: int | None = None
    phases: int = 0
    augmentations: int = 0
    scales: int = 0
    initial_gap: float | None = None
    matched_by_start: int = 0
    phase_bound: int | None = None
    path_edges: int = 0
    longest_path: int = 0
    rows_scanned: int = 0
    per_scale: tuple[ScaleStats, ...] = ()
    trace: list[PhaseRecord] | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    pivots: int = 0
    work: int = 0
    cold_work: int | None = None
    start_dropped: bool = False
    plan_change: float | None = None
    reasons: tuple[str, ...] = ()

    @property
    def searches(self) -> int:
        """The Hungarian searches among `phases`."""
        return self.phases - self.pivots


@dataclass(frozen=True, slots=True)
class Witness:
    """Proof that no full plan exists: `vertices` need more than all their `neighbours` can give.

    `vertices` are positions on `side`, and `neighbours` positions on the other side. The two id fields
    name the same vertices, where the problem has ids. `str` gives it as a sentence. `certify` reads only `side`,
    `vertices` and `neighbours`, and works the rest out again.

    Attributes:
        kind: What `need` and `available` are.
            `full`: what the vertices must ship for the plan to be full, and the most that they can.
            `minimum`: the sum of their minimums, and the most that they can ship.
            `excess`: what their minimums, the other side's and the pinned pairs force a plan to ship, and `total`.
        limits: The constraints at fault, named as `Problem` names them. Empty if masses and forbidden pairs suffice.
    """

    side: Literal["rows", "cols"]
    vertices: np.ndarray
    neighbours: np.ndarray
    need: float
    available: float
    vertex_ids: tuple[Hashable, ...] | None = None
    neighbour_ids: tuple[Hashable, ...] | None = None
    kind: WitnessKind = "full"
    limits: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.sentence()

    def sentence(self, rows: str = "rows", cols: str = "columns") -> str:
        """The proof in words, with these names for the two sides."""
        own, other = (rows, cols) if self.side == "rows" else (cols, rows)
        named = f"{own} {_listed(self.vertex_ids or self.vertices.tolist())}"
        need, available = f"{self.need:.12g}", f"{self.available:.12g}"
        need += " to reach the total" * (
            self.kind == "full" and "total" in self.limits and len(self.vertices) > 0
        )
        partners = f"{other} {_listed(self.neighbour_ids or self.neighbours.tolist())}"
        if self.kind == "excess":
            who = f"{named} and the other lower limits" if len(self.vertices) else "the lower limits"
            claim = f"{who} need {need} in all, but the total is {available}"
        elif not len(self.vertices):
            claim = f"the total is {need} more than the {own} have"
        elif not len(self.neighbours):
            claim = f"{named} need {need}, but have no allowed pair"
        elif "pair_capacity" in self.limits:
            claim = f"{named} need {need}, but their pairs with {partners} can carry only {available}"
        else:
            claim = f"{named} need {need}, but can only pair with {partners}, which offer {available}"
        return f"{claim} (limits at fault: {', '.join(self.limits)})" if self.limits else claim


def _listed(names: tuple[Hashable, ...] | list[int], most: int = 8) -> str:
    shown = ", ".join(str(name) for name in names[:most])
    return f"[{shown}]" if len(names) <= most else f"[{shown} and {len(names) - most} more]"


class Basis(NamedTuple):
    """What the network simplex knew when it ended. Its nodes are rows, then columns, then a root.

    Attributes:
        parent: Each node's parent in the spanning tree.
        tails: With `heads`, the two nodes of each arc that was worth pricing. A full arc has its column first.
        vertices: Each node's vertex: the problem's rows count first, then its columns, then a slack for each.
    """

    parent: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    vertices: np.ndarray = np.empty(0, np.int64)


_NO_VERTICES = np.empty(0, np.int64)
_NO_VERTICES.flags.writeable = False


@dataclass(slots=True, eq=False)  # freezing it would add a tenth to the time of a small solve
class Solution:
    """A plan, the duals that prove it, and the work it took.

    `amounts[k]` goes from row `rows[k]` to column `cols[k]`; the three arrays are sorted by row. Without a
    plan they are empty, and `cost`, `bound`, `gap` and the duals are None. `unmatched_rows` and
    `unmatched_cols` list the vertices with mass left over. The ids are the problem's, and `basis` is what else
    `solve(previous=...)` can use.

    Under `keep` or `cost_limit`, `cost` is the sum of the real costs, while the duals and `gap` are those of the sum
    that was minimised. `bound` is always `gap` away from `cost`.
    """

    status: Status
    cost: float | None
    bound: float | None
    gap: float | None
    rows: np.ndarray
    cols: np.ndarray
    amounts: np.ndarray
    row_duals: np.ndarray | None
    col_duals: np.ndarray | None
    stats: Stats
    unmatched_rows: np.ndarray = field(default_factory=lambda: _NO_VERTICES)
    unmatched_cols: np.ndarray = field(default_factory=lambda: _NO_VERTICES)
    witness: Witness | None = None
    warnings: tuple[str, ...] = ()
    row_ids: tuple[Hashable, ...] | None = field(default=None, repr=False)
    col_ids: tuple[Hashable, ...] | None = field(default=None, repr=False)
    basis: Basis | None = field(default=None, repr=False)
    pair_costs: np.ndarray | None = None  # of one unit on each pair of the plan

    def __repr__(self) -> str:
        return f"<Solution: {display.summary(self)}>"

    def _repr_html_(self) -> str:
        return display.summary_html(self)

    def to_frame(self) -> Any:
        """The plan as a pandas DataFrame: `row` and `column` by id or position, `amount`, and one unit's `cost`."""
        return display.plan_frame(self)

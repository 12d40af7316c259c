"""What a set of vertices proves: that no plan exists, or that none ships more.

For a set I and each vertex j of the other side, let `reach[j]` be the sum of the capacities of j's allowed pairs
with I, and `taken[j]` what is pinned to j from outside I. Then under any plan:

    I ships at most                     sum of min(reach[j], mass[j] - taken[j]),
    all the rest ship at least          sum of max(minimum[j] - reach[j], taken[j]).
"""

from typing import get_args

import numpy as np

from solvers.certificate.errors import RejectedError
from solvers.costs.forms import Edges
from solvers.costs.views import matrix_of, neighbours_of, restricted, transposed
from solvers.problem import Problem
from solvers.solution import Witness, WitnessKind
from solvers.tolerances import MASS_ROUNDING

_CELLS_AT_ONCE = 1 << 20
_MINIMUMS = "min_supply", "min_demand"


def weigh(problem: Problem, axis: int, vertices: np.ndarray, kind: WitnessKind) -> Witness:
    """The witness of this kind that some rows (axis 0) or columns make. It holds if `need` exceeds `available`."""
    return _weighed(problem, axis, vertices, _reach(problem, axis, vertices), kind)


def proven_shortfall(
    problem: Problem, witness: Witness | None, kinds: tuple[WitnessKind, ...] = get_args(WitnessKind)
) -> Witness:
    """The witness, weighed afresh as the first of these kinds that holds. Raises `RejectedError` if none does."""
    if witness is None or (problem.idle_cost is not None and not problem.constraints):
        raise RejectedError("there is no witness that a full plan is needed and missing")
    axis, vertices = int(witness.side == "cols"), np.unique(np.asarray(witness.vertices, np.int64))
    if len(vertices) and not 0 <= vertices[0] <= vertices[-1] < problem.shape[axis]:
        raise RejectedError("the witness names vertices that the problem does not have")
    reach = _reach(problem, axis, vertices)
    if not np.array_equal(reach.nonzero()[0], np.sort(witness.neighbours)):
        raise RejectedError("the witness does not list its vertices' neighbours")
    for kind in kinds:
        found = _weighed(problem, axis, vertices, reach, kind)
        if found.need > found.available and (kind != "full" or problem.idle_cost is None):
            return found
    raise RejectedError("the witness's vertices can get all that they need")


def check_largest(problem: Problem, witness: Witness | None, shipped: float) -> None:
    """Raise `RejectedError` unless the witness shows that no plan ships more."""
    found = proven_shortfall(problem, witness, ("full",))
    masses = problem.col_masses if found.side == "cols" else problem.row_masses
    rounding = 0.0 if problem.whole_masses else MASS_ROUNDING * min(problem.due, *problem.totals)
    if shipped < found.available + np.delete(masses, found.vertices).sum() - rounding:
        raise RejectedError("the witness does not show that the plan is a largest one")


def _reach(problem: Problem, axis: int, vertices: np.ndarray) -> np.ndarray:
    source = transposed(problem.source) if axis else problem.source
    reach, capacity = np.zeros(source.real_cols), problem.pair_capacity
    if capacity is None:
        reach[neighbours_of(source, vertices)] = np.inf
    elif isinstance(edges := problem.costs, Edges):
        own, other = (edges.cols, edges.rows) if axis else (edges.rows, edges.cols)
        inside = np.isin(own, vertices) & np.isfinite(edges.costs)
        reach += np.bincount(other[inside], np.broadcast_to(capacity, own.shape)[inside], len(reach))
    elif len(vertices) and len(reach):
        capacities = np.broadcast_to(capacity, problem.shape)
        for some in np.array_split(
            vertices, min(1 + len(vertices) * len(reach) // _CELLS_AT_ONCE, len(vertices))
        ):
            allowed = matrix_of(restricted(source, some, np.arange(len(reach)))) < np.inf
            reach += (capacities.T if axis else capacities)[some].sum(axis=0, dtype=np.float64, where=allowed)
    return reach


def _weighed(
    problem: Problem, axis: int, vertices: np.ndarray, reach: np.ndarray, kind: WitnessKind
) -> Witness:
    masses, ids = (problem.row_masses, problem.col_masses), (problem.row_ids, problem.col_ids)
    outside, taken = np.ones(problem.shape[axis], bool), np.zeros(len(reach))
    outside[vertices] = False
    if (pinned := problem.pinned) is not None:
        taken += np.bincount(pinned[1 - axis], pinned.amounts * outside[pinned[axis]], len(reach))
    least, other_least = (getattr(problem, _MINIMUMS[side]) for side in (axis, 1 - axis))
    need = 0.0 if least is None else least[vertices].sum()
    faults = {
        _MINIMUMS[axis]: need > 0 and kind != "full",
        "total": problem.total is not None and kind != "minimum",
    }
    if kind == "excess":
        unmet = np.zeros(len(reach)) if other_least is None else other_least - reach
        need, available = need + np.maximum(unmet, taken).sum(), problem.due
        faults[_MINIMUMS[1 - axis]] = (unmet > taken).any()
        faults["pair_capacity"] = ((unmet > taken) & (reach > 0)).any()
        faults["pinned"] = ((unmet <= taken) & (taken > 0)).any()
    else:
        if kind == "full":
            all_due = problem.due == problem.totals[axis]
            need = masses[axis][vertices].sum() if all_due else problem.due - masses[axis][outside].sum()
        room = np.maximum(masses[1 - axis] - taken, 0)
        available = np.minimum(reach, room).sum()
        faults["pair_capacity"] = ((reach > 0) & (reach < room)).any()
        faults["pinned"] = ((reach > room) & (taken > 0)).any()
    neighbours, number = reach.nonzero()[0], int if problem.whole_masses else float
    own_ids, other_ids = ids[axis], ids[1 - axis]
    return Witness(
        "cols" if axis else "rows",
        vertices,
        neighbours,
        need=number(need),
        available=number(available),
        vertex_ids=None if own_ids is None else tuple(own_ids[vertex] for vertex in vertices),
        neighbour_ids=None if other_ids is None else tuple(other_ids[vertex] for vertex in neighbours),
        kind=kind,
        limits=tuple(name for name in problem.constraints if faults.get(name)),
    )

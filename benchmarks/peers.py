"""The solvers that we are compared with.

`PEERS[name](instance)` gives a call that returns the optimum, or None where the peer cannot take the
instance. Putting the data into the peer's own format happens before that call, so it is never timed.
"""

from collections.abc import Callable

import lap
import numpy as np
import ot
from ortools.graph.python import linear_sum_assignment as ortools_assignment
from ortools.graph.python import min_cost_flow
from scipy import optimize, sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from benchmarks.families import Instance
from benchmarks.families.limited import Arguments

Run = Callable[[], float]

# OR-Tools takes integer costs, so real scores are rounded to multiples of this.
REVIEW_STEP = 1e-6


class PeerError(RuntimeError):
    """A peer stopped without an optimum."""


def scipy_peer(instance: Instance) -> Run | None:
    """`linear_sum_assignment`, or `min_weight_full_bipartite_matching` on sparse costs."""
    if instance.supply is not None:
        return None
    costs = instance.costs
    solver = min_weight_full_bipartite_matching if sparse.issparse(costs) else optimize.linear_sum_assignment
    return lambda: float(costs[solver(costs)].sum())


def lap_peer(instance: Instance) -> Run | None:
    """`lapjv`, or `lapmod` on sparse costs."""
    if instance.supply is not None:
        return None
    costs = instance.costs.astype(np.float64, copy=False)
    n, m = costs.shape
    if sparse.issparse(costs):
        return (lambda: float(lap.lapmod(n, costs.data, costs.indptr, costs.indices)[0])) if n == m else None
    return lambda: float(lap.lapjv(costs, extend_cost=n != m)[0])


def pot_peer(instance: Instance, duals: tuple[np.ndarray, np.ndarray] | None = None) -> Run | None:
    """`ot.emd`, from `duals` if given. A free extra vertex takes up the difference between the totals."""
    if sparse.issparse(instance.costs):
        return None
    costs = instance.costs.astype(np.float64, copy=False)
    supply, demand = _masses(instance)
    supply, demand = supply.astype(np.float64), demand.astype(np.float64)
    spare = demand.sum() - supply.sum()
    duals = duals and (np.nan_to_num(duals[0]), np.nan_to_num(duals[1]))
    if abs(spare) > 1e-9 * supply.sum():
        extra_row, extra_col = int(spare > 0), int(spare < 0)
        costs = np.pad(costs, ((0, extra_row), (0, extra_col)))
        supply, demand = np.append(supply, [spare] * extra_row), np.append(demand, [-spare] * extra_col)
        if duals is not None:
            duals = np.pad(duals[0], (0, extra_row)), np.pad(duals[1], (0, extra_col))

    def run() -> float:
        _, log = ot.emd(supply, demand, costs, numItermax=2_000_000_000, log=True, potentials_init=duals)
        if log["result_code"] != 1:
            raise PeerError(log["warning"])
        return float(log["cost"])

    return run


def ortools_peer(instance: Instance) -> Run | None:
    """Cost-scaling assignment, or minimum-cost flow, on balanced integer problems."""
    supply, demand = _masses(instance)
    costs = instance.costs
    values = costs.data if sparse.issparse(costs) else costs.ravel()
    if supply.sum() != demand.sum() or any(
        (part % 1).any() for part in (supply, demand, values[:99], values)
    ):
        return None
    ends = costs.tocoo().coords if sparse.issparse(costs) else np.indices(costs.shape).reshape(2, -1)
    rows, cols = (end.astype(np.int32) for end in ends)
    values = values.astype(np.int64)

    def assign() -> float:
        solver = ortools_assignment.SimpleLinearSumAssignment()
        solver.add_arcs_with_cost(rows, cols, values)
        return _ortools_optimum(solver)

    def ship() -> float:
        solver = min_cost_flow.SimpleMinCostFlow()
        solver.add_arcs_with_capacity_and_unit_cost(
            rows, cols + len(supply), supply[rows].astype(int), values
        )
        net = np.concatenate([supply, -demand]).astype(np.int64)
        solver.set_nodes_supplies(np.arange(len(net), dtype=np.int32), net)
        return _ortools_optimum(solver)

    return assign if instance.supply is None else ship


def ortools_reviews(arguments: Arguments) -> Run:
    """Minimum-cost flow for reviewers. Each supplies its least load, and may draw the rest from one more node."""
    scores, most, demand, least = (arguments[name] for name in ("costs", "supply", "demand", "min_supply"))
    (n, m), allowed = scores.shape, np.isfinite(scores)
    step = REVIEW_STEP if (scores[allowed] % 1).any() else 1
    rows, cols = (ends.astype(np.int32) for ends in allowed.nonzero())
    pairs = rows, n + cols, np.ones(len(rows), np.int64), np.rint(scores[allowed] / -step).astype(np.int64)
    extras = np.full(n, n + m, np.int32), np.arange(n, dtype=np.int32), most - least, np.zeros(n, np.int64)
    net = np.concatenate([np.full(n, least), -demand, [demand.sum() - n * least]])

    def ship() -> float:
        solver = min_cost_flow.SimpleMinCostFlow()
        solver.add_arcs_with_capacity_and_unit_cost(*pairs)
        solver.add_arcs_with_capacity_and_unit_cost(*extras)
        solver.set_nodes_supplies(np.arange(len(net), dtype=np.int32), net)
        return -step * _ortools_optimum(solver)

    return ship


def _ortools_optimum(
    solver: ortools_assignment.SimpleLinearSumAssignment | min_cost_flow.SimpleMinCostFlow,
) -> float:
    status = solver.solve()
    if status != solver.OPTIMAL:
        raise PeerError(f"OR-Tools ended with {status}")
    return float(solver.optimal_cost())


def _masses(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    if instance.supply is None or instance.demand is None:
        return np.ones(instance.costs.shape[0]), np.ones(instance.costs.shape[1])
    return instance.supply, instance.demand


PEERS: dict[str, Callable[[Instance], Run | None]] = {
    "POT": pot_peer,
    "lap": lap_peer,
    "SciPy": scipy_peer,
    "OR-Tools": ortools_peer,
}

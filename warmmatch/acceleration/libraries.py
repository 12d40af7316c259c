"""What stands in for the compiled solvers of SciPy and POT. Each function has its original's name and parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers import Edges, Points, Solution
from solvers.dropins.assignment import assignment_by
from solvers.dropins.transport import POT_INFEASIBLE, POT_OPTIMAL, InfeasibleError, Transport, transport_by
from solvers.routes.small.single import assign
from warmmatch.acceleration.patching import Library
from warmmatch.acceleration.routing import routed


def linear_sum_assignment(cost_matrix: ArrayLike, maximize: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """`warmmatch.linear_sum_assignment`, from the most similar recent call."""

    def call(solver: Callable[..., Solution]) -> tuple[np.ndarray, np.ndarray]:
        light = assign(np.asarray(cost_matrix), -1.0 if maximize else 1.0, np.inf, False)
        return assignment_by(solver, cost_matrix, maximize, light)

    return routed("scipy", call)


def emd_c(
    a: np.ndarray,
    b: np.ndarray,
    M: np.ndarray,  # noqa: N803
    max_iter: int,
    numThreads: int,  # noqa: N803
    alpha_init: Any = None,
    beta_init: Any = None,
) -> tuple[Any, ...]:
    """The dense plan, the cost, the duals and a result code."""
    transport, code = _solved(M, a, b, alpha_init, beta_init)
    return transport.matrix(), *transport[3:], code


def emd_c_sparse(
    a: np.ndarray,
    b: np.ndarray,
    edge_sources: np.ndarray,
    edge_targets: np.ndarray,
    edge_costs: np.ndarray,
    max_iter: int,
    alpha_init: Any = None,
    beta_init: Any = None,
) -> tuple[Any, ...]:
    """The plan's rows, columns and amounts, the cost, the duals and a result code. Of parallel edges, one is used."""
    order = np.lexsort((edge_costs, edge_targets, edge_sources))
    rows, cols = edge_sources[order], edge_targets[order]
    cheapest = np.ones(len(order), np.bool_)
    cheapest[1:] = (rows[1:] != rows[:-1]) | (cols[1:] != cols[:-1])
    edges = Edges((len(a), len(b)), rows[cheapest], cols[cheapest], edge_costs[order[cheapest]])
    return _listed(*_solved(edges, a, b, alpha_init, beta_init))


def emd_c_lazy(
    a: np.ndarray,
    b: np.ndarray,
    coords_a: np.ndarray,
    coords_b: np.ndarray,
    metric: Any = "sqeuclidean",
    max_iter: int = 100_000,
    alpha_init: Any = None,
    beta_init: Any = None,
) -> tuple[Any, ...]:
    """As `emd_c_sparse`, between two sets of points."""
    return _listed(*_solved(Points(coords_a, coords_b, metric), a, b, alpha_init, beta_init))


def _solved(costs: Any, a: np.ndarray, b: np.ndarray, u: Any, v: Any) -> tuple[Transport, int]:
    """Without a plan, POT expects an empty one and a code, from which it makes its warning."""
    duals = None if u is None or v is None else (u, v)
    try:
        return routed("pot", lambda solver: transport_by(solver, costs, a, b, duals)), POT_OPTIMAL
    except InfeasibleError:
        none = np.empty(0, np.int64)
        return Transport(none, none, np.empty(0), 0.0, np.zeros(len(a)), np.zeros(len(b))), POT_INFEASIBLE


def _listed(transport: Transport, code: int) -> tuple[Any, ...]:
    rows, cols, amounts = transport[:3]
    return rows.astype(np.uint64), cols.astype(np.uint64), amounts.astype(np.float64), *transport[3:], code


SCIPY = Library(
    "SciPy",
    "scipy",
    ("1.",),
    "scipy.optimize._lsap",
    (linear_sum_assignment,),
    ("scipy.optimize._qap", "_quadratic_assignment_faq"),
)
POT = Library("POT", "pot", ("0.9.",), "ot.lp.emd_wrap", (emd_c, emd_c_sparse, emd_c_lazy), ("ot.lp", "emd"))

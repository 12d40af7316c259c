"""Maximum-cardinality matching."""

from typing import Any

import numpy as np

from solvers.costs.forms import Edges
from solvers.errors import InvalidProblemError
from solvers.network.network import Network
from solvers.problem import Problem
from solvers.routes.thesis.max_flow import max_flow
from solvers.runtime.control import Clock


def maximum_matching(graph: Any) -> tuple[np.ndarray, np.ndarray]:
    """As many pairs as possible with no vertex twice, by Hopcroft-Karp. Returns rows and columns, sorted by row.

    Args:
        graph: A boolean matrix that is true on the edges, or a `Problem` or its costs in any form, whose allowed
            pairs are the edges. In a numeric matrix, 0 is a cost like any other.
    """
    if isinstance(graph, np.ndarray | list) and _is_boolean_matrix(graph):
        rows, cols = np.nonzero(graph)
        graph = Edges(np.shape(graph), rows, cols, np.zeros(len(rows)))
    problem = graph if isinstance(graph, Problem) else Problem(graph)
    if problem.is_transport:
        raise InvalidProblemError("a matching has no supply or demand: use solve with allow_partial")
    if problem.constraints:
        raise InvalidProblemError(f"a matching has no {problem.constraints[0]}: use solve with allow_partial")
    if not min(problem.shape):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    supply, demand = (np.ones(count, np.int64) for count in problem.shape)
    plan = max_flow(Network(problem.source, supply, demand, integral=True, complete=False), Clock()).plan
    order = np.argsort(plan.rows)
    return plan.rows[order], plan.cols[order]


def _is_boolean_matrix(graph: Any) -> bool:
    try:
        matrix = np.asarray(graph)
    except ValueError:
        return False
    return matrix.dtype == bool and matrix.ndim == 2

"""Stand-ins for SciPy's two assignment solvers, and for lap's."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import asarray, inf
from numpy.typing import ArrayLike

from solvers.api import solve
from solvers.dropins.lenient import lenient_problem
from solvers.errors import InvalidProblemError
from solvers.problem import Problem
from solvers.routes.small.single import Assigned, assign
from solvers.solution import Solution, Status
from solvers.tolerances import LARGEST_EXACT_INTEGER

Pairs = tuple[np.ndarray, np.ndarray]

# Up to here, a sparse matrix is quickest solved as a dense one.
_MOST_DENSE_CELLS = 256 * 256


def linear_sum_assignment(cost_matrix: ArrayLike, maximize: bool = False) -> Pairs:
    """Match every row or every column, whichever are fewer. Returns rows, ascending, and their columns.

    Where the diagonal is among the best plans, it is the one returned. As in SciPy, an integer beyond 2**53 counts
    as the nearest double.

    Raises:
        ValueError: With SciPy's messages, if the matrix is not 2-D, holds NaN or the wrong infinity, or is infeasible.
        TypeError: If it does not hold real numbers.
    """
    light = assign(asarray(cost_matrix), -1.0 if maximize else 1.0, inf, False)
    if light is None or light[3]:
        return assignment_by(solve, cost_matrix, maximize, light)
    return light[0], light[1]


def assignment_by(
    solver: Callable[[Problem], Solution], cost_matrix: ArrayLike, maximize: bool, light: Assigned | None
) -> Pairs:
    """`linear_sum_assignment` from the light path's answer, or by `solver` where that gave none."""
    matrix = asarray(cost_matrix)
    if light is None:
        if matrix.dtype.kind not in "biuf":
            matrix = matrix.astype(np.float64, casting="safe" if matrix is cost_matrix else "unsafe")
        problem = _scipy_problem(matrix, maximize)
        solution = solver(problem)
        if solution.status == Status.INFEASIBLE:
            raise InvalidProblemError(f"cost matrix is infeasible: {solution.witness}")
        light, matrix = (solution.rows.copy(), solution.cols.copy(), 0.0, True), asarray(problem.costs)
    rows, cols, _, may_tie = light
    if may_tie and _diagonal_ties(matrix, rows, cols):
        return np.arange(len(rows)), np.arange(len(rows))
    return rows, cols


def _scipy_problem(matrix: np.ndarray, maximize: bool) -> Problem:
    if matrix.ndim != 2:
        raise InvalidProblemError(f"expected a matrix (2-D array), got a {matrix.ndim} array")
    try:
        return Problem(matrix, maximize=maximize)
    except InvalidProblemError as error:
        if np.isnan(matrix).any() or (matrix == (inf if maximize else -inf)).any():
            raise InvalidProblemError(f"matrix contains invalid numeric entries: {error}") from None
    return lenient_problem(
        _without_offsets(matrix) if matrix.dtype.kind in "iu" else matrix, maximize=maximize
    )[0]


def _without_offsets(integers: np.ndarray) -> np.ndarray:
    """Take its least entry from each line that must be matched, if doubles then hold the rest exactly."""
    least = integers.min(axis=int(integers.shape[0] <= integers.shape[1]), keepdims=True)
    rest = integers.astype(np.uint64) - least.astype(np.uint64)
    return rest if rest.max() <= LARGEST_EXACT_INTEGER else integers


def _diagonal_ties(matrix: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> bool:
    """Whether the diagonal costs exactly what the plan does."""
    return not math.fsum(matrix.diagonal().tolist() + [-cost for cost in matrix[rows, cols].tolist()])


def min_weight_full_bipartite_matching(biadjacency: Any, maximize: bool = False) -> Pairs:
    """`linear_sum_assignment` for a SciPy sparse matrix. As in SciPy, a stored zero is no edge, and draws a warning.

    Raises:
        TypeError: If the matrix is not sparse.
        ValueError: If no full matching exists, or a weight is NaN or the wrong infinity.
    """
    if not hasattr(biadjacency, "tocsr"):
        raise TypeError("graph must be sparse")
    graph, sign = biadjacency.tocsr(), -1.0 if maximize else 1.0
    if graph.ndim != 2:
        raise InvalidProblemError(f"graph has shape {graph.shape}: give a matrix")
    if not graph.has_canonical_format:
        graph = graph.copy()
        graph.sum_duplicates()
    if not graph.data.all():
        warnings.warn("explicit zero weights are removed before matching", stacklevel=2)
        graph = graph.copy()
        graph.eliminate_zeros()
    if math.prod(graph.shape) <= _MOST_DENSE_CELLS and graph.dtype.kind != "c":
        matrix = np.full(graph.shape, sign * inf)
        matrix[np.arange(len(matrix)).repeat(graph.indptr[1:] - graph.indptr[:-1]), graph.indices] = (
            graph.data
        )
        if light := assign(matrix, sign, inf, False):
            return light[:2]
    solution = solve(lenient_problem(graph, maximize=maximize)[0])
    if solution.status == Status.INFEASIBLE:
        raise InvalidProblemError(f"no full matching exists: {solution.witness}")
    return solution.rows, solution.cols


def lapjv(
    cost: ArrayLike, extend_cost: bool = False, cost_limit: float = inf, return_cost: bool = True
) -> Any:
    """lap's function. Returns the cost, unless told not to, then each row's column and each column's row, or -1.

    No pair costs more than `cost_limit`. Without a limit, where infinite costs cannot be avoided, the plan has as
    few of them as it can, and its cost is infinite.

    Raises:
        ValueError: If the matrix is not 2-D, is not square and `extend_cost` is false, or holds NaN or -inf.
    """
    matrix = asarray(cost)
    if matrix.ndim != 2:
        raise InvalidProblemError("2-dimensional array expected")
    if not extend_cost and len(matrix) != matrix.shape[1]:
        raise InvalidProblemError(
            "Square cost array expected. If cost is intentionally non-square, pass extend_cost=True."
        )
    limit = float(cost_limit)
    if limit != limit:
        raise InvalidProblemError("cost_limit is nan: give a number, or leave it out")
    x, y, total, _ = assign(matrix, 1.0, limit, True) or _lap_in_full(matrix, limit)
    x, y = x.astype(np.int32), y.astype(np.int32)
    return (total, x, y) if return_cost else (x, y)


def _lap_in_full(matrix: np.ndarray, limit: float) -> Assigned:
    x, y = np.full(len(matrix), -1), np.full(matrix.shape[1], -1)
    if limit == -inf:
        return x, y, 0.0, False
    problem, _ = lenient_problem(matrix, cost_limit=None if limit == inf else limit)
    solution = solve(problem, allow_partial=True)
    rows, cols = solution.rows, solution.cols
    if solution.status == Status.PARTIAL:
        missing = min(matrix.shape) - len(rows)
        rows = np.append(rows, solution.unmatched_rows[:missing])
        cols = np.append(cols, solution.unmatched_cols[:missing])
    x[rows], y[cols] = cols, rows
    return x, y, float(matrix[rows, cols].sum(dtype=np.float64)), False

"""Stand-ins for SciPy's `linear_sum_assignment` and POT's `emd`."""

import math
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.api import solve
from solvers.costs.forms import Edges
from solvers.costs.survey import LARGEST_COST
from solvers.errors import InvalidProblemError
from solvers.problem import Problem
from solvers.solution import Solution, Status
from solvers.tolerances import LARGEST_EXACT_INTEGER

_POT_OPTIMAL = 1
# A power of two that brings every double within what a `Problem` takes.
_SHRINK = math.ldexp(1.0, math.frexp(LARGEST_COST)[1] - 1025)


class MarginalsError(InvalidProblemError, AssertionError):
    """The histograms do not fit the costs or each other. POT asserts that they do, so this is an AssertionError."""


def linear_sum_assignment(cost_matrix: ArrayLike, maximize: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Match every row or every column, whichever are fewer. Returns rows, ascending, and their columns.

    Where the diagonal is among the best plans, it is the one returned. As in SciPy, an integer beyond 2**53 counts
    as the nearest double.

    Raises:
        ValueError: With SciPy's messages, if the matrix is not 2-D, holds NaN or the wrong infinity, or is infeasible.
        TypeError: If it does not hold real numbers.
    """
    matrix = np.asarray(cost_matrix)
    if matrix.dtype.kind not in "biuf":
        matrix = matrix.astype(np.float64, casting="safe" if matrix is cost_matrix else "unsafe")
    if matrix.ndim != 2:
        raise InvalidProblemError(f"expected a matrix (2-D array), got a {matrix.ndim} array")
    try:
        problem = Problem(matrix, maximize=maximize)
    except InvalidProblemError as error:
        if np.isnan(matrix).any() or (matrix == (np.inf if maximize else -np.inf)).any():
            raise InvalidProblemError(f"matrix contains invalid numeric entries: {error}") from None
        matrix = _in_doubles(_without_offsets(matrix) if matrix.dtype.kind in "iu" else matrix)[0]
        problem = Problem(matrix, maximize=maximize)
    solution = solve(problem)
    if solution.status == Status.INFEASIBLE:
        raise InvalidProblemError(f"cost matrix is infeasible: {solution.witness}")
    if _diagonal_ties(matrix, solution):
        return np.arange(len(solution.rows)), np.arange(len(solution.rows))
    return solution.rows, solution.cols


def _in_doubles(costs: np.ndarray) -> tuple[np.ndarray, float]:
    """Costs that a `Problem` takes, however large, and the power of two by which they were multiplied."""
    costs = costs.astype(np.float64)
    factor = _SHRINK if np.abs(costs).max(initial=0, where=np.isfinite(costs)) > LARGEST_COST else 1.0
    return costs * factor, factor


def _without_offsets(integers: np.ndarray) -> np.ndarray:
    """Take its least entry from each line that must be matched, if doubles then hold the rest exactly."""
    least = integers.min(axis=int(integers.shape[0] <= integers.shape[1]), keepdims=True)
    rest = integers.astype(np.uint64) - least.astype(np.uint64)
    return rest if rest.max() <= LARGEST_EXACT_INTEGER else integers


def _diagonal_ties(matrix: np.ndarray, solution: Solution) -> bool:
    """Whether the diagonal costs exactly what the plan does."""
    diagonal = matrix.diagonal().tolist()
    if not math.isclose(sum(diagonal), solution.cost or 0):
        return False
    return not math.fsum(diagonal + [-cost for cost in matrix[solution.rows, solution.cols].tolist()])


def emd(
    a: ArrayLike | None,
    b: ArrayLike | None,
    M: Any,  # noqa: N803
    numItermax: int = 100_000,  # noqa: N803
    log: bool = False,
    center_dual: bool = True,
    numThreads: int | str = 1,  # noqa: N803
    check_marginals: bool = True,
    potentials_init: tuple[ArrayLike, ArrayLike] | None = None,
) -> Any:
    """The optimal plan from histogram `a` to histogram `b` under costs `M`. An empty histogram is uniform.

    The plan has the dtype of `a`, and is sparse if `M` is. With `log`, a dict follows it: `cost`, the duals `u` and
    `v`, `warning` and `result_code`. The plan is always optimal, so `numItermax` and `numThreads` change nothing.

    Raises:
        AssertionError: If the shapes disagree, or under `check_marginals` the sums do.
        ValueError: If the input is malformed or infeasible, where POT would warn and return a plan of zeros.
    """
    sparse = hasattr(M, "tocoo")
    costs = M if sparse else np.asarray(M)
    given = [None if side is None or not np.size(side) else np.asarray(side) for side in (a, b)]
    dtype = next((side.dtype for side in given if side is not None), np.dtype(np.float64))
    supply, demand = _histograms(given, costs.shape, check_marginals)
    problem, factor = _transport(costs, supply, demand)
    solution = solve(problem, duals=potentials_init)
    if solution.status == Status.INFEASIBLE:
        raise InvalidProblemError(f"Problem infeasible: {solution.witness}")
    if dtype.kind != "f":
        warnings.warn("Input histogram consists of integer, so the plan is cast to integers.", stacklevel=2)
    amounts, pairs = solution.amounts.astype(dtype), (solution.rows, solution.cols)
    if sparse:
        from scipy.sparse import coo_array  # slow to import, and a caller with sparse costs already has

        plan = coo_array((amounts, pairs), shape=costs.shape)
    else:
        plan = np.zeros(costs.shape, dtype)
        plan[pairs] = amounts
    return (plan, _log(solution, problem, factor, center_dual, dtype)) if log else plan


def _transport(costs: Any, supply: np.ndarray, demand: np.ndarray) -> tuple[Problem, float]:
    """The problem, and the factor by which its costs had to shrink."""
    try:
        return Problem(costs, supply, demand), 1.0
    except InvalidProblemError:
        if costs.dtype.kind == "O":  # integers too large for NumPy
            with suppress(TypeError, ValueError, OverflowError):
                costs = costs.astype(np.float64)
        if costs.dtype.kind not in "iuf":
            raise
    if isinstance(costs, np.ndarray):
        costs, factor = _in_doubles(costs)
    else:
        edges = Edges.from_scipy(costs.astype(np.float64))
        values, factor = _in_doubles(edges.costs)
        costs = Edges(edges.shape, edges.rows, edges.cols, values)
    return Problem(costs, supply, demand), factor


def _histograms(
    given: list[np.ndarray | None], shape: tuple[int, ...], check: bool
) -> tuple[np.ndarray, np.ndarray]:
    if len(shape) != 2:
        raise InvalidProblemError(f"M has shape {shape}: give a matrix")
    supply, demand = (
        np.ones(count) / count if side is None else side.astype(np.float64)
        for side, count in zip(given, shape, strict=True)
    )
    if supply.shape + demand.shape != shape:
        raise MarginalsError("Dimension mismatch, check dimensions of M with a and b")
    totals = supply.sum(), demand.sum()
    if check and abs(totals[0] - totals[1]) >= 1.5e-6:
        raise MarginalsError(
            f"a and b vector must have the same sum, not {totals[0]:.9g} and {totals[1]:.9g}"
        )
    return supply, demand * (totals[0] / totals[1]) if 0 < totals[1] != totals[0] else demand


def _log(
    solution: Solution, problem: Problem, factor: float, centred: bool, dtype: np.dtype
) -> dict[str, Any]:
    supply, demand = problem.row_masses, problem.col_masses
    u, v, total = solution.row_duals, solution.col_duals, supply.sum() + demand.sum()
    assert u is not None and v is not None and solution.cost is not None  # noqa: PT018
    shift = (demand @ v - supply @ u) / total if centred and total else 0.0
    u, v = (
        (side / factor).astype(dtype if dtype.kind == "f" else np.float64) for side in (u + shift, v - shift)
    )
    return {"cost": solution.cost / factor, "u": u, "v": v, "warning": None, "result_code": _POT_OPTIMAL}

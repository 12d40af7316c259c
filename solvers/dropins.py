"""Stand-ins for SciPy's `linear_sum_assignment` and POT's `emd`."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.api import solve
from solvers.costs.survey import LARGEST_COST
from solvers.errors import InvalidProblemError, PrecisionError
from solvers.problem import Problem
from solvers.solution import Solution, Status

_POT_OPTIMAL = 1


class MarginalsError(InvalidProblemError, AssertionError):
    """The histograms do not fit the costs or each other. POT asserts that they do, so this is an AssertionError."""


def linear_sum_assignment(cost_matrix: ArrayLike, maximize: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Match every row or every column, whichever are fewer. Returns rows, ascending, and their columns.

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
    except PrecisionError:
        raise
    except InvalidProblemError as error:
        if np.isnan(matrix).any() or (matrix == (np.inf if maximize else -np.inf)).any():
            raise InvalidProblemError(f"matrix contains invalid numeric entries: {error}") from None
        # Only the plan is wanted, and a power of two does not change it.
        problem = Problem(np.ldexp(matrix, np.frexp(LARGEST_COST)[1] - 1025), maximize=maximize)
    solution = solve(problem)
    if solution.status == Status.INFEASIBLE:
        raise InvalidProblemError(f"cost matrix is infeasible: {solution.witness}")
    return solution.rows, solution.cols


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
    solution = solve(Problem(costs, supply, demand), duals=potentials_init)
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
    return (plan, _log(solution, supply, demand, center_dual, dtype)) if log else plan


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
    solution: Solution, supply: np.ndarray, demand: np.ndarray, centred: bool, dtype: np.dtype
) -> dict[str, Any]:
    u, v, total = solution.row_duals, solution.col_duals, supply.sum() + demand.sum()
    assert u is not None and v is not None and solution.cost is not None  # noqa: PT018
    shift = (demand @ v - supply @ u) / total if centred and total else 0.0
    u, v = (side.astype(dtype if dtype.kind == "f" else np.float64) for side in (u + shift, v - shift))
    return {"cost": float(solution.cost), "u": u, "v": v, "warning": None, "result_code": _POT_OPTIMAL}

"""Problems from costs that other libraries take and `Problem` refuses: vast numbers, and integers beyond 2**53."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from solvers.costs.forms import Edges
from solvers.costs.survey import LARGEST_COST
from solvers.errors import InvalidProblemError
from solvers.problem import Problem

# A power of two that brings every double within what a `Problem` takes.
_SHRINK = math.ldexp(1.0, math.frexp(LARGEST_COST)[1] - 1025)


def lenient_problem(
    costs: Any, *masses: np.ndarray, maximize: bool = False, cost_limit: float | None = None
) -> tuple[Problem, float]:
    """The problem, and the power of two by which its costs had to shrink. Long integers become the nearest doubles."""
    supply, demand = masses or (None, None)
    try:
        return Problem(costs, supply, demand, maximize=maximize, cost_limit=cost_limit), 1.0
    except InvalidProblemError:
        if not hasattr(costs, "dtype"):
            raise
        if costs.dtype.kind == "O":  # integers too large for NumPy
            with suppress(TypeError, ValueError, OverflowError):
                costs = costs.astype(np.float64)
        if costs.dtype.kind not in "iuf":
            raise
    edges = None if isinstance(costs, np.ndarray) else Edges.from_scipy(costs.astype(np.float64))
    values = costs.astype(np.float64) if edges is None else edges.costs
    largest = max(np.abs(values).max(initial=0, where=np.isfinite(values)), abs(cost_limit or 0))
    factor = _SHRINK if largest > LARGEST_COST else 1.0
    costs = values * factor if edges is None else Edges(edges.shape, edges.rows, edges.cols, values * factor)
    limit = None if cost_limit is None else cost_limit * factor
    return Problem(costs, supply, demand, maximize=maximize, cost_limit=limit), factor

"""The audit for a stack of small dense assignments, in one call."""

import numpy as np

from solvers.runtime.jit import kernel
from solvers.tolerances import CERTIFIED_ROUNDING


@kernel
def audit_stack(
    stack: np.ndarray, integral: bool, plans: np.ndarray, duals: np.ndarray, results: np.ndarray
) -> int:
    """Set each `results[k]` to the cost and gap if plan k is proved optimal, or to NaN. Returns how many are not.

    The matrices are minimised, and not tall. `plans[k]` begins with each row's column and then each column's row,
    or -1. `duals[k]` holds the row duals and then the column duals. The proof is that of `audit`.
    """
    n_rows, n_cols = stack.shape[1:]
    unproved = 0
    for k, costs in enumerate(stack):
        plan, row_duals, col_duals = plans[k], duals[k], duals[k, n_rows:]
        cost = gap = scale = 0.0
        holds = True
        for row in range(n_rows):
            col = plan[row]
            holds = holds and 0 <= col < n_cols and plan[n_rows + col] == row
            if holds:
                cost += costs[row, col]
                gap += costs[row, col] - (row_duals[row] + col_duals[col])
                scale = max(scale, abs(costs[row, col]))
        tolerance = 0.0 if integral else CERTIFIED_ROUNDING * scale
        for col in range(n_cols):
            owner = plan[n_rows + col]
            holds &= -np.inf < col_duals[col] <= 0
            gap -= 0.0 if 0 <= owner < n_rows and plan[owner] == col else col_duals[col]
        for row in range(n_rows):
            dual = row_duals[row]
            for col in range(n_cols):
                holds &= (dual + col_duals[col]) - costs[row, col] <= tolerance
        holds &= gap <= tolerance * n_rows and scale * n_rows < (2.0**53 if integral else np.inf)
        results[k, 0], results[k, 1] = (cost, max(gap, 0.0)) if holds else (np.nan, np.nan)
        unproved += not holds
    return unproved

"""The audit of a small, complete and balanced transport problem in one call, where the duals' gap alone decides it.

It proves what `audit` proves, and declines whatever would need the residual graph or more digits.
"""

import numpy as np

from solvers.certificate.cycles import forgiven, slack_of, two_sum
from solvers.certificate.pairs import PAIRS_PER_VERTEX
from solvers.certificate.tiers import rare_ties
from solvers.runtime.jit import kernel
from solvers.tolerances import (
    CERTIFIED_ROUNDING,
    DUAL_ROUNDING,
    DWARFED,
    LARGEST_EXACT_INTEGER,
    MASS_ACCURACY,
    MASS_DUST,
)


@kernel
def audit_dense(
    costs: np.ndarray,
    masses: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    amounts: np.ndarray,
    duals: np.ndarray,
    left: np.ndarray,
) -> float:
    """The plan's cost if it is proved optimal, or else NaN. Changes `left` only, which is work space.

    `masses`, `duals` and `left` hold the rows and then the columns.
    """
    (n_rows, n_cols), holds = costs.shape, True
    size, grain = 0.0, 1.0
    for vertex, mass in enumerate(masses):
        left[vertex], size = mass, max(size, abs(duals[vertex]))
        holds &= abs(duals[vertex]) < np.inf
    total = error = magnitude = gap = shipped = scale = 0.0
    for k, amount in enumerate(amounts):
        row, col = rows[k], cols[k]
        if not (0 <= row < n_rows and 0 <= col < n_cols and 0 < amount < np.inf):
            return np.nan
        cost = costs[row, col]
        total, lost = two_sum(total, amount * cost)
        error, magnitude, shipped = error + lost, magnitude + amount * abs(cost), shipped + amount
        gap += amount * slack_of(cost, duals[row], duals[n_rows + col])
        scale, grain = max(scale, abs(cost)), min(grain, abs(cost) if cost else 1.0)
        left[row] -= amount
        left[n_rows + col] -= amount
    for vertex, mass in enumerate(masses):
        holds &= abs(left[vertex]) <= 4 * min(MASS_ACCURACY * mass, MASS_DUST * shipped)
    size, tight, ties = max(size, scale), 0, 0
    for row in range(n_rows):
        excess = 0.0
        for col in range(n_cols):
            slack = slack_of(costs[row, col], duals[row], duals[n_rows + col])
            excess = max(excess, -slack)
            tight, ties = tight + (slack < DWARFED * size), ties + (slack <= DUAL_ROUNDING * size)
        holds &= excess <= CERTIFIED_ROUNDING * scale
        gap += excess * masses[row]
    listed = tight < PAIRS_PER_VERTEX * len(masses) and DWARFED * size <= 1
    dwarfed = grain < DWARFED * size or tight - ties > (rare_ties(len(masses), costs.size) if listed else 0)
    # Integer costs and masses must leave a gap below 1, and a total that doubles hold.
    holds &= not dwarfed and magnitude < LARGEST_EXACT_INTEGER
    holds &= gap <= min(forgiven(len(amounts), dwarfed) * magnitude, 0.25)
    return total + error if holds else np.nan

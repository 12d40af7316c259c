"""One pass that checks stored costs and notes what kind of numbers they are."""

import functools
import operator

import numpy as np

from solvers.runtime.jit import kernel
from solvers.runtime.threads import in_parts
from solvers.tolerances import LARGEST_EXACT_INTEGER

INVALID, FORBIDDEN, FRACTIONAL, HUGE = 1, 2, 4, 8

# Sums of costs and duals must stay finite.
LARGEST_COST = 1e290


def survey(cells: np.ndarray, sign: float) -> int:
    """The flags above that hold for some entry of a flat, read-only array."""
    if len(cells) < 100_000:
        return _survey(cells, sign)
    parts = in_parts(lambda first, stop: _survey(cells[first:stop], sign), len(cells), len(cells))
    return functools.reduce(operator.or_, parts)


@kernel
def _survey(cells: np.ndarray, sign: float) -> int:
    flags = 0
    for k in range(len(cells)):
        cost = sign * cells[k]
        allowed = cost != np.inf
        flags |= 0 if allowed else FORBIDDEN
        flags |= INVALID if allowed & (not abs(cost) <= LARGEST_COST) else 0
        flags |= HUGE if allowed & (abs(cost) >= LARGEST_EXACT_INTEGER) else 0
        flags |= FRACTIONAL if np.floor(cost) != cost else 0
    return flags

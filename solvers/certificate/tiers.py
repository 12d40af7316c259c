"""Whether the numbers that a plan's largest one dwarfs are a tier of their own, whose optimum matters too."""

import numpy as np

from solvers.certificate.pairs import PAIRS_PER_VERTEX, TightPairs
from solvers.costs.source import SPARSE, CostSource
from solvers.costs.views import block_of
from solvers.problem import Problem
from solvers.runtime.jit import kernel
from solvers.tolerances import DUAL_ROUNDING, DWARFED, FADING_FROM, THIN_SHARE, TIER_BITS

# Whether costs fade is seen from so many of them, and in a matrix from at least so many of its longer lines.
_SAMPLE, _LINES = 1 << 16, 32


def has_small_tier(problem: Problem, paid: np.ndarray, tight: TightPairs, size: float) -> bool:
    """For a plan that pays these costs, and in which `size` dwarfs some number."""
    if DWARFED * size > 1:
        return True
    return not (_is_thin_tail(problem, paid, tight, size) or _fades(problem.source, size))


@kernel
def rare_ties(vertices: int, pairs: int) -> float:
    """How many near ties are still only chance."""
    return min(PAIRS_PER_VERTEX / 2 * vertices, THIN_SHARE**2 * pairs)


def _is_thin_tail(problem: Problem, paid: np.ndarray, tight: TightPairs, size: float) -> bool:
    """Whether the dwarfed numbers are only the few smallest of many, as among any real distances.

    They are not if they are common, or if a wide gap parts them from the rest.
    """
    if tight.near_ties > (rare_ties(sum(problem.shape), problem.source.size) if tight.complete else 0):
        return False
    paid = np.abs(paid[paid != 0])
    dwarfed = np.count_nonzero(paid < DWARFED * size)
    if not dwarfed or dwarfed > THIN_SHARE * len(paid):
        return not dwarfed
    exponents = np.frexp(np.append(paid, size))[1]
    present = np.bincount(exponents - exponents.min()).nonzero()[0]
    return bool(np.diff(present).max() <= TIER_BITS)


def _fades(source: CostSource, size: float) -> bool:
    """Whether costs near the worst one by every degree, as Gaussian affinities do. No line parts such costs in two.

    Each binary order must hold two different distances from the worst, which weights such as 2**-rank do not.
    """
    costs = _some_costs(source)
    costs = costs[costs < np.inf]
    shares = (costs.max(initial=-np.inf) - costs) / size
    orders = np.frexp(np.unique(shares[(shares >= DUAL_ROUNDING) & (shares < FADING_FROM)]))[1]
    return bool(np.count_nonzero(np.bincount(-orders) > 1) == np.log2(FADING_FROM / DUAL_ROUNDING))


def _some_costs(source: CostSource) -> np.ndarray:
    if source.kind == SPARSE:
        return source.sign * source.cells.view(np.float64)[:: 1 + source.size // _SAMPLE]
    sides = [np.arange(source.real_rows), np.arange(source.real_cols)]
    shorter = int(source.real_cols < source.real_rows)
    sides[shorter] = sides[shorter][:: 1 + min(len(sides[shorter]) // _LINES, source.size // _SAMPLE)]
    return block_of(source, *sides).ravel()

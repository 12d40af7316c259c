"""One small assignment from a bare matrix, checked, solved and certified in a single call.

Around a 10 x 10 solve, a `Problem` and a `Solution` take ten times as long as the work.
"""

import numpy as np
from numpy import empty, inf

from solvers.certificate.stack import audit_size, audit_stack
from solvers.costs.survey import LARGEST_COST
from solvers.routes.small.paths import COUNTS, LINES, solve_stack
from solvers.routes.small.stack import MOST_CELLS, TILED_CELLS, tiled_copy
from solvers.runtime.jit import inlined, kernel
from solvers.runtime.simd import BLOCK, doubles_to_line, frozen
from solvers.tolerances import CERTIFIED_ROUNDING, LARGEST_EXACT_INTEGER

_DOUBLE, _INDEX = np.dtype(np.float64), np.dtype(np.int64)
_DOUBLES_PER_LINE = 8
# Work space of this many doubles is kept between calls: one for each thread that was solving at the same time.
_SPARE_SIZE = 16_384
_spare_spaces: list[np.ndarray] = []
_sizes: dict[tuple[int, ...], int] = {}

Assigned = tuple[np.ndarray, np.ndarray, float, bool]


def assign(matrix: np.ndarray, sign: float, limit: float, by_vertex: bool) -> Assigned | None:
    """The plan that minimises `sign * matrix`, without pairs that cost more than `limit`.

    Returns its rows and their columns, or if `by_vertex` each row's column and each column's row, or -1. Its cost
    follows, and whether the diagonal may tie with it. Returns None for whatever needs a `Problem`: a matrix that is
    large, malformed or infeasible, or a plan that is not proved optimal.
    """
    shape = matrix.shape
    size = _sizes.get(shape) or _space_size(shape)
    if not size:
        return None
    (n_rows, n_cols), largest = shape, LARGEST_COST
    if n_rows * n_cols > TILED_CELLS and limit == inf:  # `solve` makes the same searches, and needs no copy
        return None
    turned = n_rows > n_cols
    if turned or matrix.dtype is not _DOUBLE or not matrix.flags.carray:
        kind = matrix.dtype.kind
        if kind != "f":
            if kind not in "biu":
                return None
            largest = LARGEST_EXACT_INTEGER - 1.0
        matrix = matrix.T if turned else matrix
        matrix = tiled_copy(matrix) if n_rows * n_cols > TILED_CELLS else matrix.astype(_DOUBLE, "C")
    if not by_vertex:
        n_rows = n_cols = len(matrix)
    first, second = empty(n_rows, _INDEX), empty(n_cols, _INDEX)
    try:
        space = _spare_spaces.pop() if size == _SPARE_SIZE else empty(size)
    except IndexError:
        space = empty(size)
    cost, near_tie = _assign(matrix, turned, sign, limit, largest, by_vertex, first, second, space)
    if size == _SPARE_SIZE:
        _spare_spaces.append(space)
    return (first, second, cost, near_tie) if cost == cost else None


def _space_size(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or not 0 < shape[0] * shape[1] <= MOST_CELLS:
        return 0
    if len(_sizes) > 4096:
        _sizes.clear()
    short, long = sorted(shape)
    size = LINES * (long + BLOCK) + short * long + 2 * (short + long) + COUNTS + 3 + _DOUBLES_PER_LINE
    _sizes[shape] = size = max(size + audit_size(short, long), _SPARE_SIZE)
    return size


@kernel
def _assign(
    matrix: np.ndarray,
    turned: bool,
    sign: float,
    limit: float,
    largest: float,
    by_vertex: bool,
    first: np.ndarray,
    second: np.ndarray,
    space: np.ndarray,
) -> tuple[float, bool]:
    """Fill `first` and `second`. The cost is NaN unless the plan is proved optimal.

    A tall matrix comes `turned` on its side. Cutting every cost down to the limit makes the best plan of any size
    part of the best full one.
    """
    short, long = matrix.shape
    width = -(-long // BLOCK) * BLOCK
    space = space[doubles_to_line(space) :]
    search, space = _split(space, LINES * width)
    cells, space = _split(space, short * long)
    plan, space = _split(space, short + long + COUNTS)
    duals, space = _split(space, short + long)
    bounds, space = _split(space, 1)
    results, space = _split(space, 2)
    valid, integral = _copy_costs(matrix.reshape(len(cells)), sign, limit, largest, cells)
    if not valid:
        return np.nan, False
    stack, plans = frozen(cells.reshape((1, short, long))), plan.view(np.int64).reshape((1, len(plan)))
    solve_stack(stack, plans, duals.reshape((1, len(duals))), bounds, search.reshape((LINES, width)))
    if audit_stack(stack, integral, plans, duals.reshape((1, len(duals))), results.reshape((1, 2)), space):
        return np.nan, False

    col_of_row = plans[0, short : short + long] if turned else plans[0, :short]
    for col in range(len(second)):
        second[col] = -1
    count, cost, on_diagonal, magnitude, strays = 0, 0.0, 0.0, 0.0, False
    for row, col in enumerate(col_of_row):
        paid = 0.0 if col < 0 else matrix[col, row] if turned else matrix[row, col]
        paired = col >= 0 and sign * paid <= limit
        if by_vertex:
            first[row] = col if paired else -1
        if not paired:
            continue
        if by_vertex:
            second[col] = row
        else:
            first[count], second[count] = row, col
        cost, magnitude = cost + paid, magnitude + abs(paid)
        on_diagonal, strays = on_diagonal + matrix[count, count], strays or not row == col == count
        count += 1
    return cost, strays and abs(on_diagonal - cost) <= CERTIFIED_ROUNDING * magnitude


@inlined
def _split(space: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    return space[:count], space[count:]


@inlined
def _copy_costs(
    given: np.ndarray, sign: float, limit: float, largest: float, cells: np.ndarray
) -> tuple[bool, bool]:
    """Fill `cells` with the costs to minimise. Returns whether all are valid, and whether all are integers."""
    invalid = inexact = 0
    for cell in range(len(cells)):
        cost = sign * given[cell]
        cells[cell] = cut = limit if cost > limit else cost
        size = 0.0 if cut == inf else abs(cut)
        invalid += not size <= largest
        inexact += (np.floor(size) != size) | (size >= LARGEST_EXACT_INTEGER)
    return not invalid, not inexact

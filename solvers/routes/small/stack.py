"""The light path: small dense assignments, solved and certified a stack at a time."""

import math
from time import perf_counter

import numpy as np

from solvers.certificate.stack import audit_size, audit_stack
from solvers.costs.arrays import read_only
from solvers.costs.views import dense_source, matrix_of
from solvers.routes.small.paths import COUNTS, has_plateau, new_space, solve_stack
from solvers.solution import Solution, Stats, Status

# Past this many cells, candidate edges repay their set-up: for most matrices, and however short the paths are.
MOST_CELLS, MOST_CELLS_IF_EASY = 2**19, 2**21
# Past this many, NumPy may take several times as long to turn a matrix as a copy by tiles does.
TILED_CELLS = 2**16

_REASONS = ("the matrix is small, and its augmenting paths were short",)
_NONE = read_only(np.empty(0, np.int64))
_ONES = read_only(np.ones(math.isqrt(MOST_CELLS_IF_EASY), np.int64))


def looks_easy(matrix: np.ndarray, sign: float) -> bool:
    """Whether searches are likely to end within a few steps: among spare columns, tied best ones, or on a plateau."""
    n_rows, n_cols = matrix.shape
    line = read_only(np.multiply(matrix[n_rows // 2], sign, dtype=float))
    ties = int(np.count_nonzero(line == line.min()))
    return n_cols >= 2 * n_rows or ties > math.sqrt(n_cols) or has_plateau(line)


def tiled_copy(matrix: np.ndarray) -> np.ndarray:
    """The matrix as doubles in C order."""
    if matrix.flags.f_contiguous and matrix.flags.aligned and matrix.dtype == np.float64:
        return matrix_of(dense_source(matrix))
    return matrix.astype(np.float64, "C")


class SolvedStack:
    """Valid, non-empty matrices of one shape, and the answers to those that `solve` has been given."""

    __slots__ = ("duals", "integral", "maximize", "plans", "results", "seconds", "stack", "starts", "turned")

    def __init__(self, stack: np.ndarray, maximize: bool, integral: bool) -> None:
        count, n_rows, n_cols = stack.shape
        self.maximize, self.integral, self.turned = maximize, integral, n_rows > n_cols
        stack = stack.transpose(0, 2, 1) if self.turned else stack
        large = count == 1 and stack.size > TILED_CELLS and not stack.flags.c_contiguous
        stack = tiled_copy(stack[0])[None] if large else np.ascontiguousarray(stack, np.float64)
        stack = -stack if maximize else stack
        self.stack = read_only(stack if stack.flags.aligned else stack.copy())
        self.plans = np.empty((count, n_rows + n_cols + COUNTS), np.int64)
        self.duals = np.empty((count, n_rows + n_cols))
        self.starts, self.results = np.empty(count), np.empty((count, 2))

    def solve(self, first: int, stop: int) -> int:
        """Solve and audit a range of the matrices. Returns how many were not proved optimal."""
        stack, plans, duals, starts, results = self.stack, self.plans, self.duals, self.starts, self.results
        if stop - first < len(stack):
            stack, plans, duals, starts, results = (
                part[first:stop] for part in (stack, plans, duals, starts, results)
            )
        began = perf_counter()
        solve_stack(stack, plans, duals, starts, new_space(stack.shape[2]))
        solved = perf_counter()
        unproved = audit_stack(
            stack, self.integral, plans, duals, results, np.empty(audit_size(*stack.shape[1:]))
        )
        self.seconds = (solved - began) / len(stack), (perf_counter() - solved) / len(stack)
        return unproved

    def solution(self, index: int) -> Solution:
        """The answer to a matrix that was proved optimal."""
        _, short, long = self.stack.shape
        plan, duals = self.plans[index], self.duals[index]
        cost, gap = self.results[index].tolist()
        searches, path_edges, longest, matched = plan[short + long :].tolist()
        stats = Stats("shortest_paths", reasons=_REASONS)
        stats.phases, stats.augmentations, stats.scales, stats.matched_by_start = searches, short, 1, matched
        stats.initial_gap = max(cost - self.starts.item(index), 0.0)
        stats.path_edges, stats.longest_path = path_edges, longest
        stats.seconds["solve"], stats.seconds["certify"] = self.seconds
        if self.integral:
            cost, gap = int(cost), 0
        bound = cost - gap
        if self.maximize:
            cost, bound, duals = 0 - cost, 0 - bound, 0.0 - duals
        spare = (plan[short : short + long] < 0).nonzero()[0] if short < long else _NONE
        if self.turned:
            rows = np.sort(plan[:short])
            cols, u, v, free_rows, free_cols = plan[short + rows], duals[short:], duals[:short], spare, _NONE
        else:
            rows = np.arange(short)
            cols, u, v, free_rows, free_cols = plan[:short], duals[:short], duals[short:], _NONE, spare
        amounts = _ONES[:short].copy()
        solution = Solution(
            Status.OPTIMAL, cost, bound, gap, rows, cols, amounts, u, v, stats, free_rows, free_cols
        )
        paid = self.stack[index][(cols, rows) if self.turned else (rows, cols)]
        solution.pair_costs = 0.0 - paid if self.maximize else paid
        return solution

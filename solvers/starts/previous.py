"""An earlier solution, lined up with the vertices of a new problem. Nothing in it is trusted."""

from collections.abc import Hashable, Sequence
from itertools import repeat
from typing import NamedTuple, Self

import numpy as np

from solvers.errors import InvalidProblemError
from solvers.problem import Problem
from solvers.solution import Solution

Ids = Sequence[Hashable] | None


class Previous(NamedTuple):
    """The plan's pairs that still exist, and the duals, in the new positions. An unknown dual is NaN.

    `places` gives the new position of each old row and of each old column, or -1.
    """

    solution: Solution
    places: tuple[np.ndarray, np.ndarray]
    rows: np.ndarray
    cols: np.ndarray
    amounts: np.ndarray
    duals: tuple[np.ndarray, np.ndarray]

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> Self | None:
        """None if the solution has no plan and duals that make sense."""
        if not isinstance(solution, Solution):
            raise InvalidProblemError(f"previous is a {type(solution).__name__}: give a Solution, or None")
        try:
            u, v, amounts = (
                np.asarray(part, np.float64)
                for part in (solution.row_duals, solution.col_duals, solution.amounts)
            )
            rows, cols = np.asarray(solution.rows, np.int64), np.asarray(solution.cols, np.int64)
            if not (u.ndim == v.ndim == rows.ndim == 1 and rows.shape == cols.shape == amounts.shape):
                return None
            places = (
                _places(solution.row_ids, len(u), problem.row_ids, problem.shape[0]),
                _places(solution.col_ids, len(v), problem.col_ids, problem.shape[1]),
            )
            rows, cols = places[0][rows], places[1][cols]
        except (TypeError, ValueError, OverflowError, IndexError):
            return None
        kept = (rows >= 0) & (cols >= 0) & (amounts > 0)
        duals = _moved(u, places[0], problem.shape[0]), _moved(v, places[1], problem.shape[1])
        return cls(solution, places, rows[kept], cols[kept], amounts[kept], duals)

    def change_to(self, solution: Solution) -> float | None:
        """The share of a plan's mass that is not where this plan had it."""
        if solution.cost is None:
            return None
        if not len(solution.rows):
            return 0.0
        width = len(self.duals[1])
        old, new = self.rows * width + self.cols, solution.rows * width + solution.cols
        at = np.minimum(new.searchsorted(old), len(new) - 1)
        stayed = np.minimum(self.amounts, solution.amounts[at])[new[at] == old].sum()
        return max(1 - float(stayed / solution.amounts.sum()), 0.0)


def _places(old_ids: Ids, old_count: int, new_ids: Ids, new_count: int) -> np.ndarray:
    if old_ids is None or new_ids is None or len(old_ids) != old_count or old_ids == new_ids:
        places = np.arange(old_count)
        places[new_count:] = -1
        return places
    position = dict(zip(new_ids, range(new_count), strict=True))
    return np.fromiter(map(position.pop, old_ids, repeat(-1)), np.int64, old_count)


def _moved(values: np.ndarray, places: np.ndarray, count: int) -> np.ndarray:
    moved = np.full(count + 1, np.nan)
    moved[places] = values
    return moved[:-1]

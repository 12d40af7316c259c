"""An earlier solution, lined up with the vertices of a new problem. Nothing in it is trusted."""

from collections.abc import Hashable, Sequence
from itertools import repeat
from typing import NamedTuple, Self

import numpy as np

from solvers.errors import InvalidProblemError
from solvers.network.network import Remnant
from solvers.problem import Problem
from solvers.solution import Basis, Solution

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

    def remnant(self, vertices: np.ndarray) -> Remnant:
        """What is left for a network whose nodes stand for these vertices."""
        (rows, cols), basis = self.places, self.solution.basis
        n_rows, count = len(self.duals[0]), sum(map(len, self.duals))
        node_of = np.full(count + 3, -1)
        node_of[vertices] = np.arange(len(vertices))
        node_of = node_of[np.concatenate([rows, np.where(cols < 0, -1, n_rows + cols), [count, count + 1]])]
        plan = _surviving(node_of[_plan_vertices(self.solution, len(rows), len(cols))])
        if basis is None or not _is_sound(basis, len(node_of)):
            return Remnant(plan, plan, np.empty(0, np.int64), None, node_of)
        node_of = np.append(node_of[basis.vertices], -1)
        nodes, parents = node_of[:-1], node_of[basis.parent]
        return Remnant(
            plan, _surviving((nodes, parents)), nodes[(nodes >= 0) & (parents < 0)], basis, node_of
        )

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


def _surviving(ends: np.ndarray | tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """The lower and the higher node of each arc that still has both."""
    tails, heads = np.minimum(*ends), np.maximum(*ends)
    return np.stack([tails[tails >= 0], heads[tails >= 0]])


def _is_sound(basis: Basis, vertices: int) -> bool:
    """Whether a basis could be of a problem with so many vertices. Kernels check its arcs as they read them."""
    fits = len(basis.parent) == len(basis.vertices) > 0 and len(basis.tails) == len(basis.heads)
    return fits and basis.vertices.max() < vertices and basis.parent.max() <= len(basis.parent)


def _plan_vertices(solution: Solution, n_rows: int, n_cols: int) -> np.ndarray:
    """The two vertices of each pair in a plan, and of each unmatched vertex's pair with its slack."""
    rows, cols, idle_rows, idle_cols = (
        np.asarray(part, np.int64).reshape(-1) % max(count, 1)
        for part, count in (
            (solution.rows, n_rows),
            (solution.cols, n_cols),
            (solution.unmatched_rows, n_rows),
            (solution.unmatched_cols, n_cols),
        )
    )
    slack_row = n_rows + n_cols
    tails = np.concatenate([rows, idle_rows, np.full(len(idle_cols), slack_row)])
    return np.stack(
        [tails, np.concatenate([n_rows + cols, np.full(len(idle_rows), slack_row + 1), n_rows + idle_cols])]
    )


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

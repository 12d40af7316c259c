"""Making predicted duals feasible."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from ml.duals import COLS, ROWS, Duals, sense
from solvers import Edges, Problem
from solvers.duals import feasible_duals, tightest_col_duals, tightest_row_duals

Projection = Literal["c-transform", "dinitz"]
_Edges = Callable[[int], tuple[np.ndarray, np.ndarray]]


def project(problem: Problem, duals: Duals, method: Projection = "c-transform") -> Duals:
    """Feasible, tight duals near `duals`, whose NaN entries are filled in.

    `c-transform` keeps one side and recomputes the other from it. `dinitz` shares the lowering between the
    sides, and lowers them by at most twice the least possible total. Both end by tightening.
    """
    if method not in ("c-transform", "dinitz"):
        raise ValueError(f"unknown projection {method!r}: choose c-transform or dinitz")
    u, v = (np.asarray(side, np.float64) for side in duals)
    if (u.shape, v.shape) != ((problem.shape[ROWS],), (problem.shape[COLS],)):
        raise ValueError(f"the duals have shapes {u.shape} and {v.shape}, but the problem is {problem.shape}")
    if method == "dinitz":
        u, v = (np.where(np.isfinite(side), side, np.nan) for side in (u, v))
        u = np.where(np.isnan(u), tightest_row_duals(problem, v), u)
        v = np.where(np.isnan(v), tightest_col_duals(problem, u), v)
        u, v = lowered(problem, (u, v))
    return feasible_duals(problem, u, v)


def lowered(problem: Problem, duals: Duals) -> Duals:
    """The walk of Dinitz, Im, Lavastida, Moseley and Vassilvitskii (2021), linear in the edges.

    Lower a vertex's dual by the worst violation `u + v - c` among its edges, which mends them all, and go on
    from the other end of that edge. Every vertex is visited once.
    """
    signed = [sense(problem) * np.where(np.isfinite(side), side, 0.0) for side in duals]
    edges = _edges_of(problem, ROWS), _edges_of(problem, COLS)
    waiting = [np.ones(size, bool) for size in problem.shape]
    for first in range(problem.shape[ROWS]):
        side, vertex = ROWS, first
        while waiting[side][vertex]:
            waiting[side][vertex] = False
            partners, costs = edges[side](vertex)
            violations = signed[side][vertex] + signed[1 - side][partners] - sense(problem) * costs
            violations[~waiting[1 - side][partners]] = 0
            if violations.max(initial=0) > 0:
                worst = violations.argmax()
                signed[side][vertex] -= violations[worst]
                side, vertex = 1 - side, partners[worst]
    return sense(problem) * signed[ROWS], sense(problem) * signed[COLS]


def _edges_of(problem: Problem, side: int) -> _Edges:
    """A function from a vertex of `side` to its partners and their costs."""
    edges = problem.costs
    if isinstance(edges, Edges):
        own, other = (edges.rows, edges.cols) if side == ROWS else (edges.cols, edges.rows)
        groups = np.split(np.argsort(own), np.cumsum(np.bincount(own, minlength=problem.shape[side])))
        return lambda vertex: (other[groups[vertex]], edges.costs[groups[vertex]])
    everyone = np.arange(problem.shape[1 - side])
    if side == ROWS:
        return lambda row: (everyone, problem.block(np.array([row]), everyone)[0])
    return lambda col: (everyone, problem.block(everyone, np.array([col]))[:, 0])

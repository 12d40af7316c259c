"""Making predicted duals feasible."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from ml.duals import COLS, ROWS, Duals, lower_median, signed_in_full, spare_side, whole
from ml.refining.edges import least_by_vertex, shortlist
from solvers import Edges, Problem
from solvers.duals import feasible_duals

Projection = Literal["midpoint", "c-transform", "dinitz"]
PROJECTIONS: tuple[Projection, ...] = get_args(Projection)
_Edges = Callable[[int], tuple[np.ndarray, np.ndarray]]

_LISTED = 8
_SWEEPS = 3
# As a multiple of the median margin between a vertex's best two prices.
_WIDEST_MARGIN = 4
# The pass over the costs cannot be interrupted, so it is kept short.
_MOST_CELLS = 200_000_000


def project(problem: Problem, duals: Duals, method: Projection = "midpoint") -> Duals:
    """Feasible, tight duals near `duals`, whose NaN entries are filled in.

    `c-transform` keeps one side and recomputes the other from it. `dinitz` shares the lowering between the
    sides, and lowers them by at most twice the least possible total. `midpoint` first fits the duals to the
    instance's own costs, as `at_midpoints` describes. All end by tightening.
    """
    if method not in PROJECTIONS:
        raise ValueError(f"unknown projection {method!r}: choose one of {', '.join(PROJECTIONS)}")
    u, v = (np.asarray(side, np.float64) for side in duals)
    if (u.shape, v.shape) != ((problem.shape[ROWS],), (problem.shape[COLS],)):
        raise ValueError(f"the duals have shapes {u.shape} and {v.shape}, but the problem is {problem.shape}")
    if method == "dinitz":
        u, v = lowered(problem, (u, v))
    elif method == "midpoint":
        u, v = at_midpoints(problem, (u, v))
    return feasible_duals(problem, u, v)


def at_midpoints(problem: Problem, duals: Duals) -> Duals:
    """Put each vertex's dual halfway between the prices of its two best partners, one side after the other.

    Then exactly one partner is worth its price, so two rows that want the same column no longer look alike:
    the one with the worse second choice bids more. This takes out much of an instance's own noise, which no
    predictor can know. It reads the costs once. Only plain assignments have one partner a vertex, so other
    problems' duals come back as they are. The result is not yet feasible.
    """
    too_large = problem.source.size > _MOST_CELLS
    if problem.is_transport or problem.cost_limit is not None or min(problem.shape) < 2 or too_large:
        return duals
    signed = list(signed_in_full(problem, duals))
    *ends, costs, bounds = shortlist(problem, signed[COLS], _LISTED)
    spare, listed_at = spare_side(problem), signed[COLS]
    # A solver keeps the larger side's duals, so that side moves last.
    for side in (ROWS, COLS) * _SWEEPS + (ROWS,) * (spare == ROWS):
        prices = costs - signed[1 - side][ends[1 - side]]
        # Past its horizon, a vertex may have partners that are not listed.
        horizon = bounds if side == ROWS else listed_at + lower_median(bounds - signed[ROWS])
        middle = _between_best_two(ends[side], prices, horizon)
        signed[side] = np.where(np.isfinite(middle), middle, signed[side])
        if side == spare:
            signed[side] = np.minimum(signed[side], 0)
    return whole(problem, (problem.sign * signed[ROWS], problem.sign * signed[COLS]))


def _between_best_two(ends: np.ndarray, prices: np.ndarray, horizon: np.ndarray) -> np.ndarray:
    """A second choice that is absent or vast counts as a poor one. No price counts beyond the horizon."""
    size = len(horizon)
    best = least_by_vertex(ends, prices, size)
    excess = prices - best[ends]
    is_best = excess == 0
    excess[is_best] = np.inf
    margins = least_by_vertex(ends, excess, size)
    finite = margins[np.isfinite(margins)]
    widest = _WIDEST_MARGIN * lower_median(finite) if len(finite) else 0.0
    margins[np.bincount(ends[is_best], minlength=size) > 1] = 0
    return (np.minimum(best, horizon) + np.minimum(best + np.minimum(margins, widest), horizon)) / 2


def lowered(problem: Problem, duals: Duals) -> Duals:
    """The walk of Dinitz, Im, Lavastida, Moseley and Vassilvitskii (2021), linear in the edges.

    Lower a vertex's dual by the worst violation `u + v - c` among its edges, which mends them all, and go on
    from the other end of that edge. Every vertex is visited once.
    """
    signed = signed_in_full(problem, duals)
    edges = _edges_of(problem, ROWS), _edges_of(problem, COLS)
    waiting = [np.ones(size, bool) for size in problem.shape]
    for first in range(problem.shape[ROWS]):
        side, vertex = ROWS, first
        while waiting[side][vertex]:
            waiting[side][vertex] = False
            partners, costs = edges[side](vertex)
            violations = signed[side][vertex] + signed[1 - side][partners] - problem.sign * costs
            violations[~waiting[1 - side][partners]] = 0
            if violations.max(initial=0) > 0:
                worst = violations.argmax()
                signed[side][vertex] -= violations[worst]
                side, vertex = 1 - side, partners[worst]
    return problem.sign * signed[ROWS], problem.sign * signed[COLS]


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

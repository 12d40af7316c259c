"""What can be said of a vertex without knowing who it is: its mass, and its place or its costs."""

import numpy as np

from ml.duals import ROWS, evenly_spaced, masses_of
from solvers import Edges, Points, Problem

# In more dimensions, a few thousand points are too far apart to interpolate between.
_MOST_COORDINATES = 8
_SAMPLED_PARTNERS = 32


def feature_kind(problem: Problem) -> str:
    """Names the meaning of the features. Those of different kinds cannot be compared."""
    if isinstance(problem.costs, Points) and problem.costs.rows.shape[1] <= _MOST_COORDINATES:
        return f"{problem.costs.metric} points in {problem.costs.rows.shape[1]} dimensions"
    return "costs"


def relative_masses(problem: Problem, side: int) -> np.ndarray:
    """Each vertex's mass over its side's mean mass."""
    return masses_of(problem)[side] / ((problem.totals[side] / max(problem.shape[side], 1)) or 1)


def features(problem: Problem, side: int) -> np.ndarray:
    """One line a vertex: its relative mass, then its coordinates or a summary of its costs."""
    costs = problem.costs
    if isinstance(costs, Points) and feature_kind(problem) != "costs":
        described = costs.rows if side == ROWS else costs.cols
    else:
        described = _cost_summary(problem, side)
    return np.column_stack([relative_masses(problem, side), described])


def _cost_summary(problem: Problem, side: int) -> np.ndarray:
    """The best and the mean of each vertex's allowed costs, and their share. Dense costs are sampled."""
    size, partners = problem.shape[side], problem.shape[1 - side]
    if isinstance(problem.costs, Edges):
        ends = problem.costs.rows if side == ROWS else problem.costs.cols
        costs = problem.sign * np.asarray(problem.costs.costs, np.float64)
        best = np.full(size, np.inf)
        np.minimum.at(best, ends, costs)
        total, count = np.bincount(ends, costs, size), np.bincount(ends, minlength=size)
    else:
        everyone, sample = np.arange(size), evenly_spaced(partners, _SAMPLED_PARTNERS)
        block = problem.block(everyone, sample).T if side == ROWS else problem.block(sample, everyone)
        costs, partners = problem.sign * block, len(sample)
        allowed = np.isfinite(costs)
        best, total, count = costs.min(0, initial=np.inf), costs.sum(0, where=allowed), allowed.sum(0)
    return np.column_stack([np.where(count, best, 0), total / np.maximum(count, 1), count / max(partners, 1)])

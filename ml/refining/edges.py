"""The few edges that a pair of duals marks as promising. Costs and duals here are those of a minimisation."""

from typing import NamedTuple

import numpy as np

from solvers import Problem
from solvers.network.candidates import find_candidates
from solvers.runtime.control import Clock


class Shortlist(NamedTuple):
    """Aligned edges, sorted by row. Any other edge of a row has `cost - col_dual >= bounds[row]`."""

    rows: np.ndarray
    cols: np.ndarray
    costs: np.ndarray
    bounds: np.ndarray


def shortlist(problem: Problem, col_duals: np.ndarray, length: int) -> Shortlist:
    """Up to `length` of each row's edges with the least `cost - col_dual`, found in one pass."""
    n_rows, n_cols = problem.shape
    lists = find_candidates(problem.source, col_duals, np.full(n_rows, min(length, n_cols)), Clock())
    rows = np.repeat(np.arange(n_rows), lists.length)
    at = np.arange(len(rows)) + (lists.start + lists.length - np.cumsum(lists.length))[rows]
    return Shortlist(rows, lists.cols[at].astype(np.intp), lists.costs[at], lists.bound)


def least_by_vertex(ends: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Each vertex's least value among the edges that end at it; infinite where there are none."""
    least = np.full(size, np.inf)
    np.minimum.at(least, ends, values)
    return least

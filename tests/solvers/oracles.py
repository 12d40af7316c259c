"""Independent answers, and seeded random problems of every kind."""

import itertools
from typing import NamedTuple

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

from solvers import METRICS, Edges, Points, Problem, certify

FORMS = ("dense", "sparse", "points")


class Case(NamedTuple):
    """A problem, and its costs as a plain minimised matrix in units of `scale`."""

    problem: Problem
    matrix: np.ndarray
    scale: float


def brute_force(matrix):
    matrix = matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T
    rows = range(len(matrix))
    return min(matrix[rows, cols].sum() for cols in itertools.permutations(range(matrix.shape[1]), len(rows)))


def scipy_optimum(matrix):
    return matrix[linear_sum_assignment(matrix)].sum()


def lp_optimum(matrix, supply, demand, limit=None):
    """The most mass that can go and its least cost; or with a limit, None and the least `sum(cost - limit)`."""
    rows, cols = np.nonzero(np.isfinite(matrix))
    if not len(rows):
        return 0.0, 0.0
    edges = np.arange(len(rows))
    loads = sparse.coo_array(
        (np.ones(2 * len(rows)), (np.append(rows, len(supply) + cols), np.tile(edges, 2))),
        shape=(len(supply) + len(demand), len(rows)),
    )
    fits = {"A_ub": loads, "b_ub": np.append(supply, demand)}
    if limit is not None:
        return None, linprog(matrix[rows, cols] - limit, **fits).fun
    most = -linprog(-np.ones(len(rows)), **fits).fun
    return most, linprog(matrix[rows, cols], A_eq=np.ones((1, len(rows))), b_eq=[most], **fits).fun


def distances(rows, cols, metric):
    if metric == "haversine":
        return 6_371_008.8 * haversine_distances(np.radians(rows), np.radians(cols))
    return cdist(rows, cols, metric)


def random_case(rng, form, *, integers=False, masses=False, largest=9, **options):
    shape = (
        tuple(rng.integers(1, largest + 1, 2)) if rng.random() < 0.6 else (rng.integers(1, largest + 1),) * 2
    )
    maximize = rng.random() < 0.3
    make = _point_costs if form == "points" else _stored_costs
    costs, matrix, scale = make(rng, shape, form, integers, -1 if maximize else 1)
    if masses:
        options["supply"], options["demand"] = _masses(rng, shape)
    return Case(Problem(costs, maximize=maximize, **options), matrix, scale)


def bad_duals(rng, case):
    """No start, or a wrong, huge or non-finite one."""
    if rng.random() < 0.4:
        return None
    size = case.scale * rng.choice([1e-3, 1, 30, 1e9, 1e250])
    duals = [rng.normal(0, size, count) + size * rng.integers(2) for count in case.problem.shape]
    for side in duals:
        spoilt = rng.random(len(side)) < rng.choice([0, 0, 0.3, 1])
        side[spoilt] = rng.choice([np.nan, np.inf, -np.inf, 1.7e308], spoilt.sum())
    return duals


def check(case, solution, delta=0.0):
    """Hold a solution against the LP optimum, and its duals against the matrix, without our own certificate."""
    problem, matrix, scale = case
    supply, demand = problem.row_masses, problem.col_masses
    limit = None if problem.cost_limit is None else problem.sign * problem.cost_limit / scale
    most, optimum = lp_optimum(matrix, supply, demand, limit)
    assert certify(problem, solution), certify(problem, solution).reason
    short = limit is None and most < min(problem.totals) * (1 - 1e-7)
    assert short == (solution.status in ("partial", "infeasible"))
    if solution.status == "infeasible":
        return
    shipped, cost = solution.amounts.sum(), problem.sign * solution.cost / scale
    error = 1e-7 * (1 + shipped) * np.abs(matrix[np.isfinite(matrix)]).max(initial=1)
    assert cost == pytest.approx(matrix[solution.rows, solution.cols] @ solution.amounts, abs=error)
    assert (np.bincount(solution.rows, solution.amounts, len(supply)) <= supply + 1e-12).all()
    assert (np.bincount(solution.cols, solution.amounts, len(demand)) <= demand + 1e-12).all()
    assert (np.diff(solution.rows) >= 0).all()
    assert limit is not None or shipped == pytest.approx(most)
    assert -error <= cost - (limit or 0) * shipped - optimum <= solution.gap / scale + error
    assert solution.gap <= delta * shipped + error * scale
    u, v = (problem.sign * side / scale for side in (solution.row_duals, solution.col_duals))
    assert (u[:, None] + v <= matrix + error).all()
    if limit is None and not short:
        assert supply @ u + demand @ v == pytest.approx(problem.sign * solution.bound / scale, abs=error)
        if abs(supply.sum() - demand.sum()) > 1e-9:
            assert ((u if supply.sum() > demand.sum() else v) <= 0).all()


def _stored_costs(rng, shape, form, integers, sign):
    if integers or rng.random() < 0.4:
        top = rng.choice([1, 3, 50, 5000])
        matrix, scale = rng.integers(-top * rng.integers(2), top + 1, shape).astype(float), 1.0
        scale = rng.choice([1, 1, 1000] if integers else [1, 1, 0.1, 1e-15])
    else:
        matrix, scale = rng.normal(rng.choice([0, 5]), 1, shape), 10.0 ** rng.integers(-15, 16)
    if form == "sparse" or rng.random() < 0.4:
        matrix[rng.random(shape) < rng.choice([0.1, 0.4, 0.7])] = np.inf
    costs = sign * scale * matrix
    if form == "sparse":
        rows, cols = rng.permutation(np.argwhere(np.isfinite(matrix))).T
        entries = costs[rows, cols]
        if rng.random() < 0.5:
            return Edges(shape, rows, cols, entries), matrix, scale
        return sparse.csr_array((entries, (rows, cols)), shape=shape), matrix, scale
    if np.isfinite(costs).all() and integers:
        costs = costs.astype(rng.choice([np.int32, np.int64]))
    elif not integers and rng.random() < 0.25:
        costs = costs.astype(np.float32)
    costs = rng.choice([np.array, np.asfortranarray, lambda c: np.repeat(c, 2, axis=1)[:, ::2]])(costs)
    costs.setflags(write=bool(rng.integers(2)))
    return costs, sign * costs.astype(float) / scale, scale


def _point_costs(rng, shape, form, integers, sign):
    metric = str(rng.choice(["sqeuclidean", "cityblock"] if integers else METRICS))
    dims = 2 if metric == "haversine" else rng.integers(1, 5)
    spread = rng.choice([0.01, 80]) if metric == "haversine" else 1
    rows, cols = (
        rng.integers(1, 6, (count, dims))
        if integers or rng.random() < 0.3
        else rng.uniform(-spread, spread, (count, dims))
        for count in shape
    )
    return Points(rows, cols, metric), sign * distances(rows, cols, metric), 1.0


def _masses(rng, shape):
    kind = rng.integers(4)
    if kind == 0:
        return [rng.integers(0, 6, count) for count in shape]
    if kind == 1:
        return [np.full(count, 1 / count) for count in shape]
    masses = [rng.random(count) * (rng.random(count) < 0.85) for count in shape]
    return [side / (side.sum() or 1) for side in masses] if kind == 2 else masses

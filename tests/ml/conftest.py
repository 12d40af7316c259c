"""Streams of every form of problem, and an oracle that shares nothing with the solvers."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from solvers import Points, Problem

SHAPES = {"square": (14, 14), "wide": (10, 16), "tall": (16, 10)}
FORMS = ["dense", "integer", "forbidden", "sparse", "points", "transport", "limit"]


class Stream:
    """Problems of one form that differ by a little noise."""

    def __init__(self, form, shape, maximize):
        self.form, self.shape, self.maximize = form, shape, maximize
        self.rng = np.random.default_rng(7)
        self.places = [self.rng.random((size, 2)) for size in shape]
        self.masses = [self.rng.integers(0, 6, size) for size in shape]
        self.allowed = (self.rng.random(shape) < 0.5) | np.eye(*shape, dtype=bool)

    def take(self, count):
        return [self._next() for _ in range(count)]

    def _next(self):
        rows, cols = (places + self.rng.normal(0, 0.002, places.shape) for places in self.places)
        matrix = cdist(rows, cols)
        costs = {
            "integer": np.rint(1000 * matrix).astype(int),
            "forbidden": np.where(self.allowed, matrix, -np.inf if self.maximize else np.inf),
            "sparse": sparse.coo_array(matrix * self.allowed),
            "points": Points(rows, cols),
        }.get(self.form, matrix)
        masses = self.masses if self.form == "transport" else (None, None)
        return Problem(
            costs, *masses, maximize=self.maximize, cost_limit=0.3 if self.form == "limit" else None
        )


@pytest.fixture(params=itertools.product(FORMS, SHAPES, ["min", "max"]), ids="-".join)
def stream(request):
    form, shape, sense = request.param
    return Stream(form, SHAPES[shape], sense == "max")


class Oracle:
    """The linear programme behind a problem. With a cost limit, its costs are `cost - limit`."""

    def __init__(self, problem):
        self.problem, (n, m) = problem, problem.shape
        self.sign = -1 if problem.maximize else 1
        self.costs = problem.block(np.arange(n), np.arange(m)) - (problem.cost_limit or 0)
        self.rows, self.cols = np.nonzero(np.isfinite(self.costs))

    def optimum(self):
        supply, demand = self.problem.row_masses, self.problem.col_masses
        sums = np.vstack([np.eye(len(supply))[self.rows].T, np.eye(len(demand))[self.cols].T])
        shipped = np.ones((1, len(self.rows))), [min(supply.sum(), demand.sum())]
        full = shipped if self.problem.cost_limit is None else ()
        return (
            self.sign
            * linprog(self.sign * self.costs[self.rows, self.cols], sums, [*supply, *demand], *full).fun
        )

    def objective(self, solution):
        return self.costs[solution.rows, solution.cols] @ solution.amounts

    def bound(self, u, v):
        """The bound of these duals, after checking that they are feasible."""
        supply, demand = self.problem.row_masses, self.problem.col_masses
        assert np.isfinite([*u, *v]).all()
        limit = self.problem.cost_limit or 0
        u, v = (u - limit, v) if supply.sum() <= demand.sum() else (u, v - limit)
        assert (self.sign * (self.costs[self.rows, self.cols] - u[self.rows] - v[self.cols])).min() > -1e-9
        for duals, spare in ((u, supply.sum() > demand.sum()), (v, demand.sum() > supply.sum())):
            assert not spare or (self.sign * duals).max() < 1e-9
        return supply @ u + demand @ v


@pytest.fixture
def oracle():
    return Oracle


@pytest.fixture
def recurring():
    """Makes matrices with strong row and column effects, so that the duals are worth learning."""

    def make(count, shape=(30, 30), seed=0, noise=0.01):
        rng = np.random.default_rng(seed)
        base = 10 * cdist(rng.random((shape[0], 2)), rng.random((shape[1], 2)) + 0.5, "sqeuclidean")
        return [base + rng.normal(0, noise, shape) for _ in range(count)]

    return make

"""Cost scaling and renumbering, which large problems of points take, made to run on small ones."""

from functools import partial

import numpy as np
import ot
import pytest

from solvers import METRICS, Points, Problem, certify, solve
from solvers.network import renumbering
from solvers.network.network import Plan
from solvers.network.reduction import Reduction
from solvers.routes import auto
from solvers.routes.multiscale import bidding
from solvers.routes.multiscale.forest import forest_of
from solvers.routes.multiscale.route import coarse_to_fine
from tests.solvers.oracles import distances

CLOUDS = {
    "even": lambda rng, count: rng.random((count, 2)),
    "bell": lambda rng, count: rng.normal(0.5, 0.1, (count, 2)),
    "lattice": lambda rng, count: rng.integers(1, 40, (count, 2)),
    "few places": lambda rng, count: rng.random((9, 2))[rng.integers(9, size=count)],
    "one place": lambda rng, count: np.ones((count, 2)),
    "line": lambda rng, count: rng.random((count, 1)) * [1, 2],
    "heavy tails": lambda rng, count: np.minimum(rng.lognormal(-6, 3, (count, 2)), 50),
}
MASSES = {
    "unit": lambda rng, count: np.ones(count),
    "whole": lambda rng, count: rng.integers(1, 9, count),
    "real": lambda rng, count: rng.dirichlet(np.ones(count)),
}


@pytest.fixture
def always_scaling(monkeypatch):
    route = partial(coarse_to_fine, always_scale=True)
    monkeypatch.setattr(auto, "_solved", lambda network, start, run: route(network, run))
    monkeypatch.setattr(renumbering, "_MANY_VERTICES", 0)


def optimum(problem, matrix):
    supply, demand = problem.row_masses.astype(float), problem.col_masses.astype(float)
    spare = demand.sum() - supply.sum()
    supply, demand = np.append(supply, max(spare, 0)), np.append(demand, max(-spare, 0))
    return ot.emd2(supply, demand, np.pad(matrix, (0, 1)), numItermax=10**8)


def cloud_problem(seed):
    rng = np.random.default_rng(seed)
    clouds, masses = list(CLOUDS.values()), list(MASSES.values())[seed % len(MASSES)]
    metric = METRICS[seed % len(METRICS)]
    counts = (520, rng.choice([520, 560])) if metric == "haversine" else (rng.choice([450, 1500, 1550]), 1500)
    rows = clouds[seed % len(clouds)](rng, counts[0])
    cols = clouds[rng.choice([seed % len(clouds), 0])](rng, counts[1])
    problem = Problem(Points(rows, cols, metric), *(masses(rng, count) for count in counts))
    return problem, distances(rows, cols, metric)


@pytest.mark.parametrize("seed", range(21))
def test_scaling_ends_at_the_optimum(always_scaling, seed):
    problem, matrix = cloud_problem(seed)
    solution = solve(problem)
    assert "cost scaling" in solution.stats.reasons[-1]
    assert solution.status == "optimal"
    assert certify(problem, solution)
    assert solution.cost == pytest.approx(optimum(problem, matrix), rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("shape", [(1600, 1600), (1600, 1700), (1700, 1600)])
def test_scaling_leaves_the_simplex_little_to_do(monkeypatch, always_scaling, shape):
    rng = np.random.default_rng(0)
    points = Points(rng.random((shape[0], 2)), rng.random((shape[1], 2)), "sqeuclidean")
    problem = Problem(points, *(rng.integers(1, 100, count) for count in shape))
    scaled = solve(problem)
    monkeypatch.setattr(bidding, "_MOST_SEARCHES", 0)
    given_up = solve(problem)
    assert scaled.cost == pytest.approx(given_up.cost, rel=1e-12)
    assert 2 * scaled.stats.pivots < given_up.stats.pivots


def test_a_renumbered_solve_leaves_its_tree_for_the_next(monkeypatch):
    monkeypatch.setattr(renumbering, "_MANY_VERTICES", 0)
    rng = np.random.default_rng(1)
    points = Points(rng.random((1500, 2)), rng.random((1600, 2)))
    problem = Problem(points, rng.integers(1, 100, 1500), rng.integers(1, 100, 1600))
    cold = solve(problem)
    again = solve(problem, previous=cold)
    assert again.cost == pytest.approx(cold.cost, rel=1e-12)
    assert 100 * again.stats.pivots < cold.stats.pivots


@pytest.mark.parametrize("seed", range(30))
def test_cancelling_cycles_leaves_a_forest_that_carries_the_masses_for_no_more(seed):
    rng = np.random.default_rng(seed)
    flows = rng.integers(1, 4, (9, 12)) * (rng.random((9, 12)) < rng.random())
    flows[np.arange(12) % 9, np.arange(12)] += 1
    costs = rng.integers(0, 5, flows.shape)
    network = Reduction(Problem(costs, flows.sum(axis=1), flows.sum(axis=0))).network()
    forest = forest_of(network, Plan(*flows.nonzero(), flows[flows > 0]))
    ends = np.zeros((21, len(forest.costs)))
    ends[forest.tails, np.arange(ends.shape[1])] = ends[forest.heads, np.arange(ends.shape[1])] = 1
    masses = np.append(flows.sum(axis=1), flows.sum(axis=0))
    amounts, _, rank, _ = np.linalg.lstsq(ends, masses, rcond=None)
    assert rank == len(amounts)
    assert ends @ amounts == pytest.approx(masses)
    assert amounts.min() > 0.5
    assert amounts @ forest.costs <= (costs * flows).sum() + 1e-9

"""Renumbering and patches, which large problems of points take, made to run on small ones."""

import math

import numpy as np
import ot
import pytest

from solvers import METRICS, Points, Problem, certify, solve
from solvers.network import renumbering
from solvers.pipeline import Pipeline
from solvers.routes import auto
from solvers.routes.simplex import patches, primal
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
def as_if_large(monkeypatch):
    monkeypatch.setattr(auto, "_by_shortest_paths", lambda network, start, run: None)
    monkeypatch.setattr(renumbering, "_MANY_VERTICES", 0)
    monkeypatch.setattr(patches, "_MANY_NODES", 0)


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
def test_the_route_of_many_points_ends_at_the_optimum(as_if_large, seed):
    problem, matrix = cloud_problem(seed)
    solution = solve(problem)
    assert solution.stats.pivots
    assert solution.status == "optimal"
    assert certify(problem, solution)
    assert solution.cost == pytest.approx(optimum(problem, matrix), rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("limits", [{}, {"pair_capacity": 20}])
@pytest.mark.parametrize("shape", [(1600, 1600), (1600, 1700), (1700, 1600)])
def test_patches_make_the_same_pivots_in_fewer_steps(monkeypatch, shape, limits):
    rng = np.random.default_rng(0)
    points = Points(*(rng.integers(10**4, size=(count, 2)) for count in shape), "sqeuclidean")
    problem = Problem(points, *(rng.integers(1, 100, count) for count in shape), **limits)
    monkeypatch.setattr(primal, "_PASSES_APART", math.inf)  # or the steps saved would move the passes
    plain = solve(problem)
    monkeypatch.setattr(patches, "_MANY_NODES", 0)
    patched = solve(problem)
    assert patched.stats.work < plain.stats.work
    assert patched.cost == plain.cost
    assert patched.stats.pivots == pytest.approx(plain.stats.pivots, rel=0.02)


def test_what_rounding_left_of_real_masses_needs_no_new_tree(monkeypatch):
    rng = np.random.default_rng(2)
    supply, demand = rng.random((2, 1500))
    supply[0] = 1e-12
    problem = Problem(Points(*rng.random((2, 1500, 2))), supply / supply.sum(), demand / demand.sum())
    rests, rest_of = [], Pipeline._rest
    monkeypatch.setattr(Pipeline, "_rest", lambda *given: rests.append(rest_of(*given)) or rests[-1])
    solution = solve(problem)
    assert certify(problem, solution)
    assert solution.amounts[solution.rows == 0].sum() == pytest.approx(problem.supply[0], rel=1e-9, abs=0)
    assert 100 * rests[0].stats.pivots < solution.stats.pivots


def test_a_renumbered_solve_leaves_its_tree_for_the_next(monkeypatch):
    monkeypatch.setattr(renumbering, "_MANY_VERTICES", 0)
    rng = np.random.default_rng(1)
    points = Points(rng.random((1500, 2)), rng.random((1600, 2)))
    problem = Problem(points, rng.integers(1, 100, 1500), rng.integers(1, 100, 1600))
    cold = solve(problem)
    again = solve(problem, previous=cold)
    assert again.cost == pytest.approx(cold.cost, rel=1e-12)
    assert 100 * again.stats.pivots < cold.stats.pivots

"""Problems that forbidden pairs cut into closed regions."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers import Edges, Problem, certify, solve
from solvers.network.parts import find_parts
from solvers.runtime.control import Clock


def problem_of(allowed, rng, *masses):
    costs = np.where(allowed, rng.random(allowed.shape), np.inf)
    edges = Edges(allowed.shape, *allowed.nonzero(), costs[allowed])
    return Problem([costs, np.asfortranarray(costs), edges][rng.integers(3)], *masses)


def regions(rng, shape, density):
    rows, cols = (rng.integers(4, size=side) for side in shape)
    return np.equal.outer(rows, cols) & (rng.random(shape) < density)


def test_parts_are_the_connected_components():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        shape, density = rng.integers(1, 90, 2), rng.choice([0.03, 0.2, 1])
        allowed = regions(rng, shape, density) if seed % 2 else rng.random(shape) < density
        graph = sparse.block_array([[None, sparse.csr_array(allowed)], [sparse.csr_array(allowed.T), None]])
        labels = connected_components(graph)[1]
        parts = find_parts(problem_of(allowed, rng).source, Clock())
        if len(set(labels[shape[0] :])) == 1:
            assert parts is None
            continue
        found, same = np.concatenate(parts[:2]), np.equal.outer(labels, labels)
        assert (np.equal.outer(found, found) == same).all()
        assert parts.complete == (same[: shape[0], shape[0] :] == allowed).all()


@pytest.mark.parametrize("density", [1, 0.3])
def test_regions_give_the_witness_that_a_maximum_flow_gives(density):
    for seed in range(90):
        rng = np.random.default_rng(seed)
        shape = rng.integers(20, 24, 2)
        masses = [(), [rng.integers(0, 5, side) for side in shape], [rng.random(side) for side in shape]]
        problem = problem_of(regions(rng, shape, density), rng, *masses[seed % 3])
        cold = solve(problem, allow_partial=True)
        routed = solve(problem, allow_partial=True, duals=[np.zeros(side) for side in shape])
        assert certify(problem, cold)
        assert (cold.status, str(cold.witness)) == (routed.status, str(routed.witness))
        assert cold.cost == pytest.approx(routed.cost)


def test_regions_that_do_not_balance_need_no_route_and_no_flow(monkeypatch):
    monkeypatch.setattr("solvers.routes.shortfall.max_flow", lambda *_: pytest.fail("a flow was sought"))
    rng = np.random.default_rng(0)
    solution = solve(problem_of(regions(rng, (300, 300), 1), rng))
    assert (solution.status, solution.stats.work) == ("infeasible", 0)


def test_the_cut_that_a_route_found_is_not_sought_again(monkeypatch):
    monkeypatch.setattr("solvers.routes.shortfall.max_flow", lambda *_: pytest.fail("a flow was sought"))
    rng = np.random.default_rng(0)
    allowed = np.less_equal.outer(np.arange(300) // 100, np.arange(300) // 120)
    solution = solve(Problem(np.where(allowed, rng.random((300, 300)), np.inf), [2] * 300, [2] * 300))
    assert solution.witness.need - solution.witness.available == 80


@pytest.mark.parametrize("spare", ["none", "rows", "columns", "both"])
@pytest.mark.parametrize("masses", ["units", "whole", "real"])
def test_regions_solved_apart_give_the_optimum_of_the_whole(masses, spare, monkeypatch):
    monkeypatch.setattr("solvers.routes.split._PAIRS_PER_PART", 1)
    monkeypatch.setattr("solvers.pipeline.refined", lambda *_: pytest.fail("an answer was rejected"))
    split = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        rows = cols = np.arange(40) % 4
        rows = rng.permutation(np.append(rows, [0, 0, 4] if spare in ("rows", "both") else rows[:0]))
        cols = rng.permutation(
            np.append(cols, [1, 5, 1, 2][seed % 3 :] if spare in ("columns", "both") else cols[:0])
        )
        allowed = np.equal.outer(rows, cols) & (
            rng.random((len(rows), len(cols))) < rng.choice([0.35, 0.9, 1])
        )
        costs = np.where(allowed, rng.integers(-50, 50, allowed.shape) / rng.choice([1, 7]), np.inf)
        mass = {"units": np.ones(6), "whole": rng.integers(1, 9, 6), "real": rng.random(6)}[masses]
        supply, demand = mass[rows], mass[cols]
        if masses == "real" and spare == "none":
            demand = demand * rng.uniform(0.9, 1.1, len(cols))
            demand *= (np.bincount(rows, supply) / np.bincount(cols, demand))[cols]
        problem = Problem(costs, supply, demand)
        apart = solve(problem, allow_partial=True)
        whole = solve(problem, allow_partial=True, duals=(0 * supply, 0 * demand))
        assert certify(problem, apart)
        assert (apart.status, str(apart.witness)) == (whole.status, str(whole.witness))
        assert apart.cost == pytest.approx(whole.cost, rel=1e-11)
        assert solve(problem, allow_partial=True, previous=apart).cost == pytest.approx(whole.cost, rel=1e-11)
        split += any("one at a time" in reason for reason in apart.stats.reasons)
    assert split >= 5

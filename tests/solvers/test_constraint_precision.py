"""Constraints where vast numbers stand beside small ones, against exact arithmetic."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.exact.trials import KINDS as MIXES
from solvers import Problem, certify, solve
from tests.solvers.limits import KINDS, constrained_case, limit_of, pair_terms, vertex_terms
from tests.solvers.oracles import Case


def can_be_improved(case, solution, by):
    """Whether some exchange gains more than `by` for each pair in it: Bellman-Ford on integers."""
    problem, (n_rows, n_cols), limit = case.problem, case.problem.shape, limit_of(case)
    (counted, least, most), (floors, tops) = pair_terms(case), vertex_terms(problem)
    plan, giver, taker = np.zeros(problem.shape), n_rows + n_cols, n_rows + n_cols + 1
    plan[solution.rows, solution.cols] = solution.amounts
    loads, arcs = np.append(plan.sum(axis=1), plan.sum(axis=0)), []

    def add(tail, head, cost, amount, low, high):
        cost, toll = (int(Fraction(float(value)) * 2**200) for value in (cost, by))
        arcs.extend([(tail, head, toll + cost)] * int(amount < high - 1e-9))
        arcs.extend([(head, tail, toll - cost)] * int(amount > low + 1e-9))

    for pair in itertools.product(range(n_rows), range(n_cols)):
        add(pair[0], n_rows + pair[1], counted[pair], plan[pair], least[pair], most[pair])
    for vertex, load in enumerate(loads):
        add(*((giver, vertex) if vertex < n_rows else (vertex, taker)), 0, load, floors[vertex], tops[vertex])
    if limit is not None:
        add(taker, giver, -limit, plan.sum(), 0, np.inf)
    labels = [0] * (taker + 1)
    for _ in range(len(labels) + 1):
        before = labels.copy()
        for tail, head, cost in arcs:
            labels[head] = min(labels[head], labels[tail] + cost)
        if labels == before:
            return False
    return True


def mixed_case(rng, largest=8):
    kinds = [kind for kind in KINDS if rng.random() < 0.4] or ["pair_capacity"]
    plain = constrained_case(
        rng, "dense", kinds, masses=[None, "whole", "whole", "real"][rng.integers(4)], largest=largest
    )
    vast = float(rng.choice([1e9, 1e12, 1e15, 1e18, 1e30, 1e100]))
    matrix = MIXES[rng.choice(list(MIXES))](rng, rng.random(plain.problem.shape), vast)
    matrix[np.isinf(plain.matrix)] = np.inf
    limits = {name: getattr(plain.problem, name) for name in (*plain.problem.constraints, "supply", "demand")}
    if "keep" in kinds:
        limits["keep_bonus"] = rng.choice([0.3, vast])
    return Case(Problem(matrix, cost_limit=rng.choice([None, None, None, 0.5, vast]), **limits), matrix, 1.0)


@pytest.mark.parametrize("seed", range(6))
def test_small_costs_are_optimal_beside_vast_ones(seed):
    rng, solved = np.random.default_rng(seed), 0
    for turn in range(40):
        case = mixed_case(rng, 40 if turn == 0 else 8)
        solution = solve(case.problem, allow_partial=True)
        assert certify(case.problem, solution), certify(case.problem, solution).reason
        if solution.cost is not None:
            assert not can_be_improved(case, solution, by=1e-9)
            solved += 1
    assert solved > 20


def test_the_exact_check_sees_a_small_loss():
    matrix = np.array([[1e18, 1e18, 1e18], [1, 2, 9], [2, 1, 9]])
    case = Case(Problem(matrix, total=3), matrix, 1.0)
    assert can_be_improved(case, solve(Problem(matrix, pinned=([1], [1]))), by=1e-9)


@pytest.mark.parametrize(
    "limits",
    [
        {"pair_capacity": 0.6},
        {"min_supply": [0, 1e-20], "total": 0.5},
        {"keep": ([0], [1]), "keep_bonus": 0.5},
    ],
    ids=lambda limits: next(iter(limits)),
)
def test_a_tiny_mass_with_a_vast_cost_is_paid_for(limits):
    solution = solve(Problem([[1, 1], [1e20, 2e20]], [1, 1e-20], [1, 1], **limits))
    assert solution.cost == pytest.approx(1 + limits.get("total", 1), rel=1e-12)


def test_the_tails_of_a_gaussian_get_their_minimums():
    line = np.arange(100.0)
    supply, demand = (np.exp(-((line - mean) ** 2) / spread) for mean, spread in ((20, 50), (60, 200)))
    supply, demand = supply / supply.sum(), demand / demand.sum()
    problem = Problem(
        np.subtract.outer(line, line) ** 2,
        supply,
        demand,
        min_supply=supply / 2,
        total=0.8,
        pair_capacity=0.02,
    )
    solution = solve(problem)
    shares = np.bincount(solution.rows, solution.amounts, 100) / supply
    assert 0.5 - 1e-8 < shares.min() < shares.max() < 1 + 1e-8


def test_limits_that_only_rounding_puts_out_of_reach_are_met():
    rng = np.random.default_rng(0)
    for _ in range(20):
        supply, demand = ((side / side.sum()).astype(np.float32) for side in rng.random((2, 6)))
        limits = {"min_supply": supply, "min_demand": demand, "total": 1, "pair_capacity": 0.3}
        assert solve(Problem(rng.random((6, 6)), supply, demand, **limits)).status == "optimal"

"""The certificate under constraints: it rejects wrong answers, and witnesses name the limits at fault."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import Problem, certify, solve
from tests.solvers.limits import KINDS, constrained_case, highs, limit_of, pair_terms
from tests.solvers.oracles import FORMS

DEPOTS = [[4, 3, 5], [7, 8, 9]], [60, 60], [20, 20, 10]
NAMES = {"row_ids": ["A", "B"], "col_ids": ["Leeds", "York", "Hull"]}
TIGHT = {
    "min_supply": ({"min_supply": [10, 20]}, "row 'B' has a min_supply of 20"),
    "min_demand": ({"min_demand": [0, 0, 5], "total": 30}, "column 'Hull' has a min_demand of 5"),
    "pair_capacity": ({"pair_capacity": 15}, "whose pair_capacity is 15"),
    "total": ({"total": 30}, "the total is 30"),
    "pinned": ({"pinned": ([1], [1], [5])}, r"(row 'B', column 'York') than the 5 that is pinned"),
    "keep": ({"keep": ([1], [1]), "keep_bonus": 6}, "infeasible on the pair (1, 1)"),
}


def depots(scale=1, **limits):
    costs, supply, demand = DEPOTS
    limits = {
        name: scale * np.array(limit) if name[:4] in ("min_", "pair", "tota") else limit
        for name, limit in limits.items()
    }
    return Problem(costs, scale * np.array(supply), scale * np.array(demand), **NAMES, **limits)


@pytest.mark.parametrize("name", TIGHT)
def test_an_answer_that_ignores_a_constraint_is_rejected(name):
    limits, words = TIGHT[name]
    ignoring = solve(
        depots(**{other: limit for other, limit in limits.items() if other != name and "keep" not in other})
    )
    assert words in certify(depots(**limits), ignoring).reason


@pytest.mark.parametrize("scale", [1, 1.01])
@pytest.mark.parametrize("name", TIGHT)
def test_an_answer_that_obeys_a_constraint_that_is_not_there_is_rejected(name, scale):
    limits = TIGHT[name][0]
    obeying = solve(depots(scale, **limits))
    assert certify(depots(scale, **limits), obeying)
    rest = {other: limit for other, limit in limits.items() if other != name and "keep" not in other}
    assert not certify(depots(scale, **rest), obeying)


def test_a_pair_listed_twice_does_not_get_round_its_capacity():
    problem = Problem([[1, 9]], [2], [2, 2], pair_capacity=1)
    twice = replace(
        solve(problem), cols=np.array([0, 0]), cost=2, bound=2, row_duals=np.ones(1), col_duals=np.zeros(2)
    )
    assert "twice" in certify(problem, twice).reason


@pytest.mark.parametrize("form", FORMS)
def test_no_feasible_but_dearer_plan_passes_with_either_plans_duals(form):
    rng, rejected = np.random.default_rng(FORMS.index(form)), 0
    for _ in range(80):
        kinds = [kind for kind in KINDS if rng.random() < 0.4]
        case = constrained_case(rng, form, kinds, masses=rng.choice([None, "whole", "real"]))
        problem, best = case.problem, solve(case.problem)
        if best.cost is None:
            continue
        limits = {
            name: getattr(problem, name) for name in (*problem.constraints, "supply", "demand", "cost_limit")
        }
        limits |= {"keep": np.nonzero(rng.random(problem.shape) < 0.3), "keep_bonus": 5 * case.scale}
        other = solve(Problem(problem.costs, maximize=problem.maximize, **limits))
        objective = (pair_terms(case)[0] - (limit_of(case) or 0))[other.rows, other.cols] @ other.amounts
        if objective > highs(case).objective + 1e-6 * (1 + abs(objective)):
            rejected += 1
            assert not certify(problem, other)
            assert not certify(problem, replace(other, row_duals=best.row_duals, col_duals=best.col_duals))
    assert rejected > 10


@pytest.mark.parametrize(
    ("limits", "kind", "faults", "words"),
    [
        ({"min_supply": [30, 30]}, "minimum", ["min_supply"], "rows [A, B] need 60, but can only pair with"),
        (
            {"min_supply": [0, 40], "pair_capacity": 12},
            "minimum",
            ["min_supply", "pair_capacity"],
            "rows [B] need 40",
        ),
        (
            {"min_supply": [45, 0], "pinned": ([1], [0], [9])},
            "minimum",
            ["min_supply", "pinned"],
            "which offer 41",
        ),
        (
            {"pair_capacity": 9},
            "full",
            ["pair_capacity"],
            "columns [Leeds, York] need 40, but their pairs with rows",
        ),
        ({"pair_capacity": 9, "total": 48}, "full", ["pair_capacity", "total"], "need 38 to reach the total"),
        ({"total": 55}, "full", ["total"], "the total is 5 more than the columns have"),
        (
            {"total": 8, "min_demand": 3},
            "excess",
            ["min_demand", "total"],
            "need 9 in all, but the total is 8",
        ),
        ({"total": 8, "pinned": ([0], [0], [9])}, "excess", ["total", "pinned"], "need 9 in all"),
    ],
)
def test_a_witness_names_the_vertices_and_the_limits_at_fault(limits, kind, faults, words):
    problem = depots(**limits)
    solution = solve(problem)
    assert (solution.status, solution.witness.kind, list(solution.witness.limits)) == (
        "infeasible",
        kind,
        faults,
    )
    assert words in str(solution.witness)
    assert certify(problem, solution)
    assert not certify(depots(), solution)
    assert solve(problem, allow_partial=True).status == ("partial" if kind == "full" else "infeasible")


def test_a_partial_plan_that_is_not_a_largest_one_is_rejected():
    problem = depots(pair_capacity=9, total=1e30)
    largest, smaller = solve(problem, allow_partial=True), solve(depots(pair_capacity=9, total=45))
    assert largest.amounts.sum() == 46
    assert "largest" in certify(problem, replace(smaller, status="partial", witness=largest.witness)).reason

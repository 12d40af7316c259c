"""Every combination of constraints, against HiGHS."""

import numpy as np
import pytest

from solvers import METHODS, InvalidProblemError, Problem, solve
from tests.solvers.limits import COMBINATIONS, check, constrained_case, highs
from tests.solvers.oracles import FORMS, bad_duals

MASSES = None, "whole", "tenths", "real"


@pytest.mark.parametrize("kinds", COMBINATIONS, ids="+".join)
def test_every_combination_agrees_with_highs_from_any_start(kinds):
    rng, last = np.random.default_rng(COMBINATIONS.index(kinds)), None
    for form in FORMS:
        for masses in MASSES:
            case = constrained_case(
                rng, form, kinds, masses=masses, largest=rng.choice([4, 8, 45], p=[0.4, 0.5, 0.1])
            )
            partial = bool(rng.integers(2))
            answer, solution = highs(case, partial), solve(case.problem, allow_partial=partial)
            check(case, solution, answer)
            start = [{"duals": bad_duals(rng, case)}, {"previous": last}, {"previous": solution}][
                rng.integers(3)
            ]
            check(case, solve(case.problem, allow_partial=partial, **start), answer)
            last = solution


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_thesis_methods_take_what_reduces_to_their_problem(method):
    rng, approximate, solved = np.random.default_rng(METHODS.index(method)), "lmr" in method, 0
    for turn in range(36):
        kinds = [kind for kind in ("total", "pinned", "keep") if rng.random() < 0.6]
        case = constrained_case(rng, FORMS[turn % 3], kinds, masses=MASSES[turn % 4] if approximate else None)
        if case.problem.integral or method not in ("gabow_scaling", "gabow_tarjan"):
            delta = 1e-3 * case.scale if approximate else None
            solution = solve(case.problem, method, delta, allow_partial=True)
            check(case, solution, highs(case, True), delta or 0.0)
            solved += 1
    assert solved > 10


@pytest.mark.parametrize("limit", [{"min_supply": 1}, {"pair_capacity": 1}])
def test_the_thesis_methods_refuse_a_limit_that_binds(limit):
    problem = Problem([[1, 2], [3, 5]], [3, 3], [2, 2], **limit)
    with pytest.raises(InvalidProblemError, match=f"warm_lmr cannot honour {next(iter(limit))}"):
        solve(problem, "warm_lmr")


def test_limits_that_cannot_bind_leave_every_route_open():
    costs = np.random.default_rng(0).random((300, 320))
    problem = Problem(costs, min_supply=1, pair_capacity=1)
    assert solve(problem).stats.method == "shortest_paths"
    assert solve(problem, "gabow").cost == pytest.approx(solve(costs).cost)

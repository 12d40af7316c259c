"""Every method on every form of cost, from good and bad starts, against independent oracles."""

import numpy as np
import pytest

from solvers import METHODS, Problem, solve
from tests.solvers.oracles import FORMS, bad_duals, brute_force, check, random_case

LMR = ("lmr", "warm_lmr")
NEED_INTEGERS = ("gabow_scaling", "gabow_tarjan")
ROUNDS = 30


def seeded(*names):
    return np.random.default_rng(list("".join(map(str, names)).encode()))


def solve_and_check(rng, case, method):
    delta = case.scale * 10.0 ** rng.integers(-5, 2) if method in LMR else None
    solution = solve(case.problem, method, delta, bad_duals(rng, case), allow_partial=rng.random() < 0.7)
    check(case, solution, delta or 0.0)
    stats = solution.stats
    assert stats.phase_bound is None or stats.phases <= stats.phase_bound
    return solution


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", METHODS)
def test_assignment(method, form):
    rng = seeded(method, form)
    for _ in range(ROUNDS):
        case = random_case(rng, form, integers=method in NEED_INTEGERS, largest=rng.choice([5, 9, 60]))
        solution = solve_and_check(rng, case, method)
        if max(case.matrix.shape) <= 6 and solution.status == "optimal":
            found = case.problem.sign * solution.cost / case.scale
            assert found == pytest.approx(brute_force(case.matrix), abs=1e-7)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", ["auto", *LMR])
def test_transport(method, form):
    rng = seeded("transport", method, form)
    for _ in range(2 * ROUNDS):
        case = random_case(rng, form, masses=True, largest=rng.choice([4, 9, 60]))
        solution = solve_and_check(rng, case, method)
        if case.problem.whole_masses:
            assert solution.amounts.dtype == np.int64


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", METHODS)
def test_cost_limit(method, form):
    rng = seeded("limit", method, form)
    for _ in range(ROUNDS // 2):
        masses = method in ("auto", *LMR) and rng.random() < 0.5
        case = random_case(
            rng, form, integers=method in NEED_INTEGERS, masses=masses, largest=rng.choice([4, 30])
        )
        old = case.problem
        limit = (
            old.sign * case.scale * rng.choice([*case.matrix[np.isfinite(case.matrix)][:3], 0.5, -9000, 1e5])
        )
        problem = Problem(old.costs, old.supply, old.demand, maximize=old.maximize, cost_limit=limit)
        solve_and_check(rng, case._replace(problem=problem), method)

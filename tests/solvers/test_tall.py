"""Transport with one very short side, against HiGHS and POT."""

import numpy as np
import ot
import pytest
from scipy.spatial.distance import cdist

from solvers import Points, Problem, solve
from tests.solvers.limits import check, highs
from tests.solvers.oracles import Case, bad_duals

OPTIONS = "balanced", "spare demand", "spare supply", "minimums", "total", "cost_limit", "forbidden"


@pytest.fixture(autouse=True)
def no_fallback(monkeypatch):
    """Refinement would hide a fault."""
    monkeypatch.setattr(
        "solvers.pipeline.refined", lambda *_: pytest.fail("the certificate rejected an answer")
    )


def tall_case(rng, option):
    """It has too many vertices for the small simplex. Half the cases are turned on their side."""
    n, k = rng.integers(410, 480), rng.integers(1, 8)
    rows, cols, form = rng.random((n, 2)) ** 2, rng.random((k, 2)), rng.integers(3)
    matrix = [cdist(rows, cols), rng.random((n, k)), rng.integers(0, 4, (n, k)).astype(float)][form]
    many = [np.ones(n), rng.integers(1, 9, n), 0.1 + rng.random(n)][kind := rng.integers(3)]
    total = many.sum() * {"spare demand": 1.2, "minimums": 1.5, "spare supply": 0.6}.get(option, 1)
    shares = rng.dirichlet(np.full(k, 3))
    few = total * shares if kind == 2 else 1 + rng.multinomial(total - k, shares)
    turned, sign, options = rng.random() < 0.5, rng.choice([1, -1]) if form else 1, {}
    if option in ("minimums", "total"):
        options["min_supply" if turned else "min_demand"] = few // 2 * rng.integers(2, size=k)
    if option == "total":
        options["total"] = total * 0.8 // 1
    if option == "cost_limit":
        options["cost_limit"] = sign * np.median(matrix)
    if option == "forbidden":
        matrix[rng.random((n, k)) < rng.choice([0.2, 0.8])] = np.inf
        matrix[np.arange(n), rng.integers(k, size=n)] = 1
    if turned:
        matrix, rows, cols, many, few = matrix.T, cols, rows, few, many
    costs = sign * matrix if form or option == "forbidden" else Points(rows, cols)
    return Case(Problem(costs, many, few, maximize=sign < 0, **options), matrix, 1.0)


@pytest.mark.parametrize("option", OPTIONS)
def test_agrees_with_highs_from_any_start(option):
    rng, last, routes = np.random.default_rng(OPTIONS.index(option)), None, []
    for _ in range(8):
        case, partial = tall_case(rng, option), bool(rng.integers(2))
        answer, cold = highs(case, partial), solve(case.problem, allow_partial=partial)
        check(case, cold, answer)
        for start in ({"duals": bad_duals(rng, case)}, {"previous": last}, {"previous": cold}):
            check(case, solve(case.problem, allow_partial=partial, **start), answer)
        last = cold
        routes += [cold.stats.method] * (answer.status != "infeasible")
    assert set(routes) == {"column_paths"}


@pytest.mark.parametrize("shape", [(3000, 20), (3000, 70), (64, 2100)], ids=str)
def test_samples_leave_few_searches(shape):
    rng = np.random.default_rng(0)
    costs, supply, demand = rng.random(shape), *(rng.dirichlet(np.full(count, 5)) for count in shape)
    solution = solve(Problem(costs, supply, demand))
    assert solution.cost == pytest.approx(ot.emd2(supply, demand, costs), rel=1e-12)
    assert solution.stats.method == "column_paths"
    assert solution.stats.phases < 4 * costs.size**0.5


def clusters(centres, **limits):
    return Problem(Points(np.random.default_rng(0).random((6000, 2)), centres, "sqeuclidean"), **limits)


@pytest.mark.parametrize("limits", [{"demand": [500] * 12}, {"demand": [550] * 12, "min_demand": 450}])
def test_a_near_start_saves_searches_and_a_far_one_is_dropped(limits):
    centres, others = np.random.default_rng(1).random((2, 12, 2))
    first, moved = solve(clusters(centres, **limits)), clusters(centres + 0.002 * others, **limits)
    cold, warm = solve(moved), solve(moved, previous=first)
    assert warm.cost == pytest.approx(cold.cost, rel=1e-12)
    assert warm.stats.phases < cold.stats.phases / 3
    assert solve(clusters(others**3, **limits), previous=first).stats.start_dropped


def test_among_equal_optima_rows_stay_where_they_were():
    costs = np.random.default_rng(0).integers(0, 2, (2000, 8))
    first = solve(Problem(costs, demand=[250] * 8))
    assert solve(Problem(costs, demand=[245, 255] + [250] * 6), previous=first).stats.plan_change < 0.01


@pytest.mark.parametrize("turned", [False, True])
def test_searches_that_outgrow_their_budget_hand_on_to_the_simplex(monkeypatch, turned):
    rng = np.random.default_rng(0)
    costs, masses = rng.random((2000, 10)), (np.ones(2000), np.full(10, 200))
    problem = Problem(costs.T, *masses[::-1]) if turned else Problem(costs, *masses)
    monkeypatch.setattr("solvers.routes.auto._SIMPLEX", 10)
    solution = solve(problem)
    assert solution.cost == pytest.approx(ot.emd2(*masses, costs), rel=1e-12)
    assert solution.stats.method == "network_simplex"
    assert "handed their duals" in solution.stats.reasons[-1]

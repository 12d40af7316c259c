"""The light path for small transport problems either declines or gives what the full certificate accepts."""

import numpy as np
import pytest

from solvers import Problem, certify, solve
from solvers.certificate.dense import audit_dense
from solvers.costs.arrays import read_only
from solvers.routes.small.transport import light_solution, light_transport
from tests.solvers.oracles import Case, check


def random_case(rng):
    shape = rng.integers(1, 25, 2)
    costs = [rng.random(shape), rng.normal(size=shape), rng.integers(0, 5, shape).astype(float)][
        rng.integers(3)
    ]
    costs = np.where(rng.random(shape) < rng.choice([0, 0, 0.2, 0.9]), 10.0 ** rng.integers(3, 19), costs)
    weight = rng.choice([0, 1, 1, 6])
    masses = [rng.random(count) ** weight for count in shape]
    for side in masses:
        side[1:] *= rng.random(len(side) - 1) >= rng.choice([0, 0.5])
    return costs * 10.0 ** rng.choice([0, 0, -12, 9]), *(side / side.sum() for side in masses)


def test_its_answers_pass_the_full_certificate():
    rng, answered = np.random.default_rng(0), 0
    for _ in range(400):
        case = random_case(rng)
        if light := light_transport(*case):
            (rows, cols, amounts, u, v), cost = light
            problem, order, answered = Problem(*case), np.lexsort((cols, rows)), answered + 1
            solution = solve(problem, trace=True)  # which takes the full path
            assert cost == pytest.approx(solution.cost, rel=1e-12, abs=0)
            solution.rows, solution.cols, solution.amounts = rows[order], cols[order], amounts[order]
            solution.row_duals, solution.col_duals = u, v
            assert certify(problem, solution)
    assert answered > 100
    assert light_transport(1 + np.eye(2), np.array([0, 1.0]), np.array([1.0, 0]))[1] == 1


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("shape", [(1, 5), (7, 7), (30, 9), (9, 30)])
def test_its_solution_is_optimal_and_starts_the_next(shape, whole, maximize):
    rng = np.random.default_rng(0)
    costs, flow = rng.integers(-50, 50, shape) if whole else rng.random(shape), rng.integers(1, 5, shape)
    flow = flow if whole else flow * rng.random(shape)
    problem = Problem(costs, flow.sum(axis=1), flow.sum(axis=0), maximize=maximize)
    light, full = light_solution(problem), solve(problem, trace=True)
    check(Case(problem, problem.sign * costs, 1.0), light)
    assert (type(light.cost), light.amounts.dtype) == (type(full.cost), full.amounts.dtype)
    flow[0, 0] += 3
    later = Problem(costs, flow.sum(axis=1), flow.sum(axis=0), maximize=maximize)
    check(Case(later, later.sign * costs, 1.0), solve(later, previous=light))


@pytest.mark.parametrize("cost_bits", [10, 24, 25, 40, 52])
@pytest.mark.parametrize("mass_bits", [3, 24, 27, 45])
def test_whole_data_gives_the_exact_total(cost_bits, mass_bits):
    rng = np.random.default_rng(0)
    small, flow = rng.integers(0, 9, (3, 4)), rng.integers(2 ** (mass_bits - 1), 2**mass_bits, (3, 4))
    supply, demand, offset = flow.sum(axis=1), flow.sum(axis=0), 2**cost_bits - 11
    least = solve(Problem(small, supply, demand), trace=True).cost
    assert solve(Problem(small + offset, supply, demand)).cost == least + offset * int(flow.sum())


@pytest.mark.parametrize(
    ("costs", "supply"),
    [
        ([[1, np.inf], [2, 3]], [1, 1]),
        ([[1, np.nan], [2, 3]], [1, 1]),
        ([[1, np.nan], [2, 3]], [0, 2]),
        *(([[1, 2], [2, 1]], supply) for supply in ([0, 0], [3, -1], [1, 2], [1, np.nan], [1, np.inf])),
    ],
)
def test_it_declines_what_needs_a_problem(costs, supply):
    assert light_transport(np.array(costs, float), np.array(supply, float), np.ones(2)) is None


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"cols": [1, 0]},
        {"cols": [0, 2]},
        {"amounts": [0.5, 0.499999]},
        {"duals": [1, 1, 0, np.nan]},
        {"duals": [1, 1 - 1e-12, 0, 0]},
        {"cols": [1, 0], "duals": [2, 2, 0, 0]},
    ],
)
def test_its_audit_rejects_a_corrupted_answer(change):
    answer = {"rows": [0, 1], "cols": [0, 1], "amounts": [0.5, 0.5], "duals": [1, 1, 0, 0]} | change
    arrays = (np.array(part, int if name in ("rows", "cols") else float) for name, part in answer.items())
    cost = audit_dense(read_only(2 - np.eye(2)), np.full(4, 0.5), *arrays, np.empty(4))
    assert np.isnan(cost) if change else cost == 1

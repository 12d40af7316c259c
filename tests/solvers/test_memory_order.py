"""A matrix that is stored by columns, and edges that are turned, give what the plain ones give."""

import numpy as np
import pytest
from scipy import sparse

from solvers import Problem, certify, solve
from solvers.certificate.pairs import tight_pairs
from solvers.costs.views import dense_source, matrix_of, transposed

SHAPES = [(270, 270), (250, 290), (290, 250)]


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int64, np.int32])
def test_a_copy_in_tiles_has_every_cell(dtype):
    costs = (1000 * np.random.default_rng(0).random((531, 43))).astype(dtype, order="F")
    assert (matrix_of(dense_source(costs, -1.0)) == -costs).all()


@pytest.mark.parametrize("shape", [(40, 70), (70, 1), (3, 0), (0, 3)], ids=str)
def test_turned_edges_are_those_of_the_transpose(shape):
    costs = sparse.csr_array(np.maximum(np.random.default_rng(0).random(shape) - 0.97, 0))
    turned, expected = transposed(Problem(costs).source), Problem(costs.T).source
    assert all(np.array_equal(*fields) for fields in zip(turned, expected, strict=True))


@pytest.mark.parametrize("shape", [*SHAPES, (2100, 1000)], ids=str)
def test_the_certificate_notes_the_same_pairs_in_either_order(shape):
    rng = np.random.default_rng(shape)
    costs, duals = rng.random(shape), tuple(rng.random(side) / 2000 for side in shape)
    costs[rng.random(shape) < 0.1] = np.inf
    by_rows, by_cols = (
        tight_pairs(dense_source(matrix), duals, np.full(shape[0], 1e-3), 1.0, 0.0)
        for matrix in (costs, np.asfortranarray(costs))
    )
    first, second = (
        {pair for part in found.lists for pair in zip(*part, strict=True)} for found in (by_rows, by_cols)
    )
    assert first == second != set()
    assert (by_rows.excess == by_cols.excess).all()


@pytest.mark.parametrize("row", [0, 63, 64, 129])
def test_a_violated_pair_is_found_among_more_ties_than_can_be_noted(row):
    costs = np.full((130, 130), 0.5, order="F")
    solution = solve(Problem(costs, [1] * 130, [1] * 130))
    col = 128 + (solution.cols[row] == 128)
    costs[row, col] -= 1e-7
    assert f"({row}, {col})" in certify(Problem(costs), solution).reason


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cost_limit": 0.004},
        {"maximize": True, "pair_capacity": 1.5},
        {"total": 200, "min_supply": 0.3, "min_demand": 0.1},
        {"pinned": ([3], [5]), "keep": ([0, 1], [7, 9]), "keep_bonus": 0.5},
    ],
    ids=lambda options: "-".join(options),
)
def test_transport_is_the_same_in_either_order_and_resumes_across_them(shape, options):
    rng = np.random.default_rng(shape)
    costs, masses = rng.random(shape), [1 + rng.random(side) for side in shape]
    plain, turned = (Problem(matrix, *masses, **options) for matrix in (costs, np.asfortranarray(costs)))
    first, second = solve(plain), solve(turned)
    assert certify(plain, second)
    for solution in (second, solve(turned, previous=first), solve(plain, previous=second)):
        assert solution.cost == pytest.approx(first.cost, rel=1e-11)
    assert solve(turned, previous=second).stats.pivots <= second.stats.pivots / 5

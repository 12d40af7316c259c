"""Large sparse assignments, against SciPy."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching, min_weight_full_bipartite_matching

from benchmarks.families.kinds import random_edges
from solvers import Edges, Problem, certify, solve

COSTS = {
    "whole": lambda rng, rows, cols: rng.integers(1, 10**6, len(rows)),
    "real": lambda rng, rows, cols: rng.random(len(rows)) - 2,
    "tied": lambda rng, rows, cols: rng.integers(1, 4, len(rows)),
    "constant": lambda rng, rows, cols: np.ones(len(rows)),
    "heavy tails": lambda rng, rows, cols: rng.lognormal(0, 2, len(rows)),
    "products": lambda rng, rows, cols: (rows % 37 + 1) * (cols % 41 + 1),
    "gated": lambda rng, rows, cols: np.where(rng.random(len(rows)) < 0.5, 10**9, 1 + cols * rows % 99),
}


def graph(kind, shape, degree=4):
    rng = np.random.default_rng([*kind.encode(), *shape])
    rows, cols = random_edges(rng, shape, degree).matrix.tocoo().coords
    return rows, cols, COSTS[kind](rng, rows, cols).astype(float)


@pytest.mark.parametrize("shape", [(2500, 2500), (2500, 2503), (2700, 2500)], ids=str)
@pytest.mark.parametrize("kind", COSTS)
def test_the_auction_leaves_few_searches_and_the_optimum(kind, shape, monkeypatch):
    monkeypatch.setattr("solvers.pipeline.refined", lambda *_: pytest.fail("an answer was rejected"))
    rows, cols, costs = graph(kind, shape)
    matrix, maximize = sparse.csr_array((costs, (rows, cols)), shape), shape[1] % 2 == 1
    solution = solve(Problem(matrix, maximize=maximize))
    if kind == "gated":  # SciPy's sparse solver can take minutes here
        assert certify(Problem(matrix, maximize=maximize), solution)
    else:
        best = matrix[min_weight_full_bipartite_matching(matrix, maximize)].sum()
        assert solution.cost == pytest.approx(best, rel=1e-12)
        assert solution.stats.augmentations < 100


@pytest.mark.parametrize("fault", ["empty row", "empty column", "one too few", "many too few"])
def test_an_auction_with_no_full_plan_ends_with_a_witness(fault):
    rows, cols, costs = graph("whole", (2500, 2500), degree=5)
    allowed = {
        "empty row": rows != 7,
        "empty column": cols != 7,
        "one too few": (rows > 2) & (cols > 1),
        "many too few": (rows >= 1400) | (cols < 1300),
    }[fault]
    costs[~allowed] = np.inf
    if fault == "one too few":
        rows, cols, costs = (
            np.append(old[allowed], new)
            for old, new in ((rows, [0, 1, 2, 2, 3]), (cols, [0, 0, 0, 1, 1]), (costs, np.ones(5)))
        )
    problem = Problem(Edges((2500, 2500), rows, cols, costs))
    pattern = sparse.csr_array((np.isfinite(costs), (rows, cols)), problem.shape)
    pattern.eliminate_zeros()
    refused, partial = solve(problem), solve(problem, allow_partial=True)
    assert (refused.status, partial.status) == ("infeasible", "partial")
    assert certify(problem, refused)
    assert len(partial.rows) == np.count_nonzero(maximum_bipartite_matching(pattern) >= 0)


def test_the_work_for_each_row_hardly_grows():
    small, large = (solve(Edges((n, n), *graph("whole", (n, n), 10))).stats.work / n for n in (5000, 40_000))
    assert large < 1.5 * small

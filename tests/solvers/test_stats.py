"""The statistics explain a solve, and show the thesis's savings."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from solvers import METHODS, Problem, solve

COSTS = np.random.default_rng(0).integers(0, 2000, (120, 120))


@pytest.mark.parametrize("method", METHODS[1:])
def test_scales_and_trace_add_up_to_the_totals(method):
    stats = solve(COSTS, method, trace=True).stats
    assert len(stats.per_scale) == stats.scales
    assert len(stats.trace) == sum(scale.phases for scale in stats.per_scale) == stats.phases > 0
    assert sum(scale.augmentations for scale in stats.per_scale) == stats.augmentations >= 120
    assert stats.augmentations <= stats.path_edges <= stats.augmentations * stats.longest_path


@pytest.mark.parametrize("method", ["gabow", "chen"])
def test_optimal_duals_leave_nothing_to_do(method):
    cold = solve(COSTS)
    stats = solve(COSTS, method, duals=(cold.row_duals, cold.col_duals)).stats
    assert (stats.start, stats.phases, stats.initial_gap, stats.matched_by_start) == ("given", 0, 0, 120)


def test_the_cold_start_is_row_and_column_reduction():
    solution = solve(COSTS, "gabow")
    by_row = COSTS.min(axis=1, keepdims=True)
    assert solution.stats.initial_gap == solution.cost - by_row.sum() - (COSTS - by_row).min(axis=0).sum()


@pytest.mark.parametrize(
    ("masses", "delta", "saving"), [(False, 1e-6, 4), (True, 1e-4, 2.5), (True, 1e-6, 2.5)]
)
def test_warm_lmr_takes_fewer_phases_than_lmr(masses, delta, saving):
    rng = np.random.default_rng(0)
    costs, weights = cdist(*rng.random((2, 1000, 2))), rng.random((2, 1000))
    problem = Problem(costs / costs.max(), *(weights / weights.sum(axis=1, keepdims=True) if masses else ()))
    one_scale, warm = (solve(problem, method, delta).stats.phases for method in ("lmr", "warm_lmr"))
    assert one_scale >= saving * warm

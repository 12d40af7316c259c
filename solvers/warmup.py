"""Compiling every kernel ahead of its first use."""

import numpy as np

from solvers.alternatives import k_best
from solvers.api import solve
from solvers.certificate.tiers import rare_ties
from solvers.certificate.verdict import certify
from solvers.costs.forms import Edges, Points
from solvers.dropins import emd, linear_sum_assignment
from solvers.problem import Problem
from solvers.routes.small.stack import looks_easy


def warm_up() -> None:
    """Compile the kernels, or load them from the cache on disk, by solving a small problem on each route."""
    line = np.linspace(0, 1, 300)
    smooth, rough = np.subtract.outer(line, line**2) ** 2, np.random.default_rng(0).random((300, 300))
    for dtype in (np.float64, np.float32, np.int64, np.int32):
        solve(np.eye(3, dtype=dtype))
    linear_sum_assignment(np.eye(3))
    emd([], [], rough[:3, :4])
    looks_easy(rough, 1.0)
    solve(smooth)
    solve(np.triu(rough)[::-1], duals=(0 * line, 0 * line))  # tied rows choose in order
    solve(Problem(rough.reshape(-1, 30)[:600, :4], demand=[150] * 4))
    places = Points(rough[:4].reshape(-1, 2), rough[4:8].reshape(-1, 2), "haversine")
    solve(places, previous=solve(places))
    solve(np.asfortranarray(rough[1:]), duals=(0 * line[1:], 0 * line))
    solve(Edges((401, 400), range(400), range(400), np.ones(400)))
    solve(Problem(rough[:4, :4], line[1:5], line[1:5]))
    solve(Problem(rough[:4, :4], line[1:5], line[1:5]), "warm_lmr", delta=0.1)
    gated = np.where(rough[:70, :70] < 0.02, rough[:70, :70], 1e18)  # needs refinement
    solve(gated, "gabow")
    limited = Problem(gated, [2] * 70, [2] * 70, pair_capacity=1, keep=([0], [0]), keep_bonus=1)
    solve(limited, previous=solve(limited))
    rare_ties(1, 1)
    k_best(rough[:3, :3], 2)
    infeasible = Problem([[1, None], [1, None]])
    certify(infeasible, solve(infeasible, "gabow", allow_partial=True))

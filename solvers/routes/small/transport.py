"""The light path for transport: a small, complete and balanced problem goes straight to the simplex and its audit."""

from time import perf_counter

import numpy as np

from solvers.certificate.dense import audit_dense
from solvers.costs.survey import FRACTIONAL, LARGEST_COST, survey
from solvers.costs.views import dense_source
from solvers.network.network import Network, Outcome, Run
from solvers.problem import Problem
from solvers.routes.simplex.small import SMALL_NETWORK, fits_small_simplex, small_simplex
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_int, kernel
from solvers.solution import Solution, Stats, Status
from solvers.tolerances import MASS_ACCURACY, MASS_SPECK

# The most cells between vertices with mass, and in all.
_MOST_CELLS, _MOST_WITH_MASSLESS = 128 * 128, 512 * 512
# Masses become whole units of this share of their total, or of up to twice that.
_GRAIN = 2.0**-60
# Duals this many times the mean cost would make the rounding of a mass show in the total.
_LARGEST_DUAL = 2.0**7


def light_solution(problem: Problem) -> Solution | None:
    """`light_transport` for a problem without limits. None where that declines it."""
    costs, supply, demand = problem.costs, problem.row_masses, problem.col_masses
    if not isinstance(costs, np.ndarray) or costs.size > _MOST_CELLS or not problem.complete:
        return None
    (total, other), whole = problem.totals, problem.whole_masses
    if abs(total - other) > MASS_SPECK * total or not (supply.all() and demand.all()):
        return None
    if whole and total * MASS_ACCURACY > 1:  # a single unit would pass for rounding
        return None
    began, run = perf_counter(), Run(Clock(), Stats("network_simplex", scales=1, reasons=(SMALL_NETWORK,)))
    light = light_transport(-costs.astype(np.float64) if problem.maximize else costs, supply, demand, run)
    if light is None:
        return None
    (rows, cols, amounts, *duals), cost = light
    assert run.basis is not None
    run.stats.initial_gap = max(cost - (run.start_bound or 0.0), 0.0)
    order, nodes = np.argsort(rows * len(demand) + cols), np.arange(len(supply) + len(demand))
    turned = len(supply) > len(demand)
    basis = run.basis._replace(vertices=(nodes + len(supply)) % len(nodes) if turned else nodes)
    plan = rows[order], cols[order], amounts[order].astype(np.int64) if whole else amounts[order]
    cost, gap = (
        (int(problem.sign * cost), 0) if whole and problem.integral else (problem.sign * cost + 0.0, 0.0)
    )
    u, v = (problem.sign * side + 0.0 for side in duals)  # adding 0 clears negative zeros
    run.stats.seconds["solve"] = perf_counter() - began - run.stats.seconds["certify"]
    return Solution(Status.OPTIMAL, cost, cost, gap, *plan, u, v, run.stats, basis=basis)


def light_transport(
    costs: np.ndarray, supply: np.ndarray, demand: np.ndarray, run: Run | None = None
) -> tuple[Outcome, float] | None:
    """An optimal plan, in no order, and its cost, for float64 masses of the right lengths.

    Returns None for whatever needs a `Problem`: a matrix that is large, malformed or incomplete, masses that are
    unbalanced or tiny, or a plan that is not proved optimal.
    """
    if not 0 < costs.size <= _MOST_WITH_MASSLESS or costs.dtype.kind not in "iuf":
        return None
    if np.count_nonzero(supply) + np.count_nonzero(demand) < sum(costs.shape):
        return _without_massless(costs.astype(np.float64, copy=False), supply, demand)
    if costs.size > _MOST_CELLS:
        return None
    if len(supply) > len(demand):  # the simplex prices a row at a time, so long rows are quicker
        if (turned := light_transport(costs.T, demand, supply, run)) is None:
            return None
        (cols, rows, amounts, v, u), cost = turned
        return Outcome(rows, cols, amounts, u, v), cost
    costs, n_rows = costs.astype(np.float64, "C"), len(supply)
    costs.setflags(write=False)
    flags, masses = survey(costs.ravel(), 1.0), np.concatenate([supply, demand])
    units = np.empty(len(masses), np.int64)
    unit = 0.0 if flags & ~FRACTIONAL else _to_units(masses, n_rows, units)
    network = Network(dense_source(costs), units[:n_rows], units[n_rows:], not flags, True)
    if not unit or not fits_small_simplex(network):
        return None
    run = run or Run(Clock(), Stats("auto"))
    outcome = small_simplex(network, np.zeros(len(demand)), run)
    run.start_bound, solved = run.start_bound and run.start_bound * unit, perf_counter()
    amounts, duals = np.empty(len(outcome.rows)), np.empty(len(masses))
    count, size = _from_units(*outcome, unit, amounts, duals)
    plan = outcome.rows[:count], outcome.cols[:count], amounts[:count]
    cost = audit_dense(costs, masses, *plan, duals, np.empty(len(masses)))
    run.stats.seconds["certify"] = perf_counter() - solved
    if not size * unit <= _LARGEST_DUAL * _GRAIN * abs(cost):
        return None
    return Outcome(*plan, duals[:n_rows], duals[n_rows:]), cost


def _without_massless(
    costs: np.ndarray, supply: np.ndarray, demand: np.ndarray
) -> tuple[Outcome, float] | None:
    """Solve between the vertices with mass. The others get the highest duals that are feasible."""
    rows, cols = supply.nonzero()[0], demand.nonzero()[0]
    if len(rows) * len(cols) > _MOST_CELLS or not np.abs(costs).max() <= LARGEST_COST:
        return None
    lines = costs[rows]
    if (light := light_transport(lines[:, cols], supply[rows], demand[cols])) is None:
        return None
    plan, cost = light
    col_duals = (lines - plan.row_duals[:, None]).min(axis=0)
    col_duals[cols] = plan.col_duals
    row_duals = (costs - col_duals).min(axis=1)
    row_duals[rows] = plan.row_duals
    return Outcome(rows[plan.rows], cols[plan.cols], plan.amounts, row_duals, col_duals), cost


@kernel
def _to_units(masses: np.ndarray, n_rows: int, units: np.ndarray) -> float:
    """Fill `units` with whole numbers whose two sides balance. Returns the mass of one, or 0 if that cannot be done."""
    total = 0.0
    for row in range(n_rows):
        total += masses[row]
    if not 1e-100 < total < 1e100:
        return 0.0
    unit, surplus, largest = _GRAIN * 2.0 ** np.ceil(np.log2(total)), 0, 0
    for vertex, mass in enumerate(masses):
        if not unit / MASS_ACCURACY <= mass <= 2 * total or surplus < -1 / _GRAIN:
            return 0.0
        units[vertex] = as_int(np.rint(mass / unit))
        surplus += units[vertex] if vertex < n_rows else -units[vertex]
        largest = vertex if vertex < n_rows and mass > masses[largest] else largest
    units[largest] -= surplus
    return unit if abs(surplus) * unit <= MASS_SPECK * total else 0.0


@kernel
def _from_units(
    rows: np.ndarray,
    cols: np.ndarray,
    flows: np.ndarray,
    row_duals: np.ndarray,
    col_duals: np.ndarray,
    unit: float,
    amounts: np.ndarray,
    duals: np.ndarray,
) -> tuple[int, float]:
    """Fill `amounts` and `duals`, and drop from `rows` and `cols` the pairs that stand only for rounded masses.

    Returns how many pairs are left, and the largest dual in magnitude.
    """
    count, level, size = 0, -np.inf, 0.0
    for k, flow in enumerate(flows):
        rows[count], cols[count], amounts[count] = rows[k], cols[k], flow * unit
        count += flow > MASS_SPECK / _GRAIN
    for dual in col_duals:
        level = max(level, dual)
    for vertex in range(len(duals)):
        col = vertex - len(row_duals)
        duals[vertex] = row_duals[vertex] + level if col < 0 else col_duals[col] - level
        size = max(size, abs(duals[vertex]))
    return count, size

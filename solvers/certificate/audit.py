"""Whether a plan is feasible, and how near to optimal its duals prove it.

Take duals with u[i] + v[j] <= cost[i, j] everywhere, and levels p >= every u and q >= every v. No plan that ships
as much as plan x is cheaper than x by more than

    gap = sum x[i, j] (cost[i, j] - u[i] - v[j]) + sum idle[i] (p - u[i]) + sum idle[j] (q - v[j]),

where `idle` is the mass that x leaves at a vertex. If p + q is the cost limit, that holds for plans of any size.
For a full plan the larger side's level is 0, and cost - gap is supply.u + demand.v. The terms have one sign, so this
form loses nothing to cancellation. Rounded duals may exceed a cost, so each row's is first lowered by its excess.

Constraints change the terms. Costs count less any bonus, and x less what is pinned. A pair at its capacity may have
u + v > cost, and then has no term. A vertex at its minimum may be above its level, and then has none either.

Where that gap is more than the total's rounding, but may be only the duals', the residual graph decides.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.certificate.cycles import forgiven, slack_of, two_sum
from solvers.certificate.errors import RejectedError
from solvers.certificate.limits import NO_HOLDS, Holds, check_loads, check_pairs
from solvers.certificate.pairs import NO_EXCEPTIONS, PAIRS_PER_VERTEX, TightPairs, exceptions_of, tight_pairs
from solvers.certificate.residual import Residual, Side
from solvers.costs.source import CostSource, cost_at
from solvers.costs.views import costs_of
from solvers.problem import Problem
from solvers.runtime.control import Clock
from solvers.runtime.jit import kernel
from solvers.tolerances import (
    CERTIFIED_ROUNDING,
    DUAL_ROUNDING,
    DWARFED,
    LARGEST_EXACT_INTEGER,
    MASS_ACCURACY,
    MASS_DUST,
    MASS_ROUNDING,
    MASS_SPECK,
    OPTIMAL_ROUNDING,
    THIN_SHARE,
    TIER_BITS,
)

_NONE_HELD = np.empty(0, bool)


class Findings(NamedTuple):
    """What an audit proved. `cost` is in the caller's sign.

    Attributes:
        optimal: No plan is better by more than the `forgiven` share of `magnitude`.
        close: The duals leave a gap that their own rounding could explain.
        magnitude: The total, with every term counted as positive.
    """

    cost: float
    gap: float
    optimal: bool
    close: bool
    magnitude: float
    shipped: float
    unmatched_rows: np.ndarray
    unmatched_cols: np.ndarray


class _Priced(NamedTuple):
    """Sums over a plan. `scale` is its largest |cost|, and `grain` the least that is not 0, or 1 if that is less.

    Only `cost` leaves out the bonuses.
    """

    cost: float
    magnitude: float
    slack: float
    stated_slack: float
    shipped: float
    scale: float
    grain: float


def audit(
    problem: Problem,
    plan: tuple[np.ndarray, np.ndarray, np.ndarray],
    duals: tuple[np.ndarray, np.ndarray],
    partial: bool,
    clock: Clock | None = None,
    exacting: bool = False,
) -> Findings:
    """Check int64 rows and columns, float64 amounts, and minimising duals, all of the right lengths.

    An `exacting` audit is for an answer that can still be refined. Where the duals dwarf some of the costs, or
    the differences between them, it calls a plan optimal only if it is so to the precision of those.

    Raises:
        RejectedError: If the plan or the duals are infeasible, or the plan is short and not `partial`.
    """
    costs, priced, sides, holds = _feasible(problem, plan, duals, partial)
    (rows, cols, amounts), (row_side, col_side) = plan, sides
    limit, integral = problem.idle_cost, problem.counts_whole
    exceptions = (
        exceptions_of(problem, rows[holds.full], cols[holds.full]) if problem.constraints else NO_EXCEPTIONS
    )
    whole, least_gain = integral and problem.whole_masses, 0.25 / (1 + sum(problem.shape))
    unshipped = 0.0 if limit is None else min(row_side.idle, col_side.idle)
    magnitude = priced.magnitude + abs(limit or 0) * unshipped
    scale = max(priced.scale, abs(limit or 0) if unshipped else 0.0)
    size = max(row_side.size, col_side.size, scale)
    # A cycle of integer costs that gains anything gains at least 1, on at most one pair for each vertex.
    tolerance = min(CERTIFIED_ROUNDING * scale, least_gain if integral else math.inf)

    def listed(margins: np.ndarray, per_vertex: int = PAIRS_PER_VERTEX) -> TightPairs:
        return tight_pairs(
            problem.source, duals, margins, tolerance, DUAL_ROUNDING * size, clock, per_vertex, exceptions
        )

    margins = _margins(duals, costs, integral)
    tight = listed(margins)
    if tight.violated:
        raise RejectedError(f"the duals are infeasible on the pair {tight.violated}")
    idle_gap = _idle_gap(problem, sides, partial, priced.shipped, tolerance + DUAL_ROUNDING * size)
    most_used = np.minimum(row_side.masses, problem.due)
    gap = max(priced.slack + idle_gap + float(tight.excess @ most_used), 0.0)
    if not magnitude + gap < math.inf:
        raise RejectedError("the total cost is beyond the range of doubles")

    grain = min(priced.grain, tight.finest)
    dwarfed = grain < DWARFED * size and not _is_thin_tail(problem, costs[amounts > 0], tight, size)
    share, fine = forgiven(len(rows), bool(dwarfed)), exacting and dwarfed
    allowed, mass = share * magnitude, priced.shipped + unshipped
    own_rounding = DUAL_ROUNDING * (row_side.weight + col_side.weight + size * unshipped)
    close = gap <= CERTIFIED_ROUNDING * scale * mass + (0.0 if exacting else own_rounding)
    optimal = gap <= (0.0 if fine else min(allowed, 0.25) if whole else allowed)
    if fine and tight.excess.any():  # a vast excess can cancel a vast slack, and take the small ones with it
        optimal = False
    sloppy = fine and (DWARFED * tight.excess > CERTIFIED_ROUNDING * margins).any()
    if close and not optimal and not sloppy:
        used = (holds.loose if problem.constraints else amounts) > 0
        discounts = share / 2 * (np.abs(costs[used]) + magnitude / (priced.shipped or 1))
        most = min(OPTIMAL_ROUNDING * grain if fine else math.inf, least_gain if whole else math.inf)
        residual = Residual(rows[used], cols[used], costs[used], sides, limit)
        optimal = residual.is_optimal(np.minimum(discounts, most), tight, margins, listed, not exacting)
    if optimal:
        gap = 0.0 if whole else min(max(priced.stated_slack + idle_gap, 0.0), allowed)

    cost, idle_rows, idle_cols = _statement(problem, plan, priced, sides)
    return Findings(cost, gap, optimal, close, magnitude, priced.shipped, idle_rows, idle_cols)


def audit_plan(
    problem: Problem, plan: tuple[np.ndarray, np.ndarray, np.ndarray], duals: tuple[np.ndarray, np.ndarray]
) -> tuple[float, np.ndarray, np.ndarray]:
    """The part of `audit` that reads no other pairs: a full plan's cost, and its unmatched rows and columns."""
    _, priced, sides, _ = _feasible(problem, plan, duals, partial=False)
    return _statement(problem, plan, priced, sides)


def _statement(
    problem: Problem,
    plan: tuple[np.ndarray, np.ndarray, np.ndarray],
    priced: _Priced,
    sides: tuple[Side, Side],
) -> tuple[float, np.ndarray, np.ndarray]:
    cost, rounding = priced.cost, _rounding(problem)
    real_magnitude = priced.magnitude + (problem.keep_bonus or 0) * priced.shipped
    if problem.integral and problem.whole_masses and real_magnitude >= LARGEST_EXACT_INTEGER:
        costs = costs_of(problem.source, *plan[:2])
        cost = sum(int(price) * int(amount) for price, amount in zip(costs, plan[2], strict=True))
    rows, cols = (
        (side.left > np.minimum(rounding, 0.5 * side.masses) if rounding else side.left).nonzero()[0]
        for side in sides
    )
    return -cost if problem.maximize else cost, rows, cols


def _is_thin_tail(problem: Problem, paid: np.ndarray, tight: TightPairs, size: float) -> bool:
    """Whether the numbers that `size` dwarfs are only the few smallest of many, as among any real distances.

    They are a tier of their own if they are common, or if a wide gap parts them from the rest.
    """
    common = min(PAIRS_PER_VERTEX / 2 * sum(problem.shape), THIN_SHARE**2 * problem.source.size)
    if DWARFED * size > 1 or tight.near_ties > (common if tight.complete else 0):
        return False
    paid = np.abs(paid[paid != 0])
    dwarfed = np.count_nonzero(paid < DWARFED * size)
    if not dwarfed or dwarfed > THIN_SHARE * len(paid):
        return not dwarfed
    exponents = np.frexp(np.append(paid, size))[1]
    present = np.bincount(exponents - exponents.min()).nonzero()[0]
    return bool(np.diff(present).max() <= TIER_BITS)


def _rounding(problem: Problem) -> float:
    return 0.0 if problem.whole_masses else MASS_ROUNDING * min(problem.due, *problem.totals)


def _feasible(
    problem: Problem,
    plan: tuple[np.ndarray, np.ndarray, np.ndarray],
    duals: tuple[np.ndarray, np.ndarray],
    partial: bool,
) -> tuple[np.ndarray, _Priced, tuple[Side, Side], Holds]:
    """What the plan's pairs count for, its sums, its sides and its holds. Raises `RejectedError` if infeasible."""
    (rows, cols, amounts), masses = plan, (problem.row_masses, problem.col_masses)
    costs, left = np.empty(len(rows)), (masses[0].copy(), masses[1].copy())
    holds = check_pairs(problem, *plan) if problem.constraints else NO_HOLDS
    bad, *sums = _price_plan(problem.source, *plan, *duals, holds, costs, *left)
    if bad >= 0:
        raise RejectedError(
            f"the plan sends {amounts[bad]:g} over ({rows[bad]}, {cols[bad]}), which is not allowed"
        )
    priced, least, due = _Priced(*sums), min(problem.due, *problem.totals), problem.due
    full = not partial and problem.idle_cost is None
    if full and not priced.shipped >= due - _rounding(problem):
        raise RejectedError(f"the plan ships {priced.shipped:.12g} of {due:.12g}")
    if problem.total is not None and priced.shipped > due + 2 * _rounding(problem):
        raise RejectedError(f"the plan ships {priced.shipped:.12g}, but the total is {due:.12g}")
    dust, sides = 0.0 if problem.whole_masses else 4 * MASS_DUST * least, []
    for axis, name in enumerate(("row", "column")):
        # A tiny mass is nothing beside the total mass, but its cost may be much of the total cost.
        all_due = full and problem.complete and problem.totals[axis] <= least * (1 + MASS_SPECK)
        notable = MASS_ROUNDING * priced.magnitude
        held = check_loads(problem, axis, plan[axis], amounts, dust) if problem.constraints else _NONE_HELD
        bad, *sums = _weigh_side(masses[axis], left[axis], duals[axis], held, dust, all_due, notable)
        if bad >= 0 and not math.isfinite(duals[axis][bad]):
            raise RejectedError(f"the dual of {name} {bad} is {duals[axis][bad]}")
        if bad >= 0:
            mass = masses[axis][bad]
            raise RejectedError(
                f"{name} {bad} has {mass:.12g}, but the plan uses {mass - left[axis][bad]:.12g}"
            )
        sides.append(Side(masses[axis], left[axis], duals[axis], held, *sums))
    return costs, priced, (sides[0], sides[1]), holds


def _margins(duals: tuple[np.ndarray, np.ndarray], costs: np.ndarray, integral: bool) -> np.ndarray:
    """For each row, the slack below which a pair is nearly tight. None is needed where every sum is exact."""
    sizes = np.abs(np.concatenate([*duals, costs]))
    if not len(sizes) or (
        integral and sizes.max() < LARGEST_EXACT_INTEGER / 4 and (sizes == np.floor(sizes)).all()
    ):
        return np.zeros(len(duals[0]))
    sample = sorted(sizes[:: 1 + len(sizes) // 32].tolist())
    return DWARFED * (sizes[: len(duals[0])] + sample[3 * len(sample) // 4])


def _idle_gap(
    problem: Problem, sides: tuple[Side, Side], partial: bool, shipped: float, tolerance: float
) -> float:
    """What unshipped mass adds to the gap. Raises `RejectedError` if the levels are too high."""
    (row_side, col_side), (supply, demand) = sides, problem.totals
    gap = row_side.gap + col_side.gap
    if (limit := problem.idle_cost) is not None:
        if row_side.level > -math.inf < col_side.level:
            overshoot = math.fsum([row_side.level, col_side.level, -limit])
            if overshoot > tolerance:
                raise RejectedError("the duals exceed the cost limit")
            gap += max(overshoot, 0.0) * shipped
        if idle := min(row_side.idle, col_side.idle):
            gap += max(math.fsum([limit, -row_side.top, -col_side.top]), 0.0) * idle
    elif not partial and problem.due == min(supply, demand) and abs(supply - demand) > _rounding(problem):
        spare = row_side if supply > demand else col_side
        if spare.level > tolerance:
            raise RejectedError("a dual on the side with spare capacity has the wrong sign")
        gap += max(-spare.top, 0.0) * spare.idle if spare.idle else 0.0
    return gap


@kernel
def _price_plan(
    source: CostSource,
    rows: np.ndarray,
    cols: np.ndarray,
    amounts: np.ndarray,
    row_duals: np.ndarray,
    col_duals: np.ndarray,
    holds: Holds,
    costs: np.ndarray,
    idle_rows: np.ndarray,
    idle_cols: np.ndarray,
) -> tuple[int, float, float, float, float, float, float, float]:
    """The first bad entry or -1, and the fields of `_Priced`. Fills `costs`, and takes the plan from the last two."""
    total = error = magnitude = slack = stated_slack = shipped = scale = 0.0
    grain = 1.0
    for k in range(len(rows)):
        row, col, amount = rows[k], cols[k], amounts[k]
        inside = 0 <= row < len(row_duals) and 0 <= col < len(col_duals)
        costs[k] = cost = cost_at(source, row, col) if inside else np.inf
        if not (cost < np.inf and 0 <= amount < np.inf):
            return k, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        total, lost = two_sum(total, amount * cost)
        error += lost
        loose = amount
        if len(holds.loose):
            costs[k] = cost = cost - holds.bonuses[k]
            gains = holds.full[k] and slack_of(cost, row_duals[row], col_duals[col]) < 0
            loose = 0.0 if gains else holds.loose[k]
        magnitude += amount * abs(cost)
        slack += loose * slack_of(cost, row_duals[row], col_duals[col])
        stated_slack += loose * (cost - (row_duals[row] + col_duals[col]))
        shipped += amount
        if amount and cost:
            scale, grain = max(scale, abs(cost)), min(grain, abs(cost))
        idle_rows[row] -= amount
        idle_cols[col] -= amount
    return -1, total + error, magnitude, slack, stated_slack, shipped, scale, grain


@kernel
def _weigh_side(
    masses: np.ndarray,
    left: np.ndarray,
    duals: np.ndarray,
    held: np.ndarray,
    dust: float,
    all_due: bool,
    notable: float,
) -> tuple[int, float, float, float, float, float, float]:
    """The first vertex with a wrong load or a bad dual, or -1, and the sums of `Side`. Sweeps dust out of `left`."""
    level, size, idle, gap, weight = -np.inf, 0.0, 0.0, 0.0, 0.0
    for vertex, mass in enumerate(masses):
        rest, dual = left[vertex], duals[vertex]
        missed = (all_due or rest < 0) and MASS_ROUNDING * mass < abs(rest) <= dust
        if rest < -dust or not abs(dual) < np.inf or (missed and abs(rest * dual) > notable):
            return vertex, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        if rest <= min(dust, 4 * MASS_ACCURACY * mass):
            left[vertex] = 0.0
        if mass:
            level, size = level if len(held) and held[vertex] else max(level, dual), max(size, abs(dual))
            weight += (mass - left[vertex]) * abs(dual)
    lowest = np.inf
    for vertex, rest in enumerate(left):
        if rest:
            idle, lowest = idle + rest, min(lowest, duals[vertex])
            gap += rest * max(level - duals[vertex], 0.0)
    return -1, level, max(level, lowest) if idle else level, size, idle, gap, weight

"""How near to optimal a plan's duals prove it.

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

from solvers.certificate.cycles import forgiven
from solvers.certificate.errors import RejectedError
from solvers.certificate.pairs import NO_EXCEPTIONS, PAIRS_PER_VERTEX, TightPairs, exceptions_of, tight_pairs
from solvers.certificate.plan import feasible, mass_rounding, statement
from solvers.certificate.residual import Residual, Side
from solvers.certificate.tiers import has_small_tier
from solvers.problem import Problem
from solvers.runtime.control import Clock
from solvers.tolerances import (
    CERTIFIED_ROUNDING,
    DUAL_ROUNDING,
    DWARFED,
    LARGEST_EXACT_INTEGER,
    OPTIMAL_ROUNDING,
)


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
    costs, priced, sides, holds = feasible(problem, plan, duals, partial)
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
    dwarfed = grain < DWARFED * size and has_small_tier(problem, costs[amounts > 0], tight, size)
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

    cost, idle_rows, idle_cols = statement(problem, plan, priced, sides)
    return Findings(cost, gap, optimal, close, magnitude, priced.shipped, idle_rows, idle_cols)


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
    elif not partial and problem.due == min(supply, demand) and abs(supply - demand) > mass_rounding(problem):
        spare = row_side if supply > demand else col_side
        if spare.level > tolerance:
            raise RejectedError("a dual on the side with spare capacity has the wrong sign")
        gap += max(-spare.top, 0.0) * spare.idle if spare.idle else 0.0
    return gap

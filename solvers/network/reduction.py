"""From a caller's problem to a balanced network, and back.

Vertices without mass are dropped, real masses become integers, and a tall assignment is turned on its side. Mass
that stays unshipped goes to a slack row or column. Balance is what makes any start safe: with it, no dual has to be
0 at the end, which is the condition that carried-over duals would break.
"""

import math

import numpy as np

from solvers.costs.views import costs_of, quick_to_scan, restricted, transposed
from solvers.network.network import Network, Outcome
from solvers.network.transforms import fit_rows, fit_some_cols
from solvers.problem import Problem
from solvers.runtime.control import Clock
from solvers.starts.given import spare_level
from solvers.tolerances import MASS_DUST, MASS_ROUNDING

# Real masses are scaled to totals below 2**60, so that both slacks fit beside them in 64 bits.
_MASS_BITS = 60


class Reduction:
    """A problem's vertices with mass, on the sides where the routes want them.

    Attributes:
        unit: The mass that 1 stands for.
        turned: Whether the problem's rows are the network's columns.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        supply, demand, self.unit, self.dust = _integer_masses(problem)
        self.kept = supply.nonzero()[0], demand.nonzero()[0]
        self.whole = (len(self.kept[0]), len(self.kept[1])) == problem.shape
        source = problem.source
        if not self.whole:
            source, supply, demand = (
                restricted(source, *self.kept),
                supply[self.kept[0]],
                demand[self.kept[1]],
            )
        self.totals = int(supply.sum()), int(demand.sum())
        self.units = self.totals == (len(supply), len(demand))
        self.turned = self.units and len(supply) > len(demand)
        if self.turned:
            source, supply, demand, self.totals = transposed(source), demand, supply, self.totals[::-1]
        self.source, self.supply, self.demand = quick_to_scan(source), supply, demand

    def network(self, shipped: int | None = None, limit: float | None = None) -> Network:
        """The network that ships the smaller total, or just `shipped`, or whatever costs less than `limit`."""
        supply, demand = self.totals
        row_cost = col_cost = 0.0
        pair_cost = math.inf
        if limit is not None:
            # Idle mass on the smaller side pays the limit. The slack pair always has flow, which ties its duals.
            shipped, pair_cost = -1, 0.0
            row_cost, col_cost = (0.0, limit) if supply <= demand else (limit, 0.0)
        elif shipped is None:
            shipped = min(supply, demand)
        source, row_masses, col_masses = self.source, self.supply, self.demand
        if demand > shipped:
            source, row_masses = (
                source._replace(slack_row_cost=row_cost),
                np.append(row_masses, demand - shipped),
            )
        if supply > shipped:
            source = source._replace(slack_col_cost=col_cost, slack_pair_cost=pair_cost)
            col_masses = np.append(col_masses, supply - shipped)
        return Network(
            source,
            row_masses,
            col_masses,
            integral=self.problem.integral and (limit is None or limit.is_integer()),
            complete=limit is not None or (self.problem.complete and shipped == min(supply, demand)),
            matching=self.units and supply == shipped,
            dust=self.dust,
        )

    def vertices(self, network: Network) -> np.ndarray:
        """The vertex that each of the network's rows and then columns stands for, numbered as in `Basis`."""
        n_rows, count = self.problem.shape[0], sum(self.problem.shape)
        sides = np.append(self.kept[0], count), np.append(n_rows + self.kept[1], count + 1)
        rows, cols = sides[::-1] if self.turned else sides
        return np.concatenate([rows[: len(network.supply)], cols[: len(network.demand)]])

    def to_network(self, row_duals: np.ndarray, col_duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A caller's duals, for the network's real rows and columns."""
        sign = self.problem.sign
        duals = sign * row_duals[self.kept[0]], sign * col_duals[self.kept[1]]
        return duals[::-1] if self.turned else duals

    def to_problem(self, network: Network | None, outcome: Outcome | None, clock: Clock) -> Outcome:
        """The real pairs sorted by row, in the caller's mass units, with minimising duals for every vertex.

        There is no network where a side has no mass.
        """
        if network is None or outcome is None:
            rows = cols = amounts = np.empty(0, np.int64)
            row_duals, col_duals = np.zeros(len(self.supply)), np.zeros(len(self.demand))
        else:
            rows, cols, amounts = self._real_pairs(outcome)
            row_duals, col_duals = _normalised(network, outcome)
        if self.turned:
            rows, cols, row_duals, col_duals = cols, rows, col_duals, row_duals
        if not self.whole:
            rows, cols = self.kept[0][rows], self.kept[1][cols]
            row_duals, col_duals = self._extended(row_duals, col_duals, clock)
        order = np.argsort(rows * self.problem.shape[1] + cols)
        return Outcome(rows[order], cols[order], amounts[order] * self.unit, row_duals, col_duals)

    def _real_pairs(self, outcome: Outcome) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pairs among real vertices, less specks of rounding error that are needless or vastly dear."""
        rows, cols, amounts = outcome[:3]
        if len(outcome.row_duals) > len(self.supply) or len(outcome.col_duals) > len(self.demand):
            real = (rows < len(self.supply)) & (cols < len(self.demand))
            rows, cols, amounts = rows[real], cols[real], amounts[real]
        if not self.dust or amounts.min(initial=self.dust + 1) > self.dust:
            return rows, cols, amounts
        sizes, solid = np.abs(costs_of(self.source, rows, cols)), amounts > self.dust
        needed = amounts > MASS_ROUNDING * np.minimum(self.supply[rows], self.demand[cols])
        kept = solid | (needed & (sizes * MASS_ROUNDING <= sizes[solid].max(initial=0)))
        return rows[kept], cols[kept], amounts[kept]

    def _extended(
        self, row_duals: np.ndarray, col_duals: np.ndarray, clock: Clock
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give each massless vertex a feasible dual, no higher than the highest on its side."""
        source, known = self.problem.source, (row_duals, col_duals)
        duals = np.full(source.real_rows, -np.inf), np.full(source.real_cols, -np.inf)
        duals[0][self.kept[0]], duals[1][self.kept[1]] = known
        for side, fit in ((1, fit_some_cols), (0, fit_rows)):
            if len(idle := np.flatnonzero(duals[side] == -np.inf)):
                highest = known[side].max() if len(known[side]) else 0.0
                duals[side][idle] = np.minimum(fit(source, duals[1 - side], idle, clock), highest)
        return duals


def _integer_masses(problem: Problem) -> tuple[np.ndarray, np.ndarray, float, int]:
    """Supply and demand as integers, the mass that 1 stands for, and how much of it is rounding error."""
    supply, demand = problem.row_masses, problem.col_masses
    if problem.whole_masses:
        return supply.astype(np.int64), demand.astype(np.int64), 1, 0
    begin_alike = len(supply) and len(demand) and supply[0] == demand[0] > 0
    if begin_alike and (supply == supply[0]).all() and (demand == supply[0]).all():
        return np.ones(len(supply), np.int64), np.ones(len(demand), np.int64), float(supply[0]), 0
    # Capacity beyond the other side's total can never be used, and would take bits from the masses that can.
    least = min(problem.totals)
    if max(problem.totals) > 4 * least > 0:
        supply, demand = np.minimum(supply, 2 * least), np.minimum(demand, 2 * least)
    exponent = max(math.frexp(max(supply.sum(), demand.sum()))[1] - _MASS_BITS, -1074)
    supply, demand = (np.rint(np.ldexp(side, -exponent)).astype(np.int64) for side in (supply, demand))
    dust = int(MASS_DUST * math.ldexp(least, -exponent))
    surplus = int(supply.sum() - demand.sum())
    if 0 < abs(surplus) <= dust:
        larger = supply if surplus > 0 else demand
        larger[larger.argmax()] -= abs(surplus)
    return supply, demand, math.ldexp(1.0, exponent), dust


def _normalised(network: Network, outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
    """The real duals, shifted so that the larger side's spare vertices are at 0, and none is higher.

    Cutting a dual down keeps it feasible, and moves only those that rounding or an approximation left too high.
    """
    source, supply, demand = network[:3]
    n_rows, n_cols = source.real_rows, source.real_cols
    row_duals, col_duals = outcome.row_duals[:n_rows], outcome.col_duals[:n_cols]
    if not source.slack_pair_cost:  # a cost limit
        shift = outcome.col_duals[-1]
        return np.minimum(row_duals + shift, source.slack_col_cost), np.minimum(
            col_duals - shift, source.slack_row_cost
        )
    spare_demand, spare_supply = supply[n_rows:].sum(), demand[n_cols:].sum()
    if spare_demand:
        col_duals = np.minimum(col_duals, spare_level(col_duals, demand, spare_demand))
    if spare_supply:
        row_duals = np.minimum(row_duals, spare_level(row_duals, supply, spare_supply))
    shift = -row_duals.max() if spare_supply > spare_demand else col_duals.max()
    return row_duals + shift, col_duals - shift

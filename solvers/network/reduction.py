"""From a caller's problem to a balanced network, and back.

Vertices without mass are dropped, real masses become integers, and a tall assignment is turned on its side. Mass
that stays unshipped goes to a slack row or column. Balance is what makes any start safe: with it, no dual has to be
0 at the end, which is the condition that carried-over duals would break.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.costs.views import quick_to_scan, restricted, transposed
from solvers.network.network import Network, Outcome
from solvers.network.transforms import fit_rows, fit_some_cols
from solvers.problem import Problem
from solvers.runtime.control import Clock
from solvers.starts.given import spare_level
from solvers.tolerances import MASS_DUST, MASS_SPECK

# Real masses are scaled to totals below 2**60, so that both slacks fit beside them in 64 bits.
_MASS_BITS = 60


class Masses(NamedTuple):
    """The supply and the demand as whole numbers of a `unit`.

    Attributes:
        fractions: What rounding took from each, in units, unless the masses needed none.
        dust: The units that may be only rounding error.
        absorber: The side and vertex that made the totals equal, where only rounding parted them.
    """

    wholes: tuple[np.ndarray, np.ndarray]
    unit: float
    fractions: tuple[np.ndarray, np.ndarray] | None = None
    dust: int = 0
    absorber: tuple[int, int] | None = None


class Reduction:
    """A problem's vertices with mass, on the sides where the routes want them.

    Attributes:
        unit: The mass that 1 stands for.
        turned: Whether the problem's rows are the network's columns.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.masses = _integer_masses(problem)
        (supply, demand), self.unit = self.masses[:2]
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
        in_doubt = shipped is None and limit is None and not self.problem.complete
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
            dust=self.masses.dust if in_doubt else 0,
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

    def to_problem(
        self, network: Network | None, outcome: Outcome | None, clock: Clock, levelled: bool = False
    ) -> Outcome:
        """The real pairs sorted by row, in units, with minimising duals for every vertex.

        There is no network where a side has no mass. Duals that are already `levelled` are not shifted.
        """
        n_rows, n_cols = len(self.supply), len(self.demand)
        if network is None or outcome is None:
            rows = cols = amounts = np.empty(0, np.int64)
            row_duals, col_duals = np.zeros(n_rows), np.zeros(n_cols)
        else:
            rows, cols, amounts, row_duals, col_duals = outcome
            if len(row_duals) > n_rows or len(col_duals) > n_cols:
                real = (rows < n_rows) & (cols < n_cols)
                rows, cols, amounts = rows[real], cols[real], amounts[real]
            row_duals, col_duals = (
                (row_duals[:n_rows], col_duals[:n_cols]) if levelled else _normalised(network, outcome)
            )
        rows, cols = self.to_vertices(rows, cols)
        if self.turned:
            row_duals, col_duals = col_duals, row_duals
        if not self.whole:
            row_duals, col_duals = self._extended(row_duals, col_duals, clock)
        order = np.argsort(rows * self.problem.shape[1] + cols)
        return Outcome(rows[order], cols[order], amounts[order], row_duals, col_duals)

    def to_vertices(self, rows: np.ndarray, cols: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The problem's row and column for each of the network's real pairs."""
        rows, cols = (cols, rows) if self.turned else (rows, cols)
        return (rows, cols) if self.whole else (self.kept[0][rows], self.kept[1][cols])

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


def _integer_masses(problem: Problem) -> Masses:
    supply, demand = problem.row_masses, problem.col_masses
    if problem.whole_masses:
        return Masses((supply.astype(np.int64), demand.astype(np.int64)), 1)
    begin_alike = len(supply) and len(demand) and supply[0] == demand[0] > 0
    if begin_alike and (supply == supply[0]).all() and (demand == supply[0]).all():
        return Masses((np.ones(len(supply), np.int64), np.ones(len(demand), np.int64)), float(supply[0]))
    # Capacity beyond the other side's total can never be used, and would take bits from the masses that can.
    least = min(problem.totals)
    if max(problem.totals) > 4 * least > 0:
        supply, demand = np.minimum(supply, 2 * least), np.minimum(demand, 2 * least)
    exponent = max(math.frexp(max(supply.sum(), demand.sum()))[1] - _MASS_BITS, -1074)
    supply, demand, least = (
        np.ldexp(supply, -exponent),
        np.ldexp(demand, -exponent),
        math.ldexp(least, -exponent),
    )
    wholes = np.rint(supply).astype(np.int64), np.rint(demand).astype(np.int64)
    fractions = supply - wholes[0], demand - wholes[1]
    surplus, absorber = int(wholes[0].sum() - wholes[1].sum()), None
    if least and abs(surplus) <= MASS_SPECK * least:
        larger = int(surplus < 0)
        absorber = larger, int(wholes[larger].argmax())
        wholes[larger][absorber[1]] -= abs(surplus)
    return Masses(
        wholes, math.ldexp(1.0, exponent), fractions if least else None, int(MASS_DUST * least), absorber
    )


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

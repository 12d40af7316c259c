"""From a caller's problem to a balanced network, and back.

Pinned amounts are taken out, vertices without mass are dropped, real masses become integers, and a tall assignment
is turned on its side, as is a matrix that is stored by columns. Mass that stays unshipped goes to a slack row or
column. Balance is what makes any start safe: with it, no dual has to be 0 at the end, which is the condition that
carried-over duals would break.

The other constraints become `Limits`, unless they cannot bind. A network without any is open to every route.
"""

import math
from functools import cached_property

import numpy as np

from solvers.constraints import NO_PAIRS, Pairs, pair_keys
from solvers.costs.source import CostSource
from solvers.costs.views import by_columns, cheapened, quick_to_scan, restricted, transposed
from solvers.network.levels import normalised
from solvers.network.limits import UNLIMITED, Limits
from solvers.network.masses import in_units, integer_masses
from solvers.network.network import Network, NoFullPlanError, Outcome
from solvers.network.transforms import fit_rows, fit_some_cols
from solvers.problem import Problem
from solvers.runtime.control import Clock
from solvers.tolerances import LARGEST_EXACT_INTEGER


class Reduction:
    """A problem's vertices with mass, on the sides where the routes want them.

    With `fold`, the bonuses of kept pairs go into a copy of the costs, for a route that cannot read them apart.

    Attributes:
        unit: The mass that 1 stands for.
        turned: Whether the problem's rows are the network's columns.
        due: What a full plan ships, besides what is pinned.
    """

    def __init__(self, problem: Problem, fold: bool = False) -> None:
        self.problem, self.fold = problem, fold
        self.masses = integer_masses(problem)
        (supply, demand), self.unit = self.masses[:2]
        self.kept = supply.nonzero()[0], demand.nonzero()[0]
        self.whole = (len(self.kept[0]), len(self.kept[1])) == problem.shape
        source = problem.source
        if fold and len(self._bonuses.rows):
            source = cheapened(source, *self._bonuses)
        if not self.whole:
            source, supply, demand = (
                restricted(source, *self.kept),
                supply[self.kept[0]],
                demand[self.kept[1]],
            )
        self.totals = int(supply.sum()), int(demand.sum())
        self.units = self.totals == (len(supply), len(demand))
        self.turned = _is_better_turned(source, self.units)
        if self.turned:
            source, supply, demand, self.totals = transposed(source), demand, supply, self.totals[::-1]
        self.source, self.supply, self.demand = quick_to_scan(source), supply, demand
        self.due = min(self.totals) if self.masses.total is None else self.masses.total

    def network(self, shipped: int | None = None, limit: float | None = None) -> Network:
        """The network that ships what is due, or just `shipped`, or whatever costs less than `limit`."""
        problem, (supply, demand) = self.problem, self.totals
        row_cost = col_cost = 0.0
        pair_cost = math.inf
        in_doubt = shipped is None and limit is None and not problem.complete
        if limit is not None:
            # Idle mass on the smaller side pays the limit. The slack pair always has flow, which ties its duals.
            shipped, pair_cost = -1, 0.0
            row_cost, col_cost = (0.0, limit) if supply <= demand else (limit, 0.0)
        elif shipped is None:
            shipped = self.due
        source, row_masses, col_masses = self.source, self.supply, self.demand
        if demand > shipped:
            source, row_masses = (
                source._replace(slack_row_cost=row_cost),
                np.append(row_masses, demand - shipped),
            )
        if supply > shipped:
            source = source._replace(slack_col_cost=col_cost, slack_pair_cost=pair_cost)
            col_masses = np.append(col_masses, supply - shipped)
        integral = problem.integral if problem.keep is None else problem.counts_whole
        network = Network(
            source,
            row_masses,
            col_masses,
            integral=integral and (limit is None or limit.is_integer()),
            complete=limit is not None or (problem.complete and shipped == min(supply, demand)),
            matching=self.units and supply == shipped,
            dust=self.masses.dust if in_doubt else 0,
        )
        return self._limited(network) if problem.constraints else network

    def _limited(self, network: Network) -> Network:
        network = network._replace(dust=0, assured=self.unobstructed)
        if not self.binding(network):
            return network
        rows, cols = (
            np.where(least > 0, most - least, UNLIMITED)
            for least, most in zip(self.minimums, (self.supply, self.demand), strict=True)
        )
        pairs = self.pair_capacities if self.usual_capacity < UNLIMITED else None
        limits = Limits((rows, cols), pairs, self.usual_capacity, self._overlay)
        return network._replace(limits=limits, complete=False, matching=False)

    def binding(self, network: Network) -> list[str]:
        """The constraints that need `Limits` on this network. A side that is shipped in full meets its minimums."""
        spare = len(network.demand) > len(self.demand), len(network.supply) > len(self.supply)
        names = ("min_demand", "min_supply") if self.turned else ("min_supply", "min_demand")
        found = [
            name
            for name, idles, least in zip(names, spare, self.minimums, strict=True)
            if idles and least.any()
        ]
        found += ["pair_capacity"] * (self.usual_capacity < UNLIMITED)
        return found + ["keep"] * (len(self._overlay.rows) > 0)

    def check_sums(self) -> None:
        """Raise `NoFullPlanError` if the limits conflict, whichever pairs are allowed."""
        if not max(side.sum() for side in self.minimums) <= self.due <= min(self.totals):
            raise NoFullPlanError

    @property
    def unobstructed(self) -> bool:
        """Whether every pair can carry all that its two vertices have."""
        return self.problem.complete and self.usual_capacity == UNLIMITED

    @cached_property
    def minimums(self) -> tuple[np.ndarray, np.ndarray]:
        """The least that each of the network's real rows and columns must ship."""
        if self.masses.minimums is None:
            return np.zeros_like(self.supply), np.zeros_like(self.demand)
        rows, cols = (least[kept] for least, kept in zip(self.masses.minimums, self.kept, strict=True))
        return (cols, rows) if self.turned else (rows, cols)

    @cached_property
    def usual_capacity(self) -> int:
        """A typical capacity of a pair, or `UNLIMITED` if none can bind."""
        problem = self.problem
        if problem.pair_capacity is None or not min(self.totals):
            return UNLIMITED
        capacities, ample = (
            np.ravel(problem.pair_capacity, "K"),
            min(problem.row_masses.max(), problem.col_masses.max()),
        )
        if (
            np.min(capacities, where=capacities > 0, initial=capacities.max(initial=0)) >= ample
            or not capacities.any()
        ):
            return UNLIMITED
        sample = capacities[:: 1 + len(capacities) // 997]
        sample = np.sort(sample[sample > 0])
        usual = min(sample[len(sample) // 2], ample) if len(sample) else ample
        return int(np.clip(in_units(usual, self.unit, np.ceil), 1, UNLIMITED - 1))

    def pair_capacities(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """What aligned real pairs may carry besides what is pinned. It is rounded up, so that a full pair is full."""
        capacities = self.problem.unpinned_capacities(*self.to_vertices(rows, cols))
        capacities = in_units(capacities, self.unit, np.ceil)
        return np.where(capacities < np.minimum(self.supply[rows], self.demand[cols]), capacities, UNLIMITED)

    @cached_property
    def _bonuses(self) -> Pairs:
        """The allowed pairs that are kept, each with its bonus."""
        keep, bonus = self.problem.keep, self.problem.keep_bonus
        if keep is None or not bonus:
            return NO_PAIRS
        allowed = np.isfinite(self.problem.costs_at(keep.rows, keep.cols))
        return Pairs(keep.rows[allowed], keep.cols[allowed], np.full(np.count_nonzero(allowed), bonus))

    @cached_property
    def _overlay(self) -> Pairs:
        return NO_PAIRS if self.fold else self.to_pairs(self._bonuses)

    def to_pairs(self, pairs: Pairs) -> Pairs:
        """Those of the problem's pairs that the network has, in its positions."""
        ends = []
        for kept, count, vertices in zip(self.kept, self.problem.shape, pairs[:2], strict=True):
            places = np.full(count, -1)
            places[kept] = np.arange(len(kept))
            ends.append(places[vertices])
        rows, cols = ends[::-1] if self.turned else ends
        order = np.flatnonzero((rows >= 0) & (cols >= 0))
        order = order[np.argsort(pair_keys(rows[order], cols[order]))]
        return Pairs(rows[order], cols[order], pairs.amounts[order])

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
                (row_duals[:n_rows], col_duals[:n_cols]) if levelled else normalised(network, outcome)
            )
        rows, cols = self.to_vertices(rows, cols)
        if self.turned:
            row_duals, col_duals = col_duals, row_duals
        if not self.whole:
            row_duals, col_duals = self._extended(row_duals, col_duals, clock)
        order = np.argsort(rows * self.problem.shape[1] + cols)
        return Outcome(rows[order], cols[order], amounts[order], row_duals, col_duals)

    def with_pins(self, plan: Outcome) -> Outcome:
        """A plan in the problem's terms, with the pinned amounts added and no capacity exceeded by rounding."""
        problem, (rows, cols, amounts) = self.problem, plan[:3]
        if problem.pinned is not None:
            rows, cols, both = map(np.concatenate, zip(plan[:3], problem.pinned, strict=True))
            _, firsts, places = np.unique(pair_keys(rows, cols), return_index=True, return_inverse=True)
            rows, cols, amounts = rows[firsts], cols[firsts], np.bincount(places, both, len(firsts))
        if problem.whole_masses:
            return Outcome(rows, cols, amounts.astype(np.int64), *plan[3:])
        return Outcome(rows, cols, np.minimum(amounts, problem.capacities_at(rows, cols)), *plan[3:])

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
                if self.problem.constraints:
                    duals[side][idle] = self._lowered(side, duals)[idle]
                own = duals[side][
                    idle
                ]  # the difference of a vast cost and a small dual may have been rounded up
                exact = (own == 0) | (self.problem.counts_whole & (np.abs(own) < LARGEST_EXACT_INTEGER))
                duals[side][idle] = np.where(exact, own, np.nextafter(own, -np.inf))
        return duals

    def _lowered(self, side: int, duals: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """One side's duals, feasible on the kept pairs too, and with the sign that spare capacity asks for."""
        problem, kept, own = self.problem, self._bonuses, duals[side].copy()
        np.minimum.at(own, kept[side], problem.counted_costs(*kept[:2]) - duals[1 - side][kept[1 - side]])
        if problem.idle_cost is not None or problem.totals[side] > problem.totals[1 - side]:
            own = np.minimum(own, min(problem.idle_cost or 0.0, 0.0))
        return own


def _is_better_turned(source: CostSource, units: bool) -> bool:
    """An assignment must not be taller than wide. Otherwise the routes should read the costs in memory order."""
    if units and source.real_rows != source.real_cols:
        return source.real_rows > source.real_cols
    return by_columns(source)

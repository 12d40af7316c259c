"""Some of a network's real rows, placed in columns whose demands are scaled to suit them."""

import math

import numpy as np

from solvers.network.limits import UNLIMITED
from solvers.network.network import Network, NoFullPlanError, Outcome, Run
from solvers.routes.small.paths import Search, new_space
from solvers.routes.tall.loads import (
    COUNTS,
    EXCESS,
    HOPS,
    LONGEST,
    PATHS,
    SEARCHES,
    SETTLED,
    Loads,
    level,
    place,
)
from solvers.routes.tall.members import held, new_members
from solvers.runtime.control import Clock
from solvers.starts.given import spare_level
from solvers.tolerances import PIVOT_ROUNDING

# Whole rows move until this many are in excess for each column, or until a path gains less than this share of one.
_LEFT, _LEAST_GAIN = 0.6, 0.15
# A hop takes as long as reading this many costs.
_WORK_OF_HOP = 1000


class Columns:
    """Each row is in a cheapest column from the first. Searches stop once `stats.work` has passed `until`.

    Attributes:
        sampling_error: About the excess that duals from a sample of these rows would leave.
    """

    def __init__(
        self,
        network: Network,
        rows: np.ndarray,
        masses: np.ndarray,
        col_duals: np.ndarray,
        homes: np.ndarray,
        run: Run,
    ) -> None:
        source, n_cols = network.source, len(network.demand)
        self.network, self.run, self.search = network, run, Search(*new_space(n_cols + 1))
        width, mass = len(self.search.frontier), int(masses[rows].sum())
        self.row_mass = mass / len(rows)
        self.sampling_error = math.sqrt(len(rows) * n_cols) * self.row_mass
        self.loads = loads = _empty_loads(network, mass)
        fullest = int(min(-loads.excess.min() / self.row_mass, len(rows)))
        self.members = new_members(source.real_rows, len(rows), fullest, n_cols + 1, width)
        self.search.col_duals[:] = self.search.is_free[:] = 0.0
        self.col_duals = self.search.col_duals[:n_cols]
        self.col_duals[:] = col_duals
        at_level = self._fit_hub()
        self.search.is_free[:n_cols] = loads.excess[:n_cols] < 0
        step = 4 * Clock.SLICE // width
        for first in range(0, len(rows), step):
            run.clock.check()
            if not place(source, rows[first : first + step], masses, homes, self.members, loads, self.search):
                raise NoFullPlanError
        run.stats.rows_scanned += len(rows)
        run.spend(3 * width * len(rows))
        self._leave_idle(at_level * np.minimum(np.maximum(-loads.excess[:n_cols], 0), loads.idle_room))
        loads.tally[EXCESS] = np.maximum(loads.excess, 0).sum()

    def _fit_hub(self) -> np.ndarray:
        """Give the hub its dual, and the columns above it all the idle mass they may have. Returns those at it."""
        source, loads, duals = self.network.source, self.loads, self.col_duals
        if len(self.network.supply) == source.real_rows:
            return np.zeros(len(duals), np.bool_)
        costs = np.where(loads.nodes[:-1] < source.real_cols, source.slack_row_cost, source.slack_pair_cost)
        gains, room = duals - costs, np.minimum(loads.idle_room, -loads.excess[:-1])
        hub = max(spare_level(gains, room, loads.excess[-1]), gains[costs < np.inf].min())
        self.search.col_duals[len(duals)] = hub
        rounding = 0.0 if self.network.integral else PIVOT_ROUNDING * np.abs(duals).max()
        above = (gains > hub + rounding) & (loads.idle_room < UNLIMITED)
        at_level = (gains >= hub - rounding) & ~above
        duals[at_level] = hub + costs[at_level]
        self._leave_idle(above * loads.idle_room)
        return at_level

    def _leave_idle(self, amounts: np.ndarray) -> None:
        self.loads.idle[:] += amounts
        self.loads.excess[:-1] += amounts
        self.loads.excess[-1] -= amounts.sum()

    def move_whole_rows(self, enough: float, until: float) -> None:
        """Search until only `enough` excess is left, or whole rows are too coarse to lessen it."""
        tally, n_cols = self.loads.tally, len(self.col_duals)
        enough = math.ceil(max(enough, _LEFT * n_cols * self.row_mass))
        while (excess := int(tally[EXCESS])) > enough and self.run.stats.work < until:
            self._search(enough, n_cols + (excess - enough) / self.row_mass / 2)
            if not tally[SEARCHES] or excess - tally[EXCESS] < _LEAST_GAIN * self.row_mass * tally[PATHS]:
                break

    def move_parts(self, until: float) -> None:
        """Search until no excess is left, or the buckets run out."""
        tally = self.loads.tally
        while tally[EXCESS] and self.run.stats.work < until:
            self._search(0, 4 * len(self.col_duals))
            if not tally[SEARCHES]:
                break

    def _search(self, enough: int, searches: float) -> None:
        run, stats, members, tally = self.run, self.run.stats, self.members, self.loads.tally
        run.clock.check()
        tally[SEARCHES:] = 0
        searches = int(min(searches, 16 * Clock.SLICE / members.moves.size + 1))
        level(self.network.source, members, self.loads, self.search, enough, searches)
        stats.phases += int(tally[SEARCHES])
        stats.augmentations += int(tally[PATHS])
        stats.path_edges += 2 * int(tally[HOPS])
        stats.longest_path = max(stats.longest_path, 2 * int(tally[LONGEST]))
        run.spend(2 * len(members.line) * (tally[SETTLED] + tally[SEARCHES]) + _WORK_OF_HOP * tally[HOPS])

    def outcome(self) -> Outcome:
        """The rows' places and the duals, which are a plan once no column has any excess."""
        rows, cols, amounts, costs = held(self.members)
        row_duals = np.full(len(self.network.supply), -self.search.col_duals[len(self.col_duals)])
        row_duals[rows] = costs - self.col_duals[cols]
        if len(idle := np.flatnonzero(self.loads.idle)):
            rows = np.append(rows, np.full(len(idle), self.network.source.real_rows))
            cols, amounts = np.append(cols, idle), np.append(amounts, self.loads.idle[idle])
        return Outcome(rows, cols, amounts, row_duals, self.col_duals.copy())


def _empty_loads(network: Network, mass: int) -> Loads:
    """The loads before any of this much real mass is placed."""
    source, demand = network.source, network.demand
    total, idle_room = int(network.supply[: source.real_rows].sum()), np.zeros_like(demand)
    if len(network.supply) > source.real_rows:
        idle_room[: source.real_cols] = UNLIMITED if network.limits is None else network.limits.spare[1]
        idle_room[source.real_cols :] = UNLIMITED if source.slack_pair_cost < np.inf else 0
    if mass < total:
        ends = np.array([0] + [end * mass // total for end in demand.cumsum().tolist()])
        demand, limited = ends[1:] - ends[:-1], idle_room < UNLIMITED
        idle_room[limited] = np.minimum(np.ceil(idle_room[limited] * (mass / total)), demand[limited])
    excess = np.append(-demand, demand.sum() - mass)
    return Loads(excess, np.zeros_like(demand), idle_room, np.arange(len(excess)), np.zeros(COUNTS, np.int64))

"""The route for very tall networks: place every row, and then level the columns.

Each path moves about one row, so the start decides the time. Cold, it comes from a quarter of the rows, whose own
start comes from a quarter of those. Sampling leaves about sqrt(rows * columns) rows in excess.
"""

import math

import numpy as np

from solvers.costs.source import SPARSE
from solvers.network.limits import UNLIMITED
from solvers.network.network import Network, NoFullPlanError, Outcome, PoorStartError, Run
from solvers.routes.small.paths import Search, new_space
from solvers.routes.tall.loads import (
    COUNTS,
    EXCESS,
    HOPS,
    LONGEST,
    PATHS,
    SEARCHES,
    SETTLED,
    STRANDED,
    Loads,
    level,
    place,
)
from solvers.routes.tall.members import NONE, held, new_members
from solvers.runtime.control import Clock
from solvers.starts.given import spare_level
from solvers.tolerances import PIVOT_ROUNDING

_SAMPLED = 4
# In units of sqrt(rows * columns) rows: the excess that a sample may keep, and the most that a start may leave.
_ROUGH, _POOR = 0.15, 2.5
# In the same units, the searches after which the simplex takes over.
_BUDGET = 40
# A hop takes as long as reading this many costs.
_WORK_OF_HOP = 1500
_LEFT = 0.6
_NO_HOMES = np.empty(0, np.int64)


def is_tall(network: Network) -> bool:
    """Whether rows so outnumber columns that a search among the columns is cheap, and no limit is on a row."""
    source, limits, n_cols = network.source, network.limits, len(network.demand)
    if source.kind == SPARSE or source.real_rows < n_cols * max(16, n_cols // 2):
        return False
    return limits is None or (
        limits.pairs is None
        and not len(limits.kept.rows)
        and (n_cols == source.real_cols or limits.spare[0].min() == UNLIMITED)
    )


def column_paths(network: Network, start: np.ndarray | None, run: Run) -> Outcome | np.ndarray:
    """An optimal plan, or if the budget runs out the column duals so far. A `start` may raise `PoorStartError`."""
    rows = np.arange(network.source.real_rows)
    columns = _Columns(network, rows, _sampled_duals(network, rows, run) if start is None else start, run)
    if start is not None and columns.loads.tally[EXCESS] > _POOR * columns.unit * columns.row_mass:
        raise PoorStartError
    if network.limits is None:
        run.note_start(network, *columns.outcome()[3:])
    columns.level(exactly=True)
    tally = columns.loads.tally
    if tally[STRANDED] > network.dust:
        raise NoFullPlanError
    if tally[EXCESS] or tally[STRANDED]:
        return columns.col_duals
    run.stats.method = "column_paths"
    return columns.outcome()


def _sampled_duals(network: Network, rows: np.ndarray, run: Run) -> np.ndarray:
    count = len(rows) // _SAMPLED
    if count < 2 * len(network.demand):
        return np.zeros(len(network.demand))
    groups = np.arange(count)  # one row of each, by a rule that no period in the data is likely to match
    sample = rows[groups * _SAMPLED + (groups * groups * 2654435761 >> 20) % _SAMPLED]
    columns = _Columns(network, sample, _sampled_duals(network, sample, run), run)
    columns.level(exactly=False)
    return columns.col_duals - columns.col_duals.max()


class _Columns:
    """Some of a network's real rows, placed in columns whose demands are scaled to suit them."""

    def __init__(self, network: Network, rows: np.ndarray, col_duals: np.ndarray, run: Run) -> None:
        source, n_cols = network.source, len(network.demand)
        self.network, self.run, self.search = network, run, Search(*new_space(n_cols + 1))
        width, mass = len(self.search.frontier), int(network.supply[rows].sum())
        self.unit = math.sqrt(len(rows) * n_cols)
        self.row_mass = mass / len(rows)
        self.members = new_members(source.real_rows, len(rows), n_cols + 1, width)
        self.loads = loads = _empty_loads(network, mass)
        self.search.col_duals[:] = self.search.is_free[:] = 0.0
        self.col_duals = self.search.col_duals[:n_cols]
        self.col_duals[:] = col_duals
        at_level = self._fit_hub()
        self.search.is_free[:n_cols] = loads.excess[:n_cols] < 0
        homes, step = _homes(network, run), 4 * Clock.SLICE // width
        for first in range(0, len(rows), step):
            run.clock.check()
            if not place(source, rows[first : first + step], network.supply, homes, self.members, loads, self.search):
                raise NoFullPlanError
        run.stats.rows_scanned += len(rows)
        run.spend(3 * width * len(rows))
        self._leave_idle(np.where(at_level, np.clip(-loads.excess[:n_cols], 0, loads.idle_room), 0))
        loads.tally[EXCESS] = np.maximum(loads.excess, 0).sum()

    def _fit_hub(self) -> np.ndarray:
        """Give the hub its dual, and the columns above it all the idle mass they may have. Returns those at it."""
        source, loads, duals = self.network.source, self.loads, self.col_duals
        if len(self.network.supply) == source.real_rows:
            return np.zeros(len(duals), np.bool_)
        costs = np.where(loads.nodes[:-1] < source.real_cols, source.slack_row_cost, source.slack_pair_cost)
        gains, room = duals - costs, np.minimum(loads.idle_room, -loads.excess[:-1])
        hub = spare_level(gains, np.where(costs < np.inf, room, 0), loads.excess[-1])
        self.search.col_duals[len(duals)] = hub = max(hub, gains[costs < np.inf].min())
        rounding = 0.0 if self.network.integral else PIVOT_ROUNDING * np.abs(duals).max()
        above = (gains > hub + rounding) & (loads.idle_room < UNLIMITED)
        at_level = (gains >= hub - rounding) & ~above
        duals[at_level] = hub + costs[at_level]
        self._leave_idle(np.where(above, loads.idle_room, 0))
        return at_level

    def _leave_idle(self, amounts: np.ndarray) -> None:
        self.loads.idle[:] += amounts
        self.loads.excess[:-1] += amounts
        self.loads.excess[-1] -= amounts.sum()

    def level(self, exactly: bool) -> None:
        """Move whole rows while that pays, and then, if the loads must be met `exactly`, parts of rows."""
        run, tally, stats = self.run, self.loads.tally, self.run.stats
        enough = self.row_mass * (_LEFT * len(self.col_duals) if exactly else max(_ROUGH * self.unit, _LEFT * len(self.col_duals)))
        self._search(math.ceil(enough), 2 * (tally[EXCESS] - enough) / self.row_mass + len(self.col_duals))
        if exactly:
            self._search(0, _BUDGET * self.unit)
        stats.phases += int(tally[SEARCHES])
        stats.augmentations += int(tally[PATHS])
        stats.path_edges += 2 * int(tally[HOPS])
        stats.longest_path = max(stats.longest_path, 2 * int(tally[LONGEST]))
        run.spend(2 * len(self.search.frontier) * tally[SETTLED] + _WORK_OF_HOP * tally[HOPS])

    def _search(self, enough: int, most: float) -> None:
        tally, step = self.loads.tally, 4 * Clock.SLICE // self.members.moves.size + 1
        last = int(tally[SEARCHES] + most)
        for first in range(tally[SEARCHES], last, step):
            self.run.clock.check()
            level(self.network.source, self.members, self.loads, self.search, enough, min(first + step, last))
            if tally[SEARCHES] < first + step:
                break

    def outcome(self) -> Outcome:
        """The rows' places and the duals, which are a plan once no column has any excess."""
        rows, cols, amounts, costs = held(self.members)
        n_rows, idle = self.network.source.real_rows, np.flatnonzero(self.loads.idle)
        row_duals = np.full(len(self.network.supply), -self.search.col_duals[len(self.col_duals)])
        row_duals[rows] = costs - self.col_duals[cols]
        slack = np.full(len(idle), n_rows), idle, self.loads.idle[idle]
        plan = map(np.concatenate, zip((rows, cols, amounts), slack, strict=True))
        return Outcome(next(plan), next(plan), next(plan), row_duals, self.col_duals.copy())


def _empty_loads(network: Network, mass: int) -> Loads:
    """The loads before any of this much real mass is placed."""
    source, demand = network.source, network.demand
    total, idle_room = int(network.supply[: source.real_rows].sum()), np.zeros_like(demand)
    if len(network.supply) > source.real_rows:
        idle_room[: source.real_cols] = UNLIMITED if network.limits is None else network.limits.spare[1]
        idle_room[source.real_cols :] = UNLIMITED if source.slack_pair_cost < np.inf else 0
    if mass < total:
        demand = np.diff([0, *(running * mass // total for running in demand.cumsum().tolist())])
        limited = idle_room < UNLIMITED
        idle_room[limited] = np.minimum(np.ceil(idle_room[limited] * (mass / total)), demand[limited])
    excess = np.append(-demand, demand.sum() - mass)
    return Loads(excess, np.zeros_like(demand), idle_room, np.arange(len(excess)), np.zeros(COUNTS, np.int64))


def _homes(network: Network, run: Run) -> np.ndarray:
    """Each row's column in the previous plan."""
    if run.remnant is None:
        return _NO_HOMES
    (rows, cols), n_rows = run.remnant.plan, len(network.supply)
    homes, paired = np.full(n_rows, NONE), (rows < n_rows) & (cols >= n_rows)
    homes[rows[paired]] = cols[paired] - n_rows
    return homes

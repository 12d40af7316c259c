"""The one kind of problem that routes solve, and what they hand back."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.costs.index import pass_size
from solvers.costs.source import CostSource
from solvers.costs.views import costs_of
from solvers.network.limits import Limits
from solvers.runtime.control import Clock
from solvers.solution import Basis, Stats

# Listing an edge takes as long as reading this many costs.
_WORK_TO_LIST = 80


class Network(NamedTuple):
    """A minimising transport problem with positive integer masses and equal totals.

    Attributes:
        integral: Every cost is an integer, so duals are too, and no tolerance applies.
        complete: Every pair is allowed, so a full plan exists.
        matching: Every real mass is 1, and there is no slack column.
        dust: Mass that stands for rounding error, and may stay unshipped.
        limits: Its capacities and bonuses, if it has any. It then counts as neither `complete` nor a `matching`.
        assured: A full plan is known to exist, though the network is not `complete`.
    """

    source: CostSource
    supply: np.ndarray
    demand: np.ndarray
    integral: bool
    complete: bool
    matching: bool = False
    dust: int = 0
    limits: Limits | None = None
    assured: bool = False

    def costs_at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """What aligned pairs count for: their costs in the source, less any bonus."""
        costs = costs_of(self.source, rows, cols)
        return costs if self.limits is None else costs - self.limits.kept.amounts_at(rows, cols)

    def idle_room(self, axis: int) -> np.ndarray:
        """The most that each real row (axis 0) or column may leave idle."""
        masses = self.demand[: self.source.real_cols] if axis else self.supply[: self.source.real_rows]
        return masses if self.limits is None else np.minimum(masses, self.limits.spare[axis])


class Outcome(NamedTuple):
    """A plan, in any order, and duals that are feasible on every pair."""

    rows: np.ndarray
    cols: np.ndarray
    amounts: np.ndarray
    row_duals: np.ndarray
    col_duals: np.ndarray


class Remnant(NamedTuple):
    """What is left of a previous solution among this network's nodes, which are its rows and then its columns.

    Attributes:
        plan: The rows, and the columns, of its plan's pairs.
        tree: The same for the arcs that were in its tree, or else in its plan.
        tops: The nodes that hung from the root.
        basis: Its basis, if it had one.
        node_of: The node that each of the basis's nodes has become, or -1.
    """

    plan: np.ndarray
    tree: np.ndarray
    tops: np.ndarray
    basis: Basis | None
    node_of: np.ndarray


class Cut(NamedTuple):
    """The most that the real vertices can ship, and masks of the rows that compete for too little, and for what."""

    shipped: int
    crowded_rows: np.ndarray
    crowded_cols: np.ndarray


class NoFullPlanError(Exception):
    """A route found that the network's supply cannot all be shipped. `cut` is the proof, if it has one."""

    def __init__(self, cut: Cut | None = None) -> None:
        super().__init__()
        self.cut = cut


class PoorStartError(Exception):
    """A route gave up on its starting duals, since a cold start will be quicker."""


@dataclass(slots=True)
class Run:
    """One solve's clock and records.

    Attributes:
        start_bound: The dual objective of its first feasible duals.
        remnant: What it may use of a previous solution, besides the duals.
        basis: What it leaves for the next solve.
        allowance: The work at which a start on trial is given up.
    """

    clock: Clock
    stats: Stats
    start_bound: float | None = None
    warnings: tuple[str, ...] = ()
    remnant: Remnant | None = None
    basis: Basis | None = None
    allowance: float = math.inf

    def spend(self, work: float) -> None:
        """Count some work. Raises `PoorStartError` past the allowance."""
        self.stats.work += int(work)
        if self.stats.work > self.allowance:
            raise PoorStartError

    def note_pass(self, source: CostSource, rows: int, listed: int = 0) -> None:
        """Count a pass over some rows, which listed so many edges."""
        self.stats.rows_scanned += rows
        self.spend(pass_size(source) * rows / max(source.real_rows, 1) + _WORK_TO_LIST * listed)

    def note_start(self, network: Network, row_duals: np.ndarray, col_duals: np.ndarray) -> None:
        """Record the starting duals' bound, unless an earlier stage has, or limits make it meaningless."""
        if self.start_bound is None and network.limits is None:
            self.start_bound = float((network.supply * row_duals).sum() + (network.demand * col_duals).sum())

    def restart(self) -> None:
        """Forget the work so far, since a different network is about to be solved."""
        old, self.start_bound = self.stats, None
        self.stats = Stats(
            old.method,
            old.start,
            work=old.work,
            cold_work=old.cold_work,
            trace=None if old.trace is None else [],
            seconds=old.seconds,
        )

"""The one kind of problem that routes solve, and what they hand back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.costs.source import CostSource
from solvers.runtime.control import Clock
from solvers.solution import Stats


class Network(NamedTuple):
    """A minimising transport problem with positive integer masses and equal totals.

    Attributes:
        integral: Every cost is an integer, so duals are too, and no tolerance applies.
        complete: Every pair is allowed, so a full plan exists.
        matching: Every real mass is 1, and there is no slack column.
        dust: Mass that stands for rounding error, and may stay unshipped.
    """

    source: CostSource
    supply: np.ndarray
    demand: np.ndarray
    integral: bool
    complete: bool
    matching: bool = False
    dust: int = 0


class Outcome(NamedTuple):
    """A plan, in any order, and duals that are feasible on every pair."""

    rows: np.ndarray
    cols: np.ndarray
    amounts: np.ndarray
    row_duals: np.ndarray
    col_duals: np.ndarray


class NoFullPlanError(Exception):
    """A route found that the network's supply cannot all be shipped."""


class PoorStartError(Exception):
    """A route gave up on its starting duals, since a cold start will be quicker."""


@dataclass(slots=True)
class Run:
    """One solve's clock and records. `start_bound` is the dual objective of its first feasible duals."""

    clock: Clock
    stats: Stats
    start_bound: float | None = None
    warnings: tuple[str, ...] = ()

    def note_start(self, network: Network, row_duals: np.ndarray, col_duals: np.ndarray) -> None:
        """Record the starting duals' bound, unless an earlier stage has."""
        if self.start_bound is None:
            self.start_bound = float((network.supply * row_duals).sum() + (network.demand * col_duals).sum())

    def restart(self) -> None:
        """Forget the work so far, since a different network is about to be solved."""
        old, self.start_bound = self.stats, None
        self.stats = Stats(
            old.method, old.start, trace=None if old.trace is None else [], seconds=old.seconds
        )

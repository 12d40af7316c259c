"""A plan's residual graph: the changes that it allows, as arcs among the rows, the columns and two hubs.

One hub gives the rows their mass, and the other takes it from the columns.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.certificate.cycles import find_slacks, new_graph, settle, settle_exactly
from solvers.certificate.pairs import PAIRS_PER_VERTEX, TightPairs


class Side(NamedTuple):
    """The rows or the columns under a plan.

    Attributes:
        left: The mass that each vertex has left. `idle` is their sum.
        held: Under constraints, a mask of the vertices that may ship no less.
        level: The highest dual among the other vertices with mass.
        top: How far that level can rise before idle mass adds more to the gap. With none idle, it is the level.
        size: The largest magnitude of the dual of a vertex with mass.
        gap: What the idle mass adds to the gap at that level.
        weight: The sum of used mass * |dual|.
    """

    masses: np.ndarray
    left: np.ndarray
    duals: np.ndarray
    held: np.ndarray
    level: float
    top: float
    size: float
    idle: float
    gap: float
    weight: float


class Residual(NamedTuple):
    """The plan's pairs that could carry less, its two sides, and any cost limit, all for minimising."""

    rows: np.ndarray
    cols: np.ndarray
    costs: np.ndarray
    sides: tuple[Side, Side]
    limit: float | None

    def is_optimal(
        self,
        discounts: np.ndarray,
        tight: TightPairs,
        margins: np.ndarray,
        list_again: Callable[[np.ndarray, int], TightPairs],
        thorough: bool,
    ) -> bool:
        """Whether the plan is proved optimal once each of its pairs is cheaper by its discount.

        Pairs that are not `tight` have more slack than their rows' `margins`, so they matter only if a label
        falls further than that. Unless `thorough`, a question that doubles cannot settle is answered no.
        """
        per_vertex, (row_side, col_side) = PAIRS_PER_VERTEX, self.sides
        potentials = np.concatenate([-row_side.duals, col_side.duals, self._hubs()])
        while True:
            while not tight.complete:
                per_vertex *= PAIRS_PER_VERTEX
                tight = list_again(margins, per_vertex)
            tails, heads, costs = self._arcs(tight)
            bonus = np.zeros(len(costs))
            bonus[: len(discounts)] = discounts
            graph = new_graph(tails, heads, bonus.copy(), len(potentials))
            find_slacks(graph, costs, potentials)
            settled, unit = settle(graph, len(costs))
            falls = -unit * graph.labels[: len(margins)]
            if not settled and thorough and not (len(discounts) and 16 * unit < discounts.min()):
                terms = np.stack([costs, bonus, potentials[tails], -potentials[heads]])
                settled, lowest = settle_exactly(graph, terms)
                falls[:] = -lowest
            if not settled or (2 * falls <= margins).all():
                return settled
            margins = np.maximum(margins, 8 * falls.max())
            tight = list_again(margins, per_vertex)

    def _hubs(self) -> tuple[float, float]:
        """Potentials for the two hubs. Any would be correct; these leave their arcs' slacks least negative."""
        rows, cols = self.sides
        giver, taker = (side.top if side.idle else side.level for side in self.sides)
        if self.limit is not None:
            giver = min(max(self.limit - cols.top, rows.level), rows.top) if cols.idle else rows.level
            taker = min(max(self.limit - giver, cols.level), cols.top) if rows.idle else cols.level
        return -giver if giver > -np.inf else 0.0, taker if taker > -np.inf else 0.0

    def _arcs(self, tight: TightPairs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Tails, heads and costs. The first arcs undo the plan's pairs."""
        row_side, col_side = self.sides
        n_rows = len(row_side.duals)
        giver = n_rows + len(col_side.duals)
        taker = giver + 1
        arcs: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [(n_rows + self.cols, self.rows, -self.costs)]
        for rows, cols, costs in tight.lists:
            usable = (row_side.masses[rows] > 0) & (col_side.masses[cols] > 0)
            arcs.append((rows[usable], n_rows + cols[usable], costs[usable]))
        used_rows, used_cols = (
            ends[~side.held[ends]] if len(side.held) else ends
            for ends, side in ((self.rows, row_side), (self.cols, col_side))
        )
        if row_side.idle or self.limit is not None:
            arcs += [(giver, row_side.left.nonzero()[0], 0.0), (used_rows, giver, 0.0)]
        if col_side.idle or self.limit is not None:
            arcs += [(n_rows + col_side.left.nonzero()[0], taker, 0.0), (taker, n_rows + used_cols, 0.0)]
        if self.limit is not None:
            arcs += [(giver, taker, self.limit)] if len(used_rows) and len(used_cols) else []
            arcs += [(taker, giver, -self.limit)] if row_side.idle and col_side.idle else []
        counts = [np.broadcast(tails, heads).size for tails, heads, _ in arcs]
        fields = np.empty(sum(counts), np.int64), np.empty(sum(counts), np.int64), np.empty(sum(counts))
        first = 0
        for count, group in zip(counts, arcs, strict=True):
            for field, values in zip(fields, group, strict=True):
                field[first : first + count] = values
            first += count
        return fields

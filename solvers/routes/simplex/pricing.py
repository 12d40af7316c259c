"""The steps of a simplex on listed arcs: plant a tree, pivot on them, and list those that the duals violate."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.network.candidates import find_candidates
from solvers.network.network import Network, Run
from solvers.routes.simplex.arcs import NO_ARCS, Arcs, extended
from solvers.routes.simplex.bounds import Bounds, count_blocked, with_more_arcs
from solvers.routes.simplex.pivot import pivot
from solvers.routes.simplex.tree import CURSOR, PIVOTS, WORK, Tree, close, has_mass, load, optimise
from solvers.runtime.jit import as_index, as_int, kernel


@dataclass(slots=True)
class Pricing:
    """A tree, and the arcs that may enter it. A network with limits has `bounds`, which hold the same arcs."""

    network: Network
    tree: Tree
    arcs: Arcs
    bounds: Bounds | None
    run: Run

    def optimise(self, resumed: bool = False) -> float:
        """Pivot until no listed arc improves the plan. Returns the error that reduced costs may have."""
        block = max(
            10, math.isqrt(len(self.arcs.costs)) // (2 if resumed else 4)
        )  # improving arcs are then rare
        improve = partial(_improve, self.tree, self.arcs, self.bounds, block)
        return optimise(self.tree, self.network.integral, self.run, improve)

    def add_violated(self, room: np.ndarray, tolerance: float) -> int:
        """List up to `room` more arcs for each row, from a pass over every pair. Returns how many rows had any."""
        network, n_rows, potential = self.network, self.tree.n_rows, self.tree.potential
        if self.bounds is not None:
            room = np.minimum(room + count_blocked(self.bounds, n_rows), len(network.demand))
        ceilings = -potential[:n_rows] - 2 * tolerance
        violated = find_candidates(network.source, potential[n_rows:-1], room, self.run.clock, ceilings)
        self.run.note_pass(network.source, n_rows, violated.length.sum())
        if not violated.length.any():
            return 0
        if self.bounds is None:
            self.arcs = extended(self.arcs, violated)
            return int(np.count_nonzero(violated.length))
        self.bounds = with_more_arcs(network, self.bounds, extended(NO_ARCS, violated))
        added, self.arcs = len(self.bounds.capacities) - len(self.arcs.costs), self.bounds.arcs
        return int(np.count_nonzero(np.bincount(self.arcs.tails[:added])))


def unmet(tree: Tree) -> np.ndarray:
    """The columns that still draw on the root."""
    root = len(tree.flow)
    return tree.n_rows + (tree.parent[tree.n_rows : root] == root).nonzero()[0]


@kernel
def plant(tree: Tree, arcs: Arcs, bounds: Bounds | None, order: np.ndarray) -> None:
    """Ship greedily over the arcs in `order`, and hang what is left from the root."""
    for arc in order:
        if has_mass(tree, as_int(arcs.tails[arc])) and has_mass(tree, as_int(arcs.heads[arc])):
            load(tree, arcs, bounds, arc)
    close(tree)


@kernel
def _improve(
    tree: Tree, arcs: Arcs, bounds: Bounds | None, block: int, tolerance: float, tally: np.ndarray
) -> bool:
    """Pivot on the best arc of each block in turn. True once no listed arc improves the plan."""
    count, potential = len(arcs.costs), tree.potential
    first, clean = tally[CURSOR], 0
    while clean < count and tally[WORK] < 0:
        stop = min(first + block, count)
        least, best = -tolerance, as_index(count)
        for arc in range(np.uint64(first), np.uint64(stop)):
            reduced = arcs.costs[arc] + potential[arcs.tails[arc]] - potential[arcs.heads[arc]]
            if reduced < least:
                least, best = reduced, arc
        clean += stop - first
        tally[WORK] += stop - first
        if least < -tolerance:
            tail, head = as_int(arcs.tails[best]), as_int(arcs.heads[best])
            tally[WORK] += pivot(tree, tail, head, arcs.costs[best], bounds, as_int(best))
            tally[PIVOTS] += 1
            clean = 0
        first = stop if stop < count else 0
    tally[CURSOR] = first
    return clean >= count
